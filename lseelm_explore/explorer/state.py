"""All that the explorer knows of one problem. Widgets only display it, and each change makes a new one."""

import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..api.quantity import SAMPLE
from ..api.solution import Solution
from ..api.solve import first_settings, solve_with
from ..arrays import rms
from ..cases import CASES, opening, opening_view
from ..plots.shown import each_shown, is_system
from ..problem import Problem
from ..problem.eigenvalues import eigen_note
from ..problem.fields import listed
from ..problem.files.problem_file import parse, view_in, view_text
from ..problem.problem import build, constants, dumps, with_parameters
from ..search.switches import switch, with_cells
from ..solver.points import split
from ..solver.settings import Settings
from . import listing
from .form import with_values
from .widgets.showing import Choice, meaningful

PARAMETER = "parameter "  # starts the name of a parameter's control, which may itself be called N or M
TIES = {"N/2": 0.5, "N": 1, "2N": 2}  # L as a multiple of N
CELLS = (1, 4, 16, 64)
PAPER = Settings(N=300)  # where the paper's cases open: small enough to redraw several times a second


def adjustable(problem: Problem) -> dict[str, float]:
    """The parameters that get a slider: numbers, and constants such as 1/600 that follow from no other."""
    texts = {name: set(re.findall(r"\w+", str(value))) for name, value in problem.parameters.items()}
    return {name: value for name, value in constants(problem).items() if not texts[name] & texts.keys()}


class File(NamedTuple):
    """Readings as they were uploaded or made up."""

    name: str
    content: bytes
    columns: dict[str, int]  # where each coordinate and each observed unknown stands
    truth: dict[str, float]  # the values behind made-up readings


