"""`solve`, as users call it."""

import warnings

from ..errors import AccuracyWarning
from ..problem import Problem
from .settings import Settings
from .solution import Solution
from .solve import solve_with


def solve(problem: Problem, settings: Settings) -> Solution:
    """Solve a problem at the given settings."""
    solution = solve_with(problem, settings)
    for note in solution.notes:
        warnings.warn(note, AccuracyWarning, stacklevel=2)
    return solution
