"""Integration rules on exact shapes.

Every corner of a plane shape is made a corner of its strips. Each strip's rule crowds its points at the
sides, which tames the singularities that sit there.
"""

import math
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
import scipy

from ..arrays import Array
from .charts import strips
from .edges import Edge
from .region import Region

_FEW_EDGES = 40  # with more, the shape is a sampled curve, and most of its vertices are no corners
_SHARP = math.cos(math.radians(25))  # a vertex that turns by more is a corner
_FINER = 1.4  # each level has so many times the nodes along a side, and so twice as many in all
GRIDDED = 3  # with more dimensions than this a grid takes too many points, and Sobol's stand in for it
_BITS = 30  # of each coordinate of a Sobol point


@cache
def interval_rule(level: int) -> tuple[Array, Array]:
    """Gauss's rule on [0, 1] with 20, 30, 45... points, in a variable that grows as s^4 from each end."""
    s, weights = gauss(math.ceil(20 * 1.5**level))
    crowded = s**4 * (35 - 84 * s + 70 * s**2 - 20 * s**3)
    inner = crowded.clip(1e-14, 1 - 1e-14)  # data may be infinite at an end
    return inner, weights * 140 * (s * (1 - s)) ** 3


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@cache
def lobatto(count: int) -> tuple[Array, Array]:
    """Lobatto's nodes and weights on [0, 1]. The two at the ends are drawn just inside."""
    legendre = np.polynomial.Legendre.basis(count - 1)
    nodes = np.r_[-1, legendre.deriv().roots(), 1]
    return ((nodes + 1) / 2).clip(1e-6, 1 - 1e-6), 1 / (count * (count - 1) * legendre(nodes) ** 2)


def sobol(count: int, dim: int, seed: int = 0) -> Array:
    """The first points of Sobol's sequence in the unit box. The seed flips bits, which keeps them even."""
    flips = np.random.default_rng(seed).integers(2**_BITS, size=dim)
    return ((_sobol(max(count - 1, 0).bit_length(), dim)[:count] ^ flips) + 0.5) / 2**_BITS


@lru_cache(maxsize=32)
def _sobol(power: int, dim: int) -> Array:
    return (scipy.stats.qmc.Sobol(dim, scramble=False).random_base2(power) * 2**_BITS).astype(int)


@cache
def _crowded_square(level: int) -> tuple[Array, Array, Array]:
    """A rule (s, t, weights) on the unit square, for integrands that are singular at its corners and sides.

    Each quarter is two triangles, mapped from squares so that the corner opens into a side (Duffy's device).
    Then each variable is made to grow quadratically from its ends, which also smooths an arc's square root.
    """
    (rho, w_rho), (tau, w_tau) = (gauss(math.ceil(n * _FINER**level)) for n in (10, 6))
    a, b = np.repeat(rho**2 / 2, len(tau)), np.outer(rho**2 / 2, tau).ravel()
    weights = np.tile(np.outer(w_rho * rho**3 / 2, w_tau).ravel(), 8)
    a, b = np.r_[a, b], np.r_[b, a]
    s, t = np.r_[a, 1 - a, a, 1 - a], np.r_[b, b, 1 - b, 1 - b]
    weights *= 36 * s * (1 - s) * t * (1 - t)
    return s**2 * (3 - 2 * s), t**2 * (3 - 2 * t), weights


def _plain_square(along: float, across: float, level: int) -> tuple[Array, Array, Array]:
    """Gauss's rule on the unit square, for a strip with these shares of the shape's width and height."""
    (s, w_s), (t, w_t) = (gauss(math.ceil((2 + 16 * share) * _FINER**level)) for share in (along, across))
    return np.repeat(s, len(t)), np.tile(t, len(s)), np.outer(w_s, w_t).ravel()


def region_rule(region: Region, level: int) -> tuple[Array, Array]:
    corners, few = _corners(region), len(region.monotone) <= _FEW_EDGES
    width, height = np.ptp(region.bounds, axis=1)
    points, weights = [], []
    for left, right, lower, upper in strips(region.monotone, region.slack[0], joined=False):
        sides = np.array([left, (left + right) / 2, right])
        shares = _corner_shares(corners, lower, upper, sides[::2], region.slack)
        if shares or not (lower.straight and upper.straight) or few:
            s, t, w = _crowded_square(level)
        else:
            gap = (upper.height(sides) - lower.height(sides)).max()
            s, t, w = _plain_square((right - left) / width, gap / height, level)
        x = left + s * (right - left)
        bottom, gaps = lower.height(x), upper.height(x) - lower.height(x)
        for low, high in pairwise(np.unique(np.round([0, 1, *shares], 13))):
            points.append(np.column_stack([x, bottom + gaps * (low + t * (high - low))]))
            weights.append(w * (right - left) * gaps * (high - low))
    nodes, sizes = np.vstack(points), np.concatenate(weights)
    kept = sizes > 1e-22 * region.area  # the rest add nothing, and may round onto a singular corner
    return nodes[kept], sizes[kept]


def _corners(region: Region) -> Array:
    ends, found = np.array([0.0, 1.0]), []
    for loop in region.loops:
        normals = [edge.at(ends)[1] for edge in loop]
        for i, edge in enumerate(loop):
            if len(region.monotone) <= _FEW_EDGES or normals[i - 1][1] @ normals[i][0] < _SHARP:
                found.append(edge.start)
    return np.array(found).reshape(-1, 2)


def _corner_shares(corners: Array, lower: Edge, upper: Edge, sides: Array, slack: Array) -> list[float]:
    """How far up a strip's two sides, from 0 to 1, the shape's corners lie."""
    shares = []
    for x, bottom, top in zip(sides, lower.height(sides), upper.height(sides), strict=True):
        for y in corners[abs(corners[:, 0] - x) <= slack[0], 1]:
            if bottom - slack[1] <= y <= top + slack[1]:
                shares.append(min(max((y - bottom) / max(top - bottom, slack[1]), 0), 1))
    return shares
