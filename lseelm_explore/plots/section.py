"""Where a field is sampled for drawing: a grid over the domain, at one value of any third coordinate."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..problem import Problem
from ..solver.solution import Solution

PIXELS = 128  # along each side of a picture
LINE_POINTS = 1024  # along a curve, for a problem with one coordinate


def centres(low: float, high: float, n: int) -> np.ndarray:
    """The middles of n equal cells."""
    return low + (np.arange(n) + 0.5) * (high - low) / n


class Section:
    """Sample points. Values on them have `shape`: (rows, columns) like an image, or (n,), and NaN outside."""

    def __init__(self, problem: Problem, at: float | None, pixels: int) -> None:
        model = problem.model
        domain = self.domain = model.domain
        self.outline_key = (problem.domain, domain.bounds.tobytes(), domain.measure)
        self.plane = tuple(domain.plane)
        self.names = tuple(problem.coordinates[axis] for axis in self.plane)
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
        everywhere = np.stack([self._as_image(c) for c in np.meshgrid(*self.axes, indexing="ij")], axis=-1)
        self.shape = everywhere.shape[:-1]
        self.inside = domain.contains(everywhere.reshape(-1, len(self.axes))).reshape(self.shape)
        self.points = everywhere[self.inside]

    def _as_image(self, values: np.ndarray) -> np.ndarray:
        if self.domain.depth is None:
            return values.transpose(self.plane[::-1])
        return values.transpose(self.domain.depth, *self.plane[::-1])[0]

    def of(self, solution: Solution) -> np.ndarray:
        """A solution's values, by the fast route for grids."""
        return np.where(self.inside, self._as_image(solution.on_grid(self.axes)), np.nan)

    def apply(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The values of any function of points. It is not called outside the domain."""
        values = np.full(self.shape, np.nan)
        values[self.inside] = function(self.points)
        return values

    def near(self, points: np.ndarray) -> np.ndarray:
        """The drawn coordinates of `points`; with three coordinates, of those within a tenth of the depth."""
        depth = self.domain.depth
        if depth is not None:
            points = points[abs(points[:, depth] - self.at) <= 0.1 * np.ptp(self.domain.bounds[depth])]
        return points[:, list(self.plane)]


@lru_cache(maxsize=4)
def section(problem: Problem, at: float | None = None, pixels: int = PIXELS) -> Section:
    """The section at `at` of any third coordinate: by default the last time, or the middle."""
    return Section(problem, at, pixels)
