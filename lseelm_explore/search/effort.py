"""What the two kinds of search share: the task, and the work that is left for it."""

from dataclasses import dataclass

import numpy as np

from ..problem import Problem
from ..problem.symbolic.terms import JetOf
from ..solver.accuracy import Accuracy
from ..solver.linalg import machine
from ..solver.solution import Solution, accuracy_of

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


def rank(solution: Solution, accuracy: Accuracy) -> tuple[bool, bool, float]:
    """Lower is better. A finding that there is no single answer outranks every estimate but one
    that is met.
    """
    at_rest, ill_posed = (
        solution.report.newton_converged,
        bool(accuracy.obstacle) and np.isinf(accuracy.estimate),
    )
    return not (at_rest and accuracy.met), not ill_posed, accuracy.estimate * (1 if at_rest else 10)


def better(*solutions: Solution | None) -> Solution | None:
    return min(filter(None, solutions), key=lambda each: rank(each, accuracy_of(each)), default=None)
