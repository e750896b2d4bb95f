"""A function's derivatives at many points, and the two rules of calculus that combine them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from itertools import product
from math import comb, prod
from operator import mul
from typing import Any

from sympy.utilities.iterables import multiset_partitions

from ...arrays import Array
from ...problem.symbolic.terms import Order

Derivatives = Mapping[Order, Array]  # of one function, or with a column for each of several


def up_to(orders: Iterable[Order]) -> list[Order]:
    """The orders, and all the lower ones that the product and chain rules need for them."""
    return sorted({lower for order in orders for lower in product(*(range(k + 1) for k in order))})


def leibniz(a: Derivatives, b: Derivatives, orders: Iterable[Order]) -> dict[Order, Any]:
    """Derivatives of a·b, by Leibniz's rule."""
    return {
        order: sum(
            prod(map(comb, order, k)) * a[k] * b[tuple(n - i for n, i in zip(order, k, strict=True))]
            for k in up_to([order])
        )
        for order in orders
    }


def compose(outer: Sequence[Array], z: Derivatives, orders: Iterable[Order]) -> dict[Order, Any]:
    """Derivatives of σ(z), by Faà di Bruno's chain rule. `outer` holds σ(z), σ′(z), σ″(z) and so on."""
    return {
        order: sum(
            reduce(mul, (z[block] for block in blocks), count * outer[len(blocks)])
            for blocks, count in _partitions(order)
        )
        for order in orders
    }


@cache
def _partitions(order: Order) -> list[tuple[tuple[Order, ...], int]]:
    """The ways to split a derivative into blocks, each with the number of times that it arises."""
    axes = [axis for axis, k in enumerate(order) for _ in range(k)]
    if not axes:
        return [((), 1)]
    ways = (
        tuple(sorted(tuple(sum(axes[i] == a for i in block) for a in range(len(order))) for block in blocks))
        for blocks in multiset_partitions(len(axes))
    )
    return list(Counter(ways).items())
