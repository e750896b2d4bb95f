"""What the Solve and Your problem tabs share: the solution, its error, the status line and the downloads."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from ...api.solution import Solution
from ...display.section import Section, along, section
from ...plots.inside import neurons_each
from ...plots.parts.field import FieldPlot, Limits
from ...plots.parts.seams import cells_of
from ...plots.parts.style import duration
from ...plots.scene import Frame, Scene, ScenePlot, checked_times, has_curves
from ...plots.shown import Shown, pair_of, residual_title, steady_limits
from ...problem import Problem
from ..loop import GRACE
from ..state import State
from ..widgets.inputs import checkbox, read_number, reveal, styled, text, watch
from ..widgets.probe import Probe
from ..widgets.status import PENDING, error_figure
from ..widgets.transfer import Download
from .export import as_csv, as_page
from .view import Paint, Panel, View


def measure(subject: Shown) -> str:
    """What to call the size of the error."""
    return ("RMSE" if subject.exact else "Estimated error") + subject.whose


def newton_steps(solution: Solution) -> str:
    count = "within each time step" if "steps" in solution.settings.recipe else solution.report.newton_steps
    return f"{count}{'' if solution.report.newton_converged else ', not converged'}"


def other_counts(solution: Solution) -> str | None:
    """The points and neurons that a solve used, and why, if they are not the N and L of the controls."""
    settings, report, recipe = solution.settings, solution.report, solution.settings.recipe
    if "steps" in recipe:
        return f"{sum(recipe['steps'])} time steps, with N and L for space alone"
    counts = {
        "points, not N": (report.n_interior + report.n_boundary, settings.N),
        "neurons, not L": (neurons_each(solution), settings.L),
    }
    differing = [f"{used} {what} = {asked}" for what, (used, asked) in counts.items() if used != asked]
    reason = "the remedies place their own"
    if "corners" in recipe or recipe.get("singular"):
        reason = "corners get more"
    elif "cells" in recipe:
        reason = "each cell draws its own"
    return f"{', and '.join(differing)}: {reason}" if differing else None


class FieldsView(View):
    """A subclass arranges `solution_plot` and `error_plot` in its `plots`."""

    heeds = ("show", "draw")
    films = True

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.solution_plot, self.error_plot = ScenePlot(), FieldPlot("error", log=True)
        self.points = checkbox("Points", "Mark the collocation points", panel.refresh)
        self.residual = checkbox("Residual", "Plot the equation's residual, not the error", panel.refresh)
        self.fit = checkbox("Fit colours", "Fit the error's colour scale to each solve", panel.refresh)
        self.curves = checkbox("Curves in time", "Draw the solution as a curve for each time", panel.refresh)
        self.times = styled(w.Text(continuous_update=False), "control-times")
        self._times_row = styled(w.HBox([text("Curves at t =", "caption"), self.times]), "probe")
        watch(self.times, panel.refresh)
        self.probe = Probe(partial(panel.move, "asked"))
        downloads = [
            Download(
                "CSV", "Download the solution and its error as a table", "field.csv", self.csv, panel.fail
            ),
            Download("HTML", "Download this view as a web page", "view.html", self.page, panel.fail),
        ]
        files = styled(w.HBox(downloads), "buttons", "last")
        self.toolbar = [self.points, self.residual, self.fit, self.curves, files, self._times_row, self.probe]
        self._film: tuple[object, list[Frame]] = None, []  # what it is a film of, and its frames
        self._scale: tuple[object, Limits] | None = None
        self._shown: object = None  # the solution that was last drawn, and what was chosen of it
        self._facts: dict[str, Any] = {}

    def follow(self) -> None:
        state = self.panel.state
        reveal(self.curves, has_curves(state.problem))
        reveal(self._times_row, usual := self._usual_times(state.problem))
        self.times.placeholder = ", ".join(f"{time:.4g}" for time in usual)
        self.slicer.follow(state.problem, bool(usual))
        self.probe.read(state.problem, state.asked, state.choice.text)
        self.fit.disabled = self.residual.value  # the residual's colours are always fitted

    def _usual_times(self, problem: Problem) -> list[float]:
        """Five from the first to the last, if curves are wanted and this problem can have them."""
        wanted = self.curves.value and has_curves(problem)
        return along(problem, problem.model.time, 5).tolist() if wanted else []

    def _times(self, problem: Problem) -> list[float]:
        typed = [read_number(word) for word in self.times.value.replace(",", " ").replace(";", " ").split()]
        return (usual := self._usual_times(problem)) and checked_times(problem, typed or usual)

    def _at(self, problem: Problem) -> dict[str, float]:
        """The slice of the pictures. With curves in time, the slider moves only the bold curve."""
        return {} if self._usual_times(problem) else self.slicer.at

    def more(self, state: State) -> Iterator[Paint]:
        solution = state.solution()
        yield from self.probe.answer(solution)
        residuals = f"{solution.training_residual:.0e} at the points, {solution.fresh_residual:.0e} between"
        yield partial(self.report, residual=residuals)

    def compute(self, state: State) -> Iterator[Paint]:
        solution, where = state.solution(), section(state.problem, self._at(state.problem))
        choice = state.choice
        subject, scaled_for = Shown(solution, choice.text), (state.problem, choice.text)
        frame, paint = self._painter(state, subject)
        values = frame.values if frame.where is where and not subject.part else where.of(subject)

        def draw_solution() -> None:
            paint()
            self.decorate(state.problem, where, subject.drawn(values))
            if self._shown != (solution, choice.text):
                self._shown = (solution, choice.text)
                self._facts = {measure(subject): PENDING} | self.first_facts(solution)
            self.report()
            self.drew(self.solution_plot.layout)

        if not subject.exact:  # the estimate takes further solves: don't wait for them
            yield draw_solution
            if self._scale is None or self._scale[0] != scaled_for:
                time.sleep(2 * GRACE)  # a first estimate can take seconds, so a drag may overtake it
                yield lambda: None
        error = subject.error(where, values)
        rmse, equation = subject.rmse(where, error), state.unknown()
        residual = where.apply(equation.residual_at) if self.residual.value else None

        def draw() -> None:
            draw_solution()
            if self._scale is None or self._scale[0] != scaled_for:
                self._scale = (scaled_for, steady_limits(values - error))
            if residual is None:
                self.error_plot.show(where, error, subject.error_title, self._limits())
            else:
                self.error_plot.show(where, residual, residual_title(equation))
            self.error_plot.show_cells(cells_of(solution), self.chosen_cell())
            self.error_plot.show_points(
                *((solution.interior, solution.boundary) if self.points.value else ())
            )
            self.report(**{measure(subject): error_figure(rmse)})
            self.measured(state, subject, rmse)
            self.drew(self.error_plot.layout)

        yield draw

    def _painter(self, state: State, subject: Shown) -> tuple[Frame, Paint]:
        """What fills the solution's place. A player that plays or is `wound` gets a film, until it is old."""
        plot, players, (_, style, texts) = self.solution_plot, self.slicer.players, state.choice
        times, where = self._times(state.problem), self.slicer.section(state.problem)
        pair = pair_of(state.solution(), texts, "Draw") if style else ()
        scene = Scene(subject, "times" if times else style, pair, times)
        keys = {
            each: (state.solution(), state.choice, times, where.fixed | {each.axis: 0}, each)
            for each in players.values()
        }
        playing = next((each for each in keys if each.button.active or each is self.slicer.wound), None)
        if playing and keys[playing] != self._film[0]:
            self._film = keys[playing], scene.frames(playing.sections(where))
        key, film = self._film = self._film if self._film[0] in keys.values() else (None, [])
        (frame,) = scene.frames([where])
        still = plot.painter(scene, frame, film)

        def paint() -> None:
            still()
            self.slicer.wound = None
            for player, own in keys.items():
                player.load(film if own == key else (), plot.reel)

        return frame, paint

    def decorate(self, problem: Problem, where: Section, values: np.ndarray) -> None:
        """Called when a solution has been drawn."""

    def chosen_cell(self) -> int | None:
        """The cell to outline boldly, if there are cells."""
        return None

    def measured(self, state: State, subject: Shown, rmse: float) -> None:
        """Called when the error of a solve has been drawn."""

    def report(self, **facts: object) -> None:
        """Add to the status line."""
        self._facts |= facts
        self.status.show(self._facts)

    def first_facts(self, solution: Solution) -> dict[str, object]:
        """The status line before anything slow is known."""
        report = solution.report
        facts: dict[str, object] = {
            "cells": len(cells_of(solution)) or None,
            "N_I": report.n_interior,
            "N_B": report.n_boundary,
            "used": other_counts(solution),
            "rank of C": report.rank_C,
            "null space": report.null_space,
            "rank": None,
        }
        if not solution.problem.model.linear:
            facts["Newton steps"] = newton_steps(solution)
        return facts | {"solved in": duration(report.seconds), "residual": PENDING}

    def _limits(self) -> Limits | None:
        return None if self.fit.value or self._scale is None else self._scale[1]

    def csv(self) -> str:
        """The solution that the controls ask for, as a table. It waits for a solve that is under way."""
        state = self.panel.current()
        solution = state.solution()
        return as_csv(
            solution,
            section(state.problem, self._at(state.problem)),
            self.residual.value,
            Shown(solution, state.choice.text),
        )

    def page(self) -> str:
        """The plots as a page that needs no server and no network. It too waits for the solve."""
        solution = self.panel.current().solution()
        self.panel.draw_now()
        self.host.flush()  # Bokeh takes what it has written to a page for sent
        return as_page(solution, self.plots, self.status.value)

    def code(self, state: State) -> str:
        points = ", points=True" * self.points.value
        scale = ", limits=({:g}, {:g})".format(*limits) if (limits := self._limits()) else ""
        times = f", times={chosen}" if (chosen := self._times(state.problem)) else ""
        show, pair = state.choice.argument(), state.choice.pair_argument()
        calls = [f"plot_overview(solution{{at}}{points}{scale}{show})"]
        if times or pair or self.residual.value:
            error = f"plot_error(solution{{at}}{points}{scale}{show})"
            beside = f"plot_residual({state.unknown_code}{{at}})" if self.residual.value else error
            under = show * (state.choice.style != "phase")
            calls = [f"plot_solution(solution{{at}}{times}{under}{pair})", beside]
        return state.script(self._at(state.problem), *calls)
