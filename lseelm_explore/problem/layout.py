"""Laying conditions on a domain: cut the boundary where they change, and find the places inside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np
from sympy import Expr

from ..arrays import Array, Mask, turning_points
from ..errors import ProblemError
from ..geometry.charts import pinned
from ..geometry.domain import Domain
from ..geometry.edges import Edge, split_edge
from ..geometry.region import cut
from .conditions import Condition, moved
from .patches import Patch, faces_of
from .symbolic.scope import Scope
from .symbolic.symbols import leaves
from .text.places import CLOSE, Clause
from .walls import Walls

Claim = tuple[Condition, Clause, bool]  # True if it is the far side of a two-point condition
SAMPLES = 2048  # steps along a side, to find where an inequality turns; a short side gets fewer


def lay_out(walls: Walls, conditions: Sequence[Condition]) -> tuple[Patch, ...]:
    scope, domain = walls.scope, walls.domain
    claims: list[Claim] = []
    for condition in conditions:
        for clause in condition.place:
            claims.append((condition, clause, False))
            claims += [(condition, replace(clause, fixed=Clause.at(s).fixed), True) for s in condition.far]
    met: set[Claim] = set()
    outlines = list(dict.fromkeys(shape for _, clause, _ in claims for shape in clause.outlines))
    patches = [p for face in faces_of(domain, outlines) for p in _divide(walls, face, claims, met)]
    inner: dict[object, tuple[Patch, list[Claim]]] = {}
    for claim in claims:
        if not claim[2] and (claim[1].outlines or claim not in met):
            for face in _inside(domain, claim[1]):
                inner.setdefault((face.section, face.spans), (face, []))[1].append(claim)
    for face, mine in inner.values():
        patches += [patch for patch in _divide(walls, face, mine, met) if patch.conditions]
    for claim in claims:
        if claim not in met and not claim[2]:
            raise ProblemError(_no_match(scope, domain, claim))
    for patch in patches:
        _check_reach(scope, patch)
    return tuple(patches)


def _inside(domain: Domain, clause: Clause) -> list[Patch]:
    """The pieces off the boundary that a shape's outline, a point, or a form like u(0.5, t) names."""
    fixed = dict(clause.fixed)
    if clause.spatial or clause.solids or not (fixed or clause.outlines):
        return []
    held = [axis for axis in domain.plane if axis in fixed]
    sections: Sequence[Edge | tuple[float, ...] | None]
    if len(held) == len(domain.plane):
        sections = [tuple(fixed[axis] for axis in domain.plane)]
    elif held or clause.outlines:
        assert domain.region is not None
        edges = clause.outlines[0].edges if clause.outlines else [domain.line(held[0], fixed[held[0]])]
        edges = cut(edges, domain.region.edges, domain.region.slack)[0]
        sides = domain.region.sides(edges, domain.region.slack)
        sections = [edge for edge, side in zip(edges, sides, strict=True) if side == "in"]
    else:
        sections = [None]
    inside = Patch(domain, None, domain.depths, on_boundary=False, further=domain.further)
    faces = [replace(inside.over(pinned(inside.spans, fixed)), section=section) for section in sections]
    if domain.solid:  # a line across its box may leave it
        faces = [replace(face, mask=domain.contains) if face.dim else face for face in faces]
    return [face for face in faces if domain.contains(face.probe(1)[0]).any()]


def _divide(walls: Walls, face: Patch, claims: list[Claim], met: set[Claim]) -> Iterator[Patch]:
    """Cut one smooth piece into patches, each with one set of conditions, and note which claims were met."""
    scope, (points, normals) = walls.scope, face.probe()
    in_space = not face.on_boundary or scope.time is None or abs(normals[:, scope.time]).min() < 1
    claims = [claim for claim in claims if in_space or not claim[1].general]
    claims = [claim for claim in claims if claim[1].covers(scope, face.domain, points)]
    on_axis = face.on_boundary and walls.is_axis(points)
    if on_axis or any(condition in walls.seams for condition, _, _ in claims):
        # A claim that reaches only such a side is idle, but it is no mistyped place.
        met.update(claim for claim in claims if claim[1].general and claim[1].admits(scope, points).any())
    if on_axis:
        claims = [c for c in claims if not c[1].general or walls.implies(c[0], points, normals)]
    levels = list(dict.fromkeys(level for _, clause, _ in claims for level in clause.positive))
    for piece in _pieces(scope, face, levels):
        varies = levels or any(clause.solids for _, clause, _ in claims)
        points = piece.probe(48 if piece.dim >= 2 else 1)[0] if varies else points[:1]
        table = _table(walls, claims, points)
        kinds, counts = np.unique(table, axis=0, return_counts=True) if len(table) > 1 else (table, [1])
        for kind, count in zip(kinds, counts, strict=True):
            held = [claim for claim, holds in zip(claims, kind, strict=True) if holds]
            met.update(held)
            yield replace(
                piece,
                conditions=tuple(dict.fromkeys(condition for condition, _, far in held if not far)),
                linked=any(far for _, _, far in held),
                mask=partial(_matches, walls, claims, kind) if len(kinds) > 1 else face.mask,
                share=count / len(points),
            )


