"""Assembly: a problem and its settings become neurons and points, and those become matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import ProblemError
from ..problem import Problem
from ..problem.problem import check_problem
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import Jet, Term, axis_term, value_term
from .basis.coons import CoonsNeurons, sides
from .basis.ridges import Ridges
from .basis.space import Block, Function, Space
from .linalg import machine
from .linalg.dense import tikhonov
from .locate import own_points
from .methods import why_not
from .points import NOISE, Points, split, stream
from .recipe_v1.drawing import draw
from .settings import Settings, checked_settings


@dataclass(frozen=True, eq=False)
class Assembly:
    """The neurons and the points of one solve. It builds matrices on request, and keeps none."""

    problem: Problem
    settings: Settings
    plain: Ridges  # the paper's neurons, which come first in the space
    space: Space
    points: Points
    own: dict[str, Any] = field(default_factory=dict)  # what a user gave in place of the draws

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the call that makes it, so that a solution can come back from another process."""
        return partial(prepare, **self.own), (self.problem, self.settings)

    @property
    def terms(self) -> list[Term]:
        """u itself, and the derivatives that the equation reads."""
        return sorted({value_term(len(self.problem.coordinates)), *self.problem.model.equation.terms})

    def jet(self, beta: Array) -> Jet:
        """Those derivatives at the interior points."""
        return Function(self.space, beta).jet(self.points.interior, self.terms)

    def for_newton(self) -> "Assembly":
        """A copy that is quick to linearise again and again, and of no use off the interior points."""
        return replace(self, space=self.space.fixed_at(self.points.interior, self.terms))

    def equation(self, beta: Array) -> tuple[Array, Array]:
        """A and f, with the equation linearised about β."""
        return self.matrix([self.problem.model.equation.linearised(self.points.interior, self.jet(beta))])[:2]

    def conditions(self) -> tuple[Array, Array]:
        """C and g."""
        return self.matrix(self.points.condition_rows())[:2]

    def matrix(self, groups: Sequence[Rows]) -> tuple[Array, Array, Array]:
        """The rows' matrix and data, one group after another, and the factor that each row was scaled by."""
        noise, parts = stream(self.settings.seed, NOISE), []
        for rows in groups:
            matrix, data = self.space.matrix(rows)
            if self.settings.noise and rows.exact:
                data += self.settings.noise * noise.standard_normal(len(data))
            parts.append((matrix, data, self._balance(matrix, data, rows.weight)))
        if len(parts) == 1:  # A is large, so it is not copied
            return parts[0]
        empty = np.zeros((0, self.space.size)), np.zeros(0), np.zeros(0)
        matrix, data, factors = map(np.concatenate, zip(empty, *parts, strict=True))
        return matrix, data, factors

    def first_guess(self, C: Array, g: Array) -> Array:
        """Where Gauss-Newton starts: a loose fit to the conditions, as an exact one swings wildly inside."""
        beta = np.zeros(self.space.size)
        if self.problem.model.equation.linear or not g.any():
            return beta
        norms = np.linalg.norm(C, axis=1)
        norms[norms == 0] = 1
        if "rows" not in self.settings.recipe:
            return tikhonov(C / norms[:, None], g / norms, 1e-3)
        # With balanced rows it can be the smoothest fit: still in time, and little curved in space.
        x, time, rows = (
            self.points.interior[: len(beta) // 2 + 50],
            self.problem.model.time,
            [C / norms[:, None]],
        )
        for axis in range(x.shape[1]):
            rough = self.space.apply(
                x, {axis_term(x.shape[1], axis, 1 if axis == time else 2): np.ones(len(x))}
            )
            self._balance(rough, np.zeros(len(x)), 1e-2 if axis == time or time is None else 1e-3)
            rows.append(rough)
        stack = np.vstack(rows)
        return tikhonov(stack, np.append(g / norms, np.zeros(len(stack) - len(g))), 1e-5)

    def _balance(self, matrix: Array, data: Array, length: float) -> Array:
        """Under the remedy "rows", give each row this length, in place. Returns the rows' factors."""
        if "rows" not in self.settings.recipe:
            return np.ones(len(data))
        norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
        factors = length / np.where(norms > 0, norms, 1)
        matrix *= factors[:, None]
        data *= factors
        return factors


def prepare(
    problem: Problem, settings: Settings | None, interior: Any = None, boundary: Any = None
) -> Assembly:
    """Check the settings against the problem and the machine, then draw the neurons and the points."""
    check_problem(problem)
    settings = checked_settings(settings)
    if reason := why_not(problem, settings):
        raise ProblemError(f"method = {settings.method!r} does not apply. {reason}")
    N_I, N_B = split(problem, settings)
    model = problem.model
    _check_memory(settings, N_I, N_B * max(len(patch.conditions) for patch in model.patches))

    plain, further, points = draw(problem, settings, N_I, N_B)
    space = Space(map(Block, [plain, *further]))
    if settings.method == "xtfc" and not isinstance(conditions := sides(model), str):
        if boundary is not None:
            raise ProblemError("boundary: XTFC takes no boundary points, as its neurons meet the conditions.")
        space = Space([Block(CoonsNeurons(space, model, conditions))])
    if interior is not None or boundary is not None:
        points = own_points(model, points, interior, boundary)
        _check_memory(settings, len(points.interior), len(points.boundary))
    return Assembly(problem, settings, plain, space, points, {"interior": interior, "boundary": boundary})


def bytes_needed(N_I: int, rows_of_C: int, L: int) -> int:
    """The peak of a solve: A and a working copy, the triangular factor, and C with its SVD."""
    N = N_I + rows_of_C
    return 8 * (3 * N * L + min(N, L) ** 2 + 2 * rows_of_C * L + 50 * (N + L))


def _check_memory(settings: Settings, N_I: int, rows_of_C: int) -> None:
    needed = bytes_needed(N_I, rows_of_C, settings.L)
    if needed > 1e8 and needed > (free := machine.memory()):
        raise ProblemError(
            f"N = {settings.N:.10g} and L = {settings.L:.10g} need about {min(needed, 1e300) / 1e9:.2g} GB "
            f"of memory, and {free / 1e9:.2g} GB is free. Lower N or L."
        )
