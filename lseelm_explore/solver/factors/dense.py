"""One network's rows as the paper's dense matrices A and C, solved by the paper's methods."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Array, rms
from ...geometry.quadrature import GRIDDED
from ...problem.conditions import WEIGHT
from ...problem.symbolic.rows import Rows
from ..basis.space import Function
from ..budget import FLOP, OVERHEAD, Cost
from ..methods import Method
from ..points import NOISE, stream
from ..settings import Settings
from ..slab import Slab
from .factorisation import Factorisation, entry_work

Linear = Callable[[Array, Array, Array, Array], Array]  # from A, f, C and g to β
# Further weights for conditions, found by trial. In many coordinates every point is near a wall, so a wrong
# value there counts for far more than an error in the equation. In a solid, a wrong flux counts for less.
VALUES_IN_MANY, FLUXES_IN_SOLIDS = 30, 0.3


class Dense(Factorisation):
    """If the conditions are linear, it keeps C and its factors from the `known` step before."""

    method: Method
    _factors: Array  # that the rows of C were scaled by

    def __init__(
        self,
        slab: Slab,
        groups: Sequence[Rows],
        settings: Settings,
        known: Factorisation | None,
        linear: Linear | None,
    ) -> None:
        super().__init__(slab, groups)
        n, zero = len(slab.model.equations), slab.function()
        fixed = all(condition.linear for condition in slab.model.conditions)
        if fixed and isinstance(known, Dense) and known.slab is slab:
            self.method, self._factors = known.method, known._factors
        else:
            C, g, self._factors = stacked(zero, groups[n:], settings)
            self.method = Method(C, g, settings)
        A, f, factors = stacked(zero, groups[:n], settings)
        C, emphasis = self.method.C, np.sqrt(self.method.penalty or 0)
        if not (fixed or emphasis):  # constraints that move with u are not met until it has come to rest
            emphasis = WEIGHT * rms(A) / (rms(C) or 1)
        self.weights = np.append(factors, emphasis * self._factors)
        self.noise = np.append(np.zeros(len(f)), _noise(settings, len(C)) * fixed)
        self.threshold, (rows, columns) = self.method.threshold(A), (len(A) + len(C), A.shape[1])
        self._beta = np.full(columns, np.nan)
        if np.isfinite(f.sum() + self.method.g.sum() + C.sum() + self.threshold):
            g = self.method.g
            self._beta = (
                linear(A, f, C.copy(), g.copy()) if linear else self.method.solve(A, f, self.threshold)
            )
            self.rank_C = len(self.method.factors[0]) if settings.method == "lse-elm" and not linear else None
        flops = 2 * min(rows, columns) ** 2 * max(rows, columns) + 8 * len(C) ** 2 * columns * bool(
            self.rank_C
        )
        self.work = FLOP * flops + rows * entry_work(slab) + OVERHEAD * len(groups)
        self.cost = Cost(self.work, 8 * columns * (3 * rows + columns))

    def solve(self, earlier: Array | None = None) -> Array:
        return self._beta

    def solve_normal(self, gradient: Array) -> Array:
        return self.method.solve_normal(gradient)


def stacked(zero: Function, groups: Sequence[Rows], settings: Settings) -> tuple[Array, Array, Array]:
    """The rows' matrix and data, one group after another, and the factor that each row was scaled by.

    `zero` is the function that the neurons make with no weights, which the data must allow for.
    """
    space, parts = zero.space, []
    noise = _noise(settings, sum(len(rows.data) for rows in groups if rows.exact))
    each_row = "rows" in settings.recipe or "cells" in settings.recipe
    for rows in groups:
        matrix, data, factors = space.matrix(rows), -rows.residual(zero.jet), np.ones(len(rows.data))
        if rows.exact:
            data, noise = data + noise[: len(data)], noise[len(data) :]
        if each_row or space.blocks[-1].unknown:  # a system's equations and conditions differ in their units
            factors = balance(matrix, rows.weight * _emphasis(rows, settings), each_row)
        parts.append((matrix, factors * data, factors))
    if len(parts) == 1:  # A is large, so it is not copied
        return parts[0]
    empty = np.zeros((0, space.size)), np.zeros(0), np.zeros(0)
    matrix, data, factors = map(np.concatenate, zip(empty, *parts, strict=True))
    return matrix, data, factors


def _emphasis(rows: Rows, settings: Settings) -> float:
    if not rows.exact or "rows" not in settings.recipe:
        return 1
    if any(any(term.order) for term in rows.readings[0].operator):
        return FLUXES_IN_SOLIDS if "kernels" in settings.recipe else 1
    return VALUES_IN_MANY if rows.readings[0].points.shape[1] > GRIDDED else 1


def balance(matrix: Array, length: float, each_row: bool = True) -> Array:
    """Give each row this length, or the rows this RMS length, in place. Returns the rows' factors."""
    norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    norms = norms if each_row else np.full(len(norms), rms(norms))
    factors = length / np.where(norms > 0, norms, 1)
    matrix *= factors[:, None]
    return factors


def _noise(settings: Settings, count: int) -> Array:
    if not settings.noise:
        return np.zeros(count)
    return settings.noise * stream(settings.seed, NOISE).standard_normal(count)
