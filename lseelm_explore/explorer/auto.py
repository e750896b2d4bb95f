"""The Auto button, and a switch for each remedy that it may choose."""

import math
from collections.abc import Iterator
from functools import partial
from html import escape

import ipywidgets as w

from ..api.solution import Solution
from ..api.solve import BUDGET, attempts
from ..errors import ProblemError
from ..problem import Problem
from ..problem.fields import listed
from ..search.switches import REMEDIES, switch
from ..solver.settings import Settings
from .loop import Job
from .state import State
from .tabs.fields import FieldsView, Paint
from .tabs.view import Panel
from .widgets.inputs import Labelled, button, checkbox, idle, read_number, spell, styled, text

# The controls that a user sets for an experiment, and that the search puts back to its own choice.
RESET = {"noise": "Noise", "cutoff": "Cut-off", "activation": "Neuron"}


class Auto(Labelled):
    """Searches for settings, and moves the controls to the best so far. `verdict` says why."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.button = button("Auto", "Find settings, with remedies beyond the paper", self._pressed)
        self.tol = styled(w.Text("1e-6"), "number")
        self.budget = styled(w.Text(f"{BUDGET:g}"), "number", "control-budget")
        hint = "Finds settings whose relative error is below tol. The budget is in seconds of work."
        boxes = text("tol", "caption"), self.tol, text("budget", "caption"), self.budget
        super().__init__("", hint, styled(self.button, "primary"), *boxes)
        self.verdict = styled(w.HTML(), "verdict")
        self.job: Job | None = None
        self._best: Solution | None = None
        self._before: dict[str, object] = {}  # what the controls in RESET said when Auto was pressed
        self._adopted: int | None = None  # the seed that the search last put into the controls

    def _pressed(self) -> None:
        searching = self.job is not None
        self.panel.stop()
        if searching:
            return self.panel.refresh()
        controls = self.panel.controls
        try:
            problem = controls.read_problem()
        except ProblemError as error:
            return self.panel.fail(error)
        self._before = {name: controls[name].value for name in ("noise", "cutoff")}
        self._before["activation"] = controls.activation.value
        self._best, self.button.description = None, "Stop"
        self._say("Searching: the first attempt is under way…")
        frames = self._frames(problem, self._seed(controls.seed.value))
        self.job = job = Job(frames, lambda draw: draw(), lambda error: self._finished(job, error))
        self.panel.loop.submit(job)

    def _seed(self, shown: int) -> int:
        """The search with seed s draws with 3s, 3s + 1 and 3s + 2, and the controls then show one of those.

        So a second press repeats the search, and a press after New draw starts the next one.
        """
        return shown // 3 if shown == self._adopted or shown < 0 else math.ceil(shown / 3)

    def _frames(self, problem: Problem, seed: int) -> Iterator[Paint]:
        view, drawn = self.panel.view, None
        tol, budget = read_number(self.tol.value), read_number(self.budget.value)
        for attempt, best in enumerate(attempts(problem, tol=tol, seed=seed, budget=budget), 1):
            yield partial(self._adopt, best, attempt)
            if best.settings != drawn and isinstance(view, FieldsView):
                drawn = best.settings
                yield from view.pictures(
                    State(problem, best.settings, solved=best, choice=self.panel.state.choice)
                )
        if best.converged:
            yield partial(self._say, f"Auto met the tolerance of {tol:g}: {_reached(best)}.")
        else:
            yield partial(self._say, best.verdict.shortfall, warn=True)

    def _adopt(self, best: Solution, attempt: int) -> None:
        self._best, self._adopted = best, best.settings.seed
        self.panel.adopt(best)
        self._say(f"Searching: after attempt {attempt} {_reached(best)}…")

    def _finished(self, job: Job, error: Exception | None) -> None:
        if job is not self.job:
            return
        if error:
            self.stopped()
            return self.panel.fail(error)
        self.job, self.button.description = None, "Auto"
        self.panel.refresh()

    def stopped(self) -> None:
        """The search, if there is one, has been cut short."""
        if self.job:
            self.job, self.button.description, self.verdict.value = None, "Auto", ""
            if self._best:
                self._say(f"Stopped at the best so far: {_reached(self._best)}.", warn=True)

    def forget(self) -> None:
        """Take the verdict away: the controls are no longer where the search left them."""
        self._best, self.verdict.value = None, ""

    def _say(self, headline: str, warn: bool = False) -> None:
        kind, said = "lse-note" if warn else "lse-reasons", f"<b>{escape(headline)}</b>"
        if self._best:
            said += escape(_changes(self._before, self._best.settings))
            reasons = "".join(f"<li>{escape(reason)}</li>" for reason in self._best.reasons)
            said += f"<details><summary>Why these settings</summary><ul>{reasons}</ul></details>"
        self.verdict.value = f'<div class="{kind}">{said}</div>'


def _changes(before: dict[str, object], settings: Settings) -> str:
    changes = [
        f"{label} from {spell(before[name])} to {spell(getattr(settings, name))}"
        for name, label in RESET.items()
        if before[name] != getattr(settings, name)
    ]
    return f" It changed {', and '.join(changes)}." if changes else ""


def _reached(solution: Solution) -> str:
    accuracy, names = solution.verdict, listed(solution.problem.unknown)
    if not accuracy.relative < math.inf:
        return "no error can be given"
    worst = accuracy.worst
    whose = "the solution's RMS" if len(names) == 1 else "the RMS of the least accurate unknown"
    return (
        f"the estimated error is {accuracy.relative:.1e} of {whose}, "
        f"or {accuracy.errors[worst]:.1e} in {names[worst]}'s own units"
    )


class Remedies(w.VBox):
    """Each box puts one remedy into the recipe, or takes it out."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self._following = panel, False
        self.boxes = {
            name: checkbox(name, hint, partial(self._switch, name)) for name, hint in REMEDIES.items()
        }
        self.hints = {name: text(hint) for name, hint in REMEDIES.items()}
        rows = [styled(w.VBox([self.boxes[name], self.hints[name]]), "control") for name in REMEDIES]
        super().__init__([text("Remedies beyond the paper", "label"), *rows])

    def _switch(self, name: str) -> None:
        if self._following:
            return
        controls = self.panel.controls
        try:
            state = controls.read()
            controls.set_settings(switch(state.problem, state.settings, name, self.boxes[name].value))
        except Exception as error:  # whatever it is, the panel shows it
            self.follow()
            return self.panel.fail(error)
        self.panel.read_controls()

    def follow(self) -> None:
        """Tick the remedies that are in the recipe."""
        self._following = True
        recipe = self.panel.controls.recipe
        for name, box in self.boxes.items():
            box.value = name in recipe
        self._following = False
        covered = idle("No effect while layers is on, which spreads the points itself.")
        self.hints["points"].value = covered if recipe.get("layers") else escape(REMEDIES["points"])
