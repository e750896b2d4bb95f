"""Facets: the smooth pieces of a solid's surface. Each is what is left of a side of one of its parts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask, mesh
from .edges import Edge, Point

STEPS = 32  # along each parameter, in the search for the part of a side that lies in a box
# Points of the unit square, of which the first few are as even as the rest. No two share a coordinate, so
# they meet a strip as narrow as one part in their number. The steps are those of the plastic number.
PROBES = (0.5 + np.outer(np.arange(4096), [0.7548776662466927, 0.5698402909980532])) % 1


class Wall(NamedTuple):
    """An edge in the first two of these axes, swept between two depths along the third."""

    edge: Edge
    depths: Point
    axes: list[int]

    @property
    def area(self) -> float:
        return self.edge.length * (self.depths[1] - self.depths[0])

    def at(self, s: Array) -> Array:
        along = self.depths[0] + s[:, 1] * (self.depths[1] - self.depths[0])
        return np.column_stack([self.edge.at(s[:, 0])[0], along])[:, np.argsort(self.axes)]

    def normals(self, points: Array) -> Array:
        return np.insert(self.edge.level(points[:, self.axes[:2]])[1], 2, 0, axis=1)[:, np.argsort(self.axes)]

    def describe(self, names: Sequence[str]) -> str:
        ends = self.at(np.array([[0.0, 0], [1, 1]]))
        if self.edge.straight and (flat := ends[0] == ends[1]).any():
            return f"{names[flat.argmax()]} = {ends[0, flat.argmax()] + 0.0:.8g}"
        return f"the side from {point_words(ends[0])} to {point_words(ends[1])}"


class Octant(NamedTuple):
    """An eighth of a sphere, towards these signs. Equal steps in height cut equal areas from it."""

    centre: Array
    radius: float
    signs: Array

    @property
    def area(self) -> float:
        return np.pi / 2 * self.radius**2

    def at(self, s: Array) -> Array:
        ring, turn = np.sqrt((1 - s[:, 0] ** 2).clip(0)), np.pi / 2 * s[:, 1]
        rays = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), s[:, 0]])
        return self.centre + self.radius * self.signs * rays

    def normals(self, points: Array) -> Array:
        return (points - self.centre) / self.radius

    def describe(self, names: Sequence[str]) -> str:
        return f"the sphere about {point_words(self.centre)}"


@dataclass(frozen=True, eq=False)
class Facet:
    """The points of a side that bound the solid and lie in a box. They are within a window of parameters."""

    side: Wall | Octant
    way: int  # 1 if the solid's outward normal is the side's, and -1 if it is the opposite
    facing: Callable[[Array, Array], Array]  # from points of the side and its normals, that number or 0
    box: Array
    slack: Array
    window: tuple[Array, Array] = (np.zeros(2), np.ones(2))

    @property
    def area(self) -> float:
        """That of the whole window."""
        return self.side.area * float(np.prod(self.window[1] - self.window[0]))

    def at(self, s: Array) -> Array:
        return self.side.at(self.window[0] + s[:, :2] * (self.window[1] - self.window[0]))

    def normals(self, points: Array) -> Array:
        return self.way * self.side.normals(points)

    def keep(self, points: Array) -> Mask:
        """Which points of the window belong. One on a side of the box does if the solid is within."""
        kept = in_box(self._behind(points), self.box, self.slack)
        kept[kept] = self.facing(points[kept], self.side.normals(points[kept])) == self.way
        return kept

    def _behind(self, points: Array) -> Array:
        return points - 100 * self.slack * self.normals(points)

    @cached_property
    def probes(self) -> Array:
        """Parameters that are spread over it."""
        return PROBES[self.keep(self.at(PROBES))]

    @property
    def share(self) -> float:
        return len(self.probes) / len(PROBES)

    def within(self, box: Array) -> "Facet | None":
        """The part in a box, with a window that fits it closely."""
        if box is not self.box and in_box(self._behind(self.at(self.probes)), box, 0).all():
            return self
        facet, grid = replace(self, box=box), mesh([np.linspace(0, 1, STEPS + 1)] * 2)
        for _ in range(3):  # a side may be thousands of times wider than the box
            x = facet.at(grid).reshape(STEPS + 1, STEPS + 1, 3)
            corners = np.array([x[1:, 1:], x[1:, :-1], x[:-1, 1:], x[:-1, :-1]])
            near = (corners.max(0) >= box[:, 0] - self.slack) & (corners.min(0) <= box[:, 1] + self.slack)
            if not len(steps := np.argwhere(near.all(axis=2))):
                return None
            facet = facet._around((steps + 0.5) / STEPS, 0.5 / STEPS)
            if len(steps) > STEPS**2 / 2:
                break
        return facet._around(facet.probes, 1 / STEPS) if facet.share else None

    def _around(self, s: Array, margin: float) -> "Facet":
        ends = np.array([s.min(axis=0) - margin, s.max(axis=0) + margin]).clip(0, 1)
        low, high = self.window[0] + ends * (self.window[1] - self.window[0])
        return self if np.ptp(ends, axis=0).min() == 1 else replace(self, window=(low, high))


def in_box(x: Array, box: Array, slack: Array | float) -> Mask:
    return np.asarray(((x >= box[:, 0] - slack) & (x <= box[:, 1] + slack)).all(axis=1))


def point_words(x: Iterable[float]) -> str:
    return "(" + ", ".join(f"{each + 0.0:.8g}" for each in x) + ")"
