"""A scalar field, drawn on the true shape of its domain, or as a curve where there is one coordinate."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import (
    BasicTicker,
    Column,
    ColumnDataSource,
    CustomJS,
    CustomJSHover,
    CustomJSTickFormatter,
    DataRange1d,
    LinearColorMapper,
    LogColorMapper,
    LogTicker,
    Range1d,
)
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Plasma256, Viridis256

from ...display.section import Section
from ...solver.cells.cell import Cell
from .seams import outline
from .style import BLUE, INK, RED, SKY, Changes, blank, hover, lettering, retip, set_range

Limits = tuple[float, float]
TINY, HUGE = 1e-37, 1e37  # pictures travel as 32-bit floats
LOWEST = 170  # pixels; under that, a long thin shape's ticks would run together
MARGINS = (98, 65)  # pixels round a picture's frame, across and down, for its axes, title and colour bar
LETTER = 8.5  # pixels across a letter of a title, at most
SHORT_TICK = """
const value = Number(tick.toPrecision(8)), size = Math.abs(value);
return size && (size < 1e-3 || size >= 1e5) ? value.toExponential() : String(value);
"""
# A pixel holds the value at its centre, so the hover gives the centre's coordinates and not the pointer's.
CENTRE = """
const { image: [image], x: [x], y: [y], dw: [dw], dh: [dh] } = source.data;
const { i, j } = special_vars.image_index;
let place = [x + (dw * (i + 0.5)) / image.shape[1], y + (dh * (j + 0.5)) / image.shape[0]];
if (polar.length) {
  const [radius, start, upright] = polar, [along, across] = upright ? place.reverse() : place;
  const turn = 2 * Math.PI;
  place = [Math.hypot(along, across), start + ((((Math.atan2(across, along) - start) % turn) + turn) % turn)];
  if (radius) place.reverse();
}
return String(Number(place[Number(format)].toPrecision(7)));
"""


def limits_of(*fields: np.ndarray, log: bool = False) -> Limits:
    """Round limits that hold all the fields, so that a small change in them leaves the scale alone."""
    values = np.concatenate([field[np.isfinite(field)] for field in fields])
    values = (abs(values) if log else values).clip(-HUGE, HUGE)
    if log:
        sizes = values[values != 0]
        low, high = np.log10(np.percentile(sizes, [2, 100])) if sizes.size else (-16, 0)
        return 10.0 ** min(math.floor(low), math.ceil(high) - 2), 10.0 ** math.ceil(high)
    low, high = (float(values.min()), float(values.max())) if values.size else (0, 0)
    if high - low <= 1e-6 * abs(high) + TINY:
        margin = 0.1 * abs(high) if abs(high) > TINY else 1
        low, high = low - margin, high + margin
    step = 10.0 ** math.floor(math.log10(high - low) - 1.3)
    return math.floor(low / step + 0.01) * step, math.ceil(high / step - 0.01) * step


def _snug(section: Section, title: str) -> dict[str, str]:
    """Styles that shrink a figure until the shape fills its frame, or its title only just fits."""
    if len(section.shape) == 1 or not section.true_shape:
        return {}
    (across, down), aspect = MARGINS, np.divide(*np.ptp(section.bounds, axis=1))
    least = across / 2 + LETTER * len(title)
    return {
        "max-width": f"max({least}px, (100cqh - {down}px) * {aspect:.4f} + {across}px)",
        "max-height": f"max({LOWEST}px, (100cqw - {across}px) / {aspect:.4f} + {down}px)",
        "width": "100%",
        "margin": "0 auto",
    }


def columns(points: Any) -> dict[str, Any]:
    """Rows of two coordinates, as a source's data."""
    return dict(zip("xy", np.reshape(points, (-1, 2)).T.copy(), strict=True))


def _paths(rings: Sequence[np.ndarray]) -> dict[str, Any]:
    return {"xs": [ring[:, 0].copy() for ring in rings], "ys": [ring[:, 1].copy() for ring in rings]}


def _mark(source: ColumnDataSource, points: Any) -> None:
    """A source that stays empty sends nothing to the browser."""
    if len(points) or len(source.data["x"]):
        source.data = columns(points)


