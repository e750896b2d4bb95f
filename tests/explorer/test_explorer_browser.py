"""The explorer in a real JupyterLab, with the network off."""

import numpy as np
import pytest

import lseelm_explore as lse
from tests.browser import FIND_SOURCE, chromium, lab, offline_page  # noqa: F401

PLOT_OF = f"""(name) => {{
    const source = ({FIND_SOURCE})(name, 0);
    const draws = (model) => model.x_range && model.renderers.some((r) => r.data_source === source);
    const plot = [...source.document.all_models].find(draws);
    return Bokeh.index.find_one(plot);
}}"""


@pytest.fixture(scope="module")
def shared(lab):  # noqa: F811
    """Two panels. Starting a notebook is slow, so the tests share this one, and each sets what it needs."""
    cells = [
        "first = lse.explore('square', lse.Settings(N=120)); first",
        "lse.explore('star-1', controls=['M'])",
    ]
    with lab.open(*cells) as notebook:
        yield notebook


@pytest.fixture
def notebook(shared):
    shared.python("first.controls.set_settings(lse.Settings(N=120))")
    shared.python("first.controls.set_problem(lse.case('square'), 'square') or first.read_controls()")
    shared.click("Solve")
    yield shared
    assert not shared.faults


def on_screen(notebook, source, x, y):
    """Where the window shows this point of the plot that draws `source`."""
    notebook.find(".lse-plots").scroll_into_view_if_needed()
    script = f"""([name, x, y]) => {{
        const view = ({PLOT_OF})(name), box = view.canvas_view.el.getBoundingClientRect();
        return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
    }}"""
    return notebook.page.evaluate(script, [source, x, y])


def download(notebook, label, folder):
    with notebook.page.expect_download() as event:
        notebook.click(label)
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def upload(notebook, label, path):
    with notebook.page.expect_file_chooser() as event:
        notebook.click(label)
    event.value.set_files(path)
    notebook.page.wait_for_timeout(200)
    notebook.settle()


def test_each_slider_changes_both_plots_of_its_own_panel_only(notebook):
    other = notebook.data("error", panel=1)
    for control in ("N", "L", "M", "sampling", "method"):
        before = notebook.data("error"), notebook.data("spectrum")
        notebook.slide(control, 1)
        assert notebook.data("error") != before[0] and notebook.data("spectrum") != before[1], control
        assert len(notebook.data("trail")["x"]) == 2
    assert other["image"] and notebook.data("error", panel=1) == other
    mine = notebook.data("error")
    notebook.slide("M", -1, panel=1)
    assert notebook.data("error", panel=1) != other and notebook.data("error") == mine


def test_after_a_fast_drag_the_last_position_is_drawn(notebook):
    notebook.slide("N", 12)
    assert notebook.data("trail now")["value"] == ["700"] and "NI 602 NB 98" in notebook.status()
    assert notebook.data("spectrum")["value"] == notebook.python(
        "first.state.solved.singular_values.tolist()"
    )


def test_the_cells_control_draws_seams_and_offers_each_spectrum(notebook):
    notebook.python("first.controls.set_settings(lse.Settings(N=1600, L=1000, M=1)) or first.read_controls()")
    notebook.find(".lse-fold").click()
    notebook.click("16")
    assert "cells" in notebook.python("list(first.state.settings.recipe)")
    assert {0.25, 0.5, 0.75} <= set(notebook.data("error seams")["x"])
    before = notebook.data("spectrum")
    notebook.type("cell", "7")
    assert notebook.data("spectrum") != before
    notebook.click("1")
    assert not notebook.data("error seams")["x"]
    notebook.find(".lse-fold").click()


def test_a_refusal_appears_in_place_and_the_picture_stays(notebook):
    before = notebook.data("error")
    notebook.type("M", "-1")
    assert notebook.status().startswith("M must be") and notebook.data("error") == before


def test_values_on_hover_points_on_request_and_a_time_slider(notebook):
    notebook.page.mouse.move(*on_screen(notebook, "solution", 0.4, 0.4), steps=3)
    tip = notebook.page.locator(".bk-tooltip-row-value").locator("visible=true").last
    assert float(tip.inner_text()) == pytest.approx(1.12, abs=0.03)
    notebook.click("Points")
    assert f"NI {len(notebook.data('error interior')['x'])} " in notebook.status()
    notebook.click("Points")
    notebook.choose("nonlinear-diffusion")
    notebook.find(".lse-depth :is(.noUi-handle, .ui-slider-handle)").press("Home")
    notebook.settle()
    assert max(notebook.data("solution")["image"][0]) == pytest.approx(3.73, abs=0.03)


