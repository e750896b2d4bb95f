"""Cells: jumps, marching, guesses, and settings that replay."""

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.search.switches import with_cells

LINE, SQUARE = "0 < x < 1", "box(x=(0, 1), y=(0, 1))"
ENDS, K = ["u(0) = 0", "u(1) = 1"], {"k": "where(x < 0.3, 1, 7)"}


def solved(*text, tol=1e-7, guess=None, **more):
    found = lse.solve(lse.Problem(*text, **more), tol=tol, progress=False, guess=guess)
    assert found.converged
    return found


def test_an_easy_problem_gets_one_network():
    assert "cells" not in lse.solve(lse.case("square"), progress=False).settings.recipe


@pytest.mark.parametrize(("equation", "middle"), [("(k*u')' = 0", 0.3 / 0.4), ("k*u'' = 0", 0.3)])
def test_what_matches_follows_from_the_equation_as_written(equation, middle):
    assert solved(equation, LINE, ENDS, parameters=K)(x=0.3) == pytest.approx(middle, rel=1e-6)


def test_one_network_says_that_it_cannot_follow_a_jump():
    with pytest.warns(lse.AccuracyWarning, match="jump"):
        solution = lse.solve(lse.Problem("(k*u')' = 0", LINE, ENDS, parameters=K), lse.Settings(N=60))
    assert solution.error_estimate > 0.1


@pytest.mark.parametrize(
    ("equation", "conditions", "value"),
    [
        ("-u'' = delta(x - 0.2)", ["u(0) = 0", "u(1) = 0"], 0.2 * 0.8),
        ("u'''' = delta(x - 0.2)", ["u = 0 and u_xx = 0 on boundary"], 0.2**2 * 0.8**2 / 3),
    ],
)
def test_a_point_load(equation, conditions, value):
    assert solved(equation, LINE, conditions, tol=1e-6)(x=0.2) == pytest.approx(value, rel=1e-5)


def test_a_slanted_interface():
    k, u = "where(x + 2*y < 1.3, 1, 5)", "(x + 2*y - 1.3)/k"
    found = solved("div(k*grad(u)) = 0", SQUARE, [f"u = {u} on boundary"], parameters={"k": k}, tol=1e-6)
    assert found(x=[0.2, 0.8], y=[0.2, 0.8]) == pytest.approx([-0.7, 1.1 / 5], abs=1e-5)


def test_an_interface_through_the_middle_of_a_disk():
    conditions, parameters = ["u = x/k on boundary"], {"k": "2 + sign(x)"}
    found = solved("div(k*grad(u)) = 0", "disk((0, 0), 1)", conditions, parameters=parameters, tol=1e-5)
    assert found(x=[-0.3, 0.3], y=0.2) == pytest.approx([-0.3, 0.1], abs=1e-5)


def test_a_round_inclusion_in_a_uniform_field():
    parameters = {"k": "where(x^2 + y^2 < 0.16, 9, 1)"}
    outside = ["u = x*(1 - 0.8*0.16/(x^2 + y^2)) on boundary"]
    found = solved("div(k*grad(u)) = 0", "[-1, 1]^2", outside, parameters=parameters, tol=1e-4)
    assert found.evaluate("u_x", x=0.1, y=0.1) == pytest.approx(0.2, rel=1e-3)
    assert found.integrate("k") == pytest.approx(4 + 8 * np.pi * 0.16)


@pytest.mark.parametrize(("given", "name"), [(0, "t"), (60, "t"), (0, "s")])
def test_a_long_run_is_marched_either_way_under_any_name(given, name):
    conditions = [f"u({given}) = 1", f"u'({given}) = 0"]
    found, t = solved("u'' + 25*u = 0", f"0 < {name} < 60", conditions), np.linspace(0, 60, 99)
    assert found.settings.recipe["march"]["through"][0] == given
    assert found(t) == pytest.approx(np.cos(5 * (t - given)), abs=1e-6)


def test_a_guess_chooses_among_solutions():
    """Bratu's problem has u(1/2) = 2 log cosh(θ/4), for each of the two roots of θ = √2 cosh(θ/4)."""
    text = "u'' + exp(u) = 0", LINE, ["u(0) = 0", "u(1) = 0"]
    low, high = solved(*text), solved(*text, guess="4*sin(pi*x)")
    for found in (low, high):
        theta = 4 * np.arccosh(np.exp(found(x=0.5) / 2))
        assert theta == pytest.approx(np.sqrt(2) * np.cosh(theta / 4), rel=1e-5)
    assert low(x=0.5) < 1 < high(x=0.5)
    assert solved(*text, guess=high)(x=0.5) == pytest.approx(high(x=0.5), rel=1e-6)
    with pytest.raises(lse.ProblemError, match="guess must be"):
        solved(*text, guess=[1, 2])


def test_found_cells_replay_from_a_file(tmp_path):
    found = solved(
        "u_t = 0.01*u_xx + 6*u*(1 - u)",
        "0 < x < 1, 0 < t < 2",
        ["u_n = 0 on boundary", "u(x, 0) = 0.001*(2 + cos(pi*x))"],
        tol=1e-4,
    )
    assert "cells" in found.settings.recipe
    found.problem.save(path := tmp_path / "p.toml", found.settings)
    again, x = lse.solve(lse.Problem.load(path), lse.Settings.load(path)), np.linspace(0, 1, 9)
    assert again(x=x, t=1.1) == pytest.approx(found(x=x, t=1.1), abs=1e-6)


@pytest.mark.parametrize("method", ["lse-elm", "pielm"])
@pytest.mark.parametrize("name", ["square", "l-shape-1", "star-1"])
def test_equal_cells_work_alone_on_any_shape(name, method):
    problem = lse.case(name)
    settings = with_cells(problem, lse.Settings(N=2400, L=1600, M=0.8, method=method, sampling=0.2), 16)
    assert lse.solve(problem, settings, warn=False).rmse < 1e-3


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"cells": [[]]}, 'need "version": 2'),
        ({"version": 2, "cells": [[["", "axis", 0]]]}, "list of cuts"),
        ({"version": 2, "cells": [[["2", "axis", 0, 0.5]]]}, "list of cuts"),
        ({"version": 2, "cells": [[["", "axis", 2, 0.5]]]}, "coordinate|axis"),
        ({"version": 2, "cells": [[], []]}, "for each slab"),
    ],
)
def test_a_bad_partition_is_refused(recipe, message):
    with pytest.raises(lse.ProblemError, match=message):
        lse.solve(lse.case("square"), lse.Settings(recipe=recipe))


@pytest.mark.slow
def test_a_shock_matches_cole_and_hopf():
    nu, conditions = 0.008, ["u = 0 on boundary", "u(x, 0) = -sin(pi*x)"]
    found = solved(f"u_t + u*u_x = {nu}*u_xx", "-1 < x < 1, 0 < t < 0.7", conditions, tol=1e-5)
    x, y = np.linspace(-0.2, 0.2, 81), np.linspace(-3, 3, 6001)[:, None]
    weight = np.exp(-((x - y) ** 2) / (4 * nu * 0.7) - np.cos(np.pi * y) / (2 * np.pi * nu))
    assert found(x=x, t=0.7) == pytest.approx((weight * (x - y)).sum(0) / weight.sum(0) / 0.7, abs=1e-4)


@pytest.mark.slow
def test_short_waves():
    found = solved("Δu + 2500*u = 0", SQUARE, ["u = g on boundary"], exact="cos(14*x + 48*y)", tol=1e-5)
    assert found.rmse < 1e-5
