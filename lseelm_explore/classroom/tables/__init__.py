"""Studies too heavy for a notebook cell, kept as small CSV files, which ``python -m book tables`` writes."""

import csv
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...cases import case
from ...errors import ProblemError
from ...problem import Problem
from ...solver.settings import Settings

Row = dict[str, Any]
FOLDER = Path(__file__).parent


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


def names() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.csv"))


def read(name: str) -> list[Row]:
    if name not in names():
        raise ProblemError(f"There is no table {name!r}. The tables are: {', '.join(names())}.")
    with (FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [{key: _parse(text) for key, text in row.items() if text} for row in csv.DictReader(file)]


def matching(rows: list[Row], wanted: Row) -> Iterator[Row]:
    """The rows that have these values; a list allows any of its members."""
    allowed = {key: value if isinstance(value, list) else [value] for key, value in wanted.items()}
    return (row for row in rows if all(row.get(key) in values for key, values in allowed.items()))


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
