"""Checks for the chapter on the cooling fin."""

import numpy as np

from ... import Problem
from . import close, instance, solved

LENGTH, DURATION = 0.04, 120


def warming(answer: Problem) -> str:
    model = instance(answer, Problem).model
    assert answer.coordinates == ("x", "t"), "The coordinates should be x and t, in that order."
    assert close(model.domain.bounds, np.array([(0, LENGTH), (0, DURATION)])), (
        "x should run from 0 to 0.04 m, and t from 0 to 120 s."
    )
    tip = solved(answer, 1e-4)(x=LENGTH, t=[20, DURATION])
    assert abs(tip[1] - _tip(np.inf)) < 1, (
        f"After 120 s your tip is at {tip[1]:.3g} K, and should be near the steady {_tip(np.inf):.3g} K. "
        "Check the signs and the units, in the equation and at the tip."
    )
    assert abs(tip - [_tip(20), _tip(DURATION)]).max() < 0.05, (
        "It ends about right, but warms wrongly. Check c and the initial state."
    )
    return f"The tip reaches {tip[0]:.1f} K after 20 s, and {tip[1]:.1f} K after 120 s, as a series confirms."


def _tip(t: float, k: float = 45, h: float = 250, d: float = 0.008, c: float = 3.6e6) -> float:
    """The steady state, less its expansion in the decaying modes sin μx."""
    m, mu = np.sqrt(2 * h / (k * d)), (np.arange(30) + 0.5) * np.pi / LENGTH
    lowest = mu
    for _ in range(20):  # the tip's condition, k μ cos μℓ + h sin μℓ = 0
        mu = lowest + np.arctan(h / (k * mu)) / LENGTH
    steady = 60 / (np.cosh(m * LENGTH) + h / (m * k) * np.sinh(m * LENGTH))
    share = 60 * mu / (mu**2 + m**2) / (LENGTH / 2 - np.sin(2 * mu * LENGTH) / (4 * mu))
    return float(steady - share * np.sin(mu * LENGTH) @ np.exp(-k / c * (mu**2 + m**2) * t))
