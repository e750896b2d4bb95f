"""Least squares over a tree of cells, by the paper's null-space step at every node.

A node has rows of its own, and its side of the rows that it shares with cells outside it. A QR of the shared
rows, transposed, splits its unknowns into those that outsiders see and a null space. A QR of its own rows,
null space first, eliminates that, and leaves a small triangle in the visible unknowns. A parent stacks its
children's triangles with the rows between them, and does the same.

Nodes with equal keys have equal matrices, so they share one factorisation: congruent cells do, and so does
any subtree that an earlier partition also had.
"""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ...arrays import Array
from .dense import Rotation, cut_svd, times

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
    """min ‖own·y − c‖² + μ²‖y‖², with all of y eliminated but the part that the shared rows see."""

    def __init__(self, own: Array, shared: Array, mu: float) -> None:
        (m, n), self.seen = own.shape, min(shared.shape)
        self.hidden, self.outer = n - self.seen, np.zeros((len(shared), 0))
        if self.seen:
            reflectors, self._turn_T, _ = lapack.dgeqrt(min(BLOCK, self.seen), shared.T, overwrite_a=True)
            self._turn, self.outer = reflectors[:, : self.seen], np.triu(reflectors[: self.seen]).T
            own = lapack.dgemqrt(self._turn, self._turn_T, own.T, trans="T", overwrite_c=True)[0].T
        rows = np.zeros((max(m, 1), n), order="F")
        rows[:m, : self.hidden], rows[:m, self.hidden :] = own[:, self.seen :], own[:, : self.seen]
        self.R = np.zeros((n, n), order="F")
        np.fill_diagonal(self.R, mu)
        if n:
            self.R, self._V, self._T, _ = lapack.dtpqrt(0, min(BLOCK, n), self.R, rows, overwrite_a=True, overwrite_b=True)
        self.flops = 2 * n * (n * m + 2 * self.seen * m + self.seen * len(shared))

    @property
    def triangle(self) -> Array:
        return self.R[self.hidden :, self.hidden :]

    def reduce(self, data: Array) -> Array:
        """The right-hand side of R, for these data of the rows."""
        if not (len(data) and len(self.R)):
            return np.zeros(len(self.R))
        return lapack.dtpmqrt(0, self._V, self._T, np.zeros((len(self.R), 1)), data[:, None], trans="T")[0][:, 0]

    def reduce_gradient(self, gradient: Array) -> tuple[Array, Array]:
        """The same for the normal equations, whose right-hand side this is; and what is left for the parent."""
        if self.seen:
            gradient = lapack.dgemqrt(self._turn, self._turn_T, gradient[:, None], trans="T")[0][:, 0]
        h, reduced = self.hidden, np.zeros(len(self.R))
        if h:
            reduced[:h] = blas.dtrsv(self.R[:h, :h], gradient[self.seen :], trans=1)
        return reduced, gradient[: self.seen] - reduced[:h] @ self.R[:h, h:]

    def expand(self, reduced: Array, visible: Array) -> Array:
        """All of y, once its visible part is known."""
        h = self.hidden
        rest = reduced[:h] - self.R[:h, h:] @ visible
        y = np.concatenate([visible, blas.dtrsv(self.R[:h, :h], rest) if h else rest])
        return lapack.dgemqrt(self._turn, self._turn_T, y[:, None])[0][:, 0] if self.seen else y


class CellFactor(Factor):
    """A cell's factor. Its constraints are met first, as LSE-ELM meets them, and the rest acts on their null space."""

    def __init__(self, matrices: Matrices, mu: float, cutoff: float) -> None:
        own, shared, exact, self.factors = matrices
        self._fitted = len(own) - exact
        self._U, self._s, V_r = cut_svd(own[self._fitted :], cutoff)
        self._V_r, self._rotation = V_r, Rotation(V_r.copy(order="F"))
        self._own_r, own = self._rotation.split(own[: self._fitted])
        self._shared_r, shared = self._rotation.split(shared) if len(shared) else (shared[:, : len(self._s)], shared[:, len(self._s) :])
        self._own_r, self._shared_r = self._own_r.copy(), self._shared_r.copy()
        super().__init__(own, shared, mu)

    def constrain(self, data: Array) -> tuple[Array, Array, Array]:
        """The y that meets the constraints, the other rows' data less its part, and its part of the shared rows."""
        data = data * self.factors
        y = data[self._fitted :] @ self._U / self._s
        return y, data[: self._fitted] - times(self._own_r, y), times(self._shared_r, y)

    def free(self, gradient: Array) -> Array:
        return self._rotation.split(gradient[None].copy())[1][0]

    def weights(self, y: Array | None, z: Array) -> Array:
        return self._rotation.join(np.zeros(len(self._s)) if y is None else y, z)


