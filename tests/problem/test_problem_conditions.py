"""Where conditions hold, what rows they give, and which problems are doubted or refused."""

import math
import re

import numpy as np
import pytest

from lseelm_explore import Problem, ProblemError
from lseelm_explore.problem.symbolic.terms import by_order
from lseelm_explore.problem.understood import understood

LINE, SQUARE = "box(x=(0, 1))", "box(x=(0, 1), y=(0, 1))"
STRIP, DISK = "box(x=(0, 1), t=(0, 1))", "disk((0, 0), 1)"
CYLINDER, PLATE = f"{DISK} * box(t=(0, 2))", f"{SQUARE} - disk((0.5, 0.5), 0.2)"
START, REST = "u(x, 0) = sin(pi*x)", "u = 0 elsewhere"


def covered(domain, *conditions):
    """The length or area on which the last condition holds."""
    patches = Problem("u = 0", domain, conditions).model.patches
    return sum(p.measure for p in patches if conditions[-1] in [c.text for c in p.conditions])


@pytest.mark.parametrize(
    "domain, conditions, measure",
    [
        (SQUARE, ["u = 0 on boundary"], 4),
        (STRIP, ["u = 0 on the boundary"], 2),
        (SQUARE, ["u = 0 on left"], 1),
        (SQUARE, ["u = 0 on left, top and bottom"], 3),
        (SQUARE, ["u = 0 on x = 0 and x = 1"], 2),
        (SQUARE, ["u = 0 on x = 0, 1"], 2),
        (SQUARE, ["u = 0 on x = 0 or (y = 1 and x < 0.25)"], 1.25),
        (SQUARE, ["u = 0 on y = 0 and x > 0.3"], 0.7),
        (SQUARE, ["u(x, 0) = 0 for 0.2 < x < 0.5"], 0.3),
        (SQUARE, ["u = 0 on y = 0 and x > 0.3", "u_n = 0 elsewhere"], 3.3),
        (SQUARE, ["periodic in x", "u = 0 elsewhere"], 2),
        (SQUARE, ["u = 0 on ∂Ω"], 4),
        (STRIP, ["u(0, t) = 0, t > 0"], 1),
        (STRIP, ["u(0, t) = u(1, t) = 0"], 2),
        (STRIP, ["u(0, t) = 0, u(1, t) = 1"], 2),
        (STRIP, ["u(x=0) = 100"], 1),
        (STRIP, ["u(0, t) = 0 for all t"], 1),
        (STRIP, ["u(0, t) = 0 for t in [0, 0.25]"], 0.25),
        (SQUARE, ["u = 0 on all sides"], 4),
        (STRIP, ["u = 1 at t = 0"], 1),
        (STRIP, ["u(0.5, t) = 1"], 1),
        ("box(x=(0, 1/3), y=(0, 1))", ["u = 0 on x = 0.3333333333"], 1),
        ("box(r=(0, 1e-9), t=(0, 3600))", ["u = 0 on r = 0"], 3600),
        (PLATE, ["u = 0 on (x - 0.5)^2 + (y - 0.5)^2 = 0.04"], 0.4 * math.pi),
        (PLATE, ["u = 0 on disk((0.5, 0.5), 0.2)", "u = 1 elsewhere"], 4),
        (DISK, ["u = 0 on boundary and y > 0.5"], 2 * math.pi / 3),
        (DISK, ["u = 0 on disk((0, 0), 0.2)"], 0.4 * math.pi),
        (SQUARE, ["u = 0 on disk((0, 0), 0.5)"], math.pi / 4),
        (CYLINDER, ["u = 0 on boundary"], 4 * math.pi),
        (CYLINDER, ["u(x, y, 0) = 0"], math.pi),
        (CYLINDER, ["u = 0 on boundary and y > 0 and t < 0.5"], math.pi / 2),
        (CYLINDER, ["u = 0 at (0, 0)"], 2),
    ],
)
def test_place(domain, conditions, measure):
    assert covered(domain, *conditions) == pytest.approx(measure, rel=1e-11)


