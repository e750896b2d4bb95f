"""The Your problem tab: type a problem, see how it was understood, reshape it, save it and open it again."""

from collections.abc import Mapping
from functools import lru_cache
from html import escape
from pathlib import Path

import ipywidgets as w
import numpy as np
from latex2mathml.converter import convert as mathml

from ...display.section import Section
from ...plots.parts.conditions import ConditionMarks, colours_of
from ...plots.parts.style import grid
from ...plots.shown import is_system
from ...problem import Problem
from ...problem.files.outlines import outline_text
from ...problem.understood import geometry_of, understood
from ..form import following, problem_from, shapes_in, texts_of, with_outline
from ..state import State
from ..widgets.handles import MOST, Handles
from ..widgets.inputs import button, offer, quietly, reveal, styled, text, watch
from ..widgets.status import explain
from ..widgets.transfer import Download, Upload
from .fields import FieldsView
from .view import Panel

# Widgets of version 7, as Colab has, find no MathJax. They get MathML, which browsers set less well.
MATHJAX = not w.__version__.startswith("7.")
EXAMPLES = {
    "equation": "One to a line, such as u_t = k*u_xx",
    "domain": "box(x=(0, 1), t=(0, 1))",
    "conditions": "One to a line, such as u = 0 on boundary",
    "parameters": "k = 2; q = sin(pi*x)",
    "exact": "if you know it",
    "unknown": "u",
    "geometry": "cartesian",
}


