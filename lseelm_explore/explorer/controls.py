"""The column of controls that all views share. It displays a `State`, and reports what the user moves."""

from collections.abc import Collection
from functools import partial
from html import escape
from typing import Any, Protocol

import ipywidgets as w

from ..cases import CASES, GALLERY, case
from ..errors import ProblemError
from ..problem.problem import name_of
from ..search.switches import REMEDIES
from ..solver.methods import why_not
from ..solver.points import constrained
from ..solver.settings import METHODS
from .state import CELLS, PARAMETER, TIES, State, adjustable
from .widgets.inputs import (
    Labelled,
    Slider,
    button,
    checkbox,
    decades,
    discard,
    idle,
    quietly,
    reveal,
    styled,
    text,
    watch,
)
from .widgets.showing import Showing

OWN = "your problem"  # the entry of the case menu that holds the user's own
MENU = (*((name, name) for name in CASES), *((f"gallery: {name}", name) for name in GALLERY))
RULES = {"sqrt": "N_B = 4√N_I", "linear": "N_B = N_I", "fixed": "N_B = 50"}
FREE = "free"
METHOD_HINTS = {
    "lse-elm": "Conditions first, then the equation.",
    "pielm": "Conditions as a penalty, weighted by λ.",
    "xtfc": "Conditions built into every neuron.",
}
FINE = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)  # a slider's stops in one decade
IN_SIGHT = ("case", "show", "parameters", "N", "L", "M", "sampling", "method", "seed", "auto")
FOLDED = ("cells", "penalty", "cutoff", "noise", "activation", "remedies")
NAMES = IN_SIGHT + FOLDED
FEW = 6  # so many controls all stay in sight
RATIO_HINT = "The share of the points on the boundary."
CELLS_HINT = "Equal pieces of the domain. They share N and L, and each has its own network."
TAILORED_HINT = "These cells were made for this problem. Choose a number to replace them."


class Owner(Protocol):
    """What the controls ask of the explorer that holds them. `Explorer` says what each does."""

    state: State

    def move(self, control: str, value: Any) -> None: ...
    def take(self, state: State) -> None: ...
    def choose(self, name: str | None) -> None: ...
    def reset(self) -> None: ...
    def fail(self, error: Exception) -> None: ...


def _counts(name: str, reach: int = 0) -> list[int]:
    """The stops of N or L, which go at least as far as `reach`."""
    low, high = {"N": (20, 3000), "L": (10, 6000)}[name]
    return [int(stop) for stop in decades(low, max(high, reach), FINE)]


def _sliders() -> dict[str, Slider]:
    ratios = [0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]
    slider = partial(Slider, log=True)
    return {
        "N": slider("N", "Collocation points, inside and on the boundary.", _counts("N")),
        "L": slider("L", "Neurons: the unknowns of the linear system.", _counts("L")),
        "M": slider("M", "Weights lie in [−M, M]. Larger is steeper.", decades(0.1, 50, FINE)),
        "sampling": Slider("Ratio", RATIO_HINT, ratios),
        "method": Slider("Method", "", list(METHODS)),
        "penalty": slider("λ", "The weight of the conditions. PIELM only.", decades(1e-4, 1e16)),
        "cutoff": slider("Cut-off", "Relatively smaller singular values are dropped.", decades(1e-17, 0.1)),
        "noise": slider("Noise", "Random error added to the boundary data.", [0, *decades(1e-12, 0.1)]),
    }


def parameter_stops(middle: float) -> list[float]:
    """A factor of 20 either way from a positive value, and otherwise even steps through zero."""
    if 1e-100 < middle < 1e100:
        return sorted({middle, *decades(middle / 20, middle * 20, FINE)})
    return [float(f"{(2 * abs(middle) or 1) * i / 20:.6g}") for i in range(-20, 21)]


