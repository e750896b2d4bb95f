"""Checks for the chapter for researchers."""

from collections.abc import Callable

import numpy as np

from ... import Settings, Solution, assemble, case, solve
from ...analyses.study import study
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


def crowded(answer: Callable) -> str:
    problem, settings = case("square"), Settings(N=150, M=2, seed=7)
    solution, drawn = answer(problem, settings), assemble(problem, settings).interior
    assert isinstance(solution, Solution), "Return a solution, such as system.solution(beta)."
    assert solution.interior.shape == drawn.shape, "Take the points from the settings that you are given."
    assert not np.allclose(solution.interior, drawn), "These are the paper's points. Solve at the moved ones."
    assert np.allclose(solution.interior, (1 - np.cos(np.pi * drawn)) / 2), (
        "The points are not where the formula puts them. The cosine takes π times the coordinate."
    )
    rows = study(problem, N=300, M=2, seed=range(5), method="lse-elm", solvers={"yours": answer})
    paper, yours = np.median(np.reshape([row["rmse"] for row in rows], (2, 5)), axis=1)
    return f"Over five seeds at N = 300, the paper's median RMSE is {paper:.0e}, and yours is {yours:.0e}."
