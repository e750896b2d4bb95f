"""`Solution.integrate` over places and slices, against closed forms."""

from functools import cache
from math import exp, log, pi, sqrt

import numpy as np
import pytest

import lseelm_explore as lse

SHAPES = {
    "rod": ("1 < x < 3", None),
    "time": ("0 < t < 2", None),
    "box": ("box(x=(0, 2), y=(0, 1))", None),
    "tiny": ("box(x=(0, 2e-6), y=(0, 1e-6))", None),
    "far": ("disk((1e4, -1e4), 1)", None),
    "disk": ("disk((0, 0), 2)", None),
    "holed": ("box(x=(-2, 2), y=(-1, 1)) - disk((0.5, 0), 0.5)", None),
    "triangle": ("polygon((0, 0), (4, 0), (0, 3))", None),
    "diamond": ("polygon((0, -1), (1, 0), (0, 1), (-1, 0))", None),
    "L": ("polygon((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2))", None),
    "heat": ("box(x=(0, 2), t=(0, 3))", None),
    "heat, t first": ("box(t=(0, 3), x=(0, 2))", None),
    "brick": ("box(x=(0, 1), y=(0, 2), z=(0, 3))", None),
    "can": ("disk((0, 0), 2) * box(z=(0, 3))", None),
    "ring in time": ("(disk((0, 0), 2) - disk((0, 0), 1)) * box(t=(0, 3))", None),
    "polar line": ("1 < r < 2", "polar"),
    "polar": ("1 < r < 2, 0 < theta < 2*pi", "polar"),
    "sector": ("0 < r < 2, 0 < theta < pi/2", "polar"),
    "pipe": ("1 < r < 2, 0 < z < 3", "cylindrical"),
    "cone": ("polygon((0, 0), (3, 0), (0, 4))", "cylindrical"),
    "wedge": ("1 < r < 2, 0 < theta < 1, 0 < z < 3", "cylindrical"),
    "ball": ("0 < r < 2", "spherical"),
    "ball in time": ("0 < r < 2, 0 < t < 3", "spherical"),
    "dome": ("0 < r < 2, 0 < theta < pi/2", "spherical"),
    "octant": ("1 < r < 2, 0 < theta < pi/2, 0 < phi < pi/2", "spherical"),
}
HOLE = "disk((0.5, 0), 0.5)"


@cache
def on_shape(name):
    """A solution that is there only for its domain."""
    domain, geometry = SHAPES[name]
    return lse.solve(lse.Problem("u = 1", domain, geometry=geometry), lse.Settings(N=10, L=2), warn=False)


