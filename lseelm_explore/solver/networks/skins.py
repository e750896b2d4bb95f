"""Skin neurons: they die away from a wall, as the thin layer does that a short time step leaves there.

A wall that is suddenly hot has such a layer all along it. Cells that followed it would have to be nearly as
small as it is thin.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...problem.symbolic.terms import Order
from ..basis.derivatives import Derivatives
from ..basis.family import Family
from ..budget import ENTRY
from ..points import GOLDEN
from .network import Face, Network, Nodes, joined

RATIO, SCALES = 1.28, 13  # between one thickness and the next, and their number
THICKEST = 1 / 7  # of the way across a cell. Its plain neurons follow a thicker layer
ALONG = {1: 2, 2: 5, 3: 7}  # neurons of every other thickness, which lean different ways, by the coordinates
SKIN_DENSITY = {1: 1, 2: 3, 3: 1.7}  # of the points on the faces of a cell at a wall, against the usual
# Where two or three walls meet, one thickness in so many is taken from each. A solid has few points there.
STRIDES: dict[int, dict[int, int]] = {1: {}, 2: {2: 2}, 3: {2: 3, 3: 6}}
SQUEEZED = 0.3  # of a cell's half width: a thinner layer draws a face's points towards its ends
# A wall weighs only as much as so many of its thinnest layers. If it weighed as much as the cell, the little
# that is missed in a corner would drag the whole cell along.
LAYERS = {1: np.inf, 2: 20, 3: 2}
MOST_WALLS = 6  # a cell with more has to be split first
DEEP = 5  # times the greatest thickness: as far from the wall as points are crowded


class Gaussians(Family):
    """exp(z·A z) for each of some symmetric matrices A, where z is x − origin with a 1 after it."""

    def __init__(self, origin: Array, A: Array) -> None:
        self.origin, self.A, self.size = origin, A, len(A)

    @property
    def work(self) -> float:
        return 4 * ENTRY * self.size

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        z = _extended(x - self.origin)
        slopes = 2 * np.tensordot(z, self.A, (1, 2))

        @cache
        def derivative(order: Order) -> Array:
            if not any(order):  # beyond its wall a neuron would grow without bound
                return np.exp(((slopes @ z[:, :, None])[..., 0] / 2).clip(-100, 10))
            i = int(np.argmax(order))
            rest = _less(order, i)
            bends = (2 * k * self.A[:, i, j] * derivative(_less(rest, j)) for j, k in enumerate(rest) if k)
            return sum(bends, slopes[..., i] * derivative(rest))

        return {order: derivative(order) for order in orders}


class _Wall(NamedTuple):
    face: Face
    origin: Array
    A: Array  # of the quadratic that is about the distance from it
    thicknesses: Array

    def distance(self, x: Array) -> Array:
        z = _extended(x - self.origin)
        return np.einsum("pi,ij,pj->p", z, self.A, z)

    def covers(self, x: Array) -> Array:
        return self.distance(x) < DEEP * self.thicknesses[-1]

    def crowd(self) -> Nodes:
        """Points beneath those of the face, evenly spaced through the thinnest layer and then ever wider."""
        (_, x, sizes, normals), thinnest, count = (
            self.face,
            self.thicknesses[0],
            len(self.thicknesses) // 2 + 1,
        )
        reach = np.arcsinh(2 * DEEP * self.thicknesses[-1] / thinnest)
        u = reach * (np.arange(count)[:, None] + (0.5 + np.arange(len(x)) * GOLDEN) % 1) / count
        points = x - (thinnest / 2 * np.sinh(u))[..., None] * normals
        return Nodes(np.vstack(list(points)), (sizes * thinnest / 2 * np.cosh(u) * reach / count).ravel())


def skinned(network: Network, skin: Array) -> Network:
    """With neurons and points for layers that are at least this thick, by the axis that they lie across."""
    cell, origin, d = network.cell, network.ridges.origin, len(network.rates)
    walls = list(_walls(network, skin))
    if not 0 < len(walls) <= MOST_WALLS:
        return network
    leans = np.zeros((ALONG[d], d + 1, d + 1))
    leans[1:, -1, :-1] = network.ridges.w.T[: ALONG[d] - 1]
    leans *= 0.5 / np.linalg.norm(network.ridges.w.T / network.rates, axis=1).max()
    leans += leans.swapaxes(1, 2)
    exponents = [
        lean - wall.A / each
        for wall in walls
        for i, each in enumerate(wall.thicknesses)
        for lean in (leans[:1] if i % 2 else leans)
    ]
    for count, stride in STRIDES[d].items():
        for meeting in combinations(walls, count):  # where walls meet, their layers multiply
            if all(first.covers(second.face.points).any() for first, second in combinations(meeting, 2)):
                layers = ([-wall.A / each for each in wall.thicknesses[::stride]] for wall in meeting)
                exponents += [np.sum(each, axis=0) for each in product(*layers)]
    x, weights = joined([network.interior, *(wall.crowd() for wall in walls)])
    weights = weights / (1 + sum(wall.covers(x) for wall in walls))  # so that each part counts once
    kept = cell.contains(x) | (np.arange(len(x)) < len(network.interior.points))
    families = [*network.families, Gaussians(origin, np.array(exponents))]
    held = sum(len(each.points) for each in network.faces if each.patch.conditions)
    everywhere = held == sum(len(wall.face.points) for wall in walls)
    depth = LAYERS[d] * max(wall.thicknesses[0] for wall in walls) if everywhere else np.inf
    return replace(network, families=families, interior=Nodes(x[kept], weights[kept]), wall_depth=depth)


def squeezed(s: Array, weights: Array, skin: float) -> tuple[Array, Array]:
    """A face's Chebyshev nodes, moved towards its ends to see a layer this thin that crosses it there."""
    rate = np.clip(np.log(SQUEEZED / skin) / 2, 1e-3, 4)
    t = np.tanh(rate * (2 * s - 1))
    return (1 + t / np.tanh(rate)) / 2, weights * np.prod(rate * (1 - t**2) / np.tanh(rate), axis=1)


