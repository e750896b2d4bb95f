"""What one solve gives: its output weights, and its figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..arrays import Array
from ..problem import Problem
from .basis.space import Function
from .budget import Cost
from .discretisation import Discretisation
from .settings import Settings


@dataclass(frozen=True)
class Report:
    """What a solve used and did. What does not apply to its method is None.

    Attributes:
        n_interior: N_I.
        n_boundary: N_B, which counts points, not rows.
        rank_C: The numerical rank r of C, under LSE-ELM.
        null_space: L − r, the dimensions left for the equation, under LSE-ELM.
        threshold: τ, below which singular values are ignored.
        seconds: The time taken, assembly included.
        updates: The RMS size of each Gauss-Newton update, relative to u.
        newton_converged: Whether Gauss-Newton came to rest; True for a linear equation.
    """

    n_interior: int
    n_boundary: int
    rank_C: int | None = None
    null_space: int | None = None
    threshold: float | None = None
    seconds: float = 0
    updates: tuple[float, ...] = ()
    newton_converged: bool = True

    @property
    def newton_steps(self) -> int:
        """The Gauss-Newton steps taken; 0 for a linear equation."""
        return len(self.updates)


@dataclass(frozen=True, eq=False)
class Answer:
    discretisation: Discretisation
    beta: Array
    report: Report
    earlier: Sequence[Array] = ()  # Gauss-Newton's iterates before β
    cost: Cost = Cost()

    @classmethod
    def of(cls, discretisation: Discretisation, beta: Array) -> "Answer":
        """The answer that these weights make, whatever method found them."""
        return cls(discretisation, beta, Report(len(discretisation.interior), len(discretisation.boundary)))

    @property
    def problem(self) -> Problem:
        return self.discretisation.problem

    @property
    def settings(self) -> Settings:
        return self.discretisation.settings

    @property
    def function(self) -> Function:
        return self.discretisation.function(self.beta)

    def continued(self, later: "Answer") -> "Answer":
        """A later answer on the same neurons, with this one's steps before its own."""
        first, second = self.report, later.report
        report = replace(
            second, updates=first.updates + second.updates, seconds=first.seconds + second.seconds
        )
        return replace(later, report=report, earlier=[*self.earlier, self.beta, *later.earlier])
