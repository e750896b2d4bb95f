"""Where each condition holds, drawn over a field in the condition's colour."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource
from contourpy import contour_generator
from scipy.interpolate import make_interp_spline

from ...arrays import Array, mesh
from ...display.section import Section
from ...geometry.charts import pinned
from ...problem.model import Model
from ...problem.patches import Patch
from .field import FieldPlot
from .style import BLUE, GREEN, ORANGE, PURPLE, RED, SKY

COLOURS = (RED, SKY, PURPLE, ORANGE, GREEN, BLUE)  # those that stand out from viridis come first
CURVED_POINTS = 129


def colours_of(model: Model) -> dict[str, str]:
    """A colour for the text of each condition."""
    texts = dict.fromkeys(condition.text for condition in model.given)
    return {text: COLOURS[i % len(COLOURS)] for i, text in enumerate(texts)}


def traces(patch: Patch, where: Section, count: int = CURVED_POINTS) -> list[Array]:
    """The curves in which a patch meets a section, each as so many points."""
    if not all(low <= where.fixed.get(axis, low) <= high for axis, low, high in patch.spans):
        return []
    across = where.fixed.keys() - {axis for axis, _, _ in patch.spans}
    patch = patch.over(pinned(patch.spans, where.fixed))
    lines: Any = [[[0], [1]]] if (patch.dim, len(across)) == (1, 0) else []
    if (patch.dim, len(across)) == (2, 1):  # a surface is cut along a contour of the fixed coordinate
        (axis,), s = across, np.linspace(0, 1, CURVED_POINTS)
        heights = patch.at(mesh([s, s]))[0][:, axis].reshape(len(s), -1)
        lines = contour_generator(s, s, heights.T).lines(where.fixed[axis])
    paths = (make_interp_spline(np.linspace(0, 1, len(line)), line, 1) for line in lines)
    return [patch.at(path(np.linspace(0, 1, count)))[0] for path in paths]


class ConditionMarks:
    """Lines and dots on a `FieldPlot`. Conditions that share a place lie thinner on thicker."""

    def __init__(self, plot: FieldPlot) -> None:
        self.lines = ColumnDataSource({key: [] for key in ("xs", "ys", "colour", "width")}, name="conditions")
        self.dots = ColumnDataSource(
            {key: [] for key in ("x", "y", "colour", "width")}, name="condition points"
        )
        style = {"source": self.lines, "line_color": "colour", "line_width": "width", "line_cap": "round"}
        plot.canvas(2).figure.multi_line(**style)
        for dimension in (1, 2):
            plot.canvas(dimension).figure.scatter(source=self.dots, color="colour", size="width")

    def show(self, model: Model, where: Section, values: np.ndarray) -> None:
        """Mark the conditions of `model`. With one coordinate the dots sit on the curve of `values`."""
        colours, lines, dots = colours_of(model), [], []
        for patch in model.cut.patches:
            layers = list(dict.fromkeys(colours[each.text] for each in patch.conditions))
            styles = [(colour, 1.5 + 3 * (len(layers) - i)) for i, colour in enumerate(layers)]
            if patch.dim == 0 and not where.fixed:
                x, *y = where.near(patch.probe()[0])[0]
                height = y[0] if y else np.interp(x, where.axes[0], values)
                dots += [(x, height, colour, 2.2 * width) for colour, width in styles]
            for points in traces(patch, where):
                points[~patch.keep(points)] = np.nan
                lines += [(*where.path(points[:, list(where.plane)]).T.copy(), *style) for style in styles]
        for source, rows in ((self.lines, lines), (self.dots, dots)):
            source.data = {key: [row[i] for row in rows] for i, key in enumerate(source.column_names)}
