"""Systems of equations, and nonlinear, integral and tabulated conditions, against closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq

import lseelm_explore as lse

LINE, SQUARE, STRIP = "0 < x < 1", "box(x=(0, 1), y=(0, 1))", "box(x=(0, 1), t=(0, 1))"
STOKES = ["p_x = laplace(u)", "p_y = laplace(v)", "u_x + v_y = 0"]
STRESSES = {
    "E": 7e10,
    "sxx": "E*(u_x + 0.3*v_y)/0.91",
    "syy": "E*(v_y + 0.3*u_x)/0.91",
    "sxy": "E*(u_y + v_x)/2.6",
}
BALANCE = ["diff(sxx, x) + diff(sxy, y) = 0", "diff(sxy, x) + diff(syy, y) = 0"]
PULLED = ["sxx = 7e6 and sxy = 0 on right", "syy = 0 and sxy = 0 on top or bottom"]
# Each is the equations, the domain, the conditions, the exact solution and the parameters.
KINDS = {
    "units": (
        ["u'' = 1e-15*p", "p'' = 1e15*u"],
        LINE,
        ["u(0) = 1e-6", "u(1) = 1e-6*exp(1)", "p(0) = 1e9", "p(1) = 1e9*exp(1)"],
        {"u": "1e-6*exp(x)", "p": "1e9*exp(x)"},
        {},
    ),
    "algebraic": (["u' = -v", "v = u^2"], LINE, ["u(0) = 1"], {"u": "1/(1 + x)", "v": "1/(1 + x)^2"}, {}),
    "mixed orders": (
        ["w'''' = q", "q' = q"],
        LINE,
        ["w = exp(x) and w' = exp(x) on boundary", "q(0) = 1"],
        {"w": "exp(x)", "q": "exp(x)"},
        {},
    ),
    "coupled conditions": (
        ["u' = v", "v' = -u"],
        LINE,
        ["u(0) + v(0) = 1", "u(1)*cos(1) = v(1)*sin(1)"],
        {"u": "sin(x)", "v": "cos(x)"},
        {},
    ),
    "periodic by each order": (
        ["u'' - u = v", "v' + v = sin(2*pi*x) + 2*pi*cos(2*pi*x)"],
        LINE,
        ["periodic in x"],
        {"u": "-sin(2*pi*x)/(1 + 4*pi^2)", "v": "sin(2*pi*x)"},
        {},
    ),
    "layers": (
        ["(k*u')' = v", "v'' = 0"],
        LINE,
        ["u(0) = 0", "u'(1) = 0", "v = 2 on boundary"],
        {"u": "where(x < 0.5, x^2 - 2*x, (x^2 - 2*x + 0.75)/5 - 0.75)", "v": "2"},
        {"k": "where(x < 0.5, 1, 5)"},
    ),
    "acoustics": (
        ["p_t + u_x = 0", "u_t + p_x = 0"],
        STRIP,
        ["p(x, 0) = sin(pi*x)", "u(x, 0) = 0", "p = 0 on boundary"],
        {"p": "sin(pi*x)*cos(pi*t)", "u": "-cos(pi*x)*sin(pi*t)"},
        {},
    ),
    "a mean pressure": (
        STOKES,
        SQUARE,
        ["u = 20*x*y^3 and v = 5*x^4 - 5*y^4 on boundary", "integral(p) = 0"],
        {"u": "20*x*y^3", "v": "5*x^4 - 5*y^4", "p": "60*x^2*y - 20*y^3 - 5"},
        {},
    ),
    "stresses": (
        BALANCE,
        SQUARE,
        ["u = 0 and sxy = 0 on left", "v = 0 at (0, 0)", *PULLED],
        {"u": "1e-4*x", "v": "-3e-5*y"},
        STRESSES,
    ),
    "elsewhere": (
        ["laplace(u) = v", "laplace(v) = 0"],
        SQUARE,
        ["u = 0 on right", "u_n = 0 elsewhere", "v = 2 on boundary"],
        {"u": "x^2 - 1", "v": "2"},
        {},
    ),
}


def kind(name):
    equation, domain, conditions, exact, parameters = KINDS[name]
    return lse.Problem(equation, domain, conditions, unknown=list(exact), parameters=parameters), exact


def errors(solution, exact):
    """Each unknown's RMS error, relative to its own RMS."""
    x = solution.problem.model.domain.scatter(400).T
    found = {name: solution.evaluate(f"{name} - ({text})", *x) for name, text in exact.items()}
    return [np.linalg.norm(found[name]) / np.linalg.norm(solution[name](*x)) for name in exact]


@pytest.mark.parametrize("name", KINDS)
def test_each_unknown_meets_the_tolerance_in_its_own_units(name):
    problem, exact = kind(name)
    solution = lse.solve(problem, tol=1e-7, progress=False)
    assert solution.converged and max(errors(solution, exact)) < 1e-7
    assert list(solution.error_estimate) == list(exact)


@pytest.mark.parametrize("method", ["lse-elm", "pielm"])
@pytest.mark.parametrize("name", ["units", "algebraic", "a mean pressure"])
def test_the_papers_methods_solve_a_system_at_given_settings(name, method):
    problem, exact = kind(name)
    settings = lse.Settings(N=60 if problem.domain == LINE else 400, method=method)
    assert max(errors(lse.solve(problem, settings), exact)) < 1e-6


