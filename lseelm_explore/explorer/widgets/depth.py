"""The slider that picks a slice or a time, and the button that plays through them."""

from collections.abc import Callable

import ipywidgets as w

from ...display.section import Section
from ...problem import Problem
from .inputs import reveal, styled, watch

STEPS = 50
INTERVAL = 160  # milliseconds between steps, about what a redraw takes


class DepthSlider(w.HBox):
    """Give `at(problem)` to `section`, and call `follow` when drawing. Hidden with fewer coordinates."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.slider = w.IntSlider(STEPS, 0, STEPS, readout=False)
        self.caption = w.Label()
        self.play = w.Play(value=STEPS, max=STEPS, interval=INTERVAL, show_repeat=False)
        w.jslink((self.play, "value"), (self.slider, "value"))
        super().__init__([styled(self.play, "play"), self.slider, self.caption])
        styled(self, "depth", "row")
        reveal(self, False)
        watch(self.slider, on_change)

    def at(self, problem: Problem) -> float | None:
        """The value of the third coordinate, if the problem has one."""
        domain = problem.model.domain
        return None if domain.depth is None else self.between(*domain.bounds[domain.depth])

    def between(self, low: float, high: float) -> float:
        """The slider's place in this range."""
        return float(low + (high - low) * self.slider.value / STEPS)

    def follow(self, where: Section) -> None:
        """Appear, with the place of the section that is drawn, or disappear."""
        self.show(where.caption.removeprefix(" at "))

    def show(self, caption: str) -> None:
        """Appear with this caption, or disappear if it is empty."""
        self.caption.value = caption
        reveal(self, caption)
