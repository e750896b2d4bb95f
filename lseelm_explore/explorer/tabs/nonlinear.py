"""Gauss-Newton's iterates, one at a time, and the error against time."""

from collections.abc import Iterator
from functools import lru_cache

import ipywidgets as w

from ...plots.nonlinear import History, IteratePlot
from ...plots.parts.arranging import stack
from ...plots.parts.lines import LinesPlot
from ...plots.parts.style import duration, grid
from ..state import State
from ..widgets.inputs import Labelled, button, quietly, reveal, styled, watch
from .fields import newton_steps
from .view import Paint, Panel, View

EXAMPLE = "burgers-fisher"


class NonlinearView(View):
    title = "Nonlinear"
    hint = "The Gauss-Newton iterates, and the error against time"
    heeds = ("show",)

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.fields, self.steps, self.time = IteratePlot(225), LinesPlot("newton"), LinesPlot("time")
        self.plots = stack(self.fields.layout, grid(self.steps.layout, self.time.layout, height=225))
        self.step = w.IntSlider(0, 0, 0)
        self._picker = styled(
            Labelled("Step", "0 is the first guess, the last is the answer.", self.step), "control-step"
        )
        self.example = button("Open a nonlinear case", f"Switch to {EXAMPLE}", lambda: panel.choose(EXAMPLE))
        self.toolbar = [self._picker, self.example]
        watch(self.step, self._choose)
        self._chosen: int | None = None  # None is the last step, however many a solve takes
        self._history = lru_cache(1)(lambda solution, name: History(solution[name]))

    def _choose(self) -> None:
        self._chosen = self.step.value if self.step.value < self.step.max else None
        self.panel.refresh()

    def follow(self) -> None:
        super().follow()
        linear = self.panel.state.problem.model.linear
        reveal(self._picker, not linear)
        reveal(self.example, linear and "case" in self.panel.controls.shown)

    def compute(self, state: State) -> Iterator[Paint]:
        solution, where = state.unknown(), self.slicer.section(state.problem)
        report, notes = solution.report, state.unknown_only()
        history = self._history(state.solution(), state.unknown_name)
        last = report.newton_steps
        step = last if self._chosen is None else min(self._chosen, last)
        paint = self.fields.painter(solution, step, where)
        facts = {
            "Newton steps": None if state.problem.model.linear else newton_steps(solution),
            "last update": f"{report.updates[-1]:.1e}" if last else None,
            "solved in": duration(report.seconds),
        }

        def draw() -> None:
            if self.step.max != last:
                with quietly():
                    self.step.max, self.step.value = last, step
            paint()
            history.show_steps(self.steps, step)
            history.show_time(self.time, step)
            self.status.show(facts, notes)
            self.drew()

        yield draw

    def code(self, state: State) -> str:
        step = "solution.report.newton_steps" if self.step.value == self.step.max else self.step.value
        calls = [
            f"plot_iterate({state.unknown_code}, {step}{{at}})",
            f"plot_newton({state.unknown_code})",
            f"plot_error_in_time({state.unknown_code})",
        ]
        return state.script(self.slicer.at, *calls)
