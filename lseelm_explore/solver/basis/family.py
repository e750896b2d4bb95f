"""A family: fixed functions of one kind, which give columns to a matrix."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...arrays import Array, mesh
from ...problem.symbolic.terms import Order
from ..budget import SINGULAR_ENTRY
from .derivatives import Derivatives

CHUNK = 20_000  # matrix entries worked on at once: a few such arrays fit in a core's own cache


def chunks(rows: int, columns: int) -> Iterator[slice]:
    step = max(1, CHUNK // max(1, columns))
    return (slice(start, start + step) for start in range(0, rows, step))


class Family:
    """Functions φ_j of one kind. A family need only give `derivatives`; the rest follows."""

    size: int
    lifted = False  # whether the sum has a fixed part too, so that it is not zero when β is

    @property
    def work(self) -> float:
        """The seconds that working them out at one point takes, unless they are the plain neurons."""
        return SINGULAR_ENTRY * self.size

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        """For each order, the matrix of that derivative of φ_j at point x_i."""
        raise NotImplementedError

    def apply(self, x: Array, operator: Derivatives, out: Array) -> None:
        """Fill `out` with the operator Σ c_α ∂^α, given as {α: c_α}, applied to each φ_j at each x_i."""
        for rows in chunks(len(x), min(self.size, 200)):
            derivatives = self.derivatives(x[rows], operator)
            out[rows] = sum(c[rows, None] * derivatives[order] for order, c in operator.items())

    def jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        """Derivatives of Σ β_j φ_j."""
        jet = {order: np.empty(len(x)) for order in orders}
        for rows in chunks(len(x), min(self.size, 200)):
            D = self.derivatives(x[rows], orders)
            for order in orders:
                jet[order][rows] = D[order] @ beta
        return jet

    def on_grid(self, axes: Sequence[Array], beta: Array) -> Array:
        value = (0,) * len(axes)
        return self.jet(mesh(axes), [value], beta)[value].reshape([len(axis) for axis in axes])
