"""Studies too heavy for a notebook cell, kept as small CSV files, which ``python -m book tables`` writes.

A `Table` reduces one to medians over the seeds.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.plotting import figure

from ...cases import case
from ...errors import ProblemError
from ...problem import Problem
from ...problem.problem import with_parameters
from ...solver.settings import Settings
from ..facts import short
from ..figures import Curve, curves

Row = dict[str, Any]
FOLDER = Path(__file__).parent
LABELS = {"rmse": "RMSE", "L_per_N": "L/N"}


def setup(run: Row, problem: Problem | None = None) -> tuple[Problem, Settings]:
    """The problem and settings that a run names. ``L_per_N`` ties L to N; unknown keys are only labels."""
    problem = problem or case(run["case"])
    problem = with_parameters(problem, {name: run[name] for name in problem.parameters if name in run})
    settings = {name: run[name] for name in Settings().to_dict() if name in run}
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


def table(name: str) -> "Table":
    """One of the studies that were computed ahead for the book."""
    return Table(read(name))


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of settings and results, one for each solve."""

    rows: list[Row]

    def __repr__(self) -> str:
        columns = dict.fromkeys(key for row in self.rows for key in row)
        return f"Table of {len(self.rows)} rows: {', '.join(columns)}"

    def where(self, **wanted: Any) -> "Table":
        """The rows with these values; a list allows any of its members."""
        rows = list(matching(self.rows, wanted))
        if not rows:
            raise ProblemError(f"No row has {wanted}. {self!r}.")
        return Table(rows)

    def column(self, name: str) -> np.ndarray:
        """One column's values."""
        return np.array([row[name] for row in self.rows])

    def median(self, value: str = "rmse", **wanted: Any) -> float:
        """The median of a column, over the rows with these values."""
        return float(np.median(self.where(**wanted).column(value)))

    def groups(self, *keys: str) -> dict[tuple, "Table"]:
        """The table split by the values of these columns, in order of appearance."""
        split: dict[tuple, list[Row]] = {}
        for row in self.rows:
            split.setdefault(tuple(row[key] for key in keys), []).append(row)
        return {values: Table(rows) for values, rows in split.items()}

    def plot(self, x: str, y: str = "rmse", *, by: str | list[str] | None = None, **options: Any) -> figure:
        """Medians of `y` against `x`, in a band from the best seed to the worst. Options go to `curves`."""
        keys = _listed(by)
        lines = {}
        for values, group in self.groups(*keys).items():
            xs = np.unique(group.column(x))
            ys = [group.where(**{x: value}).column(y) for value in xs]
            median, low, high = ([reduce(each) for each in ys] for reduce in (np.median, np.min, np.max))
            lines[_label(keys, values)] = Curve(xs, median, low, high)
        return curves(lines, **{"x": LABELS.get(x, x), "y": LABELS.get(y, y), "log": "xy", **options})

    def medians(self, rows: str | list[str], columns: str, value: str = "rmse", digits: int = 1) -> "Summary":
        """A small table to read: medians of `value`, down by `rows` and across by `columns`."""
        keys, across = _listed(rows), list(self.groups(columns))
        if not any(isinstance(top, str) for (top,) in across):
            across.sort()
        cells = [[f"median {LABELS.get(value, value)}", *(_label([columns], top) for top in across)]]
        for values, group in self.groups(*keys).items():
            found = {top: short(part.median(value), digits) for top, part in group.groups(columns).items()}
            cells.append([_label(keys, values), *(found.get(top, "") for top in across)])
        return Summary(cells)


@dataclass(frozen=True, repr=False)
class Summary:
    """Cells of text under a header, shown as a table."""

    cells: list[list[str]]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.cells)

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>\n"

        body = "".join(line(row, "td") for row in self.cells[1:])
        return f'<table class="dataframe">\n<thead>{line(self.cells[0], "th")}</thead>\n{body}</table>'


def _listed(keys: str | list[str] | None) -> list[str]:
    return [keys] if isinstance(keys, str) else keys or []


def _label(keys: list[str], values: tuple) -> str:
    return ", ".join(
        value if isinstance(value, str) else f"{LABELS.get(key, key)} = {short(value, 4)}"
        for key, value in zip(keys, values, strict=True)
    )
