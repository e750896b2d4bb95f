"""This package in the race: searching for its settings, and replaying them."""

import warnings
from functools import partial
from typing import Any

import lseelm_explore as lse

from .tasks import LEVELS, TASKS, Task
from .timing import Row, timed

SEEDS = (0, 1, 2)


def solve(task: Task, *settings: lse.Settings, **search: Any) -> lse.Solution:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lse.AccuracyWarning)  # a miss shows in the error
        return lse.solve(task.state(), *settings, progress=False, **search)


def race(name: str) -> dict[str, list[Row]]:
    """For each level, the median time and the median error over the seeds. Reading the text is timed too."""
    task = TASKS[name]
    solve(task, tol=1e-4)  # whatever is imported on first use
    reading = timed(task.state)[0]
    rows: dict[str, list[Row]] = {"search": [], "replay": []}
    for level in LEVELS:
        runs: dict[str, list[tuple[float, lse.Solution]]] = {"search": [], "replay": []}
        for seed in SEEDS:
            runs["search"].append(timed(partial(solve, task, tol=level / task.size, seed=seed)))
            runs["replay"].append(timed(partial(solve, task, runs["search"][-1][1].settings)))
        errors = sorted(task.error(solution.at) for _, solution in runs["replay"])
        for kind, found in runs.items():
            seconds, solution = sorted(found, key=lambda run: run[0])[len(SEEDS) // 2]
            setting = f"N = {solution.settings.N}, L = {len(solution.beta)}"
            measured = {"seconds": seconds, "error": errors[len(SEEDS) // 2], "worst": errors[-1]}
            rows[kind].append({"level": level, "setting": setting, **measured, "reading": reading})
    return rows
