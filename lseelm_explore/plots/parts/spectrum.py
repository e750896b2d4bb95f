"""Singular values, with the threshold τ, the rank, and the curve before."""

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d
from bokeh.models.annotations.geometry import Span
from bokeh.models.annotations.labels import Label

from ...api.solution import Solution
from .style import BLUE, INK, RED, blank, hover, lettering, retitle

SOLVED_MATRIX = {"lse-elm": "Ã", "pielm": "PIELM's stack", "xtfc": "XTFC's matrix"}


class SpectrumPlot:
    """Put `layout` on a page, then `show` spectrum after spectrum."""

    def __init__(self) -> None:
        plot = self.layout = blank("Singular values", "index", y_axis_type="log")
        plot.x_range = DataRange1d(start=0, range_padding=0.04)
        plot.y_range = DataRange1d(range_padding=0.2)
        self.source = ColumnDataSource({"index": [], "value": []}, name="spectrum")
        self.before = ColumnDataSource({"index": [], "value": []}, name="spectrum before")
        self.corner = ColumnDataSource({"x": [], "y": []})
        plot.line("index", "value", source=self.before, color=INK, alpha=0.3, line_width=1.5)
        line = plot.line("index", "value", source=self.source, color=BLUE, line_width=2.5)
        self.dot = plot.scatter(source=self.corner, color=RED, size=7)  # it keeps the threshold in view too
        self.cutoff = Span(dimension="width", line_color=RED, line_dash="dashed", visible=False)
        self.label = Label(x=0, y=1, x_offset=6, y_offset=2, text_baseline="bottom")
        self.label.update(**lettering())
        plot.add_layout(self.cutoff)
        plot.add_layout(self.label)
        hover(plot, [line], [("index", "@index"), ("value", "@value{%.2e}")], mode="vline")

    def show(self, solution: Solution, cell: int = 0, values: np.ndarray | None = None) -> None:
        """Draw the solution's singular values. Computing them is slow: read `solution.rank` beforehand.

        For any cell but the first, give its `values`.
        """
        values, threshold = solution.singular_values if values is None else values, solution.report.threshold
        matrix = (
            f"Ã in cell {cell + 1}"
            if "cells" in solution.settings.recipe
            else SOLVED_MATRIX[solution.settings.method]
        )
        self._replace(values[values > 0], f"Singular values of {matrix}")
        if threshold:
            rank = int(np.sum(values > threshold))
            self.corner.data = {"x": [rank], "y": [threshold]}
            self.cutoff.location = threshold
            self.label.update(y=threshold, text=f"τ = {threshold:.0e}, rank {rank}")
        self._show_cutoff(bool(threshold))

    def clear(self, title: str) -> None:
        """Leave only the faint curve."""
        self._replace(np.empty(0), title)
        self._show_cutoff(False)

    def _replace(self, values: np.ndarray, title: str) -> None:
        if not np.array_equal(values, self.source.data["value"]):
            self.before.data = dict(self.source.data)
            self.source.data = {"index": np.arange(1.0, len(values) + 1), "value": values}
        retitle(self.layout, title)

    def _show_cutoff(self, visible: bool) -> None:
        self.cutoff.visible = self.label.visible = self.dot.visible = visible
