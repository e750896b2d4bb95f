"""Show Bokeh figures: as a widget in a notebook, and as a page from a script."""

import os
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import bokeh.io
from bokeh.models import Column, GridBox, LayoutDOM, Plot
from IPython import get_ipython
from IPython.display import display

from ..plots.live import LiveColumn
from ..plots.live.host import BokehHost
from ..plots.parts.style import grid, retitle

HEIGHT = 320


def show(*figures: LayoutDOM, titles: Sequence[str] = ()) -> None:
    """Show figures two abreast, or one under another on a narrow page. `titles` replace their own.

    No network is needed. A saved notebook keeps a picture of them, and a script opens them in a browser.
    """
    for cell, title in zip(cells_of(figures), titles, strict=False):
        retitle(cell.select_one({"type": Plot}), title)
    if hasattr(get_ipython(), "kernel"):
        display(LiveColumn([widget(figures)]))
    else:
        page = os.path.join(tempfile.gettempdir(), f"lseelm-{uuid.uuid4().hex}.html")
        bokeh.io.output_file(page, "LSE-ELM", mode="inline")
        try:
            bokeh.io.show(_arranged(figures))
        finally:
            bokeh.io.reset_output()


def widget(figures: Sequence[LayoutDOM]) -> BokehHost:
    return BokehHost(_arranged(figures))


def _arranged(figures: Sequence[LayoutDOM]) -> LayoutDOM:
    if len(figures) == 1 and isinstance(figures[0], GridBox):
        return figures[0]
    cells = list(cells_of(figures))
    if all(cell.sizing_mode == "stretch_both" for cell in cells):
        return grid(*cells, columns=min(2, len(cells)), height=HEIGHT)
    rows = [grid(f, columns=1, height=HEIGHT) if f.sizing_mode == "stretch_both" else f for f in figures]
    return Column(children=list(rows), sizing_mode="stretch_width")


def cells_of(figures: Sequence[Any]) -> Iterator[LayoutDOM]:
    """The figures, taken out of their grids so that the page can lay them out."""
    for figure in figures:
        if isinstance(figure, GridBox):
            children: Any = figure.children
            yield from cells_of([child[0] for child in children])
        else:
            yield figure
