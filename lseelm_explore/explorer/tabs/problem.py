"""The Your problem tab: type a problem, see how it was understood, reshape it, save it and open it again."""

from collections.abc import Iterator
from html import escape

import ipywidgets as w
import numpy as np
from latex2mathml.converter import convert as mathml

from ...display.section import Section
from ...errors import ProblemError
from ...plots.parts.conditions import ConditionMarks, colours_of
from ...plots.parts.style import grid
from ...plots.shown import is_system
from ...problem import Problem
from ...problem.files.outlines import outline_text
from ...problem.problem import dumps, loads
from ...problem.understood import geometry_of, understood
from ...solver.settings import Settings
from ..widgets.handles import MOST, Handles
from ..widgets.inputs import button, reveal, styled, text, watch
from ..widgets.status import explain
from ..widgets.transfer import Download, Upload
from .fields import FieldsView
from .form import problem_from, texts_of, with_outline, with_values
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
UNFINISHED = "Nothing is solved until the boxes of Your problem are complete and correct."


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
        self.offer = styled(w.HBox([self._uploaded, self.as_shape, self.as_hole, cancel]), "buttons", "offer")
        reveal(self.offer, False)
        self.toolbar = [self._arrange(), self.offer, self.complaint, *self.toolbar]

        self._origin: Problem | None = None  # the problem that the boxes last agreed with
        self._texts: dict[str, str] = {}
        self._history: list[dict[str, str]] = []  # all that the boxes have held, so that nothing is lost
        self._outlines: dict[str, str] = {}  # the shape in each uploaded file
        self._offered = ""  # the name of the last of them
        self._mistaken = False  # whether the boxes hold what makes no problem
        self._writing = False
        for box in self.boxes.values():
            watch(box, self._typed)

    def _arrange(self) -> w.Widget:
        def row(*names: str) -> w.Widget:
            pairs = [
                (text(n.capitalize(), "label"), styled(self.boxes[n], f"control-{n}-text")) for n in names
            ]
            return styled(w.HBox([widget for pair in pairs for widget in pair]), "row")

        complain = self._complain
        buttons = [
            button("Solve", "Leaving a box does the same", self._apply),
            button("New", "Empty the boxes. Undo brings their text back", self.start_afresh),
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

    def _typed(self) -> None:
        if not self._writing:
            self._write({})
            self._apply()

    def _reshape(self, domain: str) -> None:
        self._write({"domain": domain})
        self._apply()

    def start_afresh(self) -> None:
        """Empty the boxes, so that nothing of the last problem gets in the way of the next."""
        self._write(dict.fromkeys(self.boxes, ""))
        self.panel.controls.drop_remedies()
        self._apply()

    def take_outline(self, name: str, content: bytes) -> None:
        """From now on outline("name") means this file. Unless the domain names it, offer to use it."""
        self._outlines[name], self._offered = outline_text(content, name), name
        self._uploaded.value = escape(f'Use outline("{name}")')
        named = any(f"{left}{name}{right}" in self._texts["domain"] for left, right in ('""', "''", "“”"))
        reveal(self.offer, not named)
        self.as_hole.disabled = not self._texts["domain"].strip()
        self._apply()

    def _place(self, hole: bool) -> None:
        """A small outline is written out, so that its vertices can be dragged."""
        name, shape = self._offered, self._outlines[self._offered]
        if shape.count("(") > MOST and '"' not in name:
            shape = f'outline("{name}")'
        reveal(self.offer, False)
        self._reshape(
            with_outline(self._texts["domain"], shape, hole, self.panel.controls.problem.parameters)
        )

    def take_file(self, name: str, content: bytes) -> None:
        """Open a problem file, at its settings if it has any."""
        problem, saved = loads(content)
        settings = None if saved is None else Settings.from_dict(saved)
        self._origin = None
        self.panel.controls.set_problem(problem)
        self.panel.controls.drop_remedies()
        if settings:
            self.panel.controls.set_settings(settings)
        self.panel.read_controls()

    def file(self) -> str:
        """The problem in the boxes and the settings of the controls, as TOML."""
        return dumps(self._read(), self.panel.controls.read().settings.to_dict())

    def _go_back(self) -> None:
        if self._history:
            self._write(self._history.pop(), remember=False)
            self._apply()

    def _read(self) -> Problem:
        problem = self.panel.controls.problem
        if self._texts == texts_of(problem):
            return problem
        return problem_from(self._texts, problem, self._outlines)

    def _apply(self) -> None:
        controls = self.panel.controls
        try:
            problem = self._read()
        except Exception as error:  # whatever it is, the panel shows it
            self._complain(error)
            if not (self._texts["equation"].strip() and self._texts["domain"].strip()):
                self.complaint.value = (
                    '<div class="lse-reasons">Fill in Equation, Domain and Conditions.</div>'
                )
            self._typeset.add_class("lse-stale")
            self._mistaken, controls.mistake = True, ProblemError(UNFINISHED)
            return self.panel.read_controls()
        self._agree_with(problem)
        if problem is not controls.problem or controls.mistake:
            old = controls.problem
            if (problem.coordinates, problem.unknown) != (old.coordinates, old.unknown):
                controls.drop_remedies()
            controls.set_problem(problem, controls.case if problem is controls.problem else None)
            self.panel.read_controls()

    def _complain(self, error: Exception) -> None:
        self.complaint.value = explain(error)

    # From the panel to the boxes

    def follow(self) -> None:
        super().follow()
        controls, origin = self.panel.controls, self._origin
        problem, abandoned = controls.problem, self._mistaken and not controls.mistake
        if problem is origin and not abandoned:
            return
        texts, only = texts_of(problem), {"parameters": ""}
        sliding = origin and not abandoned and problem.parameters.keys() == origin.parameters.keys()
        if origin and sliding and texts | only == texts_of(origin) | only:
            moved = {k: v for k, v in problem.parameters.items() if v != origin.parameters[k]}
            self._write({"parameters": with_values(self._texts["parameters"], moved)}, remember=False)
            if self._mistaken:
                self._origin = problem
                return
        else:
            self._write(texts)
        self._agree_with(problem)

    def _agree_with(self, problem: Problem) -> None:
        self._origin, self.complaint.value, self._mistaken = problem, "", False
        self._typeset.remove_class("lse-stale")
        by_unknown = "; ".join(f"{name} = …" for name in problem.unknown) if is_system(problem) else ""
        self.boxes["exact"].placeholder = f"{EXAMPLES['exact']}: {by_unknown}".removesuffix(": ")
        self._typeset.value = "".join(_typeset(problem))
        self.handles.show(self._texts["domain"], problem.parameters)

    def _write(self, changes: dict[str, str], remember: bool = True) -> None:
        texts = {name: box.value for name, box in self.boxes.items()} | changes
        if remember and self._texts and texts != self._texts:
            self._history.append(self._texts)
        self._texts, self.undo.disabled, self._writing = texts, not self._history, True
        try:
            for name, box in self.boxes.items():
                box.value = texts[name]
            self.boxes["equation"].rows = texts["equation"].count("\n") + 1
            self.handles.show(texts["domain"], self.panel.controls.problem.parameters)
        finally:
            self._writing = False

    def decorate(self, problem: Problem, where: Section, values: np.ndarray) -> None:
        self.marks.show(problem.model, where, values)
        self.handles.fit(where)


def _typeset(problem: Problem) -> Iterator[str]:
    model, line = problem.model, "<div>{}{}</div>".format
    formulas = [rf"\({escape(each)}\)" if MATHJAX else mathml(each) for each in understood(model)]
    colours, count = colours_of(model), len(model.equations)
    yield '<div class="lse-caption">Understood as</div>'
    yield from (line("", formula) for formula in formulas[:count])
    if model.scope.metric.roles:
        yield line("", escape(f"The geometry is {geometry_of(model)}."))
    for condition, formula in zip(model.conditions, formulas[count:], strict=True):
        yield line(f'<span class="lse-swatch" style="background: {colours[condition.text]}"></span>', formula)
