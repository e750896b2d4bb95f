"""Plane shapes, as exact edges with the inside on the left; their union, difference and overlap."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
import shapely

from .. import limits
from ..arrays import Array, Mask, grouped
from ..errors import ProblemError
from .charts import Strip, strips
from .edges import MIDDLE, TURN, Arc, Edge, EdgeTable, Point, Segment, crossings, same, split_edge

PAIRS = 200_000  # of a point and an edge above or below it, that are held at once


def slack_of(bounds: Array) -> Array:
    """How far apart along each axis two points may be and still be one: round-off, at this size."""
    return 1e-12 * (bounds[:, 1] - bounds[:, 0]) + 4e-15 * abs(bounds).max(axis=1)


class Region:
    def __init__(self, edges: Iterable[Edge]) -> None:
        self.loops = _chain(list(edges))
        self.edges = [edge for loop in self.loops for edge in loop]
        self.monotone: list[Edge] = [piece for edge in self.edges for piece in edge.monotone()]
        ends = np.array([piece.start for piece in self.monotone])
        self.bounds = np.column_stack([ends.min(axis=0), ends.max(axis=0)])
        self.slack = slack_of(self.bounds)

    @cached_property
    def area(self) -> float:
        return sum(edge.area(self.edges[0].start) for edge in self.edges)

    @cached_property
    def is_box(self) -> bool:
        def on_a_side(edge: Edge) -> bool:
            return any(edge.start[i] == edge.end[i] in self.bounds[i] for i in (0, 1))

        return all(edge.straight and on_a_side(edge) for edge in self.edges)

    @cached_property
    def _table(self) -> EdgeTable:
        return EdgeTable.of(self.monotone)

    @cached_property
    def strips(self) -> list[Strip]:
        return strips(self.monotone, self.slack[0])

    def contains(self, points: Array) -> Mask:
        inside, edge = self.classify(points, self.slack)
        return inside | (edge >= 0)

    def classify(self, points: Array, slack: Array) -> tuple[Mask, np.ndarray]:
        """Whether each point is inside, and the index in `monotone` of an edge that it is on, or -1.

        A ray goes up from each point. Sorted by x, the points under an edge are one slice.
        """
        order = np.argsort(points[:, 0])
        ranked, table = points[order], self._table
        first = ranked[:, 0].searchsorted(table.low[:, 0] - slack[0])
        counts = ranked[:, 0].searchsorted(table.high[:, 0] + 2 * slack[0]) - first
        crossed, touched = np.zeros(len(points), int), np.full(len(points), -1)
        for group in grouped(np.cumsum(counts) // PAIRS).values():
            edge = np.repeat(group, counts[group])
            row = np.arange(len(edge)) + np.repeat(
                first[group] + counts[group] - counts[group].cumsum(), counts[group]
            )
            pairs, (x, y) = table[edge], ranked[row].T
            under = (pairs.low[:, 0] <= x) & (x < pairs.high[:, 0]) & (y < pairs.height(x))
            crossed += np.bincount(order[row[under]], minlength=len(points))
            near = np.flatnonzero((y >= pairs.low[:, 1] - slack[1]) & (y <= pairs.high[:, 1] + slack[1]))
            near = near[pairs[near].holds(ranked[row[near]], slack)]
            touched[order[row[near]]] = edge[near]
        return crossed % 2 == 1, touched

    def sides(self, edges: Sequence[Edge], slack: Array) -> list[str]:
        """Where edges that do not cross the outline lie: "in", "out", or running "with" or "against" it."""
        middles, normals = (
            np.vstack(part) for part in zip(*(edge.at(MIDDLE) for edge in edges), strict=True)
        )
        inside, touched = self.classify(middles, slack)
        found = ["in" if flag else "out" for flag in inside]
        for i in np.flatnonzero(touched >= 0):
            mine = self.monotone[touched[i]]
            normal = mine.at(mine.locate(middles[i : i + 1], slack)[0])[1][0]
            found[i] = "with" if normal @ normals[i] > 0 else "against"
        return found


def disk(centre: Point, radius: float) -> Region:
    if not radius > 1e-9 * max(*map(abs, centre), 1e-90):
        raise ProblemError("the radius must be positive, and not lost in the round-off of the centre.")
    check_size(np.array([*centre, radius]))
    start = (centre[0] + radius, centre[1])
    return Region([Arc(start, start, centre, radius, TURN)])


def rectangle(x: Point, y: Point) -> Region:
    return _joined([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])])


def polygon(vertices: Sequence[Point]) -> Region:
    """The shape inside vertices that run in either direction."""
    points = distinct(np.array(vertices, float))
    corners = [(x, y) for x, y in points.tolist()]
    return _joined(corners if shapely.LinearRing(points - points[0]).is_ccw else corners[::-1])


def distinct(points: Array, shape: str = "polygon") -> Array:
    """The vertices without repeats, or a last one that closes the outline. Refuses what bounds no shape."""
    check_size(points)
    if len(points):
        slack = 1e-9 * np.ptp(points, axis=0) + 8e-15 * abs(points).max(axis=0)
        points = points[np.r_[True, (abs(np.diff(points, axis=0)) > slack).any(axis=1)]]
        # A file's last vertex may repeat its first in single precision only.
        if (abs(points[-1] - points[0]) <= slack + 2e-7 * np.ptp(points, axis=0)).all():
            points = points[:-1]
    if len(points) < 3:
        raise ProblemError(f"a {shape} needs at least three different vertices.")
    if len(points) > limits.VERTICES:
        raise ProblemError(f"there are {len(points)} vertices, and the limit is {limits.VERTICES}.")
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    flat = (size <= 1e-9 * abs(points).max(axis=0) + 1e-90).any()
    if flat or shapely.multipoints(unit := (points - low) / size).convex_hull.area < 1e-10:
        raise ProblemError(f"the {shape} is empty: its vertices lie on one line.")
    if not shapely.LinearRing(unit).is_simple:
        raise ProblemError(
            f"the outline crosses itself, near vertex {fault_of(unit, unit) + 1}. "
            "List the vertices in order around the shape."
        )
    return points


def fault_of(ring: Array, marks: Array) -> int:
    """Which of some marks is nearest to where a ring crosses itself."""
    where = shapely.is_valid_reason(shapely.Polygon(ring)).partition("[")[2].rstrip("]").split()
    return int(np.hypot(*(marks - np.array(where or [0, 0], float)).T).argmin())


def check_size(numbers: Array) -> None:
    if not (abs(numbers) < 1e100).all():
        raise ProblemError("a shape's coordinates must be finite, and below 1e100.")


def _joined(corners: list[Point]) -> Region:
    return Region(map(Segment, corners, corners[1:] + corners[:1]))


# For each operation, the pieces kept of the first shape's outline and of the second's.
_KEPT = {"+": (("out", "with"), "out"), "&": (("in", "with"), "in"), "-": (("out", "against"), "in")}


def foresee(first: Region, steps: Sequence[tuple[str, Region]]) -> None:
    """Refuse at once a long sum of shapes that `combine` would take many seconds to refuse.

    Polygons stand in for the shapes. The vertices that they add along arcs are not counted.
    """

    def sketch(region: Region) -> shapely.Geometry:
        corners = ([piece.start for edge in loop for piece in edge.monotone()] for loop in region.loops)
        rings = [shapely.LineString([*each, each[0]]) for each in corners]
        return shapely.make_valid(shapely.build_area(shapely.union_all(rings)))

    shape = sketch(first)
    added = sum(len(each.monotone) - len(each.edges) for _, each in [("", first), *steps])
    for sign, run in groupby(steps[:-1], key=lambda step: step[0]):
        others = shapely.union_all([sketch(each) for _, each in run])
        shape = shape.union(others) if sign == "+" else shape.difference(others)
        rings = shapely.get_rings(shapely.get_parts(shape))
        _check_edges(shapely.get_num_coordinates(rings).sum() - len(rings) - added + len(steps[-1][1].edges))


def _check_edges(count: int) -> None:
    if count > limits.EDGES:
        raise ProblemError(
            f"cut where they cross, the shapes have more edges than the limit of {limits.EDGES}. Use fewer."
        )


def combine(a: Region, sign: str, b: Region) -> Region:
    _check_edges(len(a.edges) + len(b.edges))
    slack = np.maximum(a.slack, b.slack)
    first, second = cut(a.edges, b.edges, slack)
    of_first, of_second = _KEPT[sign]
    edges = [edge for edge, side in zip(first, b.sides(first, slack), strict=True) if side in of_first]
    for edge, side in zip(second, a.sides(second, slack), strict=True):
        if side == of_second:
            edges.append(edge.reversed() if sign == "-" else edge)
    if not edges:
        cause = "the shapes do not overlap" if sign == "&" else "all of it is taken away"
        raise ProblemError(f"the shape is empty: {cause}.")
    return Region(_weld(edges, slack))


def cut(first: Sequence[Edge], second: Sequence[Edge], slack: Array) -> tuple[list[Edge], list[Edge]]:
    """Both lists of edges, each split wherever it meets the other."""
    margin = np.r_[-slack, slack]
    boxes = [shapely.box(*(np.array([edge.box for edge in edges]) + margin).T) for edges in (first, second)]
    pairs = shapely.STRtree(boxes[1]).query(boxes[0]).T
    if len(pairs) > limits.VERTICES:
        raise ProblemError(
            f"the outlines meet or pass close to each other more than {limits.VERTICES} times."
        )
    marks: dict[Edge, list[Point]] = defaultdict(list)
    for i, j in pairs:
        for point in crossings(first[i], second[j], slack):
            marks[first[i]].append(point)
            marks[second[j]].append(point)

    def pieces(edges: Sequence[Edge]) -> list[Edge]:
        return [p for e in edges for p in (split_edge(e, np.array(marks[e]), slack) if e in marks else [e])]

    return pieces(first), pieces(second)


def _weld(edges: list[Edge], slack: Array) -> list[Edge]:
    """Make each edge end exactly where another starts, when they differ by round-off."""
    starts = dict.fromkeys(edge.start for edge in edges)
    welded = []
    for edge in edges:
        if edge.end not in starts:
            nearest = min(starts, key=lambda start: math.hypot(*np.subtract(start, edge.end) / slack))
            if not same(nearest, edge.end, 100 * slack):
                raise ProblemError("the outlines almost touch, within round-off. Move one of them a little.")
            edge = edge.between(edge.start, nearest, 0, 1)
        welded.append(edge)
    return welded


def _chain(edges: list[Edge]) -> list[list[Edge]]:
    """Order the edges into closed loops."""
    leaving: dict[Point, list[Edge]] = defaultdict(list)
    for edge in edges:
        leaving[edge.start].append(edge)
    loops = []
    for start in list(leaving):
        while leaving[start]:
            loop = [leaving[start].pop()]
            while loop[-1].end != start and leaving[loop[-1].end]:
                loop.append(leaving[loop[-1].end].pop())
            loops.append(loop)
    return loops
