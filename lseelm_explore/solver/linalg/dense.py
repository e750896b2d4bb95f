"""The dense linear algebra of the fast route.

Every heavy call goes through SciPy. NumPy loads a second OpenBLAS, and the two thread pools fight when
calls alternate between them.
"""

from typing import Any

import numpy as np
import scipy.linalg.lapack
from scipy.linalg import LinAlgError, blas, svd

from ...arrays import Array

PANEL = 64  # LAPACK's block size; half of it is faster below 1500 columns
FOLDED = 2000  # rows, from which it pays to try adding them in pairs
LOST = 0.47  # the share of their digits that singular values must have lost by a tenth of the rows, for that


def lapack(name: str, *arguments: Any, **options: Any) -> list[Array]:
    """A LAPACK routine's results. If it fails it leaves its input in their place, so that raises."""
    *results, info = getattr(scipy.linalg.lapack, name)(*arguments, **options)
    if info:
        cause = f"pivot {info} is zero" if info > 0 else f"argument {-info} is not valid"
        raise LinAlgError(f"LAPACK's {name} failed: {cause}.")
    return results


def times(A: Array, v: Array, transpose: bool = False) -> Array:
    """A v, or Aᵀ v."""
    if not A.size:
        return np.zeros(A.shape[transpose])
    if A.flags.f_contiguous:
        return blas.dgemv(1.0, A, v, trans=transpose)
    return blas.dgemv(1.0, A.T, v, trans=not transpose)


def sigma_1(A: Array) -> float:
    """The largest singular value, by three power iterations: close enough to place a cut-off."""
    u, sigma = np.random.default_rng(0).uniform(-1, 2, len(A)), 0.0
    for _ in range(3 if A.size else 0):
        v = times(A, u, transpose=True)
        u = times(A, v / (blas.dnrm2(v) or 1))
        sigma = blas.dnrm2(u)
        u /= sigma or 1
    return sigma


def singular_values(A: Array) -> Array:
    return svd(A.T, compute_uv=False, check_finite=False) if A.size else np.zeros(0)


