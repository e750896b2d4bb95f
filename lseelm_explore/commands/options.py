"""The options that the commands share: `--set`, `--at` and `--out`."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..api.grids import as_table, table_points
from ..api.solution import Solution
from ..arrays import Array
from ..check.verdict import Verdict
from ..errors import ProblemError
from ..problem import Problem
from ..problem.fields import listed
from ..problem.files.textfile import write_text
from ..problem.symbolic.symbols import plain
from ..problem.text.names import closest, defined

Add = Callable[..., object]  # argparse's add_argument
Result = dict[str, Any]
Labelled = Iterable[tuple[str, Solution]]  # each solution, with what its columns add to the unknowns' names
Outcome = tuple[Result, Labelled, Iterable[str]]  # the last are the warnings


def judged(verdict: Verdict) -> Result:
    return {"converged": verdict.met, "tol": verdict.tol, "verdict": verdict.reached}


def headline(result: Result, means: str) -> str:
    met = "Met" if result["converged"] else "MISSED"
    return (
        f"{met} the tolerance {result['tol']:g} {means}, in {result['seconds']:.1f} s: {result['verdict']}."
    )


def pairs(option: str, texts: Iterable[str]) -> dict[str, str]:
    """The names and values in texts such as `k=1`."""
    found = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise ProblemError(f"{option} takes a name and a value, as in {option} k=1, not {text!r:.60}.")
        found[name] = value
    return found


def assigned(problem: Problem, texts: Iterable[str]) -> dict[str, float | str]:
    """The parameters' new values: numbers, or expressions as in a problem file."""
    keys, values = {plain(key): key for key in problem.parameters}, dict[str, float | str]()
    for name, value in pairs("--set", texts).items():
        if (key := keys.get(defined(problem.model.scope, plain(name)) or "")) is None:
            raise ProblemError(
                f"--set: the problem has no parameter {name!r:.60}.{closest(name, list(keys))} It has: "
                f"{', '.join(problem.parameters) or 'none'}."
            )
        try:
            values[key] = float(value)
        except ValueError:
            values[key] = value
    return values


def add_points(add: Add) -> None:
    example = "as x=0.6,y=0.2 or 0.6,0.2; may be repeated"
    add("--at", action="append", default=[], metavar="POINT", help=f"print the value there, {example}")


def named(problem: Problem, point: Array) -> dict[str, float]:
    return dict(zip(problem.coordinates, point.tolist(), strict=True))


def values_at(solution: Solution, points: Sequence[Array]) -> list[Result]:
    problem, found = solution.problem, []
    for point in points:
        value = solution.at(point[None])[..., 0].tolist()
        value = value if isinstance(problem.unknown, str) else dict(zip(problem.unknown, value, strict=True))
        found.append({"at": named(problem, point), "value": value})
    return found


def by_unknown(result: Result, figure: Any) -> dict[str, Any]:
    """A figure as a system would have it."""
    return figure if isinstance(figure, dict) else {result["unknown"]: figure}


def value_lines(result: Result) -> Iterator[str]:
    for item in result["values"]:
        where = ", ".join(f"{name}={value:.12g}" for name, value in item["at"].items())
        for name, value in by_unknown(result, item["value"]).items():
            yield f"{name}({where}) = {value:.12g}"


def check_out(name: str, inputs: Iterable[str]) -> None:
    """Refuse before the work what could not be written after it, or should not be."""
    path = os.path.expanduser(name)
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
        raise ProblemError(f"--out must name a file, such as u.csv, not {name!r:.200}.")
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise ProblemError(f"--out: the folder '{folder}' does not exist, or cannot be written to.")
    if os.path.realpath(path) in (os.path.realpath(os.path.expanduser(each)) for each in inputs):
        raise ProblemError(f"--out would replace the input file '{name}'. Choose another name.")


def write_out(name: str, problem: Problem, solutions: Labelled) -> None:
    points, columns = table_points(problem.model.domain), dict[str, Array]()
    for label, solution in solutions:
        for unknown, values in zip(listed(problem.unknown), np.atleast_2d(solution.at(points)), strict=True):
            columns[unknown + label] = values
    if columns:
        write_text(Path(os.path.expanduser(name)), as_table(problem.model.domain, points, columns))
