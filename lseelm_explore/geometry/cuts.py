"""A cut through a domain: across an axis, or along a line, a circle or another curve of its plane."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .curves import DEGREE, Curve
from .domain import Domain
from .edges import TURN, Arc, Edge, Segment


class Cut(NamedTuple):
    """("axis", (axis, value)), ("line", (x, y, n_x, n_y)) through a point, ("circle", (x, y, radius)), or
    ("curve", (x, y, x, y, ...)) through the nodes of its panels. A curve closes, or ends outside the domain.
    """

    kind: str
    numbers: tuple[float, ...]

    @classmethod
    def across(cls, axis: int, value: float) -> "Cut":
        return cls("axis", (int(axis), float(value)))

    @classmethod
    def along(cls, values: Array) -> "Cut":
        """The curve with these values at the nodes of its panels. Neighbours share a node."""
        return cls("curve", tuple(np.vstack([*values[:, :-1], values[-1, -1]]).ravel().tolist()))

    @property
    def axis(self) -> int | None:
        return int(self.numbers[0]) if self.kind == "axis" else None

    def level(self, x: Array, domain: Domain) -> Array:
        """The signed distance from the cut. Its side 1 is where this is not negative."""
        if self.axis is not None:
            return x[:, self.axis] - self.numbers[1]
        if self.kind == "curve":
            return _through(self.numbers).level(x[:, domain.plane])[0]
        offsets = x[:, domain.plane] - self.numbers[:2]
        return offsets @ self.numbers[2:] if self.kind == "line" else np.hypot(*offsets.T) - self.numbers[2]

    def normals(self, x: Array, domain: Domain) -> Array:
        """Unit normals at points on the cut, towards its side 1."""
        normals = np.zeros(x.shape)
        if self.axis is not None:
            normals[:, self.axis] = 1
        elif self.kind == "line":
            normals[:, domain.plane] = self.numbers[2:]
        else:
            normals[:, domain.plane] = self.curve(domain.bounds, domain).level(x[:, domain.plane])[1]
        return normals

    def holds(self, x: Array, domain: Domain, slacks: float = 100) -> Array:
        """Which points lie on the cut, to within so many times the domain's round-off."""
        slack = domain.slack[self.axis] if self.axis is not None else domain.slack[list(domain.plane)].max()
        return np.abs(self.level(x, domain)) <= slacks * slack

    def curve(self, bounds: Array, domain: Domain) -> Edge:
        """The cut in the plane, long enough to cross a box with these bounds."""
        if self.kind == "curve":
            return _through(self.numbers)
        if self.kind == "circle":
            x, y, radius = self.numbers
            return Arc((x + radius, y), (x + radius, y), (x, y), radius, TURN)
        ends = bounds.T + np.array([[-0.1], [0.1]]) * np.ptp(bounds, axis=1)
        if self.axis is not None:
            ends[:, domain.plane.index(self.axis)] = self.numbers[1]
        else:
            point, along = np.array(self.numbers[:2]), np.array([-self.numbers[3], self.numbers[2]])
            reach = (ends - point) * along
            ends = point + np.outer([reach.min(axis=0).sum(), reach.max(axis=0).sum()], along)
        return Segment(*map(tuple, ends.tolist()))


@lru_cache(maxsize=64)
def _through(numbers: tuple[float, ...]) -> Curve:
    nodes = np.reshape(numbers, (-1, 2))
    return Curve.through(nodes[np.arange(0, len(nodes) - 1, DEGREE)[:, None] + np.arange(DEGREE + 1)])
