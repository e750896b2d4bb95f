"""The solution of a problem in one space coordinate and time, as a curve for each of a few times."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.annotations.legends import Legend, LegendItem

from ...errors import ProblemError
from ...problem import Problem
from ..shown import Shown, title_of
from .field import limits_of
from .style import COLOURS, INK, blank, hover, retitle, set_range, style_legend

POINTS = 401
MOST = 2 * len(COLOURS)  # each colour once solid and once dashed
Curve = dict[str, Any]  # the columns x, t and value


def has_curves(problem: Problem) -> bool:
    """Whether its coordinates are time and one other."""
    return len(problem.coordinates) == 2 and problem.model.time is not None


def checked_times(problem: Problem, times: Any) -> list[float]:
    """The times as numbers, or a refusal that says what is wrong with them."""
    if not has_curves(problem):
        raise ProblemError("times needs a problem in t and one other coordinate. For a slice, give at.")
    low, high = problem.model.domain.bounds[problem.model.time]
    times = list(times) if np.iterable(times) else [times]
    slack = 1e-9 * (high - low)
    if not (0 < len(times) <= MOST and all(isinstance(t, Real) for t in times)) or not all(
        low - slack <= t <= high + slack for t in times
    ):
        raise ProblemError(f"The times must be 1 to {MOST} numbers from {low:g} to {high:g}.")
    return [float(np.clip(t, low, high)) for t in times]


def curve_at(solution: Shown, time: float) -> Curve:
    """The solution across the domain at this time. It is NaN where the domain is not."""
    model = solution.problem.model
    assert model.time is not None
    low, high = model.domain.bounds[1 - model.time]
    x = np.linspace(low, high, POINTS)
    points = np.insert(x[:, None], model.time, time, axis=1)
    values = np.where(model.domain.contains(points), solution.anywhere.at(points).real, np.nan)
    return {"x": x, "t": np.full(POINTS, time), "value": values}


class CurvesPlot:
    """Put `layout` on a page, then `show` curves. Their sources are "curve 0", "curve 1"… and "curve now"."""

    def __init__(self) -> None:
        self.layout = blank(y_range=Range1d())
        self.legend = Legend()
        self.layout.add_layout(self.legend, "right")
        style_legend(self.layout, "center")
        self.hover = hover(self.layout, [], [("value", "@value{%.6g}"), ("x", "@x{%.6g}"), ("t", "@t{%.6g}")])
        self.now = self._line("now", color=INK, line_width=3, level="annotation")
        self._items: list[Any] = []

    def _line(self, name: object, **look: Any) -> Any:
        source = ColumnDataSource({"x": [], "t": [], "value": []}, name=f"curve {name}")
        line = self.layout.line("x", "value", source=source, **look)
        self.hover.renderers = [*self.hover.renderers, line]
        return line

    def show(self, subject: Shown, curves: Sequence[Curve], field: np.ndarray, now: Curve | None) -> None:
        """`now` is drawn boldly. The axis holds all of `field`, so it stands still while `now` moves."""
        problem = subject.problem
        for i in range(len(self._items), len(curves)):
            dash = "solid" if i < len(COLOURS) else "dashed"
            line = self._line(i, color=COLOURS[i % len(COLOURS)], line_width=1.5, line_dash=dash)
            self._items.append(LegendItem(renderers=[line]))
        for i, item in enumerate(self._items):
            item.renderers[0].data_source.data = (
                curves[i] if i < len(curves) else dict.fromkeys(curves[0], ())
            )
            if i < len(curves):
                item.label = {"value": f"t = {curves[i]['t'][0]:.4g}"}
        self.legend.items = self._items[: len(curves)]
        self.now.data_source.data = now or dict.fromkeys(curves[0], ())
        low, high = limits_of(field, *(curve["value"] for curve in curves))
        set_range(self.layout.y_range, low - 0.05 * (high - low), high + 0.05 * (high - low))
        (name,) = (name for axis, name in enumerate(problem.coordinates) if axis != problem.model.time)
        self.layout.xaxis.axis_label = name
        self.hover.tooltips = [(name, "@x{%.6g}"), ("t", "@t{%.6g}"), ("value", "@value{%.6g}")]
        bold = f", bold at t = {now['t'][0]:.3g}" if now else ""
        retitle(self.layout, title_of(subject) + bold)