class _Node(NamedTuple):
    key: bytes
    factor: Factor
    own: Array  # the numbers of the rows that it completes
    outer: Array  # and of those that reach outside it,
    held: Array  # with how many of its cells hold each
    children: tuple["_Node", ...] = ()
    cell: int = -1


class Elimination:
    """The factorised problem. `shape` nests the leaves' numbers in pairs; `known` holds earlier factors by key."""

    def __init__(self, shape: Any, leaves: Sequence[Leaf], mu: float, cutoff: float, known: dict[bytes, Factor]) -> None:
        self.leaves, self._mu, self._cutoff, self._known = leaves, mu, cutoff, known
        self._holders = np.bincount(np.concatenate([leaf.shared for leaf in leaves]))
        self.factors: dict[bytes, Factor] = {}
        self.flops = self.built = 0
        self._root, self._known = self._factor(shape), {}
        self.cells: list[CellFactor] = [self.factors[leaf.key] for leaf in leaves]  # type: ignore[misc]

    def _kept(self, key: bytes, make: Callable[[], Factor]) -> Factor:
        if key not in self.factors:
            self.factors[key] = self._known.get(key) or make()
            if key not in self._known:
                self.flops, self.built = self.flops + self.factors[key].flops, self.built + 1
        return self.factors[key]

    def _factor(self, shape: Any) -> _Node:
        if isinstance(shape, int):
            key, own, shared, build = self.leaves[shape]
            factor = self._kept(key, lambda: CellFactor(build(), self._mu, self._cutoff))
            return _Node(key, factor, own, shared, np.ones(len(shared)), cell=shape)
        first, second = children = tuple(map(self._factor, shape))
        rows = np.concatenate([first.outer, second.outer])
        numbers, start, which = np.unique(rows, return_index=True, return_inverse=True)
        held = np.bincount(which, np.concatenate([first.held, second.held]), len(numbers))
        complete = held == self._holders[numbers]
        order = np.lexsort((start, ~complete))  # by first appearance, so that congruent subtrees agree
        place, inner = np.argsort(order)[which], int(complete.sum())

        def make() -> Factor:
            a, n = first.factor.seen, first.factor.seen + second.factor.seen
            stack = np.zeros((n + len(numbers), n))
            stack[:a, :a], stack[a:n, a:] = first.factor.triangle, second.factor.triangle
            stack[n + place[: len(first.outer)], :a] = first.factor.outer
            stack[n + place[len(first.outer) :], a:] = second.factor.outer
            return Factor(stack[: n + inner], stack[n + inner :], 0)

        key = key_of(first.key, second.key, place, np.array(inner))
        ordered = numbers[order]
        return _Node(key, self._kept(key, make), ordered[:inner], ordered[inner:], held[order][inner:], children)

    def solve(self, data: Array) -> list[Array]:
        """Each cell's weights, for these data of all the rows."""
        data, met = data.copy(), []
        for leaf, factor in zip(self.leaves, self.cells, strict=True):
            met.append(factor.constrain(data[leaf.own]))
            data[leaf.shared] -= met[-1][2]

        def up(node: _Node, below: list[Array]) -> tuple[Array, Array]:
            reduced = node.factor.reduce(np.concatenate([*below, data[node.own]]) if below else met[node.cell][1])
            return reduced, reduced[node.factor.hidden :]

        return [factor.weights(y, z) for factor, (y, _, _), z in zip(self.cells, met, self._sweep(up), strict=True)]

    def solve_normal(self, gradients: Sequence[Array]) -> list[Array]:
        """The β with (KᵀK + μ²)β equal to these parts, one for each cell, where K holds all the rows."""

        def up(node: _Node, below: list[Array]) -> tuple[Array, Array]:
            own = np.concatenate(below) if below else self.cells[node.cell].free(gradients[node.cell])
            return node.factor.reduce_gradient(own)

        return [factor.weights(None, z) for factor, z in zip(self.cells, self._sweep(up), strict=True)]

    def _sweep(self, up: Callable[[_Node, list[Array]], tuple[Array, Array]]) -> list[Array]:
        """Reduce from the leaves to the root, then substitute back."""
        reduced: dict[int, Array] = {}
        found: list[Array] = []

        def rise(node: _Node) -> Array:
            reduced[id(node)], passed = up(node, [rise(child) for child in node.children])
            return passed

        def fall(node: _Node, visible: Array) -> None:
            y = node.factor.expand(reduced[id(node)], visible)
            if not node.children:
                return found.append(y)
            for child, part in zip(node.children, np.split(y, [node.children[0].factor.seen]), strict=True):
                fall(child, part)

        fall(self._root, rise(self._root))
        return found
