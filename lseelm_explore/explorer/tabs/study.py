"""A sweep over seeds, methods and rules, drawn as its results arrive."""

import io
from collections import Counter
from collections.abc import Iterator
from functools import partial
from textwrap import shorten
from typing import Any

import ipywidgets as w
import numpy as np

from ...analyses.experiments import Experiment, Row, plan
from ...analyses.study import write_csv
from ...errors import ProblemError
from ...plots.parts.arranging import explain_in
from ...plots.parts.lines import METHOD_NAMES, LinesPlot
from ...plots.parts.style import grid
from ...plots.study import show_study
from ...problem.problem import name_of
from ...solver.methods import why_not
from ..controls import RULES
from ..state import TIES, State
from ..widgets.inputs import button, checkbox, quietly, styled, text, watch
from ..widgets.transfer import Download
from .view import Paint, Panel, View

SWEEPS = {f"Grow N and L = {tie}": ("N", tie) for tie in reversed(TIES)}
SWEEPS |= {"Grow N alone": ("N", ""), "Grow L alone": ("L", ""), "Sweep M": ("M", "")}
SLOPES = [0.3, 0.5, 1, 1.5, 2, 3, 5, 10]
MOST_NOTES = 2


def _up_to(largest: int) -> list[int]:
    """Six round sizes, evenly spaced on a log axis."""
    smaller = [int(float(f"{size:.2g}")) for size in np.geomspace(largest / 6, largest, 6)[:-1]]
    return sorted({largest, *(size for size in smaller if size >= 2)})


def _why_not_xtfc(state: State) -> str | None:
    return why_not(state.problem, state.settings.replace(method="xtfc"))


class Study:
    """What was asked for, and the rows found so far."""

    def __init__(self, state: State, x: str, sweeps: dict[str, Any]) -> None:
        self.state, self.x, self.sweeps = state, x, sweeps
        self.trials = plan(state.problem, state.settings, None, sweeps)
        self.found: dict[Experiment, Row] = {}

    @property
    def name(self) -> str:
        return self.state.case or shorten(name_of(self.state.problem), 40, placeholder="…")

    @property
    def rows(self) -> list[Row]:
        return [self.found[trial] for trial in self.trials if trial in self.found]


