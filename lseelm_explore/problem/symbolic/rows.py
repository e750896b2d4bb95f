"""Linear demands on a function. A condition and a linearised equation are both rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .terms import JetOf, Operator


class Reading(NamedTuple):
    """An operator, applied at one point for each row."""

    points: Array
    operator: Operator
    cells: Array | None = None  # the cell to read in, for points on a seam, which belong to two


@dataclass(frozen=True, eq=False)
class Rows:
    """In each row the readings add up to the data. A periodic condition has two readings; most have one."""

    readings: tuple[Reading, ...]
    data: Array
    exact: bool  # whether LSE-ELM imposes the rows as constraints, or fits them
    weight: float = 1  # the length that each row is given, where rows are balanced

    def residual(self, u: JetOf) -> Array:
        """By how much the function misses each row."""
        total = -self.data
        for points, operator, cells in self.readings:
            jet = u(points, operator, cells)
            total = total + sum(c * jet[term] for term, c in operator.items())
        return total

    def magnitude(self, u: JetOf, size: float, lengths: Array) -> Array:
        """The size of the terms that should cancel in each residual.

        Each derivative counts for at least that of a function which changes by `size` over these lengths.
        Otherwise u_xx = 0, whose only term vanishes, could never be met.
        """
        total = np.zeros(len(self.data))
        for points, operator, cells in self.readings:
            jet = u(points, operator, cells)
            for term, c in operator.items():
                total += np.abs(c) * (
                    np.abs(jet[term]) + size * np.prod(lengths ** -np.array(term.order, float))
                )
        return total
