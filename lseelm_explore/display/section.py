"""Where a field is sampled for drawing: a grid over the domain, at one value of any third coordinate."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..problem import Problem
from .polar import Polar

PIXELS = 128  # along each side of a picture
LINE_POINTS = 1024  # along a curve, for a problem with one coordinate
LONGEST = 5  # a shape longer than this many times its width is stretched to fill the figure


def centres(low: float, high: float, n: int) -> np.ndarray:
    """The middles of n equal cells."""
    return low + (np.arange(n) + 0.5) * (high - low) / n


class Section:
    """Sample points. Values on them have `shape`: (rows, columns) like an image, or (n,), and NaN outside.

    `bounds` and `labels` are those of the page's axes. They are the plane's own, unless that is `polar`.
    """

    def __init__(self, problem: Problem, at: float | None, pixels: int) -> None:
        model = problem.model
        domain = self.domain = model.domain
        self.outline_key = (problem.domain, domain.bounds.tobytes(), domain.measure, problem.geometry)
        self.polar = Polar.of(model)
        self.plane = tuple(domain.plane)
        self.names = tuple(problem.coordinates[axis] for axis in self.plane)
        self.labels = self.polar.names(self.names) if self.polar else self.names
        self.bounds = domain.bounds[list(self.plane)]
        self.has_time = model.time in self.plane
        self.axes = [centres(low, high, pixels) for low, high in domain.bounds]
        self.at, self.caption = None, ""
        if len(self.plane) == 1:
            self.axes = [np.linspace(self.bounds[0, 0], self.bounds[0, 1], LINE_POINTS)]
        if domain.depth is not None:
            low, high = domain.bounds[domain.depth]
            default = high if domain.depth == model.time else (low + high) / 2
            self.at = float(default if at is None else np.clip(at, low, high))
            self.axes[domain.depth] = np.array([self.at])
            self.caption = f" at {problem.coordinates[domain.depth]} = {self.at:.3g}"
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

    @property
    def true_shape(self) -> bool:
        """Whether a picture of two coordinates has one scale on both axes."""
        width, height = np.ptp(self.bounds, axis=1)
        return bool(not self.has_time and 1 / LONGEST <= width / height <= LONGEST)

    def _as_image(self, values: np.ndarray) -> np.ndarray:
        if self.domain.depth is None:
            return values.transpose(self.plane[::-1])
        return values.transpose(self.domain.depth, *self.plane[::-1])[0]

    def of(self, solution: Any) -> np.ndarray:
        """The values of an unknown, by the fast route for grids, or of an expression; of a system, its
        first.
        """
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
        """The drawn coordinates of `points`; with three coordinates, of those within a tenth of the depth."""
        depth = self.domain.depth
        if depth is not None:
            points = points[abs(points[:, depth] - self.at) <= 0.1 * np.ptp(self.domain.bounds[depth])]
        points = points[:, list(self.plane)]
        return self.polar.to_page(points) if self.polar else points

    def path(self, points: np.ndarray) -> np.ndarray:
        """A path through points of the plane, as it is drawn."""
        return self.polar.path(points) if self.polar else points

    def rings(self) -> list[np.ndarray]:
        """The domain's outlines, as they are drawn."""
        return [self.path(ring) for ring in self.domain.rings()]


@lru_cache(maxsize=4)
def section(problem: Problem, at: float | None = None, pixels: int = PIXELS) -> Section:
    """The section at `at` of any third coordinate: by default the last time, or the middle."""
    return Section(problem, at, pixels)
