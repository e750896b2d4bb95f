"""Bokeh figures as HTML, for a page with no server."""

import uuid
from collections.abc import Sequence
from typing import Any

from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import LayoutDOM
from IPython.display import HTML

from lseelm_explore.classroom.display import HEIGHT, cells_of
from lseelm_explore.classroom.frames import Screen

# The build knows the addresses, and puts them here.
LIVE_LINK = "<!-- how to run this page -->"


def html(
    figures: Sequence[LayoutDOM], above: str = "", below: str = "", film: Any = None
) -> HTML:
    """One Bokeh document with a root for each figure. `lseDraw` is in the book's figures.js."""
    name, document, roots, boxes = f"lse-{uuid.uuid4().hex[:8]}", Document(), {}, ""
    for cell in cells_of(figures):
        document.add_root(cell)
        roots[cell.id] = f"{name}-{cell.id}"
        style = (
            f"height: {HEIGHT}px"
            if cell.sizing_mode == "stretch_both"
            else "grid-column: 1 / -1"
        )
        boxes += f'<div id="{roots[cell.id]}" data-root-id="{cell.id}" style="{style}"></div>'
    arguments = serialize_json(
        [name, document.to_json(deferred=False), roots, film], pretty=False
    )
    arguments = arguments.replace("<", "\\u003c")  # so that no label can end the script
    return HTML(
        f'<div class="lse-figures" id="{name}">{above}<div class="lse-plots">{boxes}</div>{below}</div>'
        f"<script>lseDraw(...{arguments})</script>"
    )


def ids(screen: Screen) -> dict[str, str]:
    """The parts that `lseScreen`, in the book's figures.js, changes."""
    canvas: Any = screen.field.canvas(2)
    parts = {
        "field": canvas.source,
        "outline": canvas.outline,
        "field_plot": canvas.figure,
    }
    for name in ("source", "before", "corner", "cutoff", "label", "layout"):
        parts[name] = getattr(screen.spectrum, name)
    return {name: model.id for name, model in parts.items()}
