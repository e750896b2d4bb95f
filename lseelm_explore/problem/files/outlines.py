"""Outline files, turned into the text of a shape, which needs the file no more.

Messages give line numbers and never content: a problem file may name any file on the reader's machine.
"""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ... import limits
from ...arrays import Array
from ...errors import ProblemError
from ...geometry import region
from .table import numbered, read_table
from .textfile import decode, read_bytes

_CALL = re.compile(r"""\boutline\(\s*r?(?:"([^"\n]*)"|'([^'\n]*)'|“([^”\n]*)”)\s*\)""")
_WKT = re.compile(r"\b(?:(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(", re.I)
_HEADINGS = {"x": "x|lon|long|lng|longitude|easting", "y": "y|lat|latitude|northing"}


def polygon_text(vertices: Iterable[Sequence[float]]) -> str:
    return f"polygon({', '.join(map(point_text, vertices))})"


def point_text(point: Sequence[float]) -> str:
    x, y = (repr(float(c) + 0.0).removesuffix(".0") for c in point[:2])
    return f"({x}, {y})"


def outline_text(data: bytes, name: str = "outline") -> str:
    """The domain text for the bytes of an outline file: columns, an airfoil, WKT or GeoJSON.

    >>> outline_text(b"x;y\\n0;0\\n1,5;0\\n0;1\\n")
    'polygon((0, 0), (1.5, 0), (0, 1))'
    """
    text = decode(bytes(data), name).rstrip()
    try:
        parts = _parts(text)
        if sum(map(len, parts)) > limits.SHAPES:
            raise ProblemError(f"it has more rings than the limit of {limits.SHAPES}.")
        count = sum(len(ring) - 1 for part in parts for ring in part)
        if count > limits.VERTICES:
            raise ProblemError(f"it has {count} vertices, and the limit is {limits.VERTICES}. Simplify it.")
        texts = [" - ".join(polygon_text(region.distinct(ring)) for ring in part) for part in parts]
    except ProblemError as refusal:
        raise ProblemError(f"In the outline file '{name}': {refusal}") from None
    texts = [f"({text})" if len(part) > 1 else text for text, part in zip(texts, parts, strict=True)]
    return texts[0] if len(texts) == 1 else f"({' + '.join(texts)})"


def _parts(text: str) -> list[list[Array]]:
    """Each separate part of the shape, as its outline and then its holes."""
    text = re.sub(r"\A(?:(?://|```).*\n)+(?=\s*[{\[])|\n```\Z", "", text)  # a comment or a fence round JSON
    wkt, is_json = _WKT.search(text[:1000]), re.match(r"\s*(?:\{|\[\s*\[)", text)
    if not (wkt or is_json):
        return [[_unfold_airfoil(_vertices(text))]]
    try:
        if is_json:
            tree = json.loads(text)  # it stops at a depth that would crash GEOS
            shape = (
                shapely.from_geojson(json.dumps(_geometry_of(tree)))
                if isinstance(tree, dict)
                else shapely.LineString(tree)
            )
        elif (
            wkt
            and text.upper().count("COLLECTION") <= limits.NESTING
            and text.count("(") < 10 * limits.SHAPES
        ):
            shape = shapely.from_wkt(text[wkt.start() : text.rfind(")") + 1])
        else:
            raise ValueError
    except (
        shapely.errors.ShapelyError,
        ValueError,
        TypeError,
        OverflowError,
        RecursionError,
        NotImplementedError,
    ):
        raise ProblemError(
            f"it is not valid {'GeoJSON' if is_json else 'WKT'}. Check its brackets, commas and type names, "
            "that its coordinates are plain numbers, and that each ring ends where it starts."
        ) from None
    pieces = np.array([shape])
    while any(hasattr(piece, "geoms") for piece in pieces):
        pieces = shapely.get_parts(pieces)
    areas = [
        shapely.get_rings(piece) for piece in pieces if piece.geom_type == "Polygon" and not piece.is_empty
    ]
    lines = [[piece] for piece in pieces if piece.geom_type in ("LineString", "LinearRing")]
    if not areas and len(lines) != 1:
        raise ProblemError("it holds no polygon.")
    return [[shapely.get_coordinates(ring) for ring in rings] for rings in areas or lines]


def _axis(heading: str) -> str | None:
    found = (axis for axis, words in _HEADINGS.items() if re.match(f"({words})(?![a-z])", heading.lower()))
    return next(found, None)


def _vertices(text: str) -> Array:
    """A table's x and y columns: by their headings, or as the two that are neither an index nor constant."""
    table = read_table(text, limits.VERTICES, lambda cell: bool(_axis(cell)))
    if len(table.rows) < 3 or len(table.numeric) < 2:
        raise ProblemError("it needs at least three lines with two numbers each, x and y; or WKT or GeoJSON.")
    for n, cells in table.rows:
        if numbered(cells) != table.numeric:
            raise ProblemError(
                f"line {n} does not hold finite numbers as the other lines do. Mend or remove it. With "
                "decimal commas, separate x from y by a semicolon."
            )
    named = sorted(
        (axis, i) for i, each in enumerate(table.headings) if i in table.numeric and (axis := _axis(each))
    )
    columns = [i for _, i in named] if [axis for axis, _ in named] == ["x", "y"] else table.numeric
    points = np.column_stack(list(table.numbers({str(i): i for i in columns}).values()))
    if (huge := ~(np.abs(points) < 1e100).all(axis=1)).any():
        raise ProblemError(f"line {table.rows[huge.argmax()][0]} has a number that is too large.")
    if points.shape[1] > 2 and (np.diff(points[:, 0]) == 1).all():
        points = points[:, 1:]
    if points.shape[1] == 3 and np.ptp(points[:, 2]) == 0:
        points = points[:, :2]
    if points.shape[1] != 2:
        raise ProblemError(
            f"it has {len(columns)} columns of numbers. Keep two, or head them x and y. With decimal commas, "
            "separate x from y by a semicolon."
        )
    return points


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


def _geometry_of(item: Any) -> Any:
    """GeoJSON with its features' geometries alone. A feature may have none, or NaN in its properties."""
    kind = item.get("type") if isinstance(item, dict) else None
    if kind not in ("Feature", "FeatureCollection"):
        return item
    parts = [item.get("geometry")] if kind == "Feature" else item.get("features")
    return {
        "type": "GeometryCollection",
        "geometries": [_geometry_of(part) for part in parts if part is not None],
    }


def read_outlines(texts: Iterable[str], folder: Path, known: dict[str, str]) -> dict[str, str]:
    """The shape text of each file that the texts name; those in `known` are not read again."""
    names = dict.fromkeys(_name(call) for text in texts for call in _CALL.finditer(text))
    if len(names) > limits.SHAPES:
        raise ProblemError(f"There are more outlines than the limit of {limits.SHAPES}.")
    return {
        n: known.get(n) or outline_text(read_bytes(folder / n.replace("\\", "/")), n[:200]) for n in names
    }


def embed(text: str, outlines: dict[str, str]) -> str:
    """The text with each outline("file") replaced by its polygons."""
    if sum(len(outlines[_name(call)]) for call in _CALL.finditer(text)) > limits.DOMAIN_CHARACTERS:
        raise ProblemError(
            f"Written out, the outlines pass the limit of {limits.DOMAIN_CHARACTERS} characters."
        )
    return _CALL.sub(lambda call: outlines[_name(call)], text)


def _name(call: re.Match[str]) -> str:
    return call[call.lastindex or 1]