@pytest.mark.parametrize(
    ("shape", "text", "on", "at", "wanted"),
    [
        ("rod", "x^2*n_x", "boundary", None, 8),
        ("rod", "x^2*n_x", "x = 1", None, -1),
        ("rod", "x^2*n_x", "x = 2", None, 4),
        ("rod", "x^2", None, {"x": 2}, 4),
        ("rod", "x^2", "right", {"x": 3}, 9),
        ("time", "t", None, {"t": 2}, 2),
        ("time", "t", "t = 2", None, 2),
        ("box", "1", "boundary", None, 6),
        ("box", "x*n_x + y*n_y", "boundary", None, 4),
        ("box", "x + y", "left or top", None, 4.5),
        ("box", "x", "y = 0 and x > 0.7", None, 2 - 0.245),
        ("box", "y*n_x", "x = 0.3", None, 0.5),
        ("box", "x*y", "(0.5, 0.5)", None, 0.25),
        ("box", "(x - 1)*n_x", "disk((1, 0.5), 0.25)", None, pi / 16),
        ("box", "(x - 1)*n_x", "box(x=(0.5, 1), y=(0.25, 0.75))", None, 0.25),
        ("box", "exp(-(x - 0.3)^2/1e-10)", "bottom", None, sqrt(pi) * 1e-5),
        ("box", "where(x < 0.123, 1, 0)", None, {"y": 0.5}, 0.123),
        ("box", "1/sqrt(x)", "bottom", None, 2 * sqrt(2)),
        ("box", "x*y", None, {"x": 2}, 1),
        ("box", "x*y", None, {"x": 0.5, "y": 1}, 0.5),
        ("box", "1 + y", "boundary", {"x": 0.5}, 3),
        ("box", "1 + y", "boundary", {"x": 0}, 3),
        ("box", "1 + y", "left", {"x": 0}, 1.5),
        ("box", "x", None, {"x": np.array(2.0)}, 2),
        ("tiny", "x*n_x", "boundary", None, 2e-12),
        ("tiny", "1", None, {"x": 1e-6}, 1e-6),
        ("far", "(x - 1e4)*n_x", "boundary", None, pi),
        ("disk", "x*n_x", "boundary", None, 4 * pi),
        ("disk", "1", "x^2 + y^2 = 4 and y > 1", None, 4 * pi / 3),
        ("disk", "1", None, {"x": 1}, 2 * sqrt(3)),
        ("disk", "1", None, {"y": 0}, 4),
        ("disk", "1", "y = 1", None, 2 * sqrt(3)),
        ("disk", "y*n_y", "boundary", {"x": 1}, 3),
        ("disk", "x^2", "boundary", {"y": 0}, 8),
        ("disk", "y^2", "boundary", {"x": 0}, 8),
        ("holed", "x*n_x", "boundary", None, 8 - pi / 4),
        ("holed", "x*n_x", HOLE, None, -pi / 4),
        ("holed", "1", "(x - 0.5)^2 + y^2 = 0.25", None, pi),
        ("holed", "1", None, {"y": 0.3}, 3.2),
        ("holed", "1", None, {"y": 0.5}, 4),
        ("holed", "1", None, {"x": 0.5}, 1),
        ("triangle", "n_x", "3*x + 4*y = 12", None, 3),
        ("triangle", "1", "boundary", None, 12),
        ("triangle", "y", None, {"x": 2}, 1.125),
        ("diamond", "1", None, {"x": 0}, 2),
        ("diamond", "1", "boundary", {"x": 0}, 2),
        ("L", "1", None, {"x": 1}, 2),
        ("L", "n_x", "x = 1", None, 1),
        ("heat", "x*t", None, {"t": 3}, 6),
        ("heat", "x*t", "t = 3", None, 6),
        ("heat", "x*t", "t = 1", None, 2),
        ("heat", "x*t*n_x", "boundary", None, 9),
        ("heat", "(1 + x)*t*n_x", "boundary", {"t": 3}, 6),
        ("heat", "(1 + x)*n_x", "x = 0", {"t": 0}, -1),
        ("heat", "x*t", "x = 1", {"t": 2}, 2),
        ("heat", "x", "t = 3", {"t": 3}, 2),
        ("heat", "t", "x = 0 and t <= 1", {"t": 1}, 1),
        ("heat, t first", "(1 + x)*t*n_x", "boundary", {"t": 1.5}, 3),
        ("brick", "x*n_x + y*n_y + z*n_z", "boundary", None, 18),
        ("brick", "x*y*z", "z = 3", None, 3),
        ("brick", "n_z", "z = 1", None, 2),
        ("brick", "x*y*z", None, {"y": 1}, 2.25),
        ("brick", "x*y*z", None, {"x": 1, "z": 2}, 4),
        ("brick", "1", "boundary", {"z": 1}, 6),
        ("brick", "1", "boundary", {"x": 0.5}, 10),
        ("brick", "z*n_z", "boundary", {"x": 0.5, "y": 1}, 3),
        ("can", "1", "boundary", None, 20 * pi),
        ("can", "z*n_z", "boundary", None, 12 * pi),
        ("can", "1", "z = 0 and x > 0", None, 2 * pi),
        ("can", "1", "boundary", {"z": 0}, 4 * pi),
        ("can", "1", "boundary", {"z": 3}, 4 * pi),
        ("can", "1", None, {"x": 1}, 6 * sqrt(3)),
        ("can", "1", "boundary", {"x": 1}, 6 + 4 * sqrt(3)),
        ("ring in time", "t", None, {"t": 2}, 6 * pi),
        ("ring in time", "1", "boundary", None, 18 * pi),
        ("ring in time", "t*x*n_x", "boundary", {"t": 3}, 9 * pi),
        ("ring in time", "t", "disk((0, 0), 1)", {"t": 1}, 2 * pi),
        ("ring in time", "t", "(1.5, 0)", None, 4.5),
        ("polar line", "1", None, None, 3 * pi),
        ("polar line", "1", "r = 2", None, 4 * pi),
        ("polar line", "1", None, {"r": 1.5}, 3 * pi),
        ("polar", "1", "r = 2", None, 4 * pi),
        ("polar", "r*n_r", "boundary", None, 6 * pi),
        ("polar", "1", None, {"theta": 1}, 1),
        ("polar", "r", None, {"r": 2, "theta": 1}, 2),
        ("sector", "1", "boundary", None, 4 + pi),
        ("pipe", "1/r", "boundary", None, 16 * pi),
        ("sector", "r", "theta = 0", None, 2),
        ("sector", "r", "r = 2", {"theta": 1}, 2),
        ("sector", "r", "theta = 0", {"r": 1.5}, 1.5),
        ("pipe", "1", "boundary", None, 24 * pi),
        ("pipe", "1", None, {"z": 1}, 3 * pi),
        ("pipe", "1", "r = 2", {"z": 1}, 4 * pi),
        ("cone", "1", None, None, 12 * pi),
        ("cone", "1", "4*x + 3*y = 12", None, 15 * pi),
        ("cone", "1", "4*x + 3*y = 12", {"y": 2}, 3 * pi),
        ("wedge", "1", "boundary", None, 9 + 6 + 3),
        ("wedge", "1", "boundary", {"z": 1}, 5),
        ("wedge", "1", "boundary", {"theta": 0.5}, 8),
        ("wedge", "1", "boundary", {"r": 1.5}, 9),
        ("ball", "1", "boundary", None, 16 * pi),
        ("ball in time", "t", None, {"t": 3}, 32 * pi),
        ("ball in time", "t", "r = 2", {"t": 2}, 32 * pi),
        ("ball in time", "1", "t = 3", None, 32 * pi / 3),
        ("dome", "1", "boundary", None, 12 * pi),
        ("dome", "1", None, {"theta": pi / 6}, 2 * pi),
        ("dome", "1", "r = 2", {"theta": pi / 6}, 2 * pi),
        ("octant", "1", "boundary", None, 5 * pi / 2 + 9 * pi / 4),
        ("octant", "1", None, {"phi": 1}, 3 * pi / 4),
        ("octant", "1", "r = 2", {"phi": 1}, pi),
    ],
)
def test_measures_and_normals(shape, text, on, at, wanted):
    assert on_shape(shape).integrate(text, on=on, at=at) == pytest.approx(wanted, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("shape", "text", "on", "at", "says"),
    [
        ("box", "1", "nowhere", None, "not a place"),
        ("box", "1", "x = 5", None, "matches no boundary"),
        ("box", "1", ["left"], None, "on must be"),
        ("box", "1", None, {"z": 1}, "some of x, y"),
        ("box", "1", None, {"x": ["0"]}, "must give numbers"),
        ("box", "1", None, "x = 1", "must give numbers"),
        ("box", "1", None, {"x": np.nan}, "outside the domain"),
        ("box", "1", "left", {"x": 1}, "does not meet the place"),
        ("holed", "1", None, {"x": 0.5, "y": 0}, "does not meet the domain"),
        ("box", "u_n", None, None, "normal"),
        ("box", "u_n", "(0, 0.5)", None, "no normal"),
        ("heat", "n_x", "t = 3", None, "no normal"),
        ("box", "1/x", "left", None, "infinite at x = 0"),
        ("box", "1/x", None, {"x": 0}, "infinite at x = 0"),
        ("box", "log(x - 0.01)", "bottom", None, "NaN"),
        ("rod", "1/(x - 1)", "left", None, "infinite at x = 1"),
    ],
)
def test_what_has_no_integral_is_refused(shape, text, on, at, says):
    with pytest.raises(lse.ProblemError, match=says):
        on_shape(shape).integrate(text, on=on, at=at)


