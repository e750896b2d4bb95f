"""Ellipses, parametric curves and splines: as outlines, as places, and as the line of a jump."""

import re

import numpy as np
import pytest
from scipy.special import ellipe

import lseelm_explore as lse
from lseelm_explore import ProblemError
from lseelm_explore.problem.infinite.extent import read_extent

PI, BOX = np.pi, "box(x=(-1, 1), y=(-1, 1))"
POINTS = np.array([(0, 0), (1, -0.1), (1.5, 0.6), (1, 1.2), (0.5, 0.9), (-0.2, 0.8)])
BLOB = f"spline{tuple(map(tuple, POINTS.tolist()))}"


@pytest.mark.parametrize(
    ("text", "area", "length"),
    [
        ("ellipse((3, -1), 2, 1)", 2 * PI, 8 * ellipe(0.75)),
        ("ellipse(centre=(0, 0), a=1e-6, b=1e3)", 1e-3 * PI, 4e3),
        ("curve(cos(s) + 0.3*cos(2*s), -sin(s) - 0.3*sin(2*s))", 1.18 * PI, None),
        ("curve((1 - cos(s))*cos(s), (1 - cos(s))*sin(s))", 1.5 * PI, 8),
        ("curve(cos(s)^3, sin(s)^3)", 3 * PI / 8, 6),
        ("curve(2*sin(s/2), -sin(s))", 8 / 3, None),
        ("curve(cos(s), max(sin(s), 0))", PI / 2, PI + 2),
        ("box(x=(-2, 2), y=(-1, 1)) - ellipse((0, 0), 2, 1)", 8 - 2 * PI, 12 + 8 * ellipe(0.75)),
        ("ellipse((0, 0), 2, 1) & ellipse((0, 0), 1, 2)", 8 * np.arctan(0.5), None),
        ("ellipse((0, 0), 2, 1) - disk((0, 0), 1)", PI, 2 * PI + 8 * ellipe(0.75)),
        ("ellipse((0, 0), 1, 1) + disk((0, 0), 1)", PI, 2 * PI),
        ("ellipse((0, 0), 2, 1) + curve(2*cos(s + 1), sin(s + 1))", 2 * PI, 8 * ellipe(0.75)),
    ],
)
def test_areas_and_lengths_are_exact(text, area, length):
    region = read_extent(text, {})[0].region
    assert region.area == pytest.approx(area, rel=1e-13)
    assert length is None or sum(edge.length for edge in region.edges) == pytest.approx(length, rel=1e-12)
    for edge in region.edges:
        points, normals = edge.at(s := np.linspace(0.01, 0.99, 20))
        assert edge.locate(points, region.slack)[0] == pytest.approx(s, abs=1e-10)
        step = 1e4 * region.slack * np.sign(normals)
        assert region.contains(points).all() and region.contains(points - step).all()
        assert not region.contains(points + step).any()


def test_points_and_normals_are_on_the_ellipse_to_round_off():
    (edge,) = read_extent("ellipse((0, 0), a, 1)", {"a": 3})[0].region.edges
    points, normals = edge.at(np.linspace(0, 1, 1000))
    gradients = points / [9, 1]
    assert abs(np.hypot(*(points / [3, 1]).T) - 1).max() < 5e-15
    assert abs(normals - gradients / np.hypot(*gradients.T)[:, None]).max() < 1e-12


def test_a_spline_goes_through_its_points():
    region = read_extent(BLOB, {})[0].region
    assert region.edges[0].locate(POINTS, region.slack)[1].all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("curve(sin(2*s), sin(s))", "crosses itself"),
        ("curve(cos(2*s), sin(2*s))", "runs over itself"),
        ("curve(s, sin(s))", "does not close: s = 0 gives (0, 0), and s = 2π gives (6.283185307, 0)"),
        ("curve(cos(s), sin(s) + where(1 < s < 2, 0.1, 0))", "it jumps at s = 1"),
        ("curve(cos(s), 1/sin(s))", "no finite point at s = 0"),
        ("curve(cos(s), 0)", "encloses nothing"),
        ("curve(cos(t), sin(t))", "formulas in s"),
        ("curve(cos(s))", "two formulas in s"),
        ("curve(cos(s), sin(s) + 0.01*sin(5000*s))", "more detail"),
        ("ellipse((0, 0), 1, -1)", "must be positive"),
        ("ellipse((0, 0), 2, 1, 0.3)", "one that is turned"),
        ("spline((0, 0), (1, 1))", "a spline needs at least three"),
        ("spline((0, 0), (1, 1), (1, 0), (0, 1))", "crosses itself"),
        ("spline((0, 0), (1, 0), (2, 0), (2, 1), (1.1, 0.01), (0.9, 0.01), (0, 1))", "near point"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        read_extent(text, {})


def test_a_curve_is_a_place_with_its_normal():
    hole = "ellipse((0.7, 0.4), 0.3, 0.1)"
    conditions = [f"u_n = g on {hole}", "u = g elsewhere"]
    problem = lse.Problem("laplace(u) = 0", f"{BLOB} - {hole}", conditions, exact="exp(x)*sin(y)")
    solution = lse.solve(problem, tol=1e-7)
    assert solution.converged and solution.rmse < 1e-7
    assert solution.integrate("x*n_x", on=hole) == pytest.approx(-0.03 * PI, rel=1e-10)


def test_an_extruded_ellipse():
    domain = "ellipse((0, 0), 2, 1) * box(z=(0, 1))"
    problem = lse.Problem("laplace(u) = 0", domain, ["u = g on boundary"], exact="x*y + z")
    solution = lse.solve(problem, tol=1e-4)
    assert solution.converged and solution.rmse < 1e-4
    assert solution.integrate("z") == pytest.approx(PI, rel=1e-10)


@pytest.mark.parametrize(
    ("level", "test"),
    [("y - 0.2*sin(3*x)", "h < 0"), ("x^2/0.36 + y^2/0.09 - 1", "inside(ellipse((0, 0), 0.6, 0.3))")],
)
def test_a_seam_follows_a_curved_jump_and_is_saved(level, test, tmp_path):
    parameters = {"h": level, "k": f"where({test}, 5, 1)"}
    problem = lse.Problem("div(k*grad(u)) = laplace(h)", BOX, ["k*u = h on boundary"], "u", parameters, "h/k")
    solution = lse.solve(problem, tol=1e-5)
    assert solution.converged and solution.rmse < 1e-5 and solution.settings.recipe["version"] == 4
    problem.save(path := tmp_path / "jump.toml", solution.settings)
    again = lse.solve(lse.Problem.load(path), lse.Settings.load(path))
    assert again.at(solution.interior) == pytest.approx(solution.at(solution.interior), abs=1e-9)


@pytest.mark.parametrize(
    ("test", "message"),
    [("inside(disk((0, 0), 1))", "write inequalities"), ("inside(curve(sin(s/2), sin(s)))", "has a corner")],
)
def test_inside_takes_one_smooth_curve(test, message):
    with pytest.raises(ProblemError, match=message):
        lse.Problem(f"laplace(u) = where({test}, 1, 0)", BOX, ["u = 0 on boundary"])
