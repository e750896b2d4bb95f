"""One number from a solution, and how far to trust it: values on joints and corners, extremes and errors."""

import numpy as np
import pytest
from scipy.interpolate import interp1d

import lseelm_explore as lse
from lseelm_explore.api.solution import quantity_of
from lseelm_explore.problem.measures.parts import parts_of

pytestmark = pytest.mark.filterwarnings("error")
SQUARE, ELL = "0 < x, y < 1", "box(x=(-1, 1), y=(-1, 1)) - box(x=(0, 1), y=(-1, 0))"


def covered(value, error, truth, within):
    return np.all(abs(value - truth) <= error) and np.all(error < within)


@pytest.fixture(scope="module")
def bump():
    problem = lse.Problem("-laplace(u) = f", SQUARE, ["u = 0 on boundary"], exact="sin(pi*x)*sin(pi*y)")
    return lse.solve(problem, lse.Settings(N=200))


@pytest.fixture(scope="module")
def rod():
    conditions = ["u = 0 on boundary", "u(x, 0) = sin(x)"]
    return lse.solve(lse.Problem("u_t = u_xx", "0 < x < pi, 0 < t < 1", conditions), tol=1e-6)


@pytest.fixture(scope="module")
def ell():
    return lse.solve(lse.Problem("-laplace(u) = 1", ELL, ["u = 0 on boundary"]), tol=1e-5)


@pytest.mark.parametrize(("test", "k"), [("x <= 0.5", 400), ("x < 0.5", 1)])
def test_on_a_joint_a_coefficient_and_its_slope_come_from_one_side(test, k):
    conditions, parameters = ["u(0) = 0", "u(1) = 1"], {"k": f"where({test}, 400, 1)"}
    solution = lse.solve(lse.Problem("(k*u')' = 0", "0 < x < 1", conditions, parameters=parameters))
    flux = 2 / (1 + 1 / 400)
    assert solution.evaluate("k*u'", x=[0, 0.5, 1]) == pytest.approx([flux] * 3, rel=1e-5)
    assert solution.evaluate("k", x=0.5) == k and solution.evaluate("u'", x=0.5) == pytest.approx(flux / k)
    assert solution.integrate("k*u'", on="x = 0.5") == pytest.approx(flux, rel=1e-5)
    assert solution.maximum("k*u'").value == pytest.approx(flux, rel=1e-5)
    assert solution.integrate("diff(k*u', x)") == pytest.approx(0, abs=1e-5)


def test_so_they_do_on_curved_walls_and_joints():
    conditions = ["k*u_n = 1 on disk((0, 0), 1)", "u = 0 elsewhere"]
    parameters = {"k": "where(1 < hypot(x, y) <= 2, 5, 1)"}
    problem = lse.Problem(
        "div(k*grad(u)) = 0", "disk((0, 0), 3) - disk((0, 0), 1)", conditions, "u", parameters
    )
    solution, angles = lse.solve(problem, tol=1e-4), np.arange(20.0)
    for r in (1, 2):
        found = solution.evaluate("k*(x*u_x + y*u_y)", r * np.cos(angles), r * np.sin(angles))
        assert found == pytest.approx(-np.ones(20), rel=1e-2)
        assert abs(solution.integrate("k*u_n", on=f"disk((0, 0), {r})")) == pytest.approx(2 * np.pi, rel=1e-3)


def test_a_python_function_is_never_called_beyond_the_domain():
    k = interp1d([0, 1], [1, 2])  # it raises an error outside its table
    problem = lse.Problem("u'' = k", "0 < x < 1", ["u(0) = 0", "k*u'(1) = 2"], parameters={"k": k})
    solution = lse.solve(problem, lse.Settings(N=60))
    assert solution.evaluate("k*u'", x=[0, 1]) == pytest.approx([-0.5, 2], abs=1e-6)
    assert solution.maximum("k*u'").value == pytest.approx(2, abs=1e-6)