def test_an_integral_that_diverges_warns():
    with pytest.warns(lse.AccuracyWarning, match="did not converge"):
        on_shape("box").integrate("1/x", on="bottom")


@pytest.mark.parametrize("seed", range(4))
def test_the_divergence_theorem_on_random_shapes(seed):
    rng = np.random.default_rng(seed)
    unit, angles = 10.0 ** rng.integers(-4, 5), (np.arange(7) + 0.8 * rng.random(7)) * 2 * pi / 7
    corners = (unit * rng.uniform(1, 2, 7) * np.array([np.cos(angles), np.sin(angles)])).T.tolist()
    bite = f"disk({tuple(corners[0])}, a/2)"
    domain = f"polygon({', '.join(str(tuple(c)) for c in corners)}) - disk((0, 0), a/3) - {bite}"
    problem = lse.Problem("u = 1", domain, parameters={"a": unit})
    solution = lse.solve(problem, lse.Settings(N=10, L=5, M=1 / max(1, unit)), warn=False)
    flux = solution.integrate("u*exp(x/a)*n_x + u_n*a", on="boundary")
    assert flux == pytest.approx(solution.integrate("(u/a + u_x)*exp(x/a) + a*laplace(u)"), rel=1e-7)
    # Along a line, the integral of u_y is the sum of u at the line's ends, each with its side's sign.
    line = {"x": unit * rng.uniform(-0.3, 0.3)}
    ends = solution.integrate("u*exp(y/a)*sign(n_y)", on="boundary", at=line)
    assert ends == pytest.approx(solution.integrate("(u_y + u/a)*exp(y/a)", at=line), rel=1e-7)


