"""The error of a solve at given settings, estimated without the exact solution.

Two solves at the same poor settings can share their error. So the solution is compared with a reference
that the search finds, and with a twin only where no reference is clearly better than it.
"""

import threading
from collections.abc import Iterator
from functools import lru_cache
from itertools import count

from ..arrays import rms
from ..problem import Problem
from ..problem.model import Model
from ..solver.accuracy import DEFAULT_TOL, Accuracy
from ..solver.points import fresh_points
from ..solver.solution import Solution
from ..solver.solve import solve_with
from .gauge import Gauge
from .search import search

REFERENCE_BUDGET = 8.0  # the search's seconds of work for a reference


class _References:
    """A problem's ever better solutions, found as they are needed and kept for its next solve."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.gauge = problem, Gauge(problem, 2000)
        self._lock = threading.Lock()
        self._restart()

    def _restart(self) -> None:
        self._found: list[Solution] = []
        self._search = search(self.problem, 1e-14, seed=10**6, budget=REFERENCE_BUDGET)

    def __iter__(self) -> Iterator[Solution]:
        for i in count():
            with self._lock:
                try:
                    while len(self._found) <= i:
                        self._found.append(next(self._search))
                except StopIteration:
                    return
                except BaseException:  # an interrupt ends the generator
                    self._restart()
                    raise
                found = self._found[i]
            yield found


@lru_cache(maxsize=4)
def _references(problem: Problem, model: Model) -> _References:
    """The model is in the key since a Python function may have changed between two equal problems."""
    return _References(problem)


def estimate(solution: Solution, tol: float = DEFAULT_TOL) -> Accuracy:
    """The verdict on a solution that no search has judged."""
    error, witness = _compare(solution)
    size = rms(solution.at(fresh_points(solution.problem.model, 1000, 0).interior))
    return Accuracy(error, (witness.assembly, witness.beta), size, tol)


def _compare(solution: Solution) -> tuple[float, Solution]:
    """The estimated RMS error, and the other solution whose difference from this one maps it."""
    references = _references(solution.problem, solution.problem.model)
    gauge, beta = references.gauge, None
    values = gauge.values(solution)
    for reference in references:
        if reference.beta is not beta:
            beta, distance = reference.beta, gauge.norm(values - gauge.values(reference))
        if reference.report.newton_converged and reference.error_estimate < distance / 10:
            return distance, reference
    twin = solve_with(solution.problem, solution.settings.replace(seed=solution.settings.seed + 1))
    apart, doubt = gauge.norm(values - gauge.values(twin)), reference.error_estimate
    # The reference puts the error within distance ± doubt; the twin picks a value in that range.
    error = max(min(apart, distance + doubt), distance - doubt, gauge.floor(solution, values))
    return error, reference if abs(error - distance) < abs(error - apart) else twin