def test_it_fits_the_window_and_follows_the_theme(notebook):
    ink = f"({PLOT_OF})('error').model.title.text_color"
    box = notebook.page.locator(".lse-explorer").first.bounding_box()
    assert box["x"] + box["width"] < 1366 and box["height"] < 640
    spills = "(el) => [el, el.closest('.jp-OutputArea-output')].some((e) => e.scrollWidth > e.clientWidth)"
    assert not notebook.page.locator(".lse-explorer").first.evaluate(spills)
    assert notebook.page.evaluate(ink).startswith("rgba(0, 0, 0")
    notebook.theme("Dark")
    notebook.page.wait_for_function(f"{ink}.startsWith('rgba(255, 255, 255')")


def test_copy_as_code_fills_the_clipboard(notebook):
    notebook.click("Copy as code")
    code = notebook.page.evaluate("navigator.clipboard.readText()")
    assert (
        code == notebook.python("first.code()")
        and code.strip() == notebook.find(".lse-code").inner_text().strip()
    )
    notebook.click("Close")


def test_your_problem_is_typeset_dragged_and_uploaded(notebook, tmp_path):
    notebook.choose("l-shape-1")
    notebook.type("N", 900)  # slow, so that the tab is on the page before its first picture
    notebook.click("Your problem")
    assert notebook.coloured() > 0.15
    notebook.type("N", 120)
    notebook.find(".lse-typeset mjx-container, .lse-typeset div > math").nth(1).wait_for()
    mouse = notebook.page.mouse
    mouse.move(*on_screen(notebook, "solution", 0.5, 0.5))
    mouse.down()
    mouse.move(*on_screen(notebook, "solution", 0.75, 0.75), steps=5)
    mouse.up()
    notebook.settle()
    assert notebook.python("first.state.solved.problem.model.domain.measure") == pytest.approx(
        0.875, abs=0.02
    )
    (tmp_path / "wedge.dat").write_text("A wedge\n0 0\n1 0\n0 1\n", encoding="utf-8")
    upload(notebook, "Outline…", tmp_path / "wedge.dat")
    assert notebook.data("vertices") == {"x": [0, 1, 0], "y": [0, 0, 1]}
    notebook.type("equation-text", "laplace(u) = <b>")
    assert "<b>" in notebook.find(".lse-complaint").inner_text() and notebook.coloured() > 0.1


def test_your_problem_opens_saves_and_downloads(notebook, tmp_path):
    rod = lse.Problem("u'' = -k", "box(x=(0, 1))", ["u = 0 on boundary"], parameters={"k": 8})
    rod.save(tmp_path / "rod.toml", lse.Settings(N=40))
    notebook.click("Your problem")
    upload(notebook, "Open…", tmp_path / "rod.toml")
    assert max(notebook.data("solution curve")["value"]) == pytest.approx(1, abs=1e-4)
    assert notebook.status().startswith("Estimated error") and 0.002 < notebook.coloured() < 0.1
    notebook.slide("parameters", 1)
    assert lse.Problem.load(download(notebook, "Save", tmp_path)) == rod.replace(parameters={"k": 9})
    x, u, _ = np.loadtxt(download(notebook, "CSV", tmp_path), delimiter=",", skiprows=1).T
    np.testing.assert_allclose(u, 4.5 * x * (1 - x), atol=1e-8)

    notebook.choose("star-1")
    assert notebook.coloured() > 0.05
    page, faults = offline_page(notebook.page.context.browser)
    page.goto(download(notebook, "HTML", tmp_path).as_uri())
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    assert page.locator("canvas").count() and "laplace(u) = f" in page.inner_text("table") and not faults
    page.context.close()


def test_auto_finds_settings_and_can_be_stopped(notebook):
    notebook.choose("corner-included")
    notebook.click("Auto")
    assert "met the tolerance" in notebook.find(".lse-verdict").inner_text()
    assert notebook.data("trail now")["error"][0] < 1e-6

    notebook.choose("peak")
    notebook.type("auto", "1e-15")
    notebook.find(".lse-primary").click()
    notebook.find(".lse-verdict").get_by_text("after attempt").wait_for()
    notebook.click("Stop")
    assert "Stopped at the best so far" in notebook.find(".lse-verdict").inner_text()
    assert notebook.python(
        "not first.state.solved.converged and first.state.solved.settings == first.controls.read().settings"
    )


def test_a_reloaded_page_is_up_to_date_and_gets_one_copy_of_bokeh(notebook, lab):  # noqa: F811
    notebook.slide("N", 2)
    before, sizes = notebook.data("error"), []
    notebook.page.on(
        "websocket", lambda link: link.on("framereceived", lambda frame: sizes.append(len(frame)))
    )
    notebook.reload()
    assert notebook.data("error") == before and notebook.data("error", panel=1)["image"]
    assert sum(size > 1e6 for size in sizes) == 1
    assert (lab.folder / "notebook-0.ipynb").stat().st_size < 10_000
    notebook.slide("N", 1)
    assert notebook.data("error") != before and notebook.coloured() > 0.1
