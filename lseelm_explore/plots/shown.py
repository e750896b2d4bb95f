"""What a plot shows of a solution: an unknown or an expression, with its error and its titles."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ..api.quantity import SAMPLE
from ..api.solution import Solution, chosen, quantity_of
from ..arrays import Array, mesh, rms
from ..display.section import Section
from ..errors import ProblemError
from ..problem import Problem
from ..problem.fields import listed
from ..problem.symbolic.symbols import plain
from ..solver.points import fresh_points

EDGE_POINTS = 400  # for the error on the boundary
VOLUME_POINTS = 2000  # for the error inside, where the picture is only a slice
PARTS: dict[str, tuple[str, Any]] = {
    "abs": ("Modulus", np.abs),
    "arg": ("Phase", np.angle),
    "re": ("Real part", np.real),
    "im": ("Imaginary part", np.imag),
}
_fresh = lru_cache(maxsize=4)(fresh_points)


class Shown:
    """An unknown or an expression, by default the solution's own unknown or else its first.

    Its values and errors may be complex. Then one `part` is `drawn`: the modulus, unless the text asks for
    another, as "arg(u)" does.
    """

    def __init__(self, solution: Solution, text: str | None = None) -> None:
        self.problem, model = solution.problem, solution.problem.model
        text = listed(self.problem.unknown)[chosen(solution) or 0] if text is None else text
        self.part, self.label = "abs" * model.form(text).complex, " ".join(text.split())
        with suppress(ProblemError):
            if (call := re.fullmatch(r"(\w+) ?\((.*)\)", self.label)) and call[1] in PARTS:
                self.part, self.label = (
                    call.groups() if model.form(call[2]).complex else (self.part, self.label)
                )
        named = plain(self.label) in model.names
        self.solution = solution[self.label] if named else solution
        self.quantity = None if named else quantity_of(solution, self.label)
        self.name = f"{self.part}({self.label})" if self.part else self.label  # of what is drawn
        self.title = (f"{PARTS[self.part][0]} of " if self.part else "Solution " * named) + self.label
        # Words for a title, where there is more than one thing that it could be about.
        self.whose = f" of {self.label}" * (not named or bool(self.part) or is_system(self.problem))

    def drawn(self, values: Array) -> Array:
        return PARTS[self.part or "re"][1](values)

    def at(self, points: Array) -> Array:
        return (self.quantity.field if self.quantity else self.solution.anywhere).at(points)

    def on_grid(self, axes: Sequence[Array]) -> Array:
        if not self.quantity:
            return self.solution.anywhere.on_grid(axes)
        inside = self.problem.model.domain.contains(points := mesh(axes))
        values = np.full(len(points), np.nan, complex if self.part else float)
        values[inside] = self.at(points[inside]) if self.part else self.at(points[inside]).real
        return values.reshape([len(axis) for axis in axes])

    @cached_property
    def exact(self) -> Callable[[Array], Array] | None:
        """Its true values, if the exact solution is known and has the derivatives that it needs."""
        model = self.problem.model
        if not self.quantity:
            return model.exact and partial(_exact, self.problem, chosen(self.solution) or 0)
        with suppress(ProblemError):
            true = quantity_of(self.solution, f"exact({self.label})").field
            true.at(model.domain.scatter(SAMPLE))
            return true.at
        return None

    @cached_property
    def estimate(self) -> float:
        """The estimated RMS error. It takes further solves."""
        if not self.quantity:
            return self.solution.error_estimate
        factor, x = self.quantity.reference[1], self.problem.model.domain.scatter(SAMPLE)
        return factor * rms(self.quantity.gaps(x)) if math.isfinite(factor) else factor

    def error_at(self, points: Array, values: Array) -> Array:
        """The error of its `values` at these points: the true one if it is known, else the estimate."""
        if self.exact:
            return values - self.exact(points)
        if not math.isfinite(self.estimate):
            return np.full(len(points), np.nan)
        if self.quantity:
            other, factor = self.quantity.reference
            return factor * (values - other.at(points, strict=False))
        return self.solution.error_at(points)

    def error(self, where: Section, values: Array) -> Array:
        """The same, of `values = where.of(self)`."""
        if self.exact and not self.quantity:
            return values - _exact_on(where, chosen(self.solution) or 0)
        return where.apply(lambda points: self.error_at(points, values[where.inside]))

    def rmse(self, where: Section, error: Array) -> float:
        """The RMSE from the error field at hand, which is far cheaper than `solution.rmse`."""
        if not self.exact:
            return self.estimate
        points = _fresh(self.problem.model, VOLUME_POINTS, EDGE_POINTS)
        inside = self.error_at(points.interior, self.at(points.interior)) if where.fixed else error
        if self.quantity or not len(points.boundary):  # an expression may be infinite there
            return field_rms(inside)
        return math.hypot(
            field_rms(inside), field_rms(self.error_at(points.boundary, self.at(points.boundary)))
        )

    @property
    def error_title(self) -> str:
        return ("Absolute error" if self.exact else "Estimated error") + self.whose


def _exact(problem: Problem, unknown: int, points: Array) -> Array:
    assert problem.model.exact is not None
    return problem.model.whole(partial(problem.model.exact, points), unknown)


@lru_cache(maxsize=4)
def _exact_on(where: Section, unknown: int) -> Array:
    return where.apply(partial(_exact, where.problem, unknown))


def is_system(problem: Problem) -> bool:
    return len(problem.model.names) > 1


def unknowns_of(solution: Solution) -> Sequence[str]:
    """The names of the unknowns that a solution gives."""
    names, j = listed(solution.problem.unknown), chosen(solution)
    return names if j is None else [names[j]]


def each_shown(solution: Solution, show: str | Sequence[str] | None) -> list[Shown]:
    """What the argument `show` asks for. By default, each unknown that the solution gives."""
    show = unknowns_of(solution) if show is None else show
    if not isinstance(show, str | list | tuple) or not len(show):
        raise ProblemError(f'show must be an unknown or an expression, such as "u_x", not {show!r:.60}.')
    return [Shown(solution, text) for text in ([show] if isinstance(show, str) else show)]


def pair_of(solution: Solution, texts: object, argument: str) -> list[Shown]:
    """Two unknowns or expressions, from a pair of texts or from one text with a comma."""
    parts = split(texts) if isinstance(texts, str) else texts
    if not (isinstance(parts, list | tuple) and len(parts) == 2):
        raise ProblemError(f"{argument} takes two unknowns or expressions, such as u, v; not {texts!r:.60}.")
    return each_shown(solution, parts)


def split(text: str) -> list[str]:
    """The parts between semicolons, and between commas outside brackets."""
    depth, marked = 0, []
    for character in text:
        depth += (character in "([") - (character in ")]")
        marked.append(";" if character == "," and depth == 0 else character)
    return [item.strip() for item in "".join(marked).split(";") if item.strip()]


def residual_title(solution: Solution) -> str:
    """Equations are in the order of the unknowns, so `solution["p"]` has the residual of one of them."""
    number = (chosen(solution) or 0) + 1
    return f"Residual of equation {number}" if is_system(solution.problem) else "Residual of the equation"


def field_rms(values: Array) -> float:
    """The root mean square of the values that are not NaN."""
    values = values[~np.isnan(values)]
    return rms(values) if values.size else math.nan


def steady_limits(reference: Array) -> tuple[float, float]:
    """An error scale from round-off to no correct digit, for a solution about as large as `reference`."""
    size = field_rms(reference)
    unit = 1000.0 ** round(math.log10(size) / 3 + 0.25) if 1e-20 < size < 1e30 else 1.0
    return 1e-16 * unit, unit
