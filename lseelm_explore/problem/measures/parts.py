"""A part of a domain to integrate over: a place, as a condition would name it, or a slice, or both."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sympy import Expr

from ...arrays import Array, Mask, grouped
from ...errors import ProblemError
from ...geometry.charts import Chart, Spans, pinned
from ...geometry.domain import Domain
from ...geometry.edges import Edge, crossings
from ...geometry.quadrature import GRIDDED
from ...geometry.region import cut
from ..conditions import Condition, Statement
from ..layout import lay_out
from ..model import Model
from ..patches import Patch, faces_of
from ..symbolic.form import Form
from ..symbolic.functions import ZERO, step
from ..symbolic.symbols import Normal, has
from ..text.places import CLOSE, PlaceParser
from ..text.tokens import Source

Piece = tuple[Chart, Patch]


@dataclass(frozen=True, eq=False)
class Part:
    model: Model
    charts: list[Chart]
    patches: list[Patch]  # for a place, the one that each chart lies on
    fixed: dict[int, float]
    edges: list[Expr]  # steps at the place's own limits

    @property
    def whole(self) -> bool:
        return not (self.patches or self.fixed)

    @property
    def rough(self) -> bool:
        """Whether integrals over it take too many points to reach round-off."""
        return bool(self.model.domain.solid) or self.charts[0].dim > GRIDDED

    def covers(self, x: Array, chart: Array | None) -> Mask:
        """Which points of these charts belong to the part."""
        domain, kept = self.model.domain, np.ones(len(x), bool)
        if not self.patches or chart is None:
            return domain.contains(x) if domain.solid else kept
        for i, here in grouped(chart).items():
            kept[here] = self.patches[i].covers(x[here])
        return kept

    def extent(self, axis: int) -> tuple[float, float]:
        """The least and the greatest value of a coordinate."""
        ends = np.vstack(
            [chart.bounds(np.zeros((1, chart.dim)), np.ones((1, chart.dim))) for chart in self.charts]
        )
        return ends[..., axis].min(), ends[..., axis].max()

    def placed(self, x: Array, chart: Array | None, form: Form) -> tuple[Mask, Array | None]:
        """Which points of these charts belong to the part; and on a place, their normals."""
        kept, normals = self.covers(x, chart), np.zeros(x.shape)
        if not self.patches or chart is None:
            return kept, None
        for i, here in grouped(chart).items():
            normals[here] = _normals(self.patches[i], x[here])
        if has(form.expression, Normal) and not normals[:, self.model.scope.space].any(axis=1).all():
            raise ProblemError(
                "There is no normal at a point, or at one time alone. Use a derivative along an axis, or "
                "give a side as the place."
            )
        return kept, normals

    def weigh(self, x: Array, chart: Array | None, form: Form) -> tuple[Array, Array | None]:
        """The geometry's measure at points in these charts, for each unit of theirs; and any normals."""
        scope, (kept, normals) = self.model.scope, self.placed(x, chart, form)
        weights, *scales = scope.values((scope.metric.volume, *scope.metric.scales), x)
        lengths = {axis: np.maximum(h, 1e-150) for axis, h in zip(scope.space, scales, strict=True)}
        for axis in self.fixed.keys() & lengths.keys():
            weights = weights / lengths[axis]
        if normals is None:
            return kept * weights, None
        across = np.sqrt(sum((normals[:, axis] / h) ** 2 for axis, h in lengths.items()) + np.zeros(len(x)))
        if self.fixed:  # a slice has taken the place of a length along the edge
            across /= np.linalg.norm(normals[:, list(lengths)], axis=1).clip(1e-150)
        return kept * weights * np.where(across > 0, across, 1), normals


def _normals(patch: Patch, x: Array) -> Array:
    """Inside the domain, a shape's normal points out of it, and any other along the rising coordinate."""
    domain, normals = patch.domain, patch.normals(x)
    if patch.on_boundary or any(clause.outlines for c in patch.conditions for clause in c.place):
        return normals
    if isinstance(patch.section, Edge):
        return abs(normals)
    if patch.section is None or domain.region is None:
        normals[:, next((axis for axis, low, high in patch.spans if low == high), 0)] = 1
    return normals


def parts_of(model: Model, on: str | None, at: Any) -> tuple[list[Part], tuple[int, ...]]:
    """A part for each slice, and the shape of their list. The values in `at` broadcast, as arrays do."""
    names = model.coordinates
    try:
        given = {name: np.asarray(value) for name, value in ({} if at is None else at).items()}
        slices = np.broadcast(*given.values(), 0)
    except (AttributeError, TypeError, ValueError):
        given = {"": np.array("")}
    if not (set(given) <= set(names) and all(each.dtype.kind in "iuf" for each in given.values())):
        raise ProblemError(
            f"at must give numbers, or lists of one length, to some of {', '.join(names)}, as in "
            f'at={{"{names[-1]}": 0.5}}, not {at!r:.60}.'
        )
    place = None if on is None else _place(model, on)
    values = [dict(zip(given, map(float, row), strict=False)) for row in slices]
    return [_part(model, place, each) for each in values], slices.shape


def _part(model: Model, place: tuple[list[Patch], list[Expr]] | None, at: Mapping[str, float]) -> Part:
    domain, fixed = model.domain, _fixed(model, at)
    if place is None:
        charts = list(_across(domain, fixed)) if fixed else domain.charts()
        owners, edges = list[Patch](), list[Expr]()
    else:
        patches, edges = place
        pieces = [(chart, patch) for patch in patches for chart in patch.charts()]
        top = max(chart.dim for chart, _ in pieces)  # anything thinner has no measure
        found = _cut(pieces, fixed, top, False) or _cut(pieces, fixed, top, True)
        charts, owners = [chart for chart, _ in found], [patch for _, patch in found]
    if not charts:
        raise ProblemError(f"The slice at {at} does not meet {'the place' if place else 'the domain'}.")
    return Part(model, charts, owners, fixed, edges)