def test_xtfc_says_why_it_takes_no_system():
    with pytest.raises(lse.ProblemError, match="XTFC.*(system|one unknown)"):
        lse.solve(kind("acoustics")[0], lse.Settings(method="xtfc"))


def test_values_stack_and_an_unknown_behaves_as_a_scalar_solution():
    problem, exact = kind("coupled conditions")
    solution = lse.solve(problem.replace(exact=exact), lse.Settings(N=60))
    assert solution(x=0.3) == pytest.approx([np.sin(0.3), np.cos(0.3)])
    assert solution.at([[0.1], [0.2], [0.3]]).shape == (2, 3)
    assert solution["v"](x=0.3) == pytest.approx(np.cos(0.3))
    assert solution["v"].rmse == solution.rmse["v"] < 1e-9
    with pytest.raises(lse.ProblemError, match="not an unknown. Choose from u, v"):
        solution["w"]


def test_a_decay_chain_of_eight():
    names = list("abcdefgh")
    equations = [f"{u}' = {i}*{names[i - 1]} - {i + 1}*{u}" for i, u in enumerate(names)]
    starts = [f"{u}(0) = {int(u == 'a')}" for u in names]
    solution = lse.solve(lse.Problem(equations, "0 < t < 2", starts, unknown=names), tol=1e-8, progress=False)
    rates = np.diag(np.arange(1.0, 8), -1) - np.diag(np.arange(1.0, 9))
    assert solution.converged and solution(t=2) == pytest.approx(expm(2 * rates)[:, 0], rel=1e-6)


def test_an_unknown_that_is_zero_does_not_block_convergence():
    walls = ["u = y*(1 - y) and v = 0 on boundary", "p = 0 at (0, 0)"]
    solution = lse.solve(lse.Problem(STOKES, SQUARE, walls, unknown=list("uvp")), tol=1e-8, progress=False)
    assert solution.converged and solution(0.5, 0.5) == pytest.approx([0.25, 0, -1], abs=1e-8)


def test_a_long_run_is_marched_and_replays(tmp_path):
    problem = lse.Problem(
        ["r' = r*(1 - f)", "f' = f*(r - 1)"], "0 < t < 30", ["r(0) = 3", "f(0) = 1"], unknown=["r", "f"]
    )
    solution = lse.solve(problem, tol=1e-6, progress=False)
    kept = solution.evaluate("r - log(r) + f - log(f)", t=np.linspace(0, 30, 50))
    assert solution.converged and kept == pytest.approx(4 - np.log(3), abs=1e-5)
    problem.save(tmp_path / "kept.toml", solution.settings)
    again = lse.solve(lse.Problem.load(tmp_path / "kept.toml"), lse.Settings.load(tmp_path / "kept.toml"))
    assert again(t=29) == pytest.approx(solution(t=29), rel=1e-8)
    assert again.converged, "saved cells get the search's own check"


def test_a_radiating_wall():
    conditions = ["T(0) = 900", "-2*T' = 5.67e-8*(T^4 - 300^4) on x = 0.1"]
    solution = lse.solve(lse.Problem("T'' = 0", "0 < x < 0.1", conditions, unknown="T"), tol=1e-9)
    outside = brentq(lambda T: 20 * (900 - T) - 5.67e-8 * (T**4 - 300**4), 300, 900)
    assert solution.converged and solution(0.1) == pytest.approx(outside, rel=1e-8)


def test_an_integral_holds_at_each_time_in_place_of_a_wall():
    conditions = ["u(x, 0) = x^2/2", "u_x(0, t) = 0", "integral(u) = t + 1/6"]
    solution = lse.solve(lse.Problem("u_t = u_xx", STRIP, conditions), tol=1e-7, progress=False)
    assert solution.converged and solution(1, 0.7) == pytest.approx(1.2, rel=1e-6)


def test_a_table_of_readings_is_joined_by_straight_lines():
    problem = lse.Problem("u' = interp(t, [0, 1, 3], [0, 2, 1])", "0 < t < 3", ["u(0) = 0"])
    solution = lse.solve(problem, tol=1e-9, progress=False)
    assert solution.converged and solution(t=[1, 3]) == pytest.approx([1, 4], rel=1e-8)


@pytest.mark.parametrize(
    ("equation", "unknown", "conditions", "cause"),
    [
        (STOKES, "uv", [], "3 equations for 2 unknowns"),
        (["u_x = 1", "u_y = 2"], "uv", [], "'?v'?"),
        (STOKES, "uvp", ["u = y and v = 0 on boundary"], "level of p.*constant"),
        (
            BALANCE,
            "uv",
            ["sxx = 7e6 and sxy = 0 on left", "u = 0 and v = 0 at (0, 0)", *PULLED],
            "rigid motion",
        ),
        ("u_x = interp(x, [0, 2, 1], [1, 2, 3])", "u", [], "order|increas|rise"),
        ("laplace(u) = sqrt(-1)*u", "u", [], "complex"),
        ([f"{u}_x = 1" for u in "abcdefghk"], "abcdefghk", [], "8"),
    ],
)
def test_bad_input_names_its_cause(equation, unknown, conditions, cause):
    parameters = STRESSES if equation is BALANCE else {}
    with pytest.raises(lse.ProblemError, match=cause):
        lse.solve(lse.Problem(equation, SQUARE, conditions, unknown=list(unknown), parameters=parameters))
