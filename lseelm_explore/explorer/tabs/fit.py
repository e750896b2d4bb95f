"""The Fit tab: upload readings, tick the parameters to find, and see the readings over the fit."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as w

from ...analyses.fit import BUDGET, Fit, attempts, quoted
from ...analyses.fits.readings import Readings, read_csv, wanted_columns
from ...api.solution import Solution
from ...check.verdict import DEFAULT_TOL
from ...errors import ProblemError
from ...plots.fit import FitPlot, Overlay, overlay
from ...plots.parts.arranging import explain_in
from ...problem import Problem
from ...problem.fields import listed
from .. import listing
from ..state import PARAMETER, State, numeric_parameters
from ..widgets.inputs import button, checkbox, discard, read_number, reveal, spell, styled, text, watch
from ..widgets.transfer import Download, Upload
from .synthetic import made_up
from .view import Panel, View

EXAMPLE = "heat"  # the case on offer when the problem has no parameters
TICKED = 3  # with more parameters than this, none is ticked at first
Frames = Iterator[Callable[[], None]]


class File(NamedTuple):
    name: str
    content: bytes
    truth: dict[str, float]  # the values behind synthetic readings


class Question(NamedTuple):
    """The arguments of `fit`."""

    problem: Problem
    file: File
    find: list[str]
    sigma: Any
    seed: int


class FitView(View):
    title = "Fit"
    hint = "Find parameters from measurements, with their standard errors"

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.plot = FitPlot()
        self.plots = self.plot.layout
        upload = Upload(
            "Upload readings", "A CSV file, with a heading over each column", self.take, panel.fail
        )
        self.invent = button("Make up readings", "Synthetic readings, to try a fit on", self._invent)
        self.download = Download("CSV", "Download these readings", "readings.csv", self._csv, panel.fail)
        self.caption, self.choices = text(""), w.HBox(layout={"flex_flow": "row wrap", "grid_gap": "0 10px"})
        self.sigma = w.Text(placeholder="estimated", continuous_update=False, layout={"width": "80px"})
        self.start = styled(
            button("Run", "Fit the ticked parameters, from their sliders", self._run), "primary"
        )
        self.stop = button("Stop", "Stop, and keep the best fit so far", panel.stop)
        self.keep = button("Move the sliders", "Give the parameters their fitted values", self._keep)
        self.column = w.Dropdown(layout={"width": "70px"})
        sigma = [text("sigma", "caption"), styled(self.sigma, "number", "control-sigma")]
        rows = [
            [upload, self.invent, self.caption, styled(self.download, "last")],
            [text("Find", "caption"), self.choices, *sigma, self.start, self.stop, self.keep, self.column],
        ]
        line = {"flex": "1 0 100%", "padding": "2px 0", "min_width": "0", "grid_gap": "4px 8px"}
        self.toolbar = [styled(w.HBox(row, layout=line), "toolbar") for row in rows]

        self.boxes: dict[str, w.Checkbox] = {}
        self.file: File | None = None
        self.result: tuple[Question, Fit] | None = None
        self._read: tuple[object, Readings] | None = None  # the file's readings, and what they were read for
        self._asked = self._task = ""
        self._inventions, self._following = 0, False
        watch(self.sigma, self._changed)
        watch(self.column, self._changed)

    # What is asked

    def take(self, name: str, content: bytes) -> None:
        """Take up a file. One that is refused leaves the last one in place."""
        self._readings(file := File(name, content, {}), self.panel.current().problem)
        self.file = file
        self.panel.refresh()

    def _readings(self, file: File, problem: Problem) -> Readings:
        key = (file, problem.unknown, problem.domain, problem.model.domain.measure)
        if self._read is None or self._read[0] != key:
            self._read = key, read_csv(file.content, file.name, problem.model)
        return self._read[1]

    def _changed(self) -> None:
        if not self._following:
            self.panel.refresh()

    def _run(self) -> None:
        self._asked = "fit"
        self.panel.refresh()

    def _invent(self) -> None:
        self._asked = "invent"
        if self.boxes:
            self.panel.refresh()
        else:
            self.panel.controls.menu.value = EXAMPLE

    def _keep(self) -> None:
        assert self.result is not None
        (question, fit), controls = self.result, self.panel.controls
        with controls.quietly():
            for name, value in fit.parameters.items():
                controls.sliders[PARAMETER + name].value = value
        self.panel.adopt(fit.solution)
        self.result = question._replace(problem=self.panel.state.problem), fit
        self.panel.refresh()

    def follow(self) -> None:
        self._task, self._asked = self._asked, ""  # a control that moves starts no fit
        names, self._following = list(numeric_parameters(self.panel.state.problem)), True
        if names != list(self.boxes):
            old, self.boxes = (
                self.boxes,
                {k: checkbox(k, "Find this parameter", self._changed) for k in names},
            )
            for box in self.boxes.values():
                box.value = len(names) <= TICKED
            self.choices.children = list(self.boxes.values())
            for box in old.values():
                discard(box)
        self._following = False
        self.invent.description = "Make up readings" if names else "Try an example"
        self._enable(running=False)

    def finished(self) -> None:
        self._enable(running=False)

    def _enable(self, running: bool) -> None:
        self.start.disabled = running or not (self.file and self.boxes)
        self.stop.disabled = not running
        self.keep.disabled = running or not self._fit_for(self.panel.state)
        self.caption.value = escape(self.file.name[:60]) if self.file else ""
        reveal(self.download, self.file and self.file.truth)
        reveal(self.column, len(self.column.options) > 1)

    def _ticked(self) -> list[str]:
        if not (names := [name for name, box in self.boxes.items() if box.value]):
            raise ProblemError("Tick the parameters to find.")
        return names

    def _question(self, state: State, file: File) -> Question:
        """The sigma box holds nothing, a number, or a number for each column, as in `u = 0.1, v = 2`."""
        typed, sigma = self.sigma.value.strip(), dict[str, Any]()
        for name, _, value in (part.rpartition("=") for part in typed.split(",") if "=" in typed):
            sigma[name.strip()] = read_number(value)
        find = [name for name, box in self.boxes.items() if box.value]
        given = sigma or (read_number(typed) if typed else None)
        return Question(state.problem, file, find, given, state.settings.seed)

    def _fit_for(self, state: State) -> Fit | None:
        """The last fit, if it answers what the controls ask."""
        if self.result and self.file and self.result[0] == self._question(state, self.file):
            return self.result[1]
        return None

    def _csv(self) -> str:
        return self.file.content.decode(errors="replace") if self.file else ""

    # The answer

    def compute(self, state: State) -> Frames:
        file, task = self.file, self._task
        if task == "invent":
            table, truth = made_up(state.problem, self._ticked(), self._inventions)
            yield partial(self._invented, file := File("synthetic readings", table.encode(), truth))
        if file is None:
            yield partial(self._introduce, state.problem)
            return
        readings = self._readings(file, state.problem)
        if task == "fit":
            question = self._question(state, file)
            yield partial(self._enable, True)
            effort = DEFAULT_TOL, question.seed, BUDGET
            for fit in attempts(state.problem, readings, self._ticked(), question.sigma, *effort):
                drawn = self._overlay(readings, fit.solution)
                yield partial(self._show, readings, drawn, (question, fit), True)
        if self.result and self._fit_for(state):
            yield partial(self._show, readings, self._overlay(readings, self.result[1].solution), self.result)
        else:
            drawn, notes = self._overlay(readings, solution := state.solution()), solution.notes
            yield partial(self._show, readings, drawn, None, notes=notes)

    def _overlay(self, readings: Readings, solution: Solution) -> Overlay:
        return overlay(readings, solution, min(self.column.index or 0, len(readings.unknowns) - 1))

    def _invented(self, file: File) -> None:
        self.file, self._inventions = file, self._inventions + 1

    def _introduce(self, problem: Problem) -> None:
        if self.boxes:
            advice = f"Upload a CSV file. {wanted_columns(problem.model)} Or press Make up readings."
            explain_in(self.plot.cells[0], "No readings yet", advice)
        else:
            advice = "Choose a case that has some, or add them under Your problem. Or press Try an example."
            explain_in(self.plot.cells[0], "This problem has no parameters to find", advice)
        explain_in(self.plot.cells[1], "Residuals", "Here you will see what the solution leaves unexplained.")
        self.status.show({})

    def _show(
        self,
        readings: Readings,
        drawn: Overlay,
        result: tuple[Question, Fit] | None,
        running: bool = False,
        notes: tuple[str, ...] = (),
    ) -> None:
        assert self.file is not None
        names = tuple(listed(self.panel.state.problem.unknown)[j] for j in readings.unknowns)
        if names != self.column.options:
            self._following = True
            self.column.options, self.column.index = names, 0
            self._following = False
        self.plot.show(drawn, "the fit" if result else "the sliders' solution")
        facts: dict[str, object] = {"readings": f"{len(readings.values):,}"}
        if result is None:
            facts["verdict"] = "not fitted yet. Move the parameters' sliders, or press Run."
        else:
            self.result, fit = result, result[1]
            for name, value in fit.parameters.items():
                facts[f"{name} ="] = f"{value:.4g}" if running else quoted(value, fit.standard_errors[name])
            facts["verdict"] = (
                "converged" if fit.converged else "not at rest yet" if running else "not converged"
            )
            if not running:
                made = ", ".join(f"{name} = {spell(value)}" for name, value in self.file.truth.items())
                facts["made with"], notes = made or None, fit.notes
        self.status.show(facts, notes)

    def code(self, state: State) -> str:
        if self.file is None:
            raise ProblemError("There are no readings yet. Upload some, or make some up.")
        problem, file, _, sigma, seed = self._question(state, self.file)
        start = listing.code(problem, state.settings, state.case)
        start = start[: start.rindex("settings = lse.")]  # a fit chooses its own
        name = "readings.csv" if file.truth else file.name
        return (
            f"{start}# The file of readings must lie beside this notebook.\n"
            f"fit = lse.fit(problem, {name!r}, find={self._ticked()!r}, sigma={sigma!r}, seed={seed})\n"
            "print(fit)\nshow(plots.plot_fit(fit))\n"
        )
