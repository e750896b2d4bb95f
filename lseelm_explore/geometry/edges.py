"""The edges that bound a plane shape: what each can do, and the segments and arcs that do it by formula."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Mask, grouped

Point = tuple[float, float]
TURN = 2 * math.pi
MIDDLE = np.array([0.5])
SIDES = 256  # of the polyline that stands for a whole circle in a drawing


@dataclass(frozen=True)
class Edge(ABC):
    """A smooth piece of an outline. Its ends are stored, so that neighbours share them to the last bit."""

    start: Point
    end: Point
    straight = False

    @property
    @abstractmethod
    def length(self) -> float: ...

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Lower bounds on x and y, then upper ones."""
        x, y = zip(self.end, *(piece.start for piece in self.monotone()), strict=True)
        return min(x), min(y), max(x), max(y)

    @abstractmethod
    def at(self, s: Array) -> tuple[Array, Array]:
        """Points at fractions s of the length, and unit normals to the right of the direction of travel."""

    @abstractmethod
    def locate(self, points: Array, slack: Array) -> tuple[Array, Mask]:
        """The fraction of the length at which each point lies, and whether it is on the edge."""

    @abstractmethod
    def level(self, points: Array) -> tuple[Array, Array]:
        """How far to the right of the edge, carried on past its ends, each point lies; and the normals."""

    @abstractmethod
    def between(self, start: Point, end: Point, s: float, t: float) -> "Edge":
        """The part from one fraction of the length to another, which has these ends. It may run backwards."""

    @abstractmethod
    def monotone(self) -> list["Edge"]:
        """The edge in pieces along which neither coordinate turns back."""

    @abstractmethod
    def height(self, x: Array) -> Array:
        """y over x, for a monotone edge."""

    @abstractmethod
    def polyline(self) -> Array:
        """Points from the start to the end, close enough together to draw it."""

    def area(self, origin: Point) -> float:
        """The signed area swept by a ray from the origin. A curved edge adds its bulge to this."""
        (a, b), (c, d), (x, y) = self.start, self.end, origin
        return ((a - x) * (d - y) - (b - y) * (c - x)) / 2

    def reversed(self) -> "Edge":
        return self.between(self.end, self.start, 1, 0)

    def meets(self, other: "Edge", slack: Array) -> list[Array] | None:
        """Points that include all where it crosses or touches another; None if the other must say."""
        return None


@dataclass(frozen=True)
class Segment(Edge):
    straight = True

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def at(self, s: Array) -> tuple[Array, Array]:
        a, b, s = np.array(self.start), np.array(self.end), s[:, None]
        step = b - a
        points = np.where(s < 0.5, a + s * step, b - (1 - s) * step)  # exact at both ends
        return points, np.zeros_like(points) + np.array([step[1], -step[0]]) / self.length

    def locate(self, points: Array, slack: Array) -> tuple[Array, Mask]:
        step, offset = np.subtract(self.end, self.start) / slack, (points - self.start) / slack
        s = np.clip(offset @ step / (step @ step), 0, 1)
        return s, np.hypot(*(offset - s[:, None] * step).T) <= 1

    def level(self, points: Array) -> tuple[Array, Array]:
        normals = self.at(np.zeros(len(points)))[1]
        return ((points - self.start) * normals).sum(axis=1), normals

    def between(self, start: Point, end: Point, s: float, t: float) -> Edge:
        return Segment(start, end)

    def monotone(self) -> list[Edge]:
        return [self]

    def height(self, x: Array) -> Array:
        (a, b), (c, d) = self.start, self.end
        return b + (x - a) / (c - a) * (d - b)

    def polyline(self) -> Array:
        return np.array([self.start, self.end])

    def meets(self, other: Edge, slack: Array) -> list[Array] | None:
        if not isinstance(other, Segment):
            return None
        u, v = np.subtract(self.end, self.start), np.subtract(other.end, other.start)
        w, across = np.subtract(other.start, self.start), u[0] * v[1] - u[1] * v[0]
        if abs(across) <= 1e-13 * (abs(u[0] * v[1]) + abs(u[1] * v[0])):
            return []
        point = self.start + (w[0] * v[1] - w[1] * v[0]) / across * u
        return [np.where(v == 0, other.start, point)]  # a side along an axis keeps its coordinate exactly


