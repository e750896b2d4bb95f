"""The three methods side by side, with λ at hand."""

from collections.abc import Iterator
from functools import lru_cache, partial

from ...api.inside import spectrum_of_A
from ...api.solution import Solution
from ...api.solve import solve_with
from ...display.section import Section
from ...plots.compare import ComparisonPlot, Result, show_spectra, solve_each
from ...plots.parts.arranging import explain_in, stack
from ...plots.parts.lines import METHOD_NAMES, LinesPlot
from ...plots.parts.style import grid
from ...plots.parts.trail import TrailPlot
from ...plots.shown import field_rms
from ..state import State
from ..widgets.inputs import checkbox
from .solve import quick_svd
from .view import Paint, Panel, View


class CompareView(View):
    title = "Compare"
    hint = "LSE-ELM, PIELM and XTFC on the same neurons and points"
    heeds = ("show",)

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self.rows = {errors: ComparisonPlot(215, errors=errors) for errors in (True, False)}
        self.spectra, self.gap = LinesPlot("spectrum"), TrailPlot()
        self.plots = stack(self.rows[True].layout, grid(self.spectra.layout, self.gap.layout, height=235))
        self.solutions = checkbox("Solutions", "Plot the solutions, not their errors", panel.refresh)
        penalty = [panel.controls["penalty"]] if "penalty" in panel.controls.shown else []
        self.toolbar = [*penalty, self.solutions]
        # While λ moves, only PIELM is solved again.
        self._solve, self._result = lru_cache(3)(solve_with), lru_cache(3)(Result.of)
        self._spectrum_of_A = lru_cache(1)(spectrum_of_A)
        self._trail_of: object = None

    def compute(self, state: State) -> Iterator[Paint]:
        problem, settings = state.problem, state.settings
        where = self.slicer.section(problem)
        solutions, show = solve_each(problem, settings, self._solve), state.choice.text
        results = {
            key: s if isinstance(s, str) else self._result(s, where, show) for key, s in solutions.items()
        }
        solved = {key: s for key, s in solutions.items() if isinstance(s, Solution)}
        doubted: dict[str, list[str]] = {}
        for method, solution in solved.items():
            for note in solution.notes:
                doubted.setdefault(note, []).append(METHOD_NAMES[method])
        notes = [f"{', '.join(methods)}: {note}" for note, methods in doubted.items()]
        yield partial(self._draw_fields, state, where, results, solved["lse-elm"], notes)

    def solved(self, state: State) -> None:
        """Each method has its own notes."""

    def more(self, state: State) -> Iterator[Paint]:
        if not quick_svd(state):
            reason = "At this size they would take minutes. Lower N or L, or copy this view as code."
            yield partial(explain_in, self.spectra.layout, "No singular values", reason)
            yield self.drew
            return
        solutions = solve_each(state.problem, state.settings, self._solve)
        solved = {key: s for key, s in solutions.items() if isinstance(s, Solution)}
        for solution in solved.values():
            _ = solution.singular_values
            yield lambda: None  # a newer request may take over between the slow steps
        of_A = self._spectrum_of_A(solved["lse-elm"])
        yield partial(show_spectra, self.spectra, of_A, solutions)
        yield self.drew

    def _draw_fields(
        self,
        state: State,
        where: Section,
        results: dict[str, Result | str],
        lse_elm: Solution,
        notes: list[str],
    ) -> None:
        row = self.rows[not self.solutions.value]
        row.show(where, results)
        self.plots.children = [row.layout, self.plots.children[1]]  # type: ignore[attr-defined]

        constrained, penalised = results["lse-elm"], results["pielm"]
        assert isinstance(constrained, Result) and isinstance(penalised, Result)
        gap = field_rms(penalised.values - constrained.values)
        if self._trail_of != (key := (state.problem, lse_elm.settings, where.fixed, state.choice.text)):
            self._trail_of = key
            self.gap.start(self.panel.controls["penalty"].axis, "PIELM − LSE-ELM", forget=True)
        self.gap.add(state.settings.penalty, gap)
        if state.settings.penalty <= 1 and gap <= 1e-3 * constrained.rmse:
            notes = [
                *notes,
                "PIELM agrees with LSE-ELM already, so a larger λ has nothing to do. Try L = N/2.",
            ]
        facts = {"N_I": lse_elm.report.n_interior, "N_B": lse_elm.report.n_boundary}
        facts |= {"XTFC's interior points": state.settings.N} if isinstance(results["xtfc"], Result) else {}
        self.status.show({"RMS of PIELM − LSE-ELM": f"{gap:.1e}", **facts}, notes)
        self.drew(row.layout, self.gap.layout)

    def code(self, state: State) -> str:
        options = ", errors=False" * self.solutions.value + state.choice.argument()
        fields = f"plot_comparison(problem, settings{{at}}{options})"
        return state.script(self.slicer.at, fields, "plot_spectra(problem, settings)")
