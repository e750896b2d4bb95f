"""Least squares over a tree of cells, by the paper's null-space step.

A cell has rows of its own, and its side of the rows that it shares with other cells. A QR of the shared rows,
transposed, splits its unknowns into those that its neighbours see and a null space. A QR of its own rows,
null space first, eliminates that, and leaves a small triangle in the visible unknowns.

A parent stacks its children's triangles with the rows between them, and eliminates the unknowns that no one
outside it sees. It needs no QR to find those. Each cell orders its shared rows by how high in the tree they
are completed, and the first k rows of a triangle see only the first k unknowns.

Nodes with equal keys have equal matrices, so they share one factorisation: congruent cells do, and so does
any subtree that an earlier partition also had.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from hashlib import blake2b
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from .dense import Rotation, cut_svd, lapack

BLOCK = 32  # LAPACK's block size


class Matrices(NamedTuple):
    """A cell's rows. Each of its own was multiplied by `factors` last of all, and so must its data be."""

    own: Array
    shared: Array
    exact: int  # how many of its own rows, the last ones, are constraints
    factors: Array


class Leaf(NamedTuple):
    key: bytes
    own: Array  # the numbers of its rows
    shared: Array
    build: Callable[[], Matrices]


def key_of(*parts: bytes | Array) -> bytes:
    digest = blake2b(digest_size=16)
    for part in parts:
        digest.update(part if isinstance(part, bytes) else np.ascontiguousarray(part).tobytes())
        digest.update(b"|")
    return digest.digest()


class Factor:
    """min ‖top·y − c‖² + ‖rows·y − d‖² for a triangle `top`, with the first `hidden` entries of y eliminated.

    `outer` holds the rows that it shares with others, in the entries that are left.
    """

    def __init__(self, top: Array, rows: Array, hidden: int, outer: Array) -> None:
        (m, n), self.hidden, self.outer, self.R = rows.shape, hidden, outer, top
        if m and n:
            self.R, self._V, self._T = lapack(
                "dtpqrt", 0, min(BLOCK, n), top, rows, overwrite_a=True, overwrite_b=True
            )
        self.flops = 2 * m * n * n + 50 * n * n

    @property
    def triangle(self) -> Array:
        return self.R[self.hidden :, self.hidden :]

    def reduce(self, c: Array, d: Array) -> Array:
        """The right-hand side of R."""
        return lapack("dtpmqrt", 0, self._V, self._T, c, d, trans="T")[0] if len(c) and len(d) else c

    def reduce_gradient(self, gradient: Array) -> tuple[Array, Array]:
        """The same for the normal equations with this right-hand side; and what is left for the parent."""
        gradient, h, reduced = self.inward(gradient), self.hidden, np.zeros((len(self.R), 1))
        if h:
            reduced[:h] = self._back(gradient[:h], transposed=True)
        return reduced, gradient[h:] - self.R[:h, h:].T @ reduced[:h]

    def expand(self, reduced: Array, visible: Array) -> Array:
        """All the unknowns that it was given, once the visible ones are known."""
        h = self.hidden
        rest = reduced[:h] - self.R[:h, h:] @ visible
        return self.outward(np.concatenate([self._back(rest) if h else rest, visible]))

    def _back(self, right: Array, transposed: bool = False) -> Array:
        """Substitution in the hidden corner of R. LAPACK reads it in place, from R's first columns."""
        return lapack("dtrtrs", self.R[:, : self.hidden], right, trans=transposed)[0]

    def inward(self, given: Array) -> Array:
        """y, from the unknowns as they were given."""
        raise NotImplementedError

    def outward(self, y: Array) -> Array:
        raise NotImplementedError


class Turned(Factor):
    """Own rows over μI, with the unknowns turned so that the first shared rows see only the last of them."""

    def __init__(self, own: Array, shared: Array, mu: float) -> None:
        (m, n), seen, outer = own.shape, min(shared.shape), np.zeros((len(shared), 0))
        self._turn = None
        if seen:
            reflectors, T = lapack("dgeqrt", min(BLOCK, seen), shared.T, overwrite_a=True)
            self._turn, outer = (reflectors[:, :seen], T), np.triu(reflectors[:seen]).T[:, ::-1]
            own = lapack("dgemqrt", *self._turn, own.T, trans="T", overwrite_c=True)[0].T
        top = np.zeros((n, n), order="F")
        np.fill_diagonal(top, mu)
        super().__init__(top, np.asfortranarray(own[:, ::-1]), n - seen, outer)
        self.flops += 2 * n * seen * (2 * m + len(shared))

    def inward(self, given: Array) -> Array:
        return (lapack("dgemqrt", *self._turn, given, trans="T")[0] if self._turn else given)[::-1]

    def outward(self, y: Array) -> Array:
        return lapack("dgemqrt", *self._turn, y[::-1])[0] if self._turn else y[::-1]


