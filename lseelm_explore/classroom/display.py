"""Show Bokeh figures: as a widget in a notebook, as a page from a script, and as HTML on the book's site."""

import os
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import bokeh.io
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import Column, GridBox, LayoutDOM, Plot
from IPython import get_ipython
from IPython.display import HTML, display

from ..plots.live import LiveColumn
from ..plots.live.host import BokehHost
from ..plots.parts.style import grid, retitle

HEIGHT = 320
LIVE_LINK = "<!-- how to run this page -->"  # the build knows the addresses, and puts them here


def building_site() -> bool:
    return bool(os.environ.get("LSEELM_BOOK_SITE"))


def show(*figures: LayoutDOM, titles: Sequence[str] = ()) -> None:
    """Show figures two abreast, or one under another on a narrow page. `titles` replace their own.

    No network is needed. A saved notebook keeps a picture of them, and a script opens them in a browser.
    """
    for cell, title in zip(_cells(figures), titles, strict=False):
        retitle(cell.select_one({"type": Plot}), title)
    if building_site():
        display(html(figures))
    elif hasattr(get_ipython(), "kernel"):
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
    cells = list(_cells(figures))
    if all(cell.sizing_mode == "stretch_both" for cell in cells):
        return grid(*cells, columns=min(2, len(cells)), height=HEIGHT)
    rows = [grid(f, columns=1, height=HEIGHT) if f.sizing_mode == "stretch_both" else f for f in figures]
    return Column(children=list(rows), sizing_mode="stretch_width")


def html(figures: Sequence[LayoutDOM], above: str = "", below: str = "", film: Any = None) -> HTML:
    """One Bokeh document with a root for each figure. `lseDraw` is in the book's figures.js."""
    name, document, roots, boxes = f"lse-{uuid.uuid4().hex[:8]}", Document(), {}, ""
    for cell in _cells(figures):
        document.add_root(cell)
        roots[cell.id] = f"{name}-{cell.id}"
        style = f"height: {HEIGHT}px" if cell.sizing_mode == "stretch_both" else "grid-column: 1 / -1"
        boxes += f'<div id="{roots[cell.id]}" data-root-id="{cell.id}" style="{style}"></div>'
    arguments = serialize_json([name, document.to_json(deferred=False), roots, film], pretty=False)
    arguments = arguments.replace("<", "\\u003c")  # so that no label can end the script
    return HTML(
        f'<div class="lse-figures" id="{name}">{above}<div class="lse-plots">{boxes}</div>{below}</div>'
        f"<script>lseDraw(...{arguments})</script>"
    )


def _cells(figures: Sequence[Any]) -> Iterator[LayoutDOM]:
    """The figures, taken out of their grids so that the page can lay them out."""
    for figure in figures:
        if isinstance(figure, GridBox):
            children: Any = figure.children
            yield from _cells([child[0] for child in children])
        else:
            yield figure