@dataclass(frozen=True)
class Arc(Edge):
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

    def level(self, points: Array) -> tuple[Array, Array]:
        way, rays = math.copysign(1, self.sweep), points - self.centre
        return way * (np.hypot(*rays.T) - self.radius), way * rays / self.radius

    def between(self, start: Point, end: Point, s: float, t: float) -> Edge:
        return Arc(start, end, self.centre, self.radius, self.sweep * (t - s))

    def monotone(self) -> list[Edge]:
        return self._quadrants

    @cached_property
    def _quadrants(self) -> list[Edge]:
        (x, y), r = self.centre, self.radius
        poles = np.array([(x + r, y), (x, y + r), (x - r, y), (x, y - r)])
        return split_edge(self, poles, np.full(2, 1e-13 * r + 4e-16 * max(abs(x), abs(y))))

    def height(self, x: Array) -> Array:
        side = math.copysign(1, math.sin(self.angle + self.sweep / 2))
        run = x - self.centre[0]
        return self.centre[1] + side * np.sqrt(np.maximum((self.radius - run) * (self.radius + run), 0))

    def polyline(self) -> Array:
        steps = math.ceil(SIDES * abs(self.sweep) / TURN) + 1
        return np.vstack([self.start, self.at(np.arange(1, steps) / steps)[0], self.end])

    def area(self, origin: Point) -> float:
        return super().area(origin) + self.radius**2 * (self.sweep - math.sin(self.sweep)) / 2

    def meets(self, other: Edge, slack: Array) -> list[Array] | None:
        if isinstance(other, Segment):
            along = np.subtract(other.end, other.start) / other.length
            middle = other.start + (np.subtract(self.centre, other.start) @ along) * along
            distance = math.dist(middle, self.centre)
        elif isinstance(other, Arc):
            if (gap := math.dist(self.centre, other.centre)) <= slack.max():
                return []
            towards = np.subtract(other.centre, self.centre) / gap
            reach = (gap**2 + self.radius**2 - other.radius**2) / (2 * gap)
            middle, along, distance = self.centre + reach * towards, towards[::-1] * [-1, 1], abs(reach)
        else:
            return None
        if distance >= self.radius - slack.max():
            return [middle]  # a tangent, or a miss that the caller drops
        half = math.sqrt((self.radius - distance) * (self.radius + distance))
        return [middle - half * along, middle + half * along]


class EdgeTable:
    """Many monotone edges as rows of numbers, so that each can be asked about a point of its own at once."""

    def __init__(self, rows: Array, edges: Sequence[Edge]) -> None:
        self.rows, self.start, self.end, self.centre = rows, rows[:, :2], rows[:, 2:4], rows[:, 4:6]
        self.radius = rows[:, 6]  # negative for an arc below its centre, and zero for any other edge
        self.edges, self.straight = edges, rows[:, 7] == 1

    @classmethod
    def of(cls, edges: Sequence[Edge]) -> "EdgeTable":
        def circle(edge: Edge) -> tuple[float, ...]:
            if not isinstance(edge, Arc):
                return 0, 0, 0
            return *edge.centre, math.copysign(edge.radius, math.sin(edge.angle + edge.sweep / 2))

        rows = [(*edge.start, *edge.end, *circle(edge), edge.straight, i) for i, edge in enumerate(edges)]
        return cls(np.array(rows, float), edges)

    def __getitem__(self, chosen: Array) -> "EdgeTable":
        return EdgeTable(self.rows[chosen], self.edges)

    def _others(self) -> list[tuple[Edge, Array]]:
        """Each edge that no row of numbers can describe, with its rows."""
        rows = np.flatnonzero(~self.straight & (self.radius == 0))
        groups = grouped(self.rows[rows, 8].astype(int)) if len(rows) else {}
        return [(self.edges[i], rows[here]) for i, here in groups.items()]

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
            y = np.where(r > 0, arcs, b + (x - a) / (c - a) * (d - b))
        for edge, rows in self._others():
            y[rows] = edge.height(x[rows])
        return y

    def holds(self, points: Array, slack: Array) -> Mask:
        """Whether each point, which is known to be in its edge's box, is on that edge."""
        step, offset = (self.end - self.start) / slack, (points - self.start) / slack
        s = np.clip((offset * step).sum(axis=1) / (step**2).sum(axis=1), 0, 1)
        on_circle = abs(np.hypot(*(points - self.centre).T) - abs(self.radius)) <= slack.max()
        on = np.where(self.radius == 0, np.hypot(*(offset - s[:, None] * step).T) <= 1, on_circle)
        for edge, rows in self._others():
            low, high = np.sort([edge.height(points[rows, 0] + k * slack[0]) for k in (-1, 1)], axis=0)
            on[rows] = (low - slack[1] <= points[rows, 1]) & (points[rows, 1] <= high + slack[1])
        return on


def split_edge(edge: Edge, points: Array, slack: Array) -> list[Edge]:
    """Cut an edge at those of the points that lie on it."""
    s, on = edge.locate(points, slack)
    cuts: list[tuple[float, Point]] = [(0.0, edge.start)]
    for fraction, (x, y) in sorted(zip(s[on].tolist(), points[on].tolist(), strict=True)):
        if not any(same((x, y), other, slack) for other in (cuts[-1][1], edge.end)):
            cuts.append((fraction, (x, y)))
    cuts.append((1.0, edge.end))
    return [edge.between(a, b, s, t) for (s, a), (t, b) in zip(cuts, cuts[1:], strict=False)]


def same(a: Point, b: Point, slack: Array) -> bool:
    return abs(a[0] - b[0]) <= 2 * slack[0] and abs(a[1] - b[1]) <= 2 * slack[1]


def crossings(a: Edge, b: Edge, slack: Array) -> list[Point]:
    """The points where two edges cross or touch, and the ends of any stretch that they share."""
    if (found := a.meets(b, slack)) is None:
        found = b.meets(a, slack) or []
    points = np.array([a.start, a.end, b.start, b.end, *found])
    kept: list[Point] = []
    for x, y in points[a.locate(points, slack)[1] & b.locate(points, slack)[1]].tolist():
        if not any(same((x, y), other, slack) for other in kept):
            kept.append((x, y))
    return kept
