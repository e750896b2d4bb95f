"""What a solve costs, and what a search may spend.

Work is counted, not timed, so that a seed fixes the answer on a busy machine. Its unit is about a second on
one ordinary core.
"""

from dataclasses import dataclass
from typing import NamedTuple

from .linalg import machine

MEMORY = 1.2e9  # bytes for the matrices, which leaves a whole search within 1.5 GB
# Seconds, as measured: of one flop in a QR factorisation, of working out one plain neuron or one singular
# neuron at one point, and of the Python around one cell, face or factor.
FLOP, ENTRY, SINGULAR_ENTRY, OVERHEAD = 1 / 22e9, 1.2e-8, 5e-7, 4e-4
STREAMED = 1.5e-10  # and of reading one byte of a matrix, as a back substitution does
# The powers of the number of cells by which time and memory grow, as measured: in a plane, and in a solid.
POWERS = (1.3, 1.15), (2, 1.5)
FREE = 0.8  # the share of the machine's free memory that a search may take


class Cost(NamedTuple):
    """The work and the memory of one linear solve."""

    seconds: float = 0
    bytes: float = 0

    def then(self, other: "Cost") -> "Cost":
        """Of this solve, and another after it."""
        return Cost(self.seconds + other.seconds, max(self.bytes, other.bytes))

    def scaled(self, neurons: float, cells: float = 1, coordinates: int = 2) -> "Cost":
        """With so many times the neurons in a cell, and the cells. More cells also have more seams."""
        time, memory = POWERS[coordinates == 3]
        return Cost(self.seconds * neurons**3 * cells**time, self.bytes * neurons**2 * cells**memory)


@dataclass
class Budget:
    """The seconds of work that are left. Whatever solves or checks with a budget charges it."""

    left: float = float("inf")
    spent: float = 0

    def charge(self, seconds: float) -> None:
        self.left, self.spent = self.left - seconds, self.spent + seconds

    @property
    def memory(self) -> float:
        return min(MEMORY, FREE * machine.memory())
