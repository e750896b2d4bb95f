"""A problem is read as it was meant: the roles of its coordinates, its walls, and the data on them."""

import warnings

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.problem.survey.fronts import cuts_along, front, levels_of
from lseelm_explore.problem.text.activation import derivatives

RING, TURN = "1 < r < 2, 0 < theta < 2*pi", "0 < theta < 2*pi"
LAYERS = "where(1 < r < 2, 50, 0.05)"


def places(problem, text):
    """Where the conditions with this text hold."""
    return {p.describe() for p in problem.model.patches if any(c.text == text for c in p.conditions)}


def data(problem, index, *points):
    """The right side of a condition over the coefficient of its first term, on walls."""
    x = np.array(points, float)
    rows = problem.model.conditions[index].rows(x, np.eye(x.shape[1])[[0] * len(x)])
    return rows.data / sum(rows.readings[0].operator.values())


@pytest.mark.parametrize(
    ("geometry", "domain", "harmonic", "roles"),
    [
        (
            "cylindrical",
            "0 < z < 1, 1 < r < 2",
            "log(r) + r^2 - 2*z^2",
            "z is the axial distance, r is the radius",
        ),
        ("cylindrical", "0 < x < 1, 1 < R < 2", "R^2 - 2*x^2", "x is the axial distance, R is the radius"),
        ("cylindrical", "0 < z < 1, 1 < s < 2", "log(s)", "z is the axial distance, s is the radius"),
        ("cylindrical", "1 < a < 2, 0 < b < 1", "a^2 - 2*b^2", "a is the radius, b is the axial distance"),
        ("cylindrical", "1 < ρ < 2, 0 < φ < 1", "ρ*cos(φ)", "ρ is the radius, φ is the angle"),
        ("cylindrical", "1 < r < 2, 0 < z < 1, 0 < phi < 1", "z*r*sin(phi)", "phi is the angle"),
        ("polar", "0 < theta < 1, 1 < r < 2", "r^2*sin(2*theta)", "theta is the angle, r is the radius"),
        ("spherical", "0 < theta < pi, 1 < r < 2", "cos(theta)/r^2", "theta is the polar angle"),
        (
            "spherical",
            f"1 < rho < 2, {TURN}, 0 < phi < pi",
            "rho*sin(phi)*cos(theta)",
            "phi is the polar angle",
        ),
        (
            "spherical",
            "0 < phi < 2*pi, 0 < th < pi, 1 < r < 2",
            "r*sin(th)*sin(phi)",
            "th is the polar angle",
        ),
    ],
)
def test_the_usual_names_decide_the_roles(geometry, domain, harmonic, roles):
    # An exact solution that does not satisfy the equation would be refused.
    problem = lse.Problem("laplace(u) = 0", domain, ["u = g on boundary"], exact=harmonic, geometry=geometry)
    assert roles in problem._repr_mimebundle_()["text/markdown"].replace("&#44;", ",")
    assert not problem.doubts


def test_angles_that_could_be_either_get_a_note():
    with pytest.warns(lse.AccuracyWarning, match="theta is read as the polar angle"):
        domain = "1 < r < 2, 0 < phi < 1, 0 < theta < 1"
        lse.Problem(
            "laplace(u) = 0", domain, ["u = g on boundary"], exact="r*cos(theta)", geometry="spherical"
        )


@pytest.mark.parametrize(
    ("geometry", "domain", "says"),
    [
        ("spherical", "0 < theta < pi, 0 < phi < 1", "this domain has theta"),
        ("spherical", "1 < r < 2, 0 < lat < 1", "latitude"),
        ("cylindrical", "0 < z < 1, 0 < t < 1", "z .axial distance"),
        ("spherical", f"1 < r < 2, {TURN}", "between 0 and pi"),
        ("polar", "0 < theta < 1, -1 < r < 1", "r is the radius, and it cannot be negative"),
    ],
)
def test_names_that_do_not_fit_the_geometry_are_refused(geometry, domain, says):
    with pytest.raises(lse.ProblemError, match=says):
        lse.Problem("laplace(u) = 0", domain, geometry=geometry)


