"""The shell commands that read a problem file: `solve`, `eigen` and `fit`.

Each is a module with its own `arguments`, a `run` that gives the result as plain data, the solutions that
`--out` writes and the warnings, and a `report` that puts the result into words.
"""

import argparse
import json
import math
import sys
import time
from collections.abc import Sequence
from typing import Any

from ..check.verdict import DEFAULT_TOL
from ..errors import ProblemError
from ..problem.problem import read, with_parameters
from . import eigen, fit, solve
from .options import assigned, check_out, write_out

MET, MISSED, BAD_INPUT = 0, 1, 2


def main(name: str, argv: Sequence[str]) -> int:
    """Run a command on the arguments that follow its name, and return its exit status."""
    command = {"solve": solve, "eigen": eigen, "fit": fit}[name]
    try:
        options = _parser(name, command).parse_args(_attach_points(argv))
    except SystemExit as stop:  # argparse has printed its help, or its complaint
        return BAD_INPUT if stop.code else MET
    result = _run(command, options)
    for warning in result.get("warnings", ()):
        print(f"warning: {warning}", file=sys.stderr)
    if options.json or "converged" in result:
        text = json.dumps(_finite(result), indent=2) if options.json else "\n".join(command.report(result))
        encoding = sys.stdout.encoding or "utf-8"  # a Windows pipe cannot carry every name
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    if "error" in result:
        print(f"error: {result['error']}", file=sys.stderr)
    return BAD_INPUT if "error" in result else MET if result["converged"] else MISSED


def _parser(name: str, command: Any) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"lseelm-explore {name}",
        description=command.DESCRIPTION,
        epilog="Exit status: 0 if the answer converged, 1 if it did not, 2 for bad input.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a problem file (TOML)")
    command.arguments(add)
    add("--tol", type=float, default=DEFAULT_TOL, help="the relative error wanted (default: %(default)g)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter; may be repeated")
    add("--out", metavar="CSV", help="write the answer on a grid to this file")
    add("--seed", type=int, help="for the random draws (default: 0)")
    add("--budget", type=float, help="the most work to do, in about as many seconds")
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


def _run(command: Any, options: argparse.Namespace) -> dict[str, Any]:
    """The result. A refusal is its `error`, which stands beside the answer if only the writing failed."""
    result: dict[str, Any] = {}
    try:
        if not 0 < options.tol < 1:
            raise ProblemError(f"--tol must lie between 0 and 1, not {options.tol:g}.")
        problem, options.saved = read(options.file)
        problem = with_parameters(problem, assigned(problem, options.set))
        if options.out is not None:
            check_out(options.out, [options.file, getattr(options, "data", options.file)])
        search = {"tol": options.tol, "seed": options.seed or 0, "progress": sys.stderr.isatty()}
        search |= {} if options.budget is None else {"budget": options.budget}
        start = time.perf_counter()
        result, solutions, notes = command.run(problem, options, search | {"warn": False})
        result["seconds"] = time.perf_counter() - start
        result["warnings"] = list(dict.fromkeys(filter(None, [*problem.readings, *notes])))
        if options.out is not None:
            write_out(options.out, problem, solutions)
    except ProblemError as refusal:
        result["error"] = str(refusal)
    return result


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null. It has no complex numbers either."""
    if isinstance(value, complex):
        value = {"real": value.real, "imag": value.imag}
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
