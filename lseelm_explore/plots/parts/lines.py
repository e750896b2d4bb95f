"""Several named curves over an axis that is logarithmic unless asked otherwise."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import Column, ColumnDataSource, FixedTicker, LogTicker, PrintfTickFormatter, Range1d
from bokeh.models.annotations.legends import Legend, LegendItem

from .field import HUGE, TINY
from .style import BLUE, GREEN, ORANGE, blank, hover, retitle, set_range, style_legend

DECADES = 2.05  # over a shorter log axis, Bokeh's ticks are no longer powers of ten
METHOD_NAMES = {"lse-elm": "LSE-ELM", "pielm": "PIELM", "xtfc": "XTFC"}
METHOD_COLOURS = {"lse-elm": BLUE, "pielm": ORANGE, "xtfc": GREEN}


class Line(NamedTuple):
    """A curve. `width` and `dots` are in pixels, and 0 leaves them out. `band` is a lower and an upper y."""

    x: Any
    y: Any
    colour: str
    dash: str = "solid"
    width: float = 2
    dots: float = 0
    band: tuple[Any, Any] | None = None


class LinesPlot:
    """Put `layout` on a page, then `show` sets of curves. A curve's source is named "`name` label"."""

    def __init__(
        self, name: str, *, log_x: bool = False, log_y: bool = True, legend_columns: int = 4
    ) -> None:
        self.name, self.log_x, self.log_y = name, log_x, log_y
        self._value_tip = ("value", "@y{%.2e}" if log_y else "@y{%.6g}")
        ranges: Any = {f"{axis}_range": Range1d(start=1, end=10) for axis in "xy"}
        x_type, y_type = ("log" if log else "linear" for log in (log_x, log_y))
        self.figure = blank(x_axis_type=x_type, y_axis_type=y_type, **ranges)
        if log_y:
            self.figure.yaxis.ticker = LogTicker(desired_num_ticks=5, num_minor_ticks=0)
        self.figure.xaxis.formatter = PrintfTickFormatter(format="%.6g")
        self.figure.xgrid.visible = False
        self.legend = Legend(ncols=legend_columns)
        self.figure.add_layout(self.legend, "below")
        style_legend(self.figure, "center")
        self.legend.update(margin=0, label_standoff=3, spacing=4, glyph_width=24, label_width=24)
        self.hover = hover(self.figure, [], [("at", "@x{%.6g}"), self._value_tip])
        self.layout = Column(sizing_mode="stretch_both")
        self._drawn: dict[str, tuple[ColumnDataSource, Any, Any, LegendItem]] = {}

    def show(self, lines: Mapping[str, Line], title: str, x: str) -> None:
        """Draw these curves and no others, against the axis `x`."""
        for label, (source, *_) in self._drawn.items():
            if label not in lines and len(source.data["x"]):
                source.data = {key: [] for key in source.data}
        for label, line in lines.items():
            self._draw(label, line)
        drawn = [self._drawn[label] for label in lines]
        self.legend.items = [item for *_, item in drawn]
        self.hover.renderers = [
            dots if line.dots else curve
            for line, (_, curve, dots, _) in zip(lines.values(), drawn, strict=True)
        ]
        self.hover.tooltips = [("curve", "$name"), (x, "@x{%.6g}"), self._value_tip]
        self._fit(self.figure.x_range, [source.data["x"] for source, *_ in drawn], self.log_x)
        heights = [source.data[key] for source, *_ in drawn for key in ("low", "high")]
        self._fit(self.figure.y_range, heights, self.log_y, DECADES * self.log_y)
        self.figure.xaxis.axis_label = x
        retitle(self.figure, title)
        self.layout.children = [self.figure]

    def tick_at(self, values: Any) -> None:
        """Label the x axis at these values, or at an even choice of them."""
        ticks = [float(value) for value in values]
        ticks = ticks[:: max(1, math.ceil(len(ticks) / 10))]
        if getattr(self.figure.xaxis[0].ticker, "ticks", None) != ticks:
            self.figure.xaxis.ticker = FixedTicker(ticks=ticks)

    def _draw(self, label: str, line: Line) -> None:
        if label not in self._drawn:
            empty: Any = {key: [] for key in ("x", "y", "low", "high")}
            source = ColumnDataSource(empty, name=f"{self.name} {label}")
            if line.band:
                self.figure.varea("x", "low", "high", source=source, fill_alpha=0.15)
            curve = self.figure.line(source=source, name=label, line_join="round")
            dots = self.figure.scatter(source=source, name=label, line_color=None)
            item = LegendItem(renderers=[curve if line.width else dots])
            item.label = {"value": f"{label}  "}  # type: ignore[assignment]
            self._drawn[label] = (source, curve, dots, item)
        source, curve, dots, _ = self._drawn[label]
        curve.glyph.update(line_color=line.colour, line_dash=line.dash, line_width=line.width)
        dots.glyph.size = line.dots
        curve.visible, dots.visible = bool(line.width), bool(line.dots)
        for filled in self.figure.renderers:
            if filled.data_source is source and filled is not curve:
                filled.glyph.fill_color = line.colour
        least = TINY if self.log_y else -HUGE
        y, low, high = (np.clip(v, least, HUGE) for v in (line.y, *(line.band or (line.y, line.y))))
        source.data = {"x": np.asarray(line.x, dtype=float), "y": y, "low": low, "high": high}

    @staticmethod
    def _fit(axis_range: Range1d, columns: list[Any], log: bool, least: float = 0) -> None:
        values = np.concatenate([np.empty(0), *columns])
        values = values[np.isfinite(values)]
        if values.size:
            ends = np.array([values.min(), values.max()])
            ends = np.log10(ends) if log else ends
            ends = ends + np.array([-1, 1]) * (max(0.04 * np.ptp(ends), (least - np.ptp(ends)) / 2) or 0.5)
            set_range(axis_range, *(10**ends if log else ends).tolist())
