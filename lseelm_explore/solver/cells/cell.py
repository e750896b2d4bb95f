"""One cell's exact shape, and how a cut divides it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array, mesh
from ...errors import ProblemError
from ...geometry.charts import Chart, strips
from ...geometry.cuts import Cut
from ...geometry.domain import Domain
from ...geometry.edges import MIDDLE, Edge, Point, Segment, crossings, split_edge
from ...geometry.facets import in_box
from ...geometry.region import Region, rectangle
from ...problem.model import Model
from ...problem.patches import Patch

MARGIN = 0.03  # of a solid's width, by which its facets may reach past the points that probe them


class Side(NamedTuple):
    """An edge of a cell's outline. If it is a seam, `path` names the cut that made it."""

    edge: Edge
    path: str | None


@dataclass(frozen=True, eq=False)
class Cell:
    """The inside of some edges of the plane, between two depths. One coordinate has only the depths."""

    domain: Domain
    sides: tuple[Side, ...]
    depths: Point
    ends: tuple[str | None, str | None]  # the paths of the cuts at the two depths
    patches: tuple[Patch, ...]  # its share of the places where conditions hold

    @property
    def depth(self) -> int | None:
        return self.domain.depth if self.domain.region else 0

    @cached_property
    def _monotone(self) -> list[Edge]:
        return [piece for edge, _ in self.sides for piece in edge.monotone()]

    @cached_property
    def bounds(self) -> Array:
        bounds = self.domain.bounds.copy()
        if self.depth is not None:
            bounds[self.depth] = self.depths
        if self.sides:
            ends = np.array([end for edge in self._monotone for end in (edge.start, edge.end)])
            bounds[list(self.domain.plane)] = np.column_stack([ends.min(axis=0), ends.max(axis=0)])
        return bounds

    @cached_property
    def is_box(self) -> bool:
        square = (e.straight and (e.start[0] == e.end[0] or e.start[1] == e.end[1]) for e, _ in self.sides)
        return len(self.sides) in (0, 4) and all(square)

    def contains(self, x: Array) -> Array:
        kept = self.domain.contains(x) & in_box(x, self.bounds, 0)
        if self.sides and not self.is_box:
            plane = list(self.domain.plane)
            kept &= Region(edge for edge, _ in self.sides).classify(x[:, plane], self.domain.slack[plane])[0]
        return kept

    def charts(self, depths: Point | None = None) -> list[Chart]:
        """Charts that cover the cell, or its section between other depths."""
        sections = strips(self._monotone, self.domain.slack[self.domain.plane[0]]) if self.sides else [None]
        return [Chart(section, self.depth, depths or self.depths) for section in sections]

    def seams(self) -> Iterator[tuple[str, list[Chart]]]:
        """Each face that it shares with other cells, and the path of the cut that it lies on."""
        for edge, path in self.sides:
            if path is not None:
                yield path, [Chart(edge, self.depth, self.depths)]
        for depth, path in zip(self.depths, self.ends, strict=True):
            if path is not None:
                yield path, self.charts((depth, depth))


@dataclass(frozen=True, eq=False)
class Block(Cell):
    """The part of a solid that lies in a box. Its charts cover more, so their points must be tested."""

    box: Array
    cuts: tuple[tuple[int, float, str], ...] = ()  # the axis, the place and the path of each that made it
    is_box = False

    @cached_property
    def bounds(self) -> Array:
        """The box, drawn in to the solid. That ends at a corner of the box, or else on a facet."""
        corners = mesh(list(self.box + np.outer(1e3 * self.domain.slack, [1, -1])))
        facets = (patch.facet for patch in self.patches)
        x = np.vstack([corners[self.domain.surrounds(corners)], *(f.at(f.probes) for f in facets if f)])
        margin = MARGIN * np.ptp(x, axis=0)
        return np.column_stack([x.min(axis=0) - margin, x.max(axis=0) + margin]).clip(*self.box.T[..., None])

    def charts(self, depths: Point | None = None) -> list[Chart]:
        return [Chart(rectangle(*self.bounds[:2].tolist()).strips[0], 2, tuple(self.bounds[2].tolist()))]

    def seams(self) -> Iterator[tuple[str, list[Chart]]]:
        for axis, at, path in (cut for cut in self.cuts if cut[1] in self.bounds[cut[0]]):
            across = rectangle(*np.delete(self.bounds, axis, axis=0).tolist())
            yield path, [Chart(across.strips[0], axis, (at, at))]

    def part(self, cut: Cut, side: int, path: str | None) -> "Block | None":
        if cut.axis is None:
            raise ProblemError("A solid can be cut into cells, or into materials, only across its axes.")
        box, at = self.box.copy(), cut.numbers[1]
        box[cut.axis, 1 - side] = at
        sections = (
            (patch, patch.facet.within(box) if patch.facet else patch.section) for patch in self.patches
        )
        patches = tuple(replace(patch, section=each) for patch, each in sections if each or not patch.facet)
        if not (any(patch.facet for patch in patches) or self.domain.contains(box.mean(axis=1)[None])[0]):
            return None
        return replace(self, box=box, patches=patches, cuts=(*self.cuts, (cut.axis, at, path or "")))


