"""Several named curves over an axis that is logarithmic unless asked otherwise."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import Column, ColumnDataSource, CustomJSTickFormatter, FixedTicker, LogTicker, Range1d
from bokeh.models.annotations.legends import Legend, LegendItem

from .field import HUGE, TINY, Limits
from .style import BLUE, GREEN, ORANGE, blank, hover, retip, retitle, set_range, style_legend

DECADES = 2.05  # over a shorter log axis, Bokeh's ticks are no longer powers of ten
METHOD_NAMES = {"lse-elm": "LSE-ELM", "pielm": "PIELM", "xtfc": "XTFC"}
METHOD_COLOURS = {"lse-elm": BLUE, "pielm": ORANGE, "xtfc": GREEN}
LABEL = "return labels[places.indexOf(tick)] ?? String(Number(tick.toPrecision(6)))"


class Line(NamedTuple):
    """A curve. `width` and `dots` are in pixels, and 0 leaves them out. `band` is a lower and an upper y."""

    x: Any
    y: Any
    colour: str
    dash: str = "solid"
    width: float = 2
    dots: float = 0
    band: tuple[Any, Any] | None = None
    alpha: float = 1
    listed: bool = True  # in the legend
    more: Mapping[str, Any] = {}  # further columns, for the tips to quote


class LinesPlot:
    """Put `layout` on a page, then `show` sets of curves. A curve's source is named "`name` label".

    A legend of one column stands beside the curves, and any other below them.
    """

    def __init__(
        self, name: str, *, log_x: bool = False, log_y: bool = True, legend_columns: int = 4
    ) -> None:
        self.name, self.log_x, self.log_y = name, log_x, log_y
        ranges: Any = {f"{axis}_range": Range1d(start=1, end=10) for axis in "xy"}
        x_type, y_type = ("log" if log else "linear" for log in (log_x, log_y))
        self.figure = blank(x_axis_type=x_type, y_axis_type=y_type, **ranges)
        if log_y:
            self.figure.yaxis.ticker = LogTicker(desired_num_ticks=5, num_minor_ticks=0)
        self.figure.xaxis.formatter = CustomJSTickFormatter(args={"places": [], "labels": []}, code=LABEL)
        self.figure.xgrid.visible, self._ticker = False, self.figure.xaxis[0].ticker
        self.legend = Legend(ncols=legend_columns)
        self.figure.add_layout(self.legend, "right" if legend_columns == 1 else "below")
        style_legend(self.figure, "center")
        self.legend.update(margin=0, label_standoff=3, spacing=4, glyph_width=24, label_width=24)
        self.hover = hover(self.figure, [], [])
        self.layout = Column(sizing_mode="stretch_both")
        self.sources: dict[str, ColumnDataSource] = {}  # by label
        self._pens: list[tuple[Any, Any, Any, LegendItem]] = []  # a band, a curve and dots, used in turn

    def show(
        self,
        lines: Mapping[str, Line],
        title: str,
        x: str,
        y: str = "",
        tips: Sequence[tuple[str, str]] = (),
        spans: tuple[Limits | None, Limits | None] = (None, None),
    ) -> None:
        """Draw these curves and no others, on axes labelled `x` and `y`. By default their `spans` fit."""
        self.sources = {label: self._draw(i, label, line) for i, (label, line) in enumerate(lines.items())}
        for *renderers, _ in self._pens[len(lines) :]:
            renderers[0].data_source.name = None
            for renderer in renderers:
                renderer.visible = False
        drawn = list(zip(lines.values(), self._pens, strict=False))
        self.legend.items = [item for line, (*_, item) in drawn if line.listed]
        self.hover.renderers = [
            dots if line.dots else curve
            for line, (_, curve, dots, _) in drawn
            if line.more or not any(each.more for each in lines.values())
        ]
        value = (y or "value", "@y{%.2e}" if self.log_y else "@y{%.6g}")
        retip(self.hover, tips or [("curve", "$name"), (x, "@x{%.6g}"), value])
        data = [source.data for source in self.sources.values()]
        _fit(self.figure.x_range, [spans[0]] if spans[0] else [each["x"] for each in data], self.log_x)
        heights = [each.get(key, each["y"]) for each in data for key in ("low", "high")]
        _fit(self.figure.y_range, [spans[1]] if spans[1] else heights, self.log_y, DECADES * self.log_y)
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = x, y
        retitle(self.figure, title)
        self.layout.children = [self.figure]

    def tick_at(self, places: Any, labels: Sequence[str] = ()) -> None:
        """Label the x axis at these places, or at an even choice of them; with none, at round numbers."""
        axis, places = self.figure.xaxis[0], [float(place) for place in places]
        ticks = places[:: max(1, math.ceil(len(places) / 12))]
        if getattr(axis.ticker, "ticks", []) != ticks:
            axis.ticker = FixedTicker(ticks=ticks) if ticks else self._ticker
        axis.formatter.args = {"places": places, "labels": list(labels)}

    def _draw(self, i: int, label: str, line: Line) -> ColumnDataSource:
        if i == len(self._pens):
            own = {"source": ColumnDataSource({key: [] for key in ("x", "y", "low", "high")})}
            band = self.figure.varea("x", "y", "y", fill_alpha=0.15, **own)
            curve, dots = self.figure.line(line_join="round", **own), self.figure.scatter(line_width=0, **own)
            self._pens.append((band, curve, dots, LegendItem()))
        band, curve, dots, item = self._pens[i]
        band.glyph.update(
            fill_color=line.colour, y1="low" if line.band else "y", y2="high" if line.band else "y"
        )
        curve.glyph.update(line_color=line.colour, line_dash=line.dash, line_width=line.width)
        curve.glyph.line_alpha = dots.glyph.fill_alpha = line.alpha
        dots.glyph.update(fill_color=line.colour, size=line.dots)
        for renderer, wanted in ((band, line.band), (curve, line.width), (dots, line.dots)):
            renderer.update(visible=bool(wanted), name=label)
        item.update(label={"value": f"{label}  "}, renderers=[curve if line.width else dots])
        heights = dict(zip(("y", "low", "high"), (line.y, *(line.band or ())), strict=False))
        data = {key: np.clip(each, TINY if self.log_y else -HUGE, HUGE) for key, each in heights.items()}
        data |= {"x": np.asarray(line.x, dtype=float), **line.more}
        curve.data_source.update(name=f"{self.name} {label}".strip(), data=data)
        return curve.data_source


def _fit(axis_range: Range1d, columns: list[Any], log: bool, least: float = 0) -> None:
    values = np.concatenate([np.empty(0), *columns])
    values = values[np.isfinite(values)]
    if values.size:
        ends = np.array([values.min(), values.max()])
        ends = np.log10(ends) if log else ends
        ends = ends + np.array([-1, 1]) * (max(0.04 * np.ptp(ends), (least - np.ptp(ends)) / 2) or 0.5)
        set_range(axis_range, *(10**ends if log else ends).tolist())