def test_part_of_a_face_is_cut_out_by_a_mask(rng):
    conditions = ["u = 1 on z = 0 and x^2 + y^2 < 0.25", "u = 0 elsewhere"]
    patches = Problem("laplace(u) = 0", f"{DISK} * box(z=(0, 1))", conditions).model.patches
    (spot,) = [p for p in patches if p.conditions[0].text == conditions[0]]
    points, normals = spot.at(rng.random((500, 2)))
    assert (spot.keep(points) == (np.hypot(*points.T[:2]) < 0.5)).all()
    assert (normals == (0, 0, -1)).all()
    assert spot.measure == pytest.approx(math.pi / 4, rel=0.02)
    assert sum(p.measure for p in patches) == pytest.approx(4 * math.pi)


def test_rows_of_a_robin_condition_and_the_sign_of_its_flux():
    model = Problem("u_t = u_xx", STRIP, ["-2 du/dn = 3(u - 5) on left"]).model
    (patch,) = [p for p in model.patches if p.conditions]
    rows = model.conditions[0].rows(*patch.at(np.array([[0.5]])))
    [(_, operator, *_)], g = rows.readings, rows.data
    coefficients = by_order(operator)
    assert (coefficients[1, 0], coefficients[0, 0], g) == (2, -3, -15)
    assert "u_{n} = -u_{x}" in understood(model)[1]


def test_periodic_matches_each_derivative_below_the_order():
    model = Problem("u_t + u_xxx = 0", STRIP, ["periodic in x", START]).model
    (patch,) = [p for p in model.patches if len(p.conditions) == 3]
    for k, condition in enumerate(patch.conditions):
        rows = condition.rows(*patch.at(np.array([[0.5]])))
        [(near, a, *_), (far, b, *_)], g = rows.readings, rows.data
        assert (near.tolist(), far.tolist()) == ([[0, 0.5]], [[1, 0.5]])
        assert (a[0, (k, 0)], b[0, (k, 0)], g) == (1, -1, 0)


def test_f_and_g_come_from_the_exact_solution():
    model = Problem("-laplace(u) + u^2 = f", DISK, ["u_n + u = g on boundary"], exact="x^2 + y^2").model
    points, normals = model.patches[0].at(np.array([[0.1], [0.6]]))
    assert model.conditions[0].rows(points, normals).data == pytest.approx([3, 3])
    zeros = model.equation.uniform(points, 0)
    assert model.equation.value(points, zeros) == pytest.approx([3, 3])