def _table(walls: Walls, claims: list[Claim], points: Array) -> Mask:
    """For each point, which claims hold there.

    One that names no wall yields to a periodic condition on its unknowns. `elsewhere` yields to every other,
    but one that gives other unknowns a condition on the whole boundary: that would leave it nowhere.
    """
    table = np.zeros((len(points), len(claims)), bool)
    for column, (_, clause, _) in zip(table.T, claims, strict=True):
        column[:] = clause.admits(walls.scope, points)
    for i, (mine, yielding, _) in enumerate(claims):
        for j, (other, clause, _) in enumerate(claims if yielding.general else ()):
            shared = mine.unknowns & other.unknowns
            named = not clause.elsewhere and (shared or clause != Clause(spatial=True))
            if (shared and other in walls.seams) or (yielding.elsewhere and named):
                table[:, i] &= ~table[:, j]
    return table


def _matches(walls: Walls, claims: list[Claim], kind: Mask, points: Array) -> Mask:
    return np.asarray((_table(walls, claims, points) == kind).all(axis=1))


def _pieces(scope: Scope, face: Patch, levels: list[Expr]) -> list[Patch]:
    """Cut where an inequality turns. What depends on two of a face's parameters is left to a mask."""
    if not levels:
        return [face]
    domain, free = face.domain, [axis for axis, low, high in face.spans if high > low]
    plane, deep = ({scope.axes[axis] for axis in axes} for axes in (domain.plane, free))

    def turns(parameter: int, others: set[Expr], count: int = SAMPLES) -> Array:
        def holds(level: Expr, s: Array) -> Mask:
            parameters = np.full((len(s), face.dim), 0.5)
            parameters[:, parameter] = s
            return scope.values((level,), face.at(parameters)[0])[0] >= 0

        s = np.linspace(0, 1, count + 1)
        roots = [turning_points(partial(holds, level), s) for level in levels if not leaves(level) & others]
        if any(len(each) > 64 for each in roots):
            raise ProblemError("A condition's place changes more than 64 times along one side. Simplify it.")
        found = np.sort(np.concatenate([[0.0, 1.0], *roots]))
        return np.r_[0.0, found[1:][(np.diff(found) > 1e-9) & (found[1:] < 1 - 1e-9)], 1.0]

    sections, choices = [face.section], [[span] for span in face.spans]
    if isinstance(face.section, Edge):
        slack = domain.slack[list(domain.plane)]
        share = np.ptp(np.reshape(face.section.box, (2, 2)), axis=0) / domain.sizes[list(domain.plane)]
        if len(inner := turns(0, deep, min(SAMPLES, 8 + int(4 * SAMPLES * share.max())))[1:-1]):
            sections = [*split_edge(face.section, face.section.at(inner)[0], slack)]
    for i, (axis, low, high) in enumerate(face.spans):
        if high > low:
            shares = turns(free.index(axis) - len(free), plane | deep - {scope.axes[axis]})
            ends = [*(low + shares[:-1] * (high - low)).tolist(), high]
            choices[i] = [(axis, *pair) for pair in pairwise(ends)]
    return [replace(face.over(spans), section=each) for each in sections for spans in product(*choices)]


def _no_match(scope: Scope, domain: Domain, claim: Claim) -> str:
    condition, clause, _ = claim
    start = f"The place of the condition '{condition.text[:80]}' matches no boundary"
    if clause.elsewhere:
        whose = ", of whichever unknown," * (len(scope.unknowns) > 1)
        return f"{start}: the other conditions{whose} already name all of it. Name its place, or remove it."
    if condition.far and not domain.is_box:
        return f"{start}: it needs two flat, opposite sides to tie together."
    if clause.spatial and not scope.space:
        return f"{start}: `boundary` leaves out the first and last time. Name the time, as in `on t = 0`."
    spans = zip(scope.coordinates, domain.bounds, strict=True)
    extent = ", ".join(f"{name} from {low:.12g} to {high:.12g}" for name, (low, high) in spans)
    if clause.solids:
        return f"{start}. Give the shape the same numbers as in the domain, where it must bound the solid."
    if clause.fixed or clause.outlines:
        return f"{start}, and is not inside the domain either, which has {extent}."
    return (
        f"{start}. The domain has {extent}. Join several sides with `or`. "
        "For a place inside it, write `at` and a point or `at x = ...`, "
        "or name a shape, as in `on disk((0, 0), 0.2)`."
    )


def _has_normal(scope: Scope, patch: Patch, condition: Condition) -> bool:
    if patch.on_boundary:
        return bool(patch.probe(1)[1][:, scope.space].any())
    return any(clause.outlines for clause in condition.place)  # it points out of the shape


def _check_reach(scope: Scope, patch: Patch) -> None:
    """A condition's far side must be in the domain, and a normal derivative needs a normal."""
    for condition in patch.conditions:
        for site in condition.far:
            points, domain = moved(patch.probe()[0], site), patch.domain
            nearest = np.clip(points, *domain.bounds.T)
            if (abs(points - nearest) > CLOSE * domain.slack).any() or not domain.contains(nearest).all():
                raise ProblemError(
                    f"The condition '{condition.text[:80]}' reaches points outside the domain. "
                    "The two sides that it ties together must face each other."
                )
        if condition.uses_normal and not _has_normal(scope, patch, condition):
            raise ProblemError(
                f"The condition '{condition.text[:80]}' has a normal derivative where there is no outward "
                "direction. Use a derivative along an axis."
            )
