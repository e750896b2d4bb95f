"""The methods exactly as they are derived, by full SVDs: the book's listing and the tests' oracle."""

import numpy as np
from scipy.linalg import svd

from .arrays import Array
from .solver.linalg.dense import sigma_1

__all__ = ["least_squares", "lse_elm", "pielm"]


def least_squares(A: Array, f: Array, tau: float) -> Array:
    """The shortest z that minimises ‖Az − f‖, with the singular values below τ ignored."""
    U, s, Vt = svd(A, full_matrices=False)
    r = np.sum(s > tau)
    return Vt[:r].T @ (U[:, :r].T @ f / s[:r])  # factor by factor: forming A⁺ would lose seven digits


def lse_elm(A: Array, f: Array, C: Array, g: Array, cutoff: float = 1e-15) -> Array:
    """Minimise ‖Aβ − f‖ among the β that minimise ‖Cβ − g‖."""
    U, s, Vt = svd(C)
    r = np.sum(s > cutoff * s[0])
    V_r, V_perp = Vt[:r].T, Vt[r:].T  # V_perp spans the null space of C
    y = U[:, :r].T @ g / s[:r]  # fits the conditions
    A_tilde, f_tilde = A @ V_perp, f - A @ (V_r @ y)
    z = least_squares(A_tilde, f_tilde, cutoff * max(sigma_1(A), s[0]))  # fits the equation
    return V_r @ y + V_perp @ z


def pielm(A: Array, f: Array, C: Array, g: Array, cutoff: float = 1e-15, penalty: float = 1) -> Array:
    """Minimise ‖Aβ − f‖² + λ‖Cβ − g‖²."""
    weight, tau = np.sqrt(penalty), cutoff * max(sigma_1(A), sigma_1(C))
    return least_squares(np.vstack([A, weight * C]), np.concatenate([f, weight * g]), tau)
