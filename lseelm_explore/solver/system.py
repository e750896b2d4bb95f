"""Assembly: a problem and its settings become Aβ ≈ f and Cβ = g."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import ProblemError
from ..problem import Problem
from .jets import Array, Jet, Order
from .linalg import tikhonov
from .neurons import Neurons
from .points import NOISE, Points, stream
from .settings import Settings

if TYPE_CHECKING:
    from .remedies.continuation import Blend
    from .solution import Solution

# An error at a boundary point is an error in u, while a row of A magnifies one. Of 1, 10 and 100, this
# length for the balanced rows of C is the best compromise between smooth problems and singular ones.
CONDITION_WEIGHT = 10


class System:
    """The matrices of a problem: Aβ ≈ f at the interior points, and Cβ = g at the boundary points.

    `assemble` makes one. C has a row for each condition at each point, one condition after another. For a
    nonlinear equation, A and f are those of the first Gauss-Newton step; `linearise` gives the later ones.

    Attributes:
        problem: The problem.
        settings: The settings.
        neurons: The neurons, one for each column.
        interior: The interior points, one to a row.
        boundary: The points at which the conditions hold, one to a row.
    """

    def __init__(self, problem: Problem, settings: Settings, neurons: Neurons, points: Points) -> None:
        self.problem, self.settings, self.neurons, self._points = problem, settings, neurons, points
        self.interior, self.boundary = points.interior, points.boundary
        self._own_points: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the call that makes it, so that a solution can come back from another process."""
        from .assembly import assemble

        return partial(assemble, **self._own_points), (self.problem, self.settings)

    @property
    def A(self) -> Array:
        """The equation's operator, applied to each neuron at each interior point."""
        return self._kept_equation[0]

    @property
    def f(self) -> Array:
        """The equation's right-hand side at the interior points."""
        return self._kept_equation[1]

    @property
    def C(self) -> Array:
        """The conditions' operators, applied to each neuron at each boundary point."""
        return self._kept_conditions[0]

    @property
    def g(self) -> Array:
        """The conditions' data."""
        return self._kept_conditions[1]

    def linearise(self, beta: Array) -> tuple[Array, Array]:
        """A and f of the equation linearised about β. Solving them gives Gauss-Newton's next β."""
        return self._equation(self._jet(self._checked(beta)))[:2]

    def solution(self, beta: Array) -> "Solution":
        """The solution with these weights, so that your own method gets the same plots and errors."""
        from .solution import Report, Solution

        return Solution(self, self._checked(beta), Report(len(self.interior), len(self.boundary)))

    # A solve overwrites its matrices and a solution should not hold them, so only a user's are kept.
    @cached_property
    def _kept_equation(self) -> tuple[Array, Array]:
        return self.linearise(self._first_guess(self.C, self.g))

    @cached_property
    def _kept_conditions(self) -> tuple[Array, Array]:
        return self._conditions()

    def _checked(self, beta: Any) -> Array:
        wanted = f"beta must be {len(self.neurons)} finite numbers, one for each neuron"
        try:
            weights = np.array(beta, dtype=float)
        except (TypeError, ValueError):
            raise ProblemError(f"{wanted}, not {beta!r:.60}.") from None
        if weights.shape != (len(self.neurons),) or not np.isfinite(weights).all():
            raise ProblemError(f"{wanted}; this has shape {weights.shape}, or holds NaN or infinity.")
        return weights

    @property
    def _orders(self) -> list[Order]:
        """u itself, and the derivatives that the equation reads."""
        return sorted({(0,) * self.interior.shape[1], *self.problem.model.equation.orders})

    def _jet(self, beta: Array) -> Jet:
        return self.neurons._jet(self.interior, self._orders, beta)

    def _for_newton(self) -> "System":
        """A system that is quick to linearise again and again, and of no use off the interior points."""
        neurons = self.neurons._fixed_at(self.interior, self._orders)
        return System(self.problem, self.settings, neurons, self._points)

    def _first_guess(self, C: Array, g: Array) -> Array:
        """Where Gauss-Newton starts: a loose fit to the conditions, as an exact one swings wildly inside."""
        beta = np.zeros(len(self.neurons))
        if self.problem.model.equation.linear or not g.any():
            return beta
        norms = np.linalg.norm(C, axis=1)
        norms[norms == 0] = 1
        if "rows" not in self.settings.recipe:
            return tikhonov(C / norms[:, None], g / norms, 1e-3)
        # With balanced rows it can be the smoothest fit: still in time, and little curved in space.
        x, time, rows = self.interior[: len(beta) // 2 + 50], self.problem.model.time, [C / norms[:, None]]
        for axis, unit in enumerate(np.eye(x.shape[1], dtype=int)):
            rough = self.neurons(x, tuple(unit if axis == time else 2 * unit))
            self._balance(rough, np.zeros(len(x)), 1e-2 if axis == time or time is None else 1e-3)
            rows.append(rough)
        stack = np.vstack(rows)
        return tikhonov(stack, np.append(g / norms, np.zeros(len(stack) - len(g))), 1e-5)

    def _equation(self, jet: Jet, blend: "Blend | None" = None) -> tuple[Array, Array, Array]:
        """A and f, linearised about a function with this jet, and the weights that their rows were given."""
        equation, x = blend or self.problem.model.equation, self.interior
        operator = equation.partials(x, jet)
        lift = self._jet(np.zeros(len(self.neurons)))  # zero, except under XTFC
        f = sum(c * (jet[order] - lift[order]) for order, c in operator.items()) - equation.value(x, jet)
        A = self.neurons._apply(x, operator)
        return A, f, self._balance(A, f)

    def _conditions(self) -> tuple[Array, Array]:
        """C and g."""
        blocks, data = [np.zeros((0, len(self.neurons)))], [np.zeros(0)]
        for condition, x, normals in self._points.by_condition():
            terms, values = condition.rows(x, normals)
            blocks.append(np.sum([self.neurons._apply(at, operator) for at, operator in terms], axis=0))
            data.append(values)
        C, g = np.vstack(blocks), np.concatenate(data)
        if self.settings.noise:
            g += self.settings.noise * stream(self.settings.seed, NOISE).standard_normal(len(g))
        self._balance(C, g, CONDITION_WEIGHT)
        return C, g

    def _balance(self, matrix: Array, data: Array, length: float = 1) -> Array:
        """Under the remedy "rows", give each row this length, in place. Returns the rows' weights."""
        if "rows" not in self.settings.recipe:
            return np.ones(len(data))
        norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
        weights = length / np.where(norms > 0, norms, 1)
        matrix *= weights[:, None]
        data *= weights
        return weights
