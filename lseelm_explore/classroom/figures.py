"""Line plots in one call, so that a chapter's cells are about mathematics."""

from collections.abc import Collection, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, NoOverlap, PrintfTickFormatter
from bokeh.models.annotations.legends import Legend, LegendItem
from bokeh.plotting import figure

from ..plots.parts.style import COLOURS, blank, hover, style_legend

MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "plus")
DASHES = ("solid", "dashed", "dotted")  # for when the colours run out
FEW = 25  # a curve of at most so many points shows them


class Curve(NamedTuple):
    """Points to join, with a band from `low` to `high` if those are given."""

    x: Any
    y: Any
    low: Any = None
    high: Any = None


def curves(
    lines: Mapping[str, tuple],
    *,
    x: str = "x",
    y: str = "",
    title: str = "",
    log: str = "",
    dots: Collection[str] = (),
) -> figure:
    """Plot ``{label: (xs, ys)}``. A matrix `ys` gives a line for each column.

    `x` and `y` label the axes; `log` is "x", "y" or "xy". The labels in `dots` get points, not lines.
    """
    scales = {f"{axis}_axis_type": "log" if axis in log else "linear" for axis in "xy"}
    plot, items = blank(title, x, y, **scales), []
    marked: set[float] = set()
    for k, ((label, line), colour, marker) in enumerate(zip(lines.items(), cycle(COLOURS), cycle(MARKERS))):
        curve, drawn = Curve(*line), []
        xs, ys = np.asarray(curve.x, dtype=float), np.asarray(curve.y, dtype=float)
        if "y" in log:
            ys = np.where(ys > 0, ys, np.nan)
        if curve.low is not None:
            plot.varea(xs, np.asarray(curve.low), np.asarray(curve.high), color=colour, alpha=0.15)
        for j, column in enumerate(ys.reshape(len(xs), -1).T):
            source = ColumnDataSource({"x": xs, "y": column})
            shade = COLOURS[j % len(COLOURS)] if len(lines) == 1 else colour
            if label not in dots:
                dash: Any = DASHES[k // len(COLOURS) % len(DASHES)]
                drawn.append(plot.line(source=source, color=shade, line_width=2, line_dash=dash))
            if label in dots or len(xs) <= FEW:
                drawn.append(plot.scatter(source=source, color=shade, marker=marker, size=6))
        marked.update(xs)
        hover(
            plot, drawn[-1:], [("curve", label)] * bool(label) + [(x, "@x{%.4g}"), (y or "value", "@y{%.3g}")]
        )
        if label:
            items.append(LegendItem(label=f"{label}  ", renderers=drawn[:2]))
    if "x" in log and len(marked) <= 9 and max(marked) <= 1e3 * min(marked):
        plot.xaxis.update(
            ticker=FixedTicker(ticks=sorted(marked)), formatter=PrintfTickFormatter(format="%g")
        )
        plot.xaxis.major_label_policy = NoOverlap(min_distance=4)
    if len(items) > 1:
        longest = max(len(label) for label in lines)
        plot.add_layout(Legend(items=items, ncols=max(1, 42 // (longest + 5))), "below")
        style_legend(plot, "center")
    return plot
