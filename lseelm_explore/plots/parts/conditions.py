"""Where each condition holds, drawn over a field in the condition's colour."""

import numpy as np
from bokeh.models import ColumnDataSource

from ...display.section import Section
from ...problem.model import Model
from ...problem.patches import Patch
from .field import FieldPlot
from .style import BLUE, GREEN, ORANGE, PURPLE, RED, SKY

COLOURS = (RED, SKY, PURPLE, ORANGE, GREEN, BLUE)  # those that stand out from viridis come first
CURVED_POINTS = 129


def colours_of(model: Model) -> dict[str, str]:
    """A colour for the text of each condition."""
    texts = dict.fromkeys(condition.text for condition in model.conditions)
    return {text: COLOURS[i % len(COLOURS)] for i, text in enumerate(texts)}


def _trace(patch: Patch, where: Section) -> np.ndarray:
    """The patch within the section, as a path with NaN at its gaps. Empty for a cap, which has no path."""
    along = np.linspace(0, 1, CURVED_POINTS if patch.curved or patch.dim == 2 else 2)
    if patch.dim < 2:
        return patch.at(along[:, None] if patch.dim else np.zeros((1, 0)))[0]
    depths = patch.at(np.array([[0.0, 0], [1, 0], [0, 1]]))[0][:, where.domain.depth]
    rise = depths[1:] - depths[0]
    if not rise.any():
        return np.empty((0, 3))
    across = int(abs(rise).argmax())
    s = np.column_stack([along, along])
    s[:, across] = (where.at - depths[0]) / rise[across]
    points = patch.at(s.clip(0, 1))[0]
    return np.where((patch.keep(points) & (abs(s[:, across] - 0.5) < 0.5 + 1e-9))[:, None], points, np.nan)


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
        for patch in model.patches:
            path = where.path(_trace(patch, where)[:, list(where.plane)]).T.copy()
            y = path[1] if len(path) == 2 else np.interp(path[0], where.axes[0], values)
            layers = list(dict.fromkeys(colours[condition.text] for condition in patch.conditions))
            for i, colour in enumerate(layers):
                width = 1.5 + 3 * (len(layers) - i)
                if patch.dim == 0:
                    dots.append((path[0, 0], y[0], colour, 2.2 * width))
                elif len(y):
                    lines.append((path[0], y, colour, width))
        for source, rows in ((self.lines, lines), (self.dots, dots)):
            source.data = {key: [row[i] for row in rows] for i, key in enumerate(source.column_names)}
