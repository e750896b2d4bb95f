"""Films, slices through any number of coordinates, and the pictures of each kind of problem."""

import subprocess
import sys

import numpy as np
import pytest
from bokeh.models import LinearColorMapper, Plot

import lseelm_explore as lse
from lseelm_explore.display.section import section
from lseelm_explore.plots import plot_boundary_error, plot_error, plot_solution
from tests.explorer.helpers import faded, run_copied_code, status, words

pytestmark = pytest.mark.filterwarnings("ignore::lseelm_explore.AccuracyWarning")
FLAT = lse.Settings(N=200, L=60, M=0.1, method="pielm")
PLATE = lse.Problem(
    "u_t = laplace(u) + f",
    "box(x=(0, 1), y=(0, 1), t=(0, 2))",
    ["u = g on boundary", "u = g on t = 0"],
    exact="x + 2*y - 3*t",
)
SPIRAL = lse.Problem("u' = 2*I*u", "0 < x < 3", ["u(0) = 3"], exact="3*exp(2*I*x)")


def film(layout, name="t"):
    """The picture and the title of each frame."""
    frames = layout.select_one({"name": f"{name} slider"}).tags
    return [(changes[0][2]["image"][0], changes[1][2]) for changes in frames]


def test_a_solution_in_time_is_a_film_on_one_scale():
    solution = lse.solve(PLATE, FLAT)
    layout = plot_solution(solution)
    x, y = np.meshgrid(*[(np.arange(96) + 0.5) / 96] * 2)
    for (image, title), t in zip(film(layout), np.linspace(0, 2, 81), strict=True):
        np.testing.assert_allclose(image, x + 2 * y - 3 * t, atol=1e-3)
        assert title == f"Solution u at t = {t:.3g}"
    mapper = layout.select_one({"type": LinearColorMapper})
    assert (mapper.low, mapper.high) == pytest.approx((-6, 3))
    assert not list(plot_solution(solution, at=1).select({"name": "t slider"}))


def test_the_panel_makes_a_film_once_and_drops_it_with_its_solution():
    panel = lse.explore(PLATE, FLAT)
    player, mapper = panel.view.slicer.players["t"], panel.view.solution_plot.canvas(2).mapper
    assert not player.slider.tags
    player.button.active = True
    first, solution = film(player.layout)[0][0], panel.state.solution()
    player.button.active, player.slider.value = False, 20
    assert film(player.layout)[0][0] is first and panel.state.solution() is solution
    assert (mapper.low, mapper.high) == pytest.approx((-6, 3))
    panel.controls["M"].value = 0.2
    assert not player.slider.tags
    player.slider.value = 30  # moving through time by hand keeps the scale still too
    assert (mapper.low, mapper.high) == pytest.approx((-6, 3))


def test_a_slice_across_a_hole_is_masked_and_outlined():
    drilled = "(box(x=(0, 2), y=(0, 1)) - disk((1, 0.5), 0.25))*box(z=(0, 1))"
    where = section(lse.Problem("laplace(u) = 1", drilled, ["u = 0 on boundary"]), {"y": 0.35})
    assert where.names == ("x", "z") and where.inside.mean() == pytest.approx(0.8, abs=0.01)
    ends = sorted([*ring.min(axis=0), *ring.max(axis=0)] for ring in where.rings)
    np.testing.assert_allclose(ends, [[0, 0, 0.8, 1], [1.2, 0, 2, 1]], atol=1e-4)


def test_a_solid_is_sliced_along_each_axis_with_its_conditions_and_its_boundary():
    dome = lse.Problem(
        "laplace(u) = 0",
        "ball((0, 0, 0), 1) & box(x=(-1, 1), y=(-1, 1), z=(0, 1))",
        ["u = x on z = 0", "u = x + z elsewhere"],
    )
    panel = lse.explore(dome, FLAT.replace(method="lse-elm"), views=["problem", "inside"])
    view = panel.view
    view.slicer.menu.value = "y, z"
    view.slicer.players["x"].slider.value = 64  # x = 0.6, where the slice is half a disk of radius 0.8
    lines = view.marks.lines.data
    marks = {
        colour: np.hypot(y, z) for y, z, colour in zip(*map(lines.get, ("xs", "ys", "colour")), strict=True)
    }
    assert [np.nanmax(radii) for radii in marks.values()] == pytest.approx([0.8, 0.8], abs=0.02)
    walked = plot_boundary_error(panel.state.solution(), at={"x": 0.6})
    distance = walked.select_one({"name": "boundary between the collocation points"}).data["x"]
    assert np.ptp(distance) == pytest.approx(0.8 * np.pi + 1.6, rel=0.01)


