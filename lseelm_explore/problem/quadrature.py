"""Integration rules on exact shapes.

A plane shape is cut by vertical lines into cells, each between a lower and an upper edge, so that every
corner of the shape is a corner of its cells. The tanh-sinh rule crowds points at a cell's sides, and
converges quickly whatever singularity sits there.
"""

import math
from functools import cache

import numpy as np

from .edges import Arc, Edge
from .region import Region
from .symbols import Array

_FEW_EDGES = 40  # with more, the shape is a sampled curve, and most of its vertices are no corners
_SHARP = math.cos(math.radians(25))  # a vertex that turns by more is a corner


@cache
def interval_rule(level: int) -> tuple[Array, Array]:
    """The tanh-sinh rule on [0, 1], with 21, 31, 47, 69... points. None is nearer than 2e-14 to an end."""
    half = math.ceil(10 * 1.5**level)
    t = np.linspace(-3, 3, 2 * half + 1)
    s = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = np.cosh(t) * s * s[::-1]
    return s, weights / weights.sum()


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def region_rule(region: Region, level: int) -> tuple[Array, Array]:
    edges = region.monotone
    spans = np.sort([[edge.start[0], edge.end[0]] for edge in edges])
    corners, breaks = _corners(region), np.unique(spans)
    width, height = np.ptp(region.bounds, axis=1)
    points, weights = [], []
    for left, right in zip(breaks, breaks[1:], strict=False):
        if right - left <= region.slack[0]:
            continue
        sides = np.array([left, (left + right) / 2, right])
        across = [edges[i] for i in np.flatnonzero((spans[:, 0] <= left) & (spans[:, 1] >= right))]
        across.sort(key=lambda edge: edge.height(sides)[1])
        for lower, upper in zip(across[::2], across[1::2], strict=True):
            shares = _corner_shares(corners, lower, upper, sides[::2], region.slack)
            if shares or isinstance(lower, Arc) or isinstance(upper, Arc) or len(edges) <= _FEW_EDGES:
                (s, ws), (t, wt) = interval_rule(level), interval_rule(level)
            else:
                gap = (upper.height(sides) - lower.height(sides)).max()
                s, ws = _gauss(math.ceil((2 + 16 * (right - left) / width) * 1.5**level))
                t, wt = _gauss(math.ceil((2 + 16 * gap / height) * 1.5**level))
            cuts = np.unique(np.round([0, 1, *shares], 13))
            t, wt = (
                (cuts[:-1, None] + np.outer(np.diff(cuts), t)).ravel(),
                np.outer(np.diff(cuts), wt).ravel(),
            )
            x = left + s * (right - left)
            bottom, gaps = lower.height(x), upper.height(x) - lower.height(x)
            points.append(
                np.column_stack([np.repeat(x, len(t)), (bottom[:, None] + np.outer(gaps, t)).ravel()])
            )
            weights.append(np.outer(ws * (right - left) * gaps, wt).ravel())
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
    """How far up a cell's two sides, from 0 to 1, the shape's corners lie."""
    shares = []
    for x, bottom, top in zip(sides, lower.height(sides), upper.height(sides), strict=True):
        for y in corners[abs(corners[:, 0] - x) <= slack[0], 1]:
            if bottom - slack[1] <= y <= top + slack[1]:
                shares.append(min(max((y - bottom) / max(top - bottom, slack[1]), 0), 1))
    return shares
