"""Checks for the chapter on the classical methods."""

from collections.abc import Callable

import numpy as np
from scipy.special import erf

from ... import Settings, case, solve
from . import array, close, instance


def series(answer: str) -> str:
    x, rod = np.linspace(0, 1, 101), solve(case("heat"), Settings(N=20), warn=False)  # only to evaluate text

    def error(t: float) -> float:
        images = sum((-1) ** m * erf((x - m) / np.sqrt(4 * t)) for m in range(-4, 6)) - 1
        return abs(rod.evaluate(instance(answer, str), x=x, t=t) - images).max()

    assert error(0.1) < 1e-6, "It is wrong even at t = 0.1. Check c_n and the rate of decay."
    assert error(0.001) < 1e-6, f"It is right later, but off by {error(0.001):.0e} at t = 0.001. Add terms."
    return "It agrees with a sum of error functions, which is best at early times."


def green(answer: Callable) -> None:
    x = np.linspace(0, 1, 21)
    for a in (0.3, 0.75):
        G = array(answer(x, a), x.shape, "For 21 points the result")
        assert abs(G[0]) < 1e-12, "G should be 0 at x = 0."
        assert abs(G[-1] - G[-2]) < 1e-12, "G should be level at the insulated end."
        assert close(G, np.minimum(x, a)), "The ends are right. G has no jump at a, and its slope drops by 1."
