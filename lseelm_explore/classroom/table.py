"""Read a committed study, and reduce it to medians over the seeds."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from bokeh.plotting import figure

from ..errors import ProblemError
from . import tables
from .facts import short
from .figures import Curve, curves
from .tables import Row

LABELS = {"rmse": "RMSE", "L_per_N": "L/N"}


def table(name: str) -> "Table":
    """One of the studies that were computed ahead for the book."""
    return Table(tables.read(name))


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of settings and results, one for each solve."""

    rows: list[Row]

    def __repr__(self) -> str:
        columns = dict.fromkeys(key for row in self.rows for key in row)
        return f"Table of {len(self.rows)} rows: {', '.join(columns)}"

    def where(self, **wanted: Any) -> "Table":
        """The rows with these values; a list allows any of its members."""
        rows = list(tables.matching(self.rows, wanted))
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
