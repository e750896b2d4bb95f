"""Arranging a view's cells, and the words that stand in where there is nothing to draw."""

from collections.abc import Callable
from functools import wraps
from html import escape
from importlib import import_module
from typing import Any, ParamSpec

from bokeh.models import Column, LayoutDOM
from bokeh.models.widgets.markups import Div

from ...display.section import Section
from .field import FieldPlot
from .style import FONT

HEIGHT = 300  # pixels, of a plot that stands alone
Arguments = ParamSpec("Arguments")


def drawn_in_notebooks(plot: Callable[Arguments, LayoutDOM]) -> Callable[Arguments, LayoutDOM]:
    """Makes a function's layouts draw themselves at the end of a cell. Only that loads the widgets."""

    @wraps(plot)
    def drawn(*arguments: Arguments.args, **options: Arguments.kwargs) -> LayoutDOM:
        layout: Any = plot(*arguments, **options)
        layout._ipython_display_ = lambda: import_module("..live", __package__).display_copy(layout)
        return layout

    return drawn


def stack(*rows: Any) -> Column:
    """Grids, one below another."""
    return Column(children=list(rows), sizing_mode="stretch_width")


def make_room(plot: FieldPlot, where: Section) -> Any:
    """Make room in a field that shares its row with two others: a shape needs no axes. Gives the figure."""
    figure = plot.canvas(len(where.shape)).figure
    figure.axis.visible = where.has_time or len(where.shape) == 1
    figure.update(min_border_left=8, min_border_bottom=10, min_border_right=58)  # room for any colour bar
    figure.styles = {}  # with no axes, it needs no narrowing
    figure.title.text_font_size = "12px"
    return figure


def explain_in(cell: Column, title: str, reason: str) -> None:
    """Put words in the place of a plot, until it is next shown."""
    text = f"<b>{escape(title)}</b><br>{escape(reason)}"
    if not (cell.children and getattr(cell.children[0], "text", None) == text):
        look = {"font": f"12px/1.5 {FONT}", "padding": "12px", "background": "rgba(128, 128, 128, 0.08)"}
        look |= {
            "border-radius": "6px",
            "text-align": "center",
            "align-content": "center",
            "overflow": "auto",
        }
        options: Any = {"styles": look, "sizing_mode": "stretch_both", "disable_math": True}
        cell.children = [Div(text=text, stylesheets=["div { width: 100%; }"], **options)]
