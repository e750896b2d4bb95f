"""Reading a panel as its user would. With no event loop, each change is drawn before it returns."""

import html
import re
import threading

import numpy as np

import lseelm_explore as lse
from lseelm_explore.explorer.state import State

HEAT = lse.Problem(
    "u_t = k*u_xx",
    "0 < x < 1, 0 < t < 1",
    ["u = 0 on boundary", "u(x, 0) = sin(pi*x)"],
    parameters={"k": 0.1},
)
TEA = lse.Problem("T' = -k*(T - 21.5)", "0 < t < 60", ["T(0) = 90"], "T", {"k": 0.045})


class Gate:
    """Stands before a module's function, and while it is shut makes the callers wait."""

    def __init__(self, module, name):
        self._open, self._seconds, function = threading.Event(), 0, getattr(module, name)
        setattr(module, name, lambda *a, **k: [self._open.wait(self._seconds), function(*a, **k)][1])

    def shut(self, seconds=120):
        self._seconds = seconds
        self._open.clear()

    def open(self):
        self._open.set()


def download(notebook, label, folder):
    with notebook.page.expect_download() as event:
        notebook.click(label)
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def upload(notebook, label, path):
    with notebook.page.expect_file_chooser() as event:
        notebook.click(label)
    event.value.set_files(path)
    notebook.page.wait_for_timeout(200)
    notebook.settle()


def words(widget):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", widget.value.replace("</div>", " "))).split())


def status(panel):
    return words(panel.view.status)


def faded(panel):
    return not panel.view.host.fresh


def take_up(panel, problem, settings=None):
    """Put a case or a problem in sight, afresh. Settings count as set by hand."""
    state = State.opened(lse.case(problem), problem) if isinstance(problem, str) else State.opened(problem)
    panel.take(state.at(settings, by_hand=True, tailored=False) if settings else state)


def rmse(panel):
    return float(re.search(r"(?:RMSE|Estimated error) (\S+)", status(panel))[1])


def picture(panel):
    return np.nan_to_num(panel.view.error_plot.canvas(2).source.data["image"][0])


def run_copied_code(panel, monkeypatch):
    """The names that the code defines, and the layouts that it shows."""
    names, shown = {}, []
    monkeypatch.setattr("bokeh.io.show", shown.append)
    monkeypatch.setattr("bokeh.io.output_notebook", lambda: None)
    exec(panel.code(), names)
    return names, shown
