"""`lseelm-explore solve FILE`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..api.solution import Solution
from ..api.solve import solve, solve_with
from ..check.check import judge
from ..check.verdict import Reason
from ..errors import ProblemError
from ..problem import Problem
from ..problem.eigenvalues import eigen_note
from ..problem.fields import listed
from ..problem.model import read_point
from ..solver.settings import Settings
from .options import (
    Add,
    Outcome,
    Result,
    add_points,
    by_unknown,
    headline,
    judged,
    named,
    value_lines,
    values_at,
)

DESCRIPTION = "Solve a problem file, and report the answer's estimated error."


def arguments(add: Add) -> None:
    add_points(add)
    add("--use-settings", action="store_true", help="solve at the file's [settings] and seed, with no search")


def run(problem: Problem, options: Namespace, search: dict[str, Any]) -> Outcome:
    points = [read_point(text, problem.model) for text in options.at]
    solution = _replayed(problem, options) if options.use_settings else solve(problem, **search)
    result = {
        "unknown": problem.unknown,
        **judged(solution.verdict),
        "error_estimate": solution.error_estimate,
        "largest_error": _largest_error(solution),
        "rmse": solution.rmse,
        "values": values_at(solution, points),
        "settings": solution.settings.to_dict(),
    }
    caution = solution.verdict.shortfall or solution.verdict.findings.get(Reason.SAMPLED, "")
    return result, [("", solution)], [caution, eigen_note(problem.model)]


def _replayed(problem: Problem, options: Namespace) -> Solution:
    if options.saved is None:
        raise ProblemError("--use-settings was given, but the file has no [settings].")
    seed = {} if options.seed is None else {"seed": options.seed}
    answer = solve_with(problem, Settings.from_dict(options.saved | seed)).answer
    return Solution(answer, judge(answer, options.tol))


def _largest_error(solution: Solution) -> Result | None:
    """For a system it is that of the unknown whose relative error is the worst."""
    problem, verdict = solution.problem, solution.verdict
    if verdict.place is None or not math.isfinite(verdict.estimate):
        return None
    largest = {
        "estimate": verdict.largest * verdict.scales[verdict.worst],
        "at": named(problem, verdict.place),
    }
    names = listed(problem.unknown)
    return largest | {"unknown": names[verdict.worst]} if len(names) > 1 else largest


def report(result: Result) -> Iterator[str]:
    settings = result["settings"]
    yield headline(result, f"with N = {settings['N']} and L = {settings['L']}")
    if largest := result["largest_error"]:
        for name, error in by_unknown(result, result["error_estimate"]).items():
            yield f"Estimated RMS error: {error:.1e}, in {name}'s own units"
        where = ", ".join(f"{name}={value:.4g}" for name, value in largest["at"].items())
        which = f" in {largest['unknown']}" if "unknown" in largest else ""
        yield f"Largest estimated error: {largest['estimate']:.1e}{which}, near {where}"
    if isinstance(rmse := result["rmse"], dict):
        yield "RMSE against the exact solution: " + ", ".join(f"{e:.1e} in {u}" for u, e in rmse.items())
    elif rmse is not None:
        yield f"RMSE against the exact solution: {rmse:.1e}"
    yield from value_lines(result)
