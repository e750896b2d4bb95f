"""The explorer itself: the shared controls on the left, and one view at a time on the right."""

from collections.abc import Collection, Sequence
from functools import partial
from html import escape

import ipywidgets as w

from ..api.solution import Solution
from ..plots.live.host import BokehHost
from ..plots.parts.style import unzoom
from ..problem import Problem
from ..problem.eigenvalues import eigen_note
from ..solver.settings import Settings
from .auto import Auto, Remedies
from .controls import Controls, opening_settings
from .loop import Job, Loop
from .registry import VIEWS
from .state import State
from .tabs.view import View
from .widgets.inputs import button, reveal, static, styled, text, watch
from .widgets.showing import Showing
from .widgets.transfer import Download


class Explorer(w.HBox):
    """What `explore` returns. `state` is the last problem and settings that made sense."""

    def __init__(
        self,
        problem: Problem,
        name: str | None,
        settings: Settings,
        controls: Collection[str],
        views: Sequence[str],
        first: str,
    ) -> None:
        super().__init__()
        styled(self, "explorer")
        self.loop = Loop(self._show_busy)
        self.auto, self.remedies = Auto(self), Remedies(self)
        extras = {"auto": self.auto, "remedies": self.remedies, "show": Showing(self.refresh)}
        self.controls = Controls(controls, self.read_controls, extras)
        self.controls.set_problem(problem, name)
        if settings == opening_settings(name):
            self.controls.lend(settings)
        else:
            self.controls.set_settings(settings)
        self.state = State(problem, settings, name)
        self._for_modes = first != views[0]  # whether the problem opened Modes, and not the user
        self.refusal: Exception | None = None
        self.views: dict[str, View] = {}
        self._pages: dict[str, w.Widget] = {}
        self._kinds: dict[View, object] = {}  # the kind of problem that each view last took up

        options, hints = [(VIEWS[key].title, key) for key in views], [VIEWS[key].hint for key in views]
        self.tabs = styled(w.ToggleButtons(options=options, value=first, tooltips=hints), "tabs")
        watch(self.tabs, self._switch)
        self._busy = text("", "busy")
        copy = Download("Copy as code", "Python that reproduces this view", None, self._show_code, self.fail)
        self._listing = styled(w.HTML(), "code")
        close = button("Close", "Hide the code", lambda: reveal(self._drawer, False))
        self._drawer = styled(w.HBox([self._listing, close]), "drawer")
        reveal(self._drawer, False)
        self._stack, self._footer = w.VBox(), styled(w.VBox(), "footer")
        header = styled(w.HBox([self.tabs, self._busy, copy]), "header")
        main = styled(w.VBox([header, self._drawer, self._stack, self._footer]), "main")
        sheet = styled(w.HTML(f"<style>{static('panel.css')}</style>"), "sheet")
        reveal(self.controls, controls)
        self.children = [sheet, self.controls, main]

        self._open_page()
        self.read_controls(wait=True)  # so that the first picture does not wait for later cells to finish

    def __repr__(self) -> str:
        return "<LSE-ELM explorer: run this cell in JupyterLab to use it>"

    @property
    def view(self) -> View:
        """The view in sight."""
        return self.views[self.tabs.value]

    def read_controls(self, *, wait: bool = False) -> None:
        """Take up what the controls say, and compute the view for it."""
        if self.auto.job:
            self.stop()
        self.auto.forget()
        before = self.state.case
        self._read()
        if self.state.case not in (before, None) and (tab := self._tab_for_case()) != self.tabs.value:
            self.tabs.value = tab  # which refreshes
        else:
            self.refresh(wait=wait)

    def _tab_for_case(self) -> str:
        """Choosing an eigenproblem opens Modes, and choosing another case after it leaves that tab."""
        now, keys = self.tabs.value, [key for _, key in self.tabs.options]
        if eigen_note(self.state.problem.model):
            self._for_modes = "modes" in keys and now != "problem" and (self._for_modes or now != "modes")
            return "modes" if self._for_modes else now
        leaving, self._for_modes = self._for_modes and now == "modes", False
        return keys[0] if leaving else now

    def adopt(self, solution: Solution) -> None:
        """Move the controls to a solution's settings, without solving again."""
        self.controls.set_settings(solution.settings)
        self._read()
        self.state.solved = solution if self.state.settings == solution.settings else None

    def _read(self) -> None:
        self.remedies.follow()
        try:
            self.state, self.refusal = self.controls.read(), None
        except Exception as error:  # whatever it is, the panel shows it
            self.refusal = error

    def refresh(self, *, wait: bool = False) -> None:
        """Compute the view in sight again, or say why the controls make no sense."""
        view = self.view
        reveal(self._drawer, False)
        self.state.choice = self.controls.showing.choice()
        view.follow()
        if self.refusal:
            self.stop()
            _finish(view, self.refusal)
        elif not self.auto.job:  # which refreshes when it ends
            view.status.recover()
            if self._kinds.get(view, self.state.kind) != self.state.kind:
                unzoom(view.plots)
            self._kinds[view] = self.state.kind
            self.loop.submit(Job(view.compute(self.state), view.draw, partial(_finish, view)), wait=wait)

    def current(self) -> State:
        """What the controls say, for whatever is taken away. If they make no sense, it raises why."""
        if self.refusal:
            raise self.refusal
        return self.state

    def stop(self) -> None:
        """Drop whatever is being computed."""
        self.loop.cancel()
        self.auto.stopped()

    def fail(self, error: Exception) -> None:
        """Show a failure under the view in sight. Its picture stays."""
        self.view.status.fail(error)

    def code(self) -> str:
        """Python that reproduces the view in sight."""
        return self.view.code(self.current())

    def _switch(self) -> None:
        self.stop()
        self._open_page()
        self.refresh()

    def _open_page(self) -> None:
        key = self.tabs.value
        if key not in self.views:
            view = self.views[key] = VIEWS[key](self)
            toolbar = styled(w.HBox(list(view.toolbar)), "toolbar")
            page = w.VBox([toolbar, BokehHost(view.plots)])
            self._pages[key] = styled(page, "page", f"page-{key}")
            self._stack.children += (page,)
        for other, page in self._pages.items():
            reveal(page, other == key)
        self.controls.showing.enable(self.view.heeds)
        self._footer.children = [self.auto.verdict, self.view.status]

    def _show_busy(self, busy: bool) -> None:
        self._busy.value = "<span>solving…</span>" if busy else ""

    def _show_code(self) -> str:
        code = self.code()
        self._listing.value = f"<pre>{escape(code)}</pre>"
        reveal(self._drawer, True)
        return code


def _finish(view: View, error: Exception | None) -> None:
    view.finished()
    if error:
        view.status.fail(error)
        view.status.outdate()