class ProblemView(FieldsView):
    title = "Your problem"
    hint = "Type your own equation, domain and conditions, starting from any case"

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.plots = grid(self.solution_plot.layout, self.error_plot.layout, height=240)
        self.marks = ConditionMarks(self.solution_plot)
        self.handles = Handles(self.solution_plot.canvas(2).figure, self._reshape)
        self.boxes = {
            name: (w.Textarea if name in ("equation", "conditions") else w.Text)(
                placeholder=example, continuous_update=False
            )
            for name, example in EXAMPLES.items()
        }
        self._typeset = styled(w.HTMLMath(), "typeset")
        self.complaint = styled(w.HTML(), "complaint")
        self.undo = button("Undo", "Put back what the boxes held before", self._go_back)
        self._uploaded = text("", "caption")
        self.as_shape = button("As the shape", "Replace the domain's plane shape", lambda: self._place(False))
        self.as_hole = button("As a hole", "Cut it out of the domain", lambda: self._place(True))
        cancel = button("Cancel", "Leave the domain as it is", lambda: reveal(self.offer, False))
        self.instead = button("In place of", "Replace only this shape, also in the conditions", self._replace)
        self.replaced = w.Dropdown(layout={"width": "150px"})
        choices = [self.as_shape, self.as_hole, self.instead, self.replaced, cancel]
        self.offer = styled(w.HBox([self._uploaded, *choices]), "buttons", "offer")
        reveal(self.offer, False)
        self.toolbar = [self._arrange(), self.offer, self.complaint, *self.toolbar]

        self._displayed = panel.states.get(None, panel.state)
        self._history: list[State] = []  # all that the boxes have held, so that nothing is lost
        self._outlines: dict[str, str] = {}  # the shape in each uploaded file
        self._offered = ""  # the name of the last of them
        for box in self.boxes.values():
            watch(box, self._submit)

    def _arrange(self) -> w.Widget:
        def row(*names: str) -> w.Widget:
            pairs = [
                (text(n.capitalize(), "label"), styled(self.boxes[n], f"control-{n}-text")) for n in names
            ]
            return styled(w.HBox([widget for pair in pairs for widget in pair]), "row")

        complain = self._complain
        buttons = [
            button("Solve", "Leaving a box does the same", self._submit),
            button("New", "Empty the boxes. Undo brings the problem back", self.start_afresh),
            self.undo,
            Upload(
                "Outline…",
                "Upload a shape: two columns, an airfoil, WKT, GeoJSON",
                self.take_outline,
                complain,
            ),
            Upload("Open…", "Open a problem file", self.take_file, complain),
            Download("Save", "Download the problem and its settings", "problem.toml", self.file, complain),
        ]
        rows = [
            row("equation"),
            row("domain"),
            row("conditions"),
            row("parameters"),
            row("exact"),
            row("unknown", "geometry"),
        ]
        boxes = styled(w.VBox([*rows, styled(w.HBox(buttons), "buttons")]), "boxes")
        return styled(w.HBox([boxes, self._typeset]), "form")

    # From the boxes to the panel

    def _submit(self, state: State | None = None, **changes: str) -> None:
        """Make a state of what the boxes hold, with these changes. A mistake keeps the last problem."""
        state = state or self.panel.state
        texts = {name: box.value for name, box in self.boxes.items()} | changes
        try:
            if texts != texts_of(state.problem):
                problem = problem_from(texts, state.problem, self._outlines)
                state = state if problem == state.problem else state.with_problem(problem)
            state = state.but(draft=texts, mistake=None)
        except Exception as error:  # whatever it is, the panel shows it
            state = state.but(draft=texts, mistake=error)
        self._take(state)

    def _take(self, state: State) -> None:
        if _texts(state) != _texts(self.panel.state) or state.settings != self.panel.state.settings:
            self._history.append(self.panel.state)
        self._displayed = state
        self.panel.take(state)

    def _go_back(self) -> None:
        if self._history:
            self._displayed = self._history.pop()
            self.panel.take(self._displayed)

    def _reshape(self, domain: str) -> None:
        conditions = following(self.boxes["conditions"].value, self.boxes["domain"].value, domain)
        self._submit(domain=domain, conditions=conditions)

    def start_afresh(self) -> None:
        """Empty the boxes, so that nothing of the last problem gets in the way of the next."""
        self._submit(State.opened(self.panel.state.problem), **dict.fromkeys(self.boxes, ""))

    def take_outline(self, name: str, content: bytes) -> None:
        """From now on outline("name") means this file. Unless the domain names it, offer to use it."""
        self._outlines[name], self._offered = outline_text(content, name), name
        self._uploaded.value, domain = escape(f"Use {name}"), self.boxes["domain"].value
        reveal(self.offer, not any(f"{left}{name}{right}" in domain for left, right in ('""', "''", "“”")))
        self._submit()

    def _outline(self) -> str:
        """Take up the offer. A small outline is written out, so that its vertices can be dragged."""
        name, shape = self._offered, self._outlines[self._offered]
        reveal(self.offer, False)
        return f'outline("{name}")' if shape.count("(") > MOST and '"' not in name else shape

    def _place(self, hole: bool) -> None:
        parameters = self.panel.state.problem.parameters
        self._submit(domain=with_outline(self.boxes["domain"].value, self._outline(), hole, parameters))

    def _replace(self) -> None:
        old, new = self.replaced.value, self._outline()
        self._submit(**{name: self.boxes[name].value.replace(old, new) for name in ("domain", "conditions")})

    def take_file(self, name: str, content: bytes) -> None:
        """Open a problem file, at its settings if it has any."""
        self._take(State.loaded(content, Path(name), self._outlines))

    def file(self) -> str:
        """The problem in the boxes, its settings and what is shown of it, as TOML."""
        if mistake := self.panel.state.mistake:
            raise mistake
        return self.panel.current().saved()

    def _complain(self, error: Exception) -> None:
        self.complaint.value = explain(error)

    # From the panel to the boxes

    @quietly()
    def follow(self) -> None:
        super().follow()
        state, last = self.panel.state, self._displayed
        if (state.kind, state.case, state.mistake) != (last.kind, last.case, last.mistake):
            self._history.append(last)
        self._displayed, problem, texts = state, state.problem, _texts(state)
        for name, box in self.boxes.items():
            box.value = texts[name]
        for name in ("equation", "conditions"):
            self.boxes[name].rows = texts[name].count("\n") + 1
        by_unknown = "; ".join(f"{name} = …" for name in problem.unknown) if is_system(problem) else ""
        self.boxes["exact"].placeholder = f"{EXAMPLES['exact']}: {by_unknown}".removesuffix(": ")
        self.undo.disabled, self.as_hole.disabled = not self._history, not texts["domain"].strip()
        shapes = shapes_in(texts["domain"])[::-1]  # a hole comes last, and is the likelier choice
        offer(self.replaced, [(shape[:40], shape) for shape in shapes])
        for widget in (self.instead, self.replaced):
            reveal(widget, shapes)
        self.handles.show(texts["domain"], problem.parameters)
        self._typeset.value = _typeset(problem)
        (self._typeset.add_class if state.mistake else self._typeset.remove_class)("lse-stale")
        self.complaint.value = explain(state.mistake) if state.mistake else ""
        if not (texts["equation"].strip() and texts["domain"].strip()):
            self.complaint.value = '<div class="lse-reasons">Fill in Equation, Domain and Conditions.</div>'

    def decorate(self, problem: Problem, where: Section, values: np.ndarray) -> None:
        self.marks.show(problem.model, where, values)
        self.handles.fit(where)


def _texts(state: State) -> Mapping[str, str]:
    return state.draft or texts_of(state.problem)


@lru_cache(maxsize=1)
def _typeset(problem: Problem) -> str:
    model = problem.model
    formulas = [rf"\({escape(each)}\)" if MATHJAX else mathml(each) for each in understood(model)]
    colours, swatch = colours_of(model), '<span class="lse-swatch" style="background: {}"></span>'
    texts = {each.statement: each.text for each in model.given}.values()  # complex parts share theirs
    marks = [""] * len(model.statements) + [swatch.format(colours[each]) for each in texts]
    lines = "".join(f"<div>{mark}{formula}</div>" for mark, formula in zip(marks, formulas, strict=True))
    geometry = f"<div>The geometry is {escape(geometry_of(model))}.</div>" if model.scope.metric.roles else ""
    return f'<div class="lse-caption">Understood as</div>{lines}{geometry}'
