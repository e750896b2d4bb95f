"""The space that a solution lies in: blocks of columns, and the functions that weights make of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Mask, mesh
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import Jet, Operator, Term, by_order, value_term
from ..linalg.machine import one_thread
from .family import Family, Tabulated

TABLE = 10_000_000  # the most entries kept between Newton steps; beyond it the factorisation is what costs


@dataclass(frozen=True, eq=False)
class Block:
    """A family of neurons that serves one unknown. Outside its region, if it has one, they are zero."""

    family: Family
    unknown: int = 0
    region: Callable[[Array], Mask] | None = None


class Space:
    """Blocks side by side. Each takes the next columns of a matrix, and the next entries of β."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self.blocks = tuple(blocks)
        ends = np.cumsum([0, *(block.family.size for block in self.blocks)]).tolist()
        self.columns = [slice(*ends[i : i + 2]) for i in range(len(self.blocks))]
        self.size: int = ends[-1]

    def parts(self, x: Array) -> Iterator[tuple[Block, slice | Mask, slice]]:
        """Each block, with the points that lie in its region and its columns."""
        for block, columns in zip(self.blocks, self.columns, strict=True):
            yield block, slice(None) if block.region is None else block.region(x), columns

    @one_thread
    def apply(self, x: Array, operator: Operator) -> Array:
        """The operator, applied to each neuron at each point."""
        out = np.empty((len(x), self.size))
        for block, here, columns in self.parts(x):
            own = by_order(operator, block.unknown)
            if own and block.region is None:
                block.family.apply(x, own, out[:, columns])
                continue
            out[:, columns], part = 0, np.zeros((len(x[here]), block.family.size))
            if own:
                block.family.apply(x[here], {order: c[here] for order, c in own.items()}, part)
            out[here, columns] = part
        return out

    def matrix(self, rows: Rows) -> tuple[Array, Array]:
        """The matrix that takes β to the rows' left sides, and the values that those should have."""
        first, *others = (self.apply(*reading) for reading in rows.readings)
        return sum(others, first), -rows.residual(Function(self, np.zeros(self.size)).jet)

    @one_thread
    def fixed_at(self, x: Array, terms: Sequence[Term]) -> "Space":
        """The same space, to be used at these points only, and many times."""
        if len(x) * self.size * len(terms) > TABLE or any(block.family.lifted for block in self.blocks):
            return self
        return Space(
            replace(block, family=Tabulated(block.family, x[here], _orders(terms, block)))
            for block, here, _ in self.parts(x)
        )


@dataclass(frozen=True, eq=False)
class Function:
    """u = Σ β_j φ_j."""

    space: Space
    beta: Array

    def __call__(self, x: Array) -> Array:
        value = value_term(x.shape[1])
        return self.jet(x, [value])[value]

    @one_thread
    def jet(self, x: Array, terms: Iterable[Term]) -> Jet:
        jet = {term: np.zeros(len(x)) for term in terms}
        for block, here, columns in self.space.parts(x):
            if (orders := _orders(jet, block)) and (block.family.lifted or self.beta[columns].any()):
                for order, values in block.family.jet(x[here], orders, self.beta[columns]).items():
                    jet[Term(block.unknown, order)][here] += values
        return jet

    @one_thread
    def on_grid(self, axes: Sequence[Array]) -> Array:
        blocks = self.space.blocks
        if any(block.region or block.unknown for block in blocks):
            return self(mesh(axes)).reshape([len(axis) for axis in axes])
        parts = zip(blocks, self.space.columns, strict=True)
        return np.sum([block.family.on_grid(axes, self.beta[columns]) for block, columns in parts], axis=0)


def _orders(terms: Iterable[Term], block: Block) -> list[tuple[int, ...]]:
    return [term.order for term in terms if term.unknown == block.unknown]