@pytest.mark.parametrize(
    ("geometry", "domain", "others", "walls"),
    [
        ("polar", "0 < r < 1", [], {"r = 1"}),
        ("polar", f"{TURN}, 0 < r < 1", [], {"r = 1"}),
        ("polar", "0 < r < 1, 0 < theta < 1", [], {"r = 1", "theta = 0", "theta = 1"}),
        ("polar", "0 < r < 1, -3.14 < theta < 3.14, 0 < t < 1", [], {"r = 1"}),
        ("cylindrical", f"0 < z < 1, 0 < r < 1, {TURN}", [], {"r = 1", "z = 0", "z = 1"}),
        ("spherical", "0 < r < 1, 0 < theta < pi, 0 < phi < 2*pi", [], {"r = 1"}),
        ("spherical", "1 < r < 2, 0 < theta < 1", [], {"r = 1", "r = 2", "theta = 1"}),
        (None, "0 < x, y < 1", ["periodic in x"], {"y = 0", "y = 1"}),
        (None, "0 < x, y < 1", ["u(0, y) = -u(1, y)", "u_x(1, y) = -u_x(0, y)"], {"y = 0", "y = 1"}),
        ("cartesian", "0 < r < 1", [], {"r = 0", "r = 1"}),
    ],
)
@pytest.mark.parametrize("wall", ["u = 1 on boundary", "u = 1 elsewhere"])
def test_an_axis_a_pole_and_periodic_ends_are_no_walls(geometry, domain, others, walls, wall):
    problem = lse.Problem("laplace(u) = 1", domain, [wall, *others], geometry=geometry)
    assert places(problem, wall) == walls and not problem.doubts


def test_a_beam_on_supports_may_tie_its_slopes_without_being_periodic():
    beam = lse.Problem("u'''' = 1", "0 < x < 1", ["u = 0 on boundary", "u'(0) = u'(1)", "u''(0) = u''(1)"])
    assert places(beam, "u = 0 on boundary") == {"x = 0", "x = 1"}


def test_an_inequality_names_no_axis_and_no_end_of_a_turn():
    hot = "u = 1 on theta < pi"
    disk = lse.Problem("laplace(u) = 0", f"0 < r < 1, {TURN}", [hot, "u = 0 elsewhere"], geometry="polar")
    assert places(disk, hot) == {"r = 1, 0 < theta < 3.1415927"}


def test_a_full_turn_is_periodic_unless_its_ends_are_named():
    whole = lse.Problem(
        "laplace(u) = 0", RING, ["u = sin(theta) on r = 1", "u_n = 0 elsewhere"], geometry="polar"
    )
    assert lse.solve(whole, tol=1e-6)(r=2, theta=0.3) == pytest.approx(0.8 * np.sin(0.3), rel=1e-5)
    slit = whole.replace(conditions=[*whole.conditions, "u = 0 on theta = 0"])
    assert places(slit, "u_n = 0 elsewhere") == {"r = 2", "theta = 6.2831853"}
    pinned = whole.replace(conditions=["u_n = 0 on boundary", "u = 0 at (1, 0)"])
    assert places(pinned, "periodic in theta") == {"theta = 0"}


def test_a_condition_that_is_left_with_no_wall_gets_a_note():
    with pytest.warns(lse.AccuracyWarning, match="holds nowhere"):
        conditions = ["u = sin(theta) on r = 1", "u_n = 0 elsewhere"]
        disk = lse.Problem("laplace(u) = 0", f"0 < r < 1, {TURN}", conditions, geometry="polar")
    assert lse.solve(disk, tol=1e-6)(r=0.5, theta=1) == pytest.approx(0.5 * np.sin(1), rel=1e-5)


@pytest.mark.parametrize(
    ("equation", "kept"),
    [
        ("-laplace(u) = 1", True),
        ("u_z = laplace(u) - u_zz", True),
        ("-laplace(u) + u/r^2 = 0", False),
        ("laplace(u) = 1/r", False),
    ],
)
def test_zero_slope_stays_on_the_axis_only_where_the_equation_implies_it(equation, kept):
    rest = "-3*u_n = 0 elsewhere"
    rod = lse.Problem(equation, "0 < r, z < 1", ["u = 1 on r = 1", rest], geometry="cylindrical")
    assert ("r = 0" in places(rod, rest)) == kept


def test_the_axis_does_not_spoil_the_verdict_on_a_ball():
    domain, exact = "0 < phi < 2*pi, 0 < theta < pi, 0 < r < 1", "r*sin(theta)*cos(phi)"
    ball = lse.Problem("laplace(u) = 0", domain, ["u = g on boundary"], exact=exact, geometry="spherical")
    solution = lse.solve(ball, tol=1e-3)
    assert solution.converged and solution.rmse < 1e-3


