"""Shapes: their text, their exact edges, and integrals over them."""

import math

import numpy as np
import pytest
import shapely

from lseelm_explore import Problem, ProblemError, case
from lseelm_explore.problem.editing import polygons, with_vertices
from lseelm_explore.problem.files.outlines import polygon_text

SQUARE = "box(x=(0, 1), y=(0, 1))"


def model(domain, **parameters):
    return Problem("u = 0", domain, parameters=parameters).model


@pytest.mark.parametrize(
    "text, coordinates, measure",
    [
        ("0 < x < L, 0 ≤ t ≤ 1", "xt", 2),
        ("[0,1] x [0,L]", "xy", 2),
        ("(0, 1) × (0, 2) × (0, 3)", "xyz", 6),
        ("[-1, 1]^2", "xy", 4),
        ("x in [0, 2π] and t ∈ (0, 1]", "xt", 2 * math.pi),
        ("0 < x, y < L", "xy", 4),
        ("box(r=(0, 8.5e-6), t=(0, 3600))", "rt", 8.5e-6 * 3600),
        ("box(t=(0, 2)) * disk((0, 0), L)", "txy", 8 * math.pi),
        ("(disk((0, 0), 2) - disk((0, 0), 1)) * box(t=(0, 1))", "xyt", 3 * math.pi),
        ("disk((0, 0), 2) - disk((1, 0), 1)", "xy", 3 * math.pi),
        ("disk((0, 0), 1) & disk((1, 0), 1)", "xy", 2 * math.pi / 3 - math.sqrt(3) / 2),
        ("disk((0, 0), 1) + disk((0, 0), 1)", "xy", math.pi),
        ("disk((0, 0), 1) + disk((2, 0), 1)", "xy", 2 * math.pi),
        (f"disk((0, 0), 1) & {SQUARE}", "xy", math.pi / 4),
        (f"{SQUARE} - disk((0.5, 0.5), 0.5)", "xy", 1 - math.pi / 4),
        (f"{SQUARE} + box(x=(1, 2), y=(0, 1))", "xy", 2),
        (f"{SQUARE} - box(y=(0.5, 1), x=(0.1 + 0.2, 1))", "xy", 0.65),
        ("box(r=(0, 1), z=(0, 1)) - box(r=(0.5, 1), z=(0.5, 1))", "rz", 0.75),
        ("polygon([(0, 0), (0, 1), (0, 1), (1, 0), (1e-16, 0)])", "xy", 0.5),
    ],
)
def test_domain(text, coordinates, measure):
    m = model(text, L=2)
    assert m.coordinates == tuple(coordinates)
    assert m.domain.measure == pytest.approx(measure, rel=1e-13)
    points, weights = m.domain.quadrature(2)
    assert weights.sum() == pytest.approx(measure, rel=1e-11)
    assert m.domain.contains(points).all()


@pytest.mark.parametrize(
    "text, message",
    [
        ("0 < x < 1, t > 0", "an end time"),
        ("0 < x < 1, 0 < t", "an end time"),
        ("0 < x < ∞, 0 < t < ∞", "only the range of one coordinate"),
        ("box(x=(1, 0))", "lower end first"),
        ("box(x=(0, 1), x=(0, 1))", "given twice"),
        (" * ".join(f"box(x{i}=(0, 1))" for i in range(11)), "at most 10"),
        ("[0, 1] x [0, 1] x [0, 1] x [0, 1]", "name more than three"),
        ("box((0, 1))", "names each coordinate"),
        ("circle((0, 0), 1)", "Did you mean 'disk'"),
        ("x^2 + y^2 < 1", r"disk\(\(0, 0\), 1\)"),
        ("disk((0, 0), -1)", "radius must be positive"),
        ("disk((0, 0), R)", "'R' is not defined"),
        ("polygon((0, 0), (1, 1), (1, 0), (0, 1))", "crosses itself"),
        ("polygon((0, 0), (1, 1), (2, 2))", "empty"),
        ("polygon((0, 0), (1, 1))", "three different"),
        ("disk((0, 0), 1) - disk((0, 0), 2)", "empty"),
        (f"{SQUARE} & box(x=(1, 2), y=(0, 1))", "do not overlap"),
        ("disk((0, 0), 1) - disk((0, 0), 0.5) * box(t=(0, 1))", "any others afterwards"),
        ("box(x=(0, 1), t=(0, 1)) - disk((0, 0), 0.5)", "does not fit"),
        ("outline(wing.dat)", "in quotes"),
        ("wing.dat", r'outline\("wing.dat"\)'),
        ("annulus((0, 0), 1, 2)", "Subtract one disk from another"),
        ([(0, 0), (1, 0), (0, 1)], r"not list. Write it as .*polygon"),
        pytest.param(polygon_text((i, i * i) for i in range(6000)), "limit of 5000", id="vertices"),
        pytest.param("(" * 9000 + SQUARE + ")" * 9000, "limit of 40", id="brackets"),
    ],
)
def test_bad_domain(text, message):
    with pytest.raises(ProblemError, match=message):
        model(text)