@dataclass(eq=False)
class Solve:
    """Holds the solution, which states share for as long as the problem and the settings stay."""

    solution: Solution | None = None
    tried: bool = False  # if it was, and there is no solution, the solver has refused the settings
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass(frozen=True, eq=False)
class State:
    problem: Problem
    settings: Settings
    case: str | None = None  # the name of the case that the problem is, parameters apart
    tie: str | None = None  # how L follows N, if it does
    cells: int | None = 1  # so many equal cells, which follow the problem; None if they were made for it
    by_hand: bool = False  # whether the user chose the settings
    tailored: bool = False  # whether they came with the problem, or from a search
    revised: bool = False  # whether the problem is newer than the settings
    choice: Choice = Choice()  # what the plots show
    asked: tuple[str, str] = ("", "")  # the expression and the place beside "Value of"
    readings: File | None = None
    draft: Mapping[str, str] | None = None  # the boxes of Your problem, if they have been typed in
    mistake: Exception | None = None  # why that draft has not replaced the problem
    solve: Solve = field(default_factory=Solve, repr=False)

    # Changing it

    @staticmethod
    def opened(problem: Problem, case: str | None = None, saved: Any = None, view: Any = None) -> "State":
        """A problem with the settings and the view that were saved with it, or else on some that suit it."""
        saved, view = (opening(case), opening_view(case)) if case else (saved, view or {})
        settings = Settings.from_dict(saved) if saved else PAPER if case else first_settings(problem)
        choice = meaningful(Choice(view.get("show"), view.get("draw", ""), view.get("pair", "")), problem)
        state = State(
            problem, settings, case, tailored=bool(saved), revised=not (saved or case), choice=choice
        )
        return state.at(settings)

    @staticmethod
    def loaded(content: bytes, path: Path, outlines: Mapping[str, str] | None = None) -> "State":
        """What a problem file holds. Its outlines lie beside it, unless `outlines` has their shapes."""
        fields, settings = parse(content, path.name)
        problem = build(fields, path.parent, dict(outlines or {}))
        return State.opened(problem, None, settings, view_in(content, path.name))

    def saved(self) -> str:
        """The text of a problem file that opens on this state."""
        show, draw, pair = self.choice
        view = {"show": show, "draw": draw, "pair": draw and pair}
        shown = self.choice[:2] != meaningful(Choice(), self.problem)[:2]
        return dumps(self.problem, self.settings.to_dict()) + view_text(view) * shown

    def but(self, **changes: Any) -> "State":
        """A copy with other fields. It keeps the solution if that still applies."""
        new = replace(self, **changes)
        same = new.problem == self.problem and new.settings == self.settings
        return new if same or "solve" in changes else replace(new, solve=Solve())

    def at(self, settings: Settings, **changes: Any) -> "State":
        """At other settings, with the tie and the number of cells that they imply."""
        tie = next((name for name, ratio in TIES.items() if ratio * settings.N == settings.L), None)
        equal = (n for n in CELLS if with_cells(self.problem, settings, n).recipe == settings.recipe)
        cells = next(equal, None) if "cells" in settings.recipe else 1
        return self.but(**{"settings": settings, "tie": tie, "cells": cells} | changes)

    def found(self, solution: Solution) -> "State":
        """At what a search or a fit has found."""
        state = self.but(problem=solution.problem, by_hand=False, tailored=True, revised=False)
        return state.at(solution.settings, solve=Solve(solution))

    def moved(self, control: str, value: Any) -> "State":
        """After the user has moved one control. Raises a ProblemError if the value makes no sense."""
        if control.startswith(PARAMETER):
            return self.with_values({control.removeprefix(PARAMETER): value})
        if control in ("choice", "asked", "readings"):
            return self.but(**{control: value})
        if control == "seed":
            return self.but(settings=self.settings.replace(seed=value))
        state, settings = self.but(by_hand=True), self.settings
        if control == "remedy":
            return state.but(settings=switch(self.problem, settings, *value))
        if control == "cells":  # cells that were made for the problem share too many points for any others
            state = state if self.cells else state.at(PAPER)
            return state.but(settings=with_cells(self.problem, state.settings, value), cells=value)
        tie = value if control == "tie" else None if control == "L" else self.tie
        settings = settings if control == "tie" else settings.replace(**{control: value})
        return state.but(
            settings=settings.replace(L=max(1, round(TIES[tie] * settings.N))) if tie else settings, tie=tie
        )

    def with_values(self, values: Mapping[str, Any]) -> "State":
        """With other values of some parameters. The rest of a draft stays as it was typed."""
        draft = self.draft and {**self.draft, "parameters": with_values(self.draft["parameters"], values)}
        return self.with_problem(with_parameters(self.problem, values), self.case).but(draft=draft)

    def with_problem(self, problem: Problem, case: str | None = None) -> "State":
        """With a changed problem. It keeps the settings, unless they suit only the old shape."""
        old, settings = self.problem, self.settings
        if (problem.coordinates, problem.unknown) != (old.coordinates, old.unknown):
            uploaded = self.readings if self.readings and not self.readings.truth else None
            return State.opened(problem).but(readings=uploaded)
        state = self.but(problem=problem, case=case, revised=True)
        if case is None:
            state = state.but(choice=meaningful(self.choice, problem))
        reshaped = _shape(problem, self.cells) != _shape(old, self.cells)
        if self.cells and self.cells > 1:
            return state.but(settings=with_cells(problem, settings, self.cells))
        if self.cells and (self.by_hand or case in CASES):
            return state.but(settings=switch(problem, settings, "layers", False)) if reshaped else state
        if reshaped or not (self.tailored or self.by_hand):
            return state.at(
                first_settings(problem).replace(seed=settings.seed), by_hand=False, tailored=False
            )
        return state

    def like(self, other: "State") -> "State":
        """At the settings of another of the paper's cases."""
        settings = with_cells(self.problem, other.settings, other.cells or 1)
        return self.but(settings=settings, tie=other.tie, cells=other.cells, by_hand=other.by_hand)

    # Reading it

    @property
    def plain(self) -> bool:
        """Whether the settings would suit any of the paper's cases."""
        return not self.tailored and (not self.settings.recipe or (self.cells or 1) > 1)

    @property
    def hopeless(self) -> bool:
        """Whether no settings would help, because the problem has no single answer."""
        return bool(self.problem.doubts or eigen_note(self.problem.model))

    @property
    def improvable(self) -> bool:
        """Whether a poor answer is to be improved unasked. In the paper's cases, failure is the lesson."""
        return self.revised and not (self.by_hand or self.case in CASES or self.hopeless)

    @property
    def kind(self) -> tuple[object, ...]:
        """What stays the same while only sliders move."""
        problem = self.problem
        return problem.equation, problem.domain, problem.conditions, problem.exact, problem.geometry

    @property
    def tied(self) -> set[str]:
        """The controls that follow N."""
        return {*["L"] * bool(self.tie), *["sampling"] * isinstance(self.settings.sampling, str)}

    def positions(self) -> dict[str, Any]:
        """The value of each control, by its name. That of "sampling" is N_B / N, also under a rule."""
        positions, settings = dict(vars(self.settings)), self.settings.replace(method="lse-elm")
        if "sampling" in self.tied:
            positions["sampling"] = round(split(self.problem, settings)[1] / settings.N, 3)
        return positions | {PARAMETER + name: value for name, value in adjustable(self.problem).items()}

    def solution(self) -> Solution:
        """Solves on first use, so call it from `View.compute`."""
        with self.solve.lock:  # a download waits for the worker's solve, and does not repeat it
            self.solve.tried = True
            self.solve.solution = self.solve.solution or solve_with(self.problem, self.settings)
            return self.solve.solution

    def judged(self) -> tuple[float, tuple[str, ...]]:
        """The error relative to the solution's variation, and what to beware of. It can take a few solves."""
        solution, model = self.solution(), self.problem.model
        if model.exact is None:
            error = solution.verdict.relative
            obstacle = "" if self.problem.doubts else solution.verdict.obstacle
        else:
            x, obstacle = model.domain.scatter(SAMPLE), ""
            pairs = [(each.at(x), each.exact(x)) for each in each_shown(solution, None) if each.exact]
            error = np.max(
                [
                    rms(ours - true) / (true.std() if np.diff(true).any() else rms(true) or 1)
                    for ours, true in pairs
                ]
            )
        return error, tuple(dict.fromkeys(filter(None, (*self.problem.readings, obstacle, *solution.notes))))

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

    def code(self) -> str:
        """Python that imports `lse`, `plots` and `show`, and defines `problem` and `settings`."""
        return listing.code(self.problem, self.case) + f"settings = lse.{self.settings!r}\n"

    def script(self, at: dict[str, float], *calls: str) -> str:
        """Python that shows each call of a plotting function. "{at}" in a call stands for the slice."""
        return listing.script(self.code(), at, *calls)


def _shape(problem: Problem, cells: int | None) -> tuple[object, ...]:
    """What remedies are placed on. Cells that were made for a problem also mind a parameter in its domain."""
    domain = problem.model.domain
    return problem.domain, None if cells else (domain.bounds.tolist(), domain.measure, set(problem.jumps))
