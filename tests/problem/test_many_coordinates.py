"""Problems with more than three coordinates: their faces, and the space that is left without time."""

import numpy as np
import pytest

from lseelm_explore import Problem, ProblemError


def box(d):
    return "box(" + ", ".join(f"x{i + 1}=(0, {1 + i / 4})" for i in range(d)) + ")"


@pytest.mark.parametrize("d", [4, 10])
def test_a_box_has_two_faces_across_each_coordinate(d):
    problem = Problem("laplace(u) = u_x1", box(d), ["u_n = 1 on x4 = 0", "u = 0 elsewhere"])
    model = problem.model
    assert len(model.patches) == 2 * d and not problem.doubts
    flux = sum(
        patch.measure * np.mean(np.sum(np.multiply(*patch.probe()), axis=1)) for patch in model.patches
    )
    assert flux == pytest.approx(d * np.prod(1 + np.arange(d) / 4))  # the divergence theorem, for x itself
    assert [p.describe() for p in model.patches if p.conditions[0].text.startswith("u_n")] == ["x4 = 0"]


@pytest.mark.parametrize("text", ["{} * box(t=(0, 3))", "box(t=(0, 3)) * {}"])
def test_a_cylinder_in_time_has_walls_that_change_with_time(text):
    conditions = ["u = 0 at t = 0", "u = 1 on z = 2 and t < 1", "u_n = 0 elsewhere"]
    problem = Problem("u_t = laplace(u)", text.format("disk((0, 0), 1) * box(z=(0, 2))"), conditions)
    model = problem.model
    sizes = [sum(p.measure for p in model.patches if c in p.conditions) for c in model.conditions]
    assert sizes == pytest.approx(np.pi * np.array([2, 1, 17])) and not problem.doubts
    space = model.domain.without(model.time)
    assert space.coordinates == ("x", "y", "z") and space.measure == pytest.approx(2 * np.pi)
    assert space.contains(np.array([[0.6, 0.6, 1.9], [0.8, 0.8, 1]])).tolist() == [True, False]
    with pytest.raises(ProblemError, match="changes with x"):
        space.without(0)


def test_a_missing_face_is_named():
    sides = " or ".join(f"x{i} = 0 or x{i} = {0.75 + i / 4}" for i in (1, 2, 3, 5))
    (doubt,) = Problem("laplace(u) = 1", box(5), [f"u = 0 on {sides} or x4 = 0"]).doubts
    assert "missing on x4 = 1.75." in doubt


def test_a_rounded_point_is_told_from_a_stray_one_in_ten_coordinates():
    box = ", ".join(f"x{i}=(0, 1)" for i in range(10))
    points = np.array([[1.0005] * 10, [0.5] * 9 + [1.002], [-0.002] + [0.5] * 9])
    assert Problem("u = 0", f"box({box})").model.misses(points, 1e-3).tolist() == [False, True, True]
