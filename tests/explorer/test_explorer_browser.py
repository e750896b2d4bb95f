"""The explorer in a real JupyterLab, with the network off."""

import re

import numpy as np
import pytest
from playwright import sync_api as api

import lseelm_explore as lse
from tests.browser import FIND_SOURCE, WINDOW, chromium, lab, offline_page  # noqa: F401
from tests.explorer.helpers import HEAT, download, upload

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
        "from tests.explorer.helpers import take_up",
        "first = lse.explore('square', lse.Settings(N=120)); first",
        "lse.explore('star-1', controls=['M'])",
    ]
    with lab.open(*cells) as notebook:
        yield notebook


@pytest.fixture
def notebook(shared):
    shared.python("first.states.clear() or take_up(first, 'square', lse.Settings(N=120))")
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


def take_up(notebook, problem, settings="N=150, M=2"):
    notebook.python(f"take_up(first, lse.{problem!r}, lse.Settings({settings}))")
    notebook.settle()


def hovered(notebook, x, y):
    """The numbers in the tip that appears over this place of the solution."""
    notebook.page.mouse.move(*on_screen(notebook, "solution", x, y), steps=3)
    tips = notebook.page.locator(".bk-tooltip-row-value").locator("visible=true")
    tips.last.wait_for()
    return [float(tip) for tip in tips.all_inner_texts()]


def drag(notebook, source, start, end, rest=0):
    mouse, (start, end) = notebook.page.mouse, (on_screen(notebook, source, *at) for at in (start, end))
    mouse.move(*start)
    mouse.down()
    notebook.page.wait_for_timeout(rest)
    mouse.move(*end, steps=5)
    mouse.up()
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
        "first.state.solve.solution.singular_values.tolist()"
    )


def test_the_cells_control_draws_seams_and_offers_each_spectrum(notebook):
    notebook.python("take_up(first, 'square', lse.Settings(N=1600, L=1000, M=1))")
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


def test_a_hovers_coordinates_and_value_belong_together(notebook):
    take_up(notebook, HEAT)
    x, t, u = hovered(notebook, 0.5, 0.99)
    assert (x, t) == pytest.approx((0.5, 0.99), abs=0.02)
    assert u == pytest.approx(notebook.python(f"first.state.solve.solution({x}, {t})"), abs=2e-6)
    ring = "box(r=(1, 2), a=(0, 1.9*pi))"
    take_up(
        notebook, lse.Problem("laplace(u) = f", ring, ["u = g on boundary"], exact="r*a", geometry="polar")
    )
    r, a, u = hovered(notebook, 0, -1.5)
    assert (r, a) == pytest.approx((1.5, 1.5 * np.pi), abs=0.05)
    assert u == pytest.approx(notebook.python(f"first.state.solve.solution({r}, {a})"), abs=2e-5)


def test_a_value_at_a_point_and_curves_that_play(notebook):
    take_up(notebook, HEAT, "N=300, M=2")
    notebook.type("point", "0.5, 1")
    assert notebook.find(".lse-value").inner_text().startswith("= 0.3727")
    notebook.type("point", "")
    notebook.click("Curves in time")
    notebook.find(".lse-plots button:text-is('▶')").click()
    notebook.page.wait_for_function(f"({FIND_SOURCE})('curve now', 0).data.y[512] > 0.5")
    notebook.click("❚❚")
    t = notebook.python("first.view.slicer.at['t']")
    assert t < 1 and max(notebook.data("curve now")["y"]) == pytest.approx(
        np.exp(-0.1 * np.pi**2 * t), abs=1e-5
    )
    notebook.click("Curves in time")
    assert notebook.coloured() > 0.15


def test_axes_forget_the_last_control_and_the_last_case(notebook):
    notebook.slide("method", 1)
    notebook.click("New draw")
    labels = f"""() => {{
        const axis = [...({PLOT_OF})("trail").axis_views].find((view) => view.dimension === 0);
        return axis.compute_labels([0, 2]).items.map((label) => label.text);
    }}"""
    assert notebook.page.evaluate(labels) == ["0", "2"]
    drag(notebook, "spectrum", (20, 1), (50, 1e-6))
    end = f"({PLOT_OF})('spectrum').model.x_range.end"
    notebook.slide("M", 1)
    assert notebook.page.evaluate(end) == pytest.approx(50, abs=2)
    notebook.choose("star-1")
    assert notebook.page.evaluate(end) > len(notebook.data("spectrum")["index"])


def test_a_typo_fades_the_plots_and_a_download_waits_for_an_edit(notebook, tmp_path):
    take_up(notebook, HEAT)
    notebook.click("Your problem")
    notebook.type("equation-text", "u_t = sni(x)")
    assert notebook.faded() == [True, True]
    notebook.find(".lse-control-equation-text textarea").fill("u_t = 2*k*u_xx")
    notebook.page.evaluate(
        "document.body.addEventListener('click', (e) => (window.saved = e.target.download))"
    )
    x, t, u, _ = np.loadtxt(download(notebook, "CSV", tmp_path), delimiter=",", skiprows=1).T
    np.testing.assert_allclose(u, np.sin(np.pi * x) * np.exp(-0.2 * np.pi**2 * t), atol=1e-3)
    assert notebook.page.evaluate("window.saved") == "field.csv"  # VS Code listens for downloads there


