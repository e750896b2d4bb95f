"""What the controls say at one moment."""

import threading
from dataclasses import dataclass, field
from typing import Any

from ..api.solution import Solution
from ..api.solve import solve_with
from ..plots.shown import Shown, is_system, shown
from ..problem import Problem
from ..problem.fields import listed
from ..solver.points import split
from ..solver.settings import Settings
from . import listing
from .widgets.showing import Choice

PARAMETER = "parameter "  # starts the name of a parameter's control, which may itself be called N or M


def numeric_parameters(problem: Problem) -> dict[str, float]:
    """The parameters that are plain numbers. Each of them gets a slider."""
    return {name: value for name, value in problem.parameters.items() if isinstance(value, int | float)}


@dataclass
class State:
    """A problem and its settings. The views share one State, and so one solve, until a control moves."""

    problem: Problem
    settings: Settings
    case: str | None = None  # the name of the case that the problem is, parameters apart
    tied: frozenset[str] = frozenset()  # the controls that follow N
    solved: Solution | None = field(default=None, repr=False)
    choice: Choice = Choice()  # what the plots show, which can change without a new solve
    _solving: threading.Lock = field(default_factory=threading.Lock, repr=False, compare=False)

    def solution(self) -> Solution:
        """Solves on first use, so call it from `View.compute`."""
        with self._solving:  # a download waits for the worker's solve, and does not repeat it
            if self.solved is None:
                self.solved = solve_with(self.problem, self.settings)
            return self.solved

    def subject(self) -> Shown:
        """The unknown or expression that is chosen. It too solves on first use."""
        return shown(self.solution(), self.choice.text)

    def unknown(self) -> Solution:
        """For tabs that take no expression: the unknown that is chosen, or else the first."""
        return self.solution()[self.unknown_name]

    def unknown_only(self) -> list[str]:
        """A note for such a tab, if an expression is chosen."""
        note = f"This tab shows an unknown, {self.unknown_name}, and not the expression chosen under Show."
        return [note] * (self.choice.text not in (None, self.unknown_name))

    @property
    def unknown_name(self) -> str:
        names = listed(self.problem.unknown)
        return self.choice.text if self.choice.text in names else names[0]

    @property
    def unknown_code(self) -> str:
        """What `unknown` gives, in Python."""
        return "solution" + f"[{self.unknown_name!r}]" * is_system(self.problem)

    @property
    def kind(self) -> tuple[object, ...]:
        """What stays the same while only sliders move."""
        problem = self.problem
        return problem.equation, problem.domain, problem.conditions, problem.exact, problem.geometry

    def positions(self) -> dict[str, Any]:
        """The value of each control, by its name."""
        names = ("N", "L", "M", "method", "seed", "penalty", "cutoff", "noise", "activation", "recipe")
        positions = {name: getattr(self.settings, name) for name in names}
        positions["sampling"] = sampling_ratio(self.problem, self.settings)
        return positions | {
            PARAMETER + name: value for name, value in numeric_parameters(self.problem).items()
        }

    def code(self) -> str:
        """Python that imports `lse`, `plots` and `show`, and defines `problem` and `settings`."""
        return listing.code(self.problem, self.settings, self.case)

    def script(self, at: float | None, *calls: str) -> str:
        """Python that shows each call of a plotting function. "{at}" in a call stands for the slice."""
        return listing.script(self.code(), at, *calls)


def sampling_ratio(problem: Problem, settings: Settings) -> float:
    """N_B / N, as asked for or as the rule makes it."""
    if not isinstance(settings.sampling, str):
        return settings.sampling
    return round(split(problem, settings.replace(method="lse-elm"))[1] / settings.N, 3)
