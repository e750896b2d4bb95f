"""Checks for the chapter on training a PINN."""

from collections.abc import Callable

import numpy as np

from ...arrays import rms
from . import array, close


def slope_row(answer: Callable) -> None:
    w, b, beta = theta = np.random.default_rng(0).normal(size=(3, 4))
    by_w, by_b, by_beta = array(answer(theta), (12,), "For 4 neurons the row").reshape(3, 4)
    slope = 1 / np.cosh(w + b) ** 2
    assert close(by_beta, w * slope), "The last third should hold each neuron's slope at x = 1."
    assert close(by_b, -2 * beta * w * slope * np.tanh(w + b)), "The derivative by b is β w tanh″(w + b)."
    assert close(by_w, by_b + beta * slope), "The derivative by w has two terms, by the product rule."


def front(answer: np.ndarray) -> str:
    assert np.size(answer) <= 30, "Use at most 10 neurons."
    (w, b, beta), x = array(answer, (3, np.size(answer) // 3), "theta"), np.linspace(0, 1, 500)
    error = rms(np.tanh(np.outer(x, w) + b) @ beta - np.arctan(15 * (x - 0.5)))
    assert error < 1e-3, (
        f"The RMSE is {error:.0e}. Train on `front`, with the better trainer or another seed."
    )
    return f"The RMSE is {error:.0e}, and the steepest neuron has |w| = {abs(w).max():.0f}."
