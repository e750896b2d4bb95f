"""The error against one setting, a point for each value tried."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from bokeh.models import (
    BasicTicker,
    BasicTickFormatter,
    ColumnDataSource,
    CustomJSTickFormatter,
    FixedTicker,
    Range1d,
)

from .style import BLUE, INK, ORANGE, blank, hover, retitle, set_range

FEWEST_DECADES = 4  # on the error axis, so that noise does not look like a trend


class Axis(NamedTuple):
    """A setting's name and its usual values: numbers from least to greatest, or names."""

    label: str
    stops: Sequence[Any]
    log: bool = False

    def position(self, value: Any) -> float:
        """Where a value lies along the axis. Zero, on a log axis, stands a step before the other stops."""
        if isinstance(self.stops[0], str):
            return self.stops.index(value)
        if self.log:
            return math.log10(value if value > 0 else min(stop for stop in self.stops if stop > 0) / 10)
        return value


def _log_ticks(low: float, high: float) -> dict[float, str]:
    span = high - low
    mantissas = (1, 2, 5) if span < 2.1 else (1, 3) if span < 3.5 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1)
    ticks = [m * 10.0**p for p in powers if p % math.ceil(span / 6) == 0 for m in mantissas]
    return {math.log10(tick): re.sub(r"e\+?(-?)0*", r"e\1", f"{tick:.4g}") for tick in ticks}


class TrailPlot:
    """Put `layout` on a page, `start` a curve, and `add` points to it in any order."""

    def __init__(self) -> None:
        plot = self.layout = blank(x_range=Range1d(), y_range=Range1d(start=1e-4, end=1), y_axis_type="log")
        plot.xgrid.visible = False
        self.source, self.before, self.now = (
            ColumnDataSource({"x": [], "value": [], "error": []}, name=name)
            for name in ("trail", "trail before", "trail now")
        )
        plot.line("x", "error", source=self.before, color=INK, alpha=0.3, line_width=1.5)
        plot.line("x", "error", source=self.source, color=BLUE, line_width=2)
        dots = plot.scatter("x", "error", source=self.source, color=BLUE, size=6)
        plot.scatter("x", "error", source=self.now, color=ORANGE, size=10)
        hover(plot, [dots], [("at", "@value"), ("error", "@error{%.2e}")])
        self.axis = Axis("", [0, 1])
        self.errors: dict[Any, float] = {}
        self.earlier: dict[str, dict[Any, float]] = {}  # the last curve against each setting, drawn faint

    def start(self, axis: Axis, measure: str, *, forget: bool = False) -> None:
        """Begin a curve of `measure` along `axis`. `forget` drops the earlier curves too."""
        if len(self.errors) > 2:
            self.earlier[self.axis.label] = self.errors
        if forget:
            self.earlier = {}
        self.axis, self.errors = axis, {}
        self.before.data = self._columns(self.earlier.get(axis.label, {}))
        self.source.data, self.now.data = self._columns({}), self._columns({})
        retitle(self.layout, f"{measure} as you move {axis.label}")
        self.layout.xaxis.axis_label = axis.label
        self._rule(axis.position(axis.stops[0]), axis.position(axis.stops[-1]))

    def add(self, value: Any, error: float) -> None:
        """Record the error at one value of the setting, and mark it as the latest."""
        if not math.isfinite(error):
            return
        self.errors[value] = min(max(error, 1e-30), 1e300)  # an exact answer still has a place on a log axis
        self.source.data = self._columns(self.errors)
        self.now.data = self._columns({value: self.errors[value]})
        powers = [math.log10(error) for error in (*self.errors.values(), *self.before.data["error"])]
        low, high = math.floor(min(powers) - 0.2), math.ceil(max(powers) + 0.2)
        spare = max(0, FEWEST_DECADES - (high - low)) / 2
        set_range(self.layout.y_range, 10 ** (low - spare), 10 ** (high + spare))
        x = self.axis.position(value)
        if not self._low <= x <= self._high:
            self._rule(min(x, self._low), max(x, self._high))

    def _columns(self, errors: dict[Any, float]) -> dict[str, Any]:
        values = sorted(errors, key=self.axis.position)
        return {
            "x": [self.axis.position(value) for value in values],
            "value": [value if isinstance(value, str) else f"{value:g}" for value in values],
            "error": [errors[value] for value in values],
        }

    def _rule(self, low: float, high: float) -> None:
        self._low, self._high = low, high
        named = isinstance(self.axis.stops[0], str)
        margin = (high - low) * (0.2 if named else 0.05)
        set_range(self.layout.x_range, low - margin, high + margin)
        ticks: Any = (
            dict(enumerate(self.axis.stops)) if named else _log_ticks(low, high) if self.axis.log else {}
        )
        self.layout.xaxis.ticker = FixedTicker(ticks=list(ticks)) if ticks else BasicTicker()
        labels = {"places": list(ticks), "labels": list(ticks.values())}
        self.layout.xaxis.formatter = (
            CustomJSTickFormatter(args=labels, code='return labels[places.indexOf(tick)] ?? ""')
            if ticks
            else BasicTickFormatter()
        )