@pytest.mark.parametrize(
    ("domain", "geometry", "inner", "flux"),
    [
        ("disk((0, 0), 2) - disk((0, 0), 1)", None, "disk((0, 0), 1)", 2 * pi / log(2)),
        ("1 < r < 2", "polar", "r = 1", 2 * pi / log(2)),
        ("1 < r < 2", "spherical", "r = 1", 8 * pi),
    ],
)
def test_the_flux_through_a_shell(domain, geometry, inner, flux):
    shell = lse.Problem("laplace(u) = 0", domain, [f"u = 1 on {inner}", "u = 0 elsewhere"], geometry=geometry)
    solution = lse.solve(shell, tol=1e-8)
    assert solution.integrate("u_n", on=inner) == pytest.approx(flux, rel=1e-5)
    assert solution.integrate("u_n", on="elsewhere") == pytest.approx(-flux, rel=1e-5)


def test_an_angles_normal_derivative_is_per_unit_length():
    sides = ["u = theta on boundary"]
    problem = lse.Problem("laplace(u) = 0", "1 < r < 2, 0 < theta < 1", sides, geometry="polar")
    assert lse.solve(problem, tol=1e-8).integrate("u_n", on="theta = 1") == pytest.approx(log(2), rel=1e-5)


def test_heat_that_leaves_a_rod():
    rod = lse.Problem("u_t = u_xx", "0 < x < pi, 0 < t < 1", ["u = 0 on boundary", "u(x, 0) = sin(x)"])
    solution = lse.solve(rod, tol=1e-8)
    assert solution.integrate("u", at={"t": 0.5}) == pytest.approx(2 * exp(-0.5), rel=1e-7)
    assert solution.integrate("u_n", on="boundary", at={"t": 1}) == pytest.approx(-2 / exp(1), rel=1e-5)
    assert solution.integrate("u_n", on="boundary") == pytest.approx(2 / exp(1) - 2, rel=1e-5)


def test_cells_that_meet_on_a_jump():
    sides = ["u = 0 on left", "u = 1 on right", "u_n = 0 elsewhere"]
    wall = lse.Problem("div(k*grad(u)) = 0", "[0, 1]^2", sides, parameters={"k": "where(x < 0.25, 1, 3)"})
    solution = lse.solve(wall, tol=1e-8)
    assert "cells" in solution.settings.recipe
    for x in (0.1, 0.25, 0.7, 1):  # the same heat crosses every line, and the jump itself
        assert solution.integrate("k*u_x", at={"x": x}) == pytest.approx(2, rel=1e-6)
    assert solution.integrate("k*u_n", on="left") == pytest.approx(-2, rel=1e-6)
    assert solution.integrate("u_x^2", on="top") == pytest.approx(1 + 1 / 3, rel=1e-6)


def test_the_force_on_a_channels_wall():
    channel = lse.Problem(
        ["p_x = laplace(u)", "p_y = laplace(v)", "u_x + v_y = 0"],
        "box(x=(0, 2), y=(0, 1))",
        ["u = y*(1 - y) on boundary", "v = 0 on boundary", "p = 0 at (2, 0.5)"],
        ["u", "v", "p"],
        {"traction": "(2*u_x - p)*n_x + (u_y + v_x)*n_y"},
    )
    solution = lse.solve(channel, lse.Settings(N=300, L=150, M=0.3))
    assert solution.integrate("traction", on="top or bottom") == pytest.approx(-4, rel=1e-5)
    assert solution["v"].integrate("p*n_x", on="left") == pytest.approx(-4, rel=1e-5)
    assert solution.integrate("u", at={"x": 1}) == pytest.approx(1 / 6, rel=1e-5)
