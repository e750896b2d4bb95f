"""The verdict on a solution, eigenvalues or a fit: the estimated error, the findings, and their words."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ..arrays import Array
from ..solver.answer import Answer

DEFAULT_TOL = 1e-6
POOR = 0.03  # a relative error that a picture shows. It is below a tenth, as an estimate can fall short
NO_DIGIT, ROUND_OFF = 0.3, 1e-10  # relative errors that call for other advice than more work


class Reason(Enum):
    """What can stand in the way of a tolerance, the gravest first, each with its usual words."""

    ILL_POSED = "The problem is not well posed."
    NO_SPECTRUM = "The problem has no spectrum: its conditions all stand at one end, so only zero solves it."
    NOT_UNIQUE = (
        "There does not seem to be a unique solution; there may be many, or none. A function other than zero "
        "nearly meets the equation and the conditions with no data. Look for a missing condition, or for a "
        "parameter at an eigenvalue or past a critical value."
    )
    JUMP = "No seam between cells lies along a jump in the equation."
    NEWTON = (
        "Gauss-Newton did not converge, so the error may be far larger. Give a guess that is nearer to the "
        "solution, or reach it in steps from a weaker nonlinearity. There may also be no solution."
    )
    GROWS = "A small disturbance can grow enormously here, and the solve did not follow that growth."
    WAVES = (
        "The equation has waves that are too short for the neurons to follow, so a resonance cannot be ruled "
        "out."
    )
    TOO_FEW = "Fewer values were found than were asked for."
    # These explain a verdict, and do not rule out the tolerance.
    INTERRUPTED = "The search was interrupted, and this estimate may be unchecked; let it run longer."
    UNRESOLVED = "An equation or a condition is not met there."
    NO_LIMIT = (
        "The solution may have no limit at infinity, as with a wave or a logarithm, or not the one that is "
        "asked for. If so, end the domain at a finite value."
    )
    MEMORY = "The search stopped at its limit of memory."
    GIVEN = "These settings were given. Raise N and L, or let the search choose."
    SAMPLED = (
        "Some data are Python functions, which were only sampled, so a feature narrower than the gaps "
        "between the samples would go unseen."
    )


BLOCKING = list(Reason)[: list(Reason).index(Reason.INTERRUPTED)]
FINAL = (Reason.ILL_POSED, Reason.NO_SPECTRUM, Reason.TOO_FEW)  # no more work would change these


@dataclass(frozen=True, eq=False)
class Verdict:
    """A system's figures are those of its worst unknown, in the first one's units."""

    estimate: float  # the RMS error; infinite if the problem has no single answer
    size: float  # what the tolerance is relative to: a solution's variation, or the largest eigenvalue
    tol: float = DEFAULT_TOL
    checked: bool = False  # whether it comes from the check, or only from the residual
    findings: Mapping[Reason, str] = field(default_factory=dict)
    reference: Answer | None = None  # the larger solve; the difference from it maps the error
    distance: float = 0  # the RMS of that difference
    largest: float = 0  # the largest error at one place,
    place: Array | None = None  # that place,
    where: str = ""  # and a sentence on the two
    scales: tuple[float, ...] = (1,)  # these turn the figures into each unknown's own units
    shares: tuple[float, ...] = (1,)  # how each unknown's error compares with the worst
    means: tuple[float, ...] = (0,)  # of the unknowns, in their own units
    basis: str = "the solution's variation"  # the size, in words
    easier: str = "a larger tol"  # what would ask less of a search

    def finding(self, reason: Reason, words: str = "") -> "Verdict":
        """The same verdict, with one more finding."""
        return replace(self, findings={**self.findings, reason: words or reason.value})

    @property
    def obstacle(self) -> str:
        """A sentence on why no estimate, however small, can be trusted; empty if there is no such reason."""
        return next((self.findings[reason] for reason in BLOCKING if reason in self.findings), "")

    @property
    def errors(self) -> list[float]:
        """Each unknown's RMS error, in its own units."""
        vouched = np.isfinite(self.estimate) and not self.obstacle
        pairs = zip(self.scales, self.shares, strict=True)
        return [float(self.estimate * scale * (share if vouched else 1)) for scale, share in pairs]

    @property
    def worst(self) -> int:
        return int(np.argmax(self.shares))

    @property
    def relative(self) -> float:
        if 0 < self.size < np.inf:
            return self.estimate / self.size
        return 0 if self.estimate == 0 == self.size else np.inf

    @property
    def met(self) -> bool:
        return self.checked and not self.obstacle and bool(self.relative <= self.tol)

    @property
    def poor(self) -> bool:
        """Whether a picture of the answer may mislead."""
        return not self.relative < POOR or Reason.NEWTON in self.findings

    @property
    def reached(self) -> str:
        """The error, as a clause."""
        if not np.isfinite(self.relative):
            return "no error can be given"
        return f"the estimated error is {self.relative:.1e} of {self.basis}"

    @property
    def shortfall(self) -> str:
        """What was reached, where the error sits, and what to try; empty if the tolerance was met."""
        if self.met:
            return ""
        if not np.isfinite(self.relative) and self.obstacle:
            return f"The tolerance was missed, and no error can be given. {self.advice}"
        asked = f"{self.reached}, and {self.tol:.0e} was asked for"
        return " ".join(filter(None, [f"The tolerance was missed: {asked}.", self.where, self.advice]))

    @property
    def advice(self) -> str:
        found = self.findings
        said = [self.obstacle or found.get(Reason.UNRESOLVED, "")]
        said += [found.get(Reason.NO_LIMIT, ""), found.get(Reason.SAMPLED, "")]
        if Reason.INTERRUPTED in found:
            said.append(found[Reason.INTERRUPTED])
        elif self.obstacle and not found.keys() & BLOCKING <= {Reason.GROWS, Reason.WAVES}:
            pass  # it says what to do
        elif Reason.GIVEN in found:
            said.append(found[Reason.GIVEN])
        elif Reason.MEMORY in found:
            said.append(f"{found[Reason.MEMORY]} Try a smaller domain or {self.easier}.")
        elif not said[0] and self.relative < ROUND_OFF:
            said.append("That is close to round-off; ask for a larger tol.")
        elif not said[0] and self.checked and self.relative < 10 * self.tol:
            said.append("That is near; try a larger budget, or another seed.")
        else:
            lost = "No digit is right, and the error may be far larger."
            steep = "Look for a shock, a corner or fast waves there." * (self.place is not None)
            said[0] = said[0] or (steep if self.relative < NO_DIGIT else lost)
            said.append(f"Try a larger budget, or {self.easier}.")
        return " ".join(filter(None, said))
