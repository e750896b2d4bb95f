"""`assemble`: the matrices of a solve as dense arrays, for users who try a method of their own."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import ProblemError
from ..problem import Problem
from ..problem.problem import check_problem
from ..solver.answer import Answer
from ..solver.budget import Budget
from ..solver.discretisation import Discretisation, discretise
from ..solver.factors.factoriser import Factoriser
from ..solver.matrices import conditions, equations
from ..solver.networks.own import checked_points, own_neurons
from ..solver.nonlinear.starts import dense_fit
from ..solver.recipes import OWN, with_entries
from ..solver.settings import Settings, checked_settings
from ..solver.solve import solve
from .neurons import Neurons
from .solution import Solution


class System:
    """The matrices of a problem: Aβ ≈ f at the interior points, and Cβ = g at the boundary points.

    `assemble` makes one. C has a row for each condition at each point, one condition after another. For a
    nonlinear equation, A and f are those of the first Gauss-Newton step; `linearise` gives the later ones.
    A nonlinear condition is linearised about a level state that meets it. For a system, A has the rows of one
    equation after another, and L columns for each unknown in turn.

    Attributes:
        problem: The problem.
        settings: The settings.
        neurons: The neurons, one for each column.
        interior: The interior points, one to a row.
        boundary: The points at which the conditions hold, one to a row.
    """

    def __init__(self, discretisation: Discretisation) -> None:
        self._drawn = discretisation
        self.problem = discretisation.problem
        self.settings = discretisation.settings
        self.neurons = Neurons(discretisation)
        self.interior, self.boundary = discretisation.interior, discretisation.boundary

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self._drawn,)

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
        return equations(self._drawn, self._checked(beta))

    def solution(self, beta: Array) -> Solution:
        """The solution with these weights, so that your own method gets the same plots and errors."""
        return Solution(Answer.of(self._drawn, self._checked(beta)))

    def solve(self, linear: Callable[[Array, Array, Array, Array], Array]) -> Solution:
        """Solve by a linear solver of your own: ``linear(A, f, C, g)`` returns β.

        A nonlinear problem calls it at each step of Gauss-Newton. The settings must have no cells.
        """
        if "cells" in self.settings.recipe:
            raise ProblemError("A solver of your own takes one network. Clear the cells from the recipe.")
        own = Factoriser(self.settings, Budget(), linear=lambda *matrices: self._checked(linear(*matrices)))
        return Solution(solve(self.problem, self.settings, None, own))

    # A solve overwrites its matrices and a solution should not hold them, so only a user's are kept.
    @cached_property
    def _kept_equation(self) -> tuple[Array, Array]:
        zero = self._drawn.function(np.zeros(len(self.neurons)))
        if self.problem.model.linear:
            return self.linearise(zero.beta)
        return self.linearise(dense_fit(zero, self._drawn.slabs[0], self.C, self.g, self.settings))

    @cached_property
    def _kept_conditions(self) -> tuple[Array, Array]:
        return conditions(self._drawn)

    def _checked(self, beta: Any) -> Array:
        wanted = f"beta must be {len(self.neurons)} finite numbers, one for each neuron"
        try:
            weights = np.array(beta, dtype=float)
        except (TypeError, ValueError):
            raise ProblemError(f"{wanted}, not {beta!r:.60}.") from None
        if weights.shape != (len(self.neurons),) or not np.isfinite(weights).all():
            raise ProblemError(f"{wanted}; this has shape {weights.shape}, or holds NaN or infinity.")
        return weights


def assemble(
    problem: Problem,
    settings: Settings | None = None,
    *,
    interior: Any = None,
    boundary: Any = None,
    weights: Any = None,
    biases: Any = None,
) -> System:
    """The matrices A and C, the data f and g, and the points, for trying a method of your own.

    Args:
        problem: The problem.
        settings: The settings; the paper's by default.
        interior: Your own interior points, one to a row, in place of the random ones.
        boundary: Your own points for the conditions. Each takes the conditions of the place where it lies.
        weights: Your own weights, coordinates × L, in place of the random ones. They set L.
        biases: Your own L biases. Either may be given alone, if its L is that of the settings.
    """
    check_problem(problem)
    settings, given = checked_settings(settings), {"interior": interior, "boundary": boundary}
    if "steps" in settings.recipe:
        raise ProblemError(
            "Time steps solve many small systems, and never one. Clear the recipe to assemble."
        )
    if "cells" in settings.recipe and any(each is not None for each in (interior, boundary, weights, biases)):
        raise ProblemError(
            f"Cells draw their own points and neurons. Leave out {', '.join(OWN)}, or the cells."
        )
    # What is given goes into the recipe, so that the settings can be saved and replayed.
    own = {
        name: checked_points(name, x, problem.model).tolist() for name, x in given.items() if x is not None
    }
    if weights is not None or biases is not None:
        ridges = own_neurons(discretise(problem, settings).networks[0].ridges, weights, biases)
        own |= {"weights": ridges.w.tolist(), "biases": ridges.b.tolist()}
        settings = settings if "layers" in settings.recipe else settings.replace(L=ridges.size)
    return System(discretise(problem, settings.replace(recipe=with_entries(settings.recipe, **own))))
