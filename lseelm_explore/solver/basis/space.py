"""The space that a solution lies in: blocks of columns, and the functions that weights make of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Array, grouped, mesh
from ...problem.infinite.tails import Tail, unfolded
from ...problem.survey.sources import PointSource
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import Jet, JetOf, Operator, Term, by_order, value_term
from ..linalg.machine import one_thread
from .family import Family
from .singular import AT_SOURCE, Logarithms


@dataclass(frozen=True, eq=False)
class Block:
    """A family of neurons that serves one unknown, in one region: a numbered cell, or the whole domain."""

    family: Family
    unknown: int = 0
    region: int | None = None
    scale: float = 1  # the size of that unknown, which multiplies the neurons


def blocks_of(families: Sequence[Family], scales: Sequence[float], region: int | None = None) -> list[Block]:
    """Every unknown takes the same neurons, one unknown after another."""
    return [Block(family, j, region, scale) for j, scale in enumerate(scales) for family in families]


class Space:
    """Blocks side by side. Each takes the next columns of a matrix, and the next entries of β.

    If the blocks have regions, `locate` gives the number of the one that each point is in.
    """

    def __init__(self, blocks: Iterable[Block], locate: Callable[[Array], Array] | None = None) -> None:
        self.blocks, self.locate = tuple(blocks), locate
        ends = np.cumsum([0, *(block.family.size for block in self.blocks)]).tolist()
        self.columns = [slice(*ends[i : i + 2]) for i in range(len(self.blocks))]
        self.size: int = ends[-1]

    def parts(self, x: Array, cells: Array | None = None) -> Iterator[tuple[Block, slice | Array, slice]]:
        """Each block that has points in its region, with their indices and its columns."""
        members = None if self.locate is None else grouped(self.locate(x) if cells is None else cells)
        for block, columns in zip(self.blocks, self.columns, strict=True):
            if members is None:
                yield block, slice(None), columns
            elif block.region in members:
                yield block, members[block.region], columns

    @one_thread
    def apply(self, x: Array, operator: Operator, cells: Array | None = None) -> Array:
        """The operator, applied to each neuron at each point."""
        out = np.zeros((len(x), self.size))
        for block, here, columns in self.parts(x, cells):
            if own := {
                order: block.scale * c[here] for order, c in by_order(operator, block.unknown).items()
            }:
                part = out[here, columns]
                block.family.apply(x[here], own, part)
                if self.locate:  # indices give a copy, where a slice gives a view
                    out[here, columns] = part
        return out

    @one_thread
    def summed(self, x: Array, values: Operator, cells: Array | None) -> Array:
        """For each neuron, its sum over the points, with a weight at each for the value of each unknown."""
        out, order = np.zeros(self.size), (0,) * x.shape[1]
        for block, here, columns in self.parts(x, cells):
            weights = block.scale * values[Term(block.unknown, order)][here]
            out[columns] = weights @ block.family.derivatives(x[here], [order])[order]
        return out

    def matrix(self, rows: Rows) -> Array:
        """The matrix that takes β to the rows' left sides."""
        first, *others = (each.summed(self.apply(*each[:3])) for each in rows.readings)
        return sum(others, first)

    @one_thread
    def sparse(self, rows: Rows) -> csr_array:
        """The same matrix, without the zeros that cells leave in it."""
        total = csr_array((len(rows.data), self.size))
        for x, operator, cells, summed in rows.readings:
            numbers, found = np.arange(len(x)) if summed is None else summed, []
            for block, here, columns in self.parts(x, cells):
                if own := {
                    order: block.scale * c[here] for order, c in by_order(operator, block.unknown).items()
                }:
                    values = np.empty((len(numbers[here]), block.family.size))
                    block.family.apply(x[here], own, values)
                    places = np.broadcast_arrays(values, numbers[here, None], np.arange(self.size)[columns])
                    found.append([each.ravel() for each in places])
            if found:
                values, i, j = map(np.concatenate, zip(*found, strict=True))
                total += csr_array((values, (i, j)), total.shape)
        return total


