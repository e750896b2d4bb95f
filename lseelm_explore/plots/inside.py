"""Inside a solve: a neuron and its projection, the solution's two parts, and the boundary between points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bokeh.models import LayoutDOM
from bokeh.palettes import RdBu11, interp_palette

from ..api.inside import neuron_pair, parts
from ..api.solution import Solution, chosen, like
from ..display.section import At, Section, section
from ..errors import ProblemError
from ..solver.settings import whole
from .parts.arranging import HEIGHT, drawn_in_notebooks, make_room, stack
from .parts.field import FieldPlot, limits_of
from .parts.lines import Line, LinesPlot
from .parts.style import BLUE, INK, RED, Paint, grid
from .shown import Shown
from .walk import Walk, measured, misfit

SIGNED = interp_palette(RdBu11, 255)  # white is zero


class Along(NamedTuple):
    """Curves along the boundary, as `LinesPlot.show` takes them."""

    lines: dict[str, Line]
    title: str
    x: str


def error_along(solution: Solution, where: Section) -> Along:
    walk, error = Walk(solution, where), misfit(solution)
    dots = "at the collocation points" + " near this slice" * bool(where.fixed)
    lines = {
        "between the collocation points": Line(*measured(walk.edges, error), BLUE, width=1.5),
        dots: Line(*measured(walk.stops, error), RED, width=0, dots=5),
    }
    places = np.concatenate([line.x for line in lines.values()])
    if solution.settings.noise and places.size:
        lines["noise"] = Line([places.min(), places.max()], [solution.settings.noise] * 2, INK, "dashed", 1)
    return _along(walk, where, lines, "Error" if _dirichlet(solution) else "Error in the conditions")


def neuron_along(solution: Solution, raw: Solution, projected: Solution, where: Section) -> Along:
    walk, before, after = Walk(raw, where), misfit(solution, raw), misfit(solution, projected)
    lines = {
        "raw": Line(*measured(walk.edges, before), INK),
        "projected": Line(*measured(walk.edges, after), BLUE, width=1.5),
        "projected, at the points": Line(*measured(walk.stops, after), RED, width=0, dots=5),
    }
    if not walk.edges:
        lines["raw, at the points"] = Line(*measured(walk.stops, before), INK, width=0, dots=5)
    return _along(walk, where, lines, "Their size" if _dirichlet(raw) else "Their effect on the conditions")


def _along(walk: Walk, where: Section, lines: dict[str, Line], what: str) -> Along:
    values = np.concatenate([line.y for line in lines.values()])
    floor = np.min(values[values > 0], initial=1e-16 if (values == 0).any() else np.inf)
    lines = {key: line._replace(y=np.maximum(line.y, floor)) for key, line in lines.items() if len(line.x)}
    if walk.edges:
        return Along(lines, f"{what} along the boundary{where.caption}", "distance along the boundary")
    return Along(lines, f"{what} at the boundary points; no curve joins them", where.names[0])


def _dirichlet(solution: Solution) -> bool:
    return all(condition.dirichlet for condition in solution.problem.model.conditions)


def own_neuron(solution: Solution, j: int) -> tuple[Solution, Solution]:
    """What `neuron_pair` gives, where `j` counts the neurons of the solution's unknown."""
    count = neurons_each(solution)
    if j >= count:
        raise ProblemError(f"neuron must be from 0 to {count - 1}, not {j}.")
    raw, projected = neuron_pair(solution, j + count * (chosen(solution) or 0))
    return like(solution, raw), like(solution, projected)


def neurons_each(solution: Solution) -> int:
    """How many neurons each unknown has."""
    return len(solution.beta) // len(solution.problem.model.unknowns)


class PartsPlot:
    """The boundary fit, the correction and their sum. Of a complex solution, these are the real parts."""

    def __init__(self, height: int) -> None:
        self.plots = [FieldPlot("fit"), FieldPlot("correction", palette=SIGNED), FieldPlot("sum")]
        self.layout = grid(*(plot.layout for plot in self.plots), columns=3, height=height)

    def painter(self, solution: Solution, where: Section) -> Paint:
        fit, correction, total = (
            where.of(like(solution, each)).real for each in (*parts(solution), solution)
        )
        subject = Shown(solution)

        def paint() -> None:
            self.plots[0].show(where, fit, "Boundary fit")
            self.plots[1].show(where, correction, "+ Correction", limits_of(correction, -correction))
            self.plots[2].show(
                where, total, f"= re({subject.label})" if subject.part else f"= {subject.title}"
            )
            for plot in self.plots:
                make_room(plot, where)

        return paint


class NeuronPlot:
    """A neuron beside its projection."""

    def __init__(self, height: int) -> None:
        self.plots = [FieldPlot(f"{kind} neuron", palette=SIGNED) for kind in ("raw", "projected")]
        self.layout = grid(*(plot.layout for plot in self.plots), height=height)

    def painter(self, pair: Sequence[Solution], j: int, where: Section) -> Paint:
        fields = [where.of(neuron).real for neuron in pair]

        def paint() -> None:
            for plot, values in zip(self.plots, fields, strict=True):
                plot.show(where, values, f"{plot.name.capitalize()} {j}", limits_of(values, -values))
            self.plots[1].show_points(boundary=pair[0].boundary if len(where.shape) == 2 else None)

        return paint


def _strip(along: Along, height: int) -> LayoutDOM:
    plot = LinesPlot("boundary")
    plot.show(*along)
    return grid(plot.layout, columns=1, height=height)


@drawn_in_notebooks
def plot_neuron(solution: Solution, j: int = 0, *, at: At = None) -> LayoutDOM:
    """Neuron `j` beside its projection on the null space of C, and both along the boundary.

    `at` is as in `plot_solution`.
    """
    plot, where = NeuronPlot(HEIGHT), section(solution.problem, at)
    pair = own_neuron(solution, whole("neuron", j, 0))
    plot.painter(pair, j, where)()
    return stack(plot.layout, _strip(neuron_along(solution, *pair, where), 220))


@drawn_in_notebooks
def plot_parts(solution: Solution, *, at: At = None) -> LayoutDOM:
    """The boundary fit, the null-space correction, and their sum. `at` is as in `plot_solution`."""
    plot, where = PartsPlot(230), section(solution.problem, at)
    plot.painter(solution, where)()
    return plot.layout


@drawn_in_notebooks
def plot_boundary_error(solution: Solution, *, at: At = None) -> LayoutDOM:
    """How far the conditions are from holding, at the collocation points and between them.

    The error is measured against the data without any noise. `at` is as in `plot_solution`.
    """
    return _strip(error_along(solution, section(solution.problem, at)), HEIGHT)
