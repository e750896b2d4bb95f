"""The answer, and what can be asked of it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ..errors import AccuracyWarning, ProblemError
from ..problem.model import Domain, Form
from . import linalg
from .diagnosis import diagnose
from .jets import Array, rms
from .machine import threads_for
from .methods import Method
from .neurons import Neurons, rows_of
from .points import Points, fresh_points
from .system import System

DEFAULT_TOL = 1e-6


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


def error_norm(values: Array, points: Points) -> float:
    """The paper's norm, √(interior mean square + boundary mean square), of values at both sets in turn."""
    n = len(points.interior)
    return float(np.hypot(rms(values[:n]), rms(values[n:])))


class Solution:
    """u = Σ β_j φ_j. Call it with its coordinates: ``solution(x=0.3, y=[0.1, 0.2])``.

    Arrays broadcast, and one point gives a number. `solve` and `System.solution` make one. What costs a
    solve or more is computed on first use.

    Attributes:
        problem: The problem.
        settings: The settings. Solving with them gives this answer again.
        beta: The output weights β.
        interior: The interior collocation points, one to a row.
        boundary: The collocation points of the conditions.
        report: Sizes, ranks, Newton steps and time.
        reasons: Why the search chose these settings; empty if they were given.
    """

    def __init__(self, system: System, beta: Array, report: Report, earlier: Sequence[Array] = ()) -> None:
        self._system, self._earlier, self.beta, self.report = system, earlier, beta, report
        self.problem, self.settings = system.problem, system.settings
        self.interior, self.boundary = system.interior, system.boundary
        self.reasons: tuple[str, ...] = ()
        self._tol = DEFAULT_TOL

    @property
    def neurons(self) -> Neurons:
        """The neurons φ_j."""
        return self._system.neurons

    def __repr__(self) -> str:
        s = self.settings
        how = "from given weights" if self.report.threshold is None else f"by {s.method}"
        return f"<Solution of {self.problem.equation!r} {how}, N={s.N}, L={s.L}>"

    def __call__(self, /, *values: Any, **coordinates: Any) -> Array:
        x, shape = self._points_from(values, coordinates)
        return self.at(x).reshape(shape)[()]

    def at(self, points: Array) -> Array:
        """u at points given one to a row."""
        d = len(self.problem.coordinates)
        return self.neurons._jet(rows_of(points, d), [(0,) * d], self.beta)[(0,) * d]

    def on_grid(self, axes: Sequence[Array]) -> Array:
        """u on a grid, given one array for each coordinate. Several times faster than point by point."""
        if len(axes) != len(self.problem.coordinates):
            raise ProblemError(f"axes must be one array for each of {', '.join(self.problem.coordinates)}.")
        return self.neurons._on_grid([np.asarray(axis, dtype=float).ravel() for axis in axes], self.beta)

    def evaluate(self, expression: str, /, *values: Any, **coordinates: Any) -> Array:
        """Any expression of the unknown and its derivatives: ``evaluate("-k*T_x", x=0.6, y=0.2)``."""
        x, shape = self._points_from(values, coordinates)
        return self._value(self.problem.model.form(expression), x).reshape(shape)[()]

    def integrate(self, expression: str) -> float:
        """The integral of an expression over the domain, by rules that get finer until two agree."""
        form, last = self.problem.model.form(expression), np.inf
        for level in range(6):
            x, weights = self.problem.model.domain.quadrature(level)
            values = self._value(form, x)
            integral = float(weights @ values)
            if abs(integral - last) <= 1e-11 * (weights @ np.abs(values)) or len(x) > 50_000:
                break
            last = integral
        return integral

    def residual_at(self, points: Array) -> Array:
        """The equation's left side minus its right side, at points given one to a row."""
        return self._value(self.problem.model.equation, rows_of(points, len(self.problem.coordinates)))

    def error_at(self, points: Array) -> Array:
        """The estimated error at points given one to a row. It uses no exact solution."""
        return self.at(points) - self._estimate[1].at(points)

    @cached_property
    def rmse(self) -> float | None:
        """The paper's error: √(interior mean square + boundary mean square), on 5,000 fresh points each.

        None without an exact solution.
        """
        model = self.problem.model
        if model.exact is None:
            return None
        points = fresh_points(model, 5000, 5000)
        x = np.vstack([points.interior, points.boundary])
        return error_norm(self.at(x) - model.exact(x), points)

    @property
    def error_estimate(self) -> float:
        """An estimate of the RMS error, in the unknown's units. It uses no exact solution."""
        return self._estimate[0]

    @property
    def converged(self) -> bool:
        """Whether `error_estimate` is within `tol` times the solution's RMS; tol is 1e-6 unless given."""
        return self.report.newton_converged and bool(self.error_estimate <= self._tol * self._size)

    @cached_property
    def singular_values(self) -> Array:
        """Those of the matrix that the method solves: Ã, PIELM's stack or XTFC's, largest first."""
        with threads_for(self.settings.N * self.settings.L):
            method, A = self._matrices()
            return linalg.singular_values(np.nan_to_num(method.matrix(A), copy=False, posinf=0, neginf=0))

    @cached_property
    def rank(self) -> int:
        """How many of the singular values lie above the cut-off."""
        threshold = self.report.threshold
        if threshold is None:
            method, A = self._matrices()
            threshold = method.threshold(A)
        return int(np.sum(self.singular_values > threshold))

    @cached_property
    def training_residual(self) -> float:
        """The RMS residual of the equation at the interior collocation points."""
        return rms(self.residual_at(self.interior))

    @cached_property
    def fresh_residual(self) -> float:
        """The RMS residual of the equation at 1,000 points that the solve never saw."""
        return rms(self.residual_at(fresh_points(self.problem.model, 1000, 0).interior))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What is wrong with this answer, as far as quick checks show. No note is no proof of accuracy."""
        return tuple(diagnose(self))

    @property
    def iterates(self) -> list["Solution"]:
        """The Gauss-Newton iterates, from the first guess to this solution."""
        return [*map(self._system.solution, self._earlier), self]

    @cached_property
    def _estimate(self) -> tuple[float, "Solution"]:
        from .estimate import estimate

        return estimate(self)

    @cached_property
    def _size(self) -> float:
        return rms(self.at(fresh_points(self.problem.model, 1000, 0).interior))

    def _matrices(self) -> tuple[Method, Array]:
        """The method and A, assembled again: a solution that held them would weigh hundreds of megabytes."""
        system = self._system
        about = np.zeros_like(self.beta) if self.problem.model.equation.linear else self.beta
        with np.errstate(all="ignore"):
            return Method(*system._conditions(), self.settings), system.linearise(about)[0]

    def _value(self, form: Form, x: Array) -> Array:
        return form.value(x, self.neurons._jet(x, form.orders, self.beta))

    def _points_from(self, values: tuple[Any, ...], named: dict[str, Any]) -> tuple[Array, tuple[int, ...]]:
        names = self.problem.coordinates
        given = dict(zip(names, values, strict=False)) | named
        if set(given) != set(names) or len(values) + len(named) != len(names):
            message = f"Give each of {', '.join(names)} once; got {', '.join(given) or 'none'}."
            if len(values) == 1 and not named:
                message += " For points given one to a row, use solution.at(points)."
            raise ProblemError(message)
        try:
            arrays = np.broadcast_arrays(*(np.asarray(given[name], dtype=float) for name in names))
        except (TypeError, ValueError) as error:
            raise ProblemError(
                f"{', '.join(names)} must be numbers, or arrays that broadcast: {error}"
            ) from None
        x = np.column_stack([array.ravel() for array in arrays])
        if len(outside := _far_outside(self.problem.model.domain, x)):
            place = ", ".join(f"{name} = {value:g}" for name, value in zip(names, outside[0], strict=True))
            message = f"{place} lies outside the domain, where the solution is only an extrapolation."
            warnings.warn(message, AccuracyWarning, stacklevel=3)
        return x, arrays[0].shape


def _far_outside(domain: Domain, x: Array) -> Array:
    """The points that miss the domain by more than a rounded coordinate could."""
    x = x[np.isfinite(x).all(axis=1)]
    for step in sorted(product((0, 1e-3, -1e-3), repeat=x.shape[1]), key=np.count_nonzero):
        x = x[~domain.contains(x + step * np.ptp(domain.bounds, axis=1))] if len(x) else x
    return x
