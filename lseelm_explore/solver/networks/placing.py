"""Points placed where they are needed: spread evenly, and crowded at edges, layers and corners."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import expit

from ... import limits
from ...arrays import Array, Mask, whole
from ...problem.model import Model
from ...problem.patches import Patch
from ..basis.corners import Corner
from ..basis.frame import Frame, line
from ..basis.kernels import Kernels
from ..basis.layers import Layer
from ..points import RECIPE, Batch, Points, accepted, constrained, on_patch, random_points, stream

NEAR_EDGE = 0.25  # the share of interior points put in a band along the boundary, where fits swing most
POOL = 12_000  # points inside, and as many on the walls, from which those near singular places are picked
# For those: the power of 1/ζ that a point's chance goes by, and how many are picked for each neuron.
ON_WALLS, INSIDE = (1, 3), (1.5, 1)
FINE = expit(np.linspace(-18, 18, 721))  # parameters along a patch, down to 1e-8 from each end
CHEBYSHEV = np.diff(np.arccos(1 - 2 * FINE)) / np.pi  # the share of Chebyshev points between each two
BAND = 0.2  # the depth of the band along the boundary, in a frame 2 across
MOVED, MOST_MOVED = 1.6, 0.8  # the share of the points that all layers draw to themselves, and that one may
ON_EDGES, AROUND = 1e-7, 1e-4  # how closely points crowd at a corner: along its edges, and around it
GRADED = 1.5  # the logarithms of their distances are spaced by this power, so that fewer lie very close
# A neuron's bias is at most the first share of its slope, plus the second.
ACROSS, BEYOND = 0.8, 0.5


class Lattice:
    """Successive points k·α mod 1 of a shifted Kronecker sequence: as even as a grid, for any count."""

    def __init__(self, dim: int, rng: np.random.Generator) -> None:
        golden = 2.0
        for _ in range(50 if dim else 0):  # the root of x^(dim + 1) = x + 1
            golden = (1 + golden) ** (1 / (dim + 1))
        self.alpha, self.shift, self.used = golden ** -np.arange(1.0, dim + 1), rng.random(dim), 0

    def __call__(self, count: int) -> Array:
        self.used += count
        return (self.shift + np.outer(np.arange(self.used - count, self.used), self.alpha)) % 1


def middling(w: Array) -> Array:
    """The largest bias for each row of weights, with which its neuron still rises across the frame."""
    return ACROSS * np.linalg.norm(w, axis=1) + BEYOND


def spread(
    model: Model, frame: Frame, layers: Sequence[Layer], N_I: int, N_B: int, rng: np.random.Generator
) -> Points:
    """N_I interior and about N_B boundary points."""
    d, contains = len(model.coordinates), model.domain.contains
    low, high = model.domain.bounds.T
    lattice = Lattice(d, rng)
    x = accepted(N_I, lambda n: low + lattice(n) * (high - low), contains)

    walls = [patch for patch in model.patches if patch.on_boundary]
    edge, normals = (
        np.vstack(a)
        for a in zip(*(b[1:] for b in _along(walls, frame, (), int(NEAR_EDGE * N_I), rng)), strict=True)
    )
    inward = -normals @ np.linalg.inv(frame.matrix).T
    depth = BAND * (1e-3 + Lattice(1, rng)(len(edge))) ** 2 / np.linalg.norm(inward, axis=1, keepdims=True)
    band = edge + frame.step(depth * inward)
    band = band[contains(band)]
    band = band[rng.permutation(len(band))][: N_I // 2]
    x[N_I - len(band) :] = band

    if layers:
        levels, chosen = Lattice(len(layers), rng)(N_I), rng.random((N_I, len(layers)))
        chosen[: N_I // 3] = 1  # these stay, so that the rest of the domain is still covered evenly
        for layer, level, draw in zip(layers, levels.T, chosen.T, strict=True):
            reached = layer(np.vstack([x, edge]))
            moved = layer.move_to(x, reached.min() + level * np.ptp(reached), frame)
            move = (draw < min(MOST_MOVED, MOVED / len(layers))) & np.isfinite(moved).all(axis=1)
            move[move] = contains(moved[move])
            x[move] = moved[move]
    patches = constrained(model)
    single = [(patch, *patch.at(np.zeros((1, 0)))) for patch in patches if patch.dim == 0 and N_B]
    return Points(
        x, single + _along([patch for patch in patches if patch.dim], frame, layers, N_B - len(single), rng)
    )


def _along(
    patches: Sequence[Patch], frame: Frame, layers: Sequence[Layer], count: int, rng: np.random.Generator
) -> list[Batch]:
    """Points on patches, crowded towards their ends as Chebyshev points are, and wherever a layer crosses."""
    if count <= 0 or not patches:
        return []
    stretches, shares = [], []
    for patch in patches:
        stretch, share = [], 1.0
        for axis in range(patch.dim):
            steps = np.sqrt(_length(patch, frame, axis)) * CHEBYSHEV
            steps += sum(np.abs(np.diff(layer(line(patch, FINE, axis)[0]))) for layer in layers) / 4
            stretch.append(np.append(0, np.cumsum(steps)))
            share *= stretch[-1][-1]
        stretches.append(stretch)
        shares.append(share)
    counts = np.diff(whole(np.cumsum([0, *shares]) / sum(shares) * count))

    def batch(patch: Patch, stretch: list[Array], n: int) -> Batch:
        lattice = Lattice(patch.dim, rng)

        def propose(n: int) -> Array:
            u = (np.arange(n)[:, None] + rng.uniform(0.2, 0.8)) / max(n, 1) if patch.dim == 1 else lattice(n)
            for axis, cumulative in enumerate(stretch):
                u[:, axis] = np.interp(u[:, axis] * cumulative[-1], cumulative, FINE)
            return u

        return on_patch(patch, n, propose)

    return [batch(*each) for each in zip(patches, stretches, np.maximum(counts, 1), strict=True)]


@lru_cache(maxsize=limits.EDGES)
def _length(patch: Patch, frame: Frame, axis: int) -> float:
    """How long a patch is in the frame, along one parameter."""
    x = line(patch, FINE if patch.curved or patch.facet else FINE[[0, -1]], axis)[0]
    return float(np.linalg.norm(np.diff(frame.scaled(x), axis=0), axis=1).sum())


def around(model: Model, kernels: Sequence[Kernels], seed: int) -> Points:
    """More points for a solid's singular neurons: from a large draw, mostly those where their ζ is small."""
    pool, rng = random_points(model, POOL, POOL, seed, RECIPE), stream(seed, RECIPE, 1)

    def chosen(x: Array, power: float, each: float) -> Mask:
        kept = np.zeros(len(x), bool)
        for family in kernels:
            gaps = abs(family.zeta(x)).min(axis=1) ** power
            kept[np.argsort(gaps * rng.exponential(size=len(x)))[: round(each * family.size)]] = True
        return kept

    on_walls = np.split(chosen(pool.boundary, *ON_WALLS), np.cumsum([len(x) for _, x, _ in pool.batches]))
    batches = [(p, x[kept], n[kept]) for (p, x, n), kept in zip(pool.batches, on_walls, strict=False)]
    return Points(pool.interior[chosen(pool.interior, *INSIDE)], batches)


