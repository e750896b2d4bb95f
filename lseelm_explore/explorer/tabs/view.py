"""What a tab of the explorer has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import ipywidgets as w
from bokeh.models import LayoutDOM

from ...plots.live.host import BokehHost
from ...plots.parts.arranging import stack
from ...plots.parts.style import Paint
from ..controls import Controls, Owner
from ..state import State
from ..widgets.slicer import Slicer
from ..widgets.status import Status


class Panel(Owner, Protocol):
    """What a tab or a button may ask of the explorer that holds it. `Explorer` says what each does."""

    controls: Controls
    states: dict[str | None, State]

    @property
    def view(self) -> "View": ...
    @property
    def refusal(self) -> Exception | None: ...
    def refresh(self) -> None: ...
    def draw_now(self) -> None: ...
    def current(self) -> State: ...
    def stop(self) -> None: ...


class View(ABC):
    """One tab. It is made when first shown, and computes only while it is shown.

    Its constructor sets `plots`, and `toolbar` if it has controls of its own. Those call `panel.refresh`.
    """

    title: str
    hint: str  # one line on what the tab is for
    plots: LayoutDOM
    toolbar: Sequence[w.Widget] = ()
    heeds: Sequence[str] = ()  # which of the controls "show" and "draw" it follows
    minds_doubts = True  # whether its plots stay faded for a problem that looks ill posed
    films = False  # whether it gives the slicer's players a film
    slice_at = 0.5  # the share of its length at which a slider through space starts

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.status, self.slicer = Status(), Slicer(panel.refresh, self.slice_at, self.films)

    @cached_property
    def host(self) -> BokehHost:
        return BokehHost(stack(self.slicer.layout, self.plots))

    @abstractmethod
    def compute(self, state: State) -> Iterator[Paint]:
        """A generator that does the slow work, in a worker thread, and yields functions that draw it.

        It may read widgets, but changes neither widgets nor figures. It is dropped at a `yield` when a newer
        request waits, so yield what matters most first. What it raises is shown in the status line.
        """

    def solved(self, state: State) -> State | None:
        """The state whose solution `compute` has drawn, if any. The panel then shows its verdict."""
        return state

    def more(self, state: State) -> Iterator[Paint]:
        """Like `compute`, for what can wait until after the verdict."""
        yield from ()

    @abstractmethod
    def code(self, state: State) -> str:
        """Python that reproduces the view. Start from `state.code()`."""

    def follow(self) -> None:
        """Called on the event loop before each `compute`, and also when the controls make no sense."""
        self.slicer.follow(self.panel.state.problem)

    def finished(self) -> None:  # noqa: B027
        """Called on the event loop when the work has ended, failed, or been stopped or overtaken."""

    def outdate(self, verdict: bool = False) -> None:
        """Fade the plots and the figures, and the verdict too if it is of another solve."""
        self.host.fresh = []
        self.status.outdate(verdict)

    def drew(self, *parts: LayoutDOM) -> None:
        """Call when these parts of `plots`, or by default all of them, have been drawn. They stop fading."""
        if not (self.minds_doubts and self.panel.state.problem.doubts):
            self.host.fresh = sorted({*self.host.fresh, *(part.id for part in parts or [self.plots])})
