"""The search on each kind of difficulty, moved, turned and in other units, and its honesty when it fails."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import gamma

import lseelm_explore as lse
from lseelm_explore.api.solve import solve_with
from lseelm_explore.check.comparison import compare
from lseelm_explore.problem.problem import read
from lseelm_explore.search.switches import REMEDIES, switch

UNIT, LINE, KNOWN = "box(x=(0, 1), y=(0, 1))", "box(x=(0, 1))", ["u = g on boundary"]
SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
L_SHAPE = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]


def problem(equation, domain, exact, conditions=KNOWN, **more):
    return lse.Problem(equation=equation, domain=domain, conditions=conditions, exact=exact, **more)


def placed(equation, vertices, exact, angle, size, origin):
    """A problem on a polygon that is turned, scaled and moved. X and Y are the polygon's own coordinates."""
    c, s = float(np.cos(angle)), float(np.sin(angle))
    corners = (size * np.array(vertices) @ [[c, s], [-s, c]] + origin).tolist()
    own = {"X": "(c*(x - a) + s*(y - b))/size", "Y": "(c*(y - b) - s*(x - a))/size"}
    parameters = own | {"c": c, "s": s, "size": size, "a": origin[0], "b": origin[1]}
    return problem(equation, f"polygon{tuple(map(tuple, corners))}", exact, parameters=parameters)


HARD = {
    "peak": (
        1e-5,
        lambda: placed("laplace(u) = f", SQUARE, "exp(-25*((X - 0.3)^2 + Y^2))", 1, 40, (7, -300)),
    ),
    "layer": (
        1e-5,
        lambda: placed(
            "-0.01*size*laplace(u) + c*u_x + s*u_y = f",
            SQUARE,
            "(1 - exp((X - 1)/0.01))*cos(Y)",
            0.5,
            1e3,
            (5e4, 3e3),
        ),
    ),
    "anisotropy": (
        1e-4,
        lambda: placed(
            "c^2*u_xx + 2*c*s*u_xy + s^2*u_yy + laplace(u)/1e5 = f",
            SQUARE,
            "exp(-X^2 - 30*Y^2)",
            0.4,
            2,
            (0, 1),
        ),
    ),
    "corner": (
        1e-9,
        lambda: placed(
            "laplace(u) = 0",
            L_SHAPE,
            "(X^2 + Y^2)^(1/3)*sin(2/3*atan2(-X - Y, Y - X) + pi/2)",
            2.2,
            1e-3,
            (1, 2),
        ),
    ),
    "change of condition": (
        1e-9,
        lambda: problem(
            "laplace(u) = 0",
            "box(x=(-1, 1), y=(0, 1))",
            "(x^2 + y^2)^0.25*cos(atan2(y, x)/2)",
            ["u = 0 on y = 0 and x < 0", "u_n = 0 on y = 0 and x > 0", "u = g elsewhere"],
        ),
    ),
    "jump in the data": (
        1e-7,
        lambda: problem("laplace(u) = 0", "box(x=(-1, 1), y=(0, 1))", "atan2(y, x - 0.2)"),
    ),
    "hole": (
        1e-7,
        lambda: problem("laplace(u) = 0", "disk((0, 0), 1) - disk((0.3, 0), 0.05)", "log((x - 0.3)^2 + y^2)"),
    ),
    "thin layer in an ODE": (1e-8, lambda: problem("-1e-5*u_xx + u_x = 1", LINE, "x - exp((x - 1)/1e-5)")),
    "front in an ODE": (
        1e-7,
        lambda: problem("1e-5*u_xx + x*u_x = 0", "box(x=(-1, 1))", "erf(x/sqrt(2e-5))"),
    ),
    "source in pieces": (
        1e-6,
        lambda: problem("u_xx = where(x < 0.3, 1, 0)", LINE, "where(x < 0.3, (x - 0.3)^2/2, 0)"),
    ),
    "many waves": (
        1e-7,
        lambda: problem("u_tt + u = 0", "box(t=(0, 100))", "cos(t)", ["u(0) = 1", "u_t(0) = 0"]),
    ),
    "growth from a small seed": (
        1e-7,
        lambda: problem("u_t = u*(1 - u)", "box(t=(0, 15))", "1/(1 + 1000*exp(-t))", ["u(0) = 1/1001"]),
    ),
    "burgers-fisher": (1e-6, lambda: lse.case("burgers-fisher")),
    "nonlinear-diffusion": (1e-6, lambda: lse.case("nonlinear-diffusion")),
}


@pytest.mark.parametrize("kind", HARD)
def test_each_kind_of_difficulty_is_solved_and_knows_its_error(kind):
    tol, make = HARD[kind]
    solution = lse.solve(make(), tol=tol, progress=False)
    assert solution.converged
    assert solution.rmse <= tol * solution.verdict.size
    assert solution.rmse < 10 * solution.error_estimate + 1e-12 * solution.verdict.size


