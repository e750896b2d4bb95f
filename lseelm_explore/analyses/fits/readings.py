"""Readings: measured values of a problem's unknowns, from columns in memory or from a CSV file."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...api.solution import Solution
from ...arrays import Array
from ...errors import ProblemError
from ...problem.files.table import Table, is_number, numbered, read_numbers, read_table
from ...problem.files.textfile import decode, read_bytes
from ...problem.model import Model
from ...problem.symbolic.symbols import plain
from ...problem.text.names import closest, defined

ROWS = 250_000
FILE_BYTES = 40_000_000
ROUNDED = 5e-4  # of the domain's size: how far outside it a place that was rounded to four digits may lie
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|/.*)$")  # as in "t (s)", "T [K]" and "x/m"


@dataclass(frozen=True, eq=False)
class Readings:
    points: Array  # one to a row
    table: Array  # a row for each point and a column for each observed unknown, with NaN for no reading
    unknowns: tuple[int, ...]  # the number of each column's unknown

    @property
    def values(self) -> Array:
        """The readings that were taken, one column after another."""
        return self.table.T[np.isfinite(self.table.T)]

    @property
    def columns(self) -> Array:
        """The column that each of those values is in."""
        return np.nonzero(np.isfinite(self.table.T))[0]

    def predicted(self, solution: Solution) -> Array:
        """What a solution gives in place of each of those values."""
        u, taken = solution.answer.function, np.isfinite(self.table.T)
        return np.concatenate([u(self.points[rows], j) for j, rows in zip(self.unknowns, taken, strict=True)])

    def residuals(self, solution: Solution) -> Array:
        """The table, less what a solution gives."""
        table = self.table.T.copy()
        table[np.isfinite(table)] -= self.predicted(solution)
        return table.T

    def thinned(self, most: int) -> "Readings":
        """Up to this many readings of each column, the same each time."""
        order = np.random.default_rng(0).permutation(len(self.points))
        kept = [order[taken[order]][:most] for taken in np.isfinite(self.table.T)]
        rows = np.unique(np.concatenate(kept))
        return replace(self, points=self.points[rows], table=self.table[rows])


def readings_of(data: Any, model: Model) -> Readings:
    """The readings in a mapping of columns, a table of pandas or xarray, or the CSV file at a path."""
    if isinstance(data, Readings):
        return data
    if isinstance(data, str | os.PathLike):
        path = Path(data).expanduser()
        return read_csv(read_bytes(path, FILE_BYTES), path.name, model)
    given = _columns(data, model)
    holds_numbers = [any(is_number(str(cell)) for cell in np.asarray(each, object).flat) for _, each in given]
    named = _matched([heading for heading, _ in given], holds_numbers, model)
    _check_complete(named, model)
    columns = {name: _numbers(given[i][1], name) for name, i in named.items()}
    if len(lengths := {each.size for each in columns.values() if each.ndim}) > 1:
        sizes = ", ".join(f"{name} has {each.size}" for name, each in columns.items() if each.ndim)
        raise ProblemError(f"The columns differ in length: {sizes}. Write NaN for a missing reading.")
    count = max(lengths, default=1)
    columns = {name: np.broadcast_to(each, count) for name, each in columns.items()}
    return _checked(columns, model, lambda i: f"row {i + 1} (index {i}) of the data")


def table_in(content: bytes, name: str, model: Model) -> Table:
    """The table in a file's bytes, whatever its headings are."""
    text = decode(content, name, FILE_BYTES)
    with _within(f"'{name}'"):
        return read_table(text, ROWS, lambda heading: bool(name_for(heading, model)))


def read_csv(content: bytes, name: str, model: Model, columns: Mapping[str, int] | None = None) -> Readings:
    """The readings in a file's bytes. `columns` says where each name stands, if the headings do not."""
    table = table_in(content, name, model)
    with _within(f"'{name}'"):
        if columns is None:
            holds_numbers = [table.holds_numbers(i) for i in range(len(table.headings))]
            columns = _matched(table.headings, holds_numbers, model)
        _check_complete(columns, model)
        width, last = len(table.headings) or len(table.numeric), max(columns.values())
        for n, cells in table.rows:
            if len(cells) > width and any(
                i >= width or i > max(last, *table.numeric) for i in numbered(cells)
            ):
                raise ProblemError(
                    f"row {n} has more cells than there are headings. Give every column a heading. With "
                    "decimal commas, separate the columns by semicolons."
                )
            if table.separator == " " and 1 < len(cells) <= last:
                raise ProblemError(f"row {n} lacks a cell, and spaces do not show which. Write NaN in it.")
        numbers = table.numbers(columns)
    return _checked(numbers, model, lambda i: f"row {table.rows[i][0]} of '{name}'")


@contextmanager
def _within(source: str) -> Iterator[None]:
    try:
        yield
    except ProblemError as refusal:
        raise ProblemError(f"In {source}: {refusal}") from None


