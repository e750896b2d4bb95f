"""A widget that shows any Bokeh layout and keeps it in step with Python.

It speaks Bokeh's own protocol over the widget's channel: a browser says hello and gets the document, then
patches to it. No plot is widget state, so a saved notebook stays small and a reloaded page starts afresh.
What a saved notebook keeps is a picture of the plots, which the browser takes whenever they come to rest.
The first can only arrive once the kernel is idle, and until then a sketch made here stands in for it.
"""

import asyncio
import json
import threading
import uuid
from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import bokeh
import ipywidgets as w
import traitlets
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serialized, Serializer
from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent
from bokeh.models import LayoutDOM
from bokeh.resources import Resources
from IPython import get_ipython
from IPython.display import display, update_display

from ..parts.style import INK
from .sketch import plots_in, sketch

# The user's own Bokeh plots further down the page will use this copy too. Bokeh's MathJax is left out,
# because it clashes with JupyterLab's.
BUNDLES: Any = ["bokeh", "bokeh-gl", "bokeh-widgets", "bokeh-tables"]
WIDGET = "application/vnd.jupyter.widget-view+json"


def static(name: str) -> str:
    """The text of a script or a style sheet beside this file."""
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


class Live(w.Box):
    """A box with plots in it, which leaves a picture and a note for when its kernel is gone.

    They are an output of their own, just above the widget, and `saved.css` hides one or the other. The widget
    carries that output's id as a class, so that each `BokehHost` inside knows where its pictures go.
    """

    def _ipython_display_(self) -> None:
        name = next((each for each in self._dom_classes if each.startswith("lse-output-")), None)
        if name is None:
            self.add_class("lse-live")
            self.add_class(name := f"lse-output-{uuid.uuid4().hex}")
        display(_saved(_sketched(self)), raw=True, display_id=name)
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        display({"text/plain": repr(self), WIDGET: view}, raw=True)


def _plots(widget: w.Widget) -> Iterator[Any]:
    if isinstance(widget, BokehHost):
        yield from plots_in(widget.document.roots[0])
    for child in getattr(widget, "children", ()):
        yield from _plots(child)


def _sketched(live: Live) -> str:
    """Only JupyterLab and Notebook can hide a picture, and only their requests have this key."""
    hidden = "deletedCells" in getattr(get_ipython(), "parent_header", {}).get("metadata", ())
    if hidden and (plots := list(_plots(live))):
        with suppress(Exception):  # a user's own figure may hold anything, and must be shown all the same
            titles = escape("; ".join(plot.title.text for plot in plots))
            caption = f"A sketch, since this was saved before the plots were drawn. {titles}"
            return f'<img alt="A sketch of the plots" src="{sketch(plots)}"><small><br>{caption}</small>'
    return ""


def _saved(picture: str) -> dict[str, str]:
    note = (
        "<p><b>These plots are no longer live.</b> Run the cells above, then this one, "
        "or choose <i>Run &gt; Run All Cells</i>.</p>"
    )
    content = f'<div class="lse-saved">{note + picture if picture else ""}</div>'
    return {"text/html": f"<style>{static('saved.css')}</style>{content}"}


class BokehHost(anywidget.AnyWidget):
    """Change the layout's models and the browser follows. `on_change` and `on_event` callbacks work."""

    _esm = static("host.js").replace("BOKEH_VERSION", bokeh.__version__).replace("NEUTRAL_INK", INK)

    # If it is a list, each plot fades unless its id is in it, or that of a layout which holds it.
    fresh: Any = traitlets.List(default_value=None, allow_none=True).tag(sync=True)

    def __init__(self, plots: LayoutDOM) -> None:
        super().__init__()
        self.document = Document()
        self.document.add_root(plots)
        self.document.on_change(self._note)
        self._events: list[DocumentPatchedEvent] = []
        self._watched_by_browser = False
        self._lock = threading.RLock()  # a kernel may run cells and widget messages in different threads
        self.on_msg(self._receive)

    def _note(self, event: Any) -> None:
        if (
            not self._watched_by_browser
            or not isinstance(event, DocumentPatchedEvent)
            or event.setter is self
        ):
            return
        with self._lock:
            self._events.append(event)
        try:
            asyncio.get_running_loop().call_soon(self.flush)  # one message for all of a redraw
        except RuntimeError:
            self.flush()

    def flush(self) -> None:
        with self._lock:
            events, self._events = self._events, []
            if events:
                models = self.document.models
                serializer = Serializer(references=models.synced_references)
                patch = Serialized({"events": serializer.encode(events)}, serializer.buffers)
                models.flush_synced(lambda model: not serializer.has_ref(model))
                self._post({"kind": "patch"}, patch)

    def _post(self, header: dict[str, str], body: Serialized[Any]) -> None:
        buffers = body.buffers or []
        watched = [f"{model.id}.{name}" for model in self.document.models for name in model._callbacks]
        content = {"json": serialize_json(body), "buffers": [b.id for b in buffers], "watched": watched}
        self.send(header | content, [buffer.to_bytes() for buffer in buffers])

    def _receive(self, _: object, message: dict[str, Any], buffers: list[bytes]) -> None:
        if message["kind"] == "picture":
            address = f"data:image/png;base64,{b64encode(buffers[0]).decode()}"
            picture = f'<img alt="The plots as they were last drawn" src="{address}">'
            update_display(_saved(picture), raw=True, display_id=message["output"])
            return
        if message["kind"] == "edit":
            self.document.apply_json_patch(json.loads(message["json"]), setter=self)
            return
        if message["needs_bokeh"]:
            scripts = [source.encode() for source in Resources(mode="inline", components=BUNDLES).js_raw]
            self.send({"kind": "bokeh", "to": message["from"]}, scripts)
        with self._lock:
            self.flush()
            self._watched_by_browser = True
            whole = self.document.to_json(deferred=False)  # Bokeh 3.8 takes binary arrays only in patches
            self._post({"kind": "document", "to": message["from"]}, Serialized(whole, []))
