"""The search for settings: on the Auto button, or unasked when a changed problem gets a poor answer."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape

import ipywidgets as w

from ..api.solution import Solution
from ..api.solve import BUDGET, attempts
from ..errors import ProblemError
from ..solver.settings import Settings
from .loop import Job, Loop
from .state import Solve, State
from .tabs.view import Panel
from .widgets.inputs import Labelled, button, read_number, reveal, spell, styled, text

POOR = 1e-2  # a relative error that shows in a picture. Above it, the panel searches unasked
GOOD = 1e-3  # and this is what it then aims for, since a picture needs no more
# The controls that a user sets for an experiment, and that the search puts back to its own choice.
RESET = {"noise": "Noise", "cutoff": "Cut-off", "activation": "Neuron"}


class Auto(Labelled):
    """Moves the panel to the best settings so far. `progress` goes above the plots, and holds `verdict`.

    It has a loop of its own, so that the panel goes on drawing while it searches.
    """

    def __init__(self, panel: Panel) -> None:
        self.panel, self.loop = panel, Loop(lambda busy: None)
        self.button = button("Auto", "Find settings, with remedies beyond the paper", self._pressed)
        self.tol = styled(w.Text("1e-6"), "number")
        self.budget = styled(w.Text(f"{BUDGET:g}"), "number", "control-budget")
        hint = "Finds settings whose relative error is below tol. The budget is in seconds of work."
        boxes = text("tol", "caption"), self.tol, text("budget", "caption"), self.budget
        super().__init__("", hint, styled(self.button, "primary"), *boxes)
        self.verdict = styled(w.HTML(), "verdict")
        self._stop = button("Stop", "End the search, and keep the best answer so far", self.stop)
        self.progress = styled(w.HBox([self.verdict, self._stop]), "buttons", "progress")
        self.searching = False
        self._best: Solution | None = None
        self._start = Settings()
        self._about: Solve | None = None  # the solve that the search started from, or last led to
        self._say("")

    def follow(self, state: State) -> None:
        """If the user has gone on to another solve, end the search and take its words away."""
        if self._about and (state.solve is not self._about or state.mistake):
            self.stop()
            self._about = self._best = None
            self._say("")

    def improve(self, state: State, error: float) -> None:
        """Search if this error is poor, and nothing speaks against it."""
        if state.improvable and not error <= POOR and state.solve is not self._about:
            self._search(state, GOOD, BUDGET, "The answer was poor, so Auto is finding better settings")

    def stop(self) -> None:
        if self.searching:
            self.loop.cancel()
            self.searching = False
            reached = (
                f"at the best so far: {self._best.verdict.reached}"
                if self._best
                else "with the settings as they were"
            )
            self._say(f"Stopped {reached}.", warn=True)

    def _pressed(self) -> None:
        if self.searching:
            return self.stop()
        if refusal := self.panel.refusal:
            return self.panel.fail(refusal)
        self.panel.view.status.recover()
        self._search(
            self.panel.state, read_number(self.tol.value), read_number(self.budget.value), "Searching"
        )

    def _search(self, state: State, tol: float, budget: float, doing: str) -> None:
        def frames() -> Iterator[Callable[[], None]]:
            try:
                start = state.solution().settings
            except ProblemError:  # these settings give no answer, so the search starts from its own
                start = None
            for attempt, best in enumerate(attempts(state.problem, start, tol=tol, budget=budget), 1):
                yield partial(self._adopt, best, f"{doing}: after attempt {attempt} {best.verdict.reached}…")
            met = f"Auto met the tolerance of {tol:g}: {best.verdict.reached}."
            yield partial(
                self._conclude, met if best.converged else best.verdict.shortfall, not best.converged
            )

        self.searching, self._best, self._start, self._about = True, None, state.settings, state.solve
        self._say(f"{doing}…")
        self.loop.submit(Job(frames(), lambda frame: frame(), self._failed))

    def _adopt(self, best: Solution, words: str) -> None:
        state, self._best = self.panel.state, best
        self._say(words)
        if best is not state.solve.solution:
            state = state.found(best)
            self._about = state.solve
            self.panel.take(state)

    def _conclude(self, words: str, warn: bool) -> None:
        self.searching = False
        self._say(words, warn)

    def _failed(self, error: Exception | None) -> None:
        if error:
            self._conclude("", False)
            self.panel.fail(error)

    def _say(self, headline: str, warn: bool = False) -> None:
        kind = "lse-reasons lse-busy" if self.searching else "lse-note" if warn else "lse-reasons"
        said = f"<span>{escape(headline)}</span>"
        if self._best and not self.searching:
            said += escape(_changes(self._start, self._best.settings))
            reasons = "".join(f"<li>{escape(reason)}</li>" for reason in self._best.reasons)
            said += f"<details><summary>Why these settings</summary><ul>{reasons}</ul></details>" * bool(
                reasons
            )
        self.verdict.value = f'<div class="{kind}">{said}</div>' * bool(headline)
        self.button.description = "Stop" if self.searching else "Auto"
        reveal(self._stop, self.searching)


def _changes(before: Settings, after: Settings) -> str:
    values = {label: (getattr(before, name), getattr(after, name)) for name, label in RESET.items()}
    changes = [
        f"{label} from {spell(old)} to {spell(new)}" for label, (old, new) in values.items() if old != new
    ]
    return f" It changed {', and '.join(changes)}." if changes else ""
