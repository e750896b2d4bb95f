"""Checks for "A boundary value problem in twenty lines"."""

from collections.abc import Callable

import numpy as np

from . import array, close


def conditions(answer: Callable) -> str:
    w, b = np.array([-2.5, 0.7, 1.8]), np.array([0.4, -1.1, 0.9])
    value, slope = array(answer(w, b), (2, 3), "For 3 neurons C")
    expected = w / np.cosh(w + b) ** 2
    assert close(value, np.tanh(b)), "The first row should hold each neuron's value at x = 0."
    assert not close(slope * w, expected), "The second row lacks the factor w from the chain rule."
    assert close(slope, expected), "The second row should hold each neuron's slope at x = 1."
    return "A and the solver stay exactly as they were."