class Merged(Factor):
    """Two children, whose unknowns take these `columns` and whose shared rows take these `places`."""

    def __init__(
        self, children: Sequence[Factor], columns: Array, hidden: int, places: Array, own: int
    ) -> None:
        self._columns, n = columns, len(columns)
        top, rows = np.zeros((n, n), order="F"), np.zeros((places.max(initial=-1) + 1, n))
        m, k = children[0].outer.shape
        for child, mine, place in zip(children, np.split(columns, [k]), np.split(places, [m]), strict=True):
            runs = _runs(mine)  # copying whole blocks is several times as fast as scattering entries
            for (source, target), (across, to) in combinations_with_replacement(runs, 2):
                top[target, to] = child.triangle[source, across]
            for source, target in runs:
                rows[place, target] = child.outer[:, source]
        super().__init__(top, np.asfortranarray(rows[:own]), hidden, rows[own:, hidden:].copy())

    def inward(self, given: Array) -> Array:
        return given[np.argsort(self._columns)]

    def outward(self, y: Array) -> Array:
        return y[self._columns]


def _runs(numbers: Array) -> list[tuple[slice, slice]]:
    """Each stretch of consecutive numbers: where it stands, and the numbers themselves."""
    starts = np.flatnonzero(np.diff(numbers, prepend=-2) != 1).tolist()
    return [
        (slice(a, b), slice(numbers[a], numbers[b - 1] + 1)) for a, b in pairwise([*starts, len(numbers)])
    ]


class CellFactor(Turned):
    """A cell's factor. As in LSE-ELM, constraints are met first, and the rest acts on their null space."""

    def __init__(self, matrices: Matrices, mu: float, cutoff: float) -> None:
        own, shared, exact, self.factors = matrices
        self._fitted = len(own) - exact
        self._U, self._s, V_r = cut_svd(own[self._fitted :], cutoff)
        self._rotation = Rotation(V_r.copy(order="F"))
        self._own_r, own = self._rotation.split(own[: self._fitted])
        self._shared_r, shared = (
            self._rotation.split(shared)
            if len(shared)
            else (shared[:, : len(self._s)], shared[:, len(self._s) :])
        )
        self._own_r, self._shared_r = self._own_r.copy(), self._shared_r.copy()
        super().__init__(own, shared, mu)

    def constrain(self, data: Array) -> tuple[Array, Array, Array]:
        """The y that meets the constraints, the own rows' data less its part, and its part of the rest."""
        data = data * self.factors[:, None]
        y = self._U.T @ data[self._fitted :] / self._s[:, None]
        return y, data[: self._fitted] - self._own_r @ y, self._shared_r @ y

    def free(self, gradient: Array) -> Array:
        return self._rotation.split(gradient[None].copy())[1].T

    def weights(self, y: Array | None, z: Array) -> Array:
        return self._rotation.join(np.zeros((len(self._s), 1)) if y is None else y, z)


def _size(factors: Collection[Factor]) -> tuple[float, float]:
    arrays = (a for factor in factors for a in vars(factor).values() if isinstance(a, np.ndarray))
    return sum(factor.flops for factor in factors), sum(a.nbytes for a in arrays)


class _Node(NamedTuple):
    key: bytes
    factor: Factor
    own: Array  # the numbers of the rows that it completes,
    outer: Array  # and of those that reach outside it
    levels: Array  # for each visible unknown, the depth of the node that will eliminate it
    children: tuple["_Node", ...] = ()
    cell: int = -1


_Up = Callable[[_Node, list[Array]], tuple[Array, Array]]


