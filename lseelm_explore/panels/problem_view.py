"""The Your problem tab: type a problem, see how it was understood, reshape it, save it and open it again."""

import re
from collections.abc import Iterator
from html import escape

import ipywidgets as w
import numpy as np
from latex2mathml.converter import convert as mathml

from ..plots.conditions import ConditionMarks, colours_of
from ..plots.section import Section
from ..plots.style import grid
from ..problem import Problem
from ..problem.files.outlines import outline_text
from ..problem.problem import dumps, loads
from ..problem.understood import understood
from ..solver.settings import Settings
from .fields_view import FieldsView
from .form import problem_from, texts_of
from .handles import Handles
from .inputs import button, spell, styled, text, watch
from .status import explain
from .transfer import Download, Upload
from .view import Panel

# Widgets of version 7, as Colab has, find no MathJax. They get MathML, which browsers set less well.
MATHJAX = not w.__version__.startswith("7.")
EXAMPLES = {
    "equation": "u_t = k*u_xx",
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
        self.plots = grid(self.solution_plot.layout, self.error_plot.layout, height=262)
        self.marks = ConditionMarks(self.solution_plot)
        self.handles = Handles(self.solution_plot.canvas(2).figure, self._reshape)
        self.boxes = {
            name: (w.Textarea if name == "conditions" else w.Text)(
                placeholder=example, continuous_update=False
            )
            for name, example in EXAMPLES.items()
        }
        self._typeset = styled(w.HTMLMath(), "typeset")
        self.complaint = styled(w.HTML(), "complaint")
        self.undo = button("Undo", "Put back what the boxes held before", self._go_back)
        self.toolbar = [self._arrange(), self.complaint, *self.toolbar]

        self._origin: Problem | None = None  # the problem that the boxes last agreed with
        self._texts: dict[str, str] = {}
        self._history: list[dict[str, str]] = []  # all that the boxes have held, so that nothing is lost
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
            button("Solve", "Enter, or leaving a box, does the same", self._apply),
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
            row("exact", "unknown"),
            row("geometry"),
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

    def take_outline(self, name: str, content: bytes) -> None:
        """The shape takes the place of outline("name") in the domain, or else of its plane part."""
        shape, domain = outline_text(content, name), self._texts["domain"]
        mention = re.compile(rf"""outline\(\s*["']{re.escape(name)}["']\s*\)""")
        model = self.panel.controls.problem.model
        if mention.search(domain):
            shape = mention.sub(f"({shape})", domain)
        elif (depth := model.domain.depth) is not None:
            low, high = map(spell, model.domain.bounds[depth].tolist())
            shape = f"({shape}) * box({model.coordinates[depth]}=({low}, {high}))"
        self._reshape(shape)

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
        return problem if self._texts == texts_of(problem) else problem_from(self._texts, problem)

    def _apply(self) -> None:
        try:
            problem = self._read()
        except Exception as error:  # whatever it is, the panel shows it
            return self._complain(error)
        self._agree_with(problem)
        controls = self.panel.controls
        if problem is not controls.problem:
            if problem.coordinates != controls.problem.coordinates:
                controls.drop_remedies()
            controls.set_problem(problem)
            self.panel.read_controls()

    def _complain(self, error: Exception) -> None:
        self.complaint.value = explain(error)
        self._typeset.add_class("lse-stale")

    # From the panel to the boxes

    def follow(self) -> None:
        problem, origin = self.panel.controls.problem, self._origin
        if problem is origin:
            return
        texts, old = texts_of(problem), texts_of(origin) if origin else {}
        if texts | {"parameters": ""} == old | {"parameters": ""}:  # only a slider has moved
            self._write(
                {"parameters": texts["parameters"]}, remember=self._texts["parameters"] != old["parameters"]
            )
            if self.complaint.value:
                self._origin = problem
                return
        else:
            self._write(texts)
        self._agree_with(problem)

    def _agree_with(self, problem: Problem) -> None:
        self._origin, self.complaint.value = problem, ""
        self._typeset.remove_class("lse-stale")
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
            self.handles.show(texts["domain"], self.panel.controls.problem.parameters)
        finally:
            self._writing = False

    def decorate(self, problem: Problem, where: Section, values: np.ndarray) -> None:
        self.marks.show(problem.model, where, values)


def _typeset(problem: Problem) -> Iterator[str]:
    model, line = problem.model, "<div>{}{}</div>".format
    equation, *conditions = (
        rf"\({escape(each)}\)" if MATHJAX else mathml(each) for each in understood(model)
    )
    colours = colours_of(model)
    yield '<div class="lse-caption">Understood as</div>' + line("", equation)
    for condition, formula in zip(model.conditions, conditions, strict=True):
        yield line(f'<span class="lse-swatch" style="background: {colours[condition.text]}"></span>', formula)
