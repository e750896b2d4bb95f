"""Checks for the chapter on extrapolation."""

import numpy as np

from ...cases import case
from ...solver.solution import Solution
from . import close, instance, require


def no_solution(answer: Solution) -> str:
    model = instance(answer, Solution).problem.model
    require(abs(model.domain.measure - 1) < 1e-9, "the equation should hold on the whole unit square.")
    points = answer.boundary
    require(
        len(points) and case("star-1").model.domain.contains(points).all(),
        "the values should be given on the star, and nowhere else.",
    )
    zero = model.equation.uniform(points, 0)
    require(not model.equation.value(points, zero).any(), "ln ρ is harmonic, so the source should be 0.")
    given = model.conditions[0].rows(points, np.zeros_like(points)).data
    wanted = np.log(np.hypot(*(points - (0.9, 0.1)).T))
    require(not close(given, 2 * wanted), "those are the values of ln ρ². Halve them, or take a square root.")
    require(close(given, wanted), "the values on the star should be ln ρ, measured from (0.9, 0.1).")
    corner = float(answer(1, 0))
    return (
        f"At the corner (1, 0), where ln ρ is {np.log(np.hypot(0.1, 0.1)):.1f}, this answer is {corner:.3g}."
    )
