"""The controls that choose what the plots show: an unknown or an expression, and a pair to draw."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

import ipywidgets as w

from ...display.polar import Polar
from ...errors import ProblemError
from ...plots.parts.pairs import styles_for
from ...plots.shown import is_system, split
from ...problem import Problem
from ...problem.fields import listed
from .inputs import reveal, styled, text, watch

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


# The cases of the gallery that open on more than their first unknown.
OPENING = {
    "airfoil": Choice("speed", "streamlines", "U, V"),
    "kovasznay": Choice("u", "streamlines", "u, v"),
    "cavity": Choice("hypot(u, v)", "streamlines", "u, v"),
    "plate-with-hole": Choice("sxx"),
    "predator-prey": Choice("prey", "phase", "prey, predators"),
}


def _holds_unknown(problem: Problem, expression: str) -> bool:
    """False too if it means nothing in this problem."""
    with suppress(ProblemError):
        return bool(problem.model.form(expression, notes=[]).terms)
    return False


def _usual_pair(problem: Problem) -> str:
    """A system's first two unknowns; else the unknown and its slope, or the gradient."""
    model, (u, *others) = problem.model, listed(problem.unknown)
    if others:
        return f"{u}, {others[0]}"
    slopes = [f"{u}_{problem.coordinates[axis]}" for axis in model.domain.plane]
    if polar := Polar.of(model):
        slopes[1 - polar.radius] += f"/{problem.coordinates[model.domain.plane[polar.radius]]}"
    return ", ".join([u, *slopes][-2:])


class Showing(w.VBox):
    """Calls `on_change` when the user chooses. That asks for new plots, and for no new solve."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.menu, self.style = styled(w.Dropdown(), "control-shown"), styled(w.Dropdown(), "control-style")
        self.typed = styled(w.Text(continuous_update=False), "control-typed")
        self.pair = styled(w.Text(continuous_update=False), "control-pair")
        self._drawing = styled(w.HBox([text("Draw", "label"), self.style, self.pair]), "row")
        super().__init__(
            [styled(w.HBox([text("Show", "label"), self.menu, self.typed]), "row"), self._drawing]
        )
        styled(self, "control", "showing")
        self._on_change, self._quiet, self._system = on_change, False, False
        for widget in (self.menu, self.typed, self.style, self.pair):
            watch(widget, self._changed)

    def _changed(self) -> None:
        reveal(self.typed, self.menu.value == TYPED)
        reveal(self.pair, self.style.value)
        if not self._quiet:
            self._on_change()

    def enable(self, heeded: Collection[str]) -> None:
        """Grey out the rows that the tab in sight does not follow."""
        self.menu.disabled = self.typed.disabled = "show" not in heeded
        self.style.disabled = self.pair.disabled = "draw" not in heeded

    def choice(self) -> Choice:
        shown = (
            self.typed.value.strip() or self.typed.placeholder
            if self.menu.value == TYPED
            else self.menu.value
        )
        plain = shown == self.menu.options[0] and not self._system
        return Choice(
            None if plain else shown, self.style.value, self.pair.value.strip() or self.pair.placeholder
        )

    def offer(self, problem: Problem, wanted: Choice | None = None) -> None:
        """Quietly take up a problem, with as much of this choice, or of the last, as has a meaning there."""
        wanted = wanted or (self.choice() if self.menu.options else Choice())
        unknowns = listed(problem.unknown)
        named = [
            k for k, v in problem.parameters.items() if isinstance(v, str) and _holds_unknown(problem, k)
        ]
        shown = wanted.text if wanted.text and _holds_unknown(problem, wanted.text) else unknowns[0]
        styles, paired = (
            styles_for(problem),
            all(_holds_unknown(problem, each) for each in split(wanted.pair)),
        )
        self._quiet, self._system = True, is_system(problem)
        self.menu.options = options = (*unknowns, *named, TYPED)
        self.menu.value, self.typed.value = (shown, "") if shown in options else (TYPED, shown)
        self.typed.placeholder = f"{unknowns[0]}_{problem.coordinates[0]}"
        self.style.options = [(STYLES[style], style) for style in ("", *styles)]
        self.style.value = wanted.style if paired and wanted.style in styles else ""
        self.pair.placeholder = _usual_pair(problem)
        self.pair.value = wanted.pair if paired and self.style.value else ""
        reveal(self._drawing, styles)
        self._changed()
        self._quiet = False
