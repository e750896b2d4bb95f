"""Getting at the answer: a value at a point, the table, curves in time, and polar shapes."""

import re

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore import plots
from lseelm_explore.display.section import section
from lseelm_explore.explorer.widgets.probe import trusted
from tests.explorer.helpers import HEAT, run_copied_code, status, words

SMALL = lse.Settings(N=150, M=2)
RING = "box(r=(1, 2), theta=(-pi/2, pi))"


def heat(x, t):
    return np.sin(np.pi * x) * np.exp(-0.1 * np.pi**2 * t)


def table(panel):
    header, *rows = panel.view.csv().splitlines()
    return header, np.loadtxt(rows, delimiter=",").T


def ask(panel, expression, point):
    panel.view.probe.expression.value, panel.view.probe.point.value = expression, point
    return words(panel.view.probe.result)


@pytest.mark.parametrize("exact", [None, "sin(pi*x)*exp(-0.1*pi^2*t)"])
@pytest.mark.parametrize(("N", "fewest"), [(60, 1), (300, 5)])
def test_every_digit_of_a_value_is_right(exact, N, fewest):
    panel = lse.explore(HEAT.replace(exact=exact), SMALL.replace(N=N, L=2 * N))
    for expression, point, truth in [
        ("", "0.5, 1", heat(0.5, 1)),
        ("-k*u_x", "t = 1/2, x = 0", -0.1 * np.pi * heat(0.5, 0.5)),
        ("u_xx", "(0.3, 0)", -(np.pi**2) * heat(0.3, 0)),
        ("u*sqrt(x - 0.5)", "0.75, 1", heat(0.75, 1) / 2),
    ]:
        shown = re.match(r"= (-?\d+\.?(\d*)) \(error about", ask(panel, expression, point))
        assert len(shown[2]) >= fewest - (expression == "u_xx")
        assert abs(float(shown[1]) - truth) <= 10.0 ** -len(shown[2])


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((36.25631, 0.004, 50), "36.26 (error about 4e-03)"),
        ((12345.0, 40, 1e4), "1.23e+04 (error about 4e+01)"),
        ((2.0, 0, 1), "2.00000000000000 (error about 2e-15)"),
        ((1e-9, 2e-8, 1), "0 (to within 2e-08)"),
        ((0.4, 0.3, 1), "unknown: no digit can be trusted (error about 3e-01)"),
        ((1.0, np.nan, 1), "unknown: no error can be given for this solve"),
    ],
)
def test_rounding_follows_the_error(figures, text):
    assert trusted(*figures) == text


def test_a_maximum_is_the_one_that_the_solution_gives():
    panel = lse.explore(HEAT, SMALL)
    top = panel.state.solution().maximum("u")
    assert ask(panel, "", "max").startswith(f"= {trusted(top.value, top.error, 1)} at x = 0.5")
    flux = ask(panel, "-k*u_n", "Minimum on x = 1")
    assert float(flux.split()[1]) == pytest.approx(0.1 * np.pi * heat(0.5, 1), abs=1e-2) and "t = 1" in flux


def test_a_value_that_cannot_be_given_says_why():
    panel = lse.explore(HEAT, SMALL)
    assert "outside the domain" in ask(panel, "u", "2, 1")
    assert "<img" in ask(panel, "<img src=x>", "0.5, 1") and "<img" not in panel.view.probe.result.value
    assert "normal" in ask(panel, "u_n", "0, 1") and status(panel).startswith("Estimated error")
    floating = lse.Problem("u'' = 0", "0 < x < 1", ["u_n = 0 on boundary"])
    assert "no error can be given" in ask(lse.explore(floating, SMALL), "u", "0.5")


def test_the_table_reaches_the_boundary_and_the_final_time():
    header, (x, t, u, _) = table(lse.explore(HEAT, SMALL))
    assert header == "x,t,u,estimated error" and len(x) == 101**2
    assert {(0, 0), (1, 1), (0.5, 1)} <= set(zip(x, t, strict=True))
    np.testing.assert_allclose(u, heat(x, t), atol=1e-4)
    _, (x, y, t, *_) = table(lse.explore("nonlinear-diffusion", SMALL))
    assert set(t) == {0.25} and (x.max(), y.max()) == (1, 1)