def test_an_integral_on_the_boundary_leaves_out_periodic_ends():
    ring = lse.Problem("u = r", "1 < r < 2, 0 < theta < 2*pi", geometry="polar")
    strip = lse.Problem("laplace(u) = 1", SQUARE, ["u = 0 on boundary", "periodic in x"])
    for problem, length in ((ring, 6 * np.pi), (strip, 2)):
        solution = lse.solve(problem, lse.Settings(N=200))
        assert solution.integrate("1", on="boundary") == pytest.approx(length)
    assert solution.integrate("1", on="x = 0") == pytest.approx(1)


def test_the_integral_of_a_jumps_derivative_is_refused(bump):
    for text in ("diff(heaviside(x - 0.4), x)", "laplace(abs(y - 0.5))", "diff(u*floor(2*x), x)"):
        with pytest.raises(lse.ProblemError, match="jumps near"):
            bump.integrate(text)
    assert bump.integrate("diff(abs(x - 0.4), x)") == pytest.approx(0.2)
    assert bump.integrate("diff(heaviside(x - 0.4), x)", at={"x": 0.7}) == 0


def test_an_integrand_that_is_mostly_round_off_stops_there(bump):
    h1 = bump.integrate("(u - exact(u))^2 + |grad(u - exact(u))|^2") ** 0.5
    assert bump.rmse < h1 < 300 * bump.rmse
    assert abs(bump.integrate("u_y", on="left")) < 300 * bump.rmse


def test_points_outside_the_domain_get_a_warning(bump, ell):
    for solution, point in ((bump, [2, 0.5]), (ell, [0.5, -0.5])):
        with pytest.warns(lse.AccuracyWarning, match="outside"):
            solution.at([point])
        with pytest.warns(lse.AccuracyWarning, match="outside"):
            solution.on_grid([[0, point[0], 1], [point[1]]])
    assert bump.on_grid([[0, 1], [0, 1]]).shape == (2, 2) and ell.to_xarray(5)["u"].isnull().any()


def test_a_slope_at_a_singular_corner_is_infinite(ell):
    with pytest.warns(lse.AccuracyWarning, match="is infinite at x = 0, y = 0"):
        found = ell.evaluate("hypot(u_x, u_y)", x=[0, 1, -1], y=[0, 1, 0])
    assert found[0] == np.inf and found[1] < 1e-3 and 0.1 < found[2] < 1
    for ask, text, value in ((ell.maximum, "|grad(u)|", np.inf), (ell.minimum, "u_x", -np.inf)):
        with pytest.warns(lse.AccuracyWarning, match="is infinite at x = 0, y = 0"):
            top = ask(text)
        assert (top.value, top.error) == (value, np.inf) and top.at == pytest.approx(
            {"x": 0, "y": 0}, abs=1e-9
        )
    assert ell.maximum("u").error < 1e-4


def test_a_solve_that_cannot_follow_a_corner_gives_its_peak_no_error(ell):
    solution = lse.solve(
        ell.problem.replace(equation="laplace(u) = 0", conditions=["u = x*y + x on boundary"])
    )
    assert covered(*solution.maximum("u_x")[:2], 2, 1e-2)
    assert solution.evaluate("u_x", 0, 0) == pytest.approx(1, abs=1e-3)
    conditions = ["u = 0 on x = -1", "u = 1 on x = 1", "u_n = 0 elsewhere"]
    bent = lse.Problem(["laplace(u) = 0", "v = u"], ELL, conditions, ["u", "v"])
    with pytest.warns(lse.AccuracyWarning, match="infinite at"):
        assert lse.solve(bent, tol=1e-2).maximum("|grad(u)|").error == np.inf