def surface_of(part: Part) -> Part | None:
    """A solid's walls, if the part is all of it, at one time or at all times."""
    domain = part.model.domain
    if not domain.solid or part.patches or part.fixed.keys() & domain.shaped:
        return None
    walls = [patch.over(pinned(patch.spans, part.fixed)) for patch in faces_of(domain) if patch.facet]
    return replace(part, charts=[patch.charts()[0] for patch in walls], patches=walls)


def _cut(pieces: list[Piece], fixed: dict[int, float], top: int, shut: bool) -> list[Piece]:
    """What a slice leaves of the pieces of dimension `top`. A side that lies in the slice counts only if
    the slice crosses no other, so that a slice at the end of a pipe is a ring, as the rest are.
    """
    found = [(c, p) for chart, p in pieces if chart.dim == top for c in _sliced(chart, fixed, p, shut)]
    least = min((chart.dim for chart, _ in found), default=0)
    return [(chart, patch) for chart, patch in found if chart.dim == least]


def _fixed(model: Model, at: Mapping[str, float]) -> dict[int, float]:
    names, fixed = model.coordinates, {}
    for name, value in at.items():
        (low, high), slack = model.domain.bounds[axis := names.index(name)], CLOSE * model.domain.slack[axis]
        if not low - slack <= value <= high + slack:
            raise ProblemError(f"at: {name} = {value:g} is outside the domain, from {low:g} to {high:g}.")
        fixed[axis] = float(np.clip(value, low, high))
    return fixed


def _place(model: Model, text: Any) -> tuple[list[Patch], list[Expr]]:
    """A place's patches. As in a condition, `x = 1` is a side; but if it is none, it is looked for inside."""
    if not isinstance(text, str):
        raise ProblemError(f'on must be a place, such as "boundary" or "x = 1", not {text!r:.60}.')
    scope, refusals = model.scope.fresh(), []
    for word in ("",) if text.split()[:1] in (["on"], ["at"], ["elsewhere"]) else ("on ", "at "):
        parser = PlaceParser(Source(word + text, "the place"), scope, sites=[])
        parser.domain = model.domain
        place = parser.place() or ()
        parser.finish()
        mine = Condition(text, Statement(u := scope.jet(scope.unknown), ZERO), place, model.sides, u)
        others = model.given if any(clause.elsewhere for clause in place) else model.walls.seams
        try:
            patches = [p for p in lay_out(model.walls, [mine, *others]) if mine in p.conditions]
            if not patches:
                raise ProblemError(
                    f"The place '{text[:80]}' is empty: an axis, a pole and periodic ends are no part of the "
                    "boundary. To integrate over one, name it, as in `x = 0`."
                )
            return patches, [step(level) for clause in place for level in clause.positive]
        except ProblemError as refusal:
            refusals.append(str(refusal).replace("The place of the condition", "The place"))
    raise ProblemError(refusals[0])


def _across(domain: Domain, fixed: dict[int, float], spans: Spans = ()) -> Iterator[Chart]:
    """Charts of a slice through the domain, or through its section over some spans."""
    spans, held = pinned(spans or domain.spans, fixed), [axis for axis in domain.plane if axis in fixed]
    if len(held) == len(domain.plane):
        chart = Chart.over(tuple(fixed[axis] for axis in held), spans)
        yield from [chart] * bool(domain.contains(chart.at(np.zeros((1, chart.dim)))[0])[0])
    elif held and (region := domain.region):
        lines = cut([domain.line(held[0], fixed[held[0]])], region.edges, region.slack)[0]
        sides = zip(lines, region.sides(lines, region.slack), strict=True)
        yield from (Chart.over(line, spans) for line, side in sides if side != "out")
    else:
        yield from domain.charts(spans)


def _sliced(chart: Chart, fixed: dict[int, float], patch: Patch, shut: bool) -> Iterator[Chart]:
    """What a slice leaves of a patch's chart. Where it falls between two charts, it goes to the later one,
    unless each is `shut` at both of its ends.
    """
    section: Any = chart.section
    domain, held = patch.domain, [axis for axis in patch.domain.plane if axis in fixed]

    def spans(low: float, high: float, axis: int) -> bool:
        at, slack = fixed[axis], domain.slack[axis]
        closed = shut or high - low <= slack or high >= domain.bounds[axis, 1] - slack
        return bool(low - slack <= at < high - slack or (closed and abs(at - high) <= slack))

    if patch.facet and fixed.keys() & domain.shaped:
        raise ProblemError(
            "A solid's surface cannot be sliced. Name a part of it, as in `boundary and z < 1`."
        )
    if not all(spans(low, high, axis) for axis, low, high in chart.spans if axis in fixed):
        return
    if held and patch.section is None:  # a cap has many charts, and its first stands for them all
        yield from _across(domain, fixed, chart.spans) if chart.section == patch.charts()[0].section else ()
        return
    for axis in held:
        i = domain.plane.index(axis)
        ends = sorted((section.start[i], section.end[i])) if isinstance(section, Edge) else [section[i]] * 2
        if not spans(ends[0], ends[1], axis):
            return
        if isinstance(section, Edge) and ends[1] - ends[0] > domain.slack[axis]:
            met = crossings(section, domain.line(axis, fixed[axis]), domain.slack[list(domain.plane)])
            section = tuple(min([*met, section.start, section.end], key=lambda p: abs(p[i] - fixed[axis])))
    yield Chart.over(section, pinned(chart.spans, fixed))