class _Map:
    """A field over two coordinates."""

    def __init__(self, name: str, log: bool, palette: Any) -> None:
        ranges: Any = {f"{axis}_range": DataRange1d(range_padding=0.04) for axis in "xy"}
        plot = self.figure = blank(**ranges)
        plot.grid.visible = False
        plot.axis.ticker = BasicTicker(desired_num_ticks=4)
        self.mapper = (LogColorMapper if log else LinearColorMapper)(
            palette=palette, low=0.1, high=1, nan_color="rgba(0, 0, 0, 0)"
        )
        self.source = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name=name)
        self.outline = ColumnDataSource({"xs": [], "ys": []})
        self._outlined: object = None
        image = plot.image(source=self.source, color_mapper=self.mapper)
        plot.multi_line(source=self.outline, color=INK, line_width=1.5, line_join="round")
        # A zoom into one shape makes no sense on the next.
        self.outline.js_on_change("data", CustomJS(args={"plot": plot}, code="plot.reset.emit()"))
        bar = ColorBar(color_mapper=self.mapper, width=9, padding=4, **lettering("major_label"))
        bar.update(background_fill_alpha=0, major_tick_line_color=None, label_standoff=4)
        if log:
            bar.ticker = LogTicker(desired_num_ticks=5, num_minor_ticks=0)
        else:
            bar.update(
                ticker=BasicTicker(desired_num_ticks=5), formatter=CustomJSTickFormatter(code=SHORT_TICK)
            )
        plot.add_layout(bar, "right")
        self._tip = ("value", "@image{%.2e}" if log else "@image{%.6g}")
        self.centre = CustomJSHover(code=CENTRE)
        self.hover = hover(plot, [image], [], formatters={"$x": self.centre})

    def frame(self, section: Section, values: np.ndarray, limits: Limits) -> None:
        """Set the axes, the outline and the colours."""
        self.figure.match_aspect = section.true_shape
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = section.labels
        self.centre.args = {"source": self.source, "polar": list(section.polar or ())}
        retip(self.hover, [*zip(section.names, ("$x{0}", "$x{1}"), strict=True), self._tip])
        self.mapper.update(low=limits[0], high=limits[1])
        if self._outlined != (key := [ring.tobytes() for ring in section.rings]):
            self._outlined, self.outline.data = key, _paths(section.rings)

    def changes(self, section: Section, values: np.ndarray) -> Changes:
        (x, y), (dw, dh) = section.bounds[:, 0], np.ptp(section.bounds, axis=1)
        return [(self.source, "data", {"image": [values], "x": [x], "y": [y], "dw": [dw], "dh": [dh]})]


class _Curve:
    """A field over one coordinate."""

    def __init__(self, name: str, log: bool) -> None:
        self.range, self.log = Range1d(start=0.1, end=1), log
        self.figure = blank(y_range=self.range, y_axis_type="log" if log else "linear")
        self.source = ColumnDataSource({"x": [], "value": []}, name=f"{name} curve")
        line = self.figure.line("x", "value", source=self.source, color=RED if log else BLUE, line_width=2)
        hover(self.figure, [line], [("at", "@x{%.7g}"), ("value", "@value{%.6g}")], mode="vline")

    def frame(self, section: Section, values: np.ndarray, limits: Limits) -> None:
        low, high = limits
        if self.log:  # a curve that left the figure would look like no error at all
            high = max(high, limits_of(values, log=True)[1])
        else:
            low, high = low - 0.04 * (high - low), high + 0.04 * (high - low)
        set_range(self.range, low, high)
        self.floor = low
        self.figure.xaxis.axis_label = section.labels[0]

    def changes(self, section: Section, values: np.ndarray) -> Changes:
        values = values.clip(self.floor) if self.log else values
        return [(self.source, "data", {"x": section.axes[section.plane[0]], "value": values})]