def cut_svd(C: Array, cutoff: float) -> tuple[Array, Array, Array]:
    """U_r, the diagonal of Σ_r, and V_r: the SVD of C without the singular values below cutoff·σ₁."""
    if not C.size:
        return np.zeros((len(C), 0)), np.zeros(0), np.zeros((C.shape[1], 0))
    if 2 * len(C) < C.shape[1]:  # LAPACK would also start with a QR, but with a slower one
        reflectors, T = lapack("dgeqrt", min(PANEL // 2, len(C)), C.T)
        U_r, s, small = cut_svd(np.triu(reflectors[: len(C)]).T, cutoff)
        V_r = np.zeros((C.shape[1], len(s)), order="F")
        V_r[: len(C)] = small
        return U_r, s, lapack("dgemqrt", reflectors, T, V_r, overwrite_c=True)[0] if len(s) else V_r
    try:
        V, s, Ut = svd(C.T, full_matrices=False, check_finite=False)
    except LinAlgError:  # the divide-and-conquer driver gives up on a rare matrix
        V, s, Ut = svd(C.T, full_matrices=False, check_finite=False, lapack_driver="gesvd")
    r = int(np.sum(s > cutoff * s[0]))
    return Ut[:r].T, s[:r], V[:, :r]


class Rotation:
    """The orthogonal matrix [V_r, V_⊥], held as r Householder reflectors so that V_⊥ is never formed."""

    def __init__(self, V_r: Array) -> None:
        self.r = V_r.shape[1]
        if self.r:
            self._reflectors, self._T = lapack("dgeqrt", min(PANEL, self.r), V_r)
            self._signs = np.sign(np.diagonal(self._reflectors))[:, None]  # reflectors give ±V_r

    def split(self, A: Array) -> tuple[Array, Array]:
        """A V_r and A V_⊥. Overwrites A."""
        if not self.r:
            return A[:, :0], A
        A = lapack("dgemqrt", self._reflectors, self._T, A.T, trans="T", overwrite_c=True)[0].T
        AV_r, rest = A[:, : self.r] * self._signs.T, A[:, self.r :]
        # LAPACK would copy rows that have gaps between them, so close the gaps within A's own memory.
        A_tilde = A.reshape(-1)[: rest.size].reshape(rest.shape)
        for i, row in enumerate(rest):
            A_tilde[i] = row
        return AV_r, A_tilde

    def join(self, y: Array, z: Array) -> Array:
        """V_r y + V_⊥ z, for vectors or for columns of them."""
        if not self.r:
            return z
        stacked = np.vstack([y.reshape(self.r, -1) * self._signs, z if z.ndim > 1 else z[:, None]])
        return lapack("dgemqrt", self._reflectors, self._T, stacked)[0].reshape(-1, *z.shape[1:])


class Tikhonov:
    """min ‖Az − f‖² + μ²‖z‖², by one QR factorisation, which may overwrite A.

    Like a pseudoinverse cut at μ, it ignores the directions whose singular values lie below μ.
    """

    def __init__(self, A: Array, mu: float) -> None:
        (m, self.n), k = A.shape, min(A.shape)
        self.tall, self.empty = m > self.n, not (A.size and mu)
        if not self.empty:
            top, panel = np.zeros((k, k), order="F"), min(PANEL if k > 1500 else PANEL // 2, k)
            np.fill_diagonal(top, mu)
            self._R, self._V, self._T = lapack(
                "dtpqrt", 0, panel, top, A if self.tall else A.T, overwrite_a=True, overwrite_b=True
            )

    def solve(self, f: Array) -> Array:
        zero = np.zeros((self.n, 1))
        if self.empty:
            return zero[:, 0]
        if self.tall:  # least squares for [μI; A] z = [0; f]
            c, _ = lapack("dtpmqrt", 0, self._V, self._T, zero, f[:, None], trans="T")
            return lapack("dtrtrs", self._R, c)[0][:, 0]
        (c,) = lapack("dtrtrs", self._R, f[:, None], trans=1)  # the shortest solution of [μI, A] [s; z] = f
        return lapack("dtpmqrt", 0, self._V, self._T, c, zero)[1][:, 0]

    def solve_normal(self, gradient: Array) -> Array:
        """The z with (AᵀA + μ²)z = gradient, for a tall A."""
        if self.empty:
            return np.zeros(self.n)
        return lapack("dtrtrs", self._R, lapack("dtrtrs", self._R, gradient[:, None], trans=1)[0])[0][:, 0]


def tikhonov(A: Array, f: Array, mu: float) -> Array:
    """The same, for one right-hand side."""
    folded = _by_folding(A, f, mu) if FOLDED <= len(A) <= A.shape[1] and mu else None
    return Tikhonov(A, mu).solve(f) if folded is None else folded


def _by_folding(A: Array, f: Array, mu: float) -> Array | None:
    """Solve with the rows added in pairs, for a quarter of the work. None unless that is as good.

    It is as good when the numerical rank is well below half the number of rows. In two coordinates the
    digits that the singular values lose grow as the root of their index, so about half of them gone by a
    tenth of the rows predicts that. The residual of all the rows then confirms it.
    """
    m = len(A)
    probe = np.abs(np.diagonal(lapack("dgeqrt", PANEL, A[: m // 10, : m // 2].T)[0]))
    if not np.median(probe[-20:]) < mu**LOST * probe[:20].max() ** (1 - LOST):
        return None

    def fold(rows: Array) -> Array:
        folded = rows[m // 2 :].copy()
        folded[: m // 2] += rows[: m // 2]
        return folded

    z = tikhonov(fold(A), fold(f), mu)
    residual, length = times(A, z) - f, mu * blas.dnrm2(z)
    whole, folded = (np.hypot(blas.dnrm2(rows), length) for rows in (residual, fold(residual)))
    return z if whole < 2 * folded else None
