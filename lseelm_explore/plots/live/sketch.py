"""Plots' colours, lines and dots as a picture of a few kilobytes, with no axes. It needs no browser."""

import io
from base64 import b64encode
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bokeh.models import Image as Field
from bokeh.models import Line, LogColorMapper, LogScale, MultiLine, Plot, Scatter
from PIL import Image, ImageColor, ImageDraw

from ..parts.style import INK

SIZE = np.array([1200, 900])  # drawn this large and then shrunk, which smooths the lines
SHRINK = 4
PAPER = "#f1f3f5"


def plots_in(layout: Any) -> Iterator[Plot]:
    """The plots that are in sight, in the order of the page."""
    if layout.visible and isinstance(layout, Plot):
        yield layout
    elif layout.visible:
        for child in getattr(layout, "children", ()):
            yield from plots_in(child[0] if isinstance(child, Sequence) else child)  # a grid adds its place


def sketch(plots: Sequence[Plot]) -> str:
    """The plots side by side, as the address of an ``img``."""
    sheet = Image.new("RGB", (SIZE[0] * len(plots), SIZE[1]))
    for k, plot in enumerate(plots):
        sheet.paste(_picture(plot), (SIZE[0] * k, 0))
    sheet.reduce(SHRINK).save(file := io.BytesIO(), "jpeg", quality=75, subsampling=0)
    return f"data:image/jpeg;base64,{b64encode(file.getvalue()).decode()}"


@np.errstate(all="ignore")
def _picture(plot: Any) -> Image.Image:
    drawn = [(r.glyph, r.data_source.data) for r in plot.renderers if hasattr(r, "glyph") and r.visible]
    fields = [(glyph, data) for glyph, data in drawn if isinstance(glyph, Field) and len(data["image"])]
    logarithmic = [isinstance(scale, LogScale) for scale in (plot.x_scale, plot.y_scale)]
    paths = [
        (glyph, np.where(logarithmic, np.log(path), path))
        for glyph, data in drawn
        for path in _paths(glyph, data)
    ]
    points = np.vstack([np.empty((0, 2)), *(path[np.isfinite(path).all(axis=1)] for _, path in paths)])
    picture = Image.new("RGB", tuple(SIZE), PAPER)
    if fields:
        glyph, data = fields[0]
        low, span = np.ravel([data["x"], data["y"]]), np.ravel([data["dw"], data["dh"]])
        size = (span * min(SIZE / span)).clip(1).astype(int) if plot.match_aspect else SIZE
        colours = _coloured(data["image"][0], glyph.color_mapper)
        picture.paste(colours.resize(tuple(size), Image.Resampling.BICUBIC), tuple((SIZE - size) // 2))
    elif len(points):
        span, size = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1), SIZE - 160
        low = (points.min(axis=0) + points.max(axis=0) - span) / 2
    else:
        return picture
    pen, width = ImageDraw.Draw(picture), 5 if fields else 12
    for glyph, path in paths:
        colour = glyph.line_color if str(glyph.line_color)[0] == "#" else "white" if fields else INK
        pixels = SIZE / 2 + ((path - low) / span - 0.5) * size * [1, -1]
        seen = np.isfinite(pixels).all(axis=1)
        if isinstance(glyph, Scatter):
            for x, y in pixels[seen]:
                pen.ellipse([x - width, y - width, x + width, y + width], colour)
        else:
            for stroke in np.split(pixels, np.flatnonzero(~seen)):
                if ends := stroke[np.isfinite(stroke).all(axis=1)].ravel().tolist():
                    pen.line(ends, colour, width, "curve")
    return picture


def _column(data: Any, spec: Any) -> Any:
    """The column that a glyph's property names, as text or as a field."""
    return data.get(getattr(spec, "field", spec), ())


def _paths(glyph: Any, data: Any) -> Iterator[np.ndarray]:
    """The points of each curve, outline or set of dots that a glyph draws, if they are plain numbers."""
    pairs: Any = ()
    if isinstance(glyph, MultiLine):
        pairs = zip(_column(data, glyph.xs), _column(data, glyph.ys), strict=False)
    elif isinstance(glyph, Line | Scatter):
        pairs = [(_column(data, glyph.x), _column(data, glyph.y))]
    for x, y in pairs:
        if len(x) == len(y) and (path := np.column_stack([np.asarray(x), np.asarray(y)])).dtype.kind in "fi":
            yield path


def _coloured(values: np.ndarray, mapper: Any) -> Image.Image:
    palette = np.array([ImageColor.getrgb(colour)[:3] for colour in (*mapper.palette, PAPER)], np.uint8)
    scale = np.log if isinstance(mapper, LogColorMapper) else np.asarray
    low, high = scale([mapper.low, mapper.high])
    levels = ((scale(values) - low) / (high - low)).clip(0, 1) * (len(palette) - 2)
    return Image.fromarray(palette[np.nan_to_num(levels, nan=-1).round().astype(int)][::-1])
