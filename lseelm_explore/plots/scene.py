"""What stands in a solution's place: its field with any flow, curves in time, or a phase plane."""

from collections.abc import Sequence
from functools import cached_property, partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from bokeh.palettes import interp_palette

from ..display.section import Section, along, sampled, section
from ..errors import ProblemError
from ..problem import Problem
from .parts.field import FieldPlot, Limits, limits_of
from .parts.flow import flow_lines
from .parts.lines import Line, LinesPlot
from .parts.style import BLUE, COLOURS, INK, ORANGE, Changes, Paint
from .shown import Shown

CYCLIC = interp_palette(("#e2d9e2", "#6276ba", "#301437", "#b25652", "#e2d9e2"), 256)  # -π and π look alike
PHASE_POINTS = 4001
MOST_TIMES = 2 * len(COLOURS)  # each colour once solid and once dashed


def styles_for(problem: Problem) -> tuple[str, ...]:
    """The ways in which a pair can be drawn for this problem."""
    model = problem.model
    if len(model.coordinates) == 1:
        return ("phase",)
    return () if model.time in model.domain.plane else ("streamlines", "arrows")


def has_curves(problem: Problem) -> bool:
    """Whether its coordinates are time and one other."""
    return len(problem.coordinates) == 2 and problem.model.time is not None


def checked_times(problem: Problem, times: Any) -> list[float]:
    """The times as numbers, or a refusal that says what is wrong with them."""
    if not has_curves(problem):
        raise ProblemError("times needs a problem in t and one other coordinate. For a slice, give at.")
    low, high = problem.model.domain.bounds[problem.model.time]
    times = list(times) if np.iterable(times) else [times]
    slack = 1e-9 * (high - low)
    if not 0 < len(times) <= MOST_TIMES or not all(
        isinstance(t, Real) and low - slack <= t <= high + slack for t in times
    ):
        raise ProblemError(f"The times must be 1 to {MOST_TIMES} numbers from {low:g} to {high:g}.")
    return [float(np.clip(t, low, high)) for t in times]


class Scene(NamedTuple):
    """A subject, with a pair in one of `styles_for`, or with the style "times" and some of those."""

    subject: Shown
    style: str = ""
    pair: Sequence[Shown] = ()
    times: Sequence[float] = ()
    title: str = ""  # if it is not the subject's own

    def frames(self, sections: Sequence[Section]) -> list["Frame"]:
        """The slow half of drawing it, on each of these sections."""
        title, flows = self.title or self.subject.title, [np.empty((0, 2))] * len(sections)
        if self.style in ("streamlines", "arrows"):
            components = zip(sections, *(_values(each, sections) for each in self.pair), strict=True)
            flows = [flow_lines(where, pair, self.style) for where, *pair in components]
        found = zip(sections, _values(self.subject, sections), flows, strict=True)
        return [Frame(where, values, title, flow) for where, values, flow in found]


def _values(subject: Shown, sections: Sequence[Section]) -> list[np.ndarray]:
    return [subject.drawn(values) for values in sampled(subject, sections)]


class Frame(NamedTuple):
    where: Section
    values: np.ndarray
    title: str
    flow: np.ndarray


class ScenePlot(FieldPlot):
    """Its sources are those of a field named "solution", or else "phase", or "curve t = 1" and the like."""

    def __init__(self) -> None:
        super().__init__("solution")

    @cached_property
    def curves(self) -> LinesPlot:
        return self._in_place(LinesPlot("curve", log_y=False, legend_columns=1))

    @cached_property
    def phase(self) -> LinesPlot:
        return self._in_place(LinesPlot("phase", log_y=False))

    def _in_place(self, plot: LinesPlot) -> LinesPlot:
        plot.layout = self.layout
        return plot

    def painter(self, scene: Scene, frame: Frame | None, film: Sequence[Frame] = ()) -> Paint:
        """Does the rest of the slow work. With curves in time, `frame` is the bold one, if there is one."""
        if scene.style == "phase":
            return partial(self.phase.show, *_phase_plane(scene.pair))
        subject = scene.subject
        if scene.style == "times":
            curves = scene.frames([section(subject.problem, {"t": t}) for t in sorted(set(scene.times))])
            whole = scene.frames([section(subject.problem)]) if frame else []  # so that the axis stands still
            return partial(self._show_curves, curves, frame, _limits([*film, *curves, *whole]))
        assert frame
        if subject.part == "arg":
            return partial(self._show_field, frame, (-np.pi, np.pi), CYCLIC)
        return partial(self._show_field, frame, _limits(film or [frame]), self.palette)

    def _show_field(self, frame: Frame, limits: Limits, palette: Any) -> None:
        self.show(frame.where, frame.values, frame.title, limits, frame.flow)
        if mapper := getattr(self.canvas(frame.values.ndim), "mapper", None):
            mapper.palette = palette

    def _show_curves(self, curves: Sequence[Frame], now: Frame | None, limits: Limits) -> None:
        where, lines = curves[0].where, {}
        x = where.axes[where.plane[0]]
        for i, each in enumerate(curves):
            dash, (t,) = "solid" if i < len(COLOURS) else "dashed", each.where.fixed.values()
            lines[f"t = {t:.6g}"] = Line(x, each.values, COLOURS[i % len(COLOURS)], dash, 1.5)
        if now:
            lines["now"] = Line(x, now.values, INK, width=3, listed=False)
        self.curves.show(lines, _bold(now) if now else curves[0].title, where.labels[0], spans=(None, limits))

    def reel(self, frame: Frame) -> Changes:
        """What turns the scene that was last painted into this frame of its film."""
        if len(frame.where.plane) == 2:
            return self.changes(frame.where, frame.values, frame.title, frame.flow)
        source, title = self.curves.sources["now"], self.curves.figure.title
        return [(source, "data", {"x": source.data["x"], "y": frame.values}), (title, "text", _bold(frame))]


def _limits(frames: Sequence[Frame]) -> Limits:
    return limits_of(*(each.where.typical(each.values) for each in frames))


def _bold(now: Frame) -> str:
    return f"{now.title}, bold{now.where.caption}"


def _phase_plane(pair: Sequence[Shown]) -> tuple[Any, ...]:
    """The pair along the problem's one coordinate, as `LinesPlot.show` takes it."""
    problem = pair[0].problem
    steps, (name,) = along(problem, 0, PHASE_POINTS), problem.coordinates
    (x, y), (across, up) = (each.drawn(each.on_grid([steps])) for each in pair), (each.name for each in pair)
    lines = {
        "": Line(x, y, BLUE, listed=False, more={"along": steps}),
        "start": Line(x[:1], y[:1], ORANGE, width=0, dots=9, listed=False),
    }
    tips = [(name, "@along{%.6g}"), (across, "@x{%.6g}"), (up, "@y{%.6g}")]
    return lines, f"Phase plane, from the dot at {name} = {steps[0]:.3g}", across, up, tips
