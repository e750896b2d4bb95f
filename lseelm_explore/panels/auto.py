"""The Auto button, and a switch for each remedy that it may choose."""

import math
from collections.abc import Iterator
from functools import partial
from html import escape

import ipywidgets as w

from ..search.api import refuse_doubts, shortfall
from ..search.search import search
from ..search.switches import REMEDIES, switch
from ..solver.solution import Solution, accuracy_of
from .fields_view import FieldsView, Paint
from .inputs import Labelled, button, checkbox, read_number, styled, text
from .loop import Job
from .state import State
from .view import Panel


class Auto(Labelled):
    """Searches for settings, and moves the controls to the best so far. `verdict` says why."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.button = button("Auto", "Find settings, with remedies beyond the paper", self._pressed)
        self.tol = styled(w.Text("1e-6"), "number")
        hint = "Finds settings that reach this relative error."
        super().__init__("Search", hint, styled(self.button, "primary"), self.tol)
        self.verdict = styled(w.HTML(), "verdict")
        self.job: Job | None = None
        self._best: Solution | None = None

    def _pressed(self) -> None:
        searching = self.job is not None
        self.panel.stop()
        if searching:
            return self.panel.refresh()
        self._best, self.button.description = None, "Stop"
        self._say("Searching: the first attempt is under way…")
        self.job = job = Job(self._frames(), lambda draw: draw(), lambda error: self._finished(job, error))
        self.panel.loop.submit(job)

    def _frames(self) -> Iterator[Paint]:
        controls, view, drawn = self.panel.controls, self.panel.view, None
        problem, seed, tol = controls.problem, controls.seed.value, read_number(self.tol.value)
        refuse_doubts(problem)
        for attempt, best in enumerate(search(problem, tol, seed), 1):
            yield partial(self._adopt, best, attempt)
            if best.settings != drawn and isinstance(view, FieldsView):
                drawn = best.settings
                yield from view.pictures(State(problem, best.settings, solved=best))
        if best.converged:
            yield partial(self._say, f"Auto met the tolerance: {_reached(best)}.")
        else:
            yield partial(self._say, shortfall(best), warn=True)

    def _adopt(self, best: Solution, attempt: int) -> None:
        self._best = best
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
        reasons = "".join(f"<li>{escape(reason)}</li>" for reason in getattr(self._best, "reasons", ()))
        kind = "lse-note" if warn else "lse-reasons"
        self.verdict.value = f'<div class="{kind}"><b>{escape(headline)}</b><ul>{reasons}</ul></div>'


def _reached(solution: Solution) -> str:
    relative = accuracy_of(solution).relative
    return (
        f"the estimated error is {relative:.1e} of the solution's RMS"
        if relative < math.inf
        else "no error can be given"
    )


class Remedies(w.VBox):
    """Each box puts one remedy into the recipe, or takes it out."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self._following = panel, False
        self.boxes = {
            name: checkbox(name, hint, partial(self._switch, name)) for name, hint in REMEDIES.items()
        }
        rows = [styled(w.VBox([self.boxes[name], text(hint)]), "control") for name, hint in REMEDIES.items()]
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
        for name, box in self.boxes.items():
            box.value = name in self.panel.controls.recipe
        self._following = False
