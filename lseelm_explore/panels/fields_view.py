"""What the Solve and Your problem tabs share: the solution, its error, the status line and the downloads."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from ..errors import ProblemError
from ..plots.field import FieldPlot, Limits
from ..plots.picture import error_field, error_title, plotted_rmse, steady_limits
from ..plots.seams import cells_of
from ..plots.section import Section, section
from ..plots.style import duration
from ..problem import Problem
from ..solver.solution import Solution, accuracy_of
from .depth import DepthSlider
from .export import as_csv, as_page
from .inputs import checkbox, styled
from .loop import GRACE
from .state import State
from .transfer import Download
from .view import Panel, View

Paint = Callable[[], None]  # draws what has been computed
PENDING = "…"


def measure(problem: Problem) -> str:
    """What to call the size of the error."""
    return "Estimated error" if problem.model.exact is None else "RMSE"


def error_figure(error: float) -> str:
    """A problem with no single answer has an infinite estimate, and gets no figure."""
    return f"{error:.1e}" if np.isfinite(error) else "none can be given"


def newton_steps(solution: Solution) -> str:
    return f"{solution.report.newton_steps}{'' if solution.report.newton_converged else ', not converged'}"


class FieldsView(View):
    """A subclass arranges `solution_plot` and `error_plot` in its `plots`."""

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.solution_plot, self.error_plot = FieldPlot("solution"), FieldPlot("error", log=True)
        self.points = checkbox("Points", "Mark the collocation points", panel.refresh)
        self.residual = checkbox("Residual", "Plot the equation's residual, not the error", panel.refresh)
        self.fit = checkbox("Fit colours", "Fit the error's colour scale to each solve", panel.refresh)
        self.depth = DepthSlider(panel.refresh)
        downloads = [
            Download("CSV", "Download the values that are plotted", "field.csv", self.csv, panel.fail),
            Download("HTML", "Download this view as a web page", "view.html", self.page, panel.fail),
        ]
        self.toolbar = [
            self.points,
            self.residual,
            self.fit,
            self.depth,
            styled(w.HBox(downloads), "buttons", "last"),
        ]
        self._scale: tuple[Problem, Limits] | None = None
        self._shown: tuple[Solution, Section] | None = None
        self._columns: dict[str, np.ndarray] = {}
        self._facts: dict[str, Any] = {}
        self._notes: tuple[str, ...] = ()

    def compute(self, state: State) -> Iterator[Paint]:
        yield from self.pictures(state)
        solution = state.solution()
        yield partial(self._warn, self._all_notes(solution))
        yield from self.more(state)
        residuals = f"{solution.training_residual:.0e} at the points, {solution.fresh_residual:.0e} between"
        yield partial(self.report, residual=residuals)

    def pictures(self, state: State) -> Iterator[Paint]:
        """The frames that draw the two fields."""
        solution, where = state.solution(), section(state.problem, self.depth.at(state.problem))
        values = where.of(solution)
        draw_solution = partial(self._draw_solution, solution, where, values)
        if state.problem.model.exact is None:  # the estimate takes further solves: don't wait for them
            yield partial(draw_solution, error_follows=False)
            if self._scale is None or self._scale[0] != state.problem:
                time.sleep(2 * GRACE)  # a new problem's estimate takes seconds: let a drag overtake it first
            yield partial(self._warn, solution.notes)
        error = error_field(solution, where, values)
        rmse = plotted_rmse(solution, where, error)
        residual = where.apply(solution.residual_at) if self.residual.value else None

        def draw() -> None:
            draw_solution(error_follows=True)
            self._draw_error(solution, where, values, error, residual)
            self.report(**{measure(state.problem): error_figure(rmse)})
            if np.isfinite(rmse):
                self.measured(state, rmse)

        yield draw

    def more(self, state: State) -> Iterator[Paint]:
        """The frames that come between the fields and the residuals."""
        yield from ()

    def decorate(self, problem: Problem, where: Section, values: np.ndarray) -> None:
        """Called when a solution has been drawn."""

    def chosen_cell(self) -> int | None:
        """The cell to outline boldly, if there are cells."""
        return None

    def measured(self, state: State, rmse: float) -> None:
        """Called when the error of a solve has been drawn."""

    def report(self, **facts: object) -> None:
        """Add to the status line."""
        self._facts |= facts
        self.status.show(self._facts, self._notes)

    def _all_notes(self, solution: Solution) -> tuple[str, ...]:
        """Ask only once the error has been estimated, since that is what finds an obstacle."""
        problem = solution.problem
        obstacle = "" if problem.model.exact is not None or problem.doubts else accuracy_of(solution).obstacle
        return tuple(dict.fromkeys(filter(None, (*problem.readings, obstacle, *solution.notes))))

    def _warn(self, notes: tuple[str, ...]) -> None:
        controls = self.panel.controls
        if notes and "auto" in controls.shown and not (controls.recipe or controls.problem.doubts):
            notes = (*notes[:-1], f"{notes[-1]} Auto may find better settings.")
        self._notes = notes
        self.report()

    def _draw_solution(
        self,
        solution: Solution,
        where: Section,
        values: np.ndarray,
        error_follows: bool,
    ) -> None:
        self.depth.follow(where)
        self.solution_plot.show(where, values, f"Solution {solution.problem.unknown}")
        self.decorate(solution.problem, where, values)
        self._columns = {solution.problem.unknown: values}
        if self._shown is None or self._shown[0] is not solution:
            self._facts, self._notes = self.first_facts(solution), ()
            if not error_follows:  # the last solve's error must not pass for this one's
                self.error_plot.show(
                    where, np.full_like(values, np.nan), "Estimating the error…", self._limits()
                )
                self.error_plot.show_points()
                self.error_plot.show_cells()
                self.report()
        self._shown = (solution, where)

    def first_facts(self, solution: Solution) -> dict[str, object]:
        """The status line before anything slow is known."""
        report = solution.report
        facts = {
            measure(solution.problem): PENDING,
            "cells": len(cells_of(solution)) or None,
            "N_I": report.n_interior,
            "N_B": report.n_boundary,
            "rank of C": report.rank_C,
            "null space": report.null_space,
            "rank": None,
        }
        if not solution.problem.model.equation.linear:
            facts["Newton steps"] = newton_steps(solution)
        return facts | {"solved in": duration(report.seconds), "residual": PENDING}

    def _draw_error(
        self,
        solution: Solution,
        where: Section,
        values: np.ndarray,
        error: np.ndarray,
        residual: np.ndarray | None,
    ) -> None:
        problem = solution.problem
        if self._scale is None or self._scale[0] != problem:
            self._scale = (problem, steady_limits(values - error))
        self._columns[error_title(problem).lower()] = abs(error)
        if residual is None:
            self.error_plot.show(where, error, error_title(problem), self._limits())
        else:
            self._columns["residual of the equation"] = residual
            self.error_plot.show(where, residual, "Residual of the equation")
        self.error_plot.show_cells(cells_of(solution), self.chosen_cell())
        self.error_plot.show_points(*((solution.interior, solution.boundary) if self.points.value else ()))

    def _limits(self) -> Limits | None:
        return None if self.fit.value or self._scale is None else self._scale[1]

    def _drawn(self) -> tuple[Solution, Section]:
        if self._shown is None:
            raise ProblemError("Nothing has been solved yet, so there is nothing to download.")
        return self._shown

    def csv(self) -> str:
        """The plotted values as a table."""
        solution, where = self._drawn()
        return as_csv(solution.problem, where, self._columns)

    def page(self) -> str:
        """The plots as a page that needs no server and no network."""
        return as_page(self._drawn()[0], self.plots, self.status.value)

    def code(self, state: State) -> str:
        if self.residual.value:
            calls = ["plot_solution(solution{at})", "plot_residual(solution{at})"]
        else:
            points = ", points=True" * self.points.value
            scale = ", limits=({:g}, {:g})".format(*limits) if (limits := self._limits()) else ""
            calls = [f"plot_overview(solution{{at}}{points}{scale})"]
        return state.script(self.depth.at(state.problem), *calls)
