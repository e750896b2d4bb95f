"""What the explorer asks of the search."""

from collections.abc import Iterator
from typing import NamedTuple

from ..problem import Problem
from ..search.api import refuse_doubts, shortfall
from ..search.search import search
from ..search.switches import with_cells
from ..solver.settings import Settings
from ..solver.solution import Solution, accuracy_of


class Verdict(NamedTuple):
    relative: float
    obstacle: str
    reached: str
    shortfall: str


def verdict_of(solution: Solution) -> Verdict:
    accuracy = accuracy_of(solution)
    names, worst = solution.problem.model.unknowns, accuracy.worst
    whose = "the solution's RMS" if len(names) == 1 else "the RMS of the least accurate unknown"
    reached = (
        f"the estimated error is {accuracy.relative:.1e} of {whose}, "
        f"or {accuracy.errors[worst]:.1e} in {names[worst]}'s own units"
    )
    return Verdict(accuracy.relative, accuracy.obstacle, reached, shortfall(solution))


def first_settings(problem: Problem) -> Settings:
    if problem.jumps:
        return with_cells(problem, Settings(N=600, L=400, M=1), 4)
    return Settings(N=400, L=300, M=1.5, recipe={"scale": [1.0] * len(problem.coordinates), "rows": True})


def attempts(problem: Problem, settings: Settings, *, tol: float, budget: float) -> Iterator[Solution]:
    refuse_doubts(problem)
    return search(problem, tol, settings.seed // 3, budget)
