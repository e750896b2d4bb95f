"""Charts: maps from a unit box onto a piece of a domain or of its boundary, with no approximation.

A plane shape is cut by vertical lines into strips, each between a lower and an upper edge.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, grouped
from .edges import Edge, EdgeTable, Point, Segment
from .facets import Facet

TIP = 5e-7  # this share of a curved strip's parameter is left out at each end: 1e-12 of its width
Spans = tuple[tuple[int, float, float], ...]  # axes, each with its least and its greatest value


class Strip(NamedTuple):
    """In an atlas, each field has a row for each point."""

    left: Any
    right: Any
    lower: Any  # an edge
    upper: Any

    def across(self, s: Array) -> tuple[Array, Array]:
        """x at fractions s, and dx/ds. A curve has a square root at its end, which slowing down smooths."""
        width, eased = self.right - self.left, TIP + (1 - 2 * TIP) * s
        curved = np.logical_not(self.lower.straight & self.upper.straight)
        x = np.where(curved, width * eased**2 * (3 - 2 * eased), width * s)
        return self.left + x, np.where(curved, 6 * width * eased * (1 - eased) * (1 - 2 * TIP), width + 0 * s)


def strips(edges: Sequence[Edge], slack: float, joined: bool = True) -> list[Strip]:
    """The strips inside monotone edges. Unless `joined`, every vertex cuts all those above and below."""
    spans = np.sort([[edge.start[0], edge.end[0]] for edge in edges])
    found: dict[object, Strip] = {}
    for left, right in pairwise(np.unique(spans).tolist()):
        if right - left <= slack:
            continue
        middle = np.array([(left + right) / 2])
        across = [edges[int(i)] for i in np.flatnonzero((spans[:, 0] < middle) & (spans[:, 1] > middle))]
        across.sort(key=lambda edge: edge.height(middle)[0])
        for lower, upper in zip(across[::2], across[1::2], strict=False):
            strip = Strip(left, right, lower, upper)
            before = found.get((lower, upper))
            if joined and before and left - before.right <= 2 * slack:
                found[lower, upper] = strip._replace(left=before.left)
            else:
                found[(lower, upper) if joined and not before else strip] = strip
    return list(found.values())


@dataclass(frozen=True, eq=False)
class Chart:
    """A point, an edge or a strip of the plane; a solid's facet; or an interval, in one coordinate.

    With three coordinates, it lies over `depths` along the axis `depth`, and with more, over the `further`
    spans too. Each may be one value.
    """

    section: Strip | Facet | Edge | EdgeTable | tuple[float, ...] | None
    depth: int | None = None
    depths: Point = (0.0, 0.0)
    further: Spans = ()

    @classmethod
    def over(cls, section: Any, spans: Spans) -> "Chart":
        return cls(section, spans[0][0], spans[0][1:], spans[1:]) if spans else cls(section)

    @property
    def spans(self) -> Spans:
        return self.further if self.depth is None else ((self.depth, *self.depths), *self.further)

    @property
    def dim(self) -> int:
        flat = 2 if isinstance(self.section, Strip | Facet) else int(isinstance(self.section, Edge))
        return flat + sum(high > low for _, low, high in self.spans)

    def at(self, s: Array) -> tuple[Array, Array]:
        """The points with these parameters, and the length, area or volume for each unit of those."""
        section = self.section
        if isinstance(section, Strip):
            x, rate = section.across(s[:, 0])
            bottom, top = section.lower.height(x), section.upper.height(x)
            points, measure = np.column_stack([x, bottom + s[:, 1] * (top - bottom)]), rate * (top - bottom)
        elif isinstance(section, Facet):
            points, measure = section.at(s), np.full(len(s), section.area)
        elif isinstance(section, EdgeTable):  # of segments
            step, t = section.end - section.start, s[:, :1]
            points = np.where(t < 0.5, section.start + t * step, section.end - (1 - t) * step)
            measure = np.hypot(*step.T)
        elif isinstance(section, Edge):
            points, measure = section.at(s[:, 0])[0], np.full(len(s), section.length)
        else:
            points, measure = np.tile(np.array(section or (), float), (len(s), 1)), np.ones(len(s))
        return swept(points, self.spans, s), measure * math.prod(b - a or 1 for _, a, b in self.spans)

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Boxes of the coordinates that hold these boxes of the parameters."""
        corners = [low, high]
        if isinstance(self.section, Facet):  # on a sphere, the extremes may lie at the other two corners
            corners += [np.c_[low[:, :1], high[:, 1:]], np.c_[high[:, :1], low[:, 1:]]]
        ends = [self.at(corner)[0] for corner in corners]
        least, most = np.minimum.reduce(ends), np.maximum.reduce(ends)
        if isinstance(strip := self.section, Strip):
            x, y = sorted(set(range(least.shape[1])) - {axis for axis, _, _ in self.spans})
            edges = strip.lower, strip.upper
            for box, t, pick in ((least, low[:, 1], np.minimum), (most, high[:, 1], np.maximum)):
                bottom, top = (pick(*(edge.height(end[:, x]) for end in ends)) for edge in edges)
                box[:, y] = bottom + t * (top - bottom)
        return least, most


