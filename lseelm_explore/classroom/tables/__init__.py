"""Studies too heavy for a notebook cell, kept as small CSV files.

Each table is a module here that lists its ``RUNS``, with a CSV file of the same name beside it. A module
may define its own ``measure(run)``. ``python -m book tables`` recomputes them.
"""

import csv
import dataclasses
import itertools
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from ...api.solve import solve_with
from ...cases import case
from ...errors import ProblemError
from ...problem import Problem
from ...solver.settings import Settings

Row = dict[str, Any]
FOLDER = Path(__file__).parent
SEEDS = [0, 1, 2, 3, 4]


def grid(**values: Any) -> list[Row]:
    """Every combination of the lists among `values`; the others stay fixed."""
    axes = [value if isinstance(value, list) else [value] for value in values.values()]
    return [dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*axes)]


def setup(run: Row, problem: Problem | None = None) -> tuple[Problem, Settings]:
    """The problem and settings that a run names. ``L_per_N`` ties L to N; unknown keys are only labels."""
    problem = problem or case(run["case"])
    changed = {name: value for name, value in run.items() if name in problem.parameters}
    if changed:
        problem = problem.replace(parameters={**problem.parameters, **changed})
    settings = {field.name: run[field.name] for field in dataclasses.fields(Settings) if field.name in run}
    if "L_per_N" in run:
        settings["L"] = round(run["L_per_N"] * run["N"])
    return problem, Settings(**settings)


def measure(run: Row) -> Row:
    """Solve, and record the error."""
    solution = solve_with(*setup(run))
    return {"rmse": solution.rmse}


def names() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules([str(FOLDER)])]


def runs(name: str) -> list[Row]:
    return _module(name).RUNS


def compute(name: str, run: Row) -> Row:
    return getattr(_module(name), "measure", measure)(run)


def read(name: str) -> list[Row]:
    with _file(name).open(encoding="utf-8", newline="") as file:
        return [{key: _parse(text) for key, text in row.items() if text} for row in csv.DictReader(file)]


def regenerate(name: str, resume: bool = False) -> int:
    """Recompute a table. An interrupted run keeps its finished rows, for `resume` to go on from."""
    old = read(name) if resume and _file(name).exists() else []
    rows = [next(matching(old, run), None) for run in runs(name)]
    for k, run in enumerate(runs(name)):
        if rows[k] is None:
            rows[k] = {**run, **{key: _rounded(value) for key, value in compute(name, run).items()}}
            _write(name, [row for row in rows if row])
    _write(name, [row for row in rows if row])
    return len(rows)


def matching(rows: list[Row], wanted: Row) -> Iterator[Row]:
    """The rows that have these values; a list allows any of its members."""
    allowed = {key: value if isinstance(value, list) else [value] for key, value in wanted.items()}
    return (row for row in rows if all(row.get(key) in values for key, values in allowed.items()))


def _module(name: str) -> Any:
    return import_module(f"{__name__}.{_file(name).stem}")


def _file(name: str) -> Path:
    if name not in names():
        raise ProblemError(f"There is no table {name!r}. The tables are: {', '.join(names())}.")
    return FOLDER / f"{name.replace('-', '_')}.csv"


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.3g}")
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return value
    return tuple(float(f"{entry:.3g}") if isinstance(entry, float) else int(entry) for entry in value)


def _parse(text: str) -> Any:
    if text[0] == "[":
        return tuple(map(float, text[1:-1].split()))
    if text in ("True", "False"):
        return text == "True"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _write(name: str, rows: list[Row]) -> None:
    with _file(name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(itertools.chain(*rows))), lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _text(value) for key, value in row.items()} for row in rows)


def _text(value: Any) -> Any:
    return f"[{' '.join(f'{entry:g}' for entry in value)}]" if isinstance(value, tuple) else value
