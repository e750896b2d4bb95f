"""The three methods on the same neurons and points: their errors, their times and their spectra."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from bokeh.models import LayoutDOM

from ..api.inside import spectrum_of_A
from ..api.solution import Solution
from ..api.solve import solve_with
from ..display.section import At, Section, section
from ..problem import Problem
from ..problem.problem import check_problem
from ..solver.methods import why_not
from ..solver.settings import METHODS, Settings, checked_settings
from .parts.arranging import HEIGHT, drawn_in_notebooks, explain_in, make_room
from .parts.field import FieldPlot, limits_of
from .parts.lines import METHOD_COLOURS, METHOD_NAMES, Line, LinesPlot
from .parts.seams import cells_of
from .parts.style import INK, duration, grid
from .shown import Shown

Solutions = dict[str, Solution | str]  # for each method, its answer or why it does not apply


def solve_each(
    problem: Problem, settings: Settings, solve: Callable[[Problem, Settings], Solution] = solve_with
) -> Solutions:
    """One seed gives every method the same neurons and points. λ reaches PIELM alone."""
    check_problem(problem)
    each = {method: settings.replace(method=method, penalty=1) for method in METHODS}
    each["pielm"] = settings.replace(method="pielm")
    return {method: why_not(problem, own) or solve(problem, own) for method, own in each.items()}


class Result(NamedTuple):
    """One method's answer on a section."""

    values: np.ndarray
    error: np.ndarray
    rmse: float
    subject: Shown

    @classmethod
    def of(cls, solution: Solution, where: Section, show: str | None = None) -> "Result":
        subject = Shown(solution, show)
        error = subject.error(where, values := where.of(subject))
        return cls(subject.drawn(values), error, subject.rmse(where, error), subject)


class ComparisonPlot:
    """A field for each method, on one scale. Put `layout` on a page, then `show` comparisons."""

    def __init__(self, height: int, *, errors: bool) -> None:
        self.errors = errors
        kind = "error" if errors else "solution"
        self.plots = {method: FieldPlot(f"{method} {kind}", log=errors) for method in METHODS}
        self.layout = grid(
            *(plot.layout for plot in self.plots.values()), columns=len(METHODS), height=height
        )

    def show(self, where: Section, results: dict[str, Result | str]) -> None:
        solved = {method: result for method, result in results.items() if isinstance(result, Result)}
        fields = {method: result.error if self.errors else result.values for method, result in solved.items()}
        limits = limits_of(*map(where.typical, fields.values()), log=self.errors)
        for method, result in results.items():
            plot, name = self.plots[method], METHOD_NAMES[method]
            if isinstance(result, str):
                explain_in(plot.layout, f"{name} does not apply", result)
                continue
            subject = result.subject
            measure, seconds = "RMSE" if subject.exact else "estimate", subject.solution.report.seconds
            plot.show(where, fields[method], name + " error" * self.errors + subject.whose, limits)
            make_room(plot, where).title.text += f"\n{measure} {result.rmse:.0e}, {duration(seconds)}"


def show_spectra(plot: LinesPlot, of_A: np.ndarray, solutions: Solutions) -> None:
    """Draw the singular values of A and of each method's matrix."""
    spectra = {"A": (of_A, INK, "dotted")}
    for method, solution in solutions.items():
        if isinstance(solution, Solution):
            dash = "dashed" if method == "pielm" else "solid"  # it often lies on LSE-ELM's curve
            spectra[METHOD_NAMES[method]] = (solution.singular_values, METHOD_COLOURS[method], dash)
    lines = {
        name: Line(np.arange(1, np.count_nonzero(values) + 1), values[values > 0], colour, dash)
        for name, (values, colour, dash) in spectra.items()
    }
    in_cells = any(isinstance(each, Solution) and cells_of(each) for each in solutions.values())
    plot.show(lines, "Singular values" + " in cell 1" * in_cells, "index")


@drawn_in_notebooks
def plot_comparison(
    problem: Problem,
    settings: Settings | None = None,
    *,
    at: At = None,
    errors: bool = True,
    show: str | None = None,
) -> LayoutDOM:
    """Solve by LSE-ELM, PIELM and XTFC, and draw their errors on one scale, with the RMSE and time of each.

    With ``errors=False`` it draws the solutions. `at` is as in `plot_solution`. `show` is an unknown or an
    expression, by default the first unknown.
    """
    solutions, where = solve_each(problem, checked_settings(settings)), section(problem, at)
    results = {key: s if isinstance(s, str) else Result.of(s, where, show) for key, s in solutions.items()}
    plot = ComparisonPlot(250, errors=errors)
    plot.show(where, results)
    return plot.layout


@drawn_in_notebooks
def plot_spectra(problem: Problem, settings: Settings | None = None) -> LayoutDOM:
    """The singular values of A, and of the matrices that LSE-ELM, PIELM and (where it applies) XTFC solve."""
    plot, settings = LinesPlot("spectrum"), checked_settings(settings)
    solutions = solve_each(problem, settings)
    lse_elm = solutions["lse-elm"]
    assert isinstance(lse_elm, Solution)  # it applies to every problem
    show_spectra(plot, spectrum_of_A(lse_elm), solutions)
    return grid(plot.layout, columns=1, height=HEIGHT)
