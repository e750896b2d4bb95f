"""Finished figures of one solution."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import LayoutDOM

from ..api.solution import Solution, chosen
from ..display.section import At, section
from ..errors import ProblemError
from .live import drawn_in_notebooks
from .parts.curves import CurvesPlot, checked_times, curve_at
from .parts.field import FieldPlot, Limits
from .parts.pairs import PhasePlot, check_style, flow_lines, phase_curve
from .parts.seams import cells_of
from .parts.spectrum import SpectrumPlot
from .parts.style import grid
from .picture import error_field, error_title, residual_title
from .shown import Shown, each_shown, label_of, pair_of, title_of

HEIGHT = 300
Texts = str | Sequence[str] | None


def _side_by_side(plots: Sequence[LayoutDOM]) -> LayoutDOM:
    return grid(*plots, columns=min(2, len(plots)), height=HEIGHT)


def _solution(subject: Shown, at: At, flow: np.ndarray | None = None) -> LayoutDOM:
    plot, where = FieldPlot("solution"), section(subject.problem, at)
    plot.show(where, where.of(subject), title_of(subject))
    plot.show_flow(flow)
    return plot.layout


def _curves(subject: Shown, times: Sequence[float]) -> LayoutDOM:
    plot, curves = CurvesPlot(), [curve_at(subject, t) for t in checked_times(subject.problem, times)]
    plot.show(subject, curves, curves[0]["value"], None)
    return plot.layout


def _error(solution: Solution, subject: Shown, at: At, points: bool, limits: Limits | None) -> LayoutDOM:
    plot, where = FieldPlot("error", log=True), section(solution.problem, at)
    plot.show(where, error_field(subject, where, where.of(subject)), error_title(subject), limits)
    plot.show_cells(cells_of(solution))
    if points:
        plot.show_points(solution.interior, solution.boundary)
    return plot.layout


@drawn_in_notebooks
def plot_solution(
    solution: Solution,
    *,
    at: At = None,
    times: Sequence[float] | None = None,
    show: Texts = None,
    streamlines: Texts = None,
    arrows: Texts = None,
    phase: Texts = None,
) -> LayoutDOM:
    """The solution over its domain. A system gets a plot for each unknown.

    Args:
        solution: A solution, or one unknown of it, such as ``solution["p"]``.
        at: A slice, such as ``{"y": 0.05}``, as in `integrate`. With three coordinates, a number alone is
            the value of the third, such as t.
        times: For a problem in t and one other coordinate, draw a curve for each of these times.
        show: The unknown or expression to draw, such as ``"v_x - u_y"``, or a list of them.
        streamlines: The two components of a vector, such as ``("u", "v")``, to draw over the field. They
            lie along the picture's coordinates. Without `show`, a system's field is the vector's length.
        arrows: The same, drawn as arrows.
        phase: For an ODE, two unknowns or expressions to draw against each other, such as ``("u", "u_t")``.
    """
    styles = {"times": times, "streamlines": streamlines, "arrows": arrows, "phase": phase}
    style, *others = [name for name, value in styles.items() if value is not None] or [""]
    if others:
        raise ProblemError(f"Give {style} or {others[0]}, not both.")
    subjects = each_shown(solution, show)
    if not style:
        return _side_by_side([_solution(subject, at) for subject in subjects])
    if times is not None:
        return _side_by_side([_curves(subject, times) for subject in subjects])
    check_style(solution.problem, style)
    pair = pair_of(solution, styles[style], style)
    if phase is not None:
        plane = PhasePlot()
        plane.show(pair, phase_curve(pair))
        return _side_by_side([*(_solution(each, at) for each in subjects if show), plane.layout])
    where = section(solution.problem, at)
    if len(where.plane) < 2:
        raise ProblemError(f"{style} needs a picture of two coordinates, and this slice has one.")
    components = [where.of(each) for each in pair]
    flow = flow_lines(where, components, style)
    if show or chosen(solution) is not None:
        return _side_by_side([_solution(subject, at, flow) for subject in subjects])
    plot = FieldPlot("solution")
    plot.show(where, np.hypot(*components), f"Length of ({', '.join(map(label_of, pair))})")
    plot.show_flow(flow)
    return _side_by_side([plot.layout])


@drawn_in_notebooks
def plot_error(
    solution: Solution,
    *,
    at: At = None,
    points: bool = False,
    limits: Limits | None = None,
    show: Texts = None,
) -> LayoutDOM:
    """The absolute error on a log scale between `limits`, or its estimate if there is no exact solution.

    Any cells are outlined. `points` marks the collocation points. `at` and `show` are as in `plot_solution`.
    """
    return _side_by_side([_error(solution, each, at, points, limits) for each in each_shown(solution, show)])


@drawn_in_notebooks
def plot_residual(solution: Solution, *, at: At = None) -> LayoutDOM:
    """How far each equation is from holding, on a log scale. `at` is as in `plot_solution`."""
    plots, where = [], section(solution.problem, at)
    for part in each_shown(solution, None):
        assert isinstance(part, Solution)
        plots.append(FieldPlot("residual", log=True))
        plots[-1].show(where, where.apply(part.residual_at), residual_title(part))
    return _side_by_side([plot.layout for plot in plots])


@drawn_in_notebooks
def plot_spectrum(solution: Solution) -> LayoutDOM:
    """The singular values of the matrix that the method solves, with the threshold τ and the rank."""
    plot = SpectrumPlot()
    plot.show(solution)
    return _side_by_side([plot.layout])


@drawn_in_notebooks
def plot_overview(
    solution: Solution,
    *,
    at: At = None,
    points: bool = False,
    limits: Limits | None = None,
    show: Texts = None,
) -> LayoutDOM:
    """The solution beside its error, in a row for each unknown. The arguments are those of `plot_error`."""
    rows = ((_solution(s, at), _error(solution, s, at, points, limits)) for s in each_shown(solution, show))
    return _side_by_side([plot for row in rows for plot in row])
