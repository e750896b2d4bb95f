"""Bokeh layouts as a notebook's output, which needs no network and no set-up cell."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec

import ipywidgets as w
from bokeh.document import Document
from bokeh.embed.util import OutputDocumentFor
from bokeh.models import LayoutDOM
from IPython.display import display

from .host import BokehHost, Live

Arguments = ParamSpec("Arguments")


class LiveColumn(Live, w.VBox):
    def __repr__(self) -> str:
        return "<Live plots: run this cell in JupyterLab to use them>"


def drawn_in_notebooks(plot: Callable[Arguments, LayoutDOM]) -> Callable[Arguments, LayoutDOM]:
    """Makes the layouts that a function returns draw themselves at the end of a cell."""

    @wraps(plot)
    def drawn(*arguments: Arguments.args, **options: Arguments.kwargs) -> LayoutDOM:
        layout: Any = plot(*arguments, **options)
        layout._ipython_display_ = partial(_display, layout)
        return layout

    return drawn


def _display(layout: LayoutDOM) -> None:
    """A layout can belong to one document only. So a copy is shown, and the user's can be shown again."""
    with OutputDocumentFor([layout], always_new=True) as document:
        copy = Document.from_json(document.to_json(deferred=False))
    root: Any = copy.roots[0]
    copy.remove_root(root)
    display(LiveColumn([BokehHost(root)]))