def test_a_point_source_leaves_colours_for_the_rest():
    well = lse.Problem("-laplace(u) = 2*pi*delta(x)*delta(y)", "disk((0, 0), 1)", ["u = 0 on boundary"])
    layout = plot_solution(lse.solve(well, FLAT), show="hypot(u_x, u_y)")  # 1/r, up to 90 at a pixel
    assert layout.select_one({"type": LinearColorMapper}).high == pytest.approx(1 / 0.08, rel=0.05)


def test_a_half_line_says_what_is_spanned_on_every_tab():
    tail = lse.Problem("u'' = k*u", "0 < x < inf", ["u(0) = 1", "u = 0 at x = inf"], parameters={"k": "1/4"})
    panel = lse.explore(tail, lse.Settings(N=40, L=30, M=1))
    assert "infinite" in panel.view.solution_plot.canvas(1).figure.xaxis[0].axis_label
    for tab in ("compare", "inside", "nonlinear", "problem", "fit"):
        panel.tabs.value = tab
        assert "span 0 ≤ x ≤" in status(panel) and not faded(panel), status(panel)
    panel.view.invent.click()
    assert list(panel.view.menus) == ["x", "u"] and "readings 30" in status(panel)


def test_a_complex_unknown_is_drawn_in_four_parts_and_has_one_error():
    solution = lse.solve(SPIRAL, lse.Settings(N=12, L=12, M=0.7))
    cells = [cell for cell, *_ in plot_solution(solution).children]
    titles = [cell.select_one({"type": Plot}).title.text for cell in cells]
    assert titles == [f"{part} of u" for part in ("Modulus", "Phase", "Real part", "Imaginary part")]
    modulus, phase, real, imag = (cell.select_one({"name": "solution curve"}).data["value"] for cell in cells)
    error = plot_error(solution, limits=(1e-30, 1)).select_one({"name": "error curve"}).data
    ours = solution(x=error["x"])
    np.testing.assert_allclose([modulus * np.exp(1j * phase), real + 1j * imag], [ours, ours], atol=1e-5)
    np.testing.assert_allclose(error["value"], abs(ours - 3 * np.exp(2j * error["x"])), rtol=1e-4, atol=1e-9)


def test_a_phase_gets_colours_that_close_up():
    wave = lse.Problem("laplace(u) + u = 0", "box(x=(0, 1), y=(0, 1))", ["u = exp(I*x) on boundary"])
    mapper = plot_solution(lse.solve(wave, FLAT), show="arg(u)").select_one({"type": LinearColorMapper})
    assert (mapper.low, mapper.high) == (-np.pi, np.pi) and mapper.palette[0] == mapper.palette[-1]


def test_the_panel_offers_each_part_of_a_complex_unknown(monkeypatch):
    panel = lse.explore(SPIRAL, lse.Settings(N=80, M=1))
    menu, view = panel.controls.showing.menu, panel.view
    assert menu.label == "modulus of u" and float(status(panel).split("relative error ")[1]) < 1e-5
    menu.label, view.probe.point.value = "imaginary part of u", "1"
    for layout in (view.plots, run_copied_code(panel, monkeypatch)[1][0]):
        curve = layout.select_one({"name": "solution curve"}).data
        np.testing.assert_allclose(curve["value"], 3 * np.sin(2 * curve["x"]), atol=1e-4)
    view.probe.expression.value = "u"
    assert words(view.probe.result).startswith("= -1.248") and "+ 2.727" in words(view.probe.result)
    assert view.csv().splitlines()[0] == "x,Re u,Im u,absolute error of u"
    for tab in ("compare", "inside", "nonlinear", "problem"):
        panel.tabs.value = tab
        assert not faded(panel), status(panel)


def test_plots_load_no_widgets_until_a_notebook_shows_one():
    script = "import sys, lseelm_explore.plots; assert not {'ipywidgets', 'anywidget'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
