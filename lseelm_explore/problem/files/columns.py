"""Vertices from a table of numbers, however a spreadsheet, a plotter or an airfoil database wrote it.

This reader is finished: it stays so that the outlines that open today still open. A new kind of table
belongs to a library's reader, not here.

Messages give line numbers and never content: a problem file may name any file on the reader's machine.
"""

import csv
import re
import unicodedata

import numpy as np

from ... import limits
from ...arrays import Array
from ...errors import ProblemError

NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,]{0,60}|[.,][0-9]{1,60})(?:[eEdD][-+]?[0-9]{1,3})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ".,"}
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[\xa0\u202f](?=[0-9]{3}\b)")
_CELL_ERROR = re.compile(r"#(?:N/A|NV\b|[A-Z/0]{3,8}[!?])")  # a spreadsheet's #DIV/0! is no comment
_SEPARATORS = (";", "\t", "|", ", ", ",", " ")
_HEADINGS = (("x", "lon", "long", "lng", "longitude", "easting"), ("y", "lat", "latitude", "northing"))
Row = tuple[int, list[str]]  # a line's number, and its fields


def read_columns(text: str) -> Array:
    if ";" in text and "," in text:
        text = _SPACED_THOUSANDS.sub("", text)
    text = _CELL_ERROR.sub("NaN", unicodedata.normalize("NFKC", text).replace("−", "-"))
    lines = [(n, line.partition("#")[0].strip(" ")) for n, line in enumerate(text.split("\n", 10**5), 1)]
    lines = [
        (n, line[:1000])
        for n, line in lines
        if line.strip(' \t,;|"') and not line.startswith(("%", "//", "!"))
    ]
    if len(lines) > limits.VERTICES + 100:
        raise ProblemError(f"it has {len(lines)} lines or more, and the limit is {limits.VERTICES} vertices.")
    middle = lines[max(0, len(lines) // 2 - 25) :][:50]
    separator = max(_SEPARATORS, key=lambda s: _score([_fields(line, s) for _, line in middle]))
    rows = [(n, _fields(line, separator)) for n, line in lines]
    data = [i for i, (_, fields) in enumerate(rows) if _numbers(fields) >= 2]
    if len(data) < 3:
        raise ProblemError("it needs at least three lines with two numbers each, x and y; or WKT or GeoJSON.")
    shape = _pattern(rows[data[len(data) // 2]][1])
    data = [i for i in data if _pattern(rows[i][1]) == shape]
    before, body, after = rows[: data[0]], rows[data[0] : data[-1] + 1], rows[data[-1] + 1 :]
    odd = [n for n, fields in body if _pattern(fields) != shape]
    # Titles and footnotes are skipped, but not a damaged first or last vertex.
    heading = bool(before) and before[-1][1] == ["", "0", "1"]  # as pandas writes an unnamed table
    odd += [
        n
        for n, fields in before[-1:]
        if not heading and _damaged(fields, shape, separator) and len(fields) > 1
    ]
    odd += [n for n, fields in after if _damaged(fields, shape, separator)]
    if odd:
        raise ProblemError(
            f"line {min(odd)} does not hold finite numbers as the other lines do. Mend or remove it. With "
            "decimal commas, separate x from y by a semicolon."
        )
    return _unfold_airfoil(_choose(before[-2:], body, shape))


def _fields(line: str, separator: str) -> list[str]:
    line = re.sub(r"^[(\[]|[)\]],?$", "", line)
    if separator == ", ":
        fields = line.split(", ")
    elif separator == " ":
        fields = line.split()
    else:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    fields = [field.strip().strip("\"'") for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _pattern(fields: list[str]) -> tuple[int, ...]:
    """Which fields are numbers."""
    return tuple(i for i, field in enumerate(fields) if NUMBER.fullmatch(field) and field[-1] != ",")


def _numbers(fields: list[str]) -> int:
    return len(_pattern(fields))


def _score(rows: list[list[str]]) -> tuple[int, int]:
    """A separator is better if it makes more lines into points, and then if it leaves less over."""
    points = [fields for fields in rows if _numbers(fields) >= 2]
    return len(points), -sum(len(fields) - _numbers(fields) for fields in points)


def _damaged(fields: list[str], shape: tuple[int, ...], separator: str) -> bool:
    found = _pattern(fields)
    if any(field.lower().lstrip("+-") in ("nan", "inf", "infinity") for field in fields):
        return True
    if len(fields) > shape[-1] + 1 and len(found) < len(fields):
        return False  # a sentence
    return bool(found) and (separator != " " or found[0] == shape[0])  # NACA 2412 is a title


def _choose(headers: list[Row], body: list[Row], shape: tuple[int, ...]) -> Array:
    """The x and y columns: by their headings, or as the two that are neither an index nor constant."""
    for _, fields in reversed(headers):
        words = [re.split(r"[^a-z]", field.lower())[0] for field in fields]
        named = [[i for i in shape if i < len(words) and words[i] in names] for names in _HEADINGS]
        if all(len(found) == 1 for found in named):
            return _floats(body, (named[0][0], named[1][0]))
    table = _floats(body, shape)
    if table.shape[1] > 2 and (np.diff(table[:, 0]) == 1).all():
        table = table[:, 1:]
    if table.shape[1] == 3 and np.ptp(table[:, 2]) == 0:
        table = table[:, :2]
    if table.shape[1] != 2:
        raise ProblemError(
            f"it has {len(shape)} columns of numbers. Keep two, or head them x and y. With decimal commas, "
            "separate x from y by a semicolon."
        )
    return table


def _floats(body: list[Row], columns: tuple[int, ...]) -> Array:
    return as_floats([(n, fields[i]) for n, fields in body for i in columns]).reshape(-1, len(columns))


def as_floats(cells: list[tuple[int, str]]) -> Array:
    """The values of cells that match NUMBER and share a decimal mark. Each comes with its line's number."""
    cells = [(n, cell.lower().replace("d", "e")) for n, cell in cells]
    # The decimal mark is the last mark of any number that cannot be a whole one with its thousands marked.
    marked = [(n, cell, re.findall("[.,]", cell)[-1]) for n, cell in cells if re.search("[.,]", cell)]
    decimal = {mark for _, cell, mark in marked if not _GROUPED[mark].fullmatch(cell)}
    commas = [n for n, _, mark in marked if mark == ","]
    if commas and len(decimal) != 1:
        raise ProblemError(
            f"the comma in a number on line {commas[0]} could mark decimals or thousands. Write every number "
            "with a decimal point, and without marks for thousands."
        )
    point, group = ",." if decimal == {","} else ".,"
    values = []
    for n, cell in cells:
        whole, _, rest = cell.partition(point)
        if (group in whole and not _GROUPED[group].fullmatch(whole)) or point in rest or group in rest:
            raise ProblemError(f"line {n} has a number that cannot be read. Write it as in 1234.5.")
        values.append(float(cell.replace(group, "").replace(point, ".")))
        if not abs(values[-1]) < 1e100:
            raise ProblemError(f"line {n} has a number that is too large.")
    return np.array(values)


def _unfold_airfoil(table: Array) -> Array:
    """Lednicer's layout is two counts, then each surface from nose to tail. Other tables pass unchanged."""
    counts, points = table[0], table[1:]
    if len(points) < 4 or (counts < 2).any() or (counts % 1).any():
        return table
    chord, count = np.ptp(points[:, 0]), int(counts[0])
    upper, lower = points[:count], points[count:]
    if counts.sum() == len(points) and abs(upper[[0, -1], 0] - lower[[0, -1], 0]).max() < chord / 20:
        return np.vstack([upper[::-1], lower])
    returns_to_nose = (np.diff(points[:, 0]) < -0.9 * chord).sum()
    if (counts > 2 * abs(points).max()).all() and returns_to_nose == 1 and len(points) > 6:
        raise ProblemError(
            "it starts like a Lednicer airfoil, "
            f"but its two counts do not match the {len(points)} points that follow."
        )
    return table
