"""The paper's method as it is written: its settings, the package's assembly, and full SVDs."""

from functools import partial

import numpy as np

import lseelm_explore as lse
from book._tools.studies import as_printed

from ..ladder import climb
from ..tasks import TASKS, Field, Task
from ..timing import Row


def by_svds(problem: lse.Problem, settings: lse.Settings) -> lse.Solution:
    system = lse.assemble(problem, settings)
    beta = as_printed(system.A, system.f, system.C, system.g)
    last = np.inf
    for _ in range(0 if problem.model.equation.linear else 12):  # Gauss-Newton, while the updates shrink
        before, beta = beta, as_printed(*system.linearise(beta), system.C, system.g)
        update = np.abs(system.solution(beta - before).at(system.interior)).max()
        if update < 1e-5 or last / 2 < update < 1e-2:
            break
        last = update
    return system.solution(beta)


def run(task: Task, N: int) -> Field:
    return by_svds(task.state(), lse.Settings(N=N)).at


def race(name: str) -> list[Row]:
    sizes = (100, 150, 220, 330, 500, 750, 1100, 1600)
    return climb(TASKS[name], "N = {}", sizes, lambda N: partial(run, TASKS[name], N))
