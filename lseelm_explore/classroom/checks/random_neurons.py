"""Checks for "Random neurons fit a function"."""

from collections.abc import Callable

import numpy as np

from . import array, close


def second_derivative(answer: Callable) -> str:
    x, w, b = np.linspace(-1, 1, 5), np.array([-2.5, 0.7, 1.8]), np.array([0.4, -1.1, 0.9])
    z = np.outer(x, w) + b
    expected = -2 * w**2 * np.sinh(z) / np.cosh(z) ** 3
    found = array(answer(x, w, b), (5, 3), "For 5 points and 3 neurons the matrix")
    assert not close(-found, expected), "The sign is wrong: tanh bends downwards where it is positive."
    for factor in (w, w**2):
        assert not close(found * factor, expected), "The chain rule gives a factor w for each derivative."
    assert not close(found, w / np.cosh(z) ** 2), "That is the first derivative. Differentiate once more."
    assert close(found, expected), (
        "The values differ from φ''. Differentiate φ' = w(1 − t²) again, carefully."
    )
    return "That matrix is all that the next page needs."