def swept(points: Array, spans: Spans, s: Array) -> Array:
    """The points, with a column put in for each span. The last parameters in s run along those with room."""
    free = iter(s.T[s.shape[1] - sum(high > low for _, low, high in spans) :])
    along = {axis: low + next(free) * (high - low) if high > low else low for axis, low, high in spans}
    given = iter(points.T)
    found = np.empty((len(points), points.shape[1] + len(spans)))
    for axis in range(found.shape[1]):
        found[:, axis] = along[axis] if axis in along else next(given)
    return found


def pinned(spans: Spans, fixed: Mapping[int, float]) -> Spans:
    """The spans, with some axes held at one value."""
    return tuple((axis, fixed.get(axis, low), fixed.get(axis, high)) for axis, low, high in spans)


class Atlas:
    """Numbered charts, of which each point names its own. Strips and segments are read all at once."""

    def __init__(self, charts: Sequence[Chart]) -> None:
        self._charts, first = charts, dict[object, int]()
        kinds = ((type(c.section), c.spans) if isinstance(c.section, Strip | Segment) else c for c in charts)
        self._leaders = np.array([first.setdefault(kind, i) for i, kind in enumerate(kinds)])
        self._rows, self._tables = np.zeros(len(charts), int), dict[int, list[Any]]()
        for leader, members in grouped(self._leaders).items():
            sections: list[Any] = [charts[i].section for i in members]
            self._rows[members] = np.arange(len(members))
            if len(members) > 1 and isinstance(sections[0], Strip):
                left, right, lower, upper = zip(*sections, strict=True)
                self._tables[leader] = [*np.array([left, right]), EdgeTable.of(lower), EdgeTable.of(upper)]
            elif len(members) > 1:
                self._tables[leader] = [EdgeTable.of(sections)]

    def read(
        self, method: Callable[..., tuple[Array, Array]], chart: Array, *arrays: Array
    ) -> tuple[Array, Array]:
        """A method of `Chart`, for each row of the arrays in the chart of that number."""
        if len(self._charts) == 1 or not len(chart):
            return method(self._charts[0], *arrays)
        groups, results = grouped(self._leaders[chart]), []
        for leader, rows in groups.items():
            each = self._charts[leader]
            if parts := [part[self._rows[chart[rows]]] for part in self._tables.get(leader, ())]:
                each = replace(each, section=Strip(*parts) if len(parts) > 1 else parts[0])
            results.append(method(each, *(array[rows] for array in arrays)))
        back = np.argsort(np.concatenate(list(groups.values())))
        first, second = (np.concatenate(part)[back] for part in zip(*results, strict=True))
        return first, second
