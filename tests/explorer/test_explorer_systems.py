"""The explorer on systems of equations, and on the cases of the gallery."""

import csv
import io
import zlib

import numpy as np
import pytest
from bokeh.models import Plot

import lseelm_explore as lse
from lseelm_explore.cases import CASES, GALLERY, opening, opening_view
from lseelm_explore.explorer.state import State
from lseelm_explore.explorer.widgets.showing import TYPED
from tests.browser import chromium, lab  # noqa: F401
from tests.explorer.helpers import faded, run_copied_code, status, words

pytestmark = pytest.mark.filterwarnings("ignore::lseelm_explore.AccuracyWarning")

SMALL = lse.Settings(N=80, L=60, M=0.5)
FLOW = lse.Problem(
    ["laplace(u) + u*w/1000 = f", "laplace(w) + u = f"],
    "box(x=(0, 1), y=(0, 1))",
    ["u = g on boundary", "w = g on boundary"],
    ["u", "w"],
    {"shear": "u_y + w_x"},
    {"u": "x*y", "w": "1000*(x + y^2)"},
)
SPRING = lse.Problem(["a' = b", "b' = -a"], "0 < t < 2", ["a(0) = 0", "b(0) = 1"], ["a", "b"])


def title(plot):
    return plot.layout.children[0].title.text


def type_in(panel, **texts):
    for name, text in texts.items():
        panel.view.boxes[name].value = text
    return words(panel.view.complaint)


def test_the_menu_picks_an_unknown_or_an_expression_without_solving_again():
    panel = lse.explore(FLOW, SMALL)
    showing, view, solution = panel.controls.showing, panel.view, panel.state.solve.solution
    assert list(dict(showing.menu.options)) == ["u", "w", "shear", TYPED]
    showing.menu.value = "w"
    assert (title(view.solution_plot), title(view.error_plot)) == ("Solution w", "Absolute error of w")
    assert float(status(panel).split("RMSE of w ")[1].split()[0]) == pytest.approx(
        solution.rmse["w"], rel=0.5
    )
    view.probe.point.value = "0.5, 0.5"
    assert float(words(view.probe.result).split()[1]) == pytest.approx(750, abs=0.1)
    showing.menu.value, showing.typed.value = TYPED, "w_x"
    assert view.solution_plot.canvas(2).source.data["image"][0] == pytest.approx(1000, rel=1e-3)
    assert (
        "RMSE of w_x" in status(panel)
        and "used" not in status(panel)
        and panel.state.solve.solution is solution
    )
    showing.typed.value = "w_x + q"
    assert "'q' is not defined" in status(panel) and faded(panel)


def test_the_table_has_every_unknown_and_the_expression_shown():
    panel = lse.explore(FLOW, SMALL)
    panel.controls.showing.menu.value, panel.view.residual.value = "shear", True
    head, *rows = csv.reader(io.StringIO(panel.view.csv()))
    table = dict(zip(head, np.array(rows, dtype=float).T, strict=True))
    assert table["absolute error of w"] == pytest.approx(
        abs(table["w"] - 1000 * (table["x"] + table["y"] ** 2))
    )
    assert table["value of shear"] == pytest.approx(table["x"] + 1000, rel=1e-3)
    assert {"u", "absolute error of shear", "residual of equation 2"} < set(head)


@pytest.mark.parametrize("tab", ["solve", "compare", "inside", "nonlinear", "study", "problem"])
@pytest.mark.parametrize(("problem", "style"), [(FLOW, "arrows"), (SPRING, "phase")], ids=["2d", "ode"])
def test_each_tab_follows_the_unknown_and_so_does_its_code(tab, problem, style, monkeypatch):
    panel, second = lse.explore(problem, SMALL, views=[tab]), problem.unknown[1]
    panel.controls.showing.menu.value, panel.controls.showing.style.value = second, style
    if tab == "study":
        panel.view.seeds.value, panel.view.sweep.value = 1, "Grow N alone"
        panel.view.methods["pielm"].value = False
        panel.view.start.click()
        assert "solved 6 of 6" in status(panel) and f".{second}" in panel.view.csv()
    else:
        assert any(
            f"of {second}" in plot.title.text or f"Solution {second}" in plot.title.text
            for plot in panel.view.plots.select({"type": Plot})
        )
        assert repr(second) in panel.code()
    assert not faded(panel), status(panel)
    names, shown = run_copied_code(panel, monkeypatch)
    assert names["problem"] == problem and shown


