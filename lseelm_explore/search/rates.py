"""The scales that an equation sets itself, read from its coefficients: stiffness, waves and growth."""

import numpy as np

from ..arrays import Array
from ..problem.model import Model
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import Operator


def stiffness(rows: Rows, rates: Array) -> Array:
    """What each row makes of a wave of size 1 with these wavenumbers, if none of its terms cancel."""
    terms = (
        np.abs(c) * np.prod(rates**term.order, axis=-1)
        for each in rows.readings
        for term, c in each.operator.items()
    )
    total = sum(terms, np.zeros(len(rows.data))) / len(rows.readings)
    return np.where(total > 0, total, np.inf)


def along(operator: Operator, axis: int) -> dict[int, Array]:
    """The coefficients of u and of its derivatives along one axis only, by their order."""
    return {k.order[axis]: c for k, c in operator.items() if sum(k.order) == k.order[axis] and c.any()}


def weakest(rows: Rows, rates: Array) -> Array:
    """The stiffness of the highest derivative alone, along the axis where that is least."""
    pure = [along(rows.readings[0].operator, axis) for axis in range(len(rates))]
    tops = [np.abs(c[max(c)]) * rate ** max(c) for c, rate in zip(pure, rates, strict=True) if c and max(c)]
    return np.min(tops, axis=0) if tops else stiffness(rows, rates)


def wavenumbers(operator: Operator) -> Array:
    """At each point and along each axis, the wavenumber at which a lower derivative cancels the highest."""
    term, some = next(iter(operator.items()))
    found = np.zeros((len(some), len(term.order)))
    for axis, column in enumerate(found.T):
        c = along(operator, axis)
        for k in (k for k in c if k < max(c) and (max(c) - k) % 2 == 0):
            ratio = np.nan_to_num(-((-1.0) ** ((max(c) - k) // 2)) * c[k] / c[max(c)], posinf=0, neginf=0)
            np.maximum(column, ratio.clip(0) ** (1 / (max(c) - k)), out=column)
    return found


def followed(neurons: int, d: int) -> float:
    """The wavenumber, times half the width, that so many neurons follow to a few digits."""
    return float(0.3 * neurons if d == 1 else 0.5 * neurons ** (1 / d))


def growth(model: Model, operator: Operator, weights: Array, axis: int, way: float) -> float:
    """The rate at which a disturbance could grow along an axis, by the equation frozen at some points.

    Growth that is confined to a thin place is mostly carried off by diffusion, so the points' rates are
    combined in the 4-norm and not by their maximum.
    """
    order, rates = max(term.order[axis] for term in operator), np.zeros(len(weights))
    others = np.pi / model.domain.sizes * (np.arange(len(model.coordinates)) != axis)
    for k in (0, *2.0 ** np.arange(9 * (order == 1 and others.any()))):
        c = np.zeros((order + 1, len(weights)), complex)
        for term, values in operator.items():
            waves = np.delete((1j * k * others) ** np.array(term.order), axis).prod()
            c[term.order[axis]] += values * waves * way ** term.order[axis]
        companion = np.zeros((len(weights), order, order), complex)
        companion[:, 1:, :-1] = np.eye(order - 1)
        companion[:, :, -1] = np.nan_to_num(-c[:-1] / c[-1], posinf=0, neginf=0).T
        rates = np.maximum(
            rates, (np.linalg.eigvals(companion) if order > 1 else companion[:, 0]).real.max(axis=1)
        )
    top = rates.max(initial=0)
    return float(top * np.average((rates / top) ** 4, weights=weights) ** 0.25) if top else 0


def phases(rows: Rows, weights: Array, cells: Array) -> Array:
    """The equation's mean wavenumber in each cell, along each axis."""
    k = wavenumbers(rows.readings[0].operator)
    return (
        np.column_stack([np.bincount(cells, weights * column) for column in k.T])
        / np.bincount(cells, weights)[:, None]
    )
