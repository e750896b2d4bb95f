"""The main view: the solution, its error, the singular values, and the trail that the sliders leave."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from ...api.solution import Solution, spectrum
from ...plots.parts.spectrum import SpectrumPlot
from ...plots.parts.style import grid
from ...plots.parts.trail import Axis, TrailPlot
from ...plots.shown import Shown
from ...solver.cells.partition import Partition
from ..state import Solve, State
from ..widgets.inputs import button, quietly, reveal, styled, text, watch
from ..widgets.status import PENDING
from .fields import FieldsView, measure
from .view import Paint, Panel

# An SVD costs about N·L·min(N, L). Past twice its cost at the sliders' ends it waits to be asked for.
LARGEST_SVD = 2 * 3000 * 6000 * 3000
ROW = "clamp(204px, 26vh, 260px)"  # the plots' height, so that the whole panel fits a laptop's window


def quick_svd(state: State) -> bool:
    settings, unknowns = state.settings, len(state.problem.model.unknowns)
    cells = Partition.from_recipe(settings.recipe).count if "cells" in settings.recipe else 1
    return settings.N * settings.L * min(settings.N, settings.L) <= LARGEST_SVD * (cells / unknowns) ** 3


class SolveView(FieldsView):
    title = "Solve"
    hint = "The solution, its error and the singular values, as the sliders move"

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.spectrum, self.trail = SpectrumPlot(), TrailPlot()
        plots = (self.solution_plot, self.error_plot, self.spectrum, self.trail)
        self.plots = grid(*(plot.layout for plot in plots))
        self.plots.update(rows=[ROW, ROW], height=None)
        self._ask = button("Singular values", "At this size they can take a minute", self._ask_for_spectrum)
        reveal(self._ask, False)
        self.cell = styled(w.BoundedIntText(1, min=1, max=1), "number", "control-cell")
        self._picker = styled(w.HBox([text("Cell", "label"), self.cell]), "row", "picker")
        reveal(self._picker, False)
        watch(self.cell, panel.refresh)
        self.toolbar = [self._ask, self._picker, *self.toolbar]
        self._asked_for: Solve | None = None
        self._moving = "N"
        self._last: tuple[object, dict[str, Any], set[str], float] = (None, {}, set(), 0)

    def _ask_for_spectrum(self) -> None:
        self._asked_for = self.panel.state.solve
        self.panel.refresh()

    def more(self, state: State) -> Iterator[Paint]:
        yield from super().more(state)
        solution, wanted = state.solution(), quick_svd(state) or state.solve is self._asked_for
        cell = min(self.cell.value, len(solution.answer.discretisation.networks)) - 1
        values = None if not wanted else spectrum(solution.answer, cell) if cell else solution.singular_values
        yield partial(self._draw_spectrum, solution, cell, values)

    def chosen_cell(self) -> int | None:
        return self.cell.value - 1 if self.cell.max > 1 else None

    def first_facts(self, solution: Solution) -> dict[str, object]:
        return super().first_facts(solution) | {"rank": PENDING}

    def _draw_spectrum(self, solution: Solution, cell: int, values: np.ndarray | None) -> None:
        reveal(self._ask, values is None)
        with quietly():
            self.cell.max = len(solution.answer.discretisation.networks)
        reveal(self._picker, self.cell.max > 1)
        self.drew(self.spectrum.layout)
        if values is None:
            self.spectrum.clear("Singular values: on request at this size")
            return self.report(rank="not computed")
        self.spectrum.show(solution, cell, values)
        self.report(rank=None if "cells" in solution.settings.recipe else solution.rank)

    def measured(self, state: State, subject: Shown, rmse: float) -> None:
        """Extend the trail if only its own control has moved since the last solve. Otherwise start anew."""
        now = state.positions()
        what = measure(subject).partition(" of ")[0]  # the title has no room for more
        kind = (*state.kind, state.choice.text, *now)
        last_kind, before, were_tied, last_rmse = self._last
        self._last = (kind, now, state.tied, rmse)
        if kind != last_kind:  # another problem's curve is nothing to compare with
            self.spectrum.clear("Singular values")
        axes = {name: slider.axis for name, slider in self.panel.controls.sliders.items()}
        axes["seed"] = Axis("the seed", [0, 10])
        moved = {name for name in now if now[name] != before.get(name)}
        if "N" in moved:
            moved -= state.tied & were_tied
        if kind != last_kind or len(moved) > 1 or not (moved or {self._moving}) <= axes.keys():
            self._moving = "N"
            self.trail.start(axes["N"], what, forget=kind != last_kind)
        elif moved - {self._moving}:
            (self._moving,) = moved
            self.trail.start(axes[self._moving], what)
            self.trail.add(before[self._moving], last_rmse)
        self.trail.add(now[self._moving], rmse)
        self.drew(self.trail.layout)

    def code(self, state: State) -> str:
        return super().code(state) + "show(plots.plot_spectrum(solution))\n"
