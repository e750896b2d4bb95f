"""The hidden layer: families of fixed functions, whose weighted sum is the solution."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..errors import ProblemError
from .jets import Array, Jet, Order
from .machine import one_thread

BLOCK = 20_000  # matrix entries worked on at once: a few such arrays fit in a core's own cache
TABLE = 10_000_000  # the most entries kept between Newton steps; beyond it the factorisation is what costs


def blocks(rows: int, columns: int) -> Iterator[slice]:
    step = max(1, BLOCK // max(1, columns))
    return (slice(start, start + step) for start in range(0, rows, step))


def mesh(axes: Sequence[Array]) -> Array:
    """The points of a grid, one to a row."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def rows_of(points: Any, d: int, name: str = "points") -> Array:
    """A caller's points in d coordinates, one to a row."""
    wanted = f"{name} must be numbers, with a row for each point and {d} column{'s' * (d > 1)}"
    try:
        x = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise ProblemError(f"{wanted}, not {points!r:.60}.") from None
    x = x[:, None] if d == x.ndim == 1 else x
    if x.ndim != 2 or x.shape[1] != d:
        raise ProblemError(f"{wanted}, not of shape {x.shape}.")
    return x


class Family:
    """Functions φ_j of one kind. A family need only give `derivatives`; the rest follows."""

    size: int

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Jet:
        """For each order, the matrix of that derivative of φ_j at point x_i."""
        raise NotImplementedError

    def apply(self, x: Array, operator: Jet, out: Array) -> None:
        """Fill `out` with the operator Σ c_α ∂^α, given as {α: c_α}, applied to each φ_j at each x_i."""
        for rows in blocks(len(x), min(self.size, 200)):
            D = self.derivatives(x[rows], operator)
            out[rows] = sum(c[rows, None] * D[order] for order, c in operator.items())

    def jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        """Derivatives of Σ β_j φ_j."""
        jet = {order: np.empty(len(x)) for order in orders}
        for rows in blocks(len(x), min(self.size, 200)):
            D = self.derivatives(x[rows], orders)
            for order in orders:
                jet[order][rows] = D[order] @ beta
        return jet

    def on_grid(self, axes: Sequence[Array], beta: Array) -> Array:
        value = (0,) * len(axes)
        return self.jet(mesh(axes), [value], beta)[value].reshape([len(axis) for axis in axes])


class Neurons:
    """The functions φ_j in u = Σ β_j φ_j.

    ``neurons(points)`` is the matrix Φ of their values, with a row for each point and a column for each
    neuron; ``neurons(points, (2, 0))`` is that of their second derivatives in the first coordinate.
    ``weights`` (coordinates × L) and ``biases`` define the plain neurons σ(w·x + b), which come first.
    """

    def __init__(self, weights: Array, biases: Array, families: Sequence[Family]) -> None:
        self.weights, self.biases = weights, biases
        ends = np.cumsum([0, *(family.size for family in families)]).tolist()
        self._parts = [(family, slice(*ends[i : i + 2])) for i, family in enumerate(families)]
        self._size: int = ends[-1]

    def __len__(self) -> int:
        return self._size

    def __call__(self, points: Array, derivative: Order | None = None) -> Array:
        d = len(self.weights)
        x, order = rows_of(points, d), np.zeros(d, dtype=int) if derivative is None else np.ravel(derivative)
        if len(order) != d or order.dtype.kind not in "iu" or order.min() < 0:
            raise ProblemError(
                "derivative must say how often each coordinate is differentiated, "
                f"as in {(2,) + (0,) * (d - 1)}, not {derivative!r:.60}."
            )
        return self._apply(x, {tuple(order.tolist()): np.ones(len(x))})

    @one_thread
    def _apply(self, x: Array, operator: Jet) -> Array:
        out = np.empty((len(x), len(self)))
        for family, columns in self._parts:
            family.apply(x, operator, out[:, columns])
        return out

    @one_thread
    def _jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        jets = [
            family.jet(x, orders, beta[columns]) for family, columns in self._parts if beta[columns].any()
        ]
        return {order: sum((jet[order] for jet in jets), np.zeros(len(x))) for order in orders}

    @one_thread
    def _on_grid(self, axes: Sequence[Array], beta: Array) -> Array:
        return np.sum([family.on_grid(axes, beta[columns]) for family, columns in self._parts], axis=0)

    @one_thread
    def _fixed_at(self, x: Array, orders: Sequence[Order]) -> "Neurons":
        """The same neurons, to be used at these points only, and many times."""
        if len(x) * len(self) * len(orders) > TABLE:
            return self
        table = {order: np.empty((len(x), len(self))) for order in orders}
        for family, columns in self._parts:
            for rows in blocks(len(x), min(family.size, 200)):
                for order, values in family.derivatives(x[rows], orders).items():
                    table[order][rows, columns] = values
        return Neurons(self.weights, self.biases, [_Tabulated(table)])


class _Tabulated(Family):
    """Derivatives that have been worked out already, at the points that they will be asked for."""

    def __init__(self, table: Jet) -> None:
        self.table, self.size = table, next(iter(table.values())).shape[1]

    def apply(self, x: Array, operator: Jet, out: Array) -> None:
        for rows in blocks(len(x), self.size):
            out[rows] = sum(c[rows, None] * self.table[order][rows] for order, c in operator.items())

    def jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        return {order: self.table[order] @ beta for order in orders}
