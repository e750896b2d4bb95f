"""The paper's neurons, σ(w·x + b)."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from ...arrays import Array, mesh
from ...problem.symbolic.terms import Order
from ...problem.text import activation
from .derivatives import Derivatives
from .family import Family, chunks


@cache
def _tanh_polynomial(k: int) -> Array:
    """The k-th derivative of tanh is this polynomial in tanh, since tanh′ = 1 − tanh²."""
    return np.polymul(np.polyder(_tanh_polynomial(k - 1)), [-1, 0, 1]) if k else np.array([1.0, 0.0])


def _tanh(z: Array) -> Array:
    """tanh, in place. 1 − 2/(1 + e^(2z)) takes half of np.tanh's time, but loses the digits of tiny z."""
    if np.abs(z[:1, :50]).max(initial=0) < 1:
        return np.tanh(z, out=z)
    z += z
    with np.errstate(over="ignore"):
        np.exp(z, out=z)
    z += 1
    return np.subtract(1, np.divide(2, z, out=z), out=z)


def activate(name: str, z: Array) -> Callable[[int], Array]:
    """A function of k that gives the k-th derivative of the activation at z, as a new array."""
    if name != "tanh":
        return lambda k: activation.derivatives(name, k)[k](z) + np.zeros_like(z)
    tanh = _tanh(z)

    def derivative(k: int) -> Array:
        first, *middle, last = _tanh_polynomial(k)
        value = first * tanh
        for coefficient in middle:  # Horner's rule, in place
            if coefficient:
                value += coefficient
            value *= tanh
        if last:
            value += last
        return value

    return derivative


class Ridges(Family):
    """σ(w·(x − origin) + b). The origin keeps the digits of a domain that lies far from 0."""

    def __init__(self, w: Array, b: Array, origin: Array, activation: str) -> None:
        self.w, self.b, self.origin, self.activation = w, b, origin, activation
        self.size = len(b)
        self._affine = np.vstack([w, b])
        self._powers: dict[Order, Array] = {}

    def _inputs(self, x: Array) -> Array:
        inputs = np.ones((len(x), len(self._affine)))
        np.subtract(x, self.origin, out=inputs[:, :-1])
        return inputs

    def _power(self, order: Order) -> Array:
        """w^α, the factor that the chain rule brings: ∂^α σ(w·x + b) = w^α σ^(|α|)."""
        if order not in self._powers:
            self._powers[order] = np.prod([w**k for w, k in zip(self.w, order, strict=True)], axis=0)
        return self._powers[order]

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        sigma = activate(self.activation, self._inputs(x) @ self._affine)
        return {order: sigma(sum(order)) * self._power(order) for order in orders}

    def apply(self, x: Array, operator: Derivatives, out: Array) -> None:
        # Terms of one degree k share σ^(k), so each degree takes one pass over a block.
        degrees = []
        for k, orders in _by_degree(operator).items():
            c = np.column_stack([operator[order] for order in orders])
            powers = np.array([self._power(order) for order in orders])
            degrees.append((k, c, powers, c[:1] @ powers if (c == c[:1]).all() else None))
        inputs = self._inputs(x)
        for rows in chunks(len(x), self.size):
            sigma = activate(self.activation, inputs[rows] @ self._affine)
            for i, (k, c, powers, constant) in enumerate(degrees):
                factor = np.dot(c[rows], powers) if constant is None else constant
                if i == 0:
                    np.multiply(sigma(k), factor, out=out[rows])
                else:
                    out[rows] += sigma(k) * factor

    def jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        jet = {order: np.empty(len(x)) for order in orders}
        weighted = {order: self._power(order) * beta for order in orders}
        inputs, degrees = self._inputs(x), _by_degree(orders)
        for rows in chunks(len(x), self.size):
            sigma = activate(self.activation, inputs[rows] @ self._affine)
            for k, same_degree in degrees.items():
                values = sigma(k)
                for order in same_degree:
                    jet[order][rows] = values @ weighted[order]
        return jet

    def on_grid(self, axes: Sequence[Array], beta: Array) -> Array:
        """tanh(p + q) = 1 − 2 e^(−2p) / (e^(−2p) + e^(2q)) needs exponentials along each axis only."""
        if self.activation != "tanh" or len(axes) == 1:
            return super().on_grid(axes, beta)
        shape = [len(axis) for axis in axes]
        last = int(np.argmax(shape))
        others = [i for i in range(len(axes)) if i != last]
        middle = axes[last].mean()
        p = (mesh([axes[i] for i in others]) - self.origin[others]) @ self.w[others]
        p += self.b + (middle - self.origin[last]) * self.w[last]
        q = np.outer(axes[last] - middle, self.w[last])
        if max(np.abs(p).max(), np.abs(q).max()) > 150:  # the exponentials could overflow
            return super().on_grid(axes, beta)
        P, Q = np.exp(-2 * p), np.exp(2 * q)
        sums = np.empty((len(P), len(Q)))
        for rows in chunks(len(Q), self.size):
            work = np.empty_like(Q[rows])
            for i, row in enumerate(P):
                np.add(Q[rows], row, out=work)
                sums[i, rows] = np.divide(row, work, out=work) @ beta
        values = (beta.sum() - 2 * sums).reshape([shape[i] for i in (*others, last)])
        return np.moveaxis(values, -1, last)


def _by_degree(orders: Iterable[Order]) -> dict[int, list[Order]]:
    degrees: dict[int, list[Order]] = {}
    for order in orders:
        degrees.setdefault(sum(order), []).append(order)
    return degrees
