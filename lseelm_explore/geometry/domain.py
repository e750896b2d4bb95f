"""A domain: an interval, or else a plane shape or a solid times any further intervals."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Array, Mask
from ..errors import ProblemError
from .charts import Chart, Spans, swept
from .edges import Point, Segment
from .facets import in_box
from .quadrature import GRIDDED, interval_rule, region_rule, sobol
from .region import Region, rectangle, slack_of
from .solid import Solid

LEAST_FILL = 0.005  # a solid that fills less of its box gets fewer points than were asked for


class Domain:
    """`region` is the section across the axes `plane`; `depth` is the third axis, if there is one.

    Any `further` axes are listed with their ranges. Time is among those, if it is the fourth coordinate.
    Of a `solid`, the region and the depth give only the box around it.
    """

    def __init__(
        self,
        coordinates: Sequence[str],
        bounds: Array,
        region: Region | None,
        plane: tuple[int, ...],
        solid: Solid | None = None,
    ) -> None:
        self.coordinates = tuple(coordinates)
        self.bounds = bounds
        self.bounds.flags.writeable = False
        self.region, self.plane, self.solid = region, plane, solid
        # The axes that the shape spans. Along each other one, the domain is an interval.
        self.shaped = [self.coordinates.index(name) for name in solid.coordinates] if solid else list(plane)
        others = [i for i in range(len(bounds)) if i not in plane]
        others.sort(key=lambda i: (i not in self.shaped, coordinates[i] == "t"))
        self.depth = others[0] if others else None
        self.spans: Spans = tuple((i, float(bounds[i, 0]), float(bounds[i, 1])) for i in others)
        self.further = self.spans[1:]
        low, high = (0.0, 0.0) if self.depth is None else bounds[self.depth].tolist()
        self.depths: Point = (low, high)
        self.slack = slack_of(bounds)
        self.is_box = region is None or (region.is_box and not solid)
        self.sizes = bounds[:, 1] - bounds[:, 0]
        self.measure = float((self.sizes[0] if region is None else region.area) * self.sizes[others].prod())
        self.fill = solid.volume / self.sizes[self.shaped].prod() if solid else 1.0  # the share of its charts
        self.measure *= self.fill

    def without(self, axis: int) -> "Domain":
        """The rest of a domain that is a product with this axis's interval, as space is with time's."""
        kept = [i for i in range(len(self.bounds)) if i != axis]
        names, bounds = [self.coordinates[i] for i in kept], self.bounds[kept]
        if axis not in self.shaped:
            return Domain(names, bounds, self.region, tuple(map(kept.index, self.plane)), self.solid)
        if not self.is_box:
            raise ProblemError(f"The domain's shape changes with {self.coordinates[axis]}.")
        return Domain(
            names, bounds, *((rectangle(*bounds[:2].tolist()), (0, 1)) if kept[1:] else (None, (0,)))
        )

    def contains(self, points: Array) -> Mask:
        """Whether each point is in the domain or, to round-off, on its boundary."""
        points = np.asarray(points, float)
        inside = in_box(points, self.bounds, self.slack)
        if not self.is_box and (shape := self.solid or self.region):
            inside[inside] = shape.contains(points[inside][:, self.shaped])
        return inside

    def surrounds(self, points: Array, slacks: float = 100) -> Mask:
        """Whether each point is inside, and clear of the boundary by so many times the round-off."""
        margin, (low, high) = slacks * self.slack, self.bounds.T
        clear = ((points > low + margin) & (points < high - margin)).all(axis=1)
        if not self.is_box and (shape := self.solid or self.region):
            inside, touched = shape.classify(points[:, self.shaped], margin[self.shaped])
            clear &= inside & (touched < 0)
        return np.asarray(clear)

    def rings(self) -> list[Array]:
        """Closed polylines around the plane section, for drawing: outlines anticlockwise, holes clockwise."""
        return self._rings

    @cached_property
    def _rings(self) -> list[Array]:
        loops = self.region.loops if self.region and not self.solid else []
        return [np.vstack([loop[0].start, *(edge.polyline()[1:] for edge in loop)]) for loop in loops]

    @cached_property
    def pieces(self) -> list[shapely.Polygon]:
        """The separate parts of the plane section, as polygons. A plain shape lists none."""
        if self.region is None or len(self.region.loops) == 1 and len(self.region.edges) <= 4:
            return []
        outline = shapely.union_all([shapely.LineString(ring) for ring in self.rings()])
        return list(shapely.get_parts(shapely.build_area(outline)))

    def piece_of(self, points: Array) -> Array:
        """The number of the piece that each point is in, or is nearest to."""
        if len(self.pieces) < 2:
            return np.zeros(len(points), int)
        return shapely.STRtree(self.pieces).nearest(shapely.points(points[:, self.plane]))

    def line(self, axis: int, value: float) -> Segment:
        """The line across the plane section's bounding box on which a coordinate has this value."""
        ends = self.bounds[list(self.plane)].T.copy()
        ends[:, self.plane.index(axis)] = value
        return Segment(*map(tuple, ends.tolist()))

    def quadrature(self, level: int) -> tuple[Array, Array]:
        """Points and weights on the exact shape, crowded at edges and corners; each level is finer."""
        if self.region is None:
            s, weights = interval_rule(level + 2)
            return self.bounds[:, 0] + s[:, None] * self.sizes, weights * self.measure
        if len(self.bounds) > GRIDDED or self.solid:
            points = self.bounds[:, 0] + sobol(self.trials(2 ** (12 + level)), len(self.bounds)) * self.sizes
            points = points[self.contains(points)]
            return points, np.full(len(points), self.measure / len(points))
        section, weights = region_rule(self.region, level)
        if self.depth is None:
            return section, weights
        s, along = interval_rule(level)
        depths = self.bounds[self.depth, 0] + s * self.sizes[self.depth]
        points = self.lift(np.repeat(section, len(s), axis=0), np.tile(depths, len(section)))
        return points, np.outer(weights, along * self.sizes[self.depth]).ravel()

    def trials(self, count: float) -> int:
        """How many points of its charts it takes to put about so many in the domain."""
        return round(count / max(self.fill, LEAST_FILL))

    def charts(self, spans: Spans = ()) -> list[Chart]:
        """Charts that cover the domain, or the part of it within some spans."""
        if self.region is None:
            return [Chart(None, 0, tuple(self.bounds[0].tolist()))]
        return [Chart.over(strip, spans or self.spans) for strip in self.region.strips]

    def lift(self, section: Array, depth: Array | float) -> Array:
        """Points of the plane section, placed at a depth if the domain has one, and midway along the rest."""
        if self.depth is None:
            return section
        points = swept(section, self.spans, np.full((1, len(self.spans)), 0.5))
        points[:, self.depth] = depth
        return points

    def scatter(self, count: int) -> Array:
        """Up to `count` points inside, the same each time, for checking data."""
        draws = np.random.default_rng(0).random((count if self.is_box else 8 * count, len(self.bounds)))
        points = self.bounds[:, 0] + draws * self.sizes
        points = points[self.contains(points)][:count]
        if len(points) < count // 10:  # a thin shape fills little of its bounding box
            points, weights = self.quadrature(0)
            points = points[np.argsort(-weights)[:count]]
        return points