class StudyView(View):
    title = "Study"
    hint = "Convergence in N and L, or a sweep of M, over several seeds"

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.plot = LinesPlot("study", log_x=True, legend_columns=3)
        self.plots = grid(self.plot.layout, columns=1, height=390)
        self.sweep = styled(w.Dropdown(options=list(SWEEPS), layout={"width": "160px"}), "sweep")
        seeds = [(f"{n} seed{'s' * (n > 1)}", n) for n in (1, 3, 5, 10)]
        self.seeds = styled(w.Dropdown(options=seeds, value=3, layout={"width": "85px"}), "seeds")
        self.measure = w.Dropdown(
            options=[(f"plot {y}", y) for y in ("error", "seconds", "rank")], layout={"width": "110px"}
        )
        self.methods = {
            k: checkbox(name, "Include this method", self._report) for k, name in METHOD_NAMES.items()
        }
        self.rules = {rule: checkbox(rule, formula, self._report) for rule, formula in RULES.items()}
        self.start = styled(
            button("Run", "Solve whatever of this study is still missing", self._run), "primary"
        )
        self.stop = button("Stop", "Stop, and keep the results so far", panel.stop)
        self.progress = w.IntProgress(0, 0, 1, layout={"flex": "1 1 60px", "width": "auto"})
        table = Download("CSV", "Download a row for each solve", "study.csv", self.csv, panel.fail)
        choices = [text("Methods", "caption"), *self.methods.values()]
        choices += [text("Rules", "caption"), *self.rules.values(), styled(table, "last")]
        running = [self.sweep, self.seeds, self.start, self.stop, self.progress, self.measure]
        self.toolbar = [styled(w.HBox(row), "wrapped", "line") for row in (choices, running)]
        self.study: Study | None = None
        self._asked = self._starting = self._running = False
        watch(self.sweep, self._report)
        watch(self.seeds, self._report)
        watch(self.measure, self._show)
        for box in (*self.methods.values(), self.rules.get(str(panel.state.settings.sampling))):
            if box:
                with quietly():
                    box.value = True

    def _planned(self, state: State) -> Study:
        """The study that the controls describe. With no box ticked, the sliders' method or rule is used."""
        (x, tie), settings = SWEEPS[self.sweep.value], state.settings
        methods = [key for key, box in self.methods.items() if box.value and not box.disabled]
        sweeps: dict[str, Any] = {"seed": range(settings.seed, settings.seed + self.seeds.value)}
        sweeps[x] = SLOPES if x == "M" else _up_to(getattr(settings, x))
        sweeps.setdefault("L", tie or settings.L)
        sweeps["method"] = methods or [settings.method]
        sweeps["sampling"] = [rule for rule, box in self.rules.items() if box.value] or [settings.sampling]
        return Study(state, x, sweeps)

    def _run(self) -> None:
        self._asked = True
        self.panel.stop()
        self.panel.refresh()

    def follow(self) -> None:
        self._starting, self._asked = self._asked, False  # a control that moves starts no study

    def compute(self, state: State) -> Iterator[Paint]:
        if not self._starting:
            yield self._show
            return
        study, known = self._planned(state), dict(self.study.found) if self.study else {}
        study.found = {trial: known[trial] for trial in study.trials if trial in known}
        yield partial(self._add, study)
        for trial in [trial for trial in study.trials if trial not in known]:
            study.found[trial] = trial.run()  # kept even if Stop comes before it is drawn
            yield partial(self._add, study)

    def solved(self, state: State) -> None:
        """Its rows have their own notes."""

    def _add(self, study: Study) -> None:
        self.study, self._running = study, True
        self._show()

    def finished(self) -> None:
        self._running = False
        self._show()

    def _column(self, state: State) -> str:
        error = "error_estimate" if state.problem.exact is None else "rmse"
        return error if self.measure.value == "error" else self.measure.value

    def _show(self) -> None:
        if self.study and (rows := self.study.rows):
            by = ["method", *["sampling"] * (len(self.study.sweeps["sampling"]) > 1)]
            show_study(self.plot, rows, self.study.x, self._column(self.study.state), by, self.study.name)
        else:
            advice = "Choose a sweep and press Run. N and L grow up to the values of their sliders."
            explain_in(self.plot.layout, "No results yet", "Solving…" if self._running else advice)
        self._report()

    def _report(self) -> None:
        state, notes = self.panel.state, []
        self.methods["xtfc"].disabled = bool(_why_not_xtfc(state))
        planned = self._planned(state)
        study = self.study or planned
        rows, values, L = study.rows, study.sweeps[study.x], study.sweeps["L"]
        self.start.disabled, self.stop.disabled = self._running, not self._running
        self.progress.max, self.progress.value = len(study.trials), len(rows)
        failures = Counter(row["reason"] for row in rows if row["status"] == "failed")
        facts: dict[str, object] = {"problem": study.name}
        facts |= {name: getattr(study.state.settings, name) for name in "NM"} | {"L": L}
        facts[study.x] = f"{values[0]:g} to {values[-1]:g}"
        facts["sampling"] = ", ".join(map(str, study.sweeps["sampling"]))
        facts["solved"] = f"{len(rows) - failures.total()} of {len(study.trials)}"
        facts["failed"] = failures.total() or None
        if doubtful := sum(row["status"] == "doubtful" for row in rows):
            facts["with a warning"] = f"{doubtful} (the CSV says why)"
        facts["XTFC"] = f"left out. {reason}" if (reason := _why_not_xtfc(study.state)) else None
        if not self._running and planned.trials != study.trials:
            notes.append("The controls have changed since this study. Press Run for a new one.")
        elif not self._running and self.study and len(rows) < len(study.trials):
            notes.append("Stopped. Press Run to go on from here.")
        notes += [f"{count} failed: {why}" for why, count in failures.most_common(MOST_NOTES)]
        self.status.show(facts, notes)
        if self.panel.refusal or study.state.problem != state.problem:
            self.host.fresh = []
        else:
            self.drew()

    def csv(self) -> str:
        """The rows found so far."""
        if not (self.study and self.study.rows):
            raise ProblemError("There are no results to download yet. Press Run.")
        write_csv(table := io.StringIO(), self.study.rows)
        return table.getvalue()

    def code(self, state: State) -> str:
        study = self.study or self._planned(state)
        sweeps = "".join(f"    {name}={values!r},\n" for name, values in study.sweeps.items())
        return (
            f"{study.state.code()}rows = lse.study(\n    problem,\n    settings,\n{sweeps})\n"
            f"show(plots.plot_study(rows, x={study.x!r}, y={self._column(study.state)!r}))\n"
        )
