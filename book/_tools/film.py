"""Every position of a set of sliders, solved and packed small for a page with no server."""

import math
from base64 import b64encode
from html import escape
from typing import Any

import numpy as np
from IPython.display import HTML

from lseelm_explore.classroom.frames import NAMES, Maker, Screen, Still, label, marked
from lseelm_explore.display.section import PIXELS
from lseelm_explore.errors import ProblemError
from lseelm_explore.plots.parts.field import limits_of

from . import grid
from .figures import LIVE_LINK, html, ids

PIXELS_IN_ALL = 1_000_000  # one byte each, shared among the frames
SPECTRUM_POINTS = 80
DECADES = (-20, 8)  # what a byte spans, in steps of a ninth of a decade


def film(make: Maker, moving: dict[str, list], opening: dict[str, Any]) -> HTML:
    """The figure, its sliders and its frames. `lsePlay` in the book's figures.js reads them."""
    positions = grid(**moving)
    pixels = min(PIXELS, math.isqrt(PIXELS_IN_ALL // len(positions)))
    screen, fields, outlines = Screen(), [], []
    frames: list[dict[str, Any]] = []
    for position in positions:
        try:
            frame = make(position, pixels)
        except ProblemError as error:
            frames.append({"status": marked(str(error))})
            continue
        outline = _outline(frame)
        if outline not in outlines:
            outlines.append(outline)
        screen.show(frame, (0.1, 1))
        frames.append(_packed(frame, screen) | {"outline": outlines.index(outline)})
        fields.append(frame.error)
    low, high = limits_of(*fields, log=True)
    screen.show(
        make(opening, pixels), (max(low, 1e-16), max(min(high, 100), 100 * low))
    )

    data = {
        "player": "lsePlay",
        "ids": ids(screen),
        "labels": [[label(value) for value in options] for options in moving.values()],
        "decades": DECADES,
        "pixels": pixels,
        "outlines": outlines,
        "frames": frames,
    }
    controls = "".join(
        f"<label><span>{escape(NAMES.get(name, name))}: <output></output></span>"
        f'<input type="range" name="{escape(name)}" max="{len(options) - 1}" '
        f'value="{options.index(opening[name])}" autocomplete="off"></label>'
        for name, options in moving.items()
    )
    status = '<p class="lse-status" aria-live="polite"></p>'  # by the sliders, so that a phone shows both
    below = (
        f"<p>These {len(frames)} frames were precomputed when the book was built, and are stored coarsely. "
        f"For live solves, {LIVE_LINK}.</p>"
    )
    return html(
        screen.figures,
        f'<div class="lse-sliders">{controls}</div>{status}',
        below,
        data,
    )


def _packed(frame: Still, screen: Screen) -> dict[str, Any]:
    values, spectrum = frame.solution.singular_values, screen.spectrum
    index = np.unique(
        np.linspace(0, len(values) - 1, min(len(values), SPECTRUM_POINTS)).round()
    ).astype(int)
    titles: list[Any] = [screen.field.canvas(2).figure.title, spectrum.layout.title]
    return {
        "field": _bytes(frame.error),
        "spectrum": np.log10(values[index].clip(1e-30)).round(2).tolist(),
        "index": (index + 1).tolist(),
        "threshold": float(f"{frame.solution.report.threshold or 0:.3g}"),
        "rank": frame.solution.rank,
        "texts": [*(title.text for title in titles), spectrum.label.text],
        "status": frame.status,
    }


def _outline(frame: Still) -> dict[str, Any]:
    if frame.error.ndim != 2:
        raise TypeError(
            "precomputed sliders need a problem with two or three coordinates"
        )
    rings, ((x, x_end), (y, y_end)) = frame.where.rings, frame.where.bounds.tolist()
    return {
        "rings": {
            key: [ring[:, axis].round(5).tolist() for ring in rings]
            for axis, key in enumerate(["xs", "ys"])
        },
        "box": {"x": [x], "y": [y], "dw": [x_end - x], "dh": [y_end - y]},
    }


def _bytes(values: np.ndarray) -> str:
    """Magnitudes on a log scale, from 1 to 255, in base 64. NaN becomes 0."""
    low, high = DECADES
    decades = np.log10(np.abs(values).clip(10.0**low, 10.0**high))
    levels = np.nan_to_num(1 + 254 * (decades - low) / (high - low)).round()
    return b64encode(levels.astype(np.uint8).tobytes()).decode()
