"""The answer, and what can be asked of it."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, mesh, rows_of
from ..check.check import judge
from ..check.notes import equation_rms, fresh, notes
from ..check.verdict import Verdict
from ..display.solution import solution_html
from ..errors import AccuracyWarning, ProblemError
from ..problem.fields import listed
from ..problem.measures.field import Field
from ..problem.measures.parts import parts_of
from ..problem.symbolic.symbols import plain
from ..solver.answer import Answer, Report
from ..solver.matrices import matrices, spectrum
from ..solver.points import error_norm, fresh_points
from .grids import as_dataset
from .neurons import Neurons
from .quantity import Extreme, Quantity

__all__ = ["Extreme", "Report", "Solution"]
ROUNDED = 1e-3  # of the domain's size: a point so near may be on the boundary, typed to a few digits


class Solution:
    """u = Σ β_j φ_j. Call it with its coordinates: ``solution(x=0.3, y=[0.1, 0.2])``.

    Arrays broadcast, and one point gives a number, which is complex if the problem is. `solve` and
    `System.solution` make one. What costs a solve or more is computed on first use.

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

    def __init__(self, answer: Answer, verdict: Verdict | None = None, reasons: tuple[str, ...] = ()) -> None:
        self.answer, self.beta, self.report, self.reasons = answer, answer.beta, answer.report, reasons
        self.problem, self.settings = answer.problem, answer.settings
        self.interior, self.boundary = answer.discretisation.interior, answer.discretisation.boundary
        self._given, self._chosen = verdict, None if len(self.problem.model.names) > 1 else 0
        self._whole: Solution | None = None  # the system's solution, if this is one of its unknowns

    __iter__ = None  # it is indexed by name only

    def __getitem__(self, name: str) -> "Solution":
        names = self.problem.model.names
        if not (isinstance(name, str) and plain(name) in names):
            raise ProblemError(
                f"{name!r:.60} is not an unknown. Choose from {', '.join(names)}, or use solution.evaluate "
                "for an expression."
            )
        if len(names) == 1:
            return self
        part = Solution(self.answer, self._given, self.reasons)
        part._chosen, part._whole = names.index(plain(name)), self._whole or self
        return part

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        numbers = range(len(self.problem.model.names)) if self._chosen is None else [self._chosen]
        rmse = {j: self[self.problem.model.names[j]].rmse for j in numbers}
        return {"text/html": solution_html(self.answer, self.verdict, self.notes, rmse)}

    def _stacked(self, values: Callable[[int], Array]) -> Array:
        """`values` gives each real part's."""
        model = self.problem.model
        if self._chosen is not None:
            return model.whole(values, self._chosen)
        return np.array([model.whole(values, j) for j in range(len(model.names))])

    def _named(self, figure: Callable[[int], float]) -> Any:
        if self._chosen is not None:
            return figure(self._chosen)
        return {name: figure(j) for j, name in enumerate(listed(self.problem.unknown))}

    @property
    def anywhere(self) -> "Anywhere":
        """Its values with no warning. It is no part of the public API."""
        return Anywhere(self)

    @property
    def neurons(self) -> Neurons:
        """The neurons φ_j."""
        return Neurons(self.answer.discretisation)

    def __repr__(self) -> str:
        s = self.settings
        how = "from given weights" if self.report.threshold is None else f"by {s.method}"
        name = f" {self.problem.model.unknowns[self._chosen or 0]}" if self._whole else ""
        return f"<Solution{name} of {self.problem.equation!r} {how}, N={s.N}, L={s.L}>"

    def __call__(self, /, *values: Any, **coordinates: Any) -> Array:
        x, shape = self._points_from(values, coordinates)
        _warn(self._outside(x))
        found = self.anywhere.at(x)
        return found.reshape(found.shape[:-1] + shape)[()]

    def at(self, points: Array) -> Array:
        """u at points given one to a row. A point outside the domain gets a warning."""
        _warn(self._outside(x := rows_of(points, len(self.problem.coordinates))))
        return self.anywhere.at(x)

    def on_grid(self, axes: Sequence[Array]) -> Array:
        """u on a grid, given one array for each coordinate. Several times faster than point by point.

        A point outside the domain gets a warning; `to_xarray` gives NaN there instead.
        """
        if len(axes) != len(self.problem.coordinates):
            raise ProblemError(f"axes must be one array for each of {', '.join(self.problem.coordinates)}.")
        axes = [np.asarray(axis, dtype=float).ravel() for axis in axes]
        ends = [
            np.sort(axis)[[0, -1]] if self.problem.model.domain.is_box and len(axis) else axis
            for axis in axes
        ]
        _warn(self._outside(mesh(ends)))
        return self.anywhere.on_grid(axes)

    def evaluate(self, expression: str, /, *values: Any, error: bool = False, **coordinates: Any) -> Any:
        """Any expression of the unknown and its derivatives: ``evaluate("-k*T_x", x=0.6, y=0.2)``.

        With ``error=True`` it returns the values and their estimated errors.
        """
        (x, shape), quantity = self._points_from(values, coordinates), quantity_of(self, expression)
        found = quantity.values(x)
        result = [
            each.reshape(shape)[()] for each in ([found, quantity.errors(x, found)] if error else [found])
        ]
        _warn([*self._outside(x), *quantity.notes])
        return tuple(result) if error else result[0]

    def integrate(
        self, expression: str, on: str | None = None, at: Mapping[str, Any] | None = None, error: bool = False
    ) -> Any:
        """The integral of an expression over the domain, in the measure of the problem's geometry.

        `on` is a place, as in a condition: ``"x = 1"`` or ``"boundary"``. There u_n, n_x and n_y have a
        meaning. `at` fixes coordinates, for a slice: ``{"t": 0.5}``; a list there gives an array, such as a
        history. With ``error=True`` it returns the value and its estimated error. The integral adapts to
        narrow features and jumps. If it cannot reach six digits, as when it diverges, it warns.
        """
        quantity, (parts, shape) = quantity_of(self, expression, on), parts_of(self.problem.model, on, at)
        found = [quantity.integral_with_error(part) if error else quantity.integral(part) for part in parts]
        _warn(quantity.notes)
        values, errors = (_shaped([each[i] for each in found], shape) for i in (0, 1))
        return (values, errors) if error else values

    def maximum(self, expression: str, on: str | None = None, at: Mapping[str, Any] | None = None) -> Extreme:
        """The highest value of an expression, with its estimated error and where it is.

        `on` and `at` are as for `integrate`. If the value is infinite, as at a sharp corner, it warns.
        """
        return self._extreme(expression, on, at, 1)

    def minimum(self, expression: str, on: str | None = None, at: Mapping[str, Any] | None = None) -> Extreme:
        """The lowest value of an expression, as `maximum` gives the highest."""
        return self._extreme(expression, on, at, -1)

    def _extreme(self, expression: str, on: str | None, at: Mapping[str, Any] | None, sign: int) -> Extreme:
        quantity, (parts, shape) = quantity_of(self, expression, on), parts_of(self.problem.model, on, at)
        found = [quantity.extreme(part, sign) for part in parts]
        _warn(quantity.notes, 4)
        where = {name: _shaped([each.at[name] for each in found], shape) for name in self.problem.coordinates}
        values, errors = (_shaped([each[i] for each in found], shape) for i in (0, 1))
        return Extreme(values, errors, where)

    def to_xarray(self, points: int | Sequence[int] = 200) -> Any:
        """An xarray Dataset of each unknown on a grid, with NaN outside the domain. It needs xarray.

        `points` is how many the grid has along every coordinate, or along each. It includes the boundary.
        """
        return as_dataset(self.problem, points, self.answer.function, self._chosen)

    def residual_at(self, points: Array) -> Array:
        """The equation's left side minus its right side, at points given one to a row."""
        x, model = rows_of(points, len(self.problem.coordinates)), self.problem.model
        return self._stacked(lambda i: Field(model, model.equations[i], self.answer.function).at(x))

    def error_at(self, points: Array) -> Array:
        """The estimated error at points given one to a row. It uses no exact solution."""
        x, other = rows_of(points, len(self.problem.coordinates)), self.verdict.reference or self.answer
        return self._stacked(lambda j: self.answer.function(x, j) - other.function(x, j))

    @cached_property
    def rmse(self) -> Any:
        """The paper's error: √(interior mean square + boundary mean square), on 5,000 fresh points each.

        None without an exact solution.
        """
        model, u = self.problem.model, self.answer.function
        if (exact := model.exact) is None:
            return None
        points = fresh_points(model, 5000, 5000)
        x = np.vstack([points.interior, points.boundary])
        errors = model.joined([error_norm(u(x, j) - exact(x, j), points) for j in range(len(model.unknowns))])
        return self._named(errors.item)

    @property
    def error_estimate(self) -> Any:
        """An estimate of the RMS error, in the unknown's units. It uses no exact solution.

        It is infinite if the problem has no single answer.
        """
        return self._named(self.verdict.errors.__getitem__)

    @property
    def converged(self) -> bool:
        """Whether `error_estimate` is within `tol` times the solution's variation; tol is 1e-6 unless
        given.
        """
        return self.verdict.met

    @cached_property
    def singular_values(self) -> Array:
        """Those of the matrix that the method solves, largest first: Ã, PIELM's stack, XTFC's, or the first
        cell's Ã.
        """
        return spectrum(self.answer)

    @cached_property
    def rank(self) -> int:
        """How many of the singular values lie above the cut-off."""
        threshold = self.report.threshold
        if threshold is None:
            method, A = matrices(self.answer)
            threshold = method.threshold(A)
        return int(np.sum(self.singular_values > threshold))

    @cached_property
    def training_residual(self) -> float:
        """The RMS residual of the equation at the interior collocation points."""
        return equation_rms(self.answer, self.interior)

    @cached_property
    def fresh_residual(self) -> float:
        """The RMS residual of the equation at 1,000 points that the solve never saw."""
        return equation_rms(self.answer, fresh(self.answer))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What is wrong with this answer, and what to try, if it is off by more than a few percent."""
        return tuple(notes(self.answer, lambda: self.verdict))

    @property
    def iterates(self) -> list["Solution"]:
        """The Gauss-Newton iterates, from the first guess to this solution."""
        earlier = (Answer.of(self.answer.discretisation, beta) for beta in self.answer.earlier)
        return [*(like(self, Solution(each)) for each in earlier), self]

    @cached_property
    def verdict(self) -> Verdict:
        """The one that it was given, or else one that is worked out now. It is no part of the public API."""
        return self._given or (self._whole.verdict if self._whole else judge(self.answer))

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
        return np.column_stack([array.ravel() for array in arrays]), arrays[0].shape

    def _outside(self, x: Array) -> list[str]:
        """A note on the first point that misses the domain by more than a rounded coordinate could."""
        model = self.problem.model
        if any(any(tail.growth) and np.isinf(x[tail.holds(x)]).any() for tail in model.tails):
            return ["An unknown may grow without end. If so, only its slope can be read at inf."]
        x = x[np.isfinite(x).all(axis=1)]
        words = "lies outside the domain, where the solution is only an extrapolation."
        return [f"{model.scope.describe(point)} {words}" for point in x[model.misses(x, ROUNDED)][:1]]


class Anywhere(NamedTuple):
    """A solution's values with no warning outside the domain, for plots, which sample there on purpose."""

    solution: Solution

    def at(self, x: Array) -> Array:
        return self.solution._stacked(partial(self.solution.answer.function, x))

    def on_grid(self, axes: Sequence[Array]) -> Array:
        return self.solution._stacked(partial(self.solution.answer.function.on_grid, axes))


# What the package itself needs of a solution is kept off the class, whose documented names are promises.
def chosen(solution: Solution) -> int | None:
    """The number of the unknown that a solution gives; None if it gives all of a system's."""
    return solution._chosen


def like(solution: Solution, other: Solution) -> Solution:
    """The other solution, narrowed to the same unknown as this one."""
    return other if solution._chosen is None else other[solution.problem.model.unknowns[solution._chosen]]


def quantity_of(solution: Solution, expression: str, on: str | None = None) -> Quantity:
    """An expression of a solution, which warns of nothing. With a place, it may hold the normal."""
    return Quantity(solution.answer, lambda: solution.verdict, expression, on is not None)


def _warn(notes: Iterable[str], stacklevel: int = 3) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, AccuracyWarning, stacklevel=stacklevel)


def _shaped(numbers: list[Any], shape: tuple[int, ...]) -> Any:
    return np.reshape(numbers, shape) if shape else numbers[0]
