"""Low powers of the coordinates, beside a cell's neurons.

In a small cell u is nearly a polynomial of low degree. Neurons can make one only by cancelling,
and the equation's derivatives magnify the round-off in that. These have high derivatives of exactly zero.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product
from math import perm, prod
from operator import sub

import numpy as np

from ...arrays import Array
from ...problem.symbolic.terms import Order
from .derivatives import Derivatives
from .family import Family

SIZE = 10  # against the neurons' 1, so that the shortest β prefers these


class Monomials(Family):
    """Products of powers of (x − centre)·rates, up to a total degree."""

    def __init__(self, centre: Array, rates: Array, degree: int) -> None:
        self.centre, self.rates, self.degree = centre, rates, degree
        self.size = len(_powers(degree, len(centre)))

    def _values(self, x: Array) -> Array:
        y, values = ((x - self.centre) * self.rates).T, np.empty((self.size, len(x)))
        values[0] = SIZE
        for i, (lower, axis) in enumerate(_steps(self.degree, len(y)), 1):
            np.multiply(values[lower], y[axis], out=values[i])
        return values.T

    def _derivative(self, order: Order) -> Array:
        return _rule(self.degree, order) * prod(map(pow, self.rates.tolist(), order))

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        values = self._values(x)
        return {order: values @ self._derivative(order) for order in orders}

    def jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        values = self._values(x)
        return {order: values @ (self._derivative(order) @ beta) for order in orders}


@cache
def _powers(degree: int, d: int) -> list[Order]:
    return [each for each in product(range(degree + 1), repeat=d) if sum(each) <= degree]


@cache
def _steps(degree: int, d: int) -> list[tuple[int, int]]:
    """Each monomial after the first, as an earlier one times a coordinate."""
    powers = _powers(degree, d)
    axes = [int(np.argmax(each)) for each in powers]
    return [
        (powers.index((*p[:a], p[a] - 1, *p[a + 1 :])), a) for p, a in zip(powers[1:], axes[1:], strict=True)
    ]


@cache
def _rule(degree: int, order: Order) -> Array:
    """The matrix that takes a polynomial's coefficients to those of this derivative of it."""
    powers = _powers(degree, len(order))
    rule = np.zeros((len(powers), len(powers)))
    for j, each in enumerate(powers):
        if factor := prod(map(perm, each, order)):
            rule[powers.index(tuple(map(sub, each, order))), j] = factor
    return rule
