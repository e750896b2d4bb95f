"""How well `error_estimate` tracks the true error, at poor settings, at good ones and after a search.

Where a problem has no exact solution, the truth is a search with another seed and a tight tolerance, and a
run counts only if its error is well above that search's own.

Usage: python -m benchmarks.estimates
"""

import tomllib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import lseelm_explore as lse
from lseelm_explore.cases import CASES
from lseelm_explore.check.comparison import apart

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
ROUND_OFF = 1e-13  # errors below this fraction of the solution's RMS are not judged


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
    for run in runs:
        error = apart(run, truth)[0].near if truth else run.rmse or 0
        if error > max(ROUND_OFF * run.verdict.size, 5 * truth.error_estimate if truth else 0):
            yield run.error_estimate / error


def main() -> None:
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