def test_a_full_turn_closes_every_unknown_of_a_system():
    equations, conditions = ["laplace(u) = v", "laplace(v) = 0"], ["u = 0 and v = sin(theta) on boundary"]
    plate = lse.Problem(equations, f"0 < r < 1, {TURN}", conditions, ["u", "v"], geometry="polar")
    found = lse.solve(plate, tol=1e-5)(r=0.5, theta=1)
    assert found == pytest.approx(np.sin(1) * np.array([(0.125 - 0.5) / 8, 0.5]), rel=1e-4)


@pytest.mark.parametrize(
    "k", [LAYERS, "where(1 <= r <= 2, 50, 0.05)", "0.05 + 49.95*heaviside(2 - r)*(1 - heaviside(1 - r))"]
)
def test_a_coefficient_on_a_wall_is_read_from_inside(k):
    conditions = ["k*u_n = 1 on r = 1", "u(3) = 0"]
    pipe = lse.Problem("div(k*grad(u)) = 0", "1 < r < 3", conditions, parameters={"k": k}, geometry="polar")
    assert lse.solve(pipe, tol=1e-7)(r=1) == pytest.approx(np.log(2) / 50 + np.log(1.5) / 0.05, rel=1e-6)


@pytest.mark.parametrize("k", [LAYERS, lambda r: np.where((r > 1) & (r < 2), 50, 0.05)])
def test_data_that_the_equation_holds_are_read_from_inside_even_with_one_layer(k):
    problem = lse.Problem("k*u'' = 1", "1 < r < 2", ["u = k on boundary"], parameters={"k": k})
    assert data(problem, 0, [1], [2]) == pytest.approx([50, 50], rel=1e-14)


def test_round_off_does_not_decide_on_a_curved_wall():
    rim = np.column_stack([np.cos(angles := np.arange(50.0)), np.sin(angles)])
    conditions = ["u = k on boundary", "u = where(x^2 + y^2 <= 1, 7, 0) on boundary"]
    for condition, value in zip(conditions, (50, 7), strict=True):
        domain, parameters = "disk((0, 0), 3) - disk((0, 0), 1)", {"r": "hypot(x, y)", "k": LAYERS}
        problem = lse.Problem("laplace(u) = 0", domain, [condition], parameters=parameters)
        assert data(problem, 0, *rim) == pytest.approx(np.full(50, value), rel=1e-14)


@pytest.mark.parametrize("lid", ["where(y >= 1, 1, 0)", "where(y < 1, 0, 1)", "heaviside(y - 1)", "floor(y)"])
def test_a_test_that_only_tells_walls_apart_is_read_as_typed(lid):
    problem = lse.Problem("laplace(u) = 0", "0 < x, y < 1", [f"u = {lid} on boundary"])
    assert data(problem, 0, [0.3, 1], [0.3, 0], [0, 0.5]).tolist() == [1, 0, 0]


def test_an_angle_on_its_branch_cut_is_read_from_inside():
    problem = lse.Problem(
        "laplace(u) = 0", "-2 < x < -1, -1 < y < 0", ["u = g on boundary"], exact="atan2(y, x)"
    )
    assert data(problem, 0, [-1.5, 0]) == pytest.approx(-np.pi, rel=1e-14)
    assert problem.model.exact(np.array([[-1.5, 0]])) == pytest.approx(-np.pi, rel=1e-14)


def test_a_flux_that_is_given_on_a_joint_takes_its_slope_from_the_same_side():
    for k in ("where(x <= 0.5, 400, 1)", "where(x < 0.5, 400, 1)"):
        rod = lse.Problem("(k*u')' = 0", "0 < x < 1", ["u(0) = 0", "k*u'(0.5) = 2"], parameters={"k": k})
        assert lse.solve(rod, tol=1e-7)(x=1) == pytest.approx(1 + 1 / 400, rel=1e-6)


def test_a_single_precision_parameter_raises_no_warning():
    with warnings.catch_warnings(action="error"):
        problem = lse.Problem("u = k", "0 < x < 1", parameters={"k": np.float32(0.5)})
    assert problem.parameters == {"k": 0.5}


def value(text, x, **fields):
    form = lse.Problem(**{"equation": "u = x^2", "domain": "0 < x < 1"} | fields).model.form(
        text, normals=True
    )
    return form.value(np.array([[x]]), form.uniform(np.zeros((1, 1)), 10), np.array([[-1.0]]))[0]


