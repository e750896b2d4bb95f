"""Find, execute and store the book's notebooks, and turn them to text and back."""

import hashlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from nbformat import NotebookNode

from lseelm_explore.classroom.facts import BROKEN

from . import BOOK, BookError

WIDGET = "application/vnd.jupyter.widget-view+json"
UNCOMPARED = "nbval-ignore-output"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
# What a kernel runs before the first cell, to draw for the site. It leaves no name behind.
FOR_SITE = (
    f"__import__('sys').path.append({str(BOOK.parent)!r});"
    "__import__('importlib').import_module('book._tools.kernel').start()"
)
WARNING = re.compile(r"(?m)^\S.*?:\d+: (AccuracyWarning: .*\n)(?:  .*\n)?")


def sources(pattern: str = "*.ipynb") -> list[Path]:
    """The book's own files that match, without what the build or Jupyter left."""
    return sorted(
        path
        for path in BOOK.rglob(pattern)
        if not any(part[0] in "_." for part in path.relative_to(BOOK).parts)
    )


def find(name: str) -> Path:
    """The page called ``square``, ``cases/square`` or ``book/cases/square.ipynb``."""
    tail = Path(name).with_suffix("").parts
    pages = sources() + sources("*.md")
    found = [p for p in pages if p.with_suffix("").parts[-len(tail) :] == tail]
    if len(found) != 1:
        choices = ", ".join(p.relative_to(BOOK).as_posix() for p in found or pages)
        raise BookError(f"{name!r} does not name exactly one of: {choices}")
    return found[0]


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def from_text(text: str) -> NotebookNode:
    """Read MyST text: ``{code-cell}`` fences hold code; a section starts a new cell."""
    from myst_nb.core.read import read_myst_markdown_notebook

    return read_myst_markdown_notebook(re.sub(r"(?m)^(?=###? )", "+++\n\n", text))


def to_text(notebook: NotebookNode) -> str:
    """The text that `from_text` reads back."""
    blocks = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            tags = [tag for tag in cell.metadata.get("tags", []) if tag != UNCOMPARED]
            options = f":tags: [{', '.join(tags)}]\n" if tags else ""
            blocks.append(f"```{{code-cell}}\n{options}{cell.source}\n```")
        else:
            blocks.append(cell.source)
    return "\n\n".join(blocks) + "\n"


def execute(notebook: NotebookNode, path: Path, *, for_site: bool = False) -> None:
    """Run every cell in a new kernel. For the site, figures come out as HTML."""
    first = [nbformat.v4.new_code_cell(FOR_SITE)] if for_site else []
    client = NotebookClient(
        NotebookNode(notebook, cells=first + notebook.cells),
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        client.execute(stderr=subprocess.DEVNULL)
    except (CellExecutionError, CellTimeoutError) as error:
        raise BookError(f"{path.name} failed:\n{error}") from None
    review(notebook, path)


def review(notebook: NotebookNode, path: Path) -> None:
    """Take file names out of the accuracy warnings, and refuse other warnings and false statements."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                output.text = WARNING.sub(r"\1", output.text)
            _refuse_bad_output(output, path)


def _refuse_bad_output(output: NotebookNode, path: Path) -> None:
    text = output.get("text", "")
    for line in (text or output.get("data", {}).get("text/html", "")).split("<"):
        if BROKEN in line:
            raise BookError(f"{path.name} states what is not so:\n{line}")
    if re.search(r"\.py:\d+: ", text):
        raise BookError(f"{path.name} raised a warning:\n{text}")


def is_widget(output: NotebookNode) -> bool:
    """Whether it is a widget, or the place that is kept for a widget's picture."""
    data = output.get("data", {})
    return WIDGET in data or 'class="lse-saved"' in data.get("text/html", "")


def strip(notebook: NotebookNode) -> None:
    """Keep what nbval can compare and git can diff: no figure, no widget state."""
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    for cell in notebook.cells:
        tags = [tag for tag in cell.metadata.get("tags", []) if tag != UNCOMPARED]
        if any(map(is_widget, cell.get("outputs", []))):
            cell.outputs = []
            tags.append(UNCOMPARED)
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
    _name_cells(notebook)


def _name_cells(notebook: NotebookNode) -> None:
    """Take each cell's id from its text, so that an unchanged cell has no diff."""
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        content = f"{seen[cell.source]}{cell.source}".encode()
        cell.id = hashlib.sha256(content).hexdigest()[:8]


def store(notebook: NotebookNode, path: Path) -> str:
    """Execute, strip, format and write a notebook. Returns what its cells printed."""
    execute(notebook, path)
    strip(notebook)
    formatted = subprocess.run(
        [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(path)],
        input=(nbformat.writes(notebook) + "\n").encode(),
        capture_output=True,
    )
    if formatted.returncode:
        raise BookError(f"ruff could not format {path.name}: {formatted.stderr!r}")
    notebook = nbformat.reads(formatted.stdout.decode(), as_version=4)
    _name_cells(notebook)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    return "".join(
        output.get("text") or output.data["text/plain"] + "\n"
        for cell in notebook.cells
        for output in cell.get("outputs", [])
    )
