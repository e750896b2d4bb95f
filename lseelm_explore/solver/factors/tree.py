"""The rows of many cells, eliminated over their tree."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...problem.symbolic.rows import Rows
from ..budget import FLOP, OVERHEAD, Cost
from ..linalg.elimination import Elimination
from ..points import NOISE, stream
from ..settings import Settings
from ..slab import Slab
from .factorisation import Factorisation, entry_work
from .table import Table

SHARING = 3  # once equal cells are split unequally, sharing their factors saves at most about this factor
SPARE = 1.2  # times the factors' own bytes, for the matrices that they are made from


class Joined(Factorisation):
    """The factors of a `known` earlier problem are used again where they fit."""

    elimination: Elimination

    def __init__(
        self,
        slab: Slab,
        groups: Sequence[Rows],
        settings: Settings,
        known: Factorisation | None,
        emphasis: Array | float = 1,
    ) -> None:
        super().__init__(slab, groups)
        self.table = table = Table(slab, groups, settings, emphasis)
        # μ is a few times the cut-off, for rows of length 1. Here they are about 0.7√L long.
        self.threshold = float(3 * settings.cutoff * np.sqrt(slab.draw.neurons))
        leaves, factors = table.leaves(), known.elimination.factors if isinstance(known, Joined) else {}
        self.elimination = done = Elimination(
            slab.tree.shape, leaves, self.threshold, settings.cutoff, factors
        )
        self.weights, self.noise = table.scales.copy(), np.zeros(len(table.scales))
        for leaf, factor in zip(leaves, done.cells, strict=True):
            self.weights[leaf.own] *= factor.factors
        if settings.noise:
            draws = stream(settings.seed, NOISE).standard_normal(len(self.noise))
            self.noise = settings.noise * table.conditions * draws
        rest = len(table.rows) * entry_work(slab) + OVERHEAD * (
            2 * len(leaves) + 2 * len(groups) + done.built
        )
        self.work = FLOP * done.flops + rest
        flops, size = np.maximum(done.held, np.divide(done.unshared, SHARING))
        self.cost = Cost(FLOP * flops + rest, SPARE * size)

    def solve(self, earlier: Array | None = None) -> Array:
        lift = self.slab.function(None, earlier).jet
        return self.solve_for(-np.concatenate([rows.residual(lift) for rows in self.groups]))

    def solve_for(self, data: Array) -> Array:
        """The weights for these data, in place of the rows' own."""
        return np.concatenate(self.elimination.solve(((data + self.noise) * self.table.scales)[:, None]))[
            :, 0
        ]

    def solve_normal(self, gradient: Array) -> Array:
        ends = len(self.slab.draw.scales) * np.cumsum([each.size for each in self.slab.networks])
        return np.concatenate(self.elimination.solve_normal(np.split(gradient, ends[:-1])))

    def by_cell(self, values: Array) -> Array:
        """The RMS of a value for each row, over the rows that read each cell."""
        cells, rows = self.table.cells, self.table.rows
        return np.sqrt(np.bincount(cells, values[rows] ** 2) / np.bincount(cells))
