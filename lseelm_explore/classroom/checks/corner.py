"""Checks for the chapter on the re-entrant corner."""

from collections.abc import Callable

import numpy as np

from . import array, close


def corner_neuron(answer: Callable) -> str:
    rho, theta = np.linspace(0.1, 0.9, 30), np.linspace(0, 1.5 * np.pi, 30)
    upper = theta < np.pi
    for k in (1, 2):
        found = array(answer(rho * np.cos(theta), rho * np.sin(theta), k), (30,), "For 30 points the result")
        wanted = rho ** (2 * k / 3) * np.sin(2 * k * theta / 3)
        assert close(found[upper], wanted[upper]), (
            f"With k = {k} it is wrong above the x-axis. The power of ρ and the factor of θ are both 2k/3."
        )
        assert close(found, wanted), "It is right above the x-axis, but below it θ must go on past π."
    return "It vanishes on both edges of the corner, and has no jump in between."
