"""How well `error_estimate` tracks the true error, at poor settings, at good ones and after a search; and
what it costs.

Where a problem has no exact solution, the truth is a search with another seed and a tight tolerance, and a
run counts only if its error is well above that search's own.

Usage: python -m benchmarks.estimates
"""

import tomllib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import lseelm_explore as lse
from lseelm_explore.arrays import rms
from lseelm_explore.cases import CASES, opening

from .timing import clock

KNOWN = Path(__file__).parents[1] / "tests" / "solver" / "known"
SETTINGS = [
    lse.Settings(N=60),
    lse.Settings(N=300, L=40),
    lse.Settings(N=300, M=0.3),
    lse.Settings(N=300, M=30),
    lse.Settings(N=300, cutoff=1e-4),
    lse.Settings(N=300, method="pielm"),
    lse.Settings(N=300, sampling="fixed"),
    lse.Settings(N=1000),
]
ROUND_OFF = 1e-13  # errors below this fraction of the solution's variation are not judged
# Solves of a tenth of a second or more, whose estimate is timed. The gallery's are at their own settings.
TIMED = [("square", 700), ("square", 1000), ("square", 3000), ("star-1", 1000), ("peak", 1000)]
TIMED += [
    ("burgers-fisher", 500),
    ("nonlinear-diffusion", 500),
    ("helmholtz", 0),
    ("shock", 0),
    ("kovasznay", 0),
]


def problems() -> Iterator[tuple[str, lse.Problem]]:
    yield from ((name, lse.case(name)) for name in CASES)
    for name, expected in tomllib.loads((KNOWN / "EXPECTED").read_text(encoding="utf-8")).items():
        if expected["outcome"] == "solves":
            yield name, lse.Problem.load(KNOWN / f"{name}.toml")


def ratios(problem: lse.Problem) -> Iterator[float]:
    """The estimate over the true error, for each run."""
    runs = [lse.solve(problem, settings) for settings in SETTINGS]
    if not problem.doubts:
        runs += [lse.solve(problem, tol=tol, budget=5, progress=False) for tol in (1e-3, 1e-7)]
    truth = None if problem.exact else lse.solve(problem, tol=1e-10, seed=7, budget=5, progress=False)
    x = problem.model.domain.scatter(2000)
    for run in runs:
        error = rms(run.at(x) - truth.at(x)) if truth else run.rmse or 0
        if error > max(ROUND_OFF * run.verdict.size, 5 * truth.error_estimate if truth else 0):
            yield run.error_estimate / error


def cost(name: str, N: int) -> tuple[float, float]:
    """The seconds that a solve takes, and that its first estimate takes."""
    problem, settings = lse.case(name), lse.Settings(N) if N else lse.Settings(**opening(name))
    start = clock()
    solution = lse.solve(problem, settings, warn=False)
    solved = clock()
    assert solution.error_estimate is not None
    return solved - start, clock() - solved


def main() -> None:
    print("| case | N | solve, s | its error, in solves |\n|---|---|---|---|")
    with threadpool_limits(1):
        for name, N in TIMED:
            solve, estimate = np.min([cost(name, N) for _ in range(2)], axis=0)
            print(f"| {name} | {N or 'its own'} | {solve:.2f} | {estimate / solve:.1f} |", flush=True)
    warnings.simplefilter("ignore", lse.AccuracyWarning)
    everything: list[float] = []
    for name, problem in problems():
        everything += (found := list(ratios(problem)))
        print(f"{name:22}", *(f"{ratio:7.2g}" for ratio in found), flush=True)
    found_all = np.array(everything)
    print(
        f"{len(found_all)} runs. Estimate ÷ error: least {found_all.min():.2g}, most {found_all.max():.2g}."
    )
    for factor in (3, 30):
        print(f"Within {factor} times: {np.mean(np.abs(np.log(found_all)) < np.log(factor)):.1%}")


if __name__ == "__main__":
    main()
