"""A verdict at any settings: a poor answer gets a note and a good one none, and a search loses nothing."""

import weakref

import ipywidgets
import numpy as np
import pytest

import lseelm_explore as lse
from benchmarks import spectra
from benchmarks.features import outcome
from benchmarks.offsets import offset
from lseelm_explore.analyses.modes.pencil import _new_directions
from lseelm_explore.cases import opening
from lseelm_explore.search import solving
from lseelm_explore.solver.factors.tree import Joined
from lseelm_explore.solver.linalg.dense import lapack

LINE, HELD = "0 < x < 1", ["u = 0 on boundary"]
QUIET = {"progress": False, "warn": False}
TEA = lse.Problem(
    "T' = -0.045*(T - 21.5)", "0 < t < 60", ["T(0) = 90"], "T", exact="21.5 + 68.5*exp(-0.045*t)"
)
BRATU = lse.Problem("u'' + exp(u) = 0", LINE, HELD)
UPPER = 4.09146724618926  # u(1/2) on the upper branch: 2 log cosh(θ/4), where θ = √2 cosh(θ/4)


def known(equation, domain, exact, conditions=("u = g on boundary",)):
    return lse.Problem(equation, domain, conditions, exact=exact)


SLOW_ROD = known(
    "u_t = 1e-4*u_xx", "0 < x < 1, 0 < t < 1000", "sin(pi*x)*exp(-1e-4*pi^2*t)", ["u = g on t = 0", *HELD]
)
WAVES = known("laplace(u) + 45^2*u = 0", "0 < x < 1, 0 < y < 1", "sin(27*x + 36*y)")
RUNS = {
    "tea": (TEA, {"N": 300}, "do not suit t"),
    "tea, with gentle neurons": (TEA, {"N": 300, "M": 0.05}, None),
    "slow rod": (SLOW_ROD, {"N": 300}, "do not suit t"),
    "short waves": (WAVES, {"N": 300}, "Raise"),
    "narrow source": (known("u'' = f", LINE, "sqrt((x - 0.37)^2 + 1e-8)"), {"N": 200}, "feature about"),
    "growth": (known("u' = u", "0 < x < 12", "exp(x)", ["u(0) = 1"]), {"N": 100, "M": 0.5}, "Raise"),
    "small change": (known("laplace(u) = 0", "0 < x < 1, 0 < y < 1", "293 + 1e-6*x*y"), {"N": 100}, "Raise"),
    "constant": (known("u'' = 0", LINE, "293"), {"N": 50}, None),
    "rough but fair": (lse.case("square"), {"N": 120}, None),
    "nonlinear": (lse.case("burgers-fisher"), {"N": 200}, None),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_poor_answer_gets_a_note_and_a_good_one_none(name):
    problem, settings, says = RUNS[name]
    solution = lse.solve(problem, lse.Settings(**settings), warn=False)
    variation = problem.model.exact(problem.model.domain.scatter(500)).std() or 293
    if says:
        assert solution.rmse > 0.1 * variation and says in " ".join(solution.notes)
    else:
        assert solution.rmse < 0.01 * variation and solution.notes == ()


@pytest.mark.parametrize("offset", [0, 1, 293, -1e5])
def test_a_constant_that_misses_a_narrow_source_is_wrong_at_any_offset(offset):
    problem = lse.Problem("-u'' = where(0.4 < x < 0.40001, 1e3, 0)", LINE, [f"u = {offset} on boundary"])
    assert lse.solve(problem, lse.Settings(N=200), warn=False).notes
    found = lse.solve(problem, tol=1e-2, **QUIET)
    assert found.converged and found(0.2) - offset == pytest.approx(1e-2 * 0.6 * 0.2, rel=1e-2)


def test_a_good_answer_is_not_solved_again_for_its_notes(monkeypatch):
    monkeypatch.setattr("lseelm_explore.api.solution.judge", None)
    assert lse.solve(lse.case("square"), lse.Settings(N=400)).notes == ()


def test_a_search_frees_its_factors_before_a_check_needs_the_room(monkeypatch):
    made, held, make, check = weakref.WeakSet(), [], Joined.__init__, solving.check
    monkeypatch.setattr(Joined, "__init__", lambda self, *given: made.add(self) or make(self, *given))
    monkeypatch.setattr(solving, "check", lambda *given: held.append(len(made)) or check(*given))
    assert "cells" in lse.solve(lse.case("peak", alpha=100), tol=1e-3, **QUIET).settings.recipe
    assert held and not any(held)


def test_a_search_from_settings_keeps_those_that_meet_the_tolerance():
    settings = lse.Settings(N=400)
    assert lse.solve(lse.case("square"), settings, tol=1e-3).settings == settings


@pytest.mark.parametrize("budget", [0.01, 0.3])
def test_a_search_from_settings_returns_nothing_worse(budget):
    peak, seen = lse.case("peak"), []
    start = lse.solve(peak, tol=1e-4, **QUIET)
    found = lse.solve(peak, start.settings, tol=1e-12, budget=budget, progress=seen.append, warn=False)
    assert not found.converged and max(each.rmse for each in seen) <= start.rmse * (1 + 1e-6)


def test_a_search_mends_poor_settings_and_builds_on_good_ones():
    mended = lse.solve(TEA, lse.Settings(N=300), tol=1e-8)
    assert mended.converged and mended.rmse < 1e-6
    start = lse.solve(lse.case("peak"), tol=1e-4)
    better = lse.solve(start.problem, start.settings, tol=1e-6)
    assert better.converged and better.rmse < 1e-6 * 0.12


@pytest.mark.parametrize("seed", range(8))
def test_a_small_change_on_a_large_offset_gets_its_digits(seed):
    assert outcome(seed, 5, offset)[2] == "right"


def test_kelvins_and_degrees_celsius_get_the_same_digits():
    errors = []
    for level in (20, 293.15):
        warm = known(
            "u_t = u_xx",
            "0 < x < 1, 0 < t < 1",
            f"{level} + 1e-3*cos(x)*exp(-t)",
            ["u = g on t = 0", "u = g on boundary"],
        )
        errors.append(lse.solve(warm, tol=1e-6).rmse)
    assert max(errors) < 1e-6 * 2e-4


@pytest.mark.parametrize("seed", range(7))
def test_a_mode_that_is_easy_to_miss_is_found(seed):
    assert spectra.outcome(seed, 10)[2] == "right"


@pytest.mark.parametrize(("wall", "length"), [(0, 1), (3, 20)])
def test_a_source_that_is_infinite_on_a_held_wall_converges(wall, length):
    domain, exact = f"{wall} < x < {wall + length}", f"4/3*(x - {wall})^1.5"
    found = lse.solve(known(f"u'' = 1/sqrt(x - {wall})", domain, exact))
    assert found.converged and found.rmse < 1e-7 * length**1.5


def test_when_gauss_newton_fails_the_advice_is_a_guess():
    with pytest.warns(lse.AccuracyWarning, match="guess") as caught:
        lse.solve(BRATU.replace(equation="u'' + 5*exp(u) = 0"), budget=0.5, progress=False)
    assert "missing condition" not in str(caught[0].message) and "resonance" not in str(caught[0].message)


def test_the_verdict_says_that_a_python_function_was_only_sampled():
    found = lse.solve(lse.Problem("u'' = s", LINE, HELD, parameters={"s": lambda x: np.sin(x)}))
    assert found.converged and "only sampled" in found.reasons[-1]
    assert "only sampled" in found._repr_mimebundle_()["text/html"]


@pytest.mark.parametrize("settings", [None, lse.Settings(N=120, L=40, M=6)], ids=["search", "settings"])
@pytest.mark.parametrize("kind", ["text", "solution"])
def test_settings_replay_the_branch_that_a_guess_chose(tmp_path, settings, kind):
    guess = "4*sin(pi*x)"
    if kind == "solution":
        guess = lse.solve(BRATU.replace(equation="u'' + 1.2*exp(u) = 0"), guess=guess)
    found = lse.solve(BRATU, settings, guess=guess)
    BRATU.save(tmp_path / "bratu.toml", found.settings)
    again = lse.solve(lse.Problem.load(tmp_path / "bratu.toml"), lse.Settings.load(tmp_path / "bratu.toml"))
    assert found(x=0.5) == pytest.approx(UPPER, rel=1e-4)
    assert again(x=0.5) == pytest.approx(found(x=0.5), rel=1e-12)
    larger = found.settings.replace(N=2 * found.settings.N)
    assert lse.solve(BRATU, larger)(x=0.5) == pytest.approx(UPPER, rel=1e-4)


def test_settings_replay_ones_own_neurons_and_points(tmp_path):
    rng, square = np.random.default_rng(1), lse.case("square")
    own = {
        "weights": rng.normal(size=(2, 150)),
        "biases": rng.normal(size=150),
        "interior": rng.random((90, 2)),
    }
    system = lse.assemble(square, lse.Settings(N=130), **own)
    found = system.solve(lse.literal.lse_elm)
    square.save(tmp_path / "own.toml", found.settings)
    again = lse.solve(square, lse.Settings.load(tmp_path / "own.toml"), warn=False)
    np.testing.assert_array_equal(again.neurons.weights, own["weights"])
    np.testing.assert_array_equal(again.interior, own["interior"])
    assert again(0.4, 0.4) == pytest.approx(found(0.4, 0.4), abs=3 * found.rmse)


def test_ones_own_linear_solver_serves_gauss_newton():
    calls = []
    system = lse.assemble(BRATU, lse.Settings(N=60, L=30))
    found = system.solve(lambda *matrices: calls.append(1) or lse.literal.pielm(*matrices))
    assert len(calls) > 2 and found.report.newton_converged
    assert found(x=0.5) == pytest.approx(0.140539214400, rel=1e-7)


def test_a_search_leaves_no_widget_behind(monkeypatch):
    monkeypatch.setattr("lseelm_explore.search.progress.QUIET", 0)
    made = []
    monkeypatch.setattr(ipywidgets.Widget, "_widget_construction_callback", made.append)
    assert lse.solve(TEA).converged and not made


def test_new_directions_keeps_what_follows_a_dependent_column():
    block = np.eye(5)[:, [0, 0, 1]]
    basis = _new_directions(np.zeros((5, 0)), block)
    assert basis.shape == (5, 2) and np.allclose(basis @ (basis.T @ block), block)


def test_a_failure_of_lapack_raises():
    with pytest.raises(np.linalg.LinAlgError, match="pivot 2"):
        lapack("dtrtrs", np.diag([1.0, 0.0]), np.ones((2, 1)))


def test_settings_that_were_made_for_another_shape_get_a_note():
    round_hole = lse.case("airfoil").replace(
        domain="box(x=(-0.5, 1.5), y=(-0.75, 0.75)) - disk((0.5, 0), 0.4)"
    )
    solution = lse.solve(round_hole, lse.Settings(**opening("airfoil")), warn=False)
    truth, x = lse.solve(round_hole, tol=1e-3), round_hole.model.domain.scatter(500)
    error = np.sqrt(np.mean((solution.at(x) - truth.at(x)) ** 2)) / truth.at(x).std()
    assert error > 0.1 and "another shape" in solution.notes[0]
    assert error < solution.error_estimate / truth.at(x).std() < 30 * error
    assert lse.solve(lse.case("airfoil"), lse.Settings(**opening("airfoil"))).notes == ()
