"""Half-lines and the whole line."""

import json

import numpy as np
import pytest
from scipy import special

import lseelm_explore as lse
from lseelm_explore.cli import main

HALF, WHOLE, AT_REST = "0 < x < inf", "-inf < x < inf", ["u = 0 on boundary"]
FALLS, X = ["u(0) = 1", "u(inf) = 0"], np.array([0.1, 1, 4, 30, 1e3])
SHEAR, DISPLACEMENT = 0.3320573362152, 1.7207876575205  # of Blasius' layer


@pytest.fixture(scope="module")
def layer():
    return lse.solve(lse.case("blasius"), tol=1e-8)


@pytest.mark.parametrize(
    ("equation", "domain", "conditions", "answer"),
    [
        ("u'' + 2*x*u' = 0", HALF, FALLS, special.erfc),
        ("u'' = 2*u^3", HALF, FALLS, lambda x: 1 / (1 + x)),
        ("u'' + 1.5*u'/(1 + x) = 0", HALF, FALLS, lambda x: (1 + x) ** -0.5),
        ("u'' = 2*I*u", HALF, FALLS, lambda x: np.exp(-(1 + 1j) * x)),
        ("u'' = exp(-x)", HALF, ["u(0) = 1", "u_n = 1e-3 on x = inf"], lambda x: np.exp(-x) + 1e-3 * x),
        ("u - u'' = 2*delta(x - 3)", WHOLE, AT_REST, lambda x: np.exp(-abs(x - 3))),
    ],
)
def test_the_solution_is_right_far_beyond_the_span(equation, domain, conditions, answer):
    solution = lse.solve(lse.Problem(equation, domain, conditions), tol=1e-8)
    assert solution.converged and solution(X) == pytest.approx(answer(X), abs=1e-7)


def test_linear_growth_and_integrals_to_infinity(layer):
    assert layer.converged and layer.evaluate("f''", 0) == pytest.approx(SHEAR, abs=1e-8)
    assert 100 - layer(100) == pytest.approx(DISPLACEMENT, abs=1e-6)
    value, error = layer.integrate("1 - f'", error=True)
    assert abs(value - DISPLACEMENT) < error + 1e-12 < 1e-5
    with pytest.warns(lse.AccuracyWarning, match="may diverge"):
        layer.integrate("f'")
    with pytest.warns(lse.AccuracyWarning, match="grow without end"):
        layer(np.inf)


def test_a_half_strip():
    problem = lse.Problem(
        "laplace(u) = 0", "-inf < x < 0, 0 < y < 1", ["u = 1 + sin(pi*y) on x = 0", "u = 1 elsewhere"]
    )
    solution = lse.solve(problem, tol=1e-5)
    assert solution.converged and solution(-X, 0.5) == pytest.approx(1 + np.exp(-np.pi * X), abs=1e-5)
    assert solution(-np.inf, 0.3) == pytest.approx(1, abs=1e-5)


def test_a_pole_at_one_end_and_a_power_at_the_other():
    """Thomas and Fermi's atom."""
    solution = lse.solve(lse.Problem("u'' = u^1.5/sqrt(x)", HALF, FALLS), tol=1e-3)
    assert solution.converged and solution([1, 10]) == pytest.approx([0.424008052, 0.024314293], abs=1e-5)


@pytest.mark.parametrize("equation", ["u'' + u = 0", "u'' + u'/(1 + x) = 0"])
def test_a_solution_with_no_limit_is_flagged(equation):
    with pytest.warns(lse.AccuracyWarning, match="no limit at infinity"):
        assert not lse.solve(lse.Problem(equation, HALF, FALLS), budget=0.2).converged


@pytest.mark.parametrize(
    ("operator", "domain", "values"),
    [
        ("-u''/2 - u/x", HALF, [-1 / 2, -1 / 8]),  # 0 is in its continuous spectrum
        ("-u'' + I*x^2*u", WHOLE, 1j**0.5 * np.array([1, 3])),
    ],
)
def test_bound_states(operator, domain, values):
    modes = lse.eigen(lse.Problem(f"{operator} = E*u", domain, AT_REST, "u", {"E": 0}), "E", 2, tol=1e-4)
    assert modes.converged and modes.values == pytest.approx(values, rel=1e-4)


def test_the_continuous_spectrum_gives_no_modes():
    well = lse.Problem("-u'' - 2*sech(x)^2*u = E*u", WHOLE, AT_REST, "u", {"E": -2})
    with pytest.warns(lse.AccuracyWarning, match="Only 1 of the 3"):
        modes = lse.eigen(well, "E", 3, tol=1e-4)
    assert modes.values == pytest.approx([-1], rel=1e-4)


def test_the_span_is_stated_and_can_be_chosen():
    problem = lse.Problem("u'' = u", f"{HALF}, shown from 0 to 3", FALLS, exact="exp(-x)")
    assert "span 0 ≤ x ≤ 3" in problem.model.beyond
    solution = lse.solve(problem)
    assert solution.to_xarray(4).x.values.tolist() == [0, 1, 2, 3] and solution.rmse < 1e-6


def test_saving_replay_and_the_shell(layer, tmp_path, capsys):
    layer.problem.save(path := tmp_path / "layer.toml", layer.settings)
    assert lse.solve(lse.Problem.load(path), lse.Settings.load(path))(X) == pytest.approx(layer(X), abs=1e-9)
    assert main(["solve", str(path), "--use-settings", "--at", "100", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"][0]["value"] == pytest.approx(100 - DISPLACEMENT)


@pytest.mark.parametrize(
    ("domain", "conditions", "cause"),
    [
        ("0 < x < 1", FALLS, "can only name an infinite end"),
        (HALF, ["u(0) = inf"], "inf can only name an end"),
        (HALF, ["u(0) = 1", "u(inf) = u(0)"], "ties infinity"),
        ("box(x=(0, inf), y=(0, 1)) - disk((1, 0.5), 0.2)", AT_REST, "no shape can be added"),
        (f"{HALF}, 0 < y < 1", [*AT_REST, "u = 1 on x = inf and y > 0.5"], "across that whole end"),
        (f"{HALF}, shown from 0 to 1", ["u(2) = 1", "u(inf) = 0"], "Show a span that holds it"),
    ],
)
def test_refusals(domain, conditions, cause):
    with pytest.raises(lse.ProblemError, match=cause):
        lse.Problem("laplace(u) = u", domain, conditions)