@lru_cache(maxsize=8)
def whole(model: Model) -> Cell:
    domain, region = model.domain, model.domain.region
    sides = tuple(Side(edge, None) for edge in region.edges) if region else ()
    depth = domain.depth if region else 0
    low, high = (0.0, 0.0) if depth is None else domain.bounds[depth].tolist()
    patches = tuple(patch for patch in model.patches if patch.conditions or patch.linked)
    if domain.solid and not domain.further:
        return Block(domain, (), (low, high), (None, None), model.patches, domain.bounds)
    return Cell(domain, sides, (low, high), (None, None), patches)


@lru_cache(maxsize=4096)
def divided(cell: Cell, cut: Cut, path: str | None) -> tuple[Cell | None, Cell | None]:
    """The parts of a cell on side 0 and on side 1 of a cut. If the cut misses it, one is None."""
    domain = cell.domain
    if cut.axis is not None:
        (low, high), at = cell.bounds[cut.axis], cut.numbers[1]
        if not low + 10 * domain.slack[cut.axis] < at < high - 10 * domain.slack[cut.axis]:
            return (None, cell) if at < (low + high) / 2 else (cell, None)
    if isinstance(cell, Block):
        return cell.part(cut, 0, path), cell.part(cut, 1, path)
    patches: tuple[list[Patch], list[Patch]] = [], []
    if cut.axis is not None and cut.axis == cell.depth:
        for patch in cell.patches:
            first, last = patch.depths if domain.region else (patch.at(np.zeros((1, 0)))[0][0, 0],) * 2
            if first < at < last:
                patches[0].append(replace(patch, depths=(first, at)))
                patches[1].append(replace(patch, depths=(at, last)))
            else:
                patches[int(first >= at)].append(patch)
        return (
            replace(cell, depths=(cell.depths[0], at), ends=(cell.ends[0], path), patches=tuple(patches[0])),
            replace(cell, depths=(at, cell.depths[1]), ends=(path, cell.ends[1]), patches=tuple(patches[1])),
        )

    knife = _Knife(cell, cut)
    sides: tuple[list[Side], list[Side]] = [], []
    for edge, made_by in cell.sides:
        for piece, side in knife.pieces(edge):
            sides[side].append(Side(piece, made_by))
    seam = [Side(edge, path) for edge in knife.seam([edge for each in sides for edge, _ in each])]
    if not (seam or all(sides)):
        return (cell, None) if sides[0] else (None, cell)
    for patch in cell.patches:
        if isinstance(patch.section, Edge):
            for piece, side in knife.pieces(patch.section):
                patches[side].append(replace(patch, section=piece))
        else:
            for side in (0, 1) if patch.section is None else (int(knife.level([patch.section])[0] >= 0),):
                patches[side].append(patch)
    first_part, second_part = (
        replace(cell, sides=(*sides[i], *seam), patches=tuple(patches[i])) for i in (0, 1)
    )
    return first_part, second_part


class _Knife:
    """A cut in the plane, as it meets one cell."""

    def __init__(self, cell: Cell, cut: Cut) -> None:
        self.cell, self.cut, plane = cell, cut, list(cell.domain.plane)
        self.bounds, self.slack = cell.bounds[plane], cell.domain.slack[plane]
        self.curve = cut.curve(self.bounds, cell.domain)
        self.axis = None if cut.axis is None else plane.index(cut.axis)

    def level(self, points: object) -> Array:
        return self.cut.level(self.cell.domain.lift(np.array(points), 0.0), self.cell.domain)

    def pieces(self, edge: Edge) -> list[tuple[Edge, int]]:
        """The edge, split where the cut crosses it, with the side that each piece lies on."""
        if self.axis is not None and edge.straight:
            i, at = self.axis, self.cut.numbers[1]
            first, last = edge.start[i] - at, edge.end[i] - at
            if first * last < 0 and min(abs(first), abs(last)) > self.slack[i]:
                other = edge.start[1 - i] + first / (first - last) * (edge.end[1 - i] - edge.start[1 - i])
                point = (other, at) if i else (at, other)
                return [
                    (Segment(edge.start, point), int(first > 0)),
                    (Segment(point, edge.end), int(last > 0)),
                ]
            if abs(first + last) > self.slack[i]:
                return [(edge, int(first + last > 0))]
        met = crossings(edge, self.curve, self.slack)
        return [
            (piece, self._side(piece))
            for piece in (split_edge(edge, np.array(met), self.slack) if met else [edge])
        ]

    def _side(self, edge: Edge) -> int:
        middle, normal = edge.at(MIDDLE)
        return int(self.level(middle - 10 * self.slack * normal)[0] >= 0)  # along the cut, its inner side

    def seam(self, outline: list[Edge]) -> list[Edge]:
        """The stretches of the cut that lie inside the cell, given its outline already split by the cut."""
        if self.axis is not None and self.cell.is_box:
            ends = self.bounds.T.copy()
            ends[:, self.axis] = self.cut.numbers[1]
            return [Segment(*map(tuple, ends.tolist()))]
        vertices = np.array([end for edge in outline for end in (edge.start, edge.end)])
        pieces = split_edge(self.curve, vertices, 2 * self.slack)
        where = Region(outline).sides(pieces, self.slack)
        return [piece for piece, side in zip(pieces, where, strict=True) if side == "in"]
