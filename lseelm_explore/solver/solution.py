"""The answer, and what can be asked of it."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Array, rows_of
from ..errors import AccuracyWarning, ProblemError
from ..geometry.domain import Domain
from ..problem.fields import listed
from ..problem.measures.integration import integral
from ..problem.measures.parts import part_of
from ..problem.symbolic.form import Form
from ..problem.symbolic.symbols import plain
from .accuracy import Accuracy
from .assembly import Assembly
from .basis.space import Function
from .cells.rows import Table
from .grids import as_dataset
from .linalg import dense
from .linalg.machine import threads_for
from .methods import Method
from .neurons import Neurons
from .notes import diagnose, equation_rms
from .points import error_norm, fresh_points
from .report import Report

__all__ = ["Report", "Solution"]


class Solution:
    """u = Σ β_j φ_j. Call it with its coordinates: ``solution(x=0.3, y=[0.1, 0.2])``.

    Arrays broadcast, and one point gives a number. `solve` and `System.solution` make one. What costs a
    solve or more is computed on first use.

    For a system, values are stacked along a first axis in the order of the unknowns, and `rmse` and
    `error_estimate` are dicts. ``solution["p"]`` is one unknown, which behaves as a scalar solution does.

    Attributes:
        problem: The problem.
        settings: The settings. Solving with them gives this answer again.
        beta: The output weights β.
        interior: The interior collocation points, one to a row.
        boundary: The collocation points of the conditions.
        report: Sizes, ranks, Newton steps and time.
        reasons: Why the search chose these settings; empty if they were given.
    """

    def __init__(
        self,
        assembly: Assembly,
        beta: Array,
        report: Report,
        earlier: Sequence[Array] = (),
        accuracy: Accuracy | None = None,
    ) -> None:
        self.assembly, self.beta, self.report, self._earlier, self._given = (
            assembly,
            beta,
            report,
            earlier,
            accuracy,
        )
        self.problem, self.settings = assembly.problem, assembly.settings
        self.interior, self.boundary = assembly.points.interior, assembly.points.boundary.copy()
        self.reasons = accuracy.reasons if accuracy else ()
        self._chosen: int | None = None if len(self.problem.model.unknowns) > 1 else 0
        self._whole: Solution | None = None  # the system's solution, if this is one of its unknowns

    __iter__ = None  # it is indexed by name only

    def __getitem__(self, name: str) -> "Solution":
        names = self.problem.model.unknowns
        if not (isinstance(name, str) and plain(name) in names):
            raise ProblemError(
                f"{name!r:.60} is not an unknown. Choose from {', '.join(names)}, or use solution.evaluate "
                "for an expression."
            )
        if len(names) == 1:
            return self
        part = Solution(self.assembly, self.beta, self.report, self._earlier, self._given)
        part._chosen, part._whole = names.index(plain(name)), self._whole or self
        return part

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        from ..display import solution_bundle  # it draws, so it is loaded only in a notebook

        return solution_bundle(self)

    def _stacked(self, values: Callable[[int], Array]) -> Array:
        if self._chosen is not None:
            return values(self._chosen)
        return np.array([values(j) for j in range(len(self.problem.model.unknowns))])

    def _named(self, figure: Callable[[int], float]) -> Any:
        if self._chosen is not None:
            return figure(self._chosen)
        return {name: figure(j) for j, name in enumerate(listed(self.problem.unknown))}

    @property
    def neurons(self) -> Neurons:
        """The neurons φ_j."""
        return Neurons(self.assembly.space, self.assembly.plain)

    def __repr__(self) -> str:
        s = self.settings
        how = "from given weights" if self.report.threshold is None else f"by {s.method}"
        name = f" {self.problem.model.unknowns[self._chosen or 0]}" if self._whole else ""
        return f"<Solution{name} of {self.problem.equation!r} {how}, N={s.N}, L={s.L}>"

    def __call__(self, /, *values: Any, **coordinates: Any) -> Array:
        x, shape = self._points_from(values, coordinates)
        found = self.at(x)
        return found.reshape(found.shape[:-1] + shape)[()]

    def at(self, points: Array) -> Array:
        """u at points given one to a row."""
        return self._stacked(partial(function_of(self), rows_of(points, len(self.problem.coordinates))))

    def on_grid(self, axes: Sequence[Array]) -> Array:
        """u on a grid, given one array for each coordinate. Several times faster than point by point."""
        if len(axes) != len(self.problem.coordinates):
            raise ProblemError(f"axes must be one array for each of {', '.join(self.problem.coordinates)}.")
        return self._stacked(
            partial(function_of(self).on_grid, [np.asarray(a, dtype=float).ravel() for a in axes])
        )

    def evaluate(self, expression: str, /, *values: Any, **coordinates: Any) -> Array:
        """Any expression of the unknown and its derivatives: ``evaluate("-k*T_x", x=0.6, y=0.2)``."""
        x, shape = self._points_from(values, coordinates)
        found = self._value(self.problem.model.form(expression), x)
        return (found if np.imag(found).any() else found.real).reshape(shape)[()]

    def integrate(
        self, expression: str, on: str | None = None, at: Mapping[str, float] | None = None
    ) -> float:
        """The integral of an expression over the domain, in the measure of the problem's geometry.

        `on` is a place, as in a condition: ``"x = 1"`` or ``"boundary"``. There u_n, n_x and n_y have a
        meaning. `at` fixes coordinates, for a slice: ``{"t": 0.5}``. The integral adapts to narrow features
        and jumps. If it cannot reach six digits, as when it diverges, it warns.
        """
        model = self.problem.model
        form, u = model.form(expression, normals=on is not None), function_of(self)
        value, error = integral(
            model, form, lambda x: u.jet(x, form.terms), u.space.locate is None, part_of(model, on, at)
        )
        if not error < 1e-6:
            figure = (
                f"its error is about {error:.0e} of the integral of its size"
                if error < 1
                else "it has no digit"
            )
            message = (
                f"The integral of '{expression[:80]}' did not converge: {figure}. "
                "It may diverge, or vary too fast."
            )
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        return value

    def to_xarray(self, points: int | Sequence[int] = 200) -> Any:
        """An xarray Dataset of each unknown on a grid, with NaN outside the domain. It needs xarray.

        `points` is how many the grid has along every coordinate, or along each. It includes the boundary.
        """
        return as_dataset(self.problem, points, function_of(self), self._chosen)

    def residual_at(self, points: Array) -> Array:
        """The equation's left side minus its right side, at points given one to a row."""
        x = rows_of(points, len(self.problem.coordinates))
        return self._stacked(lambda i: self._value(self.problem.model.equations[i], x))

    def error_at(self, points: Array) -> Array:
        """The estimated error at points given one to a row. It uses no exact solution."""
        x, (other, beta) = rows_of(points, len(self.problem.coordinates)), self._accuracy.witness
        return self.at(x) - self._stacked(partial(Function(other.space, beta), x))

    @cached_property
    def rmse(self) -> Any:
        """The paper's error: √(interior mean square + boundary mean square), on 5,000 fresh points each.

        None without an exact solution.
        """
        model, u = self.problem.model, function_of(self)
        if (exact := model.exact) is None:
            return None
        points = fresh_points(model, 5000, 5000)
        x = np.vstack([points.interior, points.boundary])
        return self._named(lambda j: error_norm(u(x, j) - exact(x, j), points))

    @property
    def error_estimate(self) -> Any:
        """An estimate of the RMS error, in the unknown's units. It uses no exact solution.

        It is infinite if the problem has no single answer.
        """
        return self._named(self._accuracy.errors.__getitem__)

    @property
    def converged(self) -> bool:
        """Whether `error_estimate` is within `tol` times the solution's RMS; tol is 1e-6 unless given."""
        return self.report.newton_converged and self._accuracy.met

    @cached_property
    def singular_values(self) -> Array:
        """Those of the matrix that the method solves, largest first: Ã, PIELM's stack, XTFC's, or the first
        cell's Ã.
        """
        return spectrum(self)

    @cached_property
    def rank(self) -> int:
        """How many of the singular values lie above the cut-off."""
        threshold = self.report.threshold
        if threshold is None:
            method, A = matrices(self)
            threshold = method.threshold(A)
        return int(np.sum(self.singular_values > threshold))

    @cached_property
    def training_residual(self) -> float:
        """The RMS residual of the equation at the interior collocation points."""
        return equation_rms(self.assembly, self.beta, self.interior)

    @cached_property
    def fresh_residual(self) -> float:
        """The RMS residual of the equation at 1,000 points that the solve never saw."""
        return equation_rms(self.assembly, self.beta, fresh_points(self.problem.model, 1000, 0).interior)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What is wrong with this answer, as far as quick checks show. No note is no proof of accuracy."""
        return tuple(diagnose(self.assembly, self.beta, self.report))

    @property
    def iterates(self) -> list["Solution"]:
        """The Gauss-Newton iterates, from the first guess to this solution."""
        return [*(like(self, with_weights(self.assembly, beta)) for beta in self._earlier), self]

    @cached_property
    def _accuracy(self) -> Accuracy:
        if self._given:
            return self._given
        if self._whole:
            return self._whole._accuracy
        from ..search.estimate import estimate  # the search is built on solutions, so it is imported late

        return estimate(self)

    def _value(self, form: Form, x: Array) -> Array:
        return form.value(x, function_of(self).jet(x, form.terms))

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


# What the package itself needs of a solution is kept off the class, whose every name is a promise to users.
def function_of(solution: Solution) -> Function:
    return Function(solution.assembly.space, solution.beta)


def chosen(solution: Solution) -> int | None:
    """The number of the unknown that a solution gives; None if it gives all of a system's."""
    return solution._chosen


