"""The look that all figures share: transparent, legible on light and dark, safe for colour-blind readers."""

from collections.abc import Callable, Sequence
from typing import Any

from bokeh.models import CustomJS, GridBox, HoverTool, LayoutDOM
from bokeh.plotting import figure

from ...display.colours import BLUE, FONT, GREEN, INK, ORANGE, PURPLE, RED, SKY

COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
Paint = Callable[[], None]  # puts what has been computed into the figures, quickly
Changes = list[tuple[Any, str, Any]]  # models, each with the name of a property and its new value


def blank(title: str = "", x: str = "", y: str = "", **options: Any) -> Any:
    """An empty figure that fills its cell of a `grid`. `x` and `y` label the axes."""
    defaults: Any = {
        "tools": "box_zoom,reset,save",
        "sizing_mode": "stretch_both",
        "toolbar_location": "above",
    }
    plot: Any = figure(title=title, x_axis_label=x, y_axis_label=y, **(defaults | options))
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    plot.update(min_border_right=12, min_border_top=4)
    plot.js_on_change("tags", CustomJS(code="cb_obj.reset.emit()"))  # for `unzoom`
    plot.toolbar.update(logo=None, autohide=True)
    plot.title.update(text_color=INK, text_font=FONT, text_font_size="13px", standoff=4)
    for axis in plot.axis:
        axis.update(**lettering("major_label"), **lettering("axis_label"), axis_label_standoff=1)
        axis.update(axis_line_color=INK, axis_line_alpha=0.4, major_tick_line_color=INK)
        axis.update(major_tick_line_alpha=0.4, major_tick_in=0, major_tick_out=3, minor_tick_line_color=None)
        axis.update(major_label_standoff=3)
    for lines in plot.grid:
        lines.update(grid_line_color=INK, grid_line_alpha=0.12)
    return plot


def set_range(axis_range: Any, start: float, end: float) -> None:
    """Move a Range1d, and with it the place that the reset tool returns to."""
    axis_range.update(start=start, end=end, reset_start=start, reset_end=end)


def unzoom(layout: LayoutDOM) -> None:
    """Undo any zoom in the layout's figures. Only the browser knows of one, so this signals to it."""
    for plot in layout.select({"type": figure}):
        plot.tags = [not any(plot.tags)]


def retitle(plot: Any, title: str) -> None:
    """Change a figure's title in place."""
    plot.title.text = title


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def lettering(prefix: str = "") -> dict[str, Any]:
    """The properties of small text, for a part such as "major_label"."""
    style = {"color": INK, "font": FONT, "font_size": "11px", "font_style": "normal"}
    return {f"{prefix}_text_{key}".lstrip("_"): value for key, value in style.items()}


def hover(
    plot: figure, renderers: Sequence[Any], tips: Sequence[tuple[str, str]], **options: Any
) -> HoverTool:
    """Show values under the pointer."""
    plot.add_tools(tool := HoverTool(renderers=list(renderers), visible=False, **options))
    retip(tool, tips)
    return tool


def retip(tool: Any, tips: Sequence[tuple[str, str]]) -> None:
    """A tip such as "@value{%.2e}" is formatted as by printf."""
    printf = {text.split("{%")[0]: "printf" for _, text in tips if "{%" in text}
    tool.update(tooltips=list(tips), formatters=tool.formatters | printf)


def style_legend(plot: figure, location: str = "top_right") -> None:
    """Call once the figure has its legend."""
    for legend in plot.legend:
        legend.update(
            **lettering("label"), location=location, background_fill_alpha=0, border_line_color=None
        )
        legend.update(padding=2, margin=4, spacing=0, glyph_height=14, label_height=14)


def grid(*plots: LayoutDOM, columns: int = 2, height: int = 240) -> GridBox:
    """Equal cells, each `height` pixels high, that share the width of the page."""
    rows = -(-len(plots) // columns)
    tracks: Any = {"cols": ["minmax(0, 1fr)"] * columns, "rows": [f"{height}px"] * rows}
    cells: Any = [(plot, *divmod(i, columns)) for i, plot in enumerate(plots)]
    return GridBox(children=cells, sizing_mode="stretch_width", height=rows * height, **tracks)