class Controls(w.VBox):
    """`controls["penalty"]` is that control's widget."""

    def __init__(self, panel: Owner, shown: Collection[str], auto: w.Widget) -> None:
        super().__init__()
        styled(self, "controls")
        self.panel, self.shown, self.sliders = panel, shown, _sliders()
        self.menu = w.Dropdown(options=MENU)
        self.reset = button("Reset", "Go back to the opening parameters and settings", panel.reset)
        self.showing = Showing(partial(panel.move, "choice"))
        self.tie = styled(w.ToggleButtons(options=[*((tie, tie) for tie in TIES), (FREE, "")]), "presets")
        self.rule = styled(w.ToggleButtons(options=[*RULES, FREE], tooltips=[*RULES.values(), ""]), "presets")
        self.cells = styled(w.ToggleButtons(options=CELLS), "presets")
        self.activation = w.Text(continuous_update=False)
        self.seed = styled(w.IntText(), "number")
        self.remedies = {
            name: checkbox(name, hint, partial(self._switch, name)) for name, hint in REMEDIES.items()
        }
        self.remedy_hints = {name: text(hint) for name, hint in REMEDIES.items()}
        remedies = [
            styled(w.VBox([box, self.remedy_hints[name]]), "control") for name, box in self.remedies.items()
        ]
        self.sliders["L"].children += (self.tie,)
        self.sliders["sampling"].children += (self.rule,)
        redraw = button(
            "New draw",
            "Draw other points and neurons",
            lambda: panel.move("seed", panel.state.settings.seed + 1),
        )
        self._rows: dict[str, Any] = self.sliders | {
            "case": Labelled("Case", "", self.menu, styled(self.reset, "small")),
            "show": self.showing,
            "parameters": w.VBox(),
            "seed": Labelled("Seed", "Picks the random points and neurons.", redraw, self.seed),
            "auto": auto,
            "cells": Labelled("Cells", CELLS_HINT, self.cells),
            "activation": Labelled("Neuron", "The activation: tanh, sin(z), exp(-z^2)…", self.activation),
            "remedies": w.VBox([text("Remedies beyond the paper", "label"), *remedies]),
        }
        for name, row in self._rows.items():
            styled(row, f"control-{name}")
        self._arrange()
        self._parameters_for: object = None

        watch(self.menu, lambda: panel.choose(None if self.menu.value == OWN else self.menu.value))
        watch(
            self.rule,
            lambda: panel.move(
                "sampling", self.rule.value if self.rule.value in RULES else self["sampling"].value
            ),
        )
        others = {"tie": self.tie, "cells": self.cells, "activation": self.activation, "seed": self.seed}
        self._report(self.sliders | others)

    def __getitem__(self, name: str) -> Any:
        return self._rows[name]

    def _arrange(self) -> None:
        in_sight, folded = ([self[n] for n in names if n in self.shown] for names in (IN_SIGHT, FOLDED))
        if len(self.shown) <= FEW or not folded:
            self.children = in_sight + folded
            return
        more = w.VBox(folded)
        fold = styled(w.ToggleButton(description="cells, λ, cut-off, noise, activation, remedies"), "fold")
        watch(fold, lambda: reveal(more, fold.value))
        reveal(more, False)
        self.children = [*in_sight, fold, more]

    def _report(self, widgets: dict[str, Any]) -> None:
        for name, widget in widgets.items():
            watch(widget, partial(lambda name, widget: self.panel.move(name, widget.value), name, widget))

    def _switch(self, name: str) -> None:
        """A remedy that does not apply springs back, so the picture stays true."""
        try:
            self.panel.take(self.panel.state.moved("remedy", (name, self.remedies[name].value)))
        except ProblemError as error:
            self.show(self.panel.state)
            self.panel.fail(error)

    @quietly()
    def show(self, state: State) -> None:
        problem, settings = state.problem, state.settings
        if state.case is None and len(self.menu.options) == len(MENU):
            self.menu.options = (*MENU, (OWN, OWN))
        self.menu.value, self["case"].hint.value = state.case or OWN, escape(name_of(problem))
        self.showing.show(problem, state.choice)
        reveal(self.showing, state.case not in CASES)  # the paper's cases keep to the paper's sliders
        self._show_parameters(state)
        positions = state.positions()
        for name in "NL":  # cells share far more points and neurons than one network can take
            if not (state.by_hand and state.cells is None and positions[name] == self[name].value):
                self[name].set_stops(_counts(name, 3 * positions[name] * (state.cells is None)))
        for name, slider in self.sliders.items():
            slider.value = positions[name]
        self.tie.value, self.cells.value = state.tie or "", state.cells
        self.rule.value = settings.sampling if settings.sampling in RULES else FREE
        self.activation.value, self.seed.value = settings.activation, settings.seed
        for name, box in self.remedies.items():
            box.value = name in settings.recipe
        self._explain(state)

    def _show_parameters(self, state: State) -> None:
        """A slider reaches either way from the case's own value, or from the last one that was typed."""
        values = adjustable(state.problem)
        slid = all(getattr(self.sliders.get(PARAMETER + k), "value", None) == v for k, v in values.items())
        if self._parameters_for == (key := (state.case, list(values))) and (state.case or slid):
            return
        self._parameters_for, middles = key, values | (adjustable(case(state.case)) if state.case else {})
        stops, hint = {name: parameter_stops(middles[name]) for name in values}, "The problem's parameters."
        sliders = {
            PARAMETER + name: Slider(name, hint, each, log=each[0] > 0) for name, each in stops.items()
        }
        self.sliders = {k: v for k, v in self.sliders.items() if not k.startswith(PARAMETER)} | sliders
        old, self["parameters"].children = self["parameters"].children, list(sliders.values())
        for slider in old:
            discard(slider)
        for slider in list(sliders.values())[:-1]:  # one hint does for them all
            reveal(slider.hint, False)
        self._report(sliders)

    def _explain(self, state: State) -> None:
        """The hints that depend on the state."""
        problem, settings, ratio = state.problem, state.settings, RATIO_HINT
        if settings.method == "xtfc":
            ratio = idle("No effect on XTFC: it has no boundary points.")
        elif len(problem.coordinates) == 1 or not any(p.dim for p in constrained(problem.model)):
            ratio = idle("No effect: the conditions are at single points.")
        self["sampling"].hint.value, reason = ratio, escape(why_not(problem, settings) or "")
        refused = f'<span class="lse-refused">{reason}</span>'
        self["method"].hint.value = refused if reason else METHOD_HINTS[settings.method]
        self["cells"].hint.value = CELLS_HINT if state.cells else TAILORED_HINT
        covered = idle("No effect while layers is on, which spreads the points itself.")
        self.remedy_hints["points"].value = (
            covered if settings.recipe.get("layers") else escape(REMEDIES["points"])
        )
