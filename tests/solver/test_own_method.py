"""What a researcher does with `assemble` and a solution."""

import json
import pickle

import numpy as np
import pytest

import lseelm_explore as lse

ROBIN = lse.Problem(
    equation="laplace(u) = f",
    domain="disk((0, 0), 1)",
    conditions=["u_n + 2*u = g on boundary"],
    exact="exp(x)*cos(2*y)",
)


@pytest.fixture(scope="module")
def solution():
    return lse.solve(ROBIN, lse.Settings(N=400, M=1))


def test_own_points_and_own_beta(rng):
    angle = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    inner = circle[rng.integers(80, size=300)] * np.sqrt(rng.random((300, 1)))
    s = lse.assemble(ROBIN, lse.Settings(L=300, M=1), interior=inner, boundary=circle)
    assert (s.A.shape, s.C.shape) == ((300, 300), (80, 300))
    beta = np.linalg.lstsq(np.vstack([s.A, s.C]), np.concatenate([s.f, s.g]), rcond=1e-15)[0]
    assert s.solution(beta).rmse < 1e-7
    assert "lse-elm" not in repr(s.solution(beta))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"interior": [[2, 0]]}, "outside the domain"),
        ({"boundary": [[0.5, 0]]}, "no condition holds"),
        ({"interior": [[0, 0, 0]]}, "columns x, y"),
        ({"boundary": [[np.nan, 1]]}, "finite"),
    ],
)
def test_bad_points_are_named(points, message):
    with pytest.raises(lse.ProblemError, match=message):
        lse.assemble(ROBIN, **points)


@pytest.mark.parametrize("points", [np.zeros((2, 5)), np.zeros(4), [[0, 0], [0]], "x"], ids=repr)
def test_points_of_the_wrong_shape_are_refused_everywhere(solution, points):
    for function in (solution.at, solution.residual_at, solution.error_at, solution.neurons):
        with pytest.raises(lse.ProblemError, match="a row for each point and 2 columns"):
            function(points)


@pytest.mark.parametrize("derivative", [2, (1, 0, 0), (-1, 0), (0.5, 0), "xx"], ids=repr)
def test_a_derivative_is_a_count_for_each_coordinate(solution, derivative):
    with pytest.raises(lse.ProblemError, match=r"as in \(2, 0\)"):
        solution.neurons(solution.interior, derivative)


def test_a_beta_of_the_wrong_length_is_refused():
    with pytest.raises(lse.ProblemError, match="beta must be 20 finite numbers"):
        lse.assemble(ROBIN, lse.Settings(N=10)).solution(np.ones(19))


def test_the_neurons_are_the_ones_shown(solution):
    x, neurons = solution.interior[:5], solution.neurons
    np.testing.assert_allclose(neurons(x), np.tanh(x @ neurons.weights + neurons.biases), atol=1e-15)
    np.testing.assert_allclose(neurons(x) @ solution.beta, solution.at(x), atol=1e-10)


@pytest.mark.parametrize("activation", ["sin", "gaussian", "z/sqrt(4 + z^2)"])
def test_other_activations_converge(activation):
    assert lse.solve(ROBIN, lse.Settings(N=400, M=2, activation=activation)).rmse < 1e-6


def test_calls_broadcast(solution):
    x, y = np.array([[0.1], [0.3]]), [0.0, 0.2, 0.4]
    np.testing.assert_allclose(solution(x=x, y=y), np.exp(x) * np.cos(2 * np.array(y)), atol=1e-8)
    assert solution(0.1, y=0.2).shape == ()
    with pytest.raises(lse.ProblemError, match="each of x, y"):
        solution(x=0.1, t=0.2)


def test_one_point_gives_a_number(solution):
    assert round(solution(x=0, y=0), 3) == round(solution.evaluate("u_x", 0, 0), 3) == 1
    assert json.loads(json.dumps(solution(x=0, y=0))) == pytest.approx(1, abs=1e-6)


def test_near_misses_are_shown_the_way(solution):
    with pytest.raises(lse.ProblemError, match=r"solution\.at\(points\)"):
        solution(solution.interior)
    with pytest.raises(lse.ProblemError, match="write tol=1e-06"):
        lse.solve(ROBIN, 1e-6)


def test_solutions_share_their_points_and_cannot_spoil_them(solution):
    other = lse.solve(ROBIN, solution.settings.replace(M=0.8))
    np.testing.assert_array_equal(other.interior, solution.interior)
    with pytest.raises(ValueError, match="read-only"):
        other.interior[0] = 0
    other.boundary[:] = 0
    assert lse.solve(ROBIN, solution.settings).rmse == solution.rmse


def test_expressions_and_integrals(solution):
    assert solution.evaluate("u_x*u_y", x=0, y=0.5) == pytest.approx(-np.sin(2), abs=1e-7)
    assert solution.integrate("1") == pytest.approx(np.pi, abs=1e-12)
    assert solution.integrate("u/exp(x) + 2*sin(y)^2") == pytest.approx(np.pi, abs=1e-8)


def test_a_solution_survives_pickling(solution):
    assert pickle.loads(pickle.dumps(solution))(0.1, 0.2) == solution(0.1, 0.2)


def test_extrapolation_is_pointed_out(solution, recwarn):
    solution(x=0.7072, y=0.7072)  # on the circle, to four digits
    assert not recwarn
    with pytest.warns(lse.AccuracyWarning, match="x = 0.9, y = 0.9 lies outside the domain"):
        solution(x=[0, 0.9], y=0.9)
