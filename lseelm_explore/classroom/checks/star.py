"""Checks for the chapter on the star."""

from collections.abc import Callable

import numpy as np

from . import close, number


def widest_gap(answer: Callable) -> str:
    def gap(*s: float) -> float:
        return number(answer(np.array(s), 10.0))

    assert close(gap(1, 2, 7, 9), 5), "For s = 1, 2, 7, 9 on a curve of length 10, the widest gap is 5."
    assert close(gap(7, 1, 9, 2), 5), "The points may come in any order: sort them first."
    assert close(gap(3, 4, 6), 7), "The curve is closed, so the last point and the first are neighbours."
    return "Now try it on 119 random points, and compare with the mean gap."
