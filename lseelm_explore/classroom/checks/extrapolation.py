"""Checks for the chapter on extrapolation."""

import numpy as np

from ... import Solution, case
from . import close, instance


def no_solution(answer: Solution) -> str:
    model = instance(answer, Solution).problem.model
    assert abs(model.domain.measure - 1) < 1e-9, "The equation should hold on the whole unit square."
    points = answer.boundary
    assert len(points) and case("star-1").model.domain.contains(points).all(), (
        "The values should be given on the star, and nowhere else."
    )
    zero = model.equation.uniform(points, 0)
    assert not model.equation.value(points, zero).any(), "ln ρ is harmonic, so the source should be 0."
    given = model.conditions[0].rows(points, np.zeros_like(points)).data
    wanted = np.log(np.hypot(*(points - (0.9, 0.1)).T))
    assert not close(given, 2 * wanted), "Those are the values of ln ρ². Halve them, or take a square root."
    assert close(given, wanted), "The values on the star should be ln ρ, measured from (0.9, 0.1)."
    corner = float(answer(1, 0))
    return (
        f"At the corner (1, 0), where ln ρ is {np.log(np.hypot(0.1, 0.1)):.1f}, this answer is {corner:.3g}."
    )
