"""Accuracy runs that take too long for each change. Run them before a release.

Usage: pytest benchmarks/test_accuracy.py
"""

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.cases import GALLERY
from tests.book.test_gallery import CEILINGS, error
from tests.solver import test_fit
from tests.solver.test_fit import HUNT, PELTS, decay, fitted, noisy_decay

from .curves import curved
from .features import outcome
from .sources import sourced

SQUARE = "box(x=(0, 1), y=(0, 1))"


def test_a_driven_cavity():
    """The reference is by finite elements of degrees 7 and 8."""
    flow = ["u*u_x + v*u_y + p_x = laplace(u)/100", "u*v_x + v*v_y + p_y = laplace(v)/100", "u_x + v_y = 0"]
    walls = ["u = 16*x^2*(1 - x)^2 on top", "u = 0 on left or right or bottom", "v = 0 on boundary"]
    problem = lse.Problem(flow, SQUARE, [*walls, "p = 0 at (0.5, 0.5)"], unknown=list("uvp"))
    solution = lse.solve(problem, tol=1e-4, progress=False)
    assert solution.converged and solution["u"](0.5, 0.4581) == pytest.approx(-0.163255784, rel=1e-4)


def test_two_standard_errors_hold_the_truth_about_95_times_in_100():
    fits = [
        fitted(decay(k=2, A=3), noisy_decay(seed, 25, 0.01), "k", budget=2, warn=False) for seed in range(200)
    ]
    assert all(fit.converged for fit in fits)
    assert 180 <= sum(abs(fit.parameters["k"] - 2) < 2 * fit.standard_errors["k"] for fit in fits) <= 198


@pytest.mark.parametrize("seed", range(16, 40))  # the tests take the first 16, one of each kind
def test_no_false_claim_on_a_random_feature(seed):
    assert outcome(seed, budget=1.5)[2] != "false"


@pytest.mark.parametrize("make", [curved, sourced])
@pytest.mark.parametrize("seed", range(5))  # one of each kind
def test_curves_and_point_sources_are_solved(make, seed):
    assert outcome(seed, 10, make)[2] == "right"


def test_the_weights_of_the_columns_settle():
    fit = fitted(HUNT, PELTS, tol=1e-4)
    noise = {name: np.sqrt(np.mean(r**2)) for name, r in fit.residuals.items()}
    told = fitted(fit.solution.problem, PELTS, sigma=noise, tol=1e-4)
    assert fit.converged and not fit.notes
    assert all(abs(v - told.parameters[k]) < 0.05 * fit.standard_errors[k] for k, v in fit.parameters.items())


def test_a_longer_fit_never_ends_worse_than_it_began():
    test_fit.test_a_fit_never_ends_worse_than_it_began(budget=8)


@pytest.mark.parametrize("name", [name for name in GALLERY if CEILINGS[name][1]])
def test_the_answer_stays_right_when_the_sliders_move(name):
    assert error(name, **CEILINGS[name][1]) < 1e-3
