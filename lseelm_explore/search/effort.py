"""What the two kinds of search share: the task, and the work that is left for it."""

from dataclasses import dataclass

from ..problem import Problem
from ..problem.symbolic.terms import JetOf
from ..solver.linalg import machine

MEMORY = 1.2e9  # bytes for the matrices, which leaves a whole search within 1.5 GB
CHECK = 1.3  # how much larger than a solution the solve is that checks it


@dataclass
class Effort:
    problem: Problem
    tol: float
    seed: int
    left: float  # seconds of work on one ordinary core; counted, not timed, so that a seed fixes the answer
    guess: JetOf | None = None

    @property
    def memory(self) -> float:
        return min(MEMORY, 0.8 * machine.memory())
