"""`lseelm-explore fit FILE DATA --find NAME`."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..analyses.fit import fit
from ..errors import ProblemError
from ..problem import Problem
from ..problem.model import read_point
from .options import Add, Outcome, Result, add_points, judged, pairs, value_lines, values_at

DESCRIPTION = "Fit a problem file's parameters to readings, starting from their values in the file."


def arguments(add: Add) -> None:
    add("data", metavar="DATA", help="a CSV file, with columns named after the coordinates and unknowns")
    add("--find", action="append", required=True, metavar="NAMES", help="the parameters to fit, as k or k,h")
    add(
        "--sigma",
        action="append",
        default=[],
        help="the readings' standard deviation, as 0.1, or as u=0.1 once for each column",
    )
    add_points(add)


def run(problem: Problem, options: Namespace, search: dict[str, Any]) -> Outcome:
    points = [read_point(text, problem.model) for text in options.at]
    names = [name for text in options.find for name in text.replace(",", " ").split()]
    found = fit(problem, options.data, find=names, sigma=_sigma(options.sigma), **search)
    result = {
        "unknown": problem.unknown,
        **judged(found.solution.verdict),
        "converged": found.converged,
        "parameters": found.parameters,
        "standard_errors": found.standard_errors,
        "values": values_at(found.solution, points),
    }
    return result, [("", found.solution)], found.notes


def _sigma(texts: list[str]) -> float | dict[str, float] | None:
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        return {name: float(value) for name, value in pairs("--sigma", texts).items()} or None
    except ValueError:
        raise ProblemError(
            "--sigma takes one number, such as 0.1, or one for each column, as in --sigma u=0.1 --sigma v=2."
        ) from None


def report(result: Result) -> Iterator[str]:
    verdict = "converged" if result["converged"] else "DID NOT converge"
    yield f"The fit {verdict}, in {result['seconds']:.1f} s. In its solution, {result['verdict']}."
    for name, value in result["parameters"].items():
        yield f"{name} = {value:.12g} +/- {result['standard_errors'][name]:.1e}"
    yield from value_lines(result)