def like(solution: Solution, other: Solution) -> Solution:
    """The other solution, narrowed to the same unknown as this one."""
    return other if solution._chosen is None else other[solution.problem.model.unknowns[solution._chosen]]


def accuracy_of(solution: Solution) -> Accuracy:
    """The verdict that the solution was given, or else one that is worked out now."""
    return solution._accuracy


def judged(solution: Solution, accuracy: Accuracy) -> Solution:
    """The same answer, with this verdict."""
    return Solution(solution.assembly, solution.beta, solution.report, solution._earlier, accuracy)


def with_weights(assembly: Assembly, beta: Array) -> Solution:
    """The solution that these weights make, whatever method found them."""
    return Solution(assembly, beta, Report(len(assembly.points.interior), len(assembly.points.boundary)))


def matrices(solution: Solution, cell: int = 0) -> tuple[Method, Array]:
    """The method and A, assembled again: a solution that held them would weigh hundreds of megabytes.

    With cells they are those of one cell, whose C also holds its side of the seams.
    """
    assembly = solution.assembly
    about = np.zeros_like(solution.beta) if solution.problem.model.linear else solution.beta
    with np.errstate(all="ignore"):
        for stage, u in assembly.parts(about):
            if cell < len(stage.networks):
                A, C = Table(stage, stage.rows(u.jet), solution.settings).matrices(cell)
                return Method(C, np.zeros(len(C)), solution.settings.replace(method="lse-elm")), A
            cell -= len(stage.networks)
        return Method(*assembly.conditions(about), solution.settings), assembly.equation(about)[0]


def spectrum(solution: Solution, cell: int = 0) -> Array:
    """The singular values of the matrix that the method solves; with cells, of one cell's Ã."""
    with threads_for(solution.settings.N * solution.settings.L // len(solution.assembly.plain) ** 2):
        method, A = matrices(solution, cell)
        return dense.singular_values(np.nan_to_num(method.matrix(A), copy=False, posinf=0, neginf=0))


def _far_outside(domain: Domain, x: Array) -> Array:
    """The points that miss the domain by more than a rounded coordinate could."""
    x = x[np.isfinite(x).all(axis=1)]
    for step in sorted(product((0, 1e-3, -1e-3), repeat=x.shape[1]), key=np.count_nonzero):
        x = x[~domain.contains(x + step * np.ptp(domain.bounds, axis=1))] if len(x) else x
    return x
