"""Time steps, with neurons in space alone."""

import pickle

import numpy as np
import pytest
from scipy.special import erf

import lseelm_explore as lse
from lseelm_explore.arrays import rms
from lseelm_explore.search.history import History
from lseelm_explore.search.moves import takes_steps
from lseelm_explore.search.solving import Solving
from lseelm_explore.search.steps import stepper
from lseelm_explore.solver.budget import Budget
from lseelm_explore.solver.cells.partition import Partition
from lseelm_explore.solver.networks.skins import Gaussians
from lseelm_explore.solver.plan import Plan
from lseelm_explore.solver.stepping.run import DIAGONAL, FIRST, LATER

SQUARE = "box(x=(0, 1), y=(0, 1), t=(0, 1))"
GIVEN = ["u = g on boundary", "u = g on t = 0"]
RNG = np.random.default_rng(0)


def in_steps(through, steps, axis=2, L=150, M=0.9, **more):
    n = len(steps)
    march = {"axis": axis, "through": through}
    recipe = {"version": 4, "cells": [[]] * n, "march": march, "steps": steps, **more}
    return lse.Settings(round(1.8 * L) * n, L * n, M, "pielm", 0.25, recipe=recipe)


def stepped(problem, through=(0, 1), steps=(16,), **more):
    return lse.solve(problem, in_steps(list(through), list(steps), **more), warn=False)


@pytest.fixture(scope="module")
def quench():
    """A plate in kelvins and centimetres, far from the origin, whose edges are suddenly cooled."""
    domain = "box(x=(10, 12), y=(-3, -2), t=(5, 5.02))"
    problem = lse.Problem("T_t = laplace(T)", domain, ["T = 300 on boundary", "T = 301 on t = 5"], "T")
    return lse.solve(problem, tol=1e-2, progress=False)


@pytest.mark.parametrize("table", [FIRST, LATER])
def test_both_methods_have_order_four(table):
    A = np.zeros((6, 6))
    for i, row in enumerate(table, 1):
        A[i, : i + 1] = [*row, DIAGONAL]
    b, c = A[-1], A.sum(axis=1)
    found = [b.sum(), b @ c, b @ c**2, b @ A @ c, b @ c**3, b @ (c * (A @ c)), b @ A @ c**2, b @ A @ A @ c]
    assert np.allclose(found, 1 / np.array([1, 2, 3, 6, 4, 8, 12, 24]), rtol=1e-12)


def test_a_wave_converges_with_the_fourth_power_of_the_step():
    exact = "sin(pi*x)*sin(pi*y)*cos(sqrt(2)*pi*t)"
    problem = lse.Problem("u_tt = laplace(u)", SQUARE, [*GIVEN, "u_t = 0 on t = 0"], exact=exact)
    coarse, fine = (stepped(problem, steps=[count]).rmse for count in (20, 40))
    assert fine < 2e-7 and coarse > 12 * fine


def test_a_wave_does_not_grow_in_a_long_run():
    conditions = ["u = 0 on boundary", "u = x*(1 - x)*y*(1 - y) on t = 0", "u_t = 0 on t = 0"]
    problem = lse.Problem("u_tt = laplace(u)", "box(x=(0, 1), y=(0, 1), t=(0, 4))", conditions)
    solution = stepped(problem, (0, 4), [400], L=80, M=0.7)
    assert np.abs(solution.at(problem.model.domain.scatter(500))).max() < 0.075


@pytest.mark.parametrize(
    ("equation", "domain", "conditions", "exact"),
    [
        ("u_t = (1 + t)*laplace(u) + f", SQUARE, GIVEN, "sin(2*x + t)*exp(y - t)"),
        ("u_t + u*u_x = laplace(u) + f", "disk((0, 0), 1)*box(t=(0, 1))", GIVEN, "sin(x + t)*cos(y)"),
        ("u_t = laplace(u) + f", SQUARE, ["u_n + u^2 = g on boundary", GIVEN[1]], "2 + sin(x + y - t)"),
    ],
)
def test_changing_data_and_nonlinear_terms(equation, domain, conditions, exact):
    assert stepped(lse.Problem(equation, domain, conditions, exact=exact), steps=[24]).rmse < 2e-5


