"""The pieces of a solve: its two parts, any neuron, and the boundary between the collocation points."""

from collections.abc import Iterator

import ipywidgets as w

from ...plots.inside import NeuronPlot, PartsPlot, error_along, neuron_along, neurons_each, own_neuron
from ...plots.parts.arranging import stack
from ...plots.parts.lines import LinesPlot
from ...plots.parts.style import grid
from ..state import State
from ..widgets.inputs import Labelled, quietly, reveal, styled, watch
from .view import Paint, Panel, View

HINTS = {
    "Two parts": "The fit to the boundary data, and the correction from the null space of C",
    "One neuron": "A neuron, and what is left of it once it must vanish on the boundary",
}


class InsideView(View):
    title = "Inside"
    hint = "Projected neurons, the solution's two parts, and noisy boundary data"
    heeds = ("show",)

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.parts, self.pair, self.along = PartsPlot(200), NeuronPlot(230), LinesPlot("boundary")
        self._strip = grid(self.along.layout, columns=1, height=210)
        self.plots = self._rows = stack(self.parts.layout, self._strip)
        self.subject = styled(w.ToggleButtons(options=list(HINTS), tooltips=list(HINTS.values())), "presets")
        self.subject.layout.flex = "0 0 190px"
        self.neuron = w.IntSlider(0, 0, panel.state.settings.L - 1)
        self._picker = styled(
            Labelled("Neuron", "Which of the L neurons to show.", self.neuron), "control-neuron"
        )
        shared = [panel.controls[name] for name in ("noise", "cutoff") if name in panel.controls.shown]
        self._noisy = styled(w.HBox(shared, layout={"flex": "1 0 100%", "padding": "0"}), "toolbar")
        self.toolbar = [self.subject, self._picker, self._noisy]
        watch(self.subject, panel.refresh)
        watch(self.neuron, panel.refresh)
        self._substitute: State | None = None

    @property
    def _one_neuron(self) -> bool:
        return self.subject.value == "One neuron"

    def solved(self, state: State) -> State:
        """The state itself, or LSE-ELM in the place of XTFC."""
        if state.settings.method != "xtfc":
            return state
        settings = state.settings.replace(method="lse-elm")
        self._substitute = (self._substitute or state).but(
            problem=state.problem, settings=settings, case=state.case, choice=state.choice
        )
        return self._substitute

    def follow(self) -> None:
        super().follow()
        reveal(self._picker, self._one_neuron)
        reveal(self._noisy, not self._one_neuron)

    def compute(self, state: State) -> Iterator[Paint]:
        solution, where = self.solved(state).unknown(), self.slicer.section(state.problem)
        notes, report = state.unknown_only(), solution.report
        if state.settings.method == "xtfc":
            notes.insert(0, "XTFC has no matrix C and no null space to look into, so this is LSE-ELM.")
        facts: dict[str, object] = {"N_B": report.n_boundary, "rank of C": report.rank_C}
        facts["null space"] = report.null_space
        j, one_neuron = min(self.neuron.value, neurons_each(solution) - 1), self._one_neuron
        if one_neuron:
            pair = own_neuron(solution, j)
            paint, along = self.pair.painter(pair, j, where), neuron_along(solution, *pair, where)
        else:
            paint, along = self.parts.painter(solution, where), error_along(solution, where)

        def draw() -> None:
            paint()
            self._rows.children = [(self.pair if one_neuron else self.parts).layout, self._strip]
            self.along.show(*along)
            self.status.show(facts, notes)
            self.drew()
            with quietly():
                self.neuron.max = neurons_each(solution) - 1

        yield draw

    def code(self, state: State) -> str:
        calls = [f"plot_parts({state.unknown_code}{{at}})", "plot_boundary_error(solution{at})"]
        if self._one_neuron:
            calls = [f"plot_neuron({state.unknown_code}, {self.neuron.value}{{at}})"]
        return self.solved(state).script(self.slicer.at, *calls)
