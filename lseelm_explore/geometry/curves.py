"""Any other curve: polynomials on panels, which interpolate it at Chebyshev points to round-off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np
import shapely
from numpy.polynomial import Chebyshev, Polynomial, chebyshev, legendre
from scipy.interpolate import PPoly
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import expit

from ..arrays import Array, Mask
from ..errors import ProblemError
from .edges import SIDES, Edge, Point, Segment, same
from .region import Region, check_size, fault_of, slack_of

DEGREE = 12
NODES = (1 + chebyshev.chebpts2(DEGREE + 1)) / 2  # on a panel from 0 to 1, with both ends
_SERIES = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, DEGREE))  # from values to Chebyshev coefficients
_POWERS = np.column_stack(  # and from those to the coefficients of powers, the highest first
    [
        np.pad(Chebyshev.basis(k, (0, 1)).convert(kind=Polynomial).coef, (0, DEGREE - k))[::-1]
        for k in range(DEGREE + 1)
    ]
)
MOST_PANELS = 2000
SAMPLES = 12  # on each panel, at least: between two of them the curve is all but straight
GRADED = expit(
    np.linspace(-18, 18, 145)
)  # shares of an edge, crowded at its ends, where it may stand upright
AT_REST = 1e-6  # a speed below this share of the speed a panel away marks a cusp


def misfit(values: Array) -> Array:
    """About how far each panel's polynomial is from a curve that has these values at its nodes."""
    return np.abs(_SERIES[-2:] @ (values - values[..., :1, :])).max(axis=-2)


