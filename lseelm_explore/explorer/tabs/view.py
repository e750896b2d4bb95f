"""What a tab of the explorer has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import ipywidgets as w
from bokeh.models import LayoutDOM

from ...api.solution import Solution
from ..controls import Controls
from ..loop import Loop
from ..state import State
from ..widgets.status import Status


class Panel(Protocol):
    """What a tab or a button may ask of the explorer that holds it. `Explorer` says what each does."""

    controls: Controls
    loop: Loop
    state: State
    refusal: Exception | None

    @property
    def view(self) -> "View": ...
    def read_controls(self) -> None: ...
    def adopt(self, solution: Solution) -> None: ...
    def refresh(self, *, wait: bool = False) -> None: ...
    def current(self) -> State: ...
    def stop(self) -> None: ...
    def fail(self, error: Exception) -> None: ...


class View(ABC):
    """One tab. It is made when first shown, and computes only while it is shown.

    Its constructor sets `plots`, and `toolbar` if it has controls of its own. Those call `panel.refresh`.
    """

    title: str
    hint: str  # one line on what the tab is for
    plots: LayoutDOM
    toolbar: Sequence[w.Widget] = ()
    heeds: Sequence[str] = ()  # which of the controls "show" and "draw" it follows

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.status = Status()

    @abstractmethod
    def compute(self, state: State) -> Iterator[Any]:
        """A generator that does the slow work, in a worker thread, and yields frames for `draw`.

        It may read widgets, but changes neither widgets nor figures. It is dropped at a `yield` when a newer
        request waits, so yield what matters most first. What it raises is shown in the status line.
        """

    def draw(self, frame: Any) -> None:
        """Put one frame into the figures and the status line, quickly. By default a frame is a function."""
        frame()

    @abstractmethod
    def code(self, state: State) -> str:
        """Python that reproduces the view. Start from `state.code()`."""

    def follow(self) -> None:  # noqa: B027
        """Called on the event loop before each `compute`, and also when the controls make no sense."""

    def finished(self) -> None:  # noqa: B027
        """Called on the event loop when `compute` has ended, failed, or been stopped or overtaken."""
