"""Bokeh layouts as a notebook's output, which needs no network and no set-up cell."""

from typing import Any

import ipywidgets as w
from bokeh.document import Document
from bokeh.embed.util import OutputDocumentFor
from bokeh.models import LayoutDOM
from IPython.display import display

from .host import BokehHost, Live


class LiveColumn(Live, w.VBox):
    def __repr__(self) -> str:
        return "<Live plots: run this cell in JupyterLab to use them>"


def display_copy(layout: LayoutDOM) -> None:
    """A layout can belong to one document only. So a copy is shown, and the user's can be shown again."""
    with OutputDocumentFor([layout], always_new=True) as document:
        copy = Document.from_json(document.to_json(deferred=False))
    root: Any = copy.roots[0]
    copy.remove_root(root)
    display(LiveColumn([BokehHost(root)]))