class FieldPlot:
    """Put `layout` on a page, then `show` field after field. With `log`, it draws absolute values.

    `name`, or with one coordinate "name curve", names the data source for finding it in the browser.
    """

    def __init__(self, name: str, *, log: bool = False, palette: Any = None) -> None:
        self.name, self.log = name, log
        self.palette = palette or (Plasma256 if log else Viridis256)
        self.layout = Column(sizing_mode="stretch_both", styles={"container-type": "size"})
        self.interior, self.boundary, self.seams, self.chosen, self.flow = (
            ColumnDataSource(columns([]), name=f"{name} {part}")
            for part in ("interior", "boundary", "seams", "chosen cell", "flow")
        )
        self._canvases: dict[int, _Map | _Curve] = {}

    def canvas(self, dimension: int) -> _Map | _Curve:
        """What draws fields of 1 or 2 coordinates. Further glyphs can be added to its `figure`."""
        if dimension not in self._canvases:
            canvas = (
                _Curve(self.name, self.log) if dimension == 1 else _Map(self.name, self.log, self.palette)
            )
            # On a dark field the seams are white, and behind a curve they are grey.
            canvas.figure.line(
                source=self.seams,
                color="white" if dimension == 2 else INK,
                alpha=0.55 if dimension == 2 else 0.25,
            )
            canvas.figure.line(source=self.chosen, color=SKY, line_width=2.5)
            if dimension == 2:  # a dark edge keeps white lines in sight on the palette's light end
                canvas.figure.line(source=self.flow, color="black", alpha=0.25, line_width=2.2)
                canvas.figure.line(source=self.flow, color="white", line_width=1)
            dots: Any = {"line_color": "black", "line_width": 0.5}
            canvas.figure.scatter(source=self.interior, size=3.5, fill_color="white", **dots)
            canvas.figure.scatter(source=self.boundary, size=5.5, fill_color=SKY, marker="square", **dots)
            self._canvases[dimension] = canvas
        return self._canvases[dimension]

    def show(
        self, section: Section, values: np.ndarray, title: str, limits: Limits | None = None, flow: Any = ()
    ) -> None:
        """Draw `values` from `section.of` or `section.apply`, and a path from `flow_lines` over them.

        Without `limits`, the scale fits the values.
        """
        limits, canvas = limits or limits_of(section.typical(values), log=self.log), self.canvas(values.ndim)
        canvas.frame(section, values, limits)
        for model, name, value in self._drawn(section, values, title):
            setattr(model, name, value)
        _mark(self.flow, flow)
        canvas.figure.styles = (
            _snug(section, title + section.caption) if canvas.figure.axis[0].visible else {}
        )
        self.layout.children = [canvas.figure]
        self._section, self._floor = section, limits[0]

    def _drawn(self, section: Section, values: np.ndarray, title: str) -> Changes:
        values = abs(values).clip(TINY, HUGE) if self.log else values.clip(-HUGE, HUGE)
        canvas = self.canvas(values.ndim)
        changes = canvas.changes(section, np.ascontiguousarray(values, dtype=np.float32))
        return [*changes, (canvas.figure.title, "text", title + section.caption)]

    def changes(self, section: Section, values: np.ndarray, title: str, flow: np.ndarray) -> Changes:
        """What turns the picture last shown into another frame of its film."""
        canvas: Any = self.canvas(2)
        outline = [(canvas.outline, "data", _paths(section.rings))] * section.cut
        return [*self._drawn(section, values, title), *outline, (self.flow, "data", columns(flow))]

    def show_cells(self, cells: Sequence[Cell] = (), chosen: int | None = None) -> None:
        """Outline cells on the field last shown, one of them boldly, or take the outlines away."""
        for source, some in (
            (self.seams, cells),
            (self.chosen, () if chosen is None else cells[chosen:][:1]),
        ):
            path = outline(list(some), self._section)
            if isinstance(canvas := self.canvas(len(self._section.shape)), _Curve):
                path[:, 1] = np.interp(path[:, 1], [0, 1], np.array([canvas.range.start, canvas.range.end]))
            _mark(source, path)

    def show_points(self, interior: np.ndarray | None = None, boundary: np.ndarray | None = None) -> None:
        """Mark collocation points on the field last shown, or take the marks away."""
        for source, points in ((self.interior, interior), (self.boundary, boundary)):
            near = np.empty((0, 2)) if points is None else self._section.near(points)
            _mark(source, np.insert(near, 1, self._floor, axis=1) if near.shape[1] == 1 else near)
