"""Checks for "The paper's claims"."""

from collections.abc import Callable

import numpy as np

from . import close, number


def digits_gained(answer: Callable) -> None:
    first, second = 10.0 ** -np.array([3, 5, 4, 9, 8]), 10.0 ** -np.array([5, 10, 4, 11, 9])
    found = number(answer(first, second), "The gain")
    assert not close(found, 4), "That compares the two medians. Compare within each pair first."
    assert not close(found, -2), "The sign is wrong: a smaller `second` is a gain."
    assert not close(found, 100), "That is a factor. Turn it into digits."
    assert close(found, 2), "For each seed the gain is log10(first / second). Return the median of those."