def test_a_complex_wave_that_its_walls_drive_converges_at_a_lower_order():
    problem = lse.Problem("I*u_t = laplace(u)", SQUARE, GIVEN, exact="exp(I*(x + y + 2*t))")
    coarse, fine = (stepped(problem, steps=[count]).rmse for count in (48, 96))
    assert fine < 2e-5 and coarse > 4 * fine


def test_time_may_be_the_first_coordinate_and_space_may_have_three():
    domain = "box(t=(0, 1), x=(0, 1), y=(0, 1), z=(0, 1))"
    problem = lse.Problem("u_t = laplace(u) + f", domain, GIVEN, exact="sin(x + t)*exp(y - z)")
    solution = stepped(problem, axis=0, L=250, M=0.45)
    assert solution.rmse < 2e-5
    assert solution.evaluate("u_t", t=0.4, x=0.2, y=0.5, z=0.5) == pytest.approx(np.cos(0.6), abs=1e-4)


def test_an_unknown_with_no_derivative_in_time():
    equations = ["u_t = laplace(u) + p + f", "laplace(p) = u + f"]
    conditions = [*GIVEN, "p = g on boundary"]
    exact = {"u": "sin(x + t)*y", "p": "exp(x - t) + y^3"}
    solution = stepped(lse.Problem(equations, SQUARE, conditions, ["u", "p"], exact=exact), L=100, M=0.7)
    assert solution["p"](0.3, 0.5, [0, 0.7]) == pytest.approx(np.exp([0.3, -0.4]) + 0.125, abs=2e-5)


def test_a_wall_may_change_its_condition():
    walls = ["u = 1 on x = 0 and t < 0.5", "u_n = 0 on x = 0 and t > 0.5", "u_n = 0 elsewhere"]
    problem = lse.Problem("u_t = laplace(u)", SQUARE, ["u = 0 on t = 0", *walls])
    heat = stepped(problem, (0, 0.5, 1), (16, 16)).integrate("u", at={"t": [0.5, 1]})
    assert heat == pytest.approx(1 - 8 / np.pi**2 * np.exp(-(np.pi**2) / 8), abs=1e-3)
    with pytest.raises(lse.ProblemError, match="do not start where the conditions do"):
        stepped(problem)


def test_the_search_follows_a_quench(quench):
    assert quench.converged and quench.settings.recipe["skins"][0]
    x, y, t = RNG.uniform([0, 0, 0], [2, 1, 0.02], (3000, 3)).T
    across = [erf(s / np.sqrt(4 * t)) + erf((n - s) / np.sqrt(4 * t)) - 1 for s, n in ((x, 2), (y, 1))]
    error = np.sqrt(np.mean((quench(10 + x, y - 3, 5 + t) - 300 - np.prod(across, axis=0)) ** 2))
    assert error < 2 * quench.error_estimate < 1e-2
    assert quench(11, -2.5, 5) == pytest.approx(301, abs=1e-6)
    assert any("implicit steps" in reason for reason in quench.reasons)


def test_a_quench_in_the_middle_of_a_run_takes_no_more_steps_than_one_at_its_start():
    walls = ["u = 2 on x = 0 and t < 3", "u = 0 on x = 0 and t > 3", "u = 0 on x = 1"]
    problem = lse.Problem("u_t = 0.1*u_xx", "box(x=(0, 1), t=(0, 6))", ["u = 0 on t = 0", *walls])
    task, step = (
        Solving(problem, 1e-3, Budget(45)),
        stepper.in_steps(problem.model, Plan.first(problem.model), 1e-3),
    )
    *_, attempt = task.solve(step, History(task))
    recipe = attempt.answer.settings.recipe
    early = np.array(recipe["march"]["through"][:-1]) < 3
    assert recipe["skins"][early.sum()] and np.dot(recipe["steps"], ~early) < 1.5 * np.dot(
        recipe["steps"], early
    )


