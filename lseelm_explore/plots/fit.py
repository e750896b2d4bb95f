"""Readings over the solution that was fitted to them, and the residuals."""

from typing import Any, NamedTuple

import numpy as np
from bokeh.models import Column, ColumnDataSource, LayoutDOM
from bokeh.models.annotations.geometry import Span
from bokeh.models.annotations.legends import Legend, LegendItem

from ..analyses.fit import Fit, readings_in
from ..analyses.fits.readings import Readings
from ..api.solution import Solution
from ..arrays import rms
from ..errors import ProblemError
from ..problem.fields import listed
from .live import drawn_in_notebooks
from .parts.arranging import stack
from .parts.style import BLUE, COLOURS, INK, blank, grid, hover, retitle, style_legend

DOTS = 3000  # a larger set of readings is drawn as a sample
HEIGHTS = (260, 160)


class Overlay(NamedTuple):
    """The columns of one unknown's dots and curves, and the words around them."""

    dots: dict[str, Any]
    curves: dict[str, Any]
    name: str
    axis: str
    misfit: float
    sampled: bool


def overlay(readings: Readings, solution: Solution, column: int) -> Overlay:
    """Readings along a few lines, as from sensors, get a curve for each. Others stand against the fit."""
    model, j, u = solution.problem.model, readings.unknowns[column], solution.answer.function
    name, rows = listed(solution.problem.unknown)[j], np.flatnonzero(np.isfinite(readings.table[:, column]))
    kept = np.sort(np.random.default_rng(0).permutation(rows)[:DOTS])
    x, values = readings.points[kept], readings.table[kept, column]
    fitted, axes = u(x, j), range(x.shape[1])
    lines = [np.unique(np.where(np.equal(axes, a), 0, x), axis=0, return_inverse=True) for a in axes]
    axis = min(reversed(axes), key=lambda a: len(lines[a][0]))
    starts, line = lines[axis][0], lines[axis][1].ravel()
    if len(starts) <= min(2 * len(COLOURS), max(len(x) / 3, 1)):
        label, places = model.coordinates[axis], x[:, axis]
        along = model.domain.bounds[axis, 0] + model.domain.sizes[axis] * np.linspace(0, 1, 400)
        paths = [start + np.outer(along, np.equal(axes, axis)) for start in starts]
        heights = [np.where(model.domain.contains(path), u(path, j), np.nan) for path in paths]
        labels = [
            ", ".join(f"{model.coordinates[a]} = {s[a]:.4g}" for a in axes if a != axis) for s in starts
        ]
        colours = [COLOURS[i % len(COLOURS)] for i in range(len(starts))]
    else:
        label, places, line = f"{name} of the solution", fitted, np.zeros(len(x), int)
        along = np.array([fitted.min(), fitted.max()])
        heights, labels, colours = [along], [""], [BLUE]
    dots = {"x": places, "y": values, "residual": values - fitted, "colour": [colours[i] for i in line]}
    dots["place"] = [model.scope.describe(point, 4) for point in x]
    curves = {"xs": [along] * len(heights), "ys": heights, "colour": colours, "label": labels}
    return Overlay(dots, curves, name, label, rms(values - fitted), len(kept) < len(rows))


class FitPlot:
    """Put `layout` on a page, then `show` an overlay. `cells` hold the two figures."""

    def __init__(self) -> None:
        self.dots = ColumnDataSource(
            {k: [] for k in ("x", "y", "residual", "colour", "place")}, name="readings"
        )
        self.curves = ColumnDataSource({k: [] for k in ("xs", "ys", "colour", "label")}, name="fitted")
        self.upper = blank()
        self.lower = blank(x_range=self.upper.x_range)
        self._lines = self.upper.multi_line("xs", "ys", color="colour", line_width=2, source=self.curves)
        self._marks = []
        for figure, y in ((self.upper, "y"), (self.lower, "residual")):
            self._marks.append(figure.scatter("x", y, color="colour", fill_alpha=0.4, source=self.dots))
            tips = [("at", "@place"), ("reading", "@y{%.6g}"), ("residual", "@residual{%.3g}")]
            hover(figure, self._marks[-1:], tips)
            figure.update(min_border_left=70)
            figure.x_range.range_padding = 0.03
        self.lower.add_layout(Span(location=0, dimension="width", line_color=INK))
        self.lower.yaxis.ticker.desired_num_ticks = 4
        self.legend, self._labels = Legend(ncols=6), list[str]()
        self.upper.add_layout(self.legend, "below")
        style_legend(self.upper, "center")
        self.legend.update(margin=0, label_standoff=3, spacing=8)
        self.cells = [Column(sizing_mode="stretch_both") for _ in HEIGHTS]
        self.layout = stack(*(grid(c, columns=1, height=h) for c, h in zip(self.cells, HEIGHTS, strict=True)))

    def show(self, drawn: Overlay, against: str = "the fit") -> None:
        self.dots.data, self.curves.data = drawn.dots, drawn.curves
        for marks in self._marks:
            marks.glyph.size = 6 if len(drawn.dots["x"]) < 300 else 2
        labels = [label for label in drawn.curves["label"] if label]
        if labels != self._labels:
            words: Any = [{"value": label} for label in labels]
            self._labels = labels
            self.legend.items = [
                LegendItem(label=k, renderers=[self._lines], index=i) for i, k in enumerate(words)
            ]
        what = f"{DOTS:,} of the readings" if drawn.sampled else "Readings"
        retitle(self.upper, f"{what} (dots) and {against} (line{'s' * (len(labels) > 1)})")
        retitle(self.lower, f"Residuals: readings minus {against}, RMS {drawn.misfit:.2g}")
        self.upper.yaxis.axis_label, self.lower.xaxis.axis_label = drawn.name, drawn.axis
        for cell, figure in zip(self.cells, (self.upper, self.lower), strict=True):
            cell.children = [figure]


@drawn_in_notebooks
def plot_fit(fit: Fit) -> LayoutDOM:
    """The readings over the fitted solution, and below them the residuals, for each observed unknown."""
    if not isinstance(fit, Fit):
        raise ProblemError(f"plot_fit draws what lse.fit returns, not a {type(fit).__name__}.")
    readings = readings_in(fit)
    plots = [FitPlot() for _ in readings.unknowns]
    for column, plot in enumerate(plots):
        plot.show(overlay(readings, fit.solution, column))
    return stack(*(plot.layout for plot in plots))
