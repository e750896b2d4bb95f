"""A stored notebook as it is published: with figures, and with no widget left dead."""

import hashlib
import os
from pathlib import Path

import nbformat
from nbformat import NotebookNode, v4

from . import BOOK, BUILD, notebooks
from .figures import LIVE_LINK
from .launch import Launcher


def published(path: Path, launcher: Launcher, reuse: bool) -> NotebookNode:
    page = path.relative_to(BOOK).as_posix()
    ways = launcher.ways_to_run(page, page)
    notebook = _executed(path, reuse)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = launcher.fill(cell.source, page)
            continue
        static = [out for out in cell.outputs if not notebooks.is_widget(out)]
        if len(static) < len(cell.outputs) and "explore(" in cell.source:
            note = f"This cell opens the live panel, which needs Python: {ways}."
            html = {"text/html": f'<p class="lse-note">{note}</p>'}
            static.append(v4.new_output("display_data", html))
        for output in static:
            if "text/html" in output.get("data", {}):
                output.data["text/html"] = output.data["text/html"].replace(
                    LIVE_LINK, ways
                )
        cell.outputs = static
    if (
        page == "index.ipynb"
    ):  # it opens on its sliders, and says below them how to run it
        return notebook
    title, _, rest = notebook.cells[0].source.partition("\n")
    note = f'<p class="lse-launch">This page is a notebook. To run it, {ways}.</p>'
    notebook.cells[0].source = f"{title}\n\n{note}\n{rest}"
    return notebook


def downloaded(path: Path, launcher: Launcher) -> NotebookNode:
    """The stored notebook, with links that work outside the book's folder."""
    notebook, page = notebooks.read(path), path.relative_to(BOOK).as_posix()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = launcher.standalone(cell.source, page)
    return notebook


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _kept(notebook: NotebookNode) -> Path:
    sources = repr([cell.source for cell in _code(notebook)]).encode()
    return BUILD / "executed" / f"{hashlib.sha256(sources).hexdigest()[:16]}.ipynb"


def keep(notebook: NotebookNode) -> None:
    """Keep the outputs of a run for the site, for a build with `reuse`."""
    file = _kept(notebook)
    file.parent.mkdir(parents=True, exist_ok=True)
    unfinished = file.with_suffix(f".{os.getpid()}")  # a build may be looking for it
    nbformat.write(v4.new_notebook(cells=_code(notebook)), unfinished)
    unfinished.replace(file)


def _executed(path: Path, reuse: bool) -> NotebookNode:
    """With `reuse`, a notebook whose code is unchanged takes its last outputs."""
    notebook = notebooks.read(path)
    if reuse and _kept(notebook).exists():
        last = notebooks.read(_kept(notebook))
        for cell, old in zip(_code(notebook), last.cells, strict=True):
            cell.outputs = old.outputs
        return notebook
    notebooks.execute(notebook, path, for_site=True)
    keep(notebook)
    return notebook