@pytest.mark.parametrize("condition", ["u_n + u^3 = 3", "integral(u) = 1/2"])
def test_inside_measures_nonlinear_conditions_and_passes_over_integrals(condition):
    place = " on x = 1" * ("integral" not in condition)
    problem = lse.Problem("u'' = 2", "0 < x < 1", ["u(0) = 0", condition + place])
    panel = lse.explore(problem, lse.Settings(N=20, L=20, M=1), views=["inside"])
    misses = panel.view.plots.select_one({"name": "boundary at the collocation points"}).data["y"]
    assert len(misses) == 1 + bool(place) and max(misses) < 1e-8
    panel.view.subject.value = "One neuron"
    assert not faded(panel), status(panel)


def test_a_system_is_typed_saved_and_opened_again():
    panel = lse.explore("square", SMALL, views=["problem"])
    panel.view.start_afresh()
    said = type_in(panel, equation="a' = b\n\nb' = -a\n", domain="0 < t < 2", conditions="a(0) = 0\nb(0) = 1")
    assert "2 equations for 1 unknown" in said and "list the unknowns" in said
    assert not type_in(panel, unknown="a b") and panel.state.problem == SPRING
    assert "a = 0; b = 0" in type_in(panel, exact="sin(t)")
    assert "In Exact: give each unknown once, as in a = 0; b = 0." in type_in(panel, exact="a = sin(t)")
    assert not type_in(panel, exact="a = sin(t); b = cos(t)") and "RMSE of a" in status(panel)
    other = lse.explore("star-1", SMALL, views=["problem"])
    other.view.take_file("spring.toml", panel.view.file().encode())
    assert other.state.problem == panel.state.problem
    assert other.view.boxes["equation"].value == "a' = b\nb' = -a"


def test_advice_can_be_typed_into_the_boxes_as_it_stands():
    panel = lse.explore(SPRING, SMALL, views=["problem"])
    assert "Modes tab" in type_in(panel, equation="a' = lambda*b\nb' = -a")
    assert 'unknown=["a", "b", "c"]' in type_in(panel, equation="a' = c'\nb' = -a")
    conditions = "a(0) = 0\nb(0) = 1\nc(0) = 0"
    assert not type_in(
        panel, unknown='["a", "b", "c"]', equation="a' = c'\nb' = -a\nc' = b", conditions=conditions
    )
    assert panel.state.problem.unknown == ("a", "b", "c")


def test_functions_in_an_exact_solution_survive_an_edit():
    panel = lse.explore(SPRING.replace(exact={"a": np.sin, "b": "b = cos(t)"}), SMALL, views=["problem"])
    assert not type_in(panel, domain="0 < t < 1")
    assert dict(panel.state.problem.exact) == {"a": np.sin, "b": "cos(t)"}


def test_auto_starts_from_its_own_settings_if_the_controls_give_no_answer():
    panel = lse.explore(SPRING, SMALL.replace(N=10**9))
    assert faded(panel)
    panel.auto.button.click()
    assert "Auto met" in words(panel.auto.verdict) and not faded(panel)


def test_the_gallery_follows_the_paper_and_lends_its_settings():
    panel = lse.explore("square", SMALL, views=["problem"])
    menu = panel.controls.menu
    assert [name for _, name in menu.options] == [*CASES, *GALLERY]
    menu.value = "layered-wall"
    assert panel.state.settings == (lent := lse.Settings.from_dict(opening("layered-wall")))
    assert not type_in(panel, exact="") and panel.state.settings == lent
    menu.value = "star-1"
    assert panel.state.settings == SMALL and panel.controls.showing.layout.display == "none"
    menu.value = "your problem"
    assert panel.state.settings == lent
    opened = lse.explore("layered-wall")
    assert opened.state.settings == lent
    opened.controls.menu.value = "square"
    assert opened.state.settings == lse.Settings(N=300)


