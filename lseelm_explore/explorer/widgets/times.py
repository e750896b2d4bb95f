"""The controls that turn the solution of a problem in time into curves."""

from collections.abc import Callable

import ipywidgets as w
import numpy as np

from ...plots.parts.curves import checked_times, has_curves
from ...problem import Problem
from .depth import DepthSlider
from .inputs import checkbox, read_number, reveal, styled, text, watch


class Times(w.HBox):
    """A row with the chosen times, and a slider for the bold curve. `switch` turns the curves on."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.switch = checkbox("Curves in time", "Draw the solution as a curve for each time", on_change)
        self.box = styled(w.Text(continuous_update=False), "control-times")
        self.clock = DepthSlider(on_change)
        super().__init__([text("Curves at t =", "caption"), self.box, self.clock])
        styled(self, "probe")
        watch(self.box, on_change)

    def wanted(self, problem: Problem) -> bool:
        return self.switch.value and has_curves(problem)

    def chosen(self, problem: Problem) -> list[float]:
        """The times in the box, or else five from the first to the last."""
        typed = [read_number(word) for word in self.box.value.replace(",", " ").replace(";", " ").split()]
        return checked_times(problem, typed or _usual(problem))

    def now(self, problem: Problem) -> float:
        """The slider's time."""
        return self.clock.between(*problem.model.domain.bounds[problem.model.time])

    def follow(self, problem: Problem) -> None:
        """Offer the curves if this problem can have them."""
        reveal(self.switch, has_curves(problem))
        reveal(self, self.wanted(problem))
        if self.wanted(problem):
            self.box.placeholder = ", ".join(f"{time:.4g}" for time in _usual(problem))
        self.clock.show(f"t = {self.now(problem):.3g}" if self.wanted(problem) else "")


def _usual(problem: Problem) -> list[float]:
    first, last = problem.model.domain.bounds[problem.model.time]
    return np.linspace(first, last, 5).tolist()