def panels(f: Callable[[Array], Array], breaks: Array, noise: Array | float) -> tuple[Array, Array]:
    """Halve panels until a function is fitted to within its noise. Returns their ends, and its values.

    A narrow panel may be off by more, in proportion, so that a root or a kink does not take endless ones.
    """
    while True:
        s = breaks[:-1, None] + np.diff(breaks)[:, None] * NODES
        values = f(s.ravel()).reshape(*s.shape, -1)
        shares = np.minimum(100 * np.diff(breaks) / np.ptp(breaks), 1)[:, None]
        if not (rough := (misfit(values) * shares > noise).any(axis=1)).any():
            return breaks, values
        if len(breaks) > MOST_PANELS:
            raise ProblemError(f"the curve has more detail than {MOST_PANELS} smooth pieces can follow.")
        breaks = np.sort(np.r_[breaks, s[rough, DEGREE // 2]])


def _polynomials(breaks: Array, values: Array) -> PPoly:
    powers = np.moveaxis(_POWERS @ (_SERIES @ (values - values[:, :1])), 1, 0)
    powers[-1] = values[:, 0]
    return PPoly(powers / np.diff(breaks)[:, None] ** np.arange(DEGREE, -1, -1)[:, None, None], breaks)


def _inverse(f: PPoly, grid: Array, table: Array, wanted: Array) -> Array:
    """Where a function takes these values, by Newton's method. `table` has its rising values on a grid."""
    wanted = np.clip(wanted, table[0], table[-1])
    i = np.searchsorted(table, wanted).clip(1, len(grid) - 1)
    low, high = np.sort([grid[i - 1], grid[i]], axis=0)
    t, noise = np.interp(wanted, table, grid), 1e-15 * np.abs(f.c[-2:]).max()
    for _ in range(30):
        miss, slope = f(t) - wanted, f(t, 1)
        t, before = np.clip(t - miss / np.where(slope, slope, np.inf), low, high), t
        if not ((np.abs(miss) > noise) & (t != before)).any():
            break
    return t


class Path:
    """A curve through values at the nodes of its panels. Its parameter goes from k to k + 1 along panel k."""

    def __init__(self, values: Array) -> None:
        self.values, self.at = values, _polynomials(np.arange(len(values) + 1.0), values)
        self.axes = [PPoly(self.at.c[..., axis], self.at.x) for axis in (0, 1)]
        self.sizes = np.ptp(values, axis=(0, 1)) + 1e-9 * np.ptp(values, axis=(0, 1)).max()

    @cached_property
    def samples(self) -> Array:
        return np.linspace(
            0, len(self.values), 1 + len(self.values) * max(SAMPLES, SIDES // len(self.values))
        )

    @cached_property
    def distance(self) -> PPoly:
        """The length along it, as a function of its parameter."""
        noise = 3e-14 * np.abs(self.values).max()  # that of a panel's derivative
        parts = [
            panels(lambda t, c=c: np.hypot(*np.polyval(c[..., None], t)), np.arange(2.0), noise)  # type: ignore[misc]
            for c in np.moveaxis(self.at.derivative().c, 1, 0)
        ]
        breaks = np.concatenate([[0], *(k + ends[1:] for k, (ends, _) in enumerate(parts))])
        speed = _polynomials(breaks, np.concatenate([values for _, values in parts]))
        return PPoly(speed.c[..., 0], breaks).antiderivative()

    @cached_property
    def turns(self) -> Array:
        """The parameters at which x or y stands still."""
        roots = np.concatenate([axis.derivative().roots(extrapolate=False) for axis in self.axes])
        return np.unique(roots[np.isfinite(roots)])

    @cached_property
    def bend(self) -> float:
        """Its greatest curvature, with each axis measured by its size."""
        slope, change = (self.at(self.samples, k) / self.sizes @ [1, 1j] for k in (1, 2))
        return float(np.max(np.abs((change / slope).imag) / np.abs(slope)))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.at(self.samples) / self.sizes)

    def nearest(self, points: Array, first: float, last: float) -> Array:
        """The parameters of the nearest points between two others, with each axis measured by its size.

        Several samples are tried, as the nearest may lie across a thin place, or past a closed curve's end.
        """
        distances, index = self._tree.query(np.nan_to_num(points / self.sizes).clip(-1e100, 1e100), 4)
        first, last = sorted((first, last))
        t = self.samples[index].clip(first, last)
        # For a point that is well off the curve, the sample will do.
        near = distances[:, 0] < 2 * np.hypot(*np.diff(self._tree.data, axis=0).T).max()
        low, high = (np.clip(t[near] + way * self.samples[1], first, last) for way in (-1, 1))
        for _ in range(5):
            offsets, slopes = points[near, None] - self.at(t[near]), self.at(t[near], 1) / self.sizes
            step = (offsets / self.sizes * slopes).sum(axis=2) / (np.square(slopes).sum(axis=2) + 1e-100)
            t[near] = np.clip(t[near] + step, low, high)
        t = np.column_stack([t, np.tile([first, last], (len(t), 1))])
        gaps = np.square((points[:, None] - self.at(t)) / self.sizes).sum(axis=2)
        return t[np.arange(len(t)), gaps.argmin(axis=1)]


@dataclass(frozen=True)
class Curve(Edge):
    """The part of a path from one value of its parameter to another, which may be lower."""

    path: Path
    first: float
    last: float

    @classmethod
    def through(cls, values: Array) -> "Curve":
        """The whole curve that has these values at the nodes of its panels."""
        start, end = (tuple(each.tolist()) for each in (values[0, 0], values[-1, -1]))
        return cls(start, end, Path(values), 0.0, float(len(values)))

    def _within(self, t: Array) -> Array:
        """Those of some parameters that lie along the edge, in its order, with its two ends."""
        inner = np.unique(t[(t - self.first) * (t - self.last) < 0])
        return np.r_[self.first, inner[:: 1 if self.last > self.first else -1], self.last]

    @cached_property
    def _grid(self) -> Array:
        return self._within(np.r_[self.path.samples, self.first + GRADED * (self.last - self.first)])

    @cached_property
    def _distances(self) -> Array:
        return self.path.distance(self._grid)

    def _where(self, f: PPoly, table: Array, wanted: Array) -> Array:
        order = slice(None, None, 1 if table[-1] > table[0] else -1)
        return _inverse(f, self._grid[order], table[order], wanted)

    def _parameters(self, s: Array) -> Array:
        ends = self._distances[[0, -1]]
        return self._where(self.path.distance, self._distances, (1 - s) * ends[0] + s * ends[1])

    def _normals(self, t: Array) -> Array:
        slopes = self.path.at(t, 1)
        if (still := np.hypot(*slopes.T) < AT_REST * np.hypot(*self.path.at(t, 2).T)).any():
            inwards = np.sign(
                (self.first + self.last) / 2 - t[still]
            )  # a cusp has a direction only beside it
            slopes[still] = self.path.at(t[still] + AT_REST * inwards, 1)
        return slopes[:, ::-1] * [1, -1] * np.sign(self.last - self.first) / np.hypot(*slopes.T)[:, None]

    @property
    def length(self) -> float:
        return float(abs(self._distances[-1] - self._distances[0]))

    def at(self, s: Array) -> tuple[Array, Array]:
        t = self._parameters(s)
        return self.path.at(t), self._normals(t)

    def locate(self, points: Array, slack: Array) -> tuple[Array, Mask]:
        t = self.path.nearest(points, self.first, self.last)
        s = np.abs(self.path.distance(t) - self._distances[0]) / self.length
        return s, np.hypot(*((points - self.path.at(t)) / slack).T) <= 1

    def level(self, points: Array) -> tuple[Array, Array]:
        t = self.path.nearest(points, 0, len(self.path.values))
        normals = self._normals(t)
        return ((points - self.path.at(t)) * normals).sum(axis=1), normals

    def offset(self, x: Array, y: Array) -> Array:
        """The signed distance from the whole path, with each axis measured by the path's size."""
        points = np.column_stack([x, y])
        t = self.path.nearest(points, 0, len(self.path.values))
        steps = points - self.path.at(t)
        return np.copysign(np.hypot(*(steps / self.path.sizes).T), (steps * self._normals(t)).sum(axis=1))

    def offsets(self, x: Sequence[Array], y: Sequence[Array]) -> tuple[Array, Array]:
        """Bounds on `offset` in boxes. It departs from its corners' values no faster than the path bends."""
        corners = self.offset(*(np.concatenate(each) for each in zip(*product(x, y), strict=True))).reshape(
            4, -1
        )
        radius = np.hypot(*np.ptp([x, y], axis=1) / self.path.sizes[:, None]) / 2
        margin = radius * np.minimum(1, self.path.bend * radius)
        return corners.min(axis=0) - margin, corners.max(axis=0) + margin

    def between(self, start: Point, end: Point, s: float, t: float) -> Edge:
        ends = {0.0: self.first, 1.0: self.last}
        first, last = (ends.get(each, float(self._parameters(np.array([each]))[0])) for each in (s, t))
        return Curve(start, end, self.path, first, last)

    def cut_at(self, parameters: Array) -> list["Curve"]:
        """The edge in pieces, but for any that would be lost in round-off."""
        slack = slack_of(
            np.column_stack([self.path.values.min(axis=(0, 1)), self.path.values.max(axis=(0, 1))])
        )
        cuts = [(self.first, self.start)]
        for t in self._within(parameters)[1:-1].tolist():
            point = tuple(self.path.at(t).tolist())
            if not (same(point, cuts[-1][1], slack) or same(point, self.end, slack)):
                cuts.append((t, point))
        return [Curve(a, b, self.path, s, t) for (s, a), (t, b) in pairwise([*cuts, (self.last, self.end)])]

    def monotone(self) -> list[Edge]:
        return self._monotone

    @cached_property
    def _monotone(self) -> list[Edge]:
        pieces = self.cut_at(self.path.turns)
        return [*pieces] if len(pieces) > 1 else [self]

    @cached_property
    def _abscissae(self) -> Array:
        return self.path.axes[0](self._grid)

    def height(self, x: Array) -> Array:
        y = self.path.axes[1](self._where(self.path.axes[0], self._abscissae, x))
        way = np.sign(self.end[0] - self.start[0])  # at an upright end, round-off in x is far larger in y
        y = np.where(way * x <= way * self.start[0], self.start[1], y)
        return np.where(way * x >= way * self.end[0], self.end[1], y)

    def polyline(self) -> Array:
        return np.vstack([self.start, self.path.at(self._within(self.path.samples)[1:-1]), self.end])

    def area(self, origin: Point) -> float:
        ends, (nodes, weights) = self._within(self.path.at.x), legendre.leggauss(DEGREE)
        t = ends[:-1, None] + np.diff(ends)[:, None] * (1 + nodes) / 2
        (x, y), (dx, dy) = (self.path.at(t) - self.start).T, self.path.at(t, 1).T
        return super().area(origin) + float(weights @ (x * dy - y * dx) @ np.diff(ends)) / 4

    def meets(self, other: Edge, slack: Array) -> list[Array]:
        """It touches the other edge where its level turns, and crosses it where that changes sign."""

        def levels(t: Array) -> tuple[Array, Array, Mask]:
            level, normals = other.level(self.path.at(t))
            return level, (normals * self.path.at(t, 1)).sum(axis=1), np.abs(level) > np.abs(normals) @ slack

        def roots(t: Array, which: int) -> list[float]:
            found = levels(t)
            t, above = t[found[2]], found[which][found[2]] > 0  # along a shared stretch, signs are round-off
            brackets = ((t[i], t[i + 1]) for i in np.flatnonzero(above[1:] != above[:-1]))
            return [brentq(lambda s: levels(np.array([s]))[which][0], *each, xtol=1e-15) for each in brackets]

        (low, high), (least, most) = np.reshape([self.box, other.box], (2, 2, 2))
        if (low > most + slack).any() or (least > high + slack).any():
            return []
        turns = roots(self._grid, 1)
        return list(self.path.at(turns + roots(self._within(np.r_[self._grid, turns]), 0)))


def enclosed(f: Callable[[Array], Array], runs: Sequence[Array], name: Callable[[float], str]) -> Region:
    """The shape inside a closed curve, which gives a point for each value of its parameter.

    Each run is a stretch with no corner, as the ends of its first panels. `name` puts a value into words.
    """
    s = np.linspace(runs[0][0], runs[-1][-1], 1001)
    check_size(points := f(s))
    bounds = np.column_stack([points.min(axis=0), points.max(axis=0)])
    sizes, noise = np.ptp(bounds, axis=1), 2e-15 * np.abs(bounds).max(axis=1)
    if (sizes <= 1e-9 * np.abs(bounds).max(axis=1) + 1e-90).any():
        raise ProblemError("the curve encloses nothing, or is lost in the round-off of its place.")
    fitted, edges = [panels(f, run, noise)[1] for run in runs], list[Edge]()
    for values, following in zip(fitted, fitted[1:] + fitted[:1], strict=True):
        values[-1, -1] = following[0, 0]
        edges += _smooth(Curve.through(values), slack_of(bounds))
    ring = (np.vstack([edges[0].start, *(edge.polyline()[1:] for edge in edges)]) - bounds[:, 0]) / sizes
    if not shapely.LinearRing(ring).is_simple or shapely.Polygon(ring).area < 1e-10:
        nearest = fault_of(ring, (points - bounds[:, 0]) / sizes)
        raise ProblemError(f"the curve crosses itself, or runs over itself again, near {name(s[nearest])}.")
    return Region(edges if shapely.LinearRing(ring).is_ccw else [edge.reversed() for edge in edges[::-1]])


def _smooth(curve: Curve, slack: Array) -> Sequence[Edge]:
    """A curve as edges: a segment if it is straight, and otherwise cut at any cusps."""
    path, chord = curve.path, Segment(curve.start, curve.end)
    if curve.start != curve.end and chord.locate(path.values.reshape(-1, 2), slack)[1].all():
        return [chord]
    speeds = np.hypot(*path.at(path.turns, 1).T)
    pieces = curve.cut_at(path.turns[speeds < AT_REST * np.hypot(*path.at(path.turns, 2).T)])
    normals = curve.at(np.arange(2.0))[1]
    if len(pieces) == 1 and curve.start == curve.end and np.ptp(normals, axis=0).max() > AT_REST:
        return curve.cut_at(np.array([curve.last / 2]))  # a corner lies between two edges
    return pieces
