"""The Modes tab: an eigenproblem's values and modes, on a shape that can be dragged."""

from collections.abc import Iterator
from functools import partial
from html import escape
from typing import NamedTuple

import ipywidgets as w

from ...analyses.eigen import Modes, attempts
from ...api.solve import BUDGET
from ...errors import ProblemError
from ...plots.modes import ModePlot, Shape, ValuesPlot, arranged, from_fundamental, shape, title_of
from ...plots.parts.arranging import explain_in
from ...problem import Problem
from .. import listing
from ..form import following, texts_of
from ..state import State
from ..widgets.handles import Handles
from ..widgets.inputs import button, idle, offer, quietly, read_number, reveal, spell, styled, text, watch
from .drum import drum_of, eigenvalue_names, why_none
from .view import Paint, Panel, View

MET = "converged: each error is below {:g} of the largest value"


class Question(NamedTuple):
    """The arguments of `eigen`."""

    problem: Problem
    parameter: str
    count_: int
    tol: float
    seed: int


class Search:
    """It outlives a redraw, so that moving a slider neither repeats nor abandons it."""

    def __init__(self, question: Question) -> None:
        self.question, self.done = question, False
        self.best: Modes | None = None
        self.steps = attempts(*question, BUDGET)


class ModesView(View):
    title = "Modes"
    hint = "Eigenvalues and modes: the tones of a drum, a beam's buckling loads, bound states"
    minds_doubts = False  # an eigenproblem has many solutions, and a drum may stand in for the problem
    slice_at = 0.42  # many modes are 0 on a wall or midway

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.mode, self.values = ModePlot(), ValuesPlot()
        self.plots = arranged(self.mode, self.values)
        self.handles = Handles(self.mode.figure(2), self._reshape)
        self.parameter, self.part = (w.Dropdown(layout={"width": "80px"}) for _ in range(2))
        self.count, self.tol = (
            styled(w.Text(value, continuous_update=False, layout={"width": "60px"}), "number", name)
            for value, name in (("6", "control-count"), ("1e-6", "control-modes-tol"))
        )
        self.slider = styled(w.IntSlider(1, 1, 6, layout={"flex": "1 1 130px"}), "control-mode")
        self.caption = text("")
        self._why = styled(w.HTML(layout={"flex": "1 1 0"}), "why")
        self.keep = button("Make it your problem", "Put the drum into Your problem, to edit it", self._keep)
        self.keep.layout.flex = "none"
        self.offer = styled(w.HBox([self._why, self.keep]), "buttons", "line")
        labelled = {"Eigenvalue": self.parameter, "count": self.count, "tol": self.tol, "Mode": self.slider}
        pairs = [each for label, widget in labelled.items() for each in (text(label, "caption"), widget)]
        choices = styled(w.HBox([*pairs, self.part]), "buttons", "line")
        self.toolbar = [self.offer, choices, styled(self.caption, "line")]
        reveal(self.part, False)

        self._source: Problem | None = None  # the explorer's problem
        self._problem: Problem | ProblemError = ProblemError()  # that, or its drum, or why it has no drum
        self._mistake: ProblemError | None = None  # why the shape that was dragged is refused
        self._search: Search | None = None
        for widget in (self.parameter, self.count, self.tol):
            watch(widget, panel.refresh)
        for widget in (self.slider, self.part):
            watch(widget, self._turned)

    # What is asked

    def _turned(self) -> None:
        """The worker may be busy refining for seconds, so another mode is drawn without waiting for it."""
        if (search := self._search) and search.best and not search.done:
            self._frame(search.best)()
        self.panel.refresh()

    def follow(self) -> None:
        if (source := self.panel.state.problem) != self._source:
            self._source = source
            try:
                self._take(source if eigenvalue_names(source) else drum_of(source))
            except ProblemError as error:
                self._problem, self._mistake, self.caption.value = error, None, ""
                self.handles.show("", {})
                reveal(self.offer, False)
        if isinstance(self._problem, Problem):
            self._describe(self._problem)
            self.slicer.follow(self._problem)

    def _take(self, problem: Problem) -> None:
        self._problem, self._mistake = problem, None
        offer(self.parameter, eigenvalue_names(problem))
        self.handles.show(texts_of(problem)["domain"], problem.parameters)

    def _describe(self, problem: Problem) -> None:
        assert self._source is not None
        name, own = self.parameter.value, problem is self._source
        reveal(self.offer, not own)
        if not own:
            kind = "string of the same length" if len(problem.coordinates) == 1 else "drum of its shape"
            said = (
                f"{why_none(self._source)} Here is the {kind}: {problem.equation}, {problem.conditions[0]}."
            )
            self._why.value = f'<div class="lse-reasons">{escape(said)}</div>'
        hint = f"Values nearest to {name} = {spell(problem.parameters[name])}."
        if self.handles.source.data["x"] and not problem.geometry:
            hint += " Drag a dot to reshape."
        self.caption.value = f"{escape(hint)} {idle('N, L, M and Method have no effect here.')}"

    def _reshape(self, domain: str) -> None:
        """A drum that only stands in is reshaped here, and leaves the explorer's problem alone."""
        assert isinstance(problem := self._problem, Problem)
        conditions = [following(each, problem.domain, domain) for each in problem.conditions]
        try:
            reshaped = problem.replace(domain=domain, conditions=conditions)
        except ProblemError as error:
            self._mistake = error
            self.handles.show(domain, problem.parameters)
            return self.panel.refresh()
        own = problem is self._source
        self._take(reshaped)
        if own:
            self._keep()
        else:
            self.panel.refresh()

    def _keep(self) -> None:
        assert isinstance(self._problem, Problem)
        self._source = self._problem
        self.panel.take(self.panel.state.with_problem(self._problem).but(draft=None, mistake=None))

    def _question(self, state: State) -> Question:
        if isinstance(problem := self._mistake or self._problem, ProblemError):
            raise problem
        count, tol = read_number(self.count.value), read_number(self.tol.value)
        return Question(problem, self.parameter.value, count, tol, state.settings.seed)

    # The answer

    def compute(self, state: State) -> Iterator[Paint]:
        question = self._question(state)
        if self._search is None or self._search.question != question:
            self._search = Search(question)
        search = self._search
        while True:
            if (modes := search.best) is not None and (len(modes) or search.done):
                yield self._frame(modes)
            yield partial(self._judge, question, modes, search.done)
            if search.done:
                return
            try:
                search.best = next(search.steps)
            except StopIteration:
                search.done = True
            except Exception:
                self._search = None  # so that the next request meets this refusal again
                raise

    def solved(self, state: State) -> None:
        """The modes have their own verdict."""

    def _index(self, modes: Modes) -> int:
        """Where the slider's mode stands among the modes."""
        return from_fundamental(modes)[: self.slider.value][-1] if len(modes) else 0

    def _frame(self, modes: Modes) -> Paint:
        index = self._index(modes)
        picture = shape(modes, index, self.slicer.at) if len(modes) else None
        return partial(self._show, modes, index, picture)

    def _show(self, modes: Modes, index: int, picture: Shape | None) -> None:
        self.values.show(modes, index)
        self.drew()
        if picture is None:
            return explain_in(self.mode.layout, "No mode", "No eigenvalue was found.")
        offer(self.part, list(picture.parts))
        reveal(self.part, len(picture.parts) > 1)
        self.mode.show_mode(picture, self.part.value, title_of(modes, index))
        self.handles.fit(picture.where)

    def _judge(self, question: Question, modes: Modes | None, done: bool) -> None:
        if modes is None:
            return self.status.show({"verdict": "searching…"})
        with quietly():
            self.slider.max = max(1, len(modes)) if done else int(question.count_)
        verdict = "refining; values and errors are not checked yet…"
        if done:
            verdict = MET.format(question.tol) if modes.converged else "not converged"
        facts = {"found": f"{len(modes)} of {question.count_}", "verdict": verdict}
        self.status.show(facts, modes.notes if done else ())

    def code(self, state: State) -> str:
        problem, parameter, count, tol, seed = self._question(state)
        start = listing.code(problem, state.case if problem is self._source else None)
        start += f"modes = lse.eigen(problem, {parameter!r}, count={count!r}, tol={tol!r}, seed={seed})\n"
        part = f", part={self.part.value!r}" * (len(self.part.options) > 1)
        index = self._index(self._search.best) if self._search and self._search.best else 0
        call = f"plot_modes(modes, {index}{part}{{at}})"
        return listing.script(f"{start}print(modes)\n", self.slicer.at, call)
