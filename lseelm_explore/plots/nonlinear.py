"""Gauss-Newton step by step, and the error as time goes on."""

import numpy as np
from bokeh.models import LayoutDOM

from ..api.solution import Solution
from ..arrays import mesh
from ..display.section import At, Section, centres, section
from ..errors import ProblemError
from ..solver.settings import whole
from .parts.arranging import HEIGHT, drawn_in_notebooks, explain_in
from .parts.field import FieldPlot, limits_of
from .parts.lines import Line, LinesPlot
from .parts.style import BLUE, ORANGE, RED, Paint, grid
from .shown import Shown, field_rms, steady_limits

CELLS = 8000  # in all; along one coordinate there are at most a twentieth of them


class History:
    """Every iterate's error on a coarse grid over the domain: the true one if known, else estimated."""

    def __init__(self, solution: Solution) -> None:
        self.subject, self.report, model = Shown(solution), solution.report, solution.problem.model
        self.measure = "RMS error" if self.subject.exact else "estimated RMS error"
        count = min(CELLS // 20, round(CELLS ** (1 / len(model.coordinates))))
        self.axes = [
            np.linspace(low, high, count + 1) if axis == model.time else centres(low, high, count)
            for axis, (low, high) in enumerate(model.domain.bounds)
        ]
        points, values = mesh(self.axes), [Shown(each).on_grid(self.axes) for each in solution.iterates]
        inside, last = model.domain.contains(points), values[-1].ravel()
        truth = last * np.nan
        truth[inside] = last[inside] - self.subject.error_at(points[inside], last[inside])
        self.errors = [each - truth.reshape(each.shape) for each in values]

    def show_steps(self, plot: LinesPlot, step: int | None = None) -> None:
        """Draw the size of each update and the error that is left, and mark one step."""
        if reason := _why_no_iterates(self.subject.solution):
            return explain_in(plot.layout, "No Gauss-Newton steps", reason)
        steps, errors = np.arange(len(self.errors)), _positive([field_rms(error) for error in self.errors])
        lines = {
            "update ÷ solution": Line(steps[1:], _positive(self.report.updates), RED, dots=6),
            self.measure: Line(steps, errors, BLUE, dots=6),
        }
        if step is not None:
            lines["shown"] = Line([step], errors[[step]], ORANGE, width=0, dots=11)
        ending = self.subject.whose if self.report.newton_converged else ": not converged"
        plot.show(lines, f"Gauss-Newton steps{ending}", "step")
        plot.tick_at(steps)

    def show_time(self, plot: LinesPlot, step: int | None = None) -> None:
        """Draw the answer's error against time, and that of an earlier step."""
        time = self.subject.problem.model.time
        if time is None:
            return explain_in(plot.layout, "No error against time", "This problem has no coordinate t.")

        def line(error: np.ndarray, colour: str) -> Line:
            slices = np.moveaxis(error, time, 0).reshape(len(self.axes[time]), -1)
            return Line(self.axes[time], _positive([field_rms(values) for values in slices]), colour)

        lines = {"answer": line(self.errors[-1], BLUE)}
        if step is not None and step < len(self.errors) - 1:
            lines["step shown"] = line(self.errors[step], ORANGE)._replace(dash="dashed")
        plot.show(lines, f"{self.measure[0].upper()}{self.measure[1:]} against time", "t")


def _why_no_iterates(solution: Solution) -> str:
    if solution.problem.model.linear:
        return "The equation is linear, so least squares gives the answer with no iteration."
    stepped = "steps" in solution.settings.recipe
    return "Each time step has an iteration of its own, and those are not kept." * stepped


def _positive(values: object) -> np.ndarray:
    """An exact zero, such as XTFC's error at the first time, is drawn at round-off."""
    sizes = np.array(values, dtype=float)
    return np.where(sizes == 0, 1e-16 * (np.nanmax(sizes, initial=0).clip(max=1) or 1), sizes)


class IteratePlot:
    """An iterate beside its error, on scales that hold still from step to step."""

    def __init__(self, height: int) -> None:
        self.iterate, self.error = FieldPlot("iterate"), FieldPlot("iterate error", log=True)
        self.layout = grid(self.iterate.layout, self.error.layout, height=height)

    def painter(self, solution: Solution, step: int, where: Section) -> Paint:
        subject = Shown(solution)
        final, values = where.of(subject), where.of(solution.iterates[step])
        error, drawn = values - final + subject.error(where, final), subject.drawn(values)
        title = f"Step {step} of {solution.report.newton_steps}" if step else "First guess"
        title = (
            subject.title if _why_no_iterates(solution) else f"{subject.name}: " * bool(subject.whose) + title
        )

        def paint() -> None:
            self.iterate.show(
                where, drawn, title, limits_of(*map(where.typical, (drawn, subject.drawn(final))))
            )
            self.error.show(where, error, subject.error_title, steady_limits(values - error))

        return paint


@drawn_in_notebooks
def plot_iterate(solution: Solution, step: int, *, at: At = None) -> LayoutDOM:
    """The Gauss-Newton iterate after `step` steps, beside its error. Step 0 is the first guess.

    `at` is as in `plot_solution`.
    """
    step, last = whole("step", step, 0), solution.report.newton_steps
    if step > last:
        raise ProblemError(f"step must be from 0 to {last}, the steps that this solve took, not {step}.")
    plot, where = IteratePlot(HEIGHT), section(solution.problem, at)
    plot.painter(solution, step, where)()
    return plot.layout


@drawn_in_notebooks
def plot_newton(solution: Solution) -> LayoutDOM:
    """The size of each Gauss-Newton update, relative to the solution, and the error after it."""
    plot = LinesPlot("newton")
    History(solution).show_steps(plot)
    return grid(plot.layout, columns=1, height=HEIGHT)


@drawn_in_notebooks
def plot_error_in_time(solution: Solution) -> LayoutDOM:
    """The RMS error over space at each time, or its estimate if there is no exact solution."""
    plot = LinesPlot("time")
    History(solution).show_time(plot)
    return grid(plot.layout, columns=1, height=HEIGHT)
