"""Checks for the chapter on the L-shape."""

from collections.abc import Callable

import numpy as np

from . import array


def points_in_l(answer: Callable) -> str:
    points = array(answer(6000, np.random.default_rng(0)), (6000, 2), "For n = 6000 the result")
    assert ((points >= 0) & (points <= 1)).all(), "Some points lie outside the unit square."
    counts = np.bincount((points > 0.5) @ np.array([2, 1]), minlength=4)
    assert counts[3] == 0, "Some points lie in the missing quarter, where x and y both exceed 0.5."
    shares = counts[:3] / len(points)
    assert abs(shares - 1 / 3).max() < 0.03, (
        f"Each of the L's three squares should get a third, but they get {shares.round(2).tolist()}."
    )
    return "They are all inside, and evenly shared."
