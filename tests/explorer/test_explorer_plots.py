"""The figures hold the right numbers in the right places."""

import numpy as np
import pytest
from bokeh.embed import file_html
from bokeh.models import ColumnDataSource, LogColorMapper

import lseelm_explore as lse
from lseelm_explore import plots
from lseelm_explore.api.solve import solve_with
from lseelm_explore.display.section import section
from lseelm_explore.plots.inside import error_along
from lseelm_explore.plots.parts.field import limits_of
from lseelm_explore.plots.shown import Shown

SMALL = lse.Settings(N=200)


def data(layout, name):
    return layout.select_one({"type": ColumnDataSource, "name": name}).data


def test_the_field_is_upright_and_cut_to_the_shape():
    image = data(plots.plot_solution(solve_with(lse.case("l-shape-1"), SMALL)), "solution")["image"][0]
    x, y = np.meshgrid(*[(np.arange(128) + 0.5) / 128] * 2)
    expected = np.where((x > 0.5) & (y > 0.5), np.nan, np.exp(-x) * (x + y**3))
    np.testing.assert_allclose(image, expected, atol=1e-5)


@pytest.mark.parametrize("domain", ["box(x=(0, 1), y=(0, 2), t=(0, 3))", "box(t=(0, 3), x=(0, 1), y=(0, 2))"])
def test_a_slice_is_taken_in_time_whatever_the_order_of_the_coordinates(domain):
    conditions = ["u = g on boundary", "u = g on t = 0"]
    problem = lse.Problem("u_t = laplace(u) + f", domain, conditions, exact="x + 10*y + 100*t")
    layout = plots.plot_solution(solve_with(problem, SMALL.replace(M=0.2)), at=1.5)
    x, y = np.meshgrid((np.arange(128) + 0.5) / 128, (np.arange(128) + 0.5) / 64)
    np.testing.assert_allclose(data(layout, "solution")["image"][0], x + 10 * y + 150, atol=1e-2)


def test_at_names_any_slice_as_integrate_does():
    walls = ["u = g on boundary"]
    cube = lse.Problem("laplace(u) = f", "box(x=(0, 1), y=(0, 2), z=(0, 1))", walls, exact="x + 10*y + 100*z")
    solution, across = solve_with(cube, SMALL.replace(M=0.2)), (np.arange(128) + 0.5) / 128
    x, z = np.meshgrid(across, across)
    image = data(plots.plot_overview(solution, at={"y": 0.05}, points=True), "solution")["image"][0]
    np.testing.assert_allclose(image, x + 0.5 + 100 * z, atol=1e-2)
    curve = data(plots.plot_solution(solution, at={"z": 0, "x": 1}), "solution curve")
    np.testing.assert_allclose(curve["value"], 1 + 10 * curve["x"], atol=1e-2)
    assert section(cube, {"z": 0}) is section(cube, 0)
    bent = solve_with(lse.case("l-shape-1"), SMALL)
    curve = data(plots.plot_solution(bent, at={"y": 0.75}), "solution curve")
    np.testing.assert_array_equal(np.isnan(curve["value"]), curve["x"] > 0.5)
    for at, said in [
        ({"y": 2}, "does not meet"),
        ({"q": 0}, "at must"),
        ({"x": 0, "y": 0}, "at must"),
        ("y", "at must"),
    ]:
        with pytest.raises(lse.ProblemError, match=said):
            plots.plot_error(bent, at=at)
    (ends,) = error_along(bent, section(bent.problem, {"y": 0.2})).lines.values()
    assert set(ends.x) == {0, 1}  # a line meets the outline at its two ends only


def test_an_ode_gets_a_curve_and_an_estimated_error():
    problem = lse.Problem("u'' = -u", "box(x=(0, 1))", ["u(0) = 0", "u'(0) = 1"])
    layout = plots.plot_overview(solve_with(problem, lse.Settings(N=40)), points=True)
    curve = data(layout, "solution curve")
    np.testing.assert_allclose(curve["value"], np.sin(curve["x"]), atol=1e-6)
    assert "Estimated error" in [getattr(model, "text", "") for model in layout.references()]
    assert list(data(layout, "error boundary")["x"]) == [0]


def test_the_error_is_absolute_on_the_scale_asked_for():
    solution = solve_with(lse.case("square"), SMALL)
    layout = plots.plot_error(solution, points=True, limits=(1e-9, 1e-2))
    mapper, point = layout.select_one({"type": LogColorMapper}), np.array([[20.5, 90.5]]) / 128
    error = solution.at(point) - solution.problem.model.exact(point)
    assert data(layout, "error")["image"][0][90, 20] == pytest.approx(abs(error[0]), rel=1e-2)
    assert (mapper.low, mapper.high) == (1e-9, 1e-2)
    np.testing.assert_array_equal(data(layout, "error interior")["y"], solution.interior[:, 1])


def test_the_spectrum_is_the_solutions():
    solution = solve_with(lse.case("square"), SMALL)
    np.testing.assert_array_equal(
        data(plots.plot_spectrum(solution), "spectrum")["value"], solution.singular_values
    )


@pytest.mark.parametrize(
    "name", ["square", "star-2", "extrapolation-l-1", "burgers-fisher", "nonlinear-diffusion"]
)
def test_the_plotted_rmse_is_close_to_the_solutions(name):
    solution = solve_with(lse.case(name), SMALL)
    where = section(solution.problem)
    rmse = (subject := Shown(solution)).rmse(where, subject.error(where, where.of(subject)))
    assert rmse == pytest.approx(solution.rmse, rel=0.25)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "values", [[0.0], [np.nan], [5.0, 5.0], [-np.inf, 1e300], [1e-300, 2e-300], [-3.0, 7.0]]
)
def test_colour_limits_are_usable_for_any_field(values, log):
    low, high = limits_of(np.array(values), log=log)
    assert np.isfinite([low, high]).all() and (0 if log else -np.inf) < low < high


def test_a_plot_that_a_notebook_has_drawn_is_still_bokehs_to_show(monkeypatch):
    layout, shown = plots.plot_overview(solve_with(lse.case("square"), SMALL)), []
    monkeypatch.setattr("lseelm_explore.plots.live.display", shown.append)
    for _ in range(2):
        layout._ipython_display_()
    for widget in shown:
        (copy,) = widget.children[0].document.roots
        np.testing.assert_array_equal(data(copy, "error")["image"], data(layout, "error")["image"])
    assert len(shown) == 2 and layout.document is None and "Absolute error" in file_html(layout)
