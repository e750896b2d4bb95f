"""A solid's singular neurons: along its creases, at their ends, and behind its hollow walls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array, grouped
from ...geometry.domain import Domain
from ...problem.model import Model
from ...problem.patches import Patch
from ..basis.family import Family
from ..basis.kernels import Kernels
from ..basis.singular import Normalised
from ..cells.cell import Cell, whole
from ..points import stream
from .creases import Crease, conductivity, creases_of, surfaces_of
from .placing import Lattice

Table = tuple[tuple[float, ...], ...]
ALONG = 0.5  # a power of a coordinate that runs along a straight crease ranks as so much of one across it
DEPTH = 0.6  # of a hollow wall's radius: how far behind it the point sources lie
MIRROR = 1.2  # and behind any other wall, this times the distance to the nearest of those
POLES = 4  # the highest order of those at a cavity's centre
SQUARE, FAINT = 5, 1e-3  # terms along a square edge, unless the source there is below this share of its size
FEWEST, MOST = 8, 1000  # neurons in one family
CREASE, VERTEX, HOLLOW, BEYOND = 1.0, 0.5, 2.0, 8.0  # how the neurons are shared among the families
IN_CELLS, CURVED = 40, 4  # neurons for a crease in each cell along it; a curved one gets so many times that
WIDEST = 0.93 * np.pi  # with a larger angle of ζ in a cell, its branch cut may run through
SAMPLES = 4000  # points at which that angle is read
ROOT = 0.25  # of the squared distance from a vertex, which is about how a solution leaves it
SMOOTH = 1.9  # from this power of ζ on, plain neurons follow a crease well enough
HOLLOWED = 0.1  # a wall is hollow if its curvature, times the solid's width, is above this


@dataclass(frozen=True)
class Spatial:
    """The arguments of `Kernels`, with each complex number as a pair; and some points that they serve."""

    centres: Table
    zeta: Table
    terms: Table
    along: Table = ()

    @classmethod
    def from_recipe(cls, entries: Mapping[str, Any]) -> "Spatial":
        return cls(**{name: tuple(map(tuple, rows)) for name, rows in entries.items()})

    def to_recipe(self) -> dict[str, Any]:
        return {name: list(map(list, rows)) for name, rows in asdict(self).items()}

    @cached_property
    def kernels(self) -> Kernels:
        return Kernels(np.array(self.centres), np.array(self.zeta) @ [1, 1j], np.array(self.terms))

    @property
    def size(self) -> int:
        return self.kernels.size

    def is_near(self, bounds: Array) -> bool:
        """Whether a cell with these bounds has a place that they serve."""
        offsets = abs(np.reshape(self.along, (-1, 3)) - bounds.mean(axis=1)) / np.ptp(bounds, axis=1)
        return bool((offsets.max(axis=1) < 0.5 + 1e-6).any())

    def suits(self, domain: Domain) -> bool:
        """Whether no point at which they are singular lies inside. A crease's line is left to `serves`."""
        return np.iscomplexobj(self.kernels.c) or not domain.surrounds(np.array(self.centres), 1e6).any()

    def serves(self, cell: Cell) -> bool:
        """Whether a cell can take them. Across a branch cut, a sum could jump with no trace in a residual."""
        if self.along and not self.is_near(cell.bounds):
            return False
        x = stream(0).uniform(cell.bounds[:, 0], cell.bounds[:, 1], (cell.domain.trials(SAMPLES), 3))
        angles = np.angle(self.kernels.zeta(x[cell.domain.contains(x)])) if self.along else np.zeros(1)
        return self.suits(cell.domain) and bool(abs(angles).max(initial=0) < WIDEST)

    def family(self, cell: Cell, x: Array) -> Family:
        return Normalised(self.kernels, x)