@pytest.mark.slow
def test_the_edges_of_a_quenched_cube_do_not_drag_its_inside_along():
    domain, end = "box(x=(0, 2), y=(0, 2), z=(0, 2), t=(0, 0.002))", 0.002
    problem = lse.Problem("u_t = laplace(u)", domain, ["u = 0 on boundary", "u = 1 on t = 0"])
    plan = Plan(380, (1.4,) * 3, 0, (1,), cells=Partition([{}], (3, [0, end]), [8], [[0.0056] * 3]))
    x = RNG.uniform(0, 2, (3000, 3))
    found = lse.solve(problem, plan.settings(problem), warn=False)(*x.T, end)
    assert rms(found - erf(np.minimum(x, 2 - x) / np.sqrt(4 * end)).prod(axis=1)) < 5e-3


def test_a_searched_run_is_saved_and_replayed(quench, tmp_path):
    quench.problem.save(path := tmp_path / "plate.toml", quench.settings)
    problem, x = lse.Problem.load(path), quench.problem.model.domain.scatter(200)
    for again in (lse.solve(problem, lse.Settings.load(path)), pickle.loads(pickle.dumps(quench))):
        assert again.at(x) == pytest.approx(quench.at(x), abs=1e-7)
    assert 0 < quench.rank <= len(quench.singular_values)


@pytest.mark.parametrize(
    ("equation", "first"),
    [
        ("u_tt = 1e4*laplace(u)", ["u = sin(pi*x)*sin(pi*y) on t = 0", "u_t = 0 on t = 0"]),
        ("u_t = laplace(u) + 100*u", ["u = sin(pi*x)*sin(pi*y) on t = 0"]),
        ("u_t = laplace(u) + exp(-((t - 0.41)/1e-4)^2)", ["u = 1e-6*sin(pi*x)*sin(pi*y) on t = 0"]),
        ("u_t = laplace(u) + exp(-((x - 0.4)^2 + (y - 0.3)^2)/1e-3^2)", ["u = 0 on t = 0"]),
    ],
    ids=["a fast wave", "fast growth", "a flash", "a small spot"],
)
def test_what_given_steps_miss_gets_a_note(equation, first):
    assert stepped(lse.Problem(equation, SQUARE, ["u = 0 on boundary", *first]), steps=[8], L=80).notes


def test_good_steps_get_no_note():
    assert not stepped(lse.Problem("u_t = laplace(u)", SQUARE, GIVEN, exact="exp(x + y + 2*t)")).notes


def test_what_cannot_be_stepped():
    line = lse.Problem("u_t = u_xx", "box(x=(0, 1), t=(0, 1))", GIVEN, exact="exp(x + t)")
    periodic = lse.Problem("u_t = laplace(u) + sin(2*pi*t)", SQUARE, ["u = 0 on boundary", "periodic in t"])
    assert not (takes_steps(line.model) or takes_steps(periodic.model))
    with pytest.raises(lse.ProblemError, match="time steps, which do not suit"):
        stepped(periodic)
    with pytest.raises(lse.ProblemError, match="Clear the recipe"):
        lse.assemble(line, in_steps([0, 1], [8], axis=1))
    with pytest.raises(lse.ProblemError, match="an entry for each slab"):
        in_steps([0, 1], [8], skins=[[], []])


def test_skin_neurons_have_the_right_derivatives():
    A, x, h = RNG.uniform(-0.3, 0.3, (4, 3, 3)), RNG.uniform(size=(5, 2)), np.array([0, 1e-5])
    family = Gaussians(np.array([0.2, 0.1]), A + A.swapaxes(1, 2))
    for i, j in ((0, 0), (1, 0), (2, 1)):
        above, below = (family.derivatives(x + way * h, [(i, j)])[i, j] for way in (1, -1))
        found = family.derivatives(x, [(i, j + 1)])[i, j + 1]
        assert found == pytest.approx((above - below) / 2e-5, rel=1e-6, abs=1e-8)