def test_the_table_follows_a_curved_boundary_and_survives_data_that_are_infinite_there():
    disk = lse.Problem("laplace(u) = f", "disk((0, 0), 1)", ["u = g on boundary"], exact="x*y")
    header, (x, y, u, error) = table(lse.explore(disk, SMALL))
    assert header == "x,y,u,absolute error" and np.sum(abs(np.hypot(x, y) - 1) < 1e-12) > 300
    np.testing.assert_allclose(abs(u - x * y), error, atol=1e-14)
    wire = lse.Problem("u_rr + u_r/r = 4", "0 < r < 1", ["u'(0) = 0", "u(1) = 1"], exact="r^2")
    panel = lse.explore(wire, SMALL)
    panel.view.residual.value = True
    _, (r, *_, residual) = table(panel)
    assert r[0] == 0 and np.isnan(residual[0]) and np.isfinite(residual[1:-1]).all()


def test_curves_at_chosen_times(monkeypatch):
    panel = lse.explore(HEAT, SMALL)
    view = panel.view
    view.curves.value, view.times.value = True, "0.1, 1"
    view.slicer.players["t"].slider.value = 40
    copied = run_copied_code(panel, monkeypatch)[1][0]
    for layout, name, t in [(view.plots, "t = 0.1", 0.1), (view.plots, "now", 0.5), (copied, "t = 1", 1)]:
        curve = layout.select_one({"name": f"curve {name}"}).data
        np.testing.assert_allclose(curve["y"], heat(curve["x"], t), atol=1e-4)
    view.times.value = "2"
    assert status(panel).startswith("The times must be 1 to 12 numbers from 0 to 1")
    panel.controls.menu.value = "square"
    assert status(panel).startswith("RMSE") and view.curves.layout.display == "none"
    with pytest.raises(lse.ProblemError, match="times needs"):
        plots.plot_solution(panel.state.solution(), times=[0])


@pytest.mark.parametrize(
    ("geometry", "domain", "exact", "bounds", "area"),
    [
        ("polar", RING, "r*cos(theta)", [[-2, 2], [-2, 2]], 9 * np.pi / 4),
        ("cylindrical", "box(r=(1, 2), theta=(0, pi), z=(0, 1))", "r*cos(theta)", [[-2, 2], [0, 2]], 4.712),
        ("spherical", "box(r=(1, 2), theta=(0, pi))", "r*sin(theta)", [[0, 2], [-2, 2]], 4.712),
    ],
)
def test_a_radius_and_an_angle_are_drawn_on_their_true_shape(geometry, domain, exact, bounds, area):
    problem = lse.Problem("laplace(u) = f", domain, ["u = g on boundary"], exact=exact, geometry=geometry)
    panel = lse.explore(problem, lse.Settings(N=400, M=1), views="problem")
    panel.view.points.value = True
    where, picture = section(problem), panel.view.solution_plot.canvas(2).source.data
    np.testing.assert_allclose(where.bounds, bounds, atol=1e-3)
    (image,), inside = picture["image"], where.inside
    across = picture["x"][0] + picture["dw"][0] * (np.arange(128) + 0.5) / 128
    np.testing.assert_allclose(image[inside], np.tile(across, (128, 1))[inside], atol=1e-2)
    assert inside.mean() * picture["dw"][0] * picture["dh"][0] == pytest.approx(area, rel=0.01)
    marks, dots = panel.view.marks.lines.data, panel.view.error_plot.interior.data
    radii = np.hypot(np.concatenate([*marks["xs"], dots["x"]]), np.concatenate([*marks["ys"], dots["y"]]))
    assert (np.nanmin(radii), np.nanmax(radii)) == pytest.approx((1, 2))
