"""`lseelm-explore eigen FILE PARAMETER`."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..analyses.eigen import eigen
from ..problem import Problem
from .options import Add, Outcome, Result, headline, judged

DESCRIPTION = "Find the eigenvalues that are nearest to a parameter's value in a problem file."


def arguments(add: Add) -> None:
    add("parameter", metavar="PARAMETER", help="the eigenvalue's name, such as lambda")
    add("--count", type=int, default=6, help="how many values to find (default: %(default)d)")


def run(problem: Problem, options: Namespace, search: dict[str, Any]) -> Outcome:
    modes = eigen(problem, options.parameter, options.count, **search)
    result = {
        "parameter": options.parameter,
        **judged(modes.verdict),
        "values": modes.values.tolist(),
        "errors": modes.errors.tolist(),
    }
    labelled = ((f"[{i}]", mode) for i, mode in enumerate(modes))  # a mode costs work only if it is read
    return result, labelled, modes.notes


def report(result: Result) -> Iterator[str]:
    count = len(result["values"])
    yield headline(result, f"with {count} eigenvalue{'s' * (count != 1)}")
    for i, (value, error) in enumerate(zip(result["values"], result["errors"], strict=True)):
        yield f"{result['parameter']}[{i}] = {value:.12g} +/- {error:.1e}"
