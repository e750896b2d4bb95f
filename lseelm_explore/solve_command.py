"""`lseelm-explore solve FILE`: solve a problem file from the shell."""

import argparse
import json
import math
import sys
import time
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .errors import AccuracyWarning, ProblemError
from .problem import Problem
from .problem.model import read_point
from .problem.problem import read
from .search.api import shortfall, solve
from .search.estimate import estimate
from .search.search import BUDGET
from .solver.accuracy import DEFAULT_TOL
from .solver.settings import Settings
from .solver.solution import accuracy_of, judged

SOLVED, MISSED, BAD_INPUT = 0, 1, 2


def main(argv: Sequence[str]) -> int:
    """Run the command on the arguments that follow `solve`, and return its exit status."""
    try:
        options = _parser().parse_args(_attach_points(argv))
    except SystemExit as stop:  # argparse has printed its help, or its complaint
        return BAD_INPUT if stop.code else SOLVED
    try:
        result = _solve(options)
    except ProblemError as refusal:
        if options.json:
            print(json.dumps({"error": str(refusal)}))
        print(f"error: {refusal}", file=sys.stderr)
        return BAD_INPUT
    for warning in result["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    text = json.dumps(_finite(result), indent=2) if options.json else _report(result)
    encoding = sys.stdout.encoding or "utf-8"  # a Windows pipe cannot carry every name
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return SOLVED if result["converged"] else MISSED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lseelm-explore solve",
        description="Solve a problem file, and report the answer's estimated error.",
        epilog="Exit status: 0 if the tolerance was met, 1 if it was missed, 2 for bad input.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a problem file (TOML)")
    add(
        "--tol", type=float, default=DEFAULT_TOL, help="relative to the solution's RMS (default: %(default)g)"
    )
    add(
        "--at",
        action="append",
        default=[],
        metavar="POINT",
        help="as x=0.6,y=0.2 or 0.6,0.2; may be repeated",
    )
    add("--use-settings", action="store_true", help="solve at the file's [settings], instead of searching")
    add("--seed", type=int, help="for the random draws (default: 0, or the file's with --use-settings)")
    add("--budget", type=float, default=BUDGET, help="the search's seconds of work (default: %(default)g)")
    add("--json", action="store_true", help="print the result as one JSON object")
    return parser


def _attach_points(argv: Sequence[str]) -> list[str]:
    """Write `--at -1,0` as `--at=-1,0`, which argparse does not take for an option."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--at"] and not word.startswith("--"):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _solve(options: argparse.Namespace) -> dict[str, Any]:
    if not 0 < options.tol < 1:
        raise ProblemError(f"--tol must lie between 0 and 1, not {options.tol:g}.")
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # its readings are listed below
        problem, saved = read(options.file)
    points = np.array([read_point(text, problem.model) for text in options.at])
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        if not options.use_settings:
            solution = solve(
                problem,
                tol=options.tol,
                seed=options.seed or 0,
                budget=options.budget,
                progress=sys.stderr.isatty(),
            )
        elif saved is None:
            raise ProblemError("--use-settings was given, but the file has no [settings].")
        else:
            seed = {} if options.seed is None else {"seed": options.seed}
            solution = solve(problem, Settings.from_dict(saved | seed))
            solution = judged(solution, estimate(solution, options.tol))
            if not solution.converged:
                warnings.warn(shortfall(solution), AccuracyWarning, stacklevel=1)
    values = solution.at(points).tolist() if len(points) else []
    accuracy, known = accuracy_of(solution), math.isfinite(solution.error_estimate)
    return {
        "unknown": problem.unknown,
        "converged": solution.converged,
        "tol": options.tol,
        "error_estimate": solution.error_estimate,
        "largest_error": {"estimate": accuracy.largest, "at": _named(problem, accuracy.place)}
        if known
        else None,
        "rmse": solution.rmse,
        "values": [{"at": _named(problem, p), "value": v} for p, v in zip(points, values, strict=True)],
        "settings": solution.settings.to_dict(),
        "seconds": time.perf_counter() - start,
        "warnings": [
            *problem.readings,
            *(str(w.message) for w in caught if issubclass(w.category, AccuracyWarning)),
        ],
    }


def _named(problem: Problem, point: np.ndarray) -> dict[str, float]:
    return dict(zip(problem.coordinates, point.tolist(), strict=True))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _report(result: dict[str, Any]) -> str:
    settings = result["settings"]
    lines = [
        f"{'Met' if result['converged'] else 'MISSED'} the relative tolerance {result['tol']:g}, with "
        f"N = {settings['N']} and L = {settings['L']}, in {result['seconds']:.1f} s.",
    ]
    if largest := result["largest_error"]:
        where = ", ".join(f"{name}={value:.4g}" for name, value in largest["at"].items())
        lines.append(
            f"Estimated RMS error: {result['error_estimate']:.1e}, in {result['unknown']}'s own units"
        )
        lines.append(f"Largest estimated error: {largest['estimate']:.1e}, near {where}")
    else:
        lines.append("No error can be given.")
    if result["rmse"] is not None:
        lines.append(f"RMSE against the exact solution: {result['rmse']:.1e}")
    for item in result["values"]:
        where = ", ".join(f"{name}={value:.12g}" for name, value in item["at"].items())
        lines.append(f"{result['unknown']}({where}) = {item['value']:.12g}")
    return "\n".join(lines)
