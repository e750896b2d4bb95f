"""Low powers of the coordinates, beside a cell's neurons.

In a small cell u is nearly a polynomial of low degree. Neurons can make one only by cancelling,
and the equation's derivatives magnify the round-off in that. These have high derivatives of exactly zero.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product
from math import perm, prod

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
        self.size = len(_rule(degree, (0,) * len(centre))[0])

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        y, found = (x - self.centre) * self.rates, {}
        table = np.stack([np.vander(column, self.degree + 1, increasing=True) for column in y.T])
        for order in orders:
            factors, powers = _rule(self.degree, order)
            if factors.any():
                scale = factors * np.prod(self.rates**order)
                found[order] = table[np.arange(len(table))[:, None], :, powers.T].prod(axis=0).T * scale
            else:
                found[order] = np.zeros((len(x), self.size))
        return found


@cache
def _rule(degree: int, order: Order) -> tuple[Array, Array]:
    """What this derivative makes of each monomial: a factor, and the powers that are left."""
    powers = [each for each in product(range(degree + 1), repeat=len(order)) if sum(each) <= degree]
    return SIZE * np.array([prod(map(perm, each, order)) for each in powers], float), (np.array(powers) - order).clip(0)
