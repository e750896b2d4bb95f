"""The domain's own coordinates, in which it spans [−1, 1] each way, whatever its units, place and tilt."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...problem.model import Model
from ...problem.patches import Patch


@dataclass(frozen=True, eq=False)
class Frame:
    """x̂ = (x − centre) @ matrix."""

    centre: Array
    matrix: Array

    def scaled(self, x: Array) -> Array:
        return (x - self.centre) @ self.matrix

    def step(self, scaled: Array) -> Array:
        """A displacement in the frame, as one in the problem's coordinates."""
        return scaled @ np.linalg.inv(self.matrix)


@lru_cache(maxsize=8)
def frame_of(model: Model) -> Frame:
    """The bounding box, turned to lie along one of the domain's long edges if that makes it smaller."""
    bounds, plane = model.domain.bounds, list(model.domain.plane)
    centre, matrix = bounds.mean(axis=1), np.diag(2 / np.ptp(bounds, axis=1))
    if model.domain.is_box or model.domain.solid or model.time in plane:
        return Frame(centre, matrix)
    rings = model.domain.rings()
    outline = np.vstack(rings) - centre[plane]
    edges = np.vstack([np.diff(ring, axis=0) for ring in rings])
    lengths = np.hypot(*edges.T)
    area = np.prod(np.ptp(bounds[plane], axis=1))
    origin = centre[plane]
    for i in np.argsort(-lengths, kind="stable")[:16]:
        c, s = edges[i] / (lengths[i] or 1)
        turn = np.array([[c, -s], [s, c]])
        low, high = (outline @ turn).min(axis=0), (outline @ turn).max(axis=0)
        if 0 < np.prod(high - low) < 0.99 * area:
            area, centre[plane] = np.prod(high - low), origin + turn @ (low + high) / 2
            matrix[np.ix_(plane, plane)] = turn * 2 / (high - low)
    return Frame(centre, matrix)


def line(patch: Patch, s: Array, axis: int = 0) -> tuple[Array, Array]:
    """Points and normals along one parameter of a patch, through its middle."""
    parameters = np.full((len(s), patch.dim), 0.5)
    parameters[:, axis : axis + 1] = np.asarray(s)[:, None]
    return patch.at(parameters)


def middle(patch: Patch) -> tuple[Array, Array]:
    """A patch's middle point, and its normal there."""
    x, normals = line(patch, np.array([0.5]))
    return x[0], normals[0]
