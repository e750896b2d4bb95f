"""A table of numbers in a text file, as a spreadsheet, a logger or a person wrote it.

Outlines and readings both come through here. The `csv` module splits the rows into cells. This module
chooses the separator, finds the headings and the rows of data, and reads each number by its decimal mark.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile

import numpy as np

from ...arrays import Array
from ...errors import ProblemError

Row = tuple[int, list[str]]  # a row's number as a spreadsheet shows it, and its cells
TOP = 100  # rows in which to look for the headings and the separator
MISSING = {"", "nan", "na", "n/a", "#n/a", "#nv", "<na>", "none", "null", "-", "—"}

_SEPARATORS = ";\t|, "  # of two that split a file equally well, the first is taken
_WRITTEN = {  # a number with each decimal mark, and with or without marks for thousands
    point: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{point}][0-9]*)?"
        rf"|[{point}][0-9]+)(?:[eEdD][-+]?[0-9]{{1,3}})?(?<!,)"
    )
    for point, group in (".,", ",.")
}
_FAILED = r"#{3,}|#N/A|#NV|#[A-Z/0]{3,8}[!?]|[-+]?(?i:nan|inf|infinity)"  # in place of a number
_UNIT = re.compile(r"|[(\[].*|.*[°%/^²³].*|[kcmµμ]?(s|m|g|K|Pa|V|A|W|N)|sec|min|h|d|(deg ?)?[CF]|-")
_PLAIN = str.maketrans("−–\xa0\u2009\u202f", "--   ") | {
    wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)
}


@dataclass(frozen=True)
class Table:
    headings: list[str]  # empty if the file has none
    rows: list[Row]
    numeric: tuple[int, ...]  # the columns in which a typical row has numbers
    separator: str

    def cells(self, column: int) -> list[tuple[int, str]]:
        """Each row's number, and its cell in this column."""
        return [(n, cells[column] if column < len(cells) else "") for n, cells in self.rows]

    def holds_numbers(self, column: int) -> bool:
        return any(is_number(cells[column]) for _, cells in self.rows if column < len(cells))

    def numbers(self, columns: Mapping[str, int]) -> dict[str, Array]:
        """Some columns, under the caller's names, with NaN in each empty cell."""
        cells = {name: self.cells(column) for name, column in columns.items()}
        return read_numbers(cells, "," if self.separator == ";" else ".")


def is_number(cell: str) -> bool:
    return bool(_WRITTEN["."].fullmatch(cell) or _WRITTEN[","].fullmatch(cell))


def numbered(cells: Sequence[str]) -> tuple[int, ...]:
    """Which cells are numbers."""
    return tuple(i for i, cell in enumerate(cells) if is_number(cell))


