"""Patches: the smooth pieces of boundary, inner curves and points on which conditions hold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask, mesh
from ..geometry.charts import Chart
from ..geometry.domain import Domain
from ..geometry.edges import Arc, Edge, Point, Segment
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
    three coordinates that is swept over `depths`, an interval that may be a single value.
    """

    domain: Domain
    section: Edge | tuple[float, ...] | None
    depths: Point = (0.0, 0.0)
    facing: float = 0.0  # the outward direction along its axis, for an end of an interval or a cap
    on_boundary: bool = True
    conditions: tuple[Condition, ...] = ()
    linked: bool = False  # the far side of a periodic or two-point condition, which has no rows of its own
    mask: Callable[[Array], Mask] | None = None  # the part of a face that is meant,
    share: float = 1.0  # and its share of the face's area

    @property
    def swept(self) -> bool:
        return self.depths[1] > self.depths[0]

    @property
    def dim(self) -> int:
        return 2 if self.section is None else isinstance(self.section, Edge) + self.swept

    @property
    def measure(self) -> float:
        if self.section is None:
            assert self.domain.region is not None
            return self.share * self.domain.region.area
        length = self.section.length if isinstance(self.section, Edge) else 1.0
        return self.share * length * (self.depths[1] - self.depths[0] if self.swept else 1.0) * (self.dim > 0)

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
        s, domain, (low, high) = np.asarray(s, float), self.domain, self.depths
        if self.section is None:
            plane = list(domain.plane)
            section = domain.bounds[plane, 0] + s * domain.sizes[plane]
            return domain.lift(section, low), domain.lift(np.zeros_like(section), self.facing)
        if isinstance(self.section, Edge):
            section, normals = self.section.at(s[:, 0])
        else:
            section = np.tile(self.section, (len(s), 1))
            normals = np.full_like(section, self.facing)
        depth = low + s[:, -1] * (high - low) if self.swept else low
        return domain.lift(section, depth), domain.lift(normals, 0.0)

    def keep(self, points: Array) -> Mask:
        """Which of the points from `at` belong to the patch."""
        kept = self.domain.contains(points) if self.section is None else np.ones(len(points), bool)
        return kept if self.mask is None else kept & self.mask(points)

    def charts(self) -> list[Chart]:
        """Charts that cover the patch, and also what its mask leaves out."""
        if self.section is None:
            return self.domain.charts(self.depths)
        sections = self.section.monotone() if isinstance(self.section, Edge) else [self.section]
        return [Chart(section, self.domain.depth, self.depths) for section in sections]

    def normals(self, points: Array) -> Array:
        """The outward normals at points of the patch."""
        if isinstance(self.section, Arc):
            rays = (points[:, self.domain.plane] - self.section.centre) / self.section.radius
            return self.domain.lift(np.sign(self.section.sweep) * rays, 0.0)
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
            words = [f"{'the' if whole else 'an arc of the'} circle about {_point(section.centre)}"]
        elif isinstance(section, Segment):
            words = [f"the side from {_point(section.start)} to {_point(section.end)}"]
            for i in (i for i in (0, 1) if section.start[i] == section.end[i]):
                low, high = sorted((section.start[1 - i], section.end[1 - i]))
                words = [f"{names[i]} = {section.start[i] + 0.0:.8g}"]
                if [low, high] != domain.bounds[domain.plane[1 - i]].tolist():
                    words.append(f"{low:.8g} < {names[1 - i]} < {high:.8g}")
        elif section is not None:
            words = [f"{name} = {value:.8g}" for name, value in zip(names, section, strict=True)]
        if domain.depth is not None and list(self.depths) != domain.bounds[domain.depth].tolist():
            name, (low, high) = domain.coordinates[domain.depth], self.depths
            words.append(f"{low:.8g} < {name} < {high:.8g}" if self.swept else f"{name} = {low:.8g}")
        return ("part of " if self.mask else "") + ", ".join(words)

    def probe(self, count: int = 5) -> tuple[Array, Array]:
        """Points and normals spread over the patch, away from its ends: `count` along each parameter."""
        count = max(count, 48) if self.mask or (self.section is None and not self.domain.is_box) else count
        points, normals = self.at(_spread(count, self.dim))
        kept = self.keep(points)
        if self.section is None and self.mask is None and not kept.any():  # a thin shape
            points = self.domain.lift(self.domain.scatter(count)[:, self.domain.plane], self.depths[0])
            return points, np.tile(normals[0], (len(points), 1))
        return points[kept], normals[kept]


@cache
def _spread(count: int, dim: int) -> Array:
    line = (np.arange(count) + 0.4761) / count  # off centre, where data are seldom special
    return mesh([line] * dim)[:, ::-1] if dim else np.zeros((1, 0))


def faces_of(domain: Domain, outlines: Sequence[Region] = ()) -> Iterator[Patch]:
    """The boundary in smooth pieces, cut where these outlines join or leave it."""
    if domain.region is None:
        ends = zip(domain.bounds[0].tolist(), (-1, 1), strict=True)
        yield from (Patch(domain, (x,), facing=n) for x, n in ends)
        return
    edges = domain.region.edges
    for shape in outlines:
        edges = cut(edges, shape.edges, np.maximum(shape.slack, domain.region.slack))[0]
    yield from (Patch(domain, edge, domain.depths) for edge in edges)
    if domain.depth is not None:
        ends = zip(domain.depths, (-1, 1), strict=True)
        yield from (Patch(domain, None, (z, z), facing=n) for z, n in ends)


def _point(point: Point) -> str:
    return f"({point[0] + 0.0:.8g}, {point[1] + 0.0:.8g})"
