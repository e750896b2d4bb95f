"""Checks for the chapter on the L-shape."""

from collections.abc import Callable

import numpy as np

from . import array, require


def points_in_l(answer: Callable) -> str:
    points = array(answer(6000, np.random.default_rng(0)), (6000, 2), "for n = 6000 the result")
    require(((points >= 0) & (points <= 1)).all(), "some points lie outside the unit square.")
    counts = np.bincount((points > 0.5) @ np.array([2, 1]), minlength=4)
    require(counts[3] == 0, "some points lie in the missing quarter, where x and y both exceed 0.5.")
    shares = counts[:3] / len(points)
    require(
        abs(shares - 1 / 3).max() < 0.03,
        f"each of the L's three squares should get a third, but they get {shares.round(2).tolist()}.",
    )
    return "They are all inside, and evenly shared."
