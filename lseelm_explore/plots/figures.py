"""Finished figures of one solution."""

from collections.abc import Mapping, Sequence

from bokeh.models import LayoutDOM

from ..api.solution import Solution, chosen
from ..display.section import At, Section, left_over, section
from ..errors import ProblemError
from .parts.arranging import HEIGHT, drawn_in_notebooks, stack
from .parts.field import FieldPlot, Limits
from .parts.player import Player
from .parts.seams import cells_of
from .parts.spectrum import SpectrumPlot
from .parts.style import grid
from .scene import Frame, Scene, ScenePlot, checked_times, styles_for
from .shown import PARTS, Shown, each_shown, pair_of, residual_title, unknowns_of

Texts = str | Sequence[str] | None


def _side_by_side(plots: Sequence[LayoutDOM]) -> LayoutDOM:
    return grid(*plots, columns=min(2, len(plots)), height=HEIGHT)


def _drawn(scene: Scene, at: At, film: Sequence[Frame] = ()) -> ScenePlot:
    plot, where = ScenePlot(), section(scene.subject.problem, at)
    plot.painter(scene, None if scene.times else scene.frames([where])[0], film)()
    return plot


def _played(scenes: Sequence[Scene], at: At, player: Player) -> LayoutDOM:
    sections = player.sections(section(scenes[0].subject.problem, at))
    films = [scene.frames(sections) for scene in scenes]
    plots = [_drawn(scene, at, film) for scene, film in zip(scenes, films, strict=True)]
    player.load(
        list(zip(*films, strict=True)),
        lambda frames: [
            change for plot, each in zip(plots, frames, strict=True) for change in plot.reel(each)
        ],
    )
    return stack(_side_by_side([plot.layout for plot in plots]), player.layout)


def _error(solution: Solution, subject: Shown, at: At, points: bool, limits: Limits | None) -> LayoutDOM:
    plot, where = FieldPlot("error", log=True), section(solution.problem, at)
    plot.show(where, subject.error(where, where.of(subject)), subject.error_title, limits)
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

    A complex unknown gets four: its modulus, its phase, and its real and imaginary parts.
    If coordinates are left over, a slider moves through one of them, by choice time, and ▶ plays it.

    Args:
        solution: A solution, or one unknown of it, such as ``solution["p"]``.
        at: A slice, such as ``{"y": 0.05}``, as in `integrate`. A number alone is the value of t, or
            else of the third coordinate.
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
    if solution.problem.model.complex and show is None and not style:
        show = [f"{part}({name})" for name in unknowns_of(solution) for part in PARTS]
    problem, subjects = solution.problem, each_shown(solution, show)
    if times is not None:
        times = checked_times(problem, times)
        return _side_by_side([_drawn(Scene(each, style, times=times), at).layout for each in subjects])
    names = section(problem, at).names
    if style and (style not in styles_for(problem) or (len(names) == 1) != (style == "phase")):
        needs = "one coordinate" if style == "phase" else "a picture of two coordinates other than t"
        raise ProblemError(f"{style} needs {needs}, and this one has {', '.join(names)}.")
    pair = pair_of(solution, styles[style], style) if style else ()
    scenes = [Scene(each, style, pair) for each in subjects]
    if phase is not None:
        scenes = [*(Scene(each) for each in subjects if show), scenes[0]]
    elif pair and not show and chosen(solution) is None:
        both = ", ".join(each.name for each in pair)
        scenes = [Scene(Shown(solution, f"hypot({both})"), style, pair, title=f"Length of ({both})")]
    given = at if isinstance(at, Mapping) else left_over(problem)[: at is not None]
    if not isinstance(at, Section) and (rest := left_over(problem, given)):
        return _played(scenes, at, Player(problem, rest[0]))
    return _side_by_side([_drawn(scene, at).layout for scene in scenes])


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
    for part in (solution[name] for name in unknowns_of(solution)):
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
    rows = (
        (_drawn(Scene(s), at).layout, _error(solution, s, at, points, limits))
        for s in each_shown(solution, show)
    )
    return _side_by_side([plot for row in rows for plot in row])
