"""The Auto button, and a switch for each remedy that it may choose."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import ipywidgets as w

from .. import ProblemError, Solution
from ..solver.recipe import REMEDIES, switch
from ..solver.search import search
from ..solver.settings import number
from .fields_view import FieldsView
from .inputs import Labelled, button, checkbox, read_number, styled, text
from .loop import Job
from .state import State

if TYPE_CHECKING:
    from .frame import Explorer


class Auto(Labelled):
    """Searches for settings, and moves the controls to the best so far. `verdict` says why."""

    def __init__(self, panel: "Explorer") -> None:
        self.panel = panel
        self.button = styled(
            button("Auto", "Find settings, with remedies beyond the paper", self._pressed), "primary"
        )
        self.tol = styled(w.Text("1e-6"), "number")
        super().__init__("Search", "Finds settings that reach this relative error.", self.button, self.tol)
        self.verdict = styled(w.HTML(), "verdict")
        self.job: Job | None = None
        self._best: Solution | None = None

    def _pressed(self) -> None:
        if self.job:
            self.panel.stop()
            self.panel.refresh()
            return
        try:
            tol = number(
                "tol", read_number(self.tol.value), "a number above 0 and below 1", lambda v: 0 < v < 1
            )
        except ProblemError as error:
            return self.panel.fail(error)
        self.panel.stop()
        self._best, self.button.description = None, "Stop"
        self._say("Searching: the first attempt is under way…")
        self.job = job = Job(
            self._frames(tol), lambda frame: frame(), lambda error: self._finished(job, error)
        )
        self.panel.loop.submit(job)

    def _frames(self, tol: float) -> Iterator[Callable[[], None]]:
        controls, view, drawn = self.panel.controls, self.panel.view, None
        for attempt, best in enumerate(search(controls.problem, tol, max(controls.seed.value, 0)), 1):
            progress = f"Searching: after attempt {attempt} the estimated error is {best.error_estimate:.1e}…"
            yield partial(self._adopt, best, progress)
            if best.settings != drawn and isinstance(view, FieldsView):
                drawn = best.settings
                yield from view.pictures(State(best.problem, best.settings, solved=best))

    def _adopt(self, best: Solution, progress: str) -> None:
        self._best = best
        self.panel.adopt(best)
        self._say(progress)

    def _finished(self, job: Job, error: Exception | None) -> None:
        if job is not self.job:
            return
        self._end(
            "Auto met the tolerance" if self._best and self._best.converged else "Auto missed the tolerance"
        )
        if error:
            self.panel.fail(error)
        else:
            self.panel.refresh()

    def stopped(self) -> None:
        """The panel has dropped all that it was computing."""
        if self.job:
            self._end("Stopped at the best so far")

    def _end(self, outcome: str) -> None:
        self.job, self.button.description, best = None, "Auto", self._best
        if best is None:
            return self.forget()
        self._say(f"{outcome}: the estimated error is {best.error_estimate:.1e}.", warn=not best.converged)

    def _say(self, headline: str, warn: bool = False) -> None:
        reasons = "".join(f"<li>{escape(reason)}</li>" for reason in getattr(self._best, "reasons", ()))
        kind = "lse-note" if warn else "lse-reasons"
        self.verdict.value = f'<div class="{kind}"><b>{escape(headline)}</b><ul>{reasons}</ul></div>'

    def forget(self) -> None:
        """Take the verdict away: the controls are no longer where the search left them."""
        self._best, self.verdict.value = None, ""


class Remedies(w.VBox):
    """Each box puts one remedy into the recipe, or takes it out."""

    def __init__(self, panel: "Explorer") -> None:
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
