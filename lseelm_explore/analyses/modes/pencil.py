"""An eigenproblem on given cells: its rows at any value, and the values nearest to a shift.

The rows are K + (λ − shift)·B. K is factorised once, as for any solve. Solving with B·u as the source then
magnifies the modes near the shift, by −1/(λ − shift). What the neurons cannot follow, least squares leaves
out instead of magnifying, so it makes no spurious values there.

The two real parts of a complex problem have each of its values, and the conjugates too. A true mode z has the
parts (z, −iz), and a conjugate has (z, iz), so only functions of the first form are admitted.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import eig, qr
from scipy.sparse import vstack

from ...arrays import Array
from ...problem.applied import Applied
from ...problem.model import Model
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import JetOf
from ...solver.factors.tree import Joined
from ...solver.points import FRESH, stream
from ...solver.settings import Settings
from ...solver.slab import Slab

FAR = 2.0**100  # so large a step in λ that the difference of two rows loses no digit of B
# A rough source gets huge weights, whose round-off would swamp the modes at the solver's usual cut-off.
CUTOFF = 2e-14
BLOCKS = 6  # of the Krylov space
MORE_BLOCKS = 24  # from the sixth cycle on, where a value may lie beside a continuous spectrum
CROWDED = 0.05  # the values' spread, as a share of their distance, below which the shift hardly parts them
STALLED, ROUGH = 0.9, 1e-2  # restarts stop if one keeps this share of the residual, while that is above this
# Seconds, as measured: of one entry of B; of one cell in a solve, and of one entry of its factors for each
# source; of one product in the Krylov space; and for the cube of its size, of finding its eigenvalues.
PER_ENTRY, PER_CELL, PER_SOURCE, PER_PRODUCT, PER_CUBE = 3e-8, 2e-4, 8e-10, 4e-10, 1.5e-9
FLOOR = 1e-8  # a residual below this that has stopped falling is round-off


def zero(x: Array, terms: object, _: object) -> dict:
    return dict.fromkeys(terms, np.zeros(len(x)))  # type: ignore[call-overload]


def slopes(model: Model, name: str, about: Callable[[JetOf], list[Rows]]) -> list[tuple[Rows, Rows]]:
    """Some rows at the model's own value of the parameter, each with its derivative by the parameter.

    The model's parameter is changed for a moment, so no one else may hold that model.
    """
    here, parameters = about(zero), model.scope.parameters
    value, parameters[name] = parameters[name], FAR
    try:
        far = [about.linearised(zero)] if isinstance(about, Applied) else about(zero)
    finally:
        parameters[name] = value
    return [(a, _difference(a, b, FAR - value)) for a, b in zip(here, far, strict=True)]


def _difference(here: Rows, far: Rows, step: float) -> Rows:
    readings = []
    for a, b in zip(here.readings, far.readings, strict=True):
        changes = {term: (c - a.operator.get(term, 0)) / step for term, c in b.operator.items()}
        readings.append(a._replace(operator={term: c for term, c in changes.items() if c.any()}))
    return replace(here, readings=tuple(readings))


def moved(pair: tuple[Rows, Rows], step: float) -> Rows:
    """The rows at a value of the parameter that is so much higher."""
    readings = (
        a._replace(operator={k: c + step * b.operator.get(k, 0) for k, c in a.operator.items()})
        for a, b in zip(pair[0].readings, pair[1].readings, strict=True)
    )
    return replace(pair[0], readings=tuple(readings))


def by_piece(slab: Slab, betas: Array) -> list[Array]:
    """The weights of each network's unknowns, one after another; and then of their twins in each tail."""
    pieces = 1 + len(slab.model.tails)
    sizes = np.repeat([each.size for each in slab.networks], pieces) * (len(slab.draw.scales) // pieces)
    return np.split(betas, sizes.cumsum()[:-1])


class Pencil:
    """`values` and the columns of `betas` are the eigenpairs found, the nearest to the shift first."""

    def __init__(self, slab: Slab, name: str, shift: complex) -> None:
        self.slab, self.shift, model = slab, shift, slab.model
        self.pairs = [pair for samples in slab.samples for pair in slopes(model, name, samples.about)]
        self.step = shift.real - model.scope.parameters[name]
        settings = Settings(method="pielm", cutoff=CUTOFF)
        self.joined = Joined(slab, [moved(p, self.step) for p in self.pairs], settings, None)
        self._scales = self.joined.table.scales[:, None]
        self._B = vstack([slab.space.sparse(B) for _, B in self.pairs], format="csr")
        self.work = self.joined.work + slab.work + PER_ENTRY * self._B.nnz
        self.values, self.betas = np.zeros(0, complex), np.zeros((slab.size, 0), complex)
        self.settled = False

    @property
    def crowded(self) -> bool:
        """Whether the values lie so close together, for their distance, that the shift hardly parts them."""
        if len(self.values) <= 3:
            return False
        distances, apart = np.abs(self.values - self.shift), np.abs(self.values - self.values[0]).max()
        return bool(max(np.ptp(distances), apart / 2) < CROWDED * distances[0])

    def sources(self, betas: Array) -> Array:
        """B·u for each column of weights, in the units of the rows."""
        return self._scales * (self._B @ betas)

    def _solve(self, sources: Array) -> Array:
        if sources.dtype.kind == "c":
            real, imaginary = np.hsplit(self._solve(np.hstack([sources.real, sources.imag])), 2)
            return self._admitted(real + 1j * imaginary)
        cells = len(self.slab.networks)
        self.work += PER_CELL * cells + PER_SOURCE * sources.size * self.slab.size / cells
        return np.concatenate(self.joined.elimination.solve(sources))

    def _admitted(self, betas: Array) -> Array:
        """The weights, less any part that belongs to a conjugate."""
        if not self.slab.model.complex:
            return betas
        halves = (np.split(each, 2) for each in by_piece(self.slab, betas))
        return np.vstack([turn * (a + 1j * b) / 2 for a, b in halves for turn in (1, -1j)])

    def find(self, wanted: Callable[[Array], Array], width: int, aim: float, cycles: int) -> None:
        """Restarted block Arnoldi, until the values that `wanted` picks have settled. A block wider than
        their count leaves no repeated value out.
        """
        noise = stream(self.slab.draw.seed, FRESH).standard_normal((self.slab.size, width))
        block = self.sources(self._solve(self.sources(self._admitted(noise))))
        before = np.inf
        for cycle in range(1, cycles + 1):
            Q, images = block[:, :0], block[:, :0]
            for _ in range(MORE_BLOCKS if self.slab.model.tails and cycle > 5 else BLOCKS):
                if not (block := _new_directions(Q, block)).shape[1]:
                    break
                Q, block = np.hstack([Q, block]), self.sources(self._solve(block))
                images = np.hstack([images, block])
            if not (Q.shape[1] and np.isfinite(images).all()):
                self.values = self.values[:0]
                return
            self.work += PER_PRODUCT * Q.size * Q.shape[1] + PER_CUBE * Q.shape[1] ** 3
            mu, y = eig(Q.conj().T @ images)
            order = np.argsort(-np.abs(mu), kind="stable")[:width]
            order = order[np.abs(mu[order]) > 1e-11 * np.abs(mu).max()]  # the rest stand for no value at all
            mu, y = mu[order], y[:, order]
            self.values = self.shift - 1 / mu
            missed = np.linalg.norm(images @ y - Q @ y * mu, axis=0) / np.abs(mu)
            worst = missed[wanted(self.values)].max(initial=0)
            self.settled = worst < aim or before / 3 < worst < FLOOR
            if (
                self.settled
                or (worst > STALLED * before and worst > ROUGH)
                or self.crowded
                or cycle == cycles
            ):
                # Each mode is solved for afresh. A sum of the earlier weights would keep their round-off.
                self.betas = self._solve(Q @ y.astype(complex))
                return
            # The best first, so that making them orthogonal mixes no round-off of the others into them.
            y = y if self.slab.model.complex else np.where(mu.imag < 0, y.imag, y.real)
            block, before = images @ y[:, np.argsort(missed)], worst


def _new_directions(Q: Array, block: Array) -> Array:
    """An orthonormal basis of what the block adds to Q."""
    block = block / np.linalg.norm(block, axis=0).clip(1e-300)
    for least in (1e-14, 0.1):  # a second pass takes out the round-off of the first
        block = block - Q @ (Q.conj().T @ block)
        basis, R = qr(block, mode="economic", check_finite=False)
        # Only pivoting shows the rank, but it would spoil the order, so it is kept for a block
        # that lacks some.
        if np.abs(np.diagonal(R)).min() <= least:
            basis, R, _ = qr(block, mode="economic", pivoting=True, check_finite=False)
        if not (block := basis[:, np.abs(np.diagonal(R)) > least]).shape[1]:
            break
    return block
