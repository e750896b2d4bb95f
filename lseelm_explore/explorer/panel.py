"""The explorer itself: the shared controls on the left, and one view at a time on the right."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w

from ..cases import CASES, case
from ..errors import ProblemError
from ..plots.live.host import Live
from ..plots.parts.style import unzoom
from ..problem.eigenvalues import eigen_note
from .auto import Auto
from .controls import Controls
from .loop import LOCK, Job, Loop
from .state import PAPER, Solve, State
from .tabs.compare import CompareView
from .tabs.fit import FitView
from .tabs.inside import InsideView
from .tabs.modes import ModesView
from .tabs.nonlinear import NonlinearView
from .tabs.problem import ProblemView
from .tabs.solve import SolveView
from .tabs.study import StudyView
from .tabs.view import Paint, View
from .widgets.inputs import button, quietly, reveal, static, styled, text, watch
from .widgets.transfer import Download

VIEWS: dict[str, type[View]] = {
    "solve": SolveView,
    "compare": CompareView,
    "inside": InsideView,
    "nonlinear": NonlinearView,
    "study": StudyView,
    "modes": ModesView,
    "fit": FitView,
    "problem": ProblemView,
}
UNFINISHED = "Nothing is solved until the boxes of Your problem are complete and correct."


class Explorer(Live, w.HBox):
    """What `explore` returns. `state` is the one in sight, and `states` has one for each case visited.

    One rule keeps the plots honest: every request fades them all, and a plot comes back only when its view
    has drawn it again.
    """

    def __init__(self, state: State, controls: Collection[str], views: Sequence[str], first: str) -> None:
        super().__init__()
        styled(self, "explorer")
        self.state, self.states = state, {state.case: state}
        self._opening = state.but(solve=Solve())
        # The paper's cases share the student's settings, so that they can be compared.
        self._paper = state if state.plain and state.by_hand else State(state.problem, PAPER).at(PAPER)
        self._refused: Exception | None = None  # why the last move of a control made no new state
        self._job: Job | None = None  # the newest request, until it has been drawn
        self._for_modes = first != views[0]  # whether the problem opened Modes, and not the user
        self.loop, self.auto = Loop(self._show_busy), Auto(self)
        self.controls = Controls(self, controls, self.auto)
        self.views: dict[str, View] = {}
        self._pages: dict[str, w.Widget] = {}

        options, hints = [(VIEWS[key].title, key) for key in views], [VIEWS[key].hint for key in views]
        self.tabs = styled(w.ToggleButtons(options=options, value=first, tooltips=hints), "tabs")
        watch(self.tabs, self._switch)
        self._busy = text("", "busy")
        copy = Download("Copy as code", "Python that reproduces this view", None, self._show_code, self.fail)
        self._listing = styled(w.HTML(), "code")
        close = button("Close", "Hide the code", lambda: reveal(self._drawer, False))
        self._drawer = styled(w.HBox([self._listing, close]), "drawer")
        self._stack = w.VBox()
        header = styled(w.HBox([self.tabs, copy]), "header")
        main = styled(w.VBox([header, self._drawer, self._stack]), "main")
        sheet = styled(w.HTML(f"<style>{static('panel.css')}</style>"), "sheet")
        reveal(self.controls, controls)
        self.children = [sheet, self.controls, main]

        self.controls.show(state)
        self._open_page()
        self.refresh(wait=True)  # so that the first picture does not wait for later cells to finish

    def __repr__(self) -> str:
        return "<LSE-ELM explorer: run this cell in JupyterLab to use it>"

    @property
    def view(self) -> View:
        """The view in sight."""
        return self.views[self.tabs.value]

    @property
    def refusal(self) -> Exception | None:
        """Why the controls or the boxes make no sense, if they don't."""
        return self._refused or (ProblemError(UNFINISHED) if self.state.mistake else None)

    def current(self) -> State:
        """The state, for whatever is taken away. If the controls make no sense, it raises why."""
        if refusal := self.refusal:
            raise refusal
        return self.state

    # Changing the state

    def move(self, control: str, value: Any) -> None:
        """The user has given a control this value."""
        with LOCK:
            try:
                state = self.state.moved(control, value)
            except Exception as error:  # whatever it is, the panel shows it
                self._refused = error
                self.auto.stop()
                self.refresh()
            else:
                self.take(state)

    def choose(self, name: str | None) -> None:
        """Go to a case, or with None to the user's own problem, as it was left."""
        state = self.states.get(name) or State.opened(case(str(name)), name)
        self.take(state.like(self._paper) if name in CASES and state.plain else state)

    def reset(self) -> None:
        """Go back to the case as it opened. The user's own problem stays, and gets its first settings."""
        state, opening = self.state, self._opening
        if state.case == opening.case and state.kind == opening.kind:
            fresh = opening.but(solve=Solve())
        else:
            fresh = State.opened(case(state.case) if state.case else state.problem, state.case)
        self.take(fresh.but(readings=state.readings))

    def take(self, state: State) -> None:
        """Put this state in sight."""
        with LOCK:
            before, self.state, self._refused = self.state, state, None
            if not state.mistake:
                self.states[state.case] = state
                self._paper = state if state.case in CASES and state.plain else self._paper
            self.auto.follow(state)
            self.controls.show(state)
            for view in self.views.values():
                view.outdate(state.solve is not before.solve)
            if state.kind != before.kind:  # a picture that is on its way is of no use now
                self.loop.cancel()
                for view in self.views.values():
                    unzoom(view.plots)
            if state.case not in (before.case, None):
                with quietly():
                    self.tabs.value = self._tab_for_case()
                self._open_page()
            self.refresh()

    def _tab_for_case(self) -> str:
        """Choosing an eigenproblem opens Modes, and choosing another case after it leaves that tab."""
        now, keys = self.tabs.value, [key for _, key in self.tabs.options]
        if eigen_note(self.state.problem.model):
            self._for_modes = "modes" in keys and now != "problem" and (self._for_modes or now != "modes")
            return "modes" if self._for_modes else now
        leaving, self._for_modes = self._for_modes and now == "modes", False
        return keys[0] if leaving else now

    # Drawing it

    def refresh(self, *, wait: bool = False) -> None:
        """Compute the view in sight again, or say why the controls make no sense."""
        with LOCK:
            view = self.view
            reveal(self._drawer, False)
            view.status.span = self.state.problem.model.beyond
            view.status.recover()
            view.outdate()
            view.follow()
            if refusal := self.refusal:
                self.loop.cancel()
                view.finished()
                return view.status.fail(refusal)
            job = Job(
                self._frames(view, self.state),
                lambda paint: paint(),
                lambda error: self._finish(job, view, error),
            )
            self._job = job
        self.loop.submit(job, wait=wait)

    def _frames(self, view: View, state: State) -> Iterator[Paint]:
        yield from view.compute(state)
        if drawn := view.solved(state):
            yield partial(self._judge, view, state, *drawn.judged())
        else:
            yield view.status.judge
        yield from view.more(state)

    def _judge(self, view: View, state: State, error: float, notes: tuple[str, ...]) -> None:
        if state.solve is not self.state.solve:
            return
        searched = state.solve.solution and state.solve.solution.reasons
        if notes and "auto" in self.controls.shown and not (state.improvable or state.hopeless or searched):
            notes = (*notes[:-1], f"{notes[-1]} Auto may find better settings.")
        view.status.judge(error, notes)
        self.auto.improve(state, error)

    def _finish(self, job: Job, view: View, error: Exception | None) -> None:
        view.finished()
        if job is self._job:
            self._job = None
            if error:
                view.outdate()
                view.status.fail(error)
                if self.state.solve.tried and not self.state.solve.solution:
                    self.auto.improve(self.state, math.inf)
        elif self._job:  # it was overtaken, so what it drew is old already
            view.outdate()

    def draw_now(self) -> None:
        """Bring the view in sight up to date before returning, whatever the worker is doing."""
        for paint in self._frames(self.view, self.current()) if self._job else ():
            with LOCK:
                paint()

    def stop(self) -> None:
        """Drop whatever is being computed."""
        self.loop.cancel()
        self.auto.stop()

    def fail(self, error: Exception) -> None:
        """Show a failure in the view in sight. Its picture stays."""
        self.view.status.fail(error)

    def code(self) -> str:
        """Python that reproduces the view in sight."""
        return self.view.code(self.current())

    def _switch(self) -> None:
        self.loop.cancel()
        self._open_page()
        self.refresh()

    def _open_page(self) -> None:
        key = self.tabs.value
        if key not in self.views:
            view = self.views[key] = VIEWS[key](self)
            toolbar = styled(w.HBox(list(view.toolbar)), "toolbar")
            page = w.VBox([toolbar, view.status, self.auto.progress, self._busy, view.host])
            self._pages[key] = styled(page, "page", f"page-{key}")
            self._stack.children += (page,)
        for other, page in self._pages.items():
            reveal(page, other == key)
            if other != key:
                self.views[other].slicer.pause()
        self.controls.showing.enable(self.view.heeds)

    def _show_busy(self, busy: bool) -> None:
        self._busy.value = "<span>Solving…</span>" if busy else ""

    def _show_code(self) -> str:
        code = self.code()
        self._listing.value = f"<pre>{escape(code)}</pre>"
        reveal(self._drawer, True)
        return code
