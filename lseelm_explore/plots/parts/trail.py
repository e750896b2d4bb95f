"""The error against one setting, a point for each value tried."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .lines import Line, LinesPlot
from .style import BLUE, INK, ORANGE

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

    def ticks(self, low: float, high: float) -> dict[float, str]:
        """Labels by their positions, between these two. A plain axis needs none."""
        if isinstance(self.stops[0], str) or not self.log:
            return {i: stop for i, stop in enumerate(self.stops) if isinstance(stop, str)}
        span = high - low
        mantissas = (1, 2, 5) if span < 2.1 else (1, 3) if span < 3.5 else (1,)
        powers = range(math.floor(low), math.ceil(high) + 1)
        ticks = [m * 10.0**p for p in powers if p % math.ceil(span / 6) == 0 for m in mantissas]
        return {math.log10(tick): re.sub(r"e\+?(-?)0*", r"e\1", f"{tick:.4g}") for tick in ticks}


class TrailPlot(LinesPlot):
    """Put `layout` on a page, `start` a curve, and `add` points to it in any order."""

    def __init__(self) -> None:
        super().__init__("trail")
        self.axis, self.title = Axis("", [0, 1]), ""
        self.errors: dict[Any, float] = {}
        self.earlier: dict[str, dict[Any, float]] = {}  # the last curve against each setting, drawn faint

    def start(self, axis: Axis, measure: str, *, forget: bool = False) -> None:
        """Begin a curve of `measure` along `axis`. `forget` drops the earlier curves too."""
        if len(self.errors) > 2:
            self.earlier[self.axis.label] = self.errors
        if forget:
            self.earlier = {}
        self.axis, self.title, self.errors = axis, f"{measure} as you move {axis.label}", {}

    def add(self, value: Any, error: float) -> None:
        """Record the error at one value of the setting, and mark it as the latest."""
        # An exact answer still has a place on a log axis.
        now = {value: min(max(error, 1e-30), 1e30)} if math.isfinite(error) else {}
        self.errors |= now
        axis, before = self.axis, self.earlier.get(self.axis.label, {})
        lines = {
            "before": self._line(before, INK, alpha=0.3, width=1.5),
            "": self._line(self.errors, BLUE, dots=6),
            "now": self._line(now, ORANGE, width=0, dots=10),
        }
        powers = np.log10([*self.errors.values(), *before.values()] or [1])
        low, high = math.floor(powers.min() - 0.2), math.ceil(powers.max() + 0.2)
        spare = max(0, FEWEST_DECADES - (high - low)) / 2
        places = [axis.position(each) for each in (axis.stops[0], axis.stops[-1], *self.errors)]
        margin = 0.3 * isinstance(axis.stops[0], str)  # room for a name at each end
        spans = (min(places) - margin, max(places) + margin), (10 ** (low - spare), 10 ** (high + spare))
        self.show(lines, self.title, axis.label, tips=[("at", "@value"), ("error", "@y{%.2e}")], spans=spans)
        ticks = axis.ticks(*spans[0])
        self.tick_at(ticks, list(ticks.values()))

    def _line(self, errors: dict[Any, float], colour: str, **look: Any) -> Line:
        values = sorted(errors, key=self.axis.position)
        more = {"value": [value if isinstance(value, str) else f"{value:g}" for value in values]}
        x, y = [self.axis.position(value) for value in values], [errors[value] for value in values]
        return Line(x, y, colour, listed=False, more=more, **look)
