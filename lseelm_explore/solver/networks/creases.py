"""Find the creases of a solid: the edges along which two walls meet, or a wall's condition changes."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from ...arrays import Array, mesh
from ...geometry.quadrics import Quadric
from ...problem.model import Model
from ...problem.patches import Patch
from ...problem.survey.fronts import levels_of
from ...problem.symbolic.calculus import derivative
from ...problem.symbolic.terms import axis_term
from .own import lies_on

ASIDE = 1e-5  # of the solid's least width: how far from a crease its surroundings are read
JUMP = 1e-3  # of the range of the given values: smooth ones change far less over so short a way
SEEDS = 64  # points from which a curved crease is looked for
MOST_WALLS = 60  # a solid with more has too many creases to give each its neurons
QUADRANTS = mesh([np.array([1, -1])] * 2)  # round the line on which two surfaces meet
TOUCHING = 1e-2  # two surfaces that meet at a smaller angle make no crease


class Crease(NamedTuple):
    points: Array  # along it; or its two ends, if it is straight
    zeta: Quadric  # a complex coordinate across it, which is positive on the bisector of the solid's angle
    angle: float  # that angle, in the metric of the equation
    mixed: bool  # whether the unknown is given on one side only
    jumps: bool  # whether it is given on both, with values that differ
    alone: bool  # whether the rest of its line keeps clear of the solid

    @property
    def straight(self) -> bool:
        return len(self.points) == 2


class Surface(NamedTuple):
    level: Quadric
    points: Array  # some that lie on it
    patches: list[Patch]  # none, if it only marks where a condition changes


@lru_cache(maxsize=8)
def surfaces_of(model: Model) -> list[Surface]:
    """The planes, cylinders and spheres that the walls lie on, and then those that divide conditions."""
    if len(model.coordinates) != 3 or model.time is not None:
        return []
    scope, x, found = model.scope, model.domain.scatter(50), list[Surface]()
    near = ASIDE * model.domain.sizes.min()
    for patch in (patch for patch in model.patches if patch.on_boundary):
        points, normals = patch.probe(7)
        if same := [each for each in found if abs(each.level(points)).max() < near / 100]:
            same[0].patches.append(patch)
        elif level := Quadric.through(points, normals):
            found.append(Surface(level, points, [patch]))
    places = (level for each in model.conditions for clause in each.place for level in clause.positive)
    for mark in dict.fromkeys([*places, *levels_of(each.expression for each in model.conditions)]):
        values, *slopes = scope.values((mark, *(derivative(mark, axis) for axis in scope.axes)), x)
        size = np.abs(slopes).max() or np.inf
        if level := Quadric.through(x, np.transpose(slopes) / size, values / size):
            found.append(Surface(level, x[:0], []))
    return found


def conductivity(model: Model, x: Array) -> Array:
    """The sizes of the coefficients of u_xx, u_yy and u_zz near a point, the largest being 1."""
    x = model.domain.scatter(50)[[abs(model.domain.scatter(50) - x).sum(axis=1).argmin()]]
    slopes = model.equation.partials(x, model.equation.uniform(x, 1))
    found = np.array([abs(slopes.get(axis_term(3, axis, 2), [0])[0]) for axis in range(3)])
    return found / found.max() if found.all() and len(model.unknowns) == 1 else np.ones(3)


@lru_cache(maxsize=8)
def creases_of(model: Model) -> list[Crease]:
    surfaces = surfaces_of(model)
    pairs = combinations(surfaces, 2) if len(surfaces) <= MOST_WALLS else ()
    return [crease for a, b in pairs if a.patches for crease in _between(model, a, b)]


def _between(model: Model, a: Surface, b: Surface) -> Iterator[Crease]:
    """A straight line is read between the places where surfaces cross it, and a curve at many points."""
    domain, x = model.domain, np.vstack([patch.probe(8)[0] for patch in a.patches])
    x, step = np.random.default_rng(0).permutation(x)[:SEEDS], ASIDE * domain.sizes.min()
    for _ in range(12 if a.level.square.any() or b.level.square.any() else 2):  # Newton's method
        values = np.column_stack([a.level(x), b.level(x)])
        x = x - np.einsum("nij,nj->ni", np.linalg.pinv(_slopes(a, b, x), 1e-3), values)
    if not len(x := x[abs(values).max(axis=1) < step / 1000]):
        return
    tangents, ends = np.cross(a.level.slopes(x), b.level.slopes(x)), None
    if (np.linalg.norm(tangents, axis=1) < TOUCHING).any():
        return
    if np.ptp(tangents, axis=0).max() < 1e-9:
        ends = _crossings(model, x[0], tangents[0])
        x = (ends[1:] + ends[:-1]) / 2
    within, kinds = domain.contains(x), _kinds(model, a, b, x)
    order = range(len(x)) if ends is not None else sorted(range(len(x)), key=lambda i: str(kinds[i]))
    for kind, run in groupby(order, kinds.__getitem__):
        if kind:
            here = list(run)
            points = x[here] if ends is None else ends[[here[0], here[-1] + 1]]
            zeta, angle = _across(model, a, b, x[here[0]], kind[0])
            yield Crease(
                points, zeta.about(points.mean(axis=0)), angle, *kind[1:], int(within.sum()) == len(here)
            )


def _slopes(a: Surface, b: Surface, x: Array) -> Array:
    return np.stack([a.level.slopes(x), b.level.slopes(x)], axis=-2)


def _crossings(model: Model, start: Array, along: Array) -> Array:
    """The points, in order, at which the surfaces cross a line."""
    levels, reach = [each.level for each in surfaces_of(model)], model.domain.sizes.max()
    along = along / np.linalg.norm(along) * reach
    terms = np.array([[each.square @ along**2, each.slopes(start) @ along, each(start)] for each in levels])
    roots = np.concatenate([[-2, 2], *map(np.roots, np.where(abs(terms) > 1e-10 * reach, terms, 0))])
    roots = np.sort(roots.real[(roots.imag == 0) & (np.abs(roots) < 10)])
    return start + np.outer(roots[np.diff(roots, prepend=-np.inf) > 1e-9], along)


def _rays(inside: Array) -> Array:
    """From the quadrants that the solid fills, the two ways in which its walls leave, as changes of level."""
    total = inside.sum(axis=0)
    return (
        np.outer([1, -1], total == 0) if len(inside) == 2 else np.diag(total if len(inside) == 1 else -total)
    )


def _kinds(model: Model, a: Surface, b: Surface, x: Array) -> list[tuple[bytes, bool, bool] | None]:
    """At each point: the quadrants that the solid fills, and if the crease is mixed or jumps. Or None."""
    dual = ASIDE * model.domain.sizes.min() * np.linalg.pinv(_slopes(a, b, x)).swapaxes(1, 2)
    filled = model.domain.contains(np.vstack(x[:, None] + QUADRANTS @ dual)).reshape(-1, 4)
    if not (walled := (filled @ QUADRANTS).any(axis=1)).any():
        return [None] * len(x)
    beside = np.vstack(x[:, None] + np.array([_rays(QUADRANTS[each]) for each in filled]) @ dual)
    given = np.full(len(beside), np.nan)
    for patch in _held([*a.patches, *b.patches]):
        if (here := lies_on(patch, beside)).any():
            given[here] = _given(patch, beside[here])
    first, second = given.reshape(-1, 2).T
    mixed, jumps = np.isnan(first) != np.isnan(second), abs(first - second) > JUMP * _range(model)
    kept = walled & (mixed | jumps | (filled.sum(axis=1) != 2))
    kinds = zip(map(np.ndarray.tobytes, filled), mixed.tolist(), jumps.tolist(), strict=True)
    return [kind if real else None for kind, real in zip(kinds, kept, strict=True)]


def _given(patch: Patch, x: Array) -> Array:
    """The values that a wall gives to an unknown."""
    rows = next(each for each in patch.conditions if each.dirichlet).rows(x, patch.normals(x))
    return np.asarray(rows.data / next(iter(rows.readings[0].operator.values())))


@lru_cache(maxsize=8)
def _range(model: Model) -> float:
    values = np.concatenate([[], *(_given(patch, patch.probe()[0]) for patch in _held(model.patches))])
    return float(np.ptp(values) + 1e-9 * abs(values).max()) if len(values) else 0


def _held(patches: Iterable[Patch]) -> list[Patch]:
    return [patch for patch in patches if any(each.dirichlet for each in patch.conditions)]


def _across(model: Model, a: Surface, b: Surface, x: Array, filled: bytes) -> tuple[Quadric, float]:
    """ζ, as the sum of the two levels that keeps angles; and the solid's angle."""
    slopes, inside = _slopes(a, b, x), QUADRANTS[np.frombuffer(filled, bool)]
    ways = np.linalg.cholesky(np.linalg.inv(slopes * conductivity(model, x) @ slopes.T)) @ [1, 1j]
    first, second = (ray / abs(ray) for ray in _rays(inside) @ ways)
    bisector = np.sqrt(first * second)
    bisector *= np.sign((inside.sum(axis=0) @ ways / bisector).real)
    ways /= bisector * model.domain.sizes.max()
    pairs = zip(a.level.about(x)[1:], b.level.about(x)[1:], strict=True)
    return Quadric(x, *(ways[0] * u + ways[1] * v for u, v in pairs)), 2 * abs(np.angle(first / bisector))