@pytest.mark.parametrize(
    "equation, domain, conditions, message",
    [
        ("Δu = 0", SQUARE, ["u = 0"], "say where this holds"),
        ("Δu = 0", SQUARE, ["u = 0 on x = 2"], "matches no boundary"),
        ("Δu = 0", SQUARE, ["u = 0 on x = 0.5"], "matches no boundary"),
        ("Δu = 0", SQUARE, ["u = 0 on x = 0 or x = 2"], "matches no boundary"),
        ("Δu = 0", SQUARE, ["u = 0 on y = 0 and x > 2"], "matches no boundary"),
        ("Δu = 0", PLATE, ["u = 0 at (0.5, 0.5)"], "not inside the domain"),
        ("Δu = 0", SQUARE, ["u = 0 on disk((5, 5), 1)"], "not inside the domain"),
        ("Δu = 0", PLATE, ["u = 0 on the hole"], "Repeat the shape as the domain has it"),
        ("Δu = 0", PLATE, ["u = 0 on outer boundary"], "Repeat the shape as the domain has it"),
        ("Δu = 0", SQUARE, ["u = 0 on boundry"], "Did you mean 'boundary'?"),
        ("Δu = 0", SQUARE, ["u = 0 on boundary", "u_n = 0 elsewhere"], "already name all"),
        ("Δu = 0", SQUARE, ["u = 0 on boundary", "u = 1 on top"], "contradict each other on y = 1"),
        ("Δu = 0", SQUARE, ["u_n = 1 on left", "u_x = 1 on left"], "contradict"),
        ("Δu = 0", SQUARE, ["u = 0 on left", "u_n = 0 on left", "u + u_n = 1 on left"], "contradict"),
        ("Δu = 0", SQUARE, ["u = 0 on boundary", "u(0, 0.5) = 1"], "contradict"),
        ("Δu = 0", SQUARE, ["u = 0 on boundary", "u = 1e-20 on top"], "contradict"),
        ("u'' = 0", LINE, ["u(0) = 0", "u(0) = 1"], "contradict"),
        ("u'' = u", LINE, ["u(0) = 0", "u(1) = 1", "periodic in x"], "contradict"),
        ("Δu = 0", SQUARE, ["u = log(x) on boundary"], "is infinite at x = 0"),
        ("Δu = 0", SQUARE, ["u(0) = 0"], "u takes (x, y)"),
        ("Δu = 0", SQUARE, ["u(y, 0) = 0"], "u takes (x, y)"),
        ("Δu = 0", SQUARE, ["u_n = 0 at (0.5, 0.5)"], "no outward direction"),
        ("u_t = u_xx", STRIP, ["u_n = 0 on t = 0"], "no outward direction"),
        ("Δu = 0", SQUARE, ["x*u = 1 on left"], "drops out of the condition"),
        ("Δu = 0", SQUARE, ["x = 0 on boundary"], "says nothing about the unknown"),
        ("Δu = 0", SQUARE, ["periodic in z"], "a coordinate (x, y)"),
        ("Δu = 0", DISK, ["periodic in x"], "opposite sides"),
        ("u_t = u_xx", STRIP, ["u(0, t) = u(1, t)", START], "slope must match too. Write `periodic in x`"),
        ("u'' = u", LINE, ["(1 + x)*u'(0) = (1 + x)*u'(1)"], "two readings"),
        ("u'' = u", LINE, ["u(0) = u(1)"], "slope must match too"),
        ("div(where(abs(x) + 4*y^2 < 0.25, 2, 1)*grad(u)) = 0", DISK, [], "smooth curves"),
        ("div(where(y > abs(sin(5*x)), 2, 1)*grad(u)) = 0", SQUARE, [], "has a jump near"),
        ("Δu = delta(x + y - 0.5)", SQUARE, [], "narrow Gaussian"),
        ("u'' = delta(x - 2)", LINE, [], "does not lie inside"),
        ("div(where(u > 273, 2, 1)*grad(u)) = 0", DISK, [], "jump at a value of u"),
        ("div((2 + sign(u))*grad(u)) = 0", DISK, [], "jump at a value of u"),
        ("div(where(sin(u) > 0.37, 2, 1)*grad(u)) = 0", DISK, [], "jump at a value of u"),
    ],
)
def test_refusal(equation, domain, conditions, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        Problem(equation, domain, conditions)


@pytest.mark.parametrize(
    "equation, domain, count",
    [
        ("div(where(y > 0.5, 400, 1)*grad(u)) = 0", SQUARE, 1),
        ("diff(where(x < 1e-3, 2, 1)*u_x, x) = 0", LINE, 1),
        ("div(where((x - .3)^2 + y^2 < 1e-6, 2, 1)*grad(u)) = 0", DISK, 1),
        ("div((2 + abs(x)/x)*grad(u)) = 0", DISK, 1),
        ("div((2 + sign(x))*grad(u)) = 0", DISK, 1),
        ("div((2 + floor(3*x))*grad(u)) = 0", SQUARE, 2),
        ("((1 + abs(x - 0.5))*u'')'' = 1", LINE, 1),
        ("where(x < 0.5, 2, 1)*u'' = 1", LINE, 0),
    ],
)
def test_a_jump_under_a_derivative_is_found(equation, domain, count):
    assert len(Problem(equation, domain, []).jumps) == count


@pytest.mark.parametrize(
    "exact, message",
    [("x^3", "the equation"), ("x^2 + 1e-5", "the condition 'u(0) = 0'"), ("u", "without u")],
)
def test_a_wrong_exact_solution_is_refused(exact, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        Problem("u'' = 2", LINE, ["u(0) = 0", "u'(1) = 2"], exact=exact)


@pytest.mark.parametrize(
    "equation, domain, conditions, doubt",
    [
        ("Δu = 0", SQUARE, ["u = 0 on left or right or top"], "missing on y = 0."),
        ("Δu = 0", PLATE, ["u = 0 on box(x=(0, 1), y=(0, 1))"], "missing on the circle about (0.5, 0.5)"),
        (
            "Δu = 0",
            PLATE,
            ["u = 1 on disk((0.5, 0.5), 0.25)", REST],
            "the circle about (0.5, 0.5) gets the one",
        ),
        ("Δu = 0", PLATE, ["u = 1 on disk((0.5, 0.4), 0.2)", REST], "follows no boundary"),
        (
            "Δu = 0",
            f"{SQUARE} - disk((0, 0), 0.4)",
            ["u = 1 on disk((0, 0), 0.5)", REST],
            "follows no boundary",
        ),
        (
            "u_t = Δu",
            f"({PLATE}) * box(t=(0, 1))",
            ["u = t on disk((0.5, 0.5), 0.4)", REST, "u = 0 on t = 0"],
            "follows no boundary",
        ),
        ("div((1 + u^2)*grad(u)) = 0", DISK, [], "missing"),
        ("u'' = 1", LINE, ["u(0) = 0"], "order 2 needs 2"),
        ("u'' = 1", LINE, ["u(0) = 0", "2u(0) = 0"], "order 2 needs 2"),
        ("u' = u", "box(t=(0, 1))", [], "order 1 needs 1"),
        ("u'''' = 1", LINE, ["u = 0 on boundary"], "order 4 needs 4"),
        ("Δ²u = 1", DISK, ["u = 0 on boundary"], "fourth order needs two"),
        ("u_t = u_xx", STRIP, ["u = 0 on boundary"], "initial condition is missing"),
        ("u_t = u_xx", STRIP, ["u(0, t) = 0", START], "missing on x = 1"),
        ("u_t = -u_xx", STRIP, ["u = 0 on boundary", START], "backwards"),
        ("u_tt = Δu", CYLINDER, ["u = 0 on boundary", "u = 1 on t = 0"], "Give u and u_t"),
        ("u_t + u_x = 0", STRIP, [START], "x = 0, where the flow enters"),
        ("u_t - u_x = 0", STRIP, [START, "u(0, t) = 0"], "x = 1, where the flow enters"),
        ("u_t + u*u_x + u_xxx = 0", STRIP, [START, "u = 0 on boundary"], "order 3 in x"),
        ("u_y = u_xx", SQUARE, ["u = 0 on left and right"], "missing"),
        ("Δu = 1", DISK, ["u_n = 0.5 on boundary"], "Pin one point"),
        ("Δu = 0", SQUARE, ["periodic in x and y"], "Pin one point"),
        ("Δu = 0", f"{DISK} + disk((5, 0), 1)", ["u = 0 on x < 3", "u_n = 0 elsewhere"], "separate part"),
    ],
)
def test_doubt(equation, domain, conditions, doubt):
    (found,) = Problem(equation, domain, conditions).doubts
    assert doubt in found


def test_the_suggested_pin_settles_the_doubt():
    problem = Problem("Δu = 0", PLATE, ["u_n = 0 on boundary"])
    pin = re.search("`(.*)`", problem.doubts[0])[1]
    assert problem.replace(conditions=[*problem.conditions, pin]).doubts == ()


@pytest.mark.parametrize(
    "equation, domain, conditions",
    [
        ("u_t + u_x = 0", STRIP, [START, "u(0, t) = 0"]),
        ("u_t + (x - 0.5)*u_x = 0", STRIP, [START]),
        ("u_t + u*u_x = 0", STRIP, [START]),
        ("u_x + u_y = 0", SQUARE, ["u = 1 on left and bottom"]),
        ("u_t - y*u_x + x*u_y = 0", CYLINDER, ["u = x on t = 0"]),
        ("u_t = u_xx", STRIP, ["periodic in x", START]),
        ("u_t = u_xx", STRIP, ["u(0, t) = u(1, t)", "u_x(0, t) = u_x(1, t)", START]),
        ("u_t + u_x = 0", STRIP, ["u(0, t) = u(1, t)", START]),
        ("u_t = u_xx", STRIP, ["u_n = 0 on boundary", START]),
        ("u_t = u_xx", STRIP, ["u(0, t) = 100", "u(1, t) = 0", "u(x, 0) = 0"]),
        ("u_t = u_xx + sin(2*pi*t)", STRIP, ["u = 0 on boundary", "periodic in t"]),
        ("u_t = -u", STRIP, [START]),
        ("u_t = -u_xx - u_xxxx", STRIP, ["periodic in x", START]),
        ("u_t - u_xxt + u_x = 0", STRIP, ["u = 0 on boundary", START]),
        ("u_t + x^2*u_xx + x*u_x = u", STRIP, ["u(1, t) = 1", "u(x, 1) = x"]),
        ("u_y = u_xx", SQUARE, ["u = 0 on left and right", START]),
        ("u_yy = u_xx", SQUARE, ["u = 0 on left and right", START, "u_y(x, 0) = 0"]),
        ("u'' + sin(u) = 0", "box(t=(0, 5))", ["u(0) = 1", "u'(0) = 0"]),
        ("u'' + u = 0", LINE, ["u(0.2) = 1", "u = 0 at 0.7"]),
        ("u'' + u'/x + u = 0", LINE, ["u(1) = 1"]),
        ("((1 - x^2)*u')' + u = x", "box(x=(-1, 1))", []),
        ("u_t = u_xx + 2*u_x/x", STRIP, ["u(1, t) = 0", START]),
        ("diff(x*u_x, x) + x*u_yy = 0", SQUARE, ["u = y on right or top or bottom"]),
        ("u_rr + u_r/r + u_aa/r^2 = 1", "box(r=(0, 1), a=(0, 2*pi))", ["u = 0 on r = 1", "periodic in a"]),
        ("Δu = 0", PLATE, ["u = 1 on disk((0.5, 0.5), 0.2)", REST]),
        ("Δu = 0", PLATE, [f"u = 1 on {SQUARE}", REST]),
        ("Δu = 0", PLATE, ["u = 1 on disk((0.15, 0.15), 0.1)", REST]),
        ("Δu = 0", PLATE, ["u = 1 on disk((0.5, 0.5), 0.25)", "u = 1 on disk((0.5, 0.5), 0.2)", REST]),
        ("Δu = u", DISK, ["u_n = 1 on boundary"]),
        ("Δu = 1", DISK, ["u_n + u = 1 on boundary"]),
        ("Δu = 0", SQUARE, ["u_n = 0 on boundary", "u(0, 0) = 0"]),
        ("Δu = 0", SQUARE, ["u = 0 on boundary", "u = sin(pi*x)*(1 - y) on top"]),
        ("Δu = 0", SQUARE, ["u = 0 on boundary", "u = sin(pi*x) on right"]),
        ("Δu = where(x < 0.5, 1, 2)", SQUARE, ["u = 0 on boundary"]),
        ("(abs(u')*u')' = 1", LINE, ["u = 0 on boundary"]),
        ("div(max(u, 0.5)*grad(u)) = 0", DISK, ["u = x on boundary"]),
        ("div((1 + abs(x))*grad(u)) = 0", DISK, ["u = x on boundary"]),
        ("div(where(x < 2, 1, 2)*grad(u)) = 0", DISK, ["u = x on boundary"]),
        ("diff(where(y < 0, 1, 2)*u_x, x) + u_yy = 0", DISK, ["u = x on boundary"]),
        ("Δ²u = 1", SQUARE, ["u = 0 on boundary", "u_nn = 0 on boundary"]),
        ("Δ²u = 1", DISK, ["u = Δu = 0 on boundary"]),
    ],
)
def test_no_false_alarm(equation, domain, conditions):
    assert Problem(equation, domain, conditions).doubts == ()


def test_latex_shows_the_problem_as_understood():
    conditions = ["T = 100 on y = 0 and x < 0.5", "T_n = 0 elsewhere"]
    problem = Problem("lambda*Δ T = -q_0 sin(πx)", SQUARE, conditions, "T", {"lambda": 1, "q_0": 2})
    assert understood(problem.model) == [
        r"{\lambda} \left(T_{xx} + T_{yy}\right) = - q_{0} \operatorname{sin}\left(\pi x\right)",
        r"T = 100 \quad \text{on } y = 0,\; x \lt 0.5",
        r"T_{n} = 0 \quad \text{elsewhere} \quad (n \text{ points outward})",
    ]


@pytest.mark.parametrize("name", ["input", "href", "def", "a_b_c", "a__", "dot"])
def test_a_name_never_becomes_a_latex_command(name):
    line = understood(Problem(f"u_x = {name}^2", LINE, parameters={name: 1}).model)[0]
    assert set(re.findall(r"\\(\w+)", line)) <= {"mathrm"}
    assert not re.search(r"_\{[^{}]*\}_", line)