def test_remedies_that_a_new_equation_cannot_use_do_not_stop_it():
    panel = lse.explore("clamped-plate", views=["problem"])
    panel.view._submit(exact="x*y", conditions="w = g on left or bottom", equation="w_x + w_y = f")
    assert not faded(panel) and panel.state.judged()[0] < 1e-2


def test_cells_that_suit_only_the_old_shape_go_with_it():
    panel = lse.explore("wave", views=["problem"])
    assert panel.controls["N"].slider.value == pytest.approx(panel.state.settings.N, rel=0.1)
    type_in(panel, domain="box(x=(0, 1), t=(0, 1.5))")
    assert not faded(panel) and panel.state.judged()[0] < 1e-2
    panel.controls.menu.value = "square"
    assert panel.controls["N"].axis.stops[-1] == 3000 and panel.state.settings == lse.Settings(N=300)


@pytest.mark.parametrize("name", [name for name in GALLERY if opening_view(name)])
def test_the_opening_pictures_mean_something_in_their_cases(name):
    choice, view = State.opened(lse.case(name), name).choice, opening_view(name)
    assert choice == (view["show"], view.get("draw", ""), view.get("pair", ""))


def test_an_eigenproblem_opens_modes_and_the_next_case_leaves_it():
    panel = lse.explore("quantum-well")
    assert panel.tabs.value == "modes"
    panel.controls.menu.value = "square"
    assert panel.tabs.value == "solve"
    panel.controls.menu.value = "quantum-well"
    assert panel.tabs.value == "modes"


@pytest.mark.slow
def test_in_a_browser_a_system_is_chosen_redrawn_and_edited(lab):  # noqa: F811
    with lab.open("lse.explore()") as notebook:
        tabs = [tab.bounding_box() for tab in notebook.find(".lse-tabs button").all()]
        assert len(tabs) == 8 and len({box["y"] for box in tabs}) == 1
        notebook.choose("kovasznay")
        assert len(notebook.data("solution flow")["x"]) > 500 and "RMSE of u" in notebook.status()
        notebook.find(".lse-control-shown select").select_option("p")
        notebook.find(".lse-control-style select").select_option("nothing more")
        notebook.settle()
        assert not notebook.data("solution flow")["x"] and "RMSE of p" in notebook.status()
        box = notebook.find(".lse-status").bounding_box()
        assert box["y"] + box["height"] <= 768
        notebook.choose("predator-prey")
        assert notebook.data("phase")["x"][0] == pytest.approx(100, rel=1e-4)
        notebook.click("Your problem")
        notebook.type("equation-text", "prey' = 0\npredators' = prey")
        assert notebook.data("phase")["y"][-1] == pytest.approx(1515, rel=1e-4)


@pytest.mark.slow
def test_in_a_browser_axes_forget_a_problem_and_a_long_file_arrives_whole(lab, tmp_path):  # noqa: F811
    cell = """
from lseelm_explore.explorer.widgets.transfer import Upload
got = []
display(Upload("Send", "", lambda name, content: got.append(content), got.append))
lse.explore("black-scholes", views=["solve"])"""
    with lab.open(cell) as notebook:
        notebook.choose("layered-wall")  # a curve, so the last figure leaves the page
        notebook.choose("heat")
        ends = """() => [...Bokeh.index.all_views()].filter((view) => view.model.title?.text == "Solution u")
            .map((view) => view.model.x_range.end)"""
        assert notebook.page.evaluate(ends) == [pytest.approx(1, abs=0.1)]
        content = np.random.default_rng(0).bytes(11_000_000)
        (path := tmp_path / "long.csv").write_bytes(content)
        notebook.page.locator(".lse-transfer input").first.set_input_files(path)
        for _ in range(50):
            notebook.settle()
            if notebook.python("len(got)"):
                break
        assert notebook.python("[__import__('zlib').crc32(each) for each in got]") == [zlib.crc32(content)]
