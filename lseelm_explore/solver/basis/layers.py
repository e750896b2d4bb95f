"""Layers: further inputs to the neurons, which stretch the space near a wall, a front or a spot.

A layer is the zero set of a quadratic q, scaled so that q is about distance/width. Its input is asinh(q):
linear within the layer and logarithmic beyond, so one input serves every width from that one up.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from ...problem.symbolic.terms import Order
from .derivatives import Derivatives, compose, up_to
from .family import Family
from .frame import Frame
from .ridges import activate


class Layer:
    """q = offset + Σ linear·(x − centre) + Σ square·(x − centre)²: a plane, a circle or a point."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.centre, self.linear, self.square = (
            np.array(data[k], float) for k in ("centre", "linear", "square")
        )
        self.offset = float(data["offset"])

    def q(self, x: Array) -> Array:
        return self.offset + (x - self.centre) @ self.linear + (x - self.centre) ** 2 @ self.square

    def __call__(self, x: Array) -> Array:
        return np.arcsinh(self.q(x))

    def jet(self, x: Array, orders: Sequence[Order]) -> Derivatives:
        q, unit = self.q(x), np.eye(x.shape[1], dtype=int)
        inner = dict.fromkeys(orders, np.zeros(len(x)))
        for i, e in enumerate(unit):
            inner[tuple(e)] = self.linear[i] + 2 * self.square[i] * (x[:, i] - self.centre[i])
            inner[tuple(2 * e)] = np.full(len(x), 2 * self.square[i])
        outer = [np.arcsinh(q), 1 / np.hypot(1, q)]
        for k in range(max(map(sum, orders)) - 1):  # from (1 + q²) y″ + q y′ = 0, differentiated k times
            outer.append(-((2 * k + 1) * q * outer[-1] + k**2 * outer[-2]) / (1 + q**2))
        return compose(outer, inner, orders)

    def move_to(self, x: Array, level: Array, frame: Frame) -> Array:
        """The points, slid across the layer until the input has these values; NaN if it never does."""
        q = np.sinh(level)
        if self.square.any():
            with np.errstate(all="ignore"):
                stretch = np.sqrt((q - self.offset) / (self.q(x) - self.offset))
            return x + (stretch - 1)[:, None] * (x - self.centre) * (self.square != 0)
        across = frame.step(self.linear @ np.linalg.inv(frame.matrix).T)
        return x + np.outer(q - self.q(x), across / (across @ self.linear))


class LayerNeurons(Family):
    """σ(w·(x − origin) + v·ψ(x) + b), where ψ holds the layers' inputs."""

    def __init__(self, weights: Array, origin: Array, layers: Sequence[Layer], activation: str) -> None:
        self.weights, self.origin, self.layers, self.activation = weights, origin, layers, activation
        self.size = weights.shape[1]  # the rows of `weights` are w, then v, then b

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        orders = list(orders)
        needed = up_to(orders)
        psi = [layer.jet(x, needed) for layer in self.layers]
        z = {}
        for order in needed:
            plain = (
                np.tile(np.array(order) * (sum(order) == 1), (len(x), 1)) if any(order) else x - self.origin
            )
            inputs = np.column_stack([plain, *(jet[order] for jet in psi), np.full(len(x), not any(order))])
            z[order] = inputs @ self.weights
        sigma = activate(self.activation, z[needed[0]])
        return compose([sigma(k) for k in range(max(map(sum, orders)) + 1)], z, orders)