@dataclass(frozen=True, eq=False)
class Function:
    """u = Σ β_j φ_j, plus any offset, and the logarithm of any point source.

    An offset keeps the digits of a small change on a large value.
    """

    space: Space
    beta: Array
    offsets: tuple[float, ...] = ()
    sources: Sequence[PointSource] = ()
    tails: Sequence[Tail] = ()  # with these, it can be read beyond the span of an infinite coordinate

    def __call__(self, x: Array, unknown: int = 0) -> Array:
        """The values. At a source they are infinite, where a jet is only large."""
        value = value_term(x.shape[1], unknown)
        values = self.jet(x, [value])[value]
        for point, e, weights, *_ in (each for each in self.sources if each.weights[unknown]):
            values[np.abs((x - point) @ e) < AT_SOURCE] = -np.inf * weights[unknown]
        return values

    @one_thread
    def jet(self, x: Array, terms: Iterable[Term], cells: Array | None = None) -> Jet:
        if self.tails:
            return unfolded(self.tails, replace(self, tails=()).jet, x, terms, cells)
        jet = {term: np.zeros(len(x)) for term in terms}
        idle = not (self.beta.any() or self.space.blocks[0].family.lifted)
        for block, here, columns in () if idle else self.space.parts(x, cells):
            if (orders := _orders(jet, block)) and (block.family.lifted or self.beta[columns].any()):
                for order, values in block.family.jet(
                    x[here], orders, block.scale * self.beta[columns]
                ).items():
                    jet[Term(block.unknown, order)][here] += values
        for point, e, weights, *_ in self.sources:
            found = Logarithms(point, e, [(0, 0, 1)]).derivatives(x, {term.order for term in jet})
            for term, values in jet.items():
                values += weights[term.unknown] * found[term.order][:, 0]
        for term, values in jet.items() if self.offsets else ():
            values += 0 if any(term.order) else self.offsets[term.unknown]
        return jet

    def anywhere(self, x: Array, terms: Iterable[Term], _: object = None) -> Jet:
        """The jet at points that are left to find their own cells, as those of another solve must be."""
        return self.jet(x, terms)

    @one_thread
    def on_grid(self, axes: Sequence[Array], unknown: int = 0) -> Array:
        blocks = self.space.blocks
        if self.space.locate or self.sources or self.tails:
            return self(mesh(axes), unknown).reshape([len(axis) for axis in axes])
        parts = (part for part in zip(blocks, self.space.columns, strict=True) if part[0].unknown == unknown)
        grids = [block.family.on_grid(axes, block.scale * self.beta[columns]) for block, columns in parts]
        return np.sum(grids, axis=0) + (self.offsets[unknown] if self.offsets else 0)


Site = tuple[Array, Array]  # points, and the cells that they are read in


def remembered(u: JetOf, sites: Sequence[Site] = (), terms: Sequence[Term] = ()) -> JetOf:
    """The same function, but it works out each derivative only once at the same arrays of points and cells.

    The first of the `sites` is all the others joined. There it works out these terms, which is far quicker.
    """
    known: dict[tuple[int, int], tuple[object, dict[Term, Array]]] = {}

    def jet(x: Array, wanted: Iterable[Term], cells: Array | None = None) -> Jet:
        if sites and not known:
            whole, start = u(sites[0][0], terms, sites[0][1]), 0
            known[id(sites[0][0]), id(sites[0][1])] = sites[0], dict(whole)
            for site in sites[1:]:
                here, start = slice(start, start + len(site[0])), start + len(site[0])
                known[id(site[0]), id(site[1])] = site, {term: whole[term][here] for term in terms}
        # Holding the arrays keeps their ids unique.
        _, found = known.setdefault((id(x), id(cells)), ((x, cells), {}))
        if missing := [term for term in wanted if term not in found]:
            found.update(u(x, missing, cells))
        return found

    return jet


def _orders(terms: Iterable[Term], block: Block) -> list[tuple[int, ...]]:
    return [term.order for term in terms if term.unknown == block.unknown]
