"""The two kinds of edge that bound a plane shape: straight segments and circular arcs, both exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Mask

Point = tuple[float, float]
TURN = 2 * math.pi


@dataclass(frozen=True)
class Segment:
    start: Point
    end: Point

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def box(self) -> tuple[float, float, float, float]:
        (a, b), (c, d) = self.start, self.end
        return min(a, c), min(b, d), max(a, c), max(b, d)

    def at(self, s: Array) -> tuple[Array, Array]:
        """Points at fractions s of the length, and unit normals to the right of the direction of travel."""
        a, b, s = np.array(self.start), np.array(self.end), s[:, None]
        step = b - a
        points = np.where(s < 0.5, a + s * step, b - (1 - s) * step)  # exact at both ends
        return points, np.zeros_like(points) + np.array([step[1], -step[0]]) / self.length

    def locate(self, points: Array, slack: Array) -> tuple[Array, Mask]:
        """The fraction of the length at which each point lies, and whether it is on the edge."""
        step, offset = np.subtract(self.end, self.start) / slack, (points - self.start) / slack
        s = np.clip(offset @ step / (step @ step), 0, 1)
        return s, np.hypot(*(offset - s[:, None] * step).T) <= 1

    def between(self, start: Point, end: Point, share: float) -> "Segment":
        return Segment(start, end)

    def reversed(self) -> "Segment":
        return Segment(self.end, self.start)

    def monotone(self) -> list["Edge"]:
        return [self]

    def height(self, x: Array) -> Array:
        (a, b), (c, d) = self.start, self.end
        return b + (x - a) / (c - a) * (d - b)

    def area(self, origin: Point) -> float:
        """The signed area swept by a ray from the origin."""
        (a, b), (c, d), (x, y) = self.start, self.end, origin
        return ((a - x) * (d - y) - (b - y) * (c - x)) / 2


@dataclass(frozen=True)
class Arc:
    """Its ends are stored, not computed, so that neighbouring edges share them to the last bit."""

    start: Point
    end: Point
    centre: Point
    radius: float
    sweep: float  # the angle, anticlockwise if positive

    @property
    def length(self) -> float:
        return self.radius * abs(self.sweep)

    @property
    def angle(self) -> float:
        return math.atan2(self.start[1] - self.centre[1], self.start[0] - self.centre[0])

    @property
    def box(self) -> tuple[float, float, float, float]:
        (x, y), r = self.centre, self.radius
        return x - r, y - r, x + r, y + r

    def at(self, s: Array) -> tuple[Array, Array]:
        angles = self.angle + s * self.sweep
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.add(self.centre, self.radius * rays), math.copysign(1, self.sweep) * rays

    def locate(self, points: Array, slack: Array) -> tuple[Array, Mask]:
        x, y = (points - self.centre).T
        turned = (math.copysign(1, self.sweep) * (np.arctan2(y, x) - self.angle)) % TURN
        margin = slack.max() / self.radius
        turned = np.where(turned > TURN - margin, 0, turned)
        on = (abs(np.hypot(x, y) - self.radius) <= slack.max()) & (turned <= abs(self.sweep) + margin)
        return np.minimum(turned / abs(self.sweep), 1), on

    def between(self, start: Point, end: Point, share: float) -> "Arc":
        return Arc(start, end, self.centre, self.radius, self.sweep * share)

    def reversed(self) -> "Arc":
        return Arc(self.end, self.start, self.centre, self.radius, -self.sweep)

    def monotone(self) -> list["Edge"]:
        """The arc in pieces that each stay in one quadrant of the circle."""
        return self._quadrants

    @cached_property
    def _quadrants(self) -> list["Edge"]:
        (x, y), r = self.centre, self.radius
        poles = np.array([(x + r, y), (x, y + r), (x - r, y), (x, y - r)])
        return split_edge(self, poles, np.full(2, 1e-13 * r + 4e-16 * max(abs(x), abs(y))))

    def height(self, x: Array) -> Array:
        """y over x, for an arc within one quadrant."""
        side = math.copysign(1, math.sin(self.angle + self.sweep / 2))
        run = x - self.centre[0]
        return self.centre[1] + side * np.sqrt(np.maximum((self.radius - run) * (self.radius + run), 0))

    def area(self, origin: Point) -> float:
        bulge = self.radius**2 * (self.sweep - math.sin(self.sweep)) / 2
        return Segment(self.start, self.end).area(origin) + bulge


Edge = Segment | Arc
MIDDLE = np.array([0.5])


class EdgeTable:
    """Many monotone edges as rows of numbers, so that each can be asked about a point of its own at once."""

    def __init__(self, rows: Array) -> None:
        self.rows, self.start, self.end, self.centre = rows, rows[:, :2], rows[:, 2:4], rows[:, 4:6]
        self.radius = rows[:, 6]  # negative for an arc below its centre, and zero for a segment

    @classmethod
    def of(cls, edges: Sequence[Edge]) -> "EdgeTable":
        def circle(edge: Edge) -> tuple[float, ...]:
            if isinstance(edge, Segment):
                return 0, 0, 0
            return *edge.centre, math.copysign(edge.radius, math.sin(edge.angle + edge.sweep / 2))

        return cls(np.array([(*edge.start, *edge.end, *circle(edge)) for edge in edges], float))

    def __getitem__(self, chosen: Array) -> "EdgeTable":
        return EdgeTable(self.rows[chosen])

    @cached_property
    def low(self) -> Array:
        return np.minimum(self.start, self.end)

    @cached_property
    def high(self) -> Array:
        return np.maximum(self.start, self.end)

    def height(self, x: Array) -> Array:
        """y over x. It means nothing for an upright segment."""
        (a, b), (c, d), run, r = self.start.T, self.end.T, x - self.centre[:, 0], abs(self.radius)
        arcs = self.centre[:, 1] + np.sign(self.radius) * np.sqrt(np.maximum((r - run) * (r + run), 0))
        with np.errstate(all="ignore"):
            return np.where(r > 0, arcs, b + (x - a) / (c - a) * (d - b))

    def holds(self, points: Array, slack: Array) -> Mask:
        """Whether each point, which is known to be in its edge's box, is on that edge."""
        step, offset = (self.end - self.start) / slack, (points - self.start) / slack
        s = np.clip((offset * step).sum(axis=1) / (step**2).sum(axis=1), 0, 1)
        on_circle = abs(np.hypot(*(points - self.centre).T) - abs(self.radius)) <= slack.max()
        return np.where(self.radius == 0, np.hypot(*(offset - s[:, None] * step).T) <= 1, on_circle)


