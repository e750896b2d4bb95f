"""An eigenproblem's modes with their nodal lines, and its spectrum."""

import math
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import BasicTicker, ColumnDataSource, DataRange1d, LayoutDOM
from bokeh.models.widgets.markups import Div
from bokeh.palettes import interp_palette
from contourpy import contour_generator
from scipy.ndimage import maximum_filter

from ..analyses.eigen import Modes, shape_of
from ..arrays import mesh
from ..display.section import At, Section, centres, section
from ..errors import ProblemError
from ..problem.fields import listed
from .parts.arranging import drawn_in_notebooks, stack
from .parts.field import FieldPlot, columns
from .parts.style import BLUE, FONT, INK, RED, blank, grid, hover

PALETTE = interp_palette((BLUE, "#f7f7f7", RED), 255)
FAINT = 1e-3  # below this share of its peak, a mode's sign may be its error's, so it makes no node
GRID = 4000  # points in all, for counting nodes
REACH = 15  # pixels across the window in which a nodal line must have both signs beside it


class Shape(NamedTuple):
    """A mode's values on a section, for each unknown or for its real and imaginary parts. Its peak is 1."""

    where: Section
    parts: dict[str, np.ndarray]
    standing: bool  # a complex mode travels, so the zeros of its parts are no nodes


def shape(modes: Modes, index: int, at: At = None) -> Shape:
    """The slow half of drawing a mode."""
    mode = shape_of(modes, index)
    where, names = section(mode.problem, at), listed(mode.problem.unknown)
    # A mode has no sign of its own. The first large value of its first unknown is made positive, so that it
    # does not flip between solves. These points lie off the section too, which may be a nodal plane.
    points = mode.problem.model.domain.scatter(500)
    samples = np.atleast_2d(mode.at(points[points[:, 0].argsort()]))
    peaks = abs(samples).max(axis=1)
    first = samples[np.argmax(peaks > FAINT * peaks.max())]
    lead = first[np.argmax(abs(first) >= 0.5 * abs(first).max())]
    turn = abs(lead) / (lead * peaks.max())
    travels = np.iscomplexobj(modes.values) or mode.problem.model.complex
    turns = {"Re ": turn, "Im ": -1j * turn} if travels else {"": turn}
    parts = {
        prefix + name: (each * where.of(mode[name])).real for name in names for prefix, each in turns.items()
    }
    peak = max(1.0, *(np.nanmax(abs(values)) for values in parts.values()))
    parts = {label: values / peak for label, values in parts.items()}
    return Shape(where, parts, not mode.problem.model.complex)