@lru_cache(maxsize=32)
def solid_neurons(model: Model, count: int | None, seed: int = 0) -> tuple[Spatial, ...]:
    """About `count` neurons for one network, shared among the singular places; or with None, for cells."""
    creases = [each for each in singular_creases(model) if not count or _is_clear(model, each)]
    hollows, ends = list(_hollows(model, seed)) if count else [], dict[bytes, list[tuple[Array, Crease]]]()
    for crease in (each for each in creases if each.straight):
        for end in crease.points:
            ends.setdefault((np.round(end / model.domain.sizes, 7) + 0.0).tobytes(), []).append((end, crease))
    vertices = [meeting for meeting in ends.values() if len(meeting) > 1]
    total = CREASE * len(creases) + VERTEX * len(vertices) + sum(need for need, _ in hollows)
    if not total or (share := count / total if count else IN_CELLS) < FEWEST:
        return _few(model)
    counts = (CREASE * share * (1 if count or each.straight else CURVED) for each in creases)
    found = [_along(crease, min(round(n), MOST) // 2) for crease, n in zip(creases, counts, strict=True)]
    degree = int(np.sqrt(min(VERTEX * share, MOST))) - 1
    # At a vertex: polynomials in the direction from it, times a root of the distance unless the data jump.
    for meeting in vertices:
        power, x = ROOT * (not any(crease.jumps for _, crease in meeting)), meeting[0][0][None]
        exponents = (a for a in product(range(degree + 1), repeat=3) if 0 <= degree - sum(a) < 2)
        found.append(_about(model, x, [(power - sum(a) / 2, 0, *a) for a in exponents], x))
    plain = all(sum(term.order) == 2 for term in model.terms) and len(model.unknowns) == 1
    terms = [(p, 0, 0, 0, 0) for p in (-0.5, 0.5)[: 2 - plain]]  # if 1/r solves no equation, r corrects it
    return (
        *found,
        *_few(model),
        *(_about(model, x[: min(round(need * share), MOST) // len(terms)], terms) for need, x in hollows),
    )


@lru_cache(maxsize=8)
def _few(model: Model) -> tuple[Spatial, ...]:
    """The families whose size is fixed. A source cannot be met on a square edge without ζ² log ζ."""

    def source(x: Array) -> float:
        values = model.equation.value(x, model.equation.uniform(x, 0), strict=False)
        return float(np.nan_to_num(abs(values)).max())

    square = (c for c in creases_of(model) if np.isclose(c.angle, np.pi / 2) and not _exponents(c))
    edges = (_along(each, SQUARE, [(2.0, 1)]) for each in square)
    reached = (e for e in edges if source(np.array(e.along)) > FAINT * source(model.domain.scatter(50)))
    return (*_multipoles(model), *reached)


def singular_creases(model: Model) -> list[Crease]:
    return list(filter(_exponents, creases_of(model)))


@lru_cache(maxsize=8)
def needs_cells(model: Model) -> bool:
    """Whether some crease's neurons would be singular elsewhere in the solid too, as round a pin's foot."""
    return not all(_is_clear(model, each) for each in singular_creases(model))


def _is_clear(model: Model, crease: Crease) -> bool:
    return crease.alone and _along(crease, 1).serves(whole(model))


def _exponents(crease: Crease) -> list[tuple[float, int]]:
    """The powers of ζ, and of its logarithm, whose slope or curvature is infinite at a crease."""
    powers = np.round((np.arange(1, 5) - 0.5 * crease.mixed) * np.pi / crease.angle, 8).tolist()
    # ζ log ζ carries a flux through one wall that the values on the other do not allow.
    logs = [(0.0, 1)] * crease.jumps + [(1.0, 1)] * (crease.jumps or (crease.mixed and powers[0] == 1))
    return logs + [(p, 0) for p in powers if p < SMOOTH and p != 1]


def _along(crease: Crease, count: int, exponents: Sequence[tuple[float, int]] = ()) -> Spatial:
    """The first terms of its expansion, ranked by how fast they vanish."""
    x, zeta = crease.points, crease.zeta
    runs = crease.straight & (np.ptp(x, axis=0) > 1e-6 * np.ptp(x, axis=0).max())
    weights = np.where(runs, ALONG, 1).tolist()
    powers = [a for a in product(range(9), repeat=3) if sum(a) < 9]
    terms = [(*each, *a) for each in exponents or _exponents(crease) for a in powers]
    terms.sort(
        key=lambda term: round(term[0] + sum(w * k for w, k in zip(weights, term[2:], strict=True)), 6)
    )
    x = np.linspace(x[0], x[1], 33)[1::2] if crease.straight else x
    return _stored(zeta.centre[None], np.r_[zeta.constant, zeta.linear, zeta.square], terms[:count], x)


def _about(model: Model, centres: Array, terms: list[Any], along: Any = ()) -> Spatial:
    square = 1 / conductivity(model, centres[0]) / model.domain.sizes.max() ** 2
    return _stored(centres, np.r_[0, 0, 0, 0, square], terms, along)


def _stored(centres: Array, c: Array, terms: list[Any], along: Any) -> Spatial:
    rows = centres.tolist(), np.c_[c.real, c.imag].tolist(), terms, np.asarray(along).tolist()
    return Spatial(*(tuple(map(tuple, each)) for each in rows))


def _multipoles(model: Model) -> Iterator[Spatial]:
    """Poles at the centre of each round cavity, and along the axis of each hole that goes right through."""
    domain = model.domain
    for level, x, patches in (each for each in surfaces_of(model) if each.patches):
        curved = level.square * domain.sizes.max() < -HOLLOWED / 2
        centre = level.centre - level.linear / np.where(curved, 2 * level.square, np.inf)
        axis = centre + np.outer(np.linspace(-1, 1, 201), ~curved * domain.sizes)
        if curved.sum() < 2 or domain.contains(axis).any():
            continue
        x, terms = np.vstack([patch.probe(4)[0] for patch in patches])[:MOST], []
        for a in product(range(POLES + 1), repeat=3):
            order = int(curved @ a)
            if order + 1.5 * (sum(a) - order) <= POLES:
                terms += [(-order - 0.5 * curved.all(), 0, *a)] * bool(order or curved.all())
                terms += [(0, 1, *a)] * (order < 3 and not curved.all())
        square = curved / conductivity(model, centre) / ((x[0] - centre) ** 2).sum()
        yield _stored(centre[None], np.r_[0, 0, 0, 0, square], terms, x)


def _hollows(model: Model, seed: int) -> Iterator[tuple[float, Array]]:
    """Places for point sources, each set with its share of the neurons. They lie behind each wall that curves
    round a cavity or a hole, and then behind all the other walls, in which those are reflected.
    """
    found, bends = [], {p: -2 * each.level.square.min() for each in surfaces_of(model) for p in each.patches}
    hollow = [patch for patch, bend in bends.items() if bend * model.domain.sizes.max() > HOLLOWED]
    for patches in (each.patches for each in surfaces_of(model) if set(each.patches) & set(hollow)):
        x, normals = _spread(patches, seed)
        found.append(_behind(model, x, DEPTH / bends[patches[0]] * normals))
    found = [x for x in found if len(x)]
    yield from ((HOLLOW, x) for x in found)
    if found and (others := [patch for patch in model.patches if patch.on_boundary and patch not in hollow]):
        x, normals = _spread(others, seed)
        x = _behind(model, x, MIRROR * KDTree(np.vstack(found)).query(x)[0][:, None] * normals)
        yield from [(BEYOND, x)] * bool(len(x))


def _spread(patches: Sequence[Patch], seed: int) -> tuple[Array, Array]:
    """Points and normals on some patches, of which the first few are as even as the rest."""
    s, ends = Lattice(3, stream(seed))(2 * MOST), np.cumsum([patch.measure for patch in patches])
    x, normals, kept = np.empty(s.shape), np.empty(s.shape), np.empty(len(s), bool)
    for i, here in grouped(ends.searchsorted(s[:, 2] * ends[-1])).items():
        x[here], normals[here] = patches[i].at(s[here, :2])
        kept[here] = patches[i].keep(x[here])
    return x[kept], normals[kept]


def _behind(model: Model, x: Array, steps: Array) -> Array:
    """The points after these steps, if the whole way and a little more lies outside the solid."""
    blocked = np.any([model.domain.contains(x + k * steps) for k in np.linspace(0.1, 1.4, 8)], axis=0)
    return (x + steps)[~blocked]
