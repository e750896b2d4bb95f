"""The column of controls that all views share, and how it becomes a problem and its settings."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w

from ..cases import CASES, GALLERY, case, opening
from ..errors import ProblemError
from ..problem import Problem
from ..problem.problem import name_of
from ..search.switches import with_cells
from ..solver.methods import why_not
from ..solver.points import constrained
from ..solver.settings import METHODS, Settings
from .state import PARAMETER, State, numeric_parameters, sampling_ratio
from .widgets.inputs import Labelled, Slider, button, decades, discard, idle, reveal, styled, watch
from .widgets.showing import OPENING, Choice, Showing

OWN = "your problem"  # the entry of the case menu that holds the user's own
MENU = (*((name, name) for name in CASES), *((f"gallery: {name}", name) for name in GALLERY))
TIES = {"N/2": 0.5, "N": 1, "2N": 2}
RULES = {"sqrt": "N_B = 4√N_I", "linear": "N_B = N_I", "fixed": "N_B = 50"}
FREE = "free"
OPENING_N = 300  # small enough to redraw several times a second on one core
METHOD_HINTS = {
    "lse-elm": "Conditions first, then the equation.",
    "pielm": "Conditions as a penalty, weighted by λ.",
    "xtfc": "Conditions built into every neuron.",
}
FINE = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)
IN_SIGHT = ("case", "show", "parameters", "N", "L", "M", "sampling", "method", "seed", "auto")
CELLS = (1, 4, 16, 64)
FOLDED = ("cells", "penalty", "cutoff", "noise", "activation", "remedies")
NAMES = IN_SIGHT + FOLDED
FEW = 6
RATIO_HINT = "The share of the points on the boundary."
CELLS_HINT = "Equal pieces of the domain. They share N and L, and each has its own network."


def opening_settings(name: str | None) -> Settings | None:
    """Those that a case of the gallery opens on."""
    return Settings.from_dict(saved) if name and (saved := opening(name)) else None


def _counts(name: str, reach: int = 0) -> list[int]:
    """The stops of N or L, which go at least as far as `reach`."""
    low, high = {"N": (20, 3000), "L": (10, 6000)}[name]
    return [int(stop) for stop in decades(low, max(high, reach), FINE)]


def _sliders() -> dict[str, Slider]:
    ratios = [0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]
    slider = partial(Slider, log=True)
    return {
        "N": slider("N", "Collocation points, inside and on the boundary.", _counts("N"), 100),
        "L": slider("L", "Neurons: the unknowns of the linear system.", _counts("L"), 100),
        "M": slider("M", "Weights lie in [−M, M]. Larger is steeper.", decades(0.1, 50, FINE), 3),
        "sampling": Slider("Ratio", RATIO_HINT, ratios, 0.1),
        "method": Slider("Method", "", list(METHODS), "lse-elm"),
        "penalty": slider("λ", "The weight of the conditions. PIELM only.", decades(1e-4, 1e16), 1),
        "cutoff": slider(
            "Cut-off", "Relatively smaller singular values are dropped.", decades(1e-17, 0.1), 1
        ),
        "noise": slider("Noise", "Random error added to the boundary data.", [0, *decades(1e-12, 0.1)], 0),
    }


def _parameter_slider(name: str, value: float) -> Slider:
    hint = "The problem's parameters."
    if 1e-100 < value < 1e100:
        return Slider(name, hint, sorted({value, *decades(value / 20, value * 20, FINE)}), value, log=True)
    reach = 2 * abs(value) or 1
    return Slider(name, hint, [float(f"{reach * i / 20:.6g}") for i in range(-20, 21)], value)


class Controls(w.VBox):
    """Calls `on_change` when the user changes anything. `controls["penalty"]` is that control's widget."""

    def __init__(
        self, shown: Collection[str], on_change: Callable[[], None], extras: dict[str, w.Widget]
    ) -> None:
        super().__init__()
        styled(self, "controls")
        self.shown, self._on_change, self._quiet = shown, on_change, 0
        self.sliders = _sliders()
        self.menu = w.Dropdown(options=MENU)
        self.tie = styled(w.ToggleButtons(options=[*TIES, FREE]), "presets")
        self.rule = styled(w.ToggleButtons(options=[*RULES, FREE], tooltips=[*RULES.values(), ""]), "presets")
        self.cells = styled(w.ToggleButtons(options=CELLS), "presets")
        self.activation = w.Text(continuous_update=False)
        self.seed = styled(w.IntText(), "number")
        self.sliders["L"].children += (self.tie,)
        self.sliders["sampling"].children += (self.rule,)
        redraw = button("New draw", "Draw other points and neurons", self._next_seed)
        self._rows: dict[str, Any] = (
            self.sliders
            | extras
            | {
                "case": Labelled("Case", "", self.menu),
                "parameters": w.VBox(),
                "seed": Labelled("Seed", "Picks the random points and neurons.", redraw, self.seed),
                "cells": Labelled("Cells", CELLS_HINT, self.cells),
                "activation": Labelled("Neuron", "The activation: tanh, sin(z), exp(-z^2)…", self.activation),
            }
        )
        for name, row in self._rows.items():
            styled(row, f"control-{name}")
        self.showing: Showing = self._rows["show"]
        self._own: Problem | None = None
        self._own_settings: Settings | None = None  # if they began as a gallery case's
        self._kept: Settings | None = None  # the plain settings, while a gallery case has put in its own
        self.mistake: ProblemError | None = None  # why what was last typed has not replaced `problem`
        self.recipe: Any = {}
        self._equal_cells = False  # whether the recipe is the Cells control's, and so follows the problem
        self._plain = Settings(N=OPENING_N)
        self._arrange()

        self._watch(self.menu, self._choose_case)
        self._watch(self.cells, self._choose_cells)
        self._watch(self.sliders["L"], lambda: setattr(self.tie, "value", FREE))
        self._watch(self.sliders["sampling"], lambda: setattr(self.rule, "value", FREE))
        for name, slider in self.sliders.items():
            if name not in ("L", "sampling"):
                self._watch(slider)
        for widget in (self.tie, self.rule, self.activation, self.seed):
            self._watch(widget)

    def __getitem__(self, name: str) -> Any:
        return self._rows[name]

    @property
    def case(self) -> str | None:
        """The name of the chosen case, or None for the user's own problem."""
        return None if self.menu.value == OWN else self.menu.value

    @property
    def remedied(self) -> bool:
        """Whether the settings hold remedies, other than those that came with a case of the gallery."""
        return bool(self.recipe) and not self._kept

    def _arrange(self) -> None:
        in_sight, folded = ([self[n] for n in names if n in self.shown] for names in (IN_SIGHT, FOLDED))
        if len(self.shown) <= FEW or not folded:  # a teacher's few controls all stay in sight
            self.children = in_sight + folded
            return
        more = w.VBox(folded)
        fold = styled(w.ToggleButton(description="cells, λ, cut-off, noise, activation, remedies"), "fold")
        watch(fold, lambda: reveal(more, fold.value))
        reveal(more, False)
        self.children = [*in_sight, fold, more]

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Move controls without asking for a solve."""
        self._quiet += 1
        try:
            yield
        finally:
            self._quiet -= 1

    def _watch(self, widget: w.Widget, consequence: Callable[[], None] = lambda: None) -> None:
        def changed() -> None:
            if not self._quiet:
                with self.quietly():
                    consequence()
                self._on_change()

        watch(widget, changed)

    def _next_seed(self) -> None:
        self.seed.value += 1

    def _choose_case(self) -> None:
        name = self.case
        problem = case(name) if name else self._own
        assert problem  # the menu offers the user's own only when there is one
        self.set_problem(problem, name)
        self.drop_remedies()
        if settings := opening_settings(name) if name else self._own_settings:
            self.lend(settings)

    def _choose_cells(self) -> None:
        if self.recipe and not self._equal_cells:  # the search's N, L and M suit its own recipe only
            count = self.cells.value
            self.set_settings(self._plain)
            self.cells.value = count
        self.recipe, self._equal_cells = {}, self.cells.value > 1

    def lend(self, settings: Settings) -> None:
        """Quietly move the controls to settings that suit this problem only, until `drop_remedies`."""
        self._kept = self._plain
        self.set_settings(settings)

    def drop_remedies(self) -> None:
        """Quietly return to the user's last settings without a recipe, which suits only its own problem."""
        if self._kept or (self.recipe and not self._equal_cells):
            self._plain, self._kept = self._kept or self._plain, None
            self.set_settings(self._plain)

    def set_problem(self, problem: Problem, name: str | None = None) -> None:
        """Quietly take up a named case, or the user's own problem."""
        with self.quietly():
            if name is None and self._own is None:
                self.menu.options = (*MENU, (OWN, OWN))
            self.menu.value = name or OWN
        self.problem, self.mistake = problem, None
        self._own = self._own if name else problem
        self["case"].hint.value = escape(name_of(problem))
        self.showing.offer(problem, OPENING.get(name, Choice()) if name else None)
        reveal(self.showing, name not in CASES)  # the paper's cases keep to the paper's sliders
        for key in [key for key in self.sliders if key.startswith(PARAMETER)]:
            del self.sliders[key]
        sliders = {PARAMETER + k: _parameter_slider(k, v) for k, v in numeric_parameters(problem).items()}
        self.sliders.update(sliders)
        old, self["parameters"].children = self["parameters"].children, list(sliders.values())
        for slider in old:
            discard(slider)
        for slider in sliders.values():
            self._watch(slider)
        for slider in list(sliders.values())[:-1]:  # one hint does for them all
            reveal(slider.hint, False)

    def set_settings(self, settings: Settings) -> None:
        """Quietly move the controls to these settings."""
        with self.quietly():
            for name in ("N", "L", "M", "method", "penalty", "cutoff", "noise"):
                self[name].value = getattr(settings, name)
            self.tie.value = next((k for k, v in TIES.items() if v * settings.N == settings.L), FREE)
            self.rule.value = settings.sampling if settings.sampling in RULES else FREE
            if self.rule.value == FREE:
                self["sampling"].value = settings.sampling
            self.activation.value, self.seed.value = settings.activation, settings.seed
            self.recipe = settings.recipe
            equal = (n for n in CELLS if with_cells(self.problem, settings, n).recipe == settings.recipe)
            self.cells.value = next(equal, None) if "cells" in settings.recipe else 1
            self._equal_cells = (self.cells.value or 1) > 1
            found = "cells" in self.recipe and not self._equal_cells
            for name in "NL":  # cells share far more points and neurons than one network can take
                self[name].set_stops(_counts(name, 3 * self[name].value * found))

    def read_problem(self) -> Problem:
        """The problem, with its sliders' parameters. Raises a ProblemError if that makes no sense."""
        parameters = {
            name.removeprefix(PARAMETER): slider.value
            for name, slider in self.sliders.items()
            if name.startswith(PARAMETER)
        }
        if any(self.problem.parameters[name] != value for name, value in parameters.items()):
            self.problem = self.problem.replace(parameters={**self.problem.parameters, **parameters})
        if self.menu.value == OWN:
            self._own = self.problem
        if self.mistake:
            raise self.mistake
        return self.problem

    def read(self) -> State:
        """What the controls say. Raises a ProblemError if that makes no sense."""
        self.read_problem()
        values = {
            name: slider.value for name, slider in self.sliders.items() if not name.startswith(PARAMETER)
        }
        tied = {name for name, preset in (("L", self.tie), ("sampling", self.rule)) if preset.value != FREE}
        if "L" in tied:
            values["L"] = max(1, round(TIES[self.tie.value] * Settings(N=values["N"]).N))
        if "sampling" in tied:
            values["sampling"] = self.rule.value
        settings = Settings(
            **values, seed=self.seed.value, activation=self.activation.value, recipe=self.recipe
        )
        if self._equal_cells:
            settings = with_cells(self.problem, settings, self.cells.value)
            self.recipe = settings.recipe
        found = "cells" in settings.recipe and not self._equal_cells
        self["cells"].hint.value = (
            "These cells came from Auto. Choose a number to replace them." if found else CELLS_HINT
        )
        with self.quietly():
            self["L"].value = settings.L
            self["sampling"].value = sampling_ratio(self.problem, settings)
        self._explain_method(settings)
        self._explain_ratio(settings)
        self._plain = (
            self._plain if settings.recipe and not self._equal_cells else settings.replace(recipe={})
        )
        if self.case is None:
            self._own_settings = settings if self._kept else None
        return State(self.problem, settings, self.case, frozenset(tied))

    def _explain_ratio(self, settings: Settings) -> None:
        reason = ""
        if settings.method == "xtfc":
            reason = "No effect on XTFC: it has no boundary points."
        elif len(self.problem.coordinates) == 1 or not any(p.dim for p in constrained(self.problem.model)):
            reason = "No effect: the conditions are at single points."
        self["sampling"].hint.value = idle(reason) if reason else RATIO_HINT

    def _explain_method(self, settings: Settings) -> None:
        hint = self["method"].hint
        if reason := why_not(self.problem, settings):
            hint.value = f'<span class="lse-refused">{escape(reason)}</span>'
        else:
            hint.value = METHOD_HINTS[settings.method]