def test_a_step_in_the_initial_state_matches_its_fourier_series():
    conditions = ["u = 0 on boundary", "u(x, 0) = where(x > 0.3 and x < 0.6, 1, 0)"]
    solution = lse.solve(problem("u_t = 0.1*u_xx", "box(x=(0, 1), t=(0, 1))", None, conditions), tol=1e-7)
    k = np.pi * np.arange(1, 400)
    series = 2 * (np.cos(0.3 * k) - np.cos(0.6 * k)) / k * np.sin(0.35 * k) * np.exp(-0.1 * k**2 * 0.01)
    assert solution(x=0.35, t=0.01) == pytest.approx(series.sum(), abs=1e-7)


def test_units_change_the_accuracy_by_less_than_a_digit():
    errors = []
    for length, size in ((1, 1), (1e-6, 1e9), (1e5, 1e-7)):
        scaled = placed("laplace(u) = f", SQUARE, f"{size}*exp(X)*sin(2*Y)", 0, length, (0, 0))
        errors.append(lse.solve(scaled, tol=1e-7).rmse / size)
    assert max(errors) < 10 * min(errors)


def test_the_found_settings_replay_from_a_file(tmp_path):
    rod = problem("u_t = u_xx", "box(x=(0, 1), t=(0, 1))", None, ["u = 1 on boundary", "u(x, 0) = 0"])
    found = lse.solve(rod)
    assert any("Singular neurons" in reason for reason in found.reasons)
    rod.save(tmp_path / "rod.toml", found.settings)
    again, settings = read(tmp_path / "rod.toml")
    np.testing.assert_array_equal(lse.solve(again, lse.Settings.from_dict(settings)).beta, found.beta)


def test_the_search_never_looks_at_the_exact_solution():
    plain = {"equation": "laplace(u) = 0", "domain": UNIT, "conditions": ["u = exp(x)*sin(y) on boundary"]}
    told, untold = (lse.solve(lse.Problem(**plain, exact=exact)) for exact in ("exp(x)*sin(y)", None))
    assert told.settings == untold.settings
    assert told.error_estimate == untold.error_estimate


@pytest.mark.parametrize(
    "hopeless",
    [
        problem("laplace(u) = f", UNIT, "x + exp(-1e5*((x - 0.31)^2 + (y - 0.62)^2))"),
        problem(
            "u_t + u_x = 0",
            "box(x=(0, 1), t=(0, 30))",
            "sin(2*pi*(x - t))",
            ["periodic in x", "u = g on t = 0"],
        ),
    ],
    ids=["a source that the points miss", "a wave that fades in every solve"],
)
def test_an_error_that_all_solves_share_is_seen(hopeless):
    with pytest.warns(lse.AccuracyWarning, match="tolerance was missed"):
        solution = lse.solve(hopeless, tol=1e-4, budget=0.5)
    assert not solution.converged
    assert solution.error_estimate > solution.rmse / 10


def test_the_work_on_many_curves_counts_against_the_budget():
    holes = "".join(f" - ellipse(({i + 0.5}, 0.5), 0.3, 0.2)" for i in range(10))
    plate = lse.Problem("laplace(u) = 1", f"box(x=(0, 10), y=(0, 1)){holes}", ["u = 0 on boundary"])
    seen = []
    assert not lse.solve(plate, budget=0.3, progress=seen.append, warn=False).converged
    assert len({each.settings.L for each in seen}) == 1 and "cells" not in seen[-1].settings.recipe


@pytest.mark.slow
@pytest.mark.parametrize("k", [25, 70], ids=["networks that would grow", "waves that would need more cells"])
def test_a_search_that_cannot_succeed_keeps_within_its_memory(monkeypatch, k):
    monkeypatch.setattr("lseelm_explore.solver.budget.MEMORY", 1.5e8)
    waves = problem(f"laplace(u) + ({k} + 4*x + y^2)^2*u = 0", UNIT, None, ["u = sin(9*x + y) on boundary"])
    tracemalloc.start()
    try:
        with pytest.warns(lse.AccuracyWarning, match="limit of memory"):
            solution = lse.solve(waves, tol=1e-13, progress=False)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert not solution.converged
    assert peak < 1.5 * 1.5e8  # the limit is on the matrices, and the points and rows come on top


def test_progress_is_given_each_best_so_far():
    history = []
    solution = lse.solve(lse.case("square"), tol=1e-9, progress=history.append)
    assert history[-1] is solution
    assert history[0].rmse > 100 * solution.rmse


@pytest.mark.filterwarnings("error")
def test_a_failure_without_its_warning_still_shows_in_the_solution():
    assert lse.solve(lse.case("peak"), lse.Settings(N=100), warn=False).notes
    assert not lse.solve(lse.case("peak"), tol=1e-12, budget=0.1, warn=False).converged