def test_a_slider_keeps_text_that_is_still_being_typed(notebook):
    take_up(notebook, HEAT)
    notebook.click("Your problem")
    box = notebook.find(".lse-control-parameters-text input")
    box.fill("k = 0.1; q = (")
    notebook.find(".lse-control-parameters :is(.noUi-handle, .ui-slider-handle)").drag_to(
        notebook.find(".lse-control-parameters .lse-label")
    )
    notebook.settle()
    assert box.input_value().startswith("k = 0.0") and box.input_value().endswith("; q = (")


def test_messages_are_in_view_while_the_panels_foot_is_not(notebook):
    notebook.page.set_viewport_size({"width": 1366, "height": 560})
    notebook.click("Auto")
    notebook.page.locator(".lse-explorer").first.evaluate("(el) => el.scrollIntoView()")
    try:
        for part in (".lse-verdict", ".lse-status"):
            api.expect(notebook.find(part)).to_be_in_viewport(ratio=0.99, timeout=5000)
    finally:
        notebook.page.set_viewport_size(WINDOW)


def test_points_on_request_and_a_time_slider(notebook):
    notebook.click("Points")
    assert f"NI {len(notebook.data('error interior')['x'])} " in notebook.status()
    notebook.click("Points")
    notebook.choose("nonlinear-diffusion")
    notebook.scrub("Home")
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


def test_a_new_shape_fills_its_frame_and_long_colour_labels_fit(notebook):
    strip = "'laplace(u) = 0', 'box(x=(0, 2), y=(0, 1))', ['u = 1 + x/1e4 on boundary']"
    notebook.python(f"take_up(first, lse.Problem({strip}))")
    fitted = """() => [...Bokeh.index.all_views()].some(({ model, plot_view: plot, _axis_view: labels }) =>
        model.type == "ColorBar" && model.color_mapper.low > 0.99 && plot.el.checkVisibility()
        && plot.frame.bbox.width > 1.5 * plot.frame.bbox.height
        && plot.frame.bbox.right + model.width + labels.get_size().height <= plot.el.clientWidth)"""
    notebook.page.wait_for_function(fitted, timeout=20_000)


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
    drag(notebook, "solution", (0.5, 0.5), (0.75, 0.75))
    assert notebook.python("first.state.solve.solution.problem.model.domain.measure") == pytest.approx(
        0.875, abs=0.02
    )
    drag(notebook, "solution", (1, 0), (2, 0), rest=500)  # after a pause, and out of the frame
    assert notebook.python("first.state.solve.solution.problem.model.domain.bounds[0, 1]") == pytest.approx(
        2, abs=0.03
    )
    (tmp_path / "wedge.dat").write_text("A wedge\n0 0\n1 0\n0 1\n", encoding="utf-8")
    upload(notebook, "Outline…", tmp_path / "wedge.dat")
    notebook.click("As the shape")
    assert notebook.data("vertices") == {"x": [0, 1, 0], "y": [0, 0, 1], "size": [10] * 3}
    notebook.type("equation-text", "laplace(u) = <b>")
    assert "<b>" in notebook.find(".lse-complaint").inner_text() and notebook.data("solution")["image"]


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
    assert notebook.data("trail now")["y"][0] < 1e-6

    notebook.choose("peak")
    notebook.type("auto", "1e-15")
    notebook.find(".lse-primary").click()
    notebook.find(".lse-verdict").get_by_text("after attempt").wait_for()
    notebook.click("Stop")
    assert "Stopped at the best so far" in notebook.find(".lse-verdict").inner_text()
    assert notebook.python("first.state.solution().settings.N") == int(
        notebook.find(".lse-control-N input").input_value()
    )
    assert not notebook.python("first.state.solution().converged")


def test_a_reloaded_page_is_up_to_date_and_gets_one_copy_of_bokeh(notebook, lab):  # noqa: F811
    notebook.slide("N", 2)
    before, sizes = notebook.data("error"), []
    notebook.page.on(
        "websocket", lambda link: link.on("framereceived", lambda frame: sizes.append(len(frame)))
    )
    notebook.reload()
    assert notebook.data("error") == before and notebook.data("error", panel=1)["image"]
    assert sum(size > 1e6 for size in sizes) == 1
    saved = (lab.folder / "notebook-0.ipynb").read_text(encoding="utf-8")
    assert len(re.sub(r"data:image/png;base64,[\w+/=]*", "", saved)) < 10_000  # apart from a picture of each
    notebook.slide("N", 1)
    assert notebook.data("error") != before and notebook.coloured() > 0.1
