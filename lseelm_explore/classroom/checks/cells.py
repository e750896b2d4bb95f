"""Checks for the chapter on cells."""

from collections.abc import Callable

import numpy as np

from . import array


def join(answer: Callable) -> str:
    def rows(cell: int, x: float, order: int = 0) -> np.ndarray:
        """Each cell has two neurons, whose weights are its value and its slope at the seam."""
        return np.eye(4)[[2 * cell + order]]

    k, R = (2, 5), 0.3
    C = array(answer(rows, k, R), (2, 4), "The two rows")
    assert np.linalg.matrix_rank(C) == 2, "The two rows should say different things."
    allowed = np.linalg.svd(C)[2][2:].T
    left, left_slope, right, right_slope = allowed
    assert np.allclose(k[0] * left_slope, k[1] * right_slope), "The flux k*u' should have no jump."
    assert np.allclose(right - left, R * k[0] * left_slope), (
        "u on the right, less u on the left, should be R times the flux."
    )
    return "The heat passes the gap, and the temperature jumps."
