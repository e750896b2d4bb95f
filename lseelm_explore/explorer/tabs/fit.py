"""The Fit tab: upload readings, tick the parameters to find, and see the readings over the fit."""

from collections.abc import Iterator
from functools import lru_cache, partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as w

from ...analyses.fit import BUDGET, Fit, attempts, quoted
from ...analyses.fits.readings import Readings, name_for, read_csv, table_in
from ...api.grids import as_table
from ...api.solution import Solution
from ...check.verdict import DEFAULT_TOL
from ...errors import ProblemError
from ...plots.fit import FitPlot, Overlay, overlay
from ...plots.parts.arranging import explain_in
from ...problem import Problem
from ...problem.fields import listed
from .. import listing
from ..state import File, State, adjustable
from ..widgets.inputs import (
    button,
    checkbox,
    discard,
    offer,
    quietly,
    read_number,
    reveal,
    spell,
    styled,
    text,
    watch,
)
from ..widgets.transfer import Download, Upload
from .synthetic import made_up
from .view import Paint, Panel, View

EXAMPLE = "heat"  # the case on offer when the problem has no parameters
TICKED = 3  # with more parameters than this, none is ticked at first
WHICH = "In the menus above, choose the column of each coordinate, and of each unknown that was measured."


class Question(NamedTuple):
    """The arguments of `fit`."""

    problem: Problem
    file: File | None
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
            "Upload readings", "A CSV file, with a column for each quantity", self.take, panel.fail
        )
        self.invent = button("Make up readings", "Synthetic readings, to try a fit on", self._invent)
        self.remove = button("Remove", "Take these readings away", partial(panel.move, "readings", None))
        self.download = Download("CSV", "Download these readings", "readings.csv", self._csv, panel.fail)
        self.caption, self.choices = text(""), styled(w.HBox(), "wrapped")
        self.columns = styled(w.HBox(), "wrapped", "line", "columns")
        self.sigma = w.Text(placeholder="estimated", continuous_update=False, layout={"width": "110px"})
        self.start = styled(
            button("Run", "Fit the ticked parameters, from their sliders", self._run), "primary"
        )
        self.stop = button("Stop", "Stop, and keep the best fit so far", panel.stop)
        self.keep = button("Move the sliders", "Give the parameters their fitted values", self._keep)
        self.observed = w.Dropdown(layout={"width": "90px"})
        sigma = [text("sigma", "caption"), styled(self.sigma, "number", "control-sigma")]
        source = [upload, self.invent, self.caption, self.remove, styled(self.download, "last")]
        running = [
            text("Find", "caption"),
            self.choices,
            *sigma,
            self.start,
            self.stop,
            self.keep,
            self.observed,
        ]
        self.toolbar = [
            styled(w.HBox(source), "wrapped", "line"),
            self.columns,
            styled(w.HBox(running), "wrapped", "line"),
        ]

        self.boxes: dict[str, w.Checkbox] = {}  # by parameter
        self.menus: dict[str, w.Dropdown] = {}  # the file's columns, by coordinate or unknown
        self.result: tuple[Question, Fit] | None = None
        self._table, self._read = lru_cache(1)(table_in), lru_cache(1)(_read)
        self._asked = self._task = ""
        self._inventions = 0
        watch(self.sigma, panel.refresh)
        watch(self.observed, panel.refresh)

    # What is asked

    def take(self, name: str, content: bytes, truth: dict[str, float] | None = None) -> None:
        """Take up a file, and the columns that its headings name. If it is refused, the last one stays."""
        model = self.panel.current().problem.model
        named = [name_for(heading, model) for heading in self._table(content, name, model).headings]
        columns = {key: i for i, key in enumerate(named) if key and named.count(key) == 1}
        self.panel.move("readings", File(name, content, columns, truth or {}))

    def _choose_columns(self) -> None:
        assert (file := self.panel.state.readings)
        columns = {name: menu.value for name, menu in self.menus.items() if menu.value >= 0}
        self.panel.move("readings", file._replace(columns=columns))

    def _readings(self, state: State) -> Readings | None:
        """None until each coordinate has a column, and some unknown too."""
        file, model = state.readings, state.problem.model
        if (
            file
            and file.columns.keys() >= set(model.coordinates)
            and file.columns.keys() & set(model.cut.unknowns)
        ):
            names = (*model.coordinates, *model.cut.unknowns)
            columns = tuple((name, i) for name, i in file.columns.items() if name in names)
            return self._read(file.content, file.name, state.problem, columns)
        return None

    def _run(self) -> None:
        self._asked = "fit"
        self.panel.stop()
        self.panel.refresh()

    def _invent(self) -> None:
        self._asked = "invent"
        if self.boxes:
            self.panel.refresh()
        else:
            self.panel.choose(EXAMPLE)

    def _keep(self) -> None:
        assert self.result is not None
        question, fit = self.result
        self.result = question._replace(problem=fit.solution.problem), fit
        self.panel.take(self.panel.state.with_values(fit.parameters).found(fit.solution))

    @quietly()
    def follow(self) -> None:
        self._task, self._asked = self._asked, ""  # a control that moves starts no fit
        state = self.panel.state
        names, model, file = list(adjustable(state.problem)), state.problem.model, state.readings
        if names != list(self.boxes):
            self.boxes = {name: checkbox(name, "Find this parameter", self.panel.refresh) for name in names}
            for box in self.boxes.values():
                box.value = len(names) <= TICKED
            _fill(self.choices, list(self.boxes.values()))
        if (quantities := [*model.coordinates, *model.cut.unknowns]) != list(self.menus):
            self.menus = {name: styled(w.Dropdown(), f"column-{name}") for name in quantities}
            _fill(
                self.columns,
                [w.HBox([text(f"{name} is", "caption"), menu]) for name, menu in self.menus.items()],
            )
            for menu in self.menus.values():
                watch(menu, self._choose_columns)
        if file:
            table = self._table(file.content, file.name, model)
            headings = dict(enumerate(table.headings)) or dict.fromkeys(table.numeric, "")
            options = [
                ("no column", -1),
                *((each[:40] or f"column {i + 1}", i) for i, each in headings.items()),
            ]
            for name, menu in self.menus.items():
                offer(menu, options)
                menu.value = file.columns.get(name, -1)
        self.invent.description = "Make up readings" if names else "Try an example"
        self.caption.value = escape(file.name) if file else ""
        reveal(self.columns, file and not file.truth)
        reveal(self.remove, file)
        reveal(self.download, file)
        self.finished()

    def finished(self, running: bool = False) -> None:
        self.start.disabled = running or not (self.panel.state.readings and self.boxes)
        self.stop.disabled = not running
        self.keep.disabled = running or not self._fit_for(self.panel.state)

    def _ticked(self) -> list[str]:
        if not (names := [name for name, box in self.boxes.items() if box.value]):
            raise ProblemError("Tick the parameters to find.")
        return names

    def _question(self, state: State) -> Question:
        """The sigma box holds nothing, a number, or a number for each column, as in `u = 0.1, v = 2`."""
        typed, sigma = self.sigma.value.strip(), dict[str, Any]()
        for name, _, value in (part.rpartition("=") for part in typed.split(",") if "=" in typed):
            sigma[name.strip()] = read_number(value)
        find = [name for name, box in self.boxes.items() if box.value]
        given = sigma or (read_number(typed) if typed else None)
        return Question(state.problem, state.readings, find, given, state.settings.seed)

    def _fit_for(self, state: State) -> Fit | None:
        """The last fit, if it answers what the controls ask."""
        if self.result and self.result[0] == self._question(state):
            return self.result[1]
        return None

    def _csv(self) -> str:
        """The chosen columns, under the problem's own names."""
        model = self.panel.state.problem.model
        if (readings := self._readings(self.panel.state)) is None:
            raise ProblemError(WHICH)
        columns = {
            model.cut.unknowns[j]: each for j, each in zip(readings.unknowns, readings.table.T, strict=True)
        }
        return as_table(model.domain, readings.points, columns)

    # The answer

    def compute(self, state: State) -> Iterator[Paint]:
        if self._task == "invent":
            table, truth = made_up(state.problem, self._ticked(), self._inventions)
            self._inventions += 1
            yield partial(self.take, "synthetic readings", table.encode(), truth)
            return
        if (readings := self._readings(state)) is None:
            yield partial(self._introduce, state)
            return
        if self._task == "fit":
            question = self._question(state)
            yield partial(self.finished, running=True)
            effort = DEFAULT_TOL, question.seed, BUDGET
            for fit in attempts(state.problem, readings, self._ticked(), question.sigma, *effort):
                yield partial(
                    self._show, state, readings, self._overlay(readings, fit.solution), (question, fit), True
                )
        result = self.result if self._fit_for(state) else None
        drawn = self._overlay(readings, result[1].solution if result else state.solution())
        yield partial(self._show, state, readings, drawn, result)

    def solved(self, state: State) -> State | None:
        """A fit has its own verdict."""
        return state if self._readings(state) and not self._fit_for(state) else None

    def _overlay(self, readings: Readings, solution: Solution) -> Overlay:
        return overlay(readings, solution, min(self.observed.index or 0, len(readings.unknowns) - 1))

    def _introduce(self, state: State) -> None:
        if state.readings:
            explain_in(self.plot.upper.layout, "Which column is which?", WHICH)
        elif self.boxes:
            names = ", ".join((*state.problem.coordinates, *listed(state.problem.unknown)))
            advice = f"Upload a CSV file with columns for {names}. Or press Make up readings."
            explain_in(self.plot.upper.layout, "No readings yet", advice)
        else:
            advice = "Choose a case that has some, or add them under Your problem. Or press Try an example."
            explain_in(self.plot.upper.layout, "This problem has no parameters to find", advice)
        explain_in(
            self.plot.lower.layout, "Residuals", "Here you will see what the solution leaves unexplained."
        )
        reveal(self.observed, False)
        self.status.show({})
        self.drew()

    def _show(
        self,
        state: State,
        readings: Readings,
        drawn: Overlay,
        result: tuple[Question, Fit] | None,
        running: bool = False,
    ) -> None:
        assert state.readings
        offer(self.observed, [listed(state.problem.unknown)[j] for j in readings.unknowns])
        reveal(self.observed, len(readings.unknowns) > 1)
        self.plot.show(drawn, "the fit" if result else "the sliders' solution")
        facts: dict[str, object] = {"readings": f"{len(readings.values):,}"}
        notes: tuple[str, ...] = ()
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
                made = ", ".join(f"{name} = {spell(value)}" for name, value in state.readings.truth.items())
                facts["made with"], notes = made or None, fit.notes
            self.status.judge()
        self.status.show(facts, notes)
        self.drew()

    def code(self, state: State) -> str:
        if self._readings(state) is None:
            raise ProblemError(
                WHICH if state.readings else "There are no readings yet. Upload some, or make some up."
            )
        problem, _, _, sigma, seed = self._question(state)
        return (
            f"{listing.code(problem, state.case)}# The tab's CSV button gives this file of readings.\n"
            f'fit = lse.fit(problem, "readings.csv", find={self._ticked()!r}, sigma={sigma!r}, seed={seed})\n'
            "print(fit)\nshow(plots.plot_fit(fit))\n"
        )


def _read(content: bytes, name: str, problem: Problem, columns: tuple[tuple[str, int], ...]) -> Readings:
    if len({i for _, i in columns}) < len(columns):
        raise ProblemError("One column is chosen twice. Give each its own.")
    return read_csv(content, name, problem.model, dict(columns))


def _fill(box: w.Box, children: list[w.Widget]) -> None:
    old, box.children = box.children, children
    for child in old:
        discard(child)
