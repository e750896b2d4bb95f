"""The slider that picks a slice of a problem with three coordinates."""

from collections.abc import Callable

import ipywidgets as w

from ..plots.section import Section
from ..problem import Problem
from .inputs import reveal, styled, watch

STEPS = 50


class DepthSlider(w.HBox):
    """Give `at(problem)` to `section`, and call `follow` when drawing. Hidden with fewer coordinates."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.slider = w.IntSlider(STEPS, 0, STEPS, readout=False)
        self.caption = w.Label()
        super().__init__([self.slider, self.caption])
        styled(self, "depth", "row")
        reveal(self, False)
        watch(self.slider, on_change)

    def at(self, problem: Problem) -> float | None:
        """The value of the third coordinate, if the problem has one."""
        domain = problem.model.domain
        if domain.depth is None:
            return None
        low, high = domain.bounds[domain.depth]
        return float(low + (high - low) * self.slider.value / STEPS)

    def follow(self, where: Section) -> None:
        """Appear, with the place of the section that is drawn, or disappear."""
        self.caption.value = where.caption.removeprefix(" at ")
        reveal(self, where.at is not None)