def test_a_long_table_has_one_front_with_a_cut_at_each_reading():
    places = np.sort(np.random.default_rng(0).choice(9999, 500, replace=False) + 1) / 10_000
    values, x = np.cos(40 * places) + 2, np.linspace(-0.5, 1.5, 777)
    parameters = {"k": f"interp(x, {places.tolist()}, {values.round(4).tolist()})"}
    model = lse.Problem("(k*u')' = 1", "0 < x < 1", ["u = 0 on boundary"], parameters=parameters).model
    assert model.form("k").value(x[:, None], {}) == pytest.approx(
        np.interp(x, places, values.round(4)), rel=1e-12
    )
    (level,) = levels_of(model.expressions)
    cuts, left = cuts_along(level, front(level, model.scope, model.domain), model.scope, model.domain)
    assert sorted(cut.numbers[1] for cut in cuts) == pytest.approx(places, abs=1e-13) and not len(left)


def test_a_tables_slope_and_its_parameters():
    table = {"k": "interp(x, [0, a, 3], [1, b, 2])", "a": 1, "b": 4}
    assert [value("k_x", x, parameters=table) for x in (-9, 0, 0.5, 1, 2, 3, 9)] == [0, 3, 3, -1, -1, 0, 0]
    with pytest.raises(lse.ProblemError, match="jump at a value of u"):
        lse.Problem("laplace(interp(u, [300, 400], [1, 2])) = 0", "0 < x < 1")


def test_sums():
    n = np.arange(1, 501)
    assert value("sum(sin(n*pi*x)/n^2, n, 1, 500)", 0.3) == pytest.approx(
        (np.sin(n * np.pi * 0.3) / n**2).sum()
    )
    assert value("1 + 2 sum((-1)^k*x^k, k, 0, N - 1) x", 0.5, parameters={"N": 3}) == 1.75
    assert value("sum(sum(m*n*πx, m, 1, n), n, 1, 3) + 1", 1) == pytest.approx(25 * np.pi + 1)
    assert value("diff(sum(x^n, n, 1, 3), x) + n", 2, parameters={"n": 100}) == 117
    problem = lse.Problem("u = sum(sin(n*x)/n, n, 1, 100)", "0 < x < 1")
    assert len(shown := problem._repr_mimebundle_()["text/markdown"]) < 600 and "100 terms" in shown


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("sum(1/n, n, 1, 501)", "limit of 500"),
        ("sum(sum(sum(x, k, 1, 500), m, 1, 500), n, 1, 500)", "limit of 20000"),
        ("sum(1/n, n, 0, 5)", "divides by zero"),
        ("sum(n, n, 1, 2.5)", "two whole numbers"),
        ("sum(n, 1, 5)", "two whole numbers"),
        ("sum(x)", "two whole numbers"),
        ("sum(x, x, 1, 2)", "another name"),
        ("sum(n, n, 1, inf)", "not a finite number"),
        ("exact(u)", "needs a problem with an `exact`"),
    ],
)
def test_what_a_sum_or_exact_cannot_mean_is_refused(text, says):
    with pytest.raises(lse.ProblemError, match=says):
        value(text, 0.5)


def test_an_expression_may_use_the_exact_solution_and_the_problem_may_not():
    for text, wanted in {
        "u - exact": 1,
        "u_x - exact(u_x)": 4,
        "|grad(u - exact(u))|": 4,
        "exact(u_n)": -6,
    }.items():
        assert value(text, 3, exact="x^2") == wanted
    assert value("exact", 3, exact=lambda x: x**2) == 9
    with pytest.raises(lse.ProblemError, match="expression of the unknowns"):
        value("exact(x)", 3, exact="x^2")
    with pytest.raises(lse.ProblemError, match="only in an expression of its solution"):
        lse.Problem("u = exact", "0 < x < 1", exact="x")


def test_the_activations_of_neural_networks():
    z = np.array([-800, -1, 0.5, 800])
    logistic = np.array([0, 1 / (1 + np.e), 1 / (1 + np.exp(-0.5)), 1])
    softplus = [f(z) for f in derivatives("softplus", 2)]
    assert softplus[0] == pytest.approx([0, np.log(1 + 1 / np.e), np.log(1 + np.exp(0.5)), 800])
    assert softplus[1] == pytest.approx(logistic) and softplus[2] == pytest.approx(logistic * (1 - logistic))
    assert derivatives("sigmoid", 0)[0](z) == pytest.approx(logistic)
    assert [f(z).tolist() for f in derivatives("ReLU", 2)] == [[0, 0, 0.5, 800], [0, 0, 1, 1], [0] * 4]
    assert value("relu(x - 1) + sigmoid(x - 3) + softplus(x - 3)", 3) == pytest.approx(2.5 + np.log(2))
