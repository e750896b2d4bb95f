"""Point sources in the plane, against Green's functions."""

import re

import numpy as np
import pytest
from scipy.special import hankel1

import lseelm_explore as lse
from lseelm_explore import AccuracyWarning, ProblemError

DISK, BOX, SOURCE = "disk((0, 0), 1)", "box(x=(-1, 1), y=(-1, 1))", "delta(x - 0.3)*delta(y)"
R = "hypot(x - 0.3, y)"


@pytest.fixture(scope="module")
def green():
    exact = f"log(hypot(1 - 0.3*x, 0.3*y)/{R})/(2*pi)"
    return lse.solve(
        lse.Problem(f"-laplace(u) = {SOURCE}", DISK, ["u = 0 on boundary"], exact=exact), tol=1e-8
    )


def test_values_and_integrals_beside_a_source(green):
    assert green.converged and green.rmse < 1e-9
    assert green(0.301, 0) == pytest.approx(1.084340910182, abs=1e-9)
    assert green(0.3, 0) == np.inf
    assert green.integrate("u") == pytest.approx((1 - 0.3**2) / 4, abs=1e-9)
    assert green.integrate("u_n", on="disk((0.3, 0), 1e-3)") == pytest.approx(-1, abs=1e-8)
    with pytest.warns(AccuracyWarning, match="is infinite at x = 0.3, y = 0"):
        assert green.maximum("u").value == np.inf
    with pytest.raises(ProblemError, match="spike at a point source"):
        green.integrate("laplace(u)")


@pytest.mark.parametrize(
    ("equation", "exact"),
    [
        (f"-(2*u_xx + 2*u_xy + u_yy) = 2*pi*{SOURCE}", "-log(hypot(x - 0.3 - y, y))"),
        ("laplace(u) = 2*pi*delta(y)*(delta(x) - 6*delta(2*x - 0.6))", f"log(hypot(x, y)/{R}^3)"),
        (f"laplace(u) + 25*u = 4*{SOURCE}", f"bessely(0, 5*{R})"),
        (f"-div(exp(2*x)*grad(u)) = 2*pi*{SOURCE}", f"exp(-x - 0.3)*besselk(0, {R})"),
        (f"laplace(u) = 2*pi*{SOURCE} + f", f"log({R}) + sin(x*y)"),
    ],
)
def test_sources_of_other_equations(equation, exact):
    solution = lse.solve(lse.Problem(equation, BOX, ["u = g on boundary"], exact=exact), tol=1e-6)
    assert solution.converged and solution.rmse < 1e-6


def test_a_source_in_polar_coordinates():
    """Here the leading part is skewed differently from place to place."""
    equation, exact = (
        "laplace(u) = 2*pi*delta(r - 1.5)*delta(theta - 0.5)/r",
        "log(r^2 + 2.25 - 3*r*cos(theta - 0.5))/2",
    )
    problem = lse.Problem(
        equation, "1 < r < 2, 0 < theta < 1", ["u = g on boundary"], exact=exact, geometry="polar"
    )
    solution = lse.solve(problem, tol=1e-5)
    assert solution.converged and solution.rmse < 1e-5


def test_a_complex_wave_number():
    def wave(x, y):
        return 0.25j * hankel1(0, (4 + 1j) * np.hypot(x - 0.3, y))

    problem = lse.Problem(
        f"laplace(u) + k^2*u = -{SOURCE}", DISK, ["u = w on boundary"], "u", {"k": 4 + 1j, "w": wave}
    )
    x = np.array([-0.5, 0.3 + 1e-6, 0.7])
    assert lse.solve(problem, tol=1e-6)(x, 0) == pytest.approx(wave(x, 0), abs=1e-6)


def test_seams_may_run_through_a_source():
    problem = lse.Problem(
        "laplace(u) - u = -2*pi*delta(x)*delta(y)",
        BOX,
        ["u = g on boundary"],
        exact="besselk(0, hypot(x, y))",
    )
    cells = [[["", "axis", 0, 0.0], ["0", "axis", 1, 0.0]]]
    solution = lse.solve(
        problem, lse.Settings(750, 450, 0.6, "pielm", 0.2, recipe={"version": 2, "cells": cells})
    )
    assert solution.rmse < solution.error_estimate < 1e-4


@pytest.mark.parametrize(
    ("equation", "domain", "message"),
    [
        ("laplace(u) = delta(x - 1)*delta(y)", BOX, "does not lie inside"),
        ("laplace(u) = delta(x)*delta(x - 0.3)", BOX, "narrow Gaussian"),
        ("laplace(u) = delta(x, y)", BOX, "delta(x - a)*delta(y - b)"),
        ("laplace(u) = delta(x)^2", BOX, "narrow Gaussian"),
        ("laplace(u) = delta(x^2 - 0.1)*delta(y)", BOX, "narrow Gaussian"),
        (f"laplace(u) = diff({SOURCE}, x)", BOX, "narrow Gaussian"),
        ("laplace(u) = diff(delta(x), x)*delta(y)", BOX, "narrow Gaussian"),
        (f"laplace(u) = exp({SOURCE})", BOX, "narrow Gaussian"),
        (f"laplace(u) = u*{SOURCE}", BOX, "cannot hold the unknown"),
        (f"laplace(laplace(u)) = {SOURCE}", BOX, "elliptic equation of second order"),
        (f"u_xx - u_yy = {SOURCE}", BOX, "elliptic equation of second order"),
        (f"div((1 + u^2)*grad(u)) = {SOURCE}", BOX, "linear in the derivatives"),
        (f"div(where(y < 0, 1, 2)*grad(u)) = {SOURCE}", BOX, "lies on a jump"),
        (f"laplace(u) = {SOURCE}*delta(z)", f"{BOX} * box(z=(-1, 1))", "narrow Gaussian"),
        (f"u_t = laplace(u) + {SOURCE}", f"{BOX} * box(t=(0, 1))", "steady problem in two coordinates"),
    ],
)
def test_other_uses_of_delta_are_refused(equation, domain, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        lse.Problem(equation, domain, ["u = 0 on boundary"])
