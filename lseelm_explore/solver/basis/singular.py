"""Neurons that are singular where the solution is: at a corner in space or in time, or at a point source."""

from collections.abc import Iterable, Sequence
from functools import reduce
from math import comb, factorial, perm

import numpy as np
from scipy.special import erfc

from ...arrays import Array
from ...problem.symbolic.terms import Order
from .derivatives import Derivatives, compose, leibniz, up_to
from .family import Family

AT_SOURCE = 1e-14  # a point with a smaller ζ is the source itself, to round-off


class Powers(Family):
    """Real and imaginary parts of ζ^p ζ̄^q log^j ζ, where ζ = (x − point)·e is a complex coordinate.

    With q = 0 these are ρ^p sin(pθ) and its kin. The branch cut runs along negative ζ. If that ray would
    come back into the domain, `cut` ends it at ζ = −cut, by putting ζ/(1 + ζ/cut) in ζ's place.
    """

    def __init__(self, point: Array, e: Array, terms: Sequence[tuple[float, int, int]], cut: float) -> None:
        self.point, self.e, self.cut = point, e, cut
        self.p, self.q, self.j = (np.array(column) for column in zip(*terms, strict=True))
        # log ζ alone is unbounded at a corner, and many-valued round a hole, so it keeps one part only.
        log_alone, hole = (self.p == 0) & (self.q == 0), (self.p < 0).any()
        self._real, self._imaginary = ~log_alone | hole, ~log_alone | ~hole
        self.size = int(self._real.sum() + self._imaginary.sum())

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        orders = list(orders)
        degrees = range(max(map(sum, orders)) + 1)
        zeta = ((x - self.point) @ self.e)[:, None]
        zeta[zeta == 0] = 1e-30
        # Each function is F(ζ) times the conjugate of G(ζ), and both are simple in s = log ζ.
        s: dict[Order, Array] = {(0,): np.log(zeta / (1 + zeta / self.cut))}
        for k in degrees[1:]:
            far = (self.cut + zeta) ** -k if np.isfinite(self.cut) else 0
            s[k,] = (-1) ** (k - 1) * factorial(k - 1) * (zeta**-k - far)
        p, q, j, power = self.p, self.q, self.j, np.exp(self.p * s[0,])
        logs = s[0,] ** np.arange(j.max() + 1)
        slopes = [logs[:, np.maximum(j - i, 0)] * [perm(n, i) for n in j] for i in range(j.max() + 1)]
        outer = [
            power * sum(comb(k, i) * p ** (k - i) * d for i, d in enumerate(slopes[: k + 1])) for k in degrees
        ]
        F, whole = compose(outer, s, s), np.arange(q.max() + 1)
        G = compose([whole**k * np.exp(whole * s[0,]) for k in degrees], s, s)
        products: dict[tuple[int, int], Array] = {}
        jet = {}
        for order in orders:
            weights, values = _along_axes(self.e, order), np.zeros_like(power)
            for b, weight in enumerate(weights if q.any() else weights[:1]):
                if (key := (sum(order) - b, b)) not in products:
                    products[key] = F[key[:1]] * G[b,].conj()[:, q]
                values += weight * products[key]
            jet[order] = np.hstack([values.real[:, self._real], values.imag[:, self._imaginary]])
        return jet


class Logarithms(Family):
    """Real and imaginary parts of ζ^p ζ̄^q (log |ζ|²)^j, for whole p ≥ q and j ≤ 1. None has a branch cut."""

    def __init__(self, point: Array, e: Array, terms: Sequence[tuple[int, int, int]]) -> None:
        self.point, self.e = point, e
        self.p, self.q, self.j = (np.array(column) for column in zip(*terms, strict=True))
        self.size = len(terms) + int((self.p > self.q).sum())

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        zeta = ((x - self.point) @ self.e)[:, None]
        zeta[np.abs(zeta) < AT_SOURCE] = AT_SOURCE
        s, jet = np.log(zeta), {}
        power = np.exp(self.p * s + self.q * s.conj())
        for order in orders:
            values = np.zeros_like(power)
            for b, weight in enumerate(_along_axes(self.e, order)):
                # The logarithm is the derivative of ζ^(p + ε) ζ̄^(q + ε) with respect to ε.
                a, factor, slope = sum(order) - b, 1, 0
                for exponent in [*(self.p - k for k in range(a)), *(self.q - k for k in range(b))]:
                    factor, slope = factor * exponent, slope * exponent + factor
                lowered = weight * zeta**-a * zeta.conj() ** -b
                values += lowered * power * np.where(self.j, 2 * s.real * factor + slope, factor)
            jet[order] = np.hstack([values.real, values.imag[:, self.p > self.q]])
        return jet


def _along_axes(e: Array, order: Order) -> Array:
    """∂_x = e₀ ∂_ζ + ē₀ ∂_ζ̄, and likewise ∂_y. A derivative's weights on each number of ∂_ζ̄."""
    return reduce(np.convolve, ([each, each.conjugate()] for each in np.repeat(e, order)), np.ones(1))


class HeatKernels(Family):
    """ξ^a H_n(ξ, τ), where H_0 = erfc(ξ/√(4τ)) and each H_n is the integral of the one before.

    ξ is the distance from `point`, and τ is κ times the time since; `rates` turns x − point into the two.
    Each H_n solves the heat equation, and is zero until τ = 0.
    """

    def __init__(self, point: Array, rates: Array, time: int, terms: Sequence[tuple[int, int]]) -> None:
        self.point, self.rates, self.time = point, rates, time
        self.a, self.n = (np.array(column) for column in zip(*terms, strict=True))
        self.size = len(terms)

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        orders = list(orders)
        needed, time, space = up_to(orders), self.time, 1 - self.time
        local = (x - self.point) * self.rates
        xi, tau = local[:, space], np.maximum(local[:, time], 1e-30)
        drop = {order: order[space] + 2 * order[time] for order in needed}  # ∂_ξ H_n = −H_(n−1)
        H = {0: erfc(xi / np.sqrt(4 * tau)), -1: np.exp(-(xi**2) / (4 * tau)) / np.sqrt(np.pi * tau)}
        for n in range(1, self.n.max() + 1):
            H[n] = (2 * tau * H[n - 2] - xi * H[n - 1]) / n
        for n in range(0, self.n.min() - max(drop.values()) + 1, -1):
            H[n - 2] = (n * H[n] + xi * H[n - 1]) / (2 * tau)
        kernel, monomial = {}, {}
        for order in needed:
            k = order[space]
            kernel[order] = (-1) ** k * np.column_stack([H[n - drop[order]] for n in self.n])
            factor = [perm(a, k) * (order[time] == 0) for a in self.a]
            monomial[order] = factor * xi[:, None] ** np.maximum(self.a - k, 0)
        return {k: v * np.prod(self.rates**k) for k, v in leibniz(kernel, monomial, orders).items()}


class Normalised(Family):
    """A family, with each function scaled to be at most 1 on some points, as tanh is."""

    def __init__(self, family: Family, x: Array) -> None:
        value = (0,) * x.shape[1]
        top = np.abs(family.derivatives(x, [value])[value]).max(axis=0)
        self.family, self.size, self.scale = family, family.size, np.where(top > 1e-30, 1 / (top + 1e-300), 0)

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        return {order: values * self.scale for order, values in self.family.derivatives(x, orders).items()}
