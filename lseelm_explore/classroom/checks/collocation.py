"""Checks for "A boundary value problem in twenty lines"."""

from collections.abc import Callable

import numpy as np

from . import array, close, require


def conditions(answer: Callable) -> str:
    w, b = np.array([-2.5, 0.7, 1.8]), np.array([0.4, -1.1, 0.9])
    value, slope = array(answer(w, b), (2, 3), "for 3 neurons C")
    expected = w / np.cosh(w + b) ** 2
    require(close(value, np.tanh(b)), "the first row should hold each neuron's value at x = 0.")
    require(not close(slope * w, expected), "the second row lacks the factor w from the chain rule.")
    require(close(slope, expected), "the second row should hold each neuron's slope at x = 1.")
    return "A and the solver stay exactly as they were."
