"""Checks for the chapter for researchers."""

from collections.abc import Callable

import numpy as np

from ...cases import case
from ...literal import lse_elm
from ...solver.settings import Settings
from ...solver.solve import solve_with
from ...solver.system import assemble
from . import array, require


def worst(answer: Callable) -> str:
    problem, settings = case("peak", alpha=25), Settings(N=400)
    solution, candidates = solve_with(problem, settings), np.random.default_rng(0).random((2000, 2))
    size = abs(solution.residual_at(candidates))
    points = array(answer(solution, candidates, 100), (100, 2), "for n = 100 the result")
    found = abs(solution.residual_at(points))
    require(len(np.unique(points, axis=0)) == 100, "some candidates appear twice.")
    require(
        found.max() > np.median(size), "those have the smallest residuals. argsort puts the largest last."
    )
    require(
        found.min() > 0.999 * np.sort(size)[-100],
        "some candidates that you left out are worse. Rank them by the residual's absolute value.",
    )

    def error(more: np.ndarray) -> float | None:
        system = assemble(problem, settings, interior=np.vstack([solution.interior, more]))
        return system.solution(lse_elm(system.A, system.f, system.C, system.g, 1e-15)).rmse

    return (
        f"The RMSE was {solution.rmse:.0e}. With your 100 points it is {error(points):.0e}, "
        f"and with 100 random ones {error(candidates[:100]):.0e}."
    )
