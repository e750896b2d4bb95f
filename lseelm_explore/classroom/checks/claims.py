"""Checks for "The paper's claims"."""

from collections.abc import Callable

import numpy as np

from . import close, number, require


def digits_gained(answer: Callable) -> None:
    first, second = 10.0 ** -np.array([3, 5, 4, 9, 8]), 10.0 ** -np.array([5, 10, 4, 11, 9])
    found = number(answer(first, second), "the gain")
    require(not close(found, 4), "that compares the two medians. Compare within each pair first.")
    require(not close(found, -2), "the sign is wrong: a smaller `second` is a gain.")
    require(not close(found, 100), "that is a factor. Turn it into digits.")
    require(close(found, 2), "for each seed the gain is log10(first / second). Return the median of those.")