def _walls(network: Network, skin: Array) -> Iterator[_Wall]:
    """Those that are flat, round or nearly so, and have the whole cell on one side of them."""
    faces = [each for each in network.faces if each.patch.conditions and len(each.points)]
    while faces:
        face, thinnest = faces[0], np.sqrt(np.mean(faces[0].normals ** 2 @ skin**2))
        wall = _Wall(face, network.ridges.origin, _level(face, network), np.zeros(0))
        fits = [np.abs(wall.distance(each.points)).max() < thinnest / 2 for each in faces]
        depths = wall.distance(network.interior.points)
        if fits[0] and -2 * depths.min() < thinnest < THICKEST * depths.max():
            count = min(np.log(THICKEST * depths.max() / thinnest) / np.log(RATIO), SCALES)
            parts = zip(*(each[1:] for each in compress(faces, fits)), strict=True)  # as of one circle
            whole = Face(face.patch, *map(np.concatenate, parts))
            yield wall._replace(face=whole, thicknesses=thinnest * RATIO ** np.arange(count))
        faces = [each for each, fit in zip(faces[1:], fits[1:], strict=True) if not (fit and fits[0])]


def _level(face: Face, network: Network) -> Array:
    """The quadratic that is zero on a face, and whose slope there is nearest to the inward normal."""
    d, unit, middle = len(network.rates), 1 / network.rates.min(), face.points.mean(axis=0)
    z, one = _extended((face.points - middle) / unit), np.eye(d + 1)
    products = np.array([np.outer(a, b) + np.outer(b, a) for i, a in enumerate(one) for b in one[: i + 1]])
    values = np.einsum("pi,kij,pj->pk", z, products, z)
    slopes = 2 * np.einsum("kij,pj->pik", products[:, :d], z).reshape(-1, len(products))
    data = np.r_[np.zeros(len(z)), -face.normals.ravel()]
    A = np.tensordot(np.linalg.lstsq(np.vstack([1e4 * values, slopes]), data, rcond=1e-11)[0], products, 1)
    shift = np.diag(np.r_[np.full(d, 1 / unit), 1])
    shift[:d, d] = (network.ridges.origin - middle) / unit
    return unit * shift.T @ A @ shift


def _extended(x: Array) -> Array:
    return np.column_stack([x, np.ones(len(x))])


def _less(order: Order, axis: int) -> Order:
    return tuple(k - (i == axis) for i, k in enumerate(order))
