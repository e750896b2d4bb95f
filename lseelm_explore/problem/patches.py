"""Patches: the smooth pieces of boundary, inner curves and points on which conditions hold."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask, mesh
from ..geometry.charts import Chart, Spans, pinned, swept
from ..geometry.domain import Domain
from ..geometry.edges import Arc, Edge, Point, Segment
from ..geometry.facets import Facet, point_words
from ..geometry.quadrature import sobol
from ..geometry.region import Region, cut
from .conditions import Condition


class Circle(NamedTuple):
    axes: tuple[int, int]
    centre: Array
    radius: float


@dataclass(frozen=True, eq=False)
class Patch:
    """A smooth piece on which one set of conditions holds.

    Its `section` is a point or an edge of the domain's plane, or None for all of the plane's region. With
    three coordinates that is swept over `depths`, an interval that may be a single value; and with more,
    over the `further` spans too. A solid's facet takes the place of both the section and the depths.
    """

    domain: Domain
    section: Edge | Facet | tuple[float, ...] | None
    depths: Point = (0.0, 0.0)
    facing: float = 0.0  # the outward direction along its axis, for an end of an interval or a cap
    on_boundary: bool = True
    conditions: tuple[Condition, ...] = ()
    linked: bool = False  # the far side of a periodic or two-point condition, which has no rows of its own
    mask: Callable[[Array], Mask] | None = None  # the part of a face that is meant,
    share: float = 1.0  # and its share of the face's area
    further: Spans = ()

    @cached_property
    def spans(self) -> Spans:
        return Chart(None, None if self.facet else self.domain.depth, self.depths, self.further).spans

    @property
    def facet(self) -> Facet | None:
        return self.section if isinstance(self.section, Facet) else None

    def over(self, spans: Spans) -> "Patch":
        """The same section, swept over other spans."""
        if self.facet or not spans:
            return replace(self, further=spans)
        return replace(self, depths=spans[0][1:], further=spans[1:])

    @property
    def swept(self) -> bool:
        return self.depths[1] > self.depths[0]

    @property
    def dim(self) -> int:
        flat = 2 if self.section is None or self.facet else isinstance(self.section, Edge)
        return flat + sum(high > low for _, low, high in self.spans)

    @property
    def measure(self) -> float:
        size = self.section.length if isinstance(self.section, Edge) else 1.0
        if self.section is None and self.domain.region:
            size = self.domain.region.area * self.domain.fill
        if self.facet:
            size = self.facet.area * self.facet.share
        return self.share * size * math.prod(high - low or 1 for _, low, high in self.spans) * (self.dim > 0)

    @property
    def curved(self) -> bool:
        return isinstance(self.section, Edge) and not self.section.straight

    @property
    def circle(self) -> Circle | None:
        if not isinstance(self.section, Arc):
            return None
        first, second = self.domain.plane
        return Circle((first, second), np.array(self.section.centre), self.section.radius)

    def at(self, s: Array) -> tuple[Array, Array]:
        """Points and outward unit normals for parameters s in [0, 1], of shape (n, dim).

        A point inside the domain has no normal, and gets zeros.
        """
        s, domain, plane = np.asarray(s, float), self.domain, list(self.domain.plane)
        if self.section is None:
            section = domain.bounds[plane, 0] + s[:, :2] * domain.sizes[plane]
            normals = np.zeros_like(section)
        elif isinstance(self.section, Facet):
            normals = self.section.normals(section := self.section.at(s))
        elif isinstance(self.section, Edge):
            section, normals = self.section.at(s[:, 0])
        else:
            section = np.tile(self.section, (len(s), 1))
            normals = np.full_like(section, self.facing)
        return swept(section, self.spans, s), self._turned(normals)

    def _turned(self, normals: Array) -> Array:
        """Normals of the section, in all the coordinates. A cap faces along the axis that it lies across."""
        facing = {axis: self.facing * (low == high) for axis, low, high in self.spans}
        return swept(normals, pinned(self.spans, facing), normals)

    def keep(self, points: Array) -> Mask:
        """Which of the points from `at` belong to the patch."""
        kept = self.domain.contains(points) if self.section is None else np.ones(len(points), bool)
        kept = self.facet.keep(points[:, self.domain.shaped]) if self.facet else kept
        return kept if self.mask is None else kept & self.mask(points)

    def covers(self, points: Array) -> Mask:
        """Which of the points from `charts` belong to it."""
        if self.domain.solid:
            return self.keep(points)
        return np.ones(len(points), bool) if self.mask is None else self.mask(points)

    def charts(self) -> list[Chart]:
        """Charts that cover the patch, and also what its mask leaves out."""
        if self.section is None:
            return self.domain.charts(self.spans)
        sections = self.section.monotone() if isinstance(self.section, Edge) else [self.section]
        return [Chart.over(section, self.spans) for section in sections]

    def normals(self, points: Array) -> Array:
        """The outward normals at points of the patch."""
        if self.facet:
            return self._turned(self.facet.normals(points[:, self.domain.shaped]))
        if isinstance(self.section, Edge):
            return self._turned(self.section.level(points[:, self.domain.plane])[1])
        return np.repeat(self.at(np.zeros((1, self.dim)))[1], len(points), axis=0)

    def fixed(self, axis: int) -> float | None:
        """The coordinate's value, if it has one value all over the patch."""
        values = self.probe(2)[0][:, axis]
        return float(values[0]) if len(values) and np.ptp(values) == 0 else None

    def describe(self) -> str:
        """Where it is, in a few words."""
        domain, section = self.domain, self.section
        names, words = [domain.coordinates[axis] for axis in domain.plane], []
        if isinstance(section, Arc):
            whole = section.start == section.end
            words = [f"{'the' if whole else 'an arc of the'} circle about {point_words(section.centre)}"]
        elif isinstance(section, Segment):
            words = [f"the side from {point_words(section.start)} to {point_words(section.end)}"]
            for i in (i for i in (0, 1) if section.start[i] == section.end[i]):
                low, high = sorted((section.start[1 - i], section.end[1 - i]))
                words = [f"{names[i]} = {section.start[i] + 0.0:.8g}"]
                if [low, high] != domain.bounds[domain.plane[1 - i]].tolist():
                    words.append(f"{low:.8g} < {names[1 - i]} < {high:.8g}")
        elif isinstance(section, Edge):
            end = "" if section.start == section.end else f" to {point_words(section.end)}"
            words = [f"the curve {'from' if end else 'through'} {point_words(section.start)}{end}"]
        elif isinstance(section, Facet):
            words = [section.side.describe([domain.coordinates[axis] for axis in domain.shaped])]
        elif section is not None:
            words = [f"{name} = {value:.8g}" for name, value in zip(names, section, strict=True)]
        for axis, low, high in self.spans:
            if [low, high] != domain.bounds[axis].tolist():
                name = domain.coordinates[axis]
                words.append(f"{low:.8g} < {name} < {high:.8g}" if high > low else f"{name} = {low:.8g}")
        return ("part of " if self.mask else "") + ", ".join(words)

    def probe(self, count: int = 5) -> tuple[Array, Array]:
        """Points and normals spread over the patch, away from its ends: `count` along each parameter."""
        count = max(count, 48) if self.mask or (self.section is None and not self.domain.is_box) else count
        s = _spread(count, self.dim)
        if self.facet:
            s = np.c_[np.resize(self.facet.probes, (len(s), 2)), s[:, 2:]]
        points, normals = self.at(s)
        kept = self.keep(points)
        if self.section is None and self.mask is None and not kept.any():  # a thin shape
            section = self.domain.scatter(count)[:, self.domain.plane]
            points = swept(section, self.spans, np.full((1, self.dim), 0.5))
            return points, np.tile(normals[0], (len(points), 1))
        return points[kept], normals[kept]


@cache
def _spread(count: int, dim: int) -> Array:
    if dim > 2 and count > 1:
        return sobol(count**2, dim)
    line = (np.arange(count) + 0.4761) / count  # off centre, where data are seldom special
    return mesh([line] * dim)[:, ::-1] if dim else np.zeros((1, 0))


def faces_of(domain: Domain, outlines: Sequence[Region] = ()) -> Iterator[Patch]:
    """The boundary in smooth pieces, cut where these outlines join or leave it."""
    if domain.region is None:
        ends = zip(domain.bounds[0].tolist(), (-1, 1), strict=True)
        yield from (Patch(domain, (x,), facing=n) for x, n in ends)
        return
    edges = domain.region.edges
    for shape in () if domain.solid else outlines:
        edges = cut(edges, shape.edges, np.maximum(shape.slack, domain.region.slack))[0]
    inside = Patch(domain, None, domain.depths, further=domain.further)
    yield from (replace(inside, section=edge) for edge in (domain.solid.facets if domain.solid else edges))
    for axis, low, high in domain.further if domain.solid else inside.spans:
        for end, facing in ((low, -1), (high, 1)):
            yield replace(inside.over(pinned(inside.spans, {axis: end})), facing=facing)
