"""In a real JupyterLab: no settings are lost, and no old or wrong picture passes for a good one."""

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.cases import opening
from tests.browser import chromium, lab  # noqa: F401
from tests.explorer.helpers import TEA, download, upload

# `gates` hold up the solve, the spectrum or the search, so that no test depends on how long they take.
CELL = """
from lseelm_explore.explorer import auto, state
from lseelm_explore.explorer.tabs import compare, solve
from tests.explorer.helpers import TEA, Gate, take_up

gates = {"solve": Gate(state, "solve_with"), "compare": Gate(compare, "solve_each")}
gates |= {"spectrum": Gate(solve, "quick_svd"), "search": Gate(auto, "attempts")}
panel = lse.explore()
panel
"""


@pytest.fixture(scope="module")
def shared(lab):  # noqa: F811
    with lab.open(CELL) as notebook:
        yield notebook


@pytest.fixture
def notebook(shared):
    shared.python("[gate.open() for gate in gates.values()]")
    shared.python("panel.states.clear() or take_up(panel, 'square', lse.Settings(N=120))")
    shared.click("Solve")
    yield shared
    assert not shared.faults


def controls(notebook):
    """What the boxes of N, L and Method show."""
    return [notebook.find(f".lse-control-{name} input").input_value() for name in ("N", "L", "method")]


def at_once(notebook, case):
    """Choose a case, and do not wait for it."""
    notebook.find(".lse-control-case select").select_option(label=case)


def press(notebook, label):
    notebook.find(f"button:text-is({label!r})").last.click()


def error(notebook):
    return float(notebook.status().split("relative error ")[1].split()[0].replace("none", "inf"))


def test_each_case_keeps_its_own_settings_and_the_papers_share_the_students(notebook):
    notebook.choose("peak")
    notebook.type("auto", "1e-3")
    notebook.click("Auto")
    found = controls(notebook)
    for name in ("layered-wall", "helmholtz", "shock"):  # the sliders' ends change with each
        notebook.choose(name)
        assert controls(notebook)[:2] == [str(opening(name)[key]) for key in "NL"] and error(notebook) < 1e-3
    assert "Auto" not in notebook.python("panel.controls['cells'].hint.value")
    notebook.choose("square")
    assert controls(notebook) == ["120", "240", "lse-elm"] != found
    notebook.choose("peak")
    assert controls(notebook) == found
    notebook.click("Reset")
    assert controls(notebook) == ["300", "600", "lse-elm"]


def test_a_saved_problem_keeps_its_settings_and_what_it_shows(notebook, tmp_path):
    TEA.save(tmp_path / "tea.toml", lse.Settings(N=77, L=55, M=0.05, method="pielm"))
    notebook.click("Your problem")
    upload(notebook, "Open…", tmp_path / "tea.toml")
    notebook.find(".lse-control-style select").select_option("phase plane")
    notebook.type("point", "30")
    notebook.choose("star-1")
    notebook.choose("your problem")
    assert controls(notebook) == ["77", "55", "pielm"]
    notebook.click("New")
    assert notebook.find(".lse-control-point input").input_value() == ""
    notebook.click("Undo")
    assert controls(notebook) == ["77", "55", "pielm"] and notebook.faded() == [False, False]
    assert notebook.find(".lse-value").inner_text().startswith("= 39.2")
    assert lse.explore(download(notebook, "Save", tmp_path)).state.choice[1:] == ("phase", "T, T_t")
    (tmp_path / "my notes.toml").write_text("no problem", encoding="utf-8")
    upload(notebook, "Open…", tmp_path / "my notes.toml")
    assert "'my notes.toml'" in notebook.find(".lse-complaint").inner_text()


def test_a_download_during_a_solve_leaves_the_plots_alive(notebook):
    notebook.python("gates['solve'].shut(seconds=2)")
    at_once(notebook, "gallery: predator-prey")  # its figures are new to the page
    with notebook.page.expect_download() as event:
        press(notebook, "HTML")
    notebook.settle()
    assert "Phase plane" in event.value.path().read_text(encoding="utf-8")
    assert notebook.data("phase")["x"][0] == pytest.approx(100, rel=1e-4) and not any(notebook.faded())
    notebook.choose("star-1")
    assert None in notebook.data("solution")["image"][0] and notebook.coloured() > 0.05


def test_each_plot_fades_until_it_is_current(notebook):
    notebook.python("[gates[name].shut() for name in ('solve', 'spectrum')]")
    at_once(notebook, "star-1")
    notebook.find(".lse-outdated").wait_for()
    assert notebook.faded() == [True] * 4 and notebook.find(".lse-busy span").bounding_box()["height"] > 24
    notebook.python("gates['solve'].open()")
    notebook.find(".lse-status:not(.lse-unjudged)").wait_for()
    assert notebook.faded() == [False, False, True, False]  # the spectrum is still the square's
    notebook.python("gates['spectrum'].open()")
    notebook.settle()
    assert not any(notebook.faded())


