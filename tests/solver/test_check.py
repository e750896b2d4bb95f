"""The verdict: each kind of problem on which two solves can agree and be wrong."""

import warnings

import numpy as np
import pytest
from scipy.special import expit

import lseelm_explore as lse
from benchmarks.features import outcome, sample

LINE, SQUARE = "0 < x < 1", "box(x=(0, 1), y=(0, 1))"
ENDS = ["u(0) = 0", "u(1) = 0"]


def search(*text, tol=1e-6, budget=3, **more):
    return lse.solve(lse.Problem(*text, **more), tol=tol, budget=budget, progress=False, warn=False)


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(n, marks=pytest.mark.slow) for n in range(8, 16))]
)
def test_no_false_claim_on_a_random_feature(seed):
    assert outcome(seed, budget=1.5)[2] != "false"


def test_the_generator_is_seeded_and_admitting_is_not_all_that_happens():
    assert np.array_equal(sample(16)[-1], sample(16)[-1])
    assert [outcome(seed, budget=5)[2] for seed in (0, 1, 6, 16, 17)] == ["right"] * 5


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-7])
def test_a_narrow_source_is_solved_and_integrated(width):
    source = f"exp(-((x - 0.37)/{width})^2)/({width}*sqrt(pi))"
    found = search(f"-u'' = {source}", LINE, ENDS, budget=10)
    assert found.converged and found(x=0.8) == pytest.approx(0.37 * 0.2, rel=1e-5)
    assert found.integrate(source) == pytest.approx(1, rel=1e-7)


def test_a_narrow_sech_can_be_differentiated():
    found = search("((1 + sech((x - 0.4)/1e-4)^2)*u')' = 0", LINE, ["u(0) = 0", "u(1) = 1"], tol=1e-7)
    saved = 1e-4 * np.sqrt(2) * np.arcsinh(1)  # the resistance that the layer takes away
    assert found.converged and found(x=0.2) == pytest.approx(0.2 / (1 - saved), rel=1e-6)


def test_the_estimate_at_given_settings_sees_what_the_points_miss():
    problem = lse.Problem("-u'' = 1e5*exp(-((x - 0.37)/1e-5)^2)/sqrt(pi)", LINE, ENDS)
    solution = lse.solve(problem, lse.Settings(N=100), warn=False)
    assert abs(solution(x=0.37)) < 1e-6 and solution.error_estimate > 0.1 and not solution.converged


def test_a_small_disturbance_is_followed_as_it_grows():
    found = search("u' = 1.3*u*(1 - u)", "0 < t < 30", ["u(0) = 1e-7"], budget=10)
    t = np.linspace(0, 30, 61)
    assert found.converged and found(t=t) == pytest.approx(
        expit(1.3 * t + np.log(1e-7 / (1 - 1e-7))), abs=1e-5
    )


@pytest.mark.parametrize(
    "text",
    [
        ("u'' + 4*pi^2*u = 0", LINE, ENDS),
        ("u'' + pi^2*u = 1", LINE, ENDS),
        ("Δu + 5*pi^2*u = 0", SQUARE, ["u = 0 on boundary"]),
        ("Δu = 1", SQUARE, ["u_n = 0 on boundary", "u = 0 at (0.3, 0.6)"]),
        ("u' = u", LINE, ["u(0) = 1", "u(1) = 2"]),
        ("Δu = 0", "disk((0, 0), 1) + disk((3, 0), 1)", ["u = 1 on disk((0, 0), 1)", "u_n = 0 elsewhere"]),
    ],
    ids=["eigenvalue", "resonance", "plane eigenvalue", "hidden imbalance", "too many", "floating part"],
)
def test_no_single_answer_is_never_converged(text):
    problem = lse.Problem(*text)
    assert problem.doubts or not lse.solve(problem, tol=1e-4, budget=2, progress=False, warn=False).converged


def test_a_problem_with_many_answers_gets_no_error_figure():
    solution = lse.solve(lse.Problem("u'' + pi^2*u = 0", LINE, ENDS), lse.Settings(N=60), warn=False)
    assert solution.error_estimate == np.inf


def test_a_unique_zero_converges():
    found = search("u'' + 5*u = 0", LINE, ENDS)
    assert found.converged and found(x=0.4) == 0


def test_a_divergent_integral_warns():
    solution = search("u'' = 0", LINE, ["u(0) = 1", "u(1) = 1"])
    with pytest.warns(lse.AccuracyWarning, match="did not converge"):
        solution.integrate("u/x")
    assert solution.integrate("u/sqrt(x)") == pytest.approx(2, rel=1e-5)


def test_the_warning_names_the_feature_and_does_not_blame_the_problem():
    heater = "-Δu = 1e10*exp(-((x - 0.3)^2 + (y - 0.6)^2)/1e-10)"
    with pytest.warns(lse.AccuracyWarning) as caught:
        lse.solve(lse.Problem(heater, SQUARE, ["u = 0 on boundary"]), budget=0.2, progress=False)
    message = str(caught[0].message)
    assert "near x = 0.3, y = 0.6" in message and "not resolved" in message
    assert "well posed" not in message and "That is near" not in message


@pytest.mark.parametrize(
    ("geometry", "exact"),
    [("cylindrical", np.log(1.5) / np.log(2)), ("spherical", 2 / 3), ("cartesian", 0.5)],
)
def test_geometry_sets_the_laplacian(geometry, exact, tmp_path):
    found = search("laplace(u) = 0", "1 < r < 2", ["u(1) = 0", "u(2) = 1"], geometry=geometry)
    assert found.converged and found(r=1.5) == pytest.approx(exact, rel=1e-5)
    found.problem.save(tmp_path / "p.toml")
    assert lse.Problem.load(tmp_path / "p.toml").geometry == geometry


def test_a_radius_and_an_angle_need_a_geometry():
    text = "box(r=(1, 2), theta=(0, 1))", ["u = r*cos(theta) on boundary"]
    with pytest.raises(lse.ProblemError, match='geometry = "polar".*geometry = "cartesian"'):
        search("laplace(u) = 0", *text)
    found = search("laplace(u) = 0", *text, geometry="polar")
    assert found(r=1.5, theta=0.5) == pytest.approx(1.5 * np.cos(0.5), rel=1e-5)
    assert found.integrate("1") == pytest.approx(1.5)
    for equation in ("laplace(u) + u_r/r = 0", "div(r*grad(u)) = 0"):
        assert search(equation, "1 < r < 2", ["u(1) = 0", "u(2) = 1"]).converged


@pytest.mark.parametrize("equation", ["u' = u(x/2)", "u' = √2x", "Δu^2 = 1", "d/dx x u = 1"])
def test_text_with_two_readings_opens_and_shows_its_reading(equation):
    with pytest.warns(lse.AccuracyWarning, match="read as"):
        lse.Problem(equation, "1 < x < 2", ["u(1) = 1"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lse.Problem("u' = u(1 - u) + √(2x)", "1 < x < 2", ["u(1) = 1"])


@pytest.mark.parametrize("name", ["integrate", "interp1", "summation"])
def test_an_unknown_function_has_its_own_message(name):
    with pytest.raises(lse.ProblemError, match="function") as caught:
        lse.Problem(f"u'' = {name}(x)", LINE, ENDS)
    assert "Give it a value" not in str(caught.value)