def random_shape(rng, scale, shift):
    """A shape as text and from Shapely. On a coarse grid, sides and tangents often coincide."""
    (x, y), (a, b) = rng.integers(0, 5, 2) / 4, rng.integers(1, 4, 2) / 4
    if rng.random() < 0.4:
        cx, cy = shift + scale * np.array([x, y])
        return f"disk(({cx}, {cy}), {a * scale})", shapely.Point(x, y).buffer(a, quad_segs=256)
    corners = np.array([(x, y), (x + a, y), (x + a, y + b), (x, y + b)])
    corners = corners if rng.random() < 0.5 else np.delete(corners, rng.integers(4), axis=0)[::-1]
    return polygon_text(shift + scale * corners), shapely.Polygon(corners)


@pytest.mark.parametrize("scale, shift", [(1, 0), (3e-7, 0), (0.7, 0.1), (1300, 5e6)])
@pytest.mark.parametrize("seed", range(25))
def test_booleans_agree_with_shapely_and_normals_point_out(seed, scale, shift):
    rng = np.random.default_rng(seed)
    text, reference = random_shape(rng, scale, shift)
    for sign in rng.choice(list("++--&"), 3):
        other_text, other = random_shape(rng, scale, shift)
        result = {"+": shapely.union, "-": shapely.difference, "&": shapely.intersection}[sign](
            reference, other
        )
        if result.area > 1e-3:
            text, reference = f"({text} {sign} {other_text})", result.buffer(0)
    m = model(text)
    assert m.domain.measure / scale**2 == pytest.approx(reference.area, abs=1e-4)
    assert m.domain.quadrature(1)[1].sum() == pytest.approx(m.domain.measure, rel=1e-7)
    points = rng.uniform(-1, 2, (1000, 2))
    points = points[shapely.distance(reference.boundary, shapely.points(points)) > 1e-4]
    assert (m.domain.contains(shift + scale * points) == shapely.contains_xy(reference, *points.T)).all()
    for patch in m.patches:
        on, normals = patch.at(np.array([[0.37], [0.81]]))
        assert m.domain.contains(on).all()
        assert m.domain.contains(on - 1e-7 * scale * normals).all()
        assert not m.domain.contains(on + 1e-7 * scale * normals).any()
    assert all((ring[0] == ring[-1]).all() for ring in m.domain.rings())


def test_points_lie_on_the_circle_itself(rng):
    (hole,) = [p for p in model(f"{SQUARE} - disk((0.5, 0.4), 0.2)").patches if p.circle]
    points, normals = hole.at(rng.random((100, 1)))
    assert np.hypot(*(points - (0.5, 0.4)).T) == pytest.approx(0.2, abs=3e-16)
    assert normals == pytest.approx(((0.5, 0.4) - points) / 0.2)


def test_a_removed_side_is_not_in_the_domain():
    domain = case("corner-included").model.domain
    assert domain.contains(np.array([[1, -0.5], [0.5, 0], [0, 0], [0, -1], [0.5, -1]])).tolist() == [
        0,
        1,
        1,
        1,
        0,
    ]


def test_quadrature_of_a_corner_singularity():
    """|grad u|^2 is infinite at the corner; by Green's identity it integrates to that of u u_n outside."""
    m = case("corner-included").model
    points, weights = m.domain.quadrature(2)
    inside = weights @ (4 / 9 * np.hypot(*points.T) ** (-2 / 3))
    s, w = np.polynomial.legendre.leggauss(60)
    around = 0
    for patch in m.patches:
        p, n = patch.at((s[:, None] + 1) / 2)
        u_n = sum(n[:, i] * patch.conditions[0].data_derivative(p, k) for i, k in enumerate([(1, 0), (0, 1)]))
        around += patch.measure / 2 * w @ (m.exact(p) * u_n)
    assert inside == pytest.approx(around, rel=1e-11)


def test_quadrature_on_an_outline_of_many_vertices():
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False) + 0.1
    domain = model(polygon_text(np.column_stack([np.cos(angles), np.sin(angles)]))).domain
    points, weights = domain.quadrature(1)
    step = angles[1] - angles[0]
    assert weights @ (points**2).sum(axis=1) == pytest.approx(
        25 * np.sin(step) * (2 + np.cos(step)), rel=1e-12
    )
    assert len(points) < 50_000


def test_moving_a_vertex_keeps_the_rest_of_the_text():
    text = "polygon((0, 0), (L, 0), (0, 1)) - polygon((.1, .1), (.2, .1), (.1, .2))"
    assert polygons(text, {"L": 2})[0] == [(0, 0), (2, 0), (0, 1)]
    assert with_vertices(text, 0, [(0, 0), (2, 0), (0.5, 3)], {"L": 2}) == text.replace("(0, 1)", "(0.5, 3)")
    assert with_vertices("spline((0, 0), (1/2, 0), (0, 1))", 0, [(0, 0), (0.5, 0), (0, 2)]).endswith(
        "(0, 2))"
    )
