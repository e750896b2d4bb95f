"""A slab's rows, scaled and shared among its cells."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from ...arrays import Array, grouped
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import by_order
from ..linalg.elimination import Leaf, Matrices, key_of
from ..networks.tiled import frame_of_cell
from ..settings import Settings
from ..slab import Slab

EQUATION, FITTED, EXACT, SHARED = range(4)  # the kinds of a cell's rows, in the order that it holds them
# A typical neuron rises at the first share of M, which counts as the second at least.
RISE, GENTLEST = 0.4, 0.5


def units(slab: Slab, rows: Rows) -> tuple[Array, Array]:
    """What each row makes of a wiggle of size 1 at its cell's scale, and a weight for thin cells.

    A residual divided by the first is in the unknown's units. But a flux that leaks in a thin cell costs
    little in those units, and does harm far beyond that cell. So derivatives across a thin cell count for
    more, by the root of its aspect ratio; the whole ratio lets its round-off spoil its neighbours.
    """
    rates, span = RISE * max(slab.draw.slope, GENTLEST) * slab.rates, slab.tree.span
    space = [axis for axis in range(rates.shape[1]) if not (span and axis == span.axis)]
    relative, thinness = (slab.rates * slab.model.domain.sizes / 2)[:, space], np.ones(rates.shape)
    thinness[:, space] = np.sqrt(
        relative / (relative.min(axis=1, keepdims=True) if len(space) > 1 else 1)
    ).clip(1)
    total, eased = np.zeros(len(rows.data)), np.zeros(len(rows.data))
    for each in rows.scaled(slab.draw.scales).readings:
        for term, c in each.operator.items():
            size = np.abs(c) * np.prod(rates**term.order, axis=1)[each.cells]
            total += each.summed(size)
            eased += each.summed(size / np.where(term.order, thinness, 1).max(axis=1)[each.cells])
    return np.where(total > 0, total / len(rows.readings), np.inf), np.divide(
        total, eased, out=np.ones(len(total)), where=eased > 0
    )


class Table:
    """Every reading in the slab's own cells: its row, cell, point and coefficients. The equation's rows are
    first.

    Each row is multiplied by its `scales`, and of that `emphasis` is the part that is not a change of units.
    """

    def __init__(
        self, slab: Slab, groups: Sequence[Rows], settings: Settings, emphasis: Array | float = 1
    ) -> None:
        self.slab, self.constrained = slab, settings.method == "lse-elm"
        counts = [len(rows.data) for rows in groups]
        self.conditions, self._equations = (
            np.repeat([rows.exact for rows in groups], counts),
            sum(counts[: len(slab.model.equations)]),
        )
        sizes, self.emphasis = map(np.concatenate, zip(*(units(slab, rows) for rows in groups), strict=True))
        self.emphasis[self.conditions] *= 1 if self.constrained else np.sqrt(settings.penalty)
        self.emphasis *= emphasis
        self.scales = self.emphasis / sizes
        self._terms = sorted({term for rows in groups for each in rows.readings for term in each.operator})
        parts = []
        for rows, start in zip(groups, np.cumsum([0, *counts]), strict=False):
            for x, operator, cells, summed in rows.scaled(slab.draw.scales).readings:
                c = np.column_stack([operator.get(term, np.zeros(len(x))) for term in self._terms])
                parts.append((start + (np.arange(len(x)) if summed is None else summed), cells, x, c))
        numbers, cells, x, c = map(np.concatenate, zip(*parts, strict=True))
        own, count = cells < len(slab.networks), len(slab.networks)
        self.rows, self.cells, self._x = numbers[own], cells[own], x[own]
        self._c = c[own] * self.scales[self.rows, None]
        self._shared = (
            np.bincount(np.unique(self.rows * count + self.cells) // count, minlength=sum(counts)) > 1
        )

    def leaves(self) -> list[Leaf]:
        return [self._leaf(cell, entries) for cell, entries in grouped(self.cells).items()]

    def matrices(self, cell: int) -> tuple[Array, Array]:
        """A cell's rows of the equation, and all of its others."""
        leaf = self._leaf(cell, np.flatnonzero(self.cells == cell))
        own, shared, _, _ = leaf.build()
        return own[leaf.own < self._equations], np.vstack([own[leaf.own >= self._equations], shared])

    def _leaf(self, cell: int, entries: Array) -> Leaf:
        """A cell's rows in an order that follows its shape, so that congruent cells get equal keys."""
        network, rows, draw = self.slab.networks[cell], self.rows[entries], self.slab.draw
        frame = frame_of_cell(network.cell)
        kind = np.where(
            self.conditions[rows] & self.constrained,
            EXACT,
            np.where(rows < self._equations, EQUATION, FITTED),
        )
        kind[self._shared[rows]] = SHARED
        local = np.round(frame.scaled(self._x[entries]), 9) + 0.0
        stretch = np.prod(network.rates ** np.array([term.order for term in self._terms]), axis=1)
        scaled = np.round(self._c[entries] * stretch / self.emphasis[rows, None], 12) + 0.0
        order = np.lexsort((*local.T[::-1] * (kind != EQUATION), kind))
        entries, kind, rows = entries[order], kind[order], rows[order]
        # A periodic condition may read one cell twice, so entries are given the places of their rows.
        numbers, first, place = np.unique(rows, return_index=True, return_inverse=True)
        by_first = np.argsort(first)
        numbers, place, kinds = numbers[by_first], np.argsort(by_first)[place], kind[first[by_first]]
        shape = np.r_[(frame.matrix / network.rates[:, None]).ravel(), np.log(self.emphasis[rows])]
        alone = (
            (network.cell.bounds.tolist(), network.singular, draw.skin)
            if len(network.families) > 2 or not network.cell.is_box
            else None
        )
        what = repr((draw.neurons, draw.slope, draw.seed, self._terms, alone)).encode()
        key = key_of(what, np.asarray(np.round(shape, 9) + 0.0), local[order], scaled[order], kind, place)
        build = partial(self._build, cell, entries, int((kind == EQUATION).sum()), place, numbers, kinds)
        return Leaf(key, numbers[kinds != SHARED], numbers[kinds == SHARED], build)

    def _build(
        self, cell: int, entries: Array, inside: int, place: Array, numbers: Array, kinds: Array
    ) -> Matrices:
        network, n = self.slab.networks[cell], len(self.slab.draw.scales)
        matrix = np.zeros((len(entries), n * network.size))
        # The equation reads other derivatives than the rest.
        for part in (slice(0, inside), slice(inside, None)):
            x, c, start = self._x[entries[part]], self._c[entries[part]], 0
            whole = {term: each for term, each in zip(self._terms, c.T, strict=True) if each.any()}
            for j, family in product(range(n), network.families):
                if operator := by_order(whole, j):
                    family.apply(x, operator, matrix[part, start : start + family.size])
                start += family.size
        if len(numbers) < len(entries):
            summed = np.zeros((len(numbers), n * network.size))
            np.add.at(summed, place, matrix)
            matrix = summed
        count = int((kinds != SHARED).sum())
        own, factors = matrix[:count], np.ones(count)
        if network.singular:  # those neurons are huge near their corner, and would outweigh every other row
            lengths = np.linalg.norm(own, axis=1) / self.emphasis[numbers[:count]]
            factors = 1 / np.maximum(1, lengths / np.sqrt(n * network.size))
            own *= factors[:, None]
        return Matrices(own, matrix[count:], int((kinds == EXACT).sum()), factors)