def split_edge(edge: Edge, points: Array, slack: Array) -> list[Edge]:
    """Cut an edge at those of the points that lie on it."""
    s, on = edge.locate(points, slack)
    cuts: list[tuple[float, Point]] = [(0.0, edge.start)]
    for fraction, (x, y) in sorted(zip(s[on].tolist(), points[on].tolist(), strict=True)):
        if not any(same((x, y), other, slack) for other in (cuts[-1][1], edge.end)):
            cuts.append((fraction, (x, y)))
    cuts.append((1.0, edge.end))
    return [edge.between(a, b, t - s) for (s, a), (t, b) in zip(cuts, cuts[1:], strict=False)]


def same(a: Point, b: Point, slack: Array) -> bool:
    return abs(a[0] - b[0]) <= 2 * slack[0] and abs(a[1] - b[1]) <= 2 * slack[1]


def crossings(a: Edge, b: Edge, slack: Array) -> list[Point]:
    """The points where two edges cross or touch, and the ends of any stretch that they share."""
    if isinstance(a, Arc):
        found = _circles(a, b, slack.max()) if isinstance(b, Arc) else _line_circle(b, a, slack.max())
    else:
        found = _line_circle(a, b, slack.max()) if isinstance(b, Arc) else _lines(a, b)
    points = np.array([a.start, a.end, b.start, b.end, *found])
    kept: list[Point] = []
    for x, y in points[a.locate(points, slack)[1] & b.locate(points, slack)[1]].tolist():
        if not any(same((x, y), other, slack) for other in kept):
            kept.append((x, y))
    return kept


def _lines(a: Segment, b: Segment) -> list[Array]:
    u, v, w = np.subtract(a.end, a.start), np.subtract(b.end, b.start), np.subtract(b.start, a.start)
    across = u[0] * v[1] - u[1] * v[0]
    if abs(across) <= 1e-13 * (abs(u[0] * v[1]) + abs(u[1] * v[0])):
        return []
    point = a.start + (w[0] * v[1] - w[1] * v[0]) / across * u
    return [np.where(v == 0, b.start, point)]  # a side along an axis keeps its coordinate exactly


def _line_circle(line: Segment, arc: Arc, slack: float) -> list[Array]:
    along = np.subtract(line.end, line.start) / line.length
    foot = line.start + (np.subtract(arc.centre, line.start) @ along) * along
    return _chord(foot, along, math.dist(foot, arc.centre), arc.radius, slack)


def _circles(a: Arc, b: Arc, slack: float) -> list[Array]:
    gap = math.dist(a.centre, b.centre)
    if gap <= slack:
        return []
    towards = np.subtract(b.centre, a.centre) / gap
    reach = (gap**2 + a.radius**2 - b.radius**2) / (2 * gap)
    along = np.array([-towards[1], towards[0]])
    return _chord(a.centre + reach * towards, along, abs(reach), a.radius, slack)


def _chord(middle: Array, along: Array, distance: float, radius: float, slack: float) -> list[Array]:
    if distance >= radius - slack:
        return [middle]  # a tangent, or a miss that the caller drops
    half = math.sqrt((radius - distance) * (radius + distance))
    return [middle - half * along, middle + half * along]
