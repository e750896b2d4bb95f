"""Outline files, turned into the text of a shape, which needs the file no more."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ... import limits
from ...errors import ProblemError
from ...geometry import region
from .columns import read_columns
from .textfile import decode, read_bytes

_CALL = re.compile(r"""\boutline\(\s*r?(?:"([^"\n]*)"|'([^'\n]*)'|“([^”\n]*)”)\s*\)""")
_WKT = re.compile(r"\b(?:(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(", re.I)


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


def _parts(text: str) -> list[list[np.ndarray]]:
    """Each separate part of the shape, as its outline and then its holes."""
    text = re.sub(r"\A(?:(?://|```).*\n)+(?=\s*[{\[])|\n```\Z", "", text)  # a comment or a fence round JSON
    wkt, is_json = _WKT.search(text[:1000]), re.match(r"\s*(?:\{|\[\s*\[)", text)
    if not (wkt or is_json):
        return [[read_columns(text)]]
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


def _geometry_of(item: Any) -> Any:
    """GeoJSON with its features' geometries alone. A feature may have none, and its properties may
    hold NaN.
    """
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
