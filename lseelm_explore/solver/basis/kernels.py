"""Neurons that are singular where a solution in a solid is: along an edge, at a vertex, or in a cavity."""

from collections.abc import Iterable

import numpy as np
from scipy.special import perm

from ...arrays import Array
from ...problem.symbolic.terms import Order
from .derivatives import Derivatives, compose, leibniz, up_to
from .family import Family


class Kernels(Family):
    """Real and imaginary parts of ζ^p log^j ζ · y^α, for each term (p, j, *α) and each y = x − centre.

    ζ = c₀ + (c₁, c₂, c₃)·y + (c₄, c₅, c₆)·y². Across an edge it is the complex coordinate of a plane corner.
    About a point it is |y|², which is real. j is 0 or 1.
    """

    def __init__(self, centres: Array, c: Array, terms: Array) -> None:
        self.centres, self.c = centres, c if c.imag.any() else c.real
        kinds, which = np.unique(terms[:, :2], axis=0, return_inverse=True)
        self.p, self.j = kinds.T
        # Across an edge log ζ is unbounded, so it keeps only its angle.
        real = np.flatnonzero((terms[:, 0] != 0) | (terms[:, 1] == 0) | (not c.imag.any()))
        imaginary = np.arange(len(terms) * c.imag.any())
        self._parts = np.r_[which.ravel()[real], len(kinds) + which.ravel()[imaginary]]
        self._powers = terms[np.r_[real, imaginary], 2:].astype(int)
        self.size = len(centres) * len(self._parts)

    def zeta(self, x: Array) -> Array:
        """Its value for each point and centre."""
        y = x[:, None] - self.centres
        return np.asarray(self.c[0] + y @ self.c[1:4] + y**2 @ self.c[4:])

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        orders, y, zeta = list(orders), x[:, None] - self.centres, self.zeta(x)[..., None]
        zeta[abs(zeta) < 1e-30] = 1e-30
        inner = dict.fromkeys(up_to(orders), np.zeros(1))
        for order in (order for order in inner if 0 < sum(order) == max(order) < 3):
            i, k = int(np.argmax(order)), max(order)
            inner[order] = 2 * self.c[4 + i] * y[..., i, None] ** (2 - k) + self.c[1 + i] * (k < 2)
        # Each derivative of ζ^p log^j ζ in ζ is a power times (a log ζ + b).
        power, logarithm = zeta**self.p, np.log(zeta) if self.j.any() else 0
        outer, a, b = [], self.j, 1 - self.j
        for k in range(max(map(sum, orders)) + 1):
            outer.append(power * (a * logarithm + b))
            power, a, b = power / zeta, (self.p - k) * a, (self.p - k) * b + a
        found = compose(outer, inner, inner if self._powers.any() else orders)
        found = {
            order: (np.dstack([f.real, f.imag]) if np.iscomplexobj(f) else f)[..., self._parts]
            for order, f in found.items()
        }
        if self._powers.any():
            table, monomials = y[..., None] ** np.arange(self._powers.max() + 1), {}
            for order in found:
                u, v, w = (table[:, :, i, k] for i, k in enumerate((self._powers - order).clip(0).T))
                monomials[order] = perm(self._powers, order).prod(axis=1) * u * v * w
            found = leibniz(found, monomials, orders)
        return {order: found[order].reshape(len(x), self.size) for order in orders}
