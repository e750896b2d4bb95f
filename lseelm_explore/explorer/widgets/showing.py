"""The controls that choose what the plots show: an unknown or an expression, and a pair to draw."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import ipywidgets as w

from ...display.polar import Polar
from ...errors import ProblemError
from ...plots.scene import styles_for
from ...plots.shown import PARTS, is_system, split
from ...problem import Problem
from ...problem.fields import listed
from .inputs import offer, quietly, reveal, styled, text, watch

TYPED = "expression"
STYLES = {"": "nothing more", "streamlines": "streamlines", "arrows": "arrows", "phase": "phase plane"}


class Choice(NamedTuple):
    """`text` is an unknown or an expression; None is the first unknown. `pair` is drawn in a `style`."""

    text: str | None = None
    style: str = ""
    pair: str = ""

    def argument(self) -> str:
        """The text as an argument of a plotting function, in Python."""
        return f", show={self.text!r}" * (self.text is not None)

    def pair_argument(self) -> str:
        return f", {self.style}={tuple(split(self.pair))!r}" * bool(self.style)


def _holds_unknown(problem: Problem, expression: str) -> bool:
    """False too if it means nothing in this problem."""
    with suppress(ProblemError):
        return bool(problem.model.form(expression).terms)
    return False


def _entries(problem: Problem, names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """The menu's label and text for each unknown or parameter, or for each part of a complex one."""
    for name in names:
        if problem.model.form(name).complex:
            yield from ((f"{what.lower()} of {name}", f"{part}({name})") for part, (what, _) in PARTS.items())
        else:
            yield name, name


def meaningful(choice: Choice, problem: Problem) -> Choice:
    """As much of a choice as has a meaning in this problem."""
    first = next(_entries(problem, listed(problem.unknown)))[1]
    shown = choice.text if choice.text and _holds_unknown(problem, choice.text) else first
    drawn = choice.style in styles_for(problem) and all(
        _holds_unknown(problem, each) for each in split(choice.pair)
    )
    pair = (choice.style, choice.pair or _usual_pair(problem)) if drawn else ()
    return Choice(None if shown == first and not is_system(problem) else shown, *pair)


def _usual_pair(problem: Problem) -> str:
    """A complex unknown's parts, a system's first two unknowns, u and its slope, or the gradient."""
    model, (u, *others) = problem.model, listed(problem.unknown)
    if model.complex:
        return f"re({u}), im({u})"
    if others:
        return f"{u}, {others[0]}"
    slopes = [f"{u}_{problem.coordinates[axis]}" for axis in model.domain.plane]
    if polar := Polar.of(model):
        slopes[1 - polar.radius] += f"/{problem.coordinates[model.domain.plane[polar.radius]]}"
    return ", ".join([u, *slopes][-2:])


class Showing(w.VBox):
    """Gives `on_change` each choice that the user makes. That asks for new plots, and for no new solve."""

    def __init__(self, on_change: Callable[[Choice], None]) -> None:
        self.menu, self.style = styled(w.Dropdown(), "control-shown"), styled(w.Dropdown(), "control-style")
        self.typed = styled(w.Text(continuous_update=False), "control-typed")
        self.pair = styled(w.Text(continuous_update=False), "control-pair")
        self._drawing = styled(w.HBox([text("Draw", "label"), self.style, self.pair]), "row")
        super().__init__(
            [styled(w.HBox([text("Show", "label"), self.menu, self.typed]), "row"), self._drawing]
        )
        styled(self, "control", "showing")
        self._on_change, self._system = on_change, False
        self._displayed: tuple[Problem, Choice] | None = None
        for widget in (self.menu, self.typed, self.style, self.pair):
            watch(widget, self._changed)

    def _changed(self) -> None:
        assert self._displayed
        shown = (
            self.typed.value.strip() or self.typed.placeholder
            if self.menu.value == TYPED
            else self.menu.value
        )
        plain = shown == self.menu.options[0][1] and not self._system
        choice = Choice(
            None if plain else shown, self.style.value, self.pair.value.strip() or self.pair.placeholder
        )
        self._displayed = self._displayed[0], choice
        self._on_change(choice)

    def enable(self, heeded: Collection[str]) -> None:
        """Grey out the rows that the tab in sight does not follow."""
        self.menu.disabled = self.typed.disabled = "show" not in heeded
        self.style.disabled = self.pair.disabled = "draw" not in heeded

    @quietly()
    def show(self, problem: Problem, choice: Choice) -> None:
        if self._displayed != (problem, choice):
            self._displayed, self._system = (problem, choice), is_system(problem)
            unknowns, styles = listed(problem.unknown), styles_for(problem)
            named = [
                k for k, v in problem.parameters.items() if isinstance(v, str) and _holds_unknown(problem, k)
            ]
            options = [*_entries(problem, (*unknowns, *named)), (TYPED, TYPED)]
            shown = choice.text or options[0][1]
            offer(self.menu, options)
            offer(self.style, [(STYLES[style], style) for style in ("", *styles)])
            self.menu.value, self.typed.value = (
                (shown, "") if shown in dict(options).values() else (TYPED, shown)
            )
            self.style.value, self.pair.value = choice.style, choice.pair
            self.typed.placeholder = f"{unknowns[0]}_{problem.coordinates[0]}"
            self.pair.placeholder = _usual_pair(problem)
            reveal(self._drawing, styles)
        reveal(self.typed, self.menu.value == TYPED)
        reveal(self.pair, self.style.value)
