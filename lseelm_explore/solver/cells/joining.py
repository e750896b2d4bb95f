"""From a stage's rows to its weights: scale the rows, share them among the cells, and eliminate."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...arrays import Array, grouped, rms
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import JetOf, Term, by_order
from ..linalg.elimination import Elimination, Factor, Leaf, Matrices, key_of
from ..points import NOISE, stream
from ..settings import Settings
from .network import Network
from .stage import Stage

import os
BOOST = float(os.environ.get("BOOST", 0.5))
CW = float(os.environ.get("CW", 1))
RATE = float(os.environ.get("RATE", 0.4))
MU = float(os.environ.get("MU", 3))


def regularisation(stage: Stage, settings: Settings) -> float:
    """μ: about ten times the cut-off, for rows of length 1. Here they are about 0.7√L long."""
    return float(MU * settings.cutoff * np.sqrt(stage.draw.neurons))


def units(stage: Stage, rows: Rows) -> tuple[Array, Array]:
    """What each row makes of a wiggle of size 1 at its cell's scale, and a weight for thin cells.

    A residual divided by the first is in the unknown's units. But a flux that leaks in a thin cell costs little
    in those units, and does harm far beyond that cell, so rows across its thin side count for more.
    """
    rates = RATE * max(stage.draw.slope, 0.5) * stage.rates
    domain, space = stage.model.domain, [a for a in range(rates.shape[1]) if not stage.tree.slab or a != stage.tree.slab.axis]
    relative = stage.rates * domain.sizes / 2
    thinness = np.ones(rates.shape)
    thinness[:, space] = relative[:, space] / (relative[:, space].min(axis=1, keepdims=True) if len(space) > 1 else 1)
    thinness = np.maximum(thinness, 1) ** BOOST
    total, eased = np.zeros(len(rows.data)), np.zeros(len(rows.data))
    for _, operator, cells in rows.readings:
        for term, c in operator.items():
            size = np.abs(c) * np.prod(rates**term.order, axis=1)[cells]
            total += size
            eased += size / np.where(term.order, thinness, 1).max(axis=1)[cells]
    total /= len(rows.readings)
    return np.where(total > 0, total, np.inf), np.divide(total * len(rows.readings), eased, out=np.ones(len(total)), where=eased > 0)


class Joined:
    """A stage's rows, factorised. `weights` holds what each row was multiplied by."""

    def __init__(self, stage: Stage, groups: Sequence[Rows], settings: Settings, known: dict[bytes, Factor]) -> None:
        self.stage, self.groups, self.settings = stage, groups, settings
        self.starts = np.cumsum([0, *(len(rows.data) for rows in groups)])
        penalty = CW * (np.sqrt(settings.penalty) if settings.method == "pielm" else 1)
        scales = [units(stage, rows) for rows in groups]
        self.units = np.concatenate([unit for unit, _ in scales])
        self.emphasis = np.concatenate([boost * penalty**rows.exact for rows, (_, boost) in zip(groups, scales, strict=True)])
        self._exact = np.repeat([rows.exact for rows in groups], np.diff(self.starts))
        self._tabulate()
        leaves = [self._leaf(i, entries) for i, entries in sorted(grouped(self._cells).items())]
        mu = regularisation(stage, settings)
        self.elimination = Elimination(stage.tree.shape, leaves, mu, settings.cutoff, known)
        self.shrunk = np.ones(len(self.units))
        for leaf, factor in zip(leaves, self.elimination.cells, strict=True):
            self.shrunk[leaf.own] = factor.factors
        self.weights = self.emphasis / self.units * self.shrunk

    def solve(self, known: Array | None = None) -> Array:
        """The stage's weights, given those of the slab before."""
        lift = self.stage.function(np.zeros(self.stage.size), known).jet
        data = -np.concatenate([rows.residual(lift) for rows in self.groups])
        if self.settings.noise:
            data += self._exact * self.settings.noise * stream(self.settings.seed, NOISE).standard_normal(len(data))
        return np.concatenate(self.elimination.solve(data * self.emphasis / self.units))

    def residuals(self, groups: Sequence[Rows], u: JetOf) -> Array:
        """The weighted residuals of these rows, which may have been linearised about another function."""
        return np.concatenate([rows.residual(u) for rows in groups]) * self.weights

    def misfit(self, groups: Sequence[Rows], u: JetOf, less: Sequence[Rows] = ()) -> float:
        """Their RMS, or that of their difference from other rows' residuals."""
        found = rms(self.residuals(groups, u) - (self.residuals(less, u) if less else 0))
        return np.inf if np.isnan(found) else found

    def by_cell(self, values: Array) -> Array:
        """The RMS of a value for each row, over the rows that read each cell."""
        return np.sqrt(np.bincount(self._cells, values[self._rows] ** 2) / np.bincount(self._cells))

    @property
    def work(self) -> float:
        """A model of the seconds that building and solving took on one core."""
        cells, done = len(self.stage.networks), self.elimination
        entries = len(self._rows) * self.stage.size / cells
        singular = sum(len(each.interior.points) * sum(family.size for family in each.families[2:]) for each in self.stage.networks)
        return done.flops / 18e9 + 5e-4 * done.built + 1e-3 * cells + 1.5e-8 * entries + 3e-7 * singular + 4e-3

    def matrices(self, cell: int) -> Matrices:
        return self.elimination.leaves[cell].build()

    def _tabulate(self) -> None:
        """One table of every reading in this stage's own cells: its row, cell, point and weighted coefficients."""
        self._terms = sorted({term for rows in self.groups for each in rows.readings for term in each.operator})
        parts = []
        for rows, start in zip(self.groups, self.starts, strict=False):
            zero = np.zeros(len(rows.data))
            for x, operator, cells in rows.readings:
                c = np.column_stack([operator.get(term, zero) for term in self._terms])
                parts.append((start + np.arange(len(x)), cells, x, c))
        rows, cells, x, c = map(np.concatenate, zip(*parts, strict=True))
        own = cells < len(self.stage.networks)
        self._rows, self._cells, self._x = rows[own], cells[own], x[own]
        self._c = c[own] * (self.emphasis / self.units)[self._rows, None]
        pairs = np.unique(self._rows * len(self.stage.networks) + self._cells)
        self._shared = np.bincount(pairs // len(self.stage.networks), minlength=len(self.units)) > 1

    def _leaf(self, cell: int, entries: Array) -> Leaf:
        """A cell's rows in an order that depends only on its shape, so that congruent cells get equal keys."""
        network, rows = self.stage.networks[cell], self._rows[entries]
        exact = self._exact[rows] & (self.settings.method == "lse-elm")
        kind = np.where(self._shared[rows], 3, np.where(exact, 2, rows >= self.starts[1]))
        local = np.round(network.frame.scaled(self._x[entries]), 9) + 0.0
        stretch = np.prod(network.rates ** np.array([term.order for term in self._terms]), axis=1)
        scaled = np.round(self._c[entries] * stretch / self.emphasis[rows, None], 12) + 0.0
        order = np.lexsort((*local.T[::-1] * (kind > 0), kind))
        entries, kind, rows = entries[order], kind[order], rows[order]
        numbers, first, place = np.unique(rows, return_index=True, return_inverse=True)
        by_first = np.argsort(first)
        numbers, place, kinds = numbers[by_first], np.argsort(by_first)[place], kind[first[by_first]]
        turn = np.round(network.frame.matrix / network.rates[:, None], 12) + 0.0
        emphasis = np.round(np.log(self.emphasis[rows]), 9) + 0.0
        alone = repr((network.cell.bounds.tolist(), network.singular) if network.singular else "").encode()
        draw = repr((self.stage.draw.neurons, self.stage.draw.slope, self.stage.draw.seed, self._terms)).encode()
        key = key_of(draw, alone, turn, local[order], scaled[order], emphasis, kind, place)
        build = partial(_build, network, self._terms, self._x[entries], self._c[entries], kind, place, kinds, self.emphasis[numbers])
        return Leaf(key, numbers[kinds < 3], numbers[kinds == 3], build)


def _build(network: Network, terms: list[Term], x: Array, c: Array, kind: Array, place: Array, kinds: Array, emphasis: Array) -> Matrices:
    matrix, inside = np.zeros((len(x), network.size)), int((kind == 0).sum())
    for rows in (slice(0, inside), slice(inside, None)):  # the equation reads other derivatives than the rest
        operator, start = {term: each for term, each in zip(terms, c[rows].T, strict=True) if each.any()}, 0
        for family in network.families if operator else ():
            family.apply(x[rows], by_order(operator), matrix[rows, start : start + family.size])
            start += family.size
    if len(kinds) < len(x):  # a periodic condition may read one cell twice
        summed = np.zeros((len(kinds), network.size))
        np.add.at(summed, place, matrix)
        matrix = summed
    count = int((kinds < 3).sum())
    own, factors = matrix[:count], np.ones(count)
    if network.singular:  # singular neurons are huge near their corner, and would outweigh every other row
        lengths = np.linalg.norm(own, axis=1) / emphasis[:count]
        factors = 1 / np.maximum(1, lengths / np.sqrt(network.size))
        own *= factors[:, None]
    return Matrices(own, matrix[count:], int((kinds == 2).sum()), factors)
