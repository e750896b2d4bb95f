"""Checks for the chapter on systems."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

from ... import Problem, Settings, solve
from . import close, instance, number, solved

DAYS = np.arange(61)


def epidemic(answer: Problem) -> str:
    model = instance(answer, Problem).model
    assert set(model.unknowns) == set("SIR"), "The unknowns should be S, I and R."
    assert answer.coordinates == ("t",) and close(model.domain.bounds, np.array([(0, 60)])), (
        "The one coordinate should be t, from 0 to 60."
    )
    solution = solved(answer, 1e-6)
    found = np.array([solution[name](t=DAYS) for name in "SIR"])
    assert close(found[:, 0], np.array([999, 1, 0]), 1e-5), "On day 0, S, I and R should be 999, 1 and 0."
    assert close(found.sum(axis=0), 1000, 1e-4), (
        "S + I + R does not stay at 1000. Whoever leaves one group must join another."
    )

    def rates(_: float, groups: np.ndarray) -> list[float]:
        falls, recovers = 0.5 * groups[0] * groups[1] / 1000, 0.2 * groups[1]
        return [-falls, falls - recovers, recovers]

    stepped = solve_ivp(rates, (0, 60), [999, 1, 0], t_eval=DAYS, rtol=1e-9, atol=1e-9).y
    assert close(found, stepped, 1e-3), "Nobody is lost, but the course is wrong. Check the two rates."
    return (
        f"The worst day is day {found[1].argmax()}, with {found[1].max():.0f} people ill, "
        "as a Runge-Kutta method confirms."
    )


def force(answer: Callable) -> str:
    channel = Problem(
        ["p_x = laplace(u)/Re", "p_y = laplace(v)/Re", "u_x + v_y = 0"],
        "box(x=(0, 2), y=(0, 1))",
        ["u = y*(1 - y) on boundary", "v = 0 on boundary", "p = 1 at (2, 0.5)"],
        ["u", "v", "p"],
        {"Re": 4},
    )
    solution = solve(channel, Settings(N=300, L=150, M=0.3), warn=False)
    drag, push = (number(answer(solution, place), "The result") for place in ("top", "left"))
    assert not close(-drag, 0.5, 1e-3), "That is the force on the fluid. The wall feels the opposite one."
    assert close(drag, 0.5, 1e-3), (
        f"The drag on a channel's top wall should be 0.5, not {drag:.3g}. Check the term with n_y, and Re."
    )
    assert close(push, -2, 1e-3), (
        "The drag along a wall is right, but not the push on it. Check the pressure."
    )
    return "In a channel, the drag on the two walls balances the drop in pressure from end to end."
