"""The scales that an equation sets itself, read from its coefficients: stiffness, waves and growth."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Array
from ..problem.model import Model
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import Operator, by_order

FOLLOWED = 0.3, 0.5  # the phase that each neuron along an axis follows: on a line, and in more coordinates
OCTAVES = 9  # of the waves across a run, in which a disturbance may grow


def stiffness(rows: Rows, rates: Array) -> Array:
    """What each row makes of a wave of size 1 with these wavenumbers, if none of its terms cancel."""
    total = np.zeros(len(rows.data))
    for each in rows.readings:
        own = rates if each.rows is None or rates.ndim == 1 else rates[each.rows]
        for term, c in each.operator.items():
            total += each.summed(np.abs(c) * np.prod(own**term.order, axis=-1))
    return np.where(total > 0, total / len(rows.readings), np.inf)


def along(operator: Operator, axis: int) -> dict[int, Array]:
    """The sizes of the coefficients of derivatives along one axis only, by their order."""
    found: dict[int, Array] = {}
    for term, c in operator.items():
        if sum(term.order) == term.order[axis] and c.any():
            found[term.order[axis]] = found.get(term.order[axis], 0) + np.abs(c)
    return found


def weakest(rows: Rows, rates: Array) -> Array:
    """The stiffness of the highest derivative alone, along the axis where that is least."""
    pure = [along(rows.readings[0].operator, axis) for axis in range(len(rates))]
    tops = [c[max(c)] * rate ** max(c) for c, rate in zip(pure, rates, strict=True) if c and max(c)]
    return np.min(tops, axis=0) if tops else stiffness(rows, rates)


def operators(groups: Sequence[Rows], here: Array | slice = slice(None)) -> list[Operator]:
    """The operator of each linearised equation, at some of its points."""
    return [{term: c[here] for term, c in rows.readings[0].operator.items()} for rows in groups]


def wavenumbers(equations: Sequence[Operator], own: int | None = None) -> Array:
    """At each point and along each axis, the wavenumber at which a lower derivative cancels the highest.

    The equations after the first `own` are those of tails, in which a wave counts only if nothing damps it.
    """
    term, some = next(iter(equations[0].items()))
    found = np.zeros((len(some), len(term.order)))
    for (axis, column), operator, j in product(enumerate(found.T), equations[:own], range(len(equations))):
        c = {k[axis]: a.real for k, a in by_order(operator, j).items() if sum(k) == k[axis] and a.any()}
        for k in (k for k in c if k < max(c) and (max(c) - k) % 2 == 0):
            ratio = np.nan_to_num(-((-1.0) ** ((max(c) - k) // 2)) * c[k] / c[max(c)], posinf=0, neginf=0)
            np.maximum(column, ratio.clip(0) ** (1 / (max(c) - k)), out=column)
    for axis, column in enumerate(found.T if len(equations) > 1 else ()):  # unknowns can also wave together
        rates, regular = exponents(equations, axis, np.zeros(len(term.order)))
        waving = regular[:, None] & (np.abs(rates.imag) > 2 * np.abs(rates.real))
        np.maximum(column, np.abs(rates.imag * waving).max(axis=1, initial=0), out=column)
    return found


def exponents(equations: Sequence[Operator], axis: int, across: Array) -> tuple[Array, Array]:
    """At each point, the λ for which e^(λs) along an axis, times these waves across it, solves the frozen
    equations; and whether that is so. It is only roughly so under a constraint such as div u = 0.
    """
    n, count = len(equations), len(next(iter(equations[0].values())))
    orders = [
        max((k.order[axis] for each in equations for k in each if k.unknown == j), default=0)
        for j in range(n)
    ]
    starts = np.cumsum([0, *orders])
    # The state is each unknown's lower derivatives. The equations give the highest from those.
    top, lower = np.zeros((count, n, n), complex), np.zeros((count, n, starts[-1]), complex)
    for i, operator in enumerate(equations):
        for (j, order), c in operator.items():
            value = (
                np.nan_to_num(c, posinf=0, neginf=0)
                * np.delete((1j * across) ** np.array(order), axis).prod()
            )
            if order[axis] == orders[j]:
                top[:, i, j] += value
            else:
                lower[:, i, starts[j] + order[axis]] += value
    if n == 1:
        highest, regular = -lower / top, np.ones(count, bool)
    else:
        down = np.abs(top).max(axis=2, keepdims=True).clip(1e-300)
        wide = np.abs(top / down).max(axis=1, keepdims=True).clip(1e-300)
        highest = -(
            np.linalg.pinv(top / down / wide, 1e-13) @ (lower / down * (down > 1e-300))
        ) / wide.swapaxes(1, 2)
        regular = np.abs(np.linalg.det(top / down / wide)) > 1e-13
    companion = np.tile(np.eye(starts[-1], k=1, dtype=complex), (count, 1, 1))
    for j in np.flatnonzero(orders).tolist():
        companion[:, starts[j + 1] - 1] = np.nan_to_num(highest[:, j], posinf=0, neginf=0)
    return np.linalg.eigvals(companion) if starts[-1] > 1 else companion.reshape(count, -1), regular


def decay(equations: Sequence[Operator]) -> Array:
    """Along each axis, the fastest rate at which the frozen equations let a solution die away."""
    d = len(next(iter(equations[0])).order)
    roots = (exponents(equations, axis, np.zeros(d)) for axis in range(d))
    return np.array(
        [np.median(np.abs(rates.real).max(axis=1, initial=0) * regular) for rates, regular in roots]
    )


def followed(neurons: int, d: int) -> float:
    """The wavenumber, times half the width, that so many neurons follow to a few digits."""
    return float(FOLLOWED[d > 1] * neurons ** (1 / d))


def growth(model: Model, equations: Sequence[Operator], weights: Array, axis: int, way: float) -> float:
    """The rate at which a disturbance could grow along an axis, by the equation frozen at some points.

    Growth that is confined to a thin place is mostly carried off by diffusion, so the points' rates are
    combined in the 4-norm and not by their maximum.
    """
    first, rates = max(term.order[axis] for each in equations for term in each) == 1, np.zeros(len(weights))
    others = np.pi / model.domain.sizes * (np.arange(len(model.coordinates)) != axis)
    for k in (0, *2.0 ** np.arange(OCTAVES * (first and others.any()))):
        rates = np.maximum(
            rates, (way * exponents(equations, axis, k * others)[0].real).max(axis=1, initial=0)
        )
    top = rates.max(initial=0)
    return float(top * np.average((rates / top) ** 4, weights=weights) ** 0.25) if top else 0


def phases(groups: Sequence[Rows], weights: Array, cells: Array, own: int | None = None) -> Array:
    """The equation's mean wavenumber in each cell, along each axis."""
    k = wavenumbers(operators(groups), own)
    return (
        np.column_stack([np.bincount(cells, weights * column) for column in k.T])
        / np.bincount(cells, weights)[:, None]
    )
