"""Sliders over a fixed choice of solves. On the site every solve is made ahead; in a notebook, on request."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
from IPython.display import display

from ..api.solution import Solution
from ..api.solve import solve_with
from ..cases import case
from ..check.verdict import POOR
from ..display.section import PIXELS, Section, section
from ..errors import ProblemError
from ..plots.live import LiveColumn
from ..plots.parts.field import FieldPlot, Limits
from ..plots.parts.spectrum import SpectrumPlot
from ..plots.shown import Shown, steady_limits
from ..problem import Problem
from ..solver.settings import Settings
from . import tables
from .display import widget
from .facts import short

NAMES = {"L_per_N": "L/N", "sampling": "ratio", "penalty": "λ", "cutoff": "cut-off"}
NAMES |= {"N": "points N", "L": "neurons L", "M": "steepness M", "alpha": "α", "delta": "δ"}


class Still(NamedTuple):
    """One position of the sliders."""

    solution: Solution
    where: Section
    error: np.ndarray
    status: str  # HTML


class Screen:
    """The error field beside the singular values."""

    def __init__(self) -> None:
        self.field, self.spectrum = FieldPlot("error", log=True), SpectrumPlot()
        self.figures = [self.field.layout, self.spectrum.layout]

    def show(self, frame: Still, limits: Limits) -> None:
        solution = frame.solution
        self.field.show(frame.where, frame.error, Shown(solution).error_title, limits)
        self.spectrum.show(solution)


Maker = Callable[[Mapping[str, Any], int], Still]


def label(value: Any) -> str:
    return str(value) if isinstance(value, str | bool) else short(value, 4)


def marked(message: str) -> str:
    """A message as HTML, in which what stood between backticks is code."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", escape(message))


def sliders(
    source: str | Problem | Callable[..., Solution],
    /,
    *,
    start: Mapping[str, Any] | None = None,
    **values: Any,
) -> None:
    """Show the error field and the singular values, with a slider for each list among `values`.

    Args:
        source: A case's name, a problem, or a function that takes `values` and returns a solution.
        start: Where sliders begin, if not at their first value.
        values: Settings, the problem's parameters, ``L_per_N``, ``case``, or the time ``t`` of a problem with
            three coordinates.
    """
    display(live(*choices(source, start, values)))


def choices(
    source: str | Problem | Callable[..., Solution], start: Mapping[str, Any] | None, values: dict[str, Any]
) -> tuple[Maker, dict[str, list], dict[str, Any]]:
    """What solves a position of the sliders, each slider's values, and the position to open on."""
    moving = {name: value for name, value in values.items() if isinstance(value, list)}
    opening = {name: options[0] for name, options in moving.items()} | dict(start or {})
    for name, value in opening.items():
        if value not in moving.get(name, ()):
            raise ProblemError(f"start has {name} = {value!r}, which is on no slider.")
    return _maker(source, values), moving, opening


def _maker(source: str | Problem | Callable[..., Solution], values: dict[str, Any]) -> Maker:
    @lru_cache(maxsize=16)
    def solved(**run: Any) -> Solution:
        if callable(source):
            return source(**run)
        given = source if isinstance(source, Problem) else case(run.get("case", source))
        known = {*Settings().to_dict(), "case", "L_per_N", *given.parameters}
        if unknown := set(run) - known:
            raise TypeError(f"sliders() knows no setting or parameter {', '.join(unknown)}")
        return solve_with(*tables.setup(run, given))

    def make(position: Mapping[str, Any], pixels: int) -> Still:
        run = {**values, **position}
        time = run.pop("t", None)
        if run.get("method") == "xtfc" and not callable(source):
            run.pop("sampling", None)  # it has no boundary points, so one solve serves every ratio
        solution = solved(**run)
        where = section(solution.problem, time, pixels)
        subject = Shown(solution)
        error = subject.error(where, field := where.of(subject))
        report, known = solution.report, solution.problem.model.exact is not None
        status = (
            f"{'RMSE' if known else 'Estimated error'} {short(subject.rmse(where, error))}, with "
            f"{report.n_interior} interior points, {report.n_boundary} boundary points and "
            f"{len(solution.neurons)} neurons."
        )
        # The notes on a doubtful answer cost a few solves, which one that is known to be good can do without.
        good = known and np.nanmax(np.abs(error)) < POOR * np.nanstd(field)
        notes = solution.problem.doubts if good else solution.notes
        # The frame shows the true error, and the chapter gives the advice, so only the cause is kept.
        sentences = re.split(r"(?<=\.) (?=[A-Z])", " ".join(notes[-1:]))
        faults = [each for each in sentences if each and not each.startswith(("This answer", "A larger"))][:1]
        return Still(solution, where, error, marked(" ".join([status, *faults])))

    return make


def live(make: Maker, moving: dict[str, list], opening: dict[str, Any]) -> w.Widget:
    screen, status = Screen(), w.HTML()
    controls = {
        name: w.SelectionSlider(
            options=[(label(value), value) for value in options],
            value=opening[name],
            description=NAMES.get(name, name),
            continuous_update=False,
            style={"description_width": "7em"},
        )
        for name, options in moving.items()
    }

    def update(_: object = None) -> None:
        status.value = "Solving…"
        try:
            frame = make({name: control.value for name, control in controls.items()}, PIXELS)
        except ProblemError as error:
            status.value = marked(f"{error} The picture is that of the last solve.")
            return
        screen.show(frame, steady_limits(frame.where.of(frame.solution)))
        status.value = frame.status

    update()
    for control in controls.values():
        control.observe(update, "value")
    row = w.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
    return LiveColumn([row, widget(screen.figures), status])