def test_an_interrupt_returns_the_best_so_far():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.warns(lse.AccuracyWarning, match="interrupted"):
        solution = lse.solve(lse.case("square"), tol=1e-12, progress=interrupt)
    assert not solution.converged
    assert solution.rmse < 1e-4


def test_a_long_search_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr("lseelm_explore.search.progress.QUIET", 0)
    lse.solve(lse.case("star-1"), progress=False)
    assert capsys.readouterr().err == ""
    lse.solve(lse.case("star-1"))
    assert "1e-06 wanted" in capsys.readouterr().err


@pytest.mark.parametrize(
    "bad",
    [{"tol": 0}, {"tol": np.nan}, {"budget": -1}, {"seed": 0.5}, {"seed": 1, "settings": lse.Settings()}],
    ids=str,
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(lse.ProblemError, match=next(iter(bad))):
        lse.solve(lse.case("square"), **bad)


@pytest.mark.parametrize(
    ("remedy", "case"),
    [
        ("scale", lse.case("burgers-fisher")),
        ("points", lse.case("square")),
        ("layers", lse.case("boundary-layer", delta=0.01)),
        ("corners", lse.case("corner-included")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_remedy_helps_on_its_own(remedy, case):
    settings = lse.Settings(N=400, M=1.5)
    assert solve_with(case, switch(case, settings, remedy, True)).rmse < solve_with(case, settings).rmse / 3


@pytest.mark.parametrize("remedy", REMEDIES)
def test_each_remedy_switches_on_and_off(remedy):
    case, settings = lse.case("burgers-fisher"), lse.Settings(N=200, M=0.6)
    on = switch(case, settings, remedy, True)
    assert set(on.recipe) == {"version", remedy}
    assert solve_with(case, on).rmse < 1e-2
    assert switch(case, on, remedy, False) == settings


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("square", {"N": 100}),
        ("square", {"N": 500}),
        ("square", {"N": 500, "M": 50}),
        ("square", {"N": 400, "L": 20}),
        ("square", {"N": 400, "cutoff": 1e-3}),
        ("square", {"N": 300, "M": 0.1}),
        ("square", {"N": 300, "method": "pielm", "penalty": 1e-40}),
        ("square", {"N": 300, "noise": 1e-4}),
        ("corner-included", {"N": 300, "method": "pielm"}),
        ("burgers-fisher", {"N": 200}),
    ],
    ids=str,
)
def test_the_estimate_tracks_the_error_at_given_settings(case, settings):
    solution = solve_with(lse.case(case), lse.Settings(**settings))
    assert 1 / 3 < solution.error_estimate / solution.rmse < 3
    x = solution.interior
    actual = solution.at(x) - solution.problem.model.exact(x)
    assert np.abs(solution.error_at(x) - actual).max() < np.abs(actual).max() / 2


def test_an_equation_with_no_derivative_needs_no_condition():
    assert lse.solve(problem("u = sin(x)", LINE, "sin(x)", [])).rmse < 1e-6


def test_an_undefined_residual_gives_no_finite_estimate():
    with pytest.warns(lse.AccuracyWarning, match="did not converge"):
        solution = lse.solve(problem("u_xx = log(u)", LINE, None, ["u = 0 on boundary"]), budget=0.1)
    assert solution.error_estimate == np.inf


@pytest.mark.slow
def test_an_outline_of_many_vertices_gets_neurons_at_each():
    n = 40
    angles = 2 * np.pi * np.arange(n) / n
    vertices = tuple(zip(np.cos(angles).tolist(), np.sin(angles).tolist(), strict=True))
    conditions = ["u = -log(x^2 + y^2)/2 on boundary"]  # so u(0) is minus the log of the conformal radius
    solution = lse.solve(problem("laplace(u) = 0", f"polygon{vertices}", None, conditions), tol=1e-3)
    radius = gamma(1 - 1 / n) / (gamma(1 + 1 / n) * gamma(1 - 2 / n))  # by Schwarz-Christoffel
    assert solution.converged
    assert solution(0, 0) == pytest.approx(-np.log(radius), rel=1e-3)


def test_a_false_jump_inside_a_layer_is_seen():
    front = HARD["front in an ODE"][1]()
    walls = [{"centre": [end], "linear": [-5000 * end], "square": [0], "offset": 0} for end in (-1, 1)]
    recipe = {"scale": [1], "points": True, "rows": True, "layers": walls}
    wrong, twin = (
        solve_with(front, lse.Settings(N=237, L=77, M=2.41, seed=s, recipe=recipe)) for s in (0, 1)
    )
    assert wrong.rmse > 0.5  # it jumps at a wall, not in the middle, and its twins do the same
    unseen = compare(wrong.answer, twin.answer).residuals.unseen(1)
    assert max(each.error() for each in unseen) > wrong.rmse / 10