def test_extremes_over_the_domain_a_place_and_a_slice(bump):
    top = bump.maximum("u")
    assert covered(top.value, top.error, 1, 1e-3) and top.at == pytest.approx({"x": 0.5, "y": 0.5}, abs=1e-3)
    assert covered(*bump.minimum("u_n", on="boundary")[:2], -np.pi, 0.05)
    assert covered(*bump.maximum("u_n", on="y = 0 and 0.25 < x < 0.5")[:2], -np.pi / 2**0.5, 0.05)
    assert covered(*bump.maximum("u", at={"y": 1 / 6})[:2], 0.5, 1e-3)
    assert covered(*bump.minimum("u", at={"x": 0.5, "y": 0.5})[:2], 1, 1e-3)


def test_a_narrow_peak_is_found_and_a_pole_is_infinite(bump):
    top = bump.maximum("u + 3*exp(-((x - 0.9137)^2 + (y - 0.0421)^2)/1e-10)")
    assert top.value == pytest.approx(3 + np.sin(0.9137 * np.pi) * np.sin(0.0421 * np.pi), abs=1e-4)
    assert bump.maximum("x*sin(200*x)*sin(150*y)").value == pytest.approx(63.5 * np.pi / 200, rel=1e-4)
    for text in ("1/x", "-log(hypot(x - 0.3, y - 0.6))"):
        with pytest.warns(lse.AccuracyWarning, match="is infinite"):
            assert bump.maximum(text).value == np.inf


def test_a_thin_layer_is_found_and_a_ratio_on_the_axis_is_finite():
    layer = lse.Problem("1e-6*u'' + u' = 0", "0 < x < 1", ["u(0) = 0", "u(1) = 1"])
    top = lse.solve(layer, tol=1e-5).maximum("u*(1 - u)")
    assert covered(top.value, top.error, 0.25, 1e-2) and top.at["x"] == pytest.approx(
        1e-6 * np.log(2), rel=0.1
    )
    disk = lse.Problem("laplace(u) = 4 - 16*r^2", "0 < r < 1", ["u = 0 on boundary"], geometry="polar")
    assert covered(*lse.solve(disk, tol=1e-8).maximum("u_r/r")[:2], 2, 0.1)


def test_a_list_of_times_gives_a_history(rod):
    times = np.array([0.1, 0.5, 1])
    assert covered(*rod.integrate("u", at={"t": list(times)}, error=True), 2 * np.exp(-times), 1e-4)
    assert rod.integrate("u_n", on="x = 0", at={"t": times}) == pytest.approx(-np.exp(-times), rel=1e-3)
    top = rod.maximum("u", at={"t": times})
    assert covered(top.value, top.error, np.exp(-times), 1e-4) and top.at["t"].tolist() == times.tolist()
    assert rod.integrate("u", at={"t": []}).shape == (0,) and isinstance(rod.integrate("u"), float)
    for bad in ({"t": [0.5, 2]}, {"t": ["a"]}, {"t": [0, 1], "x": [0, 1, 2]}, [0.5], {"y": 1}):
        with pytest.raises(lse.ProblemError, match="at"):
            rod.integrate("u", at=bad)


def test_values_and_integrals_give_their_own_errors(bump):
    x = np.linspace(0, 1, 30)
    assert covered(*bump.evaluate("u_x", x, 0.5, error=True), np.pi * np.cos(np.pi * x), 0.05)
    assert covered(*bump.integrate("u", error=True), 4 / np.pi**2, 30 * bump.rmse)
    assert covered(*bump.integrate("x", error=True), 0.5, 1e-12)
    with pytest.warns(lse.AccuracyWarning):
        floating = lse.solve(bump.problem.replace(conditions=["u_n = g on boundary"]), bump.settings)
    assert floating.integrate("u", error=True)[1] == floating.maximum("u").error == np.inf


def test_the_analyses_get_notes_as_values(bump):
    quantity = quantity_of(bump, "(√2x)/x^3")
    quantity.integral(parts_of(bump.problem.model, None, {"y": 0.5})[0][0])
    assert ["two readings" in quantity.notes[0], "did not converge" in quantity.notes[1]] == [True, True]
