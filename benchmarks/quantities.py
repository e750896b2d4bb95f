"""How often the error of one number covers the truth, and by how much it overstates it.

Usage: python -m benchmarks.quantities [FOLDER ...]. Each folder holds problem files and an EXPECTED file, as
tests/solver/known does, which is the default. Each case that "solves" is searched at two loose tolerances.
The numbers are those that EXPECTED knows, and for each unknown a value, a slope, an integral and a maximum.
Their truth is a search with another seed and a tight tolerance, and such a number counts only if that
search's own error is well below the estimate. It fails if a target is missed.
"""

import sys
import tomllib
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import lseelm_explore as lse
from lseelm_explore.solver.linalg.machine import cores

KNOWN = Path(__file__).parents[1] / "tests" / "solver" / "known"
TOLERANCES, TIGHT, BUDGET = (1e-2, 1e-4), 1e-8, 2
COVERED, OVERSTATED = 0.95, 30  # the targets: the share that is covered, and the median ratio
DIGITS = 1e-9  # the known values are rounded, so a relative difference below this shows nothing
Ask = Callable[[lse.Solution], tuple[Any, Any]]


def _value(text: str, at: dict[str, float], solution: lse.Solution) -> tuple[Any, Any]:
    return solution.evaluate(text, error=True, **at)


def _integral(text: str, solution: lse.Solution) -> tuple[Any, Any]:
    return solution.integrate(text, error=True)


def _maximum(text: str, solution: lse.Solution) -> tuple[Any, Any]:
    return solution.maximum(text)[:2]


def questions(problem: lse.Problem, checks: list[dict[str, Any]]) -> Iterator[tuple[str, Ask, float | None]]:
    """Each number's kind, how to ask for it, and its truth if that is known."""
    unknowns, names = problem.model.unknowns, problem.coordinates
    for check in (check for check in checks if "within" not in check):
        if "integral" in check:
            yield "integral", partial(_integral, check["integral"]), check["value"]
        else:
            yield "value", partial(_value, check.get("of", unknowns[0]), check["at"]), check["value"]
    at = dict(zip(names, problem.model.domain.scatter(1000)[-1], strict=True))
    for u in unknowns:
        yield "value", partial(_value, u, at), None
        yield "slope", partial(_value, f"diff({u}, {names[0]})", at), None
        yield "integral", partial(_integral, u), None
        yield "maximum", partial(_maximum, u), None


def ratios(path: Path, expected: dict[str, Any]) -> list[tuple[str, float]]:
    """The estimate over the true error, for each number of one case."""
    warnings.simplefilter("ignore", lse.AccuracyWarning)
    problem, found = lse.Problem.load(path), []
    runs = [lse.solve(problem, tol=tol, budget=BUDGET, progress=False) for tol in TOLERANCES]
    tight = lse.solve(problem, tol=TIGHT, seed=7, budget=BUDGET, progress=False)
    for kind, ask, known in questions(problem, expected.get("checks", [])):
        truth, doubt = ask(tight) if known is None else (known, DIGITS * abs(known))
        for value, error in map(ask, runs):
            if 10 * doubt < error < np.inf:
                found.append((kind, float(error / (abs(value - truth) or doubt or 1e-300))))
    print(
        f"{path.stem:26}", *(f"{kind[0]} {ratio:.2g}" for kind, ratio in found), file=sys.stderr, flush=True
    )
    return found


def main(*folders: str) -> int:
    cases = {
        Path(folder) / f"{name}.toml": expected
        for folder in folders or [KNOWN]
        for name, expected in tomllib.loads((Path(folder) / "EXPECTED").read_text(encoding="utf-8")).items()
        if expected["outcome"] == "solves" and not expected.keys() & {"eigen", "find"}
    }
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        found = [pair for pairs in pool.map(ratios, cases, cases.values()) for pair in pairs]
    print(f"| {len(cases)} cases | numbers | covered | median of estimate ÷ error |\n|---|---|---|---|")
    for kind in (*dict(found), "all"):
        mine = np.array([ratio for each, ratio in found if kind in (each, "all")])
        print(f"| {kind} | {len(mine)} | {np.mean(mine >= 1):.1%} | {np.median(mine):.1f} |")
    return int(np.mean(mine >= 1) < COVERED or np.median(mine) > OVERSTATED)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