class Elimination:
    """The factorised problem. `shape` nests the leaves' numbers in pairs; `known` holds earlier factors."""

    def __init__(
        self, shape: Any, leaves: Sequence[Leaf], mu: float, cutoff: float, known: dict[bytes, Factor]
    ) -> None:
        self.leaves, self._mu, self._cutoff, self._known = leaves, mu, cutoff, known
        self._levels = _levels(shape, leaves)
        self.factors: dict[bytes, Factor] = {}
        self.flops = self.built = 0
        self._root, self._known = self._factor(shape, 0), {}
        self.cells: list[CellFactor] = [self.factors[leaf.key] for leaf in leaves]  # type: ignore[misc]

    @property
    def held(self) -> tuple[float, float]:
        """The flops and the bytes of its factors."""
        return _size(self.factors.values())

    @property
    def unshared(self) -> tuple[float, float]:
        """The same, if no two nodes shared a factor."""
        nodes = [self._root]
        for node in nodes:
            nodes += node.children
        return _size([node.factor for node in nodes])

    def _kept(self, key: bytes, make: Callable[[], Factor]) -> Factor:
        if key not in self.factors:
            self.factors[key] = self._known.get(key) or make()
            if key not in self._known:
                self.flops, self.built = self.flops + self.factors[key].flops, self.built + 1
        return self.factors[key]

    def _leaf(self, number: int) -> _Node:
        """A cell is factorised in its own order of rows, which congruent cells share, and then put in the
        tree's.
        """
        key, own, shared, build = self.leaves[number]
        cell = self._kept(key, lambda: CellFactor(build(), self._mu, self._cutoff))
        order = np.argsort(self._levels[shared], kind="stable")
        levels = self._levels[shared[order]][: len(cell.triangle)][::-1]
        node = _Node(key, cell, own, shared, levels, cell=number)
        if (np.diff(order) == 1).all():
            return node
        key = key_of(key, order)
        turned = self._kept(key, lambda: Turned(cell.triangle.copy(), cell.outer[order], 0))
        return _Node(key, turned, own[:0], shared[order], levels, (node,))

    def _factor(self, shape: Any, depth: int) -> _Node:
        if isinstance(shape, int):
            return self._leaf(shape)
        first, second = children = tuple(self._factor(each, depth + 1) for each in shape)
        numbers, start, which = np.unique(
            np.append(first.outer, second.outer), return_index=True, return_inverse=True
        )
        complete = self._levels[numbers] == depth
        order = np.lexsort((start, ~complete))  # by first appearance, so that congruent subtrees agree
        places, own, rows = np.argsort(order)[which], int(complete.sum()), numbers[order]
        levels = np.append(first.levels, second.levels)
        columns, hidden = np.argsort(np.argsort(-levels, kind="stable")), int((levels == depth).sum())
        key = key_of(first.key, second.key, places, columns, np.array([own, hidden]))
        merged = self._kept(key, lambda: Merged((first.factor, second.factor), columns, hidden, places, own))
        return _Node(key, merged, rows[:own], rows[own:], np.sort(levels)[::-1][hidden:], children)

    def solve(self, data: Array) -> list[Array]:
        """Each cell's weights, for these data of all the rows. Both have a column for each source."""
        data, met = data.copy(), []
        for leaf, factor in zip(self.leaves, self.cells, strict=True):
            met.append(factor.constrain(data[leaf.own]))
            data[leaf.shared] -= met[-1][2]

        def up(node: _Node, below: list[Array]) -> tuple[Array, Array]:
            if len(below) == 2:
                reduced = node.factor.reduce(node.factor.inward(np.concatenate(below)), data[node.own])
            else:
                reduced = node.factor.reduce(
                    np.zeros((len(node.factor.R), data.shape[1])), below[0] if below else met[node.cell][1]
                )
            return reduced, reduced[node.factor.hidden :]

        return [
            factor.weights(y, z)
            for factor, (y, _, _), z in zip(self.cells, met, self._sweep(up), strict=True)
        ]

    def solve_normal(self, gradients: Sequence[Array]) -> list[Array]:
        """The β with (KᵀK + μ²)β equal to these parts, one for each cell, where K holds all the rows."""

        def up(node: _Node, below: list[Array]) -> tuple[Array, Array]:
            own = np.concatenate(below) if below else self.cells[node.cell].free(gradients[node.cell])
            return node.factor.reduce_gradient(own)

        return [factor.weights(None, z)[:, 0] for factor, z in zip(self.cells, self._sweep(up), strict=True)]

    def _sweep(self, up: _Up) -> list[Array]:
        """Reduce from the leaves to the root, then substitute back."""
        reduced: dict[int, Array] = {}
        return list(_fall(self._root, _rise(self._root, up, reduced), reduced))


# As closures, these two would refer to themselves, and keep the factors in memory until a garbage collection.
def _rise(node: _Node, up: _Up, reduced: dict[int, Array]) -> Array:
    reduced[id(node)], passed = up(node, [_rise(child, up, reduced) for child in node.children])
    return passed


def _fall(node: _Node, visible: Array, reduced: dict[int, Array]) -> Iterator[Array]:
    y = node.factor.expand(reduced[id(node)], visible)
    if not node.children:
        yield y
        return
    for child, part in zip(node.children, np.split(y, [len(node.children[0].levels)]), strict=False):
        yield from _fall(child, part, reduced)


def _levels(shape: Any, leaves: Sequence[Leaf]) -> Array:
    """For each shared row, the depth of the lowest node that holds all of its cells."""
    rows = np.concatenate([leaf.shared for leaf in leaves])
    cells = np.repeat(np.arange(len(leaves)), [len(leaf.shared) for leaf in leaves])
    first, last, levels = (np.zeros(rows.max(initial=0) + 1, int) for _ in range(3))
    first[rows[::-1]], last[rows] = cells[::-1], cells
    waiting = [(shape, np.unique(rows), 0)]
    while waiting:
        node, below, depth = waiting.pop()
        if len(below):
            levels[below], middle = depth, node[1]
            while not isinstance(middle, int):
                middle = middle[0]
            waiting += [
                (node[0], below[last[below] < middle], depth + 1),
                (node[1], below[first[below] >= middle], depth + 1),
            ]
    return levels