def crowd(model: Model, frame: Frame, corner: Corner, count: int, rng: np.random.Generator) -> Points:
    """`count` points on each edge of a corner and more around it, spaced by log distance.

    Those around it may lie outside the domain: one test for all corners is far quicker than one for each.
    """
    batches = []
    for (patch, s), way in ((corner.arriving, -1), (corner.leaving, 1)):
        room = s if way < 0 else 1 - s
        distance = 0.5 * room * ON_EDGES ** (((np.arange(count) + rng.random()) / count) ** GRADED)
        batches.append((patch, *line(patch, s + way * distance)))
    x = corner.point + frame.step(closing_in(4 * count, AROUND, model.time, rng))
    return Points(x, [batch for batch in batches if batch[0].conditions])


def closing_in(count: int, closest: float, time: int | None, rng: np.random.Generator) -> Array:
    """Steps in a frame, all round a point, whose lengths are spaced by their logarithm."""
    u = Lattice(2, rng)(count)
    radius, angle = 0.5 * closest ** (u[:, :1] ** GRADED), 2 * np.pi * u[:, 1]
    steps = radius * np.column_stack([np.cos(angle), np.sin(angle)])
    if time is not None:  # heat spreads as √t
        steps[:, time] *= np.abs(steps[:, time])
    return steps