def nodes(x: np.ndarray, values: np.ndarray, floor: float) -> np.ndarray:
    """Where a curve passes from above `floor` to below `-floor`, or back."""
    clear, found = np.flatnonzero(abs(values) > floor), []
    for k in np.flatnonzero(np.diff(np.sign(values[clear]))):
        crossings = clear[k] + np.flatnonzero(np.diff(values[clear[k] : clear[k + 1] + 1] > 0))
        i = crossings[len(crossings) // 2]
        found.append(x[i] + (x[i + 1] - x[i]) * values[i] / (values[i] - values[i + 1]))
    return np.array(found)


def nodal_lines(bounds: np.ndarray, values: np.ndarray, floor: float) -> np.ndarray:
    """The lines on which a picture changes sign, as one path with rows of NaN for its gaps."""
    above, below = (maximum_filter(sign * values > floor, REACH) for sign in (1, -1))
    x, y = (centres(low, high, n) for (low, high), n in zip(bounds, values.shape[::-1], strict=True))
    field = np.ma.masked_invalid(np.where(above & below, values, np.nan))
    lines: Any = contour_generator(x, y, field, line_type="ChunkCombinedNan").lines(0)
    return np.empty((0, 2)) if lines[0][0] is None else lines[0][0]


def rounded(value: complex, error: float) -> str:
    """An eigenvalue, rounded so that its last digit is off by one at most. If it is not 0, it keeps a digit.

    >>> rounded(9.63972384, 2e-5), rounded(1 - 6.28318j, 1e-3), rounded(-3e-9, 1e-6), rounded(123456.7, 30)
    ('9.6397', '1.00 − 6.28i', '0', '1.235e+05')
    """
    text = _digits(value.real, error)
    return f"{text} {'+−'[int(value.imag < 0)]} {_digits(abs(value.imag), error)}i" if value.imag else text


def _digits(number: float, error: float) -> str:
    if abs(number) <= error:
        return "0"
    place = math.ceil(math.log10(max(2 * error, 1e-15 * abs(number))))
    number = round(float(number), -place) or number
    count = max(1, math.floor(math.log10(abs(number))) - place + 1)
    return f"{number:#.{count}g}".replace(".e", "e").removesuffix(".")


@lru_cache(maxsize=2)
def from_fundamental(modes: Modes) -> list[int]:
    """The modes' indices as they are listed: from the fewest nodes up, even if the values then fall."""
    order = list(range(len(modes)))
    if len(order) < 2 or np.iscomplexobj(modes.values):
        return order
    return order[::-1] if _crossings(modes, order[-1]) < _crossings(modes, 0) else order


def _crossings(modes: Modes, index: int) -> int:
    """How often a mode's sign changes along the lines of a grid."""
    mode, domain = shape_of(modes, index), shape_of(modes, index).problem.model.domain
    axes = [centres(low, high, round(GRID ** (1 / len(domain.bounds)))) for low, high in domain.bounds]
    values = np.reshape(mode.anywhere.on_grid(axes), (-1, *map(len, axes)))
    values = np.where(domain.contains(mesh(axes)).reshape(values.shape[1:]), values, 0)
    signs = np.sign(values) * (abs(values) > FAINT * abs(values).max())
    lines = (
        line
        for axis, along in enumerate(axes, 1)
        for line in np.moveaxis(signs, axis, -1).reshape(-1, len(along))
    )
    return sum(int(np.count_nonzero(np.diff(line[line != 0]))) for line in lines)


def symbol(modes: Modes) -> str:
    """The eigenvalue's name, as a reader would write it."""
    return "λ" if modes.parameter == "lambda" else modes.parameter


class ModePlot(FieldPlot):
    """One mode. Its sources are "mode" or "mode curve", and "nodal lines" or "nodes"."""

    def __init__(self) -> None:
        super().__init__("mode", palette=PALETTE)
        self.lines, self.nodes, self.others = (
            ColumnDataSource({"x": [], "y": []}, name=name)
            for name in ("nodal lines", "nodes", "other parts")
        )
        self._marked: set[int] = set()

    def figure(self, dimension: int) -> Any:
        """The figure for 1 or 2 coordinates. It is slow to make, so it is made when first needed."""
        figure = self.canvas(dimension).figure
        if dimension not in self._marked:
            self._marked.add(dimension)
            if dimension == 2:
                figure.line(source=self.lines, color="#222222", line_width=1.5)
            else:
                figure.multi_line("x", "y", source=self.others, color=INK, alpha=0.6, line_dash="dashed")
                figure.scatter(source=self.nodes, size=8, color=RED)
        return figure

    def show_mode(self, drawn: Shape, part: str, title: str) -> None:
        """Draw one part. Along a line, the other parts are dashed."""
        where, values = drawn.where, drawn.parts[part]
        figure = self.figure(values.ndim)
        # A small part fills the scale, unless it is too small to tell from zero.
        size = max(float(np.nanmax(abs(values))), FAINT)
        floor = FAINT if drawn.standing else np.inf
        if values.ndim == 1:
            x, others = where.axes[where.plane[0]], {k: v for k, v in drawn.parts.items() if k != part}
            found = nodes(x, values, floor)
            self.nodes.data = {"x": found, "y": 0 * found}
            self.others.data = {"x": [x] * len(others), "y": list(others.values())}
            figure.yaxis.axis_label = part + f" (dashed: {', '.join(others)})" * bool(others)
        else:
            self.lines.data = columns(nodal_lines(where.bounds, values, floor))
            title += f", {part}" * (len(drawn.parts) > 1)
        limit = 1.0 if size > 0.1 else size
        self.show(where, values, title, (-limit, limit))


class ValuesPlot:
    """The eigenvalues in their order, or in the complex plane, in `figure`; and their digits in `table`."""

    def __init__(self) -> None:
        ranges: Any = {f"{axis}_range": DataRange1d(range_padding=0.2) for axis in "xy"}
        self.figure = blank("Spectrum", **ranges)
        self.source = ColumnDataSource({"x": [], "y": [], "mode": [], "value": []}, name="eigenvalues")
        self.mark = ColumnDataSource({"x": [], "y": []}, name="shown eigenvalue")
        dots = self.figure.scatter(source=self.source, size=8, color=BLUE)
        self.figure.scatter(source=self.mark, size=17, fill_color=None, line_color=RED, line_width=2)
        hover(self.figure, [dots], [("mode", "@mode"), ("value", "@value")])
        self.figure.xaxis.ticker = self._ticker = BasicTicker(num_minor_ticks=0)
        look = {"font": f"12px/1.6 {FONT}", "font-variant-numeric": "tabular-nums"}
        options: Any = {"styles": look, "sizing_mode": "stretch_width", "disable_math": True}
        self.table = Div(stylesheets=["div { width: 100%; }"], **options)

    def show(self, modes: Modes, index: int) -> None:
        name, numbers, order = symbol(modes), np.arange(1, len(modes) + 1), from_fundamental(modes)
        values, errors, index = modes.values[order], modes.errors[order], order.index(index) if order else 0
        texts = [rounded(value, error) for value, error in zip(values, errors, strict=True)]
        plane = np.iscomplexobj(modes.values)
        # The rounded values are drawn, so that an axis never spreads out differences that are only error.
        real = [float(_digits(*each)) for each in zip(values.real, errors, strict=True)]
        x, y = (real, values.imag.copy()) if plane else (numbers, real)
        labels = (f"Re {name}", f"Im {name}") if plane else ("mode", name)
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = labels
        self._ticker.min_interval = 0 if plane else 1
        self.source.data = {"x": x, "y": y, "mode": numbers, "value": texts}
        self.mark.data = {"x": x[index : index + 1], "y": y[index : index + 1]}
        rows = [
            f'<li style="font-weight: {700 if i == index else 400}; break-inside: avoid">'
            f"{escape(name)} = {text} "
            f'<span style="opacity: 0.65; white-space: nowrap">(error {error:.0e})</span></li>'
            for i, (text, error) in enumerate(zip(texts, errors, strict=True))
        ]
        flow = f"columns: {27 if plane else 17}em; column-gap: 2.5em; margin: 4px 0; padding-left: 3em"
        self.table.text = f'<ol style="{flow}">{"".join(rows)}</ol>'


def title_of(modes: Modes, index: int) -> str:
    """It has room for about five digits."""
    value = modes.values[index]
    error = max(modes.errors[index], 5e-6 * abs(value))
    return f"Mode {from_fundamental(modes).index(index) + 1}: {symbol(modes)} = {rounded(value, error)}"


def arranged(mode: ModePlot, values: ValuesPlot) -> LayoutDOM:
    """A mode beside the spectrum, with the table below."""
    plots = grid(mode.layout, values.figure, height=290)
    plots.update(cols=["minmax(0, 3fr)", "minmax(0, 2fr)"])
    return stack(plots, values.table)


@drawn_in_notebooks
def plot_modes(
    modes: Modes, index: int | None = None, *, part: str | None = None, at: At = None
) -> LayoutDOM:
    """Every mode with its nodal lines, or ``modes[index]`` beside the spectrum. Each has its peak at 1.

    `part` is an unknown of a system, such as "v"; with complex values, it is such as "Re u" or "Im u".
    `at` is as in `plot_solution`.
    """
    if not isinstance(modes, Modes):
        raise ProblemError(f"modes must be what lse.eigen returns, not a {type(modes).__name__}.")
    if not len(modes):
        raise ProblemError(f"There is no mode to draw. {' '.join(modes.notes)}")
    if not (index is None or (isinstance(index, int | np.integer) and -len(modes) <= index < len(modes))):
        raise ProblemError(f"index must be a whole number from 0 to {len(modes) - 1}, not {index!r:.40}.")

    def one(i: int) -> ModePlot:
        plot, drawn = ModePlot(), shape(modes, i, at)
        if part not in (None, *drawn.parts):
            raise ProblemError(f"There is no part {part!r:.40}. Choose from {', '.join(drawn.parts)}.")
        plot.show_mode(drawn, part or next(iter(drawn.parts)), title_of(modes, i))
        return plot

    if index is not None:
        index, values = int(index) % len(modes), ValuesPlot()
        values.show(modes, index)
        return arranged(one(index), values)
    plots = [one(i) for i in from_fundamental(modes)]
    for plot in plots if len(section(shape_of(modes, 0).problem, at).plane) > 1 else ():
        figure = plot.figure(2)
        figure.axis.visible, figure.right, figure.styles = False, [], {}  # they would all be the same
    return stack(grid(*(plot.layout for plot in plots), columns=min(2, len(plots)), height=230))