def test_a_tab_that_was_out_of_sight_comes_back_faded(notebook):
    notebook.click("Compare")
    notebook.click("Study")
    notebook.choose("star-1")
    notebook.python("gates['compare'].shut()")
    press(notebook, "Compare")
    notebook.find(".lse-page-compare").wait_for()
    assert notebook.faded() == [True] * 5
    notebook.python("gates['compare'].open()")
    notebook.settle()
    assert notebook.faded() == [False] * 5


def test_a_typed_problem_is_right_in_its_own_units_and_every_tab_judges_it(notebook):
    notebook.click("Your problem")
    notebook.click("New")
    texts = {"unknown": "T", "equation": TEA.equation, "parameters": "k = 0.045", "conditions": "T(0) = 90"}
    for name, text in (texts | {"domain": "0 < t < 60"}).items():
        notebook.type(f"{name}-text", text)
    curve = notebook.data("solution curve")
    np.testing.assert_allclose(curve["value"], 21.5 + 68.5 * np.exp(-0.045 * np.array(curve["x"])), atol=0.05)
    notebook.click("Fit")
    notebook.click("Make up readings")
    notebook.type("L", 2)
    for tab in ("Fit", "Inside", "Nonlinear", "Solve"):
        notebook.click(tab)
        assert error(notebook) > 0.1 and notebook.find(".lse-warnings .lse-note").count(), tab


def test_readings_stay_with_their_problem_and_can_be_removed(notebook):
    notebook.python("take_up(panel, TEA)")
    notebook.click("Fit")
    notebook.click("Make up readings")
    notebook.choose("peak")
    assert (
        not notebook.find(".lse-error").count() and notebook.page.get_by_text("No readings yet").is_visible()
    )
    notebook.choose("your problem")
    assert "readings 30" in notebook.status()
    notebook.click("Remove")
    assert "readings" not in notebook.status()


def test_a_poor_answer_improves_by_itself_unless_the_settings_are_the_users(notebook):
    notebook.choose("predator-prey")
    notebook.python("gates['search'].shut()")
    box = notebook.find(".lse-control-parameters input").first
    box.fill("30")
    box.blur()
    notebook.find(".lse-verdict .lse-busy").wait_for()
    assert error(notebook) > 1e-2 and notebook.faded()[0] is False  # it was drawn first
    press(notebook, "Stop")
    notebook.find(".lse-verdict:has-text('Stopped')").wait_for()
    notebook.python("gates['search'].open()")
    notebook.choose("heat")
    notebook.type("parameters", 10)
    assert "Auto met" in notebook.find(".lse-verdict").inner_text() and error(notebook) < 1e-2
    notebook.click("Reset")
    notebook.type("N", 60)
    notebook.type("parameters", 10)
    assert controls(notebook)[0] == "60" and error(notebook) > 0.1 and notebook.find(".lse-note").count()


def test_a_poor_estimate_comes_with_words(notebook):
    notebook.python("gates['search'].shut()")
    notebook.python(
        "panel.take(state.State.opened(lse.case('shock'), 'shock').moved('parameter nu', 0.0005))"
    )
    notebook.find(".lse-verdict .lse-busy").wait_for()
    words = notebook.find(".lse-warnings").inner_text()
    assert "A larger solve differs from it by only" in words and "near x = 0," in words
    press(notebook, "Stop")


def test_auto_and_stop_leave_nothing_worse(notebook):
    notebook.choose("heat")
    before = error(notebook)
    notebook.type("auto", "1e-15")
    press(notebook, "Auto")
    notebook.find(".lse-verdict").get_by_text("after attempt").wait_for()
    notebook.click("Stop")
    assert (
        "Stopped at the best" in notebook.find(".lse-verdict").inner_text() and error(notebook) < 2 * before
    )


def test_the_papers_cases_are_left_to_fail(notebook):
    notebook.choose("peak")
    notebook.click("Reset")
    notebook.slide("parameters", 2)
    assert controls(notebook)[0] == "300" and error(notebook) > 0.1 and notebook.find(".lse-note").count()


def test_a_doubted_problem_fades_and_its_message_covers_no_plot(notebook):
    notebook.click("Your problem")
    notebook.type("conditions-text", "u_n = g on boundary")
    assert notebook.faded() == [True, True]
    note, plots = (notebook.find(part).last.bounding_box() for part in (".lse-note", ".lse-plots"))
    assert note["y"] + note["height"] <= plots["y"]


def test_one_click_enlarges_a_plot_and_a_square_fills_its_frame(notebook):
    frame = """() => [...Bokeh.index.all_views()].filter((view) => view.model.title?.text == "Solution u"
        && view.el.checkVisibility()).map(({ frame, model }) => [frame.bbox.width, model.x_range.end])[0]"""
    small, end = notebook.page.evaluate(frame)
    assert end < 1.12
    notebook.find(".lse-enlarge").first.click()
    notebook.slide("M", 1)
    large, end = notebook.page.evaluate(frame)
    assert large > 400 and end < 1.12 and notebook.find(".lse-enlarge").count() == 1
    notebook.find(".lse-enlarge").click()
    notebook.settle()
    assert notebook.page.evaluate(frame)[0] == pytest.approx(small, abs=10)