def _columns(data: Any, model: Model) -> list[tuple[object, Any]]:
    """The headings and columns of data in memory. An index counts if it is named as a coordinate."""
    if hasattr(data, "to_dataframe") and getattr(data, "name", True):  # xarray
        data = data.to_dataframe()
    if hasattr(data, "to_frame"):  # a Series
        data = data.to_frame()
    if not hasattr(data, "keys"):
        raise ProblemError(
            "data must be a dict of columns, a DataFrame, a Dataset, a named DataArray or the path of a CSV "
            f"file, not this {type(data).__name__}. {wanted_columns(model)}"
        )
    columns = [(key, data[key]) for key in data.keys()]  # noqa: SIM118
    absent = set(model.coordinates) - {name_for(key, model) for key, _ in columns}
    levels = getattr(getattr(data, "index", None), "names", ())
    return columns + [(k, data.index.get_level_values(k)) for k in levels if name_for(k, model) in absent]


def _numbers(column: Any, name: str) -> Array:
    """A column in memory. One number stands for the same value in every row."""
    try:
        array = np.ma.asarray(column if np.ma.isMaskedArray(column) else np.asarray(column))
    except ValueError:
        array = np.ma.zeros((0, 0))
    if array.ndim > 1 or array.dtype.kind not in "iufOU":
        raise ProblemError(
            f"The column {name} must be one list of real numbers. Flatten a grid with ravel(), and turn "
            "dates into numbers such as seconds."
        )
    if array.dtype.kind in "iuf":
        return np.ma.filled(array.astype(float), np.nan)
    cells = (f"{c:.17e}" if isinstance(c, int | float) else str(c).strip() for c in array.ravel().tolist())
    with _within("the data"):
        return read_numbers({name: list(enumerate(cells, 1))}, ".")[name].reshape(array.shape)


def name_for(heading: object, model: Model) -> str | None:
    """The coordinate or unknown that a heading names, with or without a unit after it."""
    name = defined(model.scope, plain(_UNIT.sub("", str(heading)[:200].strip())))
    return name if name in (*model.coordinates, *model.unknowns) else None


def _matched(headings: Sequence[object], holds_numbers: Sequence[bool], model: Model) -> dict[str, int]:
    """Where each coordinate and each observed unknown stands among the headings.

    Another column may be a misspelt unknown, so it is refused, unless it holds remarks and no number.
    """
    found: dict[str, int] = {}
    for i, heading in enumerate(headings):
        name = name_for(heading, model)
        if name and found.setdefault(name, i) != i:
            raise ProblemError(f"There are two columns for {name}. Put repeated readings in further rows.")
        numbers_rows = i == 0 and heading in ("", "Unnamed: 0")  # as pandas and R write
        if not name and holds_numbers[i] and not numbers_rows:
            hint = closest(_UNIT.sub("", str(heading)[:200]), (*model.coordinates, *model.unknowns))
            raise ProblemError(
                f"The column {heading!r:.60} is neither a coordinate nor an unknown.{hint} Rename or remove "
                f"it. {wanted_columns(model)}"
            )
    return found


def _check_complete(columns: Collection[str], model: Model) -> None:
    absent = [name for name in model.coordinates if name not in columns]
    if absent or len(columns) == len(model.coordinates):
        lacking = " or ".join(absent or model.unknowns)
        raise ProblemError(f"There is no column {lacking}. {wanted_columns(model)}")


def wanted_columns(model: Model) -> str:
    observed = ("one or more of " if len(model.unknowns) > 1 else "") + ", ".join(model.unknowns)
    return f"The columns must be headed {', '.join(model.coordinates)} and {observed}."


def _checked(columns: dict[str, Array], model: Model, row: Callable[[int], str]) -> Readings:
    """`row` says where the reading with some index came from."""
    if len(columns[model.coordinates[0]]) > ROWS:
        raise ProblemError(f"The data have too many rows, and the limit is {ROWS}. Average or thin them.")
    observed = [j for j, name in enumerate(model.unknowns) if not np.isnan(columns.get(name, np.nan)).all()]
    if not observed:
        raise ProblemError(f"The data hold no reading of {' or '.join(model.unknowns)}.")
    points = np.column_stack([columns[name] for name in model.coordinates])
    table = np.column_stack([columns[model.unknowns[j]] for j in observed])
    used = ~np.isnan(table).all(axis=1)
    for faulty, fault in (
        (np.isnan(points).any(axis=1), "has a reading, and lacks a coordinate. Fill it in"),
        ((np.abs(table) > 1e100).any(axis=1), "has a reading that is infinite or too large. Mend it"),
        (model.misses(points, ROUNDED), "lies outside the domain. Check its units, widen the domain"),
    ):
        if len(rows := np.flatnonzero(faulty & used)):
            i, more = rows[0], f" So do {len(rows) - 1} more." * (len(rows) > 2)
            raise ProblemError(
                f"The point {model.scope.describe(points[i], 6)} in {row(i)} {fault}, "
                f"or remove the row.{more}"
            )
    points[~used] = np.nan
    return Readings(points, table, tuple(observed))
