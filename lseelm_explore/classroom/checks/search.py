"""Checks for the chapter on the search."""

from collections.abc import Callable

import numpy as np

from ... import Problem, Settings, solve
from . import close, instance, solved

SETTINGS = Settings(N=400, L=220, M=1, sampling=0.2, recipe={"scale": [1, 1], "points": True, "rows": True})


def next_lap(answer: Callable) -> str:
    x, wave = np.linspace(0, 1, 50), np.sin(2 * np.pi * np.linspace(0, 1, 50))
    # A true lap ends as it began, so a growing wave is needed to tell the end from the start.
    growing = solve(_lap("u_t + u_x = u"), SETTINGS, warn=False)
    problem = instance(answer(growing), Problem)
    assert problem.coordinates == ("x", "t"), "The coordinates should be x and t, in that order."
    assert close(problem.model.domain.bounds, np.array([0, 1])), "x and t should both run from 0 to 1."
    assert close(solved(problem, 1e-4)(x=x, t=0), np.exp(1) * wave, 1e-3), (
        "The new lap should start from the given solution's values at t = 1."
    )
    solution = solve(_lap("u_t + u_x = 0"), SETTINGS, warn=False)
    for _ in range(29):
        solution = solve(answer(solution), SETTINGS, warn=False)
    error = abs(solution(x=x, t=0.25) - np.sin(2 * np.pi * (x - 0.25))).max()
    assert error < 1e-2, f"The last lap is off by {error:.0e}. Keep the equation and the periodic condition."
    return f"In the thirtieth lap the largest error is {error:.0e}."


def _lap(equation: str) -> Problem:
    conditions = ["u(x, 0) = sin(2*pi*x)", "periodic in x"]
    return Problem(equation=equation, domain="box(x=(0, 1), t=(0, 1))", conditions=conditions)
