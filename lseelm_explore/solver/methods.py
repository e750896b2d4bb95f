"""From A, f, C and g to β, by the fast route. `literal` has the same methods by full SVDs."""

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..problem import Problem
from .basis.coons import sides
from .linalg.dense import Rotation, Tikhonov, cut_svd, sigma_1, tikhonov, times
from .settings import Settings


def why_not(problem: Problem, settings: Settings) -> str | None:
    """Why the method does not apply to the problem, or None if it does."""
    if settings.method != "xtfc":
        return None
    if isinstance(found := sides(problem.model), str):
        return found
    if "cells" in settings.recipe:
        return "XTFC builds the conditions into one network on the whole rectangle, so it cannot take cells."
    if problem.model.sources:
        return "XTFC builds in the conditions alone, and a point source's logarithm would spoil them."
    if settings.noise:
        return "XTFC takes the conditions as formulas, not as values at points, so it cannot take noise."
    if "corners" in settings.recipe:
        return "XTFC reads its neurons at the rectangle's corners, where corner neurons are singular."
    return None


class Method:
    """A method with its conditions Cβ = g. C is factorised once, however many Newton steps follow.

    XTFC is the case with no rows in C: its neurons meet the conditions already.
    """

    def __init__(self, C: Array, g: Array, settings: Settings) -> None:
        self.C, self.g, self.cutoff = C, g, settings.cutoff
        self.penalty = settings.penalty if settings.method == "pielm" else None

    @cached_property
    def factors(self) -> tuple[Array, Array, Rotation]:
        """Σ_r, U_rᵀ g and V = [V_r, V_⊥]."""
        U_r, s, V_r = cut_svd(self.C, self.cutoff)
        return s, times(U_r, self.g, transpose=True), Rotation(V_r)

    def threshold(self, A: Array) -> float:
        """τ. It comes from the unweighted matrices, so that it means the same for every method and λ."""
        return self.cutoff * max(sigma_1(A), sigma_1(self.C))

    def solve(self, A: Array, f: Array, tau: float) -> Array:
        """β. Overwrites A."""
        return self._lse_elm(A, f, tau) if self.penalty is None else self._pielm(A, f, tau, self.penalty)

    def matrix(self, A: Array) -> Array:
        """The matrix that this method solves: Ã, or PIELM's stack. Overwrites A."""
        if self.penalty is None:
            return self.factors[2].split(A)[1]
        return np.vstack([A, np.sqrt(self.penalty) * self.C])

    def solve_normal(self, gradient: Array) -> Array:
        """The β with (KᵀK + τ²)β = gradient, where K is the tall matrix of the last solve. It has Cβ = 0
        under LSE-ELM.
        """
        if self.penalty is not None:
            return self._last.solve_normal(gradient)
        s, _, V = self.factors
        return V.join(np.zeros(len(s)), self._last.solve_normal(V.split(gradient[None].copy())[1][0]))

    def _fit(self, matrix: Array, data: Array, tau: float) -> Array:
        if len(matrix) <= matrix.shape[1]:
            return tikhonov(matrix, data, tau)
        self._last = Tikhonov(matrix, tau)
        return self._last.solve(data)

    def _lse_elm(self, A: Array, f: Array, tau: float) -> Array:
        s, Ug, V = self.factors
        y = Ug / s
        AV_r, A_tilde = V.split(A)
        z = self._fit(A_tilde, f - times(AV_r, y), tau)
        return V.join(y, z)

    def _pielm(self, A: Array, f: Array, tau: float, penalty: float) -> Array:
        if penalty <= 1:
            return self._fit(self.matrix(A), np.concatenate([f, np.sqrt(penalty) * self.g]), tau)
        # Stacking √λ C under A fails for a large λ: the round-off in √λ C swamps A. So write
        # β = V_r y + V_⊥ z, as LSE-ELM does. The penalty λ‖Cβ − g‖² + τ²‖y‖² then treats each entry of y
        # alone, and completing the square turns it into τ²‖w‖², where y = (its best value) + scale·w.
        # What remains is an ordinary Tikhonov problem in w and z. As λ grows, the scale tends to 0, and
        # this becomes LSE-ELM.
        s, Ug, V = self.factors
        stiffness = np.hypot(s, tau / np.sqrt(penalty))
        y, scale = s / stiffness * Ug / stiffness, tau / np.sqrt(penalty) / stiffness
        AV_r, A_tilde = V.split(A)
        w = tikhonov(np.hstack([AV_r * scale, A_tilde]), f - times(AV_r, y), tau)
        return V.join(y + scale * w[: V.r], w[V.r :])
