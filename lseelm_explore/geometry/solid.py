"""Solids: the union, difference and overlap of balls, and of plane shapes that are swept along an axis."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array, Mask, mesh
from ..errors import ProblemError
from .edges import Point, Segment
from .facets import Facet, Octant, Wall
from .quadrature import gauss
from .region import Region, slack_of

SIGNS = mesh([np.array([1.0, -1.0])] * 3)
WAYS = SIGNS * [2, 1.66, 1.42]  # steps, in slacks, of which some leave any usual wall on each side
ASIDE = 30  # slacks: the step to either side of a facet, well past the round-off in its place


class Ball(NamedTuple):
    centre: tuple[float, ...]
    radius: float
    names: tuple[str, ...] = ("x", "y", "z")

    @property
    def bounds(self) -> Array:
        return np.add.outer(self.centre, [-self.radius, self.radius])

    def holds(self, x: Array) -> Mask:
        return np.asarray(((x - self.centre) ** 2).sum(axis=1) < self.radius**2)

    def sides(self, axes: list[int]) -> Iterator[Wall | Octant]:
        return (Octant(np.array(self.centre)[np.argsort(axes)], self.radius, signs) for signs in SIGNS)

    def limits(self, axis: int, x: Array) -> list[Array | float]:
        """Where its section may start or end along an axis, at points that are NaN along the free axes."""
        reach = np.sqrt((self.radius**2 - np.nansum((x - self.centre) ** 2, axis=1)).clip(0))
        return [self.centre[axis] - reach, self.centre[axis] + reach]


class Prism(NamedTuple):
    region: Region
    depths: Point
    names: tuple[str, ...]  # the region's two coordinates, and the third

    @property
    def bounds(self) -> Array:
        return np.vstack([self.region.bounds, self.depths])

    def holds(self, x: Array) -> Mask:
        inside = np.asarray(((x > self.bounds[:, 0]) & (x < self.bounds[:, 1])).all(axis=1))
        if not self.region.is_box:
            inside[inside] = self.region.classify(x[inside, :2], self.region.slack)[0]
        return inside

    def sides(self, axes: list[int]) -> Iterator[Wall | Octant]:
        yield from (Wall(edge, self.depths, axes) for edge in self.region.monotone)
        (left, right), (front, back) = self.region.bounds.tolist()
        for z in self.depths:
            yield Wall(Segment((left, z), (right, z)), (front, back), [axes[0], axes[2], axes[1]])

    def limits(self, axis: int, x: Array) -> list[Array | float]:
        edges = self.region.monotone
        if axis != 1 or np.isnan(x[:, 0]).all():
            return list(self.depths) if axis == 2 else list({edge.start[axis] for edge in edges})
        spans = ((edge, sorted((edge.start[0], edge.end[0]))) for edge in edges)
        return [
            np.where((low <= x[:, 0]) & (x[:, 0] <= high), edge.height(x[:, 0].clip(low, high)), -np.inf)
            for edge, (low, high) in spans
            if high > low
        ]


Tree: TypeAlias = "Ball | Prism | list"  # a part, or [first, sign, second]


class Solid:
    """Its points have a column for each of three coordinates. Each part names its own, in any order."""

    def __init__(self, coordinates: Sequence[str], tree: Tree) -> None:
        self.coordinates, self.tree = tuple(coordinates), tree
        self._axes = {part: list(map(self.coordinates.index, part.names)) for part in _parts(tree)}
        self._boxes = {part: part.bounds[np.argsort(axes)] for part, axes in self._axes.items()}
        self.slack = slack_of(np.sort(self._box(tree)))
        self.slack = np.maximum(self.slack, 4e-15 * abs(np.array([*self._boxes.values()])).max(axis=(0, 2)))

    def _box(self, tree: Tree) -> Array:
        """A box that holds it, and may be larger."""
        if not isinstance(tree, list):
            return self._boxes[tree]
        first, second = self._box(tree[0]), self._box(tree[2])
        both = np.sort([first, second if tree[1] != "-" else first], axis=0)
        return np.column_stack([both[int(tree[1] == "&"), :, 0], both[int(tree[1] != "&"), :, 1]])

    def _in_parts(self, x: Array) -> dict[Ball | Prism, Mask]:
        """For each part, which points are in it."""
        low, high = x.min(axis=0, initial=np.inf), x.max(axis=0, initial=-np.inf)
        none = np.zeros(len(x), bool)
        near = (part for part, box in self._boxes.items() if ((box[:, 0] < high) & (box[:, 1] > low)).all())
        return dict.fromkeys(self._axes, none) | {part: part.holds(x[:, self._axes[part]]) for part in near}

    def contains(self, points: Array) -> Mask:
        return self.classify(points, self.slack)[0]

    def classify(self, points: Array, slack: Array) -> tuple[Mask, Array]:
        """As for a region: whether each point is inside, and 0 if it is on the surface or else -1."""
        count = np.sum([_holds(self.tree, self._in_parts(points + slack * way)) for way in WAYS], axis=0)
        return count > 0, np.where(count % len(WAYS), 0, -1)

    def rule(self, count: int) -> tuple[Array, Array]:
        """Points and weights: Gauss's rule along each axis in turn, between the limits of its parts."""
        x, weights, (s, w) = np.full((1, 3), np.nan), np.ones(1), gauss(count)
        curved = not all(isinstance(part, Prism) and part.region.is_box for part in self._axes)
        # A round section's width grows as a square root from its ends, which crowded points make smooth.
        crowded = (np.sin(np.pi / 2 * s) ** 2, np.pi / 2 * np.sin(np.pi * s) * w) if curved else (s, w)
        for axis, (s, w) in zip(np.argsort(self.coordinates), (crowded, crowded, gauss(count)), strict=True):
            limits = (part.limits(axes.index(axis), x[:, axes]) for part, axes in self._axes.items())
            ends = np.column_stack(np.broadcast_arrays(weights, *chain(*limits))[1:])
            ends = np.sort(ends.clip(*self.bounds[axis]))
            row, k = np.nonzero((widths := np.diff(ends)) > self.slack[axis])
            x, weights = np.repeat(x[row], count, axis=0), np.outer(weights[row] * widths[row, k], w).ravel()
            x[:, axis] = (ends[row, k, None] + widths[row, k, None] * s).ravel()
        kept = _holds(self.tree, self._in_parts(x))
        return x[kept], weights[kept]

    def _facing(self, own: Ball | Prism, x: Array, normals: Array) -> Array:
        """1 where the solid lies just behind a part's side, and -1 where it lies just ahead.

        Where the sides of several parts coincide, the first of them has the surface.
        """
        behind, ahead = (self._in_parts(x + k * self.slack * normals) for k in (-ASIDE, ASIDE))
        first = np.argmax([behind[part] != ahead[part] for part in self._axes], axis=0)
        facing = _holds(self.tree, behind).astype(int) - _holds(self.tree, ahead)
        return facing * (first == list(self._axes).index(own))

    @cached_property
    def facets(self) -> list[Facet]:
        box = self._box(self.tree)
        whole = (
            Facet(side, way, partial(self._facing, part), box, self.slack)
            for part, axes in self._axes.items()
            for side in part.sides(axes)
            for way in (1, -1)
        )
        if not (found := [each for facet in whole if (each := facet.within(box))]):
            raise ProblemError("The solid is empty: its shapes do not overlap, or all of it is taken away.")
        return found

    @cached_property
    def volume(self) -> float:
        """To about a hundredth, by the divergence theorem."""
        centre, flux = self.bounds.mean(axis=1), 0.0
        for facet in self.facets:
            x = facet.at(facet.probes)
            flux += facet.area * facet.share * ((x - centre) * facet.normals(x)).mean()
        return flux

    @cached_property
    def bounds(self) -> Array:
        """The smallest box around it that has its sides where its parts' boxes do."""
        x = np.vstack([each.at(each.probes) for each in self.facets])
        ends = np.hstack([*self._boxes.values()])
        low = np.where(ends <= (x.min(axis=0) + self.slack)[:, None], ends, -np.inf).max(axis=1)
        high = np.where(ends >= (x.max(axis=0) - self.slack)[:, None], ends, np.inf).min(axis=1)
        return np.column_stack([low, high])


def _parts(tree: Tree) -> list[Ball | Prism]:
    return [*_parts(tree[0]), *_parts(tree[2])] if isinstance(tree, list) else [tree]


def _holds(tree: Tree, parts: dict[Ball | Prism, Mask]) -> Mask:
    if not isinstance(tree, list):
        return parts[tree]
    first, second = _holds(tree[0], parts), _holds(tree[2], parts)
    return first | second if tree[1] == "+" else first & (second == (tree[1] == "&"))
