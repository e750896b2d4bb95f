"""Checks for the chapter for researchers."""

from collections.abc import Callable

import numpy as np

from ... import Settings, assemble, case, solve
from ...literal import lse_elm
from . import array


def worst(answer: Callable) -> str:
    problem, settings = case("peak", alpha=25), Settings(N=400)
    solution, candidates = solve(problem, settings, warn=False), np.random.default_rng(0).random((2000, 2))
    size = abs(solution.residual_at(candidates))
    points = array(answer(solution, candidates, 100), (100, 2), "For n = 100 the result")
    found = abs(solution.residual_at(points))
    assert len(np.unique(points, axis=0)) == 100, "Some candidates appear twice."
    assert found.max() > np.median(size), "Those have the smallest residuals. argsort puts the largest last."
    assert found.min() > 0.999 * np.sort(size)[-100], (
        "Some candidates that you left out are worse. Rank them by the residual's absolute value."
    )

    def error(more: np.ndarray) -> float | None:
        system = assemble(problem, settings, interior=np.vstack([solution.interior, more]))
        return system.solution(lse_elm(system.A, system.f, system.C, system.g, 1e-15)).rmse

    return (
        f"The RMSE was {solution.rmse:.0e}. With your 100 points it is {error(points):.0e}, "
        f"and with 100 random ones {error(candidates[:100]):.0e}."
    )
