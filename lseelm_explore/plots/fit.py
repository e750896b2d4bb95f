"""Readings over the solution that was fitted to them, and the residuals."""

from typing import Any, NamedTuple

import numpy as np
from bokeh.models import LayoutDOM

from ..analyses.fit import Fit, readings_in
from ..analyses.fits.readings import Readings
from ..api.solution import Solution
from ..arrays import rms
from ..errors import ProblemError
from ..problem.fields import listed
from .parts.arranging import drawn_in_notebooks, stack
from .parts.lines import Line, LinesPlot
from .parts.style import COLOURS, INK, grid

DOTS = 3000  # a larger set of readings is drawn as a sample
TIPS = (("at", "@place"), ("reading", "@reading{%.6g}"), ("residual", "@residual{%.3g}"))


class Overlay(NamedTuple):
    """One unknown's dots and curves, and the words around them."""

    dots: list[Line]  # the readings along each curve
    curves: dict[str, Line]
    name: str
    axis: str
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
    else:
        label, places, line = f"{name} of the solution", fitted, np.zeros(len(x), int)
        along = np.array([fitted.min(), fitted.max()])
        heights, labels = [along], [""]
    columns = {"reading": values, "residual": values - fitted}
    columns["place"] = np.array([model.scope.describe(point, 4) for point in x])
    dots, curves, size = [], {}, 6 if len(x) < 300 else 2
    for i, (words, height) in enumerate(zip(labels, heights, strict=True)):
        colour, own = COLOURS[i % len(COLOURS)], line == i
        more: Any = {key: column[own].tolist() for key, column in columns.items()}
        curves[words] = Line(along, height, colour, listed=bool(words))
        dots.append(
            Line(places[own], values[own], colour, width=0, dots=size, alpha=0.6, listed=False, more=more)
        )
    return Overlay(dots, curves, name, label, len(kept) < len(rows))


class FitPlot:
    """Put `layout` on a page, then `show` an overlay."""

    def __init__(self) -> None:
        self.upper, self.lower = (
            LinesPlot(name, log_y=False, legend_columns=6) for name in ("fit", "residuals")
        )
        self.lower.figure.x_range = self.upper.figure.x_range
        self.upper.figure.min_border_left = self.lower.figure.min_border_left = 70
        self.lower.figure.yaxis.ticker.desired_num_ticks = 4
        rows = (self.upper, 260), (self.lower, 160)
        self.layout = stack(*(grid(plot.layout, columns=1, height=height) for plot, height in rows))

    def show(self, drawn: Overlay, against: str = "the fit") -> None:
        dots = {f"readings {i}": line for i, line in enumerate(drawn.dots)}
        what = f"{DOTS:,} of the readings" if drawn.sampled else "Readings"
        title = f"{what} (dots) and {against} (line{'s' * (len(dots) > 1)})"
        self.upper.show(drawn.curves | dots, title, "", drawn.name, TIPS)
        along, misses = next(iter(drawn.curves.values())).x, [each.more["residual"] for each in drawn.dots]
        below = {key: line._replace(y=line.more["residual"]) for key, line in dots.items()}
        below["zero"] = Line(along[[0, -1]], [0, 0], INK, width=1, listed=False)
        title = f"Residuals: readings minus {against}, RMS {rms(np.concatenate(misses)):.2g}"
        self.lower.show(below, title, drawn.axis, tips=TIPS)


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
