"""Where a field is sampled for drawing: a grid over the domain, or over a slice of it."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from ..errors import ProblemError
from ..problem import Problem
from .polar import Polar

PIXELS = 128  # along each side of a picture
LINE_POINTS = 1024  # along a curve, for a problem with one coordinate
LONGEST = 5  # a shape longer than this many times its width is stretched to fill the figure
At = float | Mapping[str, float] | None  # a slice: values by coordinate, or the third coordinate's alone


def centres(low: float, high: float, n: int) -> np.ndarray:
    """The middles of n equal cells."""
    return low + (np.arange(n) + 0.5) * (high - low) / n


class Section:
    """Sample points. Values on them have `shape`: (rows, columns) like an image, or (n,), and NaN outside.

    `bounds` and `labels` are those of the page's axes. They are the plane's own, unless that is `polar`.
    `fixed` holds the value of each other coordinate. A `cut` is any slice but the domain's own plane.
    """

    def __init__(self, problem: Problem, fixed: tuple[tuple[int, float], ...], pixels: int) -> None:
        model, self.fixed = problem.model, dict(fixed)
        domain = self.domain = model.domain
        free = [axis for axis in range(len(domain.bounds)) if axis not in self.fixed]
        self.cut = set(free) != set(domain.plane)
        self.plane, self.polar = (tuple(free), None) if self.cut else (tuple(domain.plane), Polar.of(model))
        self.outline_key = (
            problem.domain,
            domain.bounds.tobytes(),
            domain.measure,
            problem.geometry,
            self.plane,
        )
        self.names = tuple(problem.coordinates[axis] for axis in self.plane)
        self.labels = self.polar.names(self.names) if self.polar else self.names
        self.bounds = domain.bounds[list(self.plane)]
        self.has_time = model.time in self.plane
        self.axes = [
            np.linspace(low, high, LINE_POINTS) if len(free) == 1 else centres(low, high, pixels)
            for low, high in domain.bounds
        ]
        for axis, value in fixed:
            self.axes[axis] = np.array([value])
        self.at = None if domain.depth is None else self.fixed.get(domain.depth)
        self.caption = " at " * bool(fixed) + ", ".join(
            f"{problem.coordinates[a]} = {v:.3g}" for a, v in fixed
        )
        if self.polar:
            outline = np.vstack(self.rings())
            self.bounds = np.column_stack([outline.min(axis=0), outline.max(axis=0)])
            page = np.stack(np.meshgrid(*(centres(low, high, pixels) for low, high in self.bounds)), axis=-1)
            everywhere = domain.lift(self.polar.from_page(page.reshape(-1, 2)), self.at or 0)
            everywhere = everywhere.reshape(pixels, pixels, -1)
        else:
            grid = np.meshgrid(*self.axes, indexing="ij")
            everywhere = np.stack([self._as_image(c) for c in grid], axis=-1)
        self.shape = everywhere.shape[:-1]
        self.inside = domain.contains(everywhere.reshape(-1, len(self.axes))).reshape(self.shape)
        self.points = everywhere[self.inside]
        if self.cut and not len(self.points):
            raise ProblemError(f"The slice{self.caption} does not meet the domain.")

    @property
    def true_shape(self) -> bool:
        """Whether a picture of two coordinates has one scale on both axes."""
        width, height = np.ptp(self.bounds, axis=1)
        return bool(not self.has_time and 1 / LONGEST <= width / height <= LONGEST)

    def _as_image(self, values: np.ndarray) -> np.ndarray:
        return values.transpose(*self.fixed, *self.plane[::-1])[(0,) * len(self.fixed)]

    def of(self, solution: Any) -> np.ndarray:
        """The values of an unknown, by the fast route for grids, or of an expression; of a system, its
        first.
        """
        solution = getattr(solution, "anywhere", solution)  # a grid reaches outside the domain
        if self.polar:
            return self.apply(lambda x: solution.at(x).reshape(-1, len(x))[0])
        values = solution.on_grid(self.axes).real.reshape(-1, *map(len, self.axes))[0]
        return np.where(self.inside, self._as_image(values), np.nan)

    def apply(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The values of any function of points. It is not called outside the domain."""
        values = np.full(self.shape, np.nan)
        values[self.inside] = np.real(function(self.points))
        return values

    def near(self, points: np.ndarray) -> np.ndarray:
        """The drawn coordinates of `points`; in a slice, of those within a tenth of the domain from it."""
        for axis, value in self.fixed.items():
            points = points[abs(points[:, axis] - value) <= 0.1 * self.domain.sizes[axis]]
        points = points[:, list(self.plane)]
        return self.polar.to_page(points) if self.polar else points

    def path(self, points: np.ndarray) -> np.ndarray:
        """A path through points of the plane, as it is drawn."""
        return self.polar.path(points) if self.polar else points

    def rings(self) -> list[np.ndarray]:
        """The domain's outlines, as they are drawn."""
        return [] if self.cut else [self.path(ring) for ring in self.domain.rings()]


_section = lru_cache(maxsize=4)(Section)


def section(problem: Problem, at: At = None, pixels: int = PIXELS) -> Section:
    """The slice that `at` names. With three coordinates it is by default the last time, or the middle."""
    names, domain = problem.coordinates, problem.model.domain
    fixed: Any = at
    if isinstance(at, Real | None) or (isinstance(at, Mapping) and not at):
        fixed = {}
        if domain.depth is not None:
            low, high = domain.bounds[domain.depth]
            usual = high if domain.depth == problem.model.time else (low + high) / 2
            fixed = {names[domain.depth]: np.clip(float(at), low, high) if isinstance(at, Real) else usual}
    if not (
        isinstance(fixed, Mapping)
        and set(fixed) < set(names)
        and all(isinstance(v, Real) for v in fixed.values())
    ):
        raise ProblemError(
            f"at must give numbers to some of {', '.join(names)}, and leave one to draw along, as in "
            f'at={{"{names[-1]}": 0.5}}, not {at!r:.60}.'
        )
    return _section(problem, tuple(sorted((names.index(k), float(v)) for k, v in fixed.items())), pixels)