def read_table(text: str, most: int, expected: Callable[[str], bool] = lambda _: False) -> Table:
    """The table in a text of up to about `most` rows, without its titles, units, comments and footnotes.

    A row with two `expected` cells is the headings, whatever stands above it. No message quotes the text.

    >>> table = read_table("Tea\\nTime;T\\nmin;°C\\n0;90,5\\n5;74,9\\n", most=10)
    >>> table.headings, table.numbers({"T": 1})
    (['Time', 'T'], {'T': array([90.5, 74.9])})
    """
    text = re.sub(r"(?m)^ *[(\[]([-+.0-9][^()\[\]\n]*)[)\]],? *$", r"\1", text.translate(_PLAIN))  # (x, y),
    if re.search(r"(?m)^ *[-+]?[0-9]+,[0-9]+, +[-+]?[0-9]+,[0-9]+ *$", text):  # 0,5, 1,5
        text = text.replace(", ", ";")
    lines = text.rstrip(" \n\t,;|").split("\n", 2 * (most + TOP))
    if len(lines) > 2 * (most + TOP) or sum(map(bool, lines)) > most + TOP:  # every other row may be empty
        raise ProblemError(f"it has too many rows, and the limit is {most}.")
    sample = [line[:1000] for line in lines[:: len(lines) // TOP + 1]]
    present = [each for each in _SEPARATORS if any(each in line for line in sample)]
    separator = max(present or ",", key=lambda each: _merit(each, sample))
    rows, comments = _rows(lines, separator)
    patterns = Counter(numbered(cells) for _, cells in rows[:: len(rows) // TOP + 1])
    numeric = max(patterns, key=lambda each: (len(each) > 1, patterns[each]), default=())

    start = next((n for n, cells in rows if numbered(cells) == numeric and numeric), len(lines) + 1)
    top = sorted(rows[:TOP] + comments[:TOP])
    named = [row for row in top if sum(map(expected, row[1])) > 1]

    def is_data(row: Row) -> bool:
        return _is_data(row[1], len(named[0][1]) if named else 0, separator)

    labels = [row for row in reversed(top) if row[0] < start and row[1][1:] and not is_data(row)]
    words = [row for row in labels if not all(map(_UNIT.fullmatch, row[1]))]
    line, headings = (named or words or labels or [(0, [])])[0]
    rows = [row for row in rows if row[0] > line and row[1] != headings]
    rows = list(dropwhile(lambda row: not is_data(row), rows))
    while rows and not (is_data(rows[-1]) or all(map(is_number, rows[-1][1]))):
        rows.pop()
    return Table(headings, rows, numeric, separator)


def _merit(separator: str, lines: list[str]) -> tuple[int, int]:
    """How many lines a separator splits into two numbers or more, and then how cleanly.

    Only a comma and a space can be unclean, since only they stand inside numbers and remarks too.
    """
    rows = [cells for line in lines for cells in _split([line], separator) if len(numbered(cells)) > 1]
    unclean = sum(" " in cell or not is_number(cell) for cells in rows for cell in cells)
    return len(rows), -unclean * (separator in ", ")


def _split(lines: list[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":  # a unit in brackets stays with its heading
        lines = [re.sub(r" +(?=[(\[])", "", line.replace("\t", " ").strip()) for line in lines]
    for record in csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True):
        cells = [cell.strip(" \t'") for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _rows(lines: list[str], separator: str) -> tuple[list[Row], list[Row]]:
    """The rows that are not empty, and apart from those the comments, which may hold the headings."""
    # A spreadsheet's ##### or #DIV/0! starts a damaged row, and no comment.
    comment = re.compile(rf'(?!(?:{_FAILED}) *[{separator}]+ *"?[-+.0-9#])[ ]*(?:#+|%|//|!) *(.*)')
    remark = re.compile(rf'(?<=[0-9])[ \t]+(?!{_FAILED})#[^,;|\t"]*$')
    found = [comment.fullmatch(line) for line in lines]
    kept = ["" if each else remark.sub("", line) for line, each in zip(lines, found, strict=True)]
    comments = [(n, next(_split([c[1][:1000]], separator))) for n, c in enumerate(found[:TOP], 1) if c]
    rows, n = list[Row](), 0
    with suppress(csv.Error):  # a cell has outgrown the module's limit
        for n, cells in enumerate(_split(kept, separator), 1):
            quoted = [line[:1000] for cell in cells if "\n" in cell for line in cell.split("\n")]
            if quoted and _merit(separator, quoted)[0]:
                n -= 1
                break
            if cells:
                rows.append((n, [cell.strip() for cell in cells] if quoted else cells))
        else:
            return rows, comments
    raise ProblemError(f"row {n + 1} opens a quote that runs on over other rows. Close it, or remove it.")


def _is_data(cells: list[str], width: int, separator: str) -> bool:
    """Whether a row above or below the others is one of them, if a damaged one, and no title or footnote.

    `width` is the number of headings, where those are known.
    """
    values = [bool(is_number(cell) or re.fullmatch(_FAILED, cell)) for cell in cells]
    if len(cells) < 2 or cells == ["", "0", "1"]:  # as pandas heads an array
        return False
    if separator == " " and len(cells) != width:  # "NACA 2412" and "3 views of a wing" are titles
        return values[0] and (values[1] or len(cells) == 2)
    with_units = sum(bool(re.match(r"[-+]?[0-9](?!/)", cell)) for cell in cells)  # "3 s", but not "1/s"
    return any(values) or with_units > 1


def read_numbers(columns: Mapping[str, Sequence[tuple[int, str]]], usual: str) -> dict[str, Array]:
    """The values in columns of cells, each of which comes with its row. They share one decimal mark.

    That is the `usual` mark unless a cell shows otherwise, as 0,5 does and 1,500 does not.
    """
    shown: dict[str, int] = {}  # by mark, a row in which it can only be the decimal one
    either: dict[str, int] = {}  # and a row in which it could also mark thousands
    mixed: dict[str, int] = {}  # and such a row in a column like 500, 1.000, 2.000
    for name, cells in columns.items():
        sure, unsure, hundreds = dict[str, int](), dict[str, int](), False
        for n, cell in cells:
            marks = [mark for mark, written in _WRITTEN.items() if written.fullmatch(cell)]
            if len(marks) == 1:
                sure.setdefault(marks[0], n)
            elif marks and (found := re.search(r"([0-9]+)([.,])", cell)):
                either.setdefault(found[2], n)
                unsure |= {found[2]: n} if len(found[1]) == 1 else {}
            elif marks:
                hundreds |= len(cell.lstrip("+-")) == 3
            elif cell.lower() not in MISSING:
                raise ProblemError(
                    f"row {n} has {cell!r:.40} in the column {name}, which is not a plain number. Mend it, "
                    "or leave the cell empty."
                )
        shown, mixed = sure | shown, mixed | (unsure if hundreds and not sure else {})
    point = next(iter(shown), usual)
    guessed = not shown and either and point not in either
    if len(shown) > 1 or guessed or point in mixed:
        n = max(shown.values()) if len(shown) > 1 else mixed.get(point) or min(either.values())
        raise ProblemError(
            f"the point or comma in a number in row {n} could mark decimals or thousands. Write every number "
            "with the same decimal mark, and with no marks for thousands."
        )
    plain = str.maketrans(dict.fromkeys(".,'’ ") | {point: ".", "d": "e", "D": "e"})
    return {
        name: np.array(
            [np.nan if cell.lower() in MISSING else float(cell.translate(plain)) for _, cell in cells]
        )
        for name, cells in columns.items()
    }
