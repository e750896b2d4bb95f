"""Checks for "The square: five things to choose"."""

import numpy as np

from ...cases import case
from ...solver.settings import Settings
from . import instance, require, seeded_rmses


def cheap(answer: Settings) -> str:
    settings = instance(answer, Settings)
    require(settings.N <= 250 and settings.L <= 500, "over budget: at most N = 250 and L = 500.")
    error = np.median(seeded_rmses(case("square"), settings))
    advice = "Now tune M." if settings.method == "xtfc" else "One method needs no boundary points."
    require(error < 3e-8, f"the median RMSE is {error:.0e}. {advice}")
    return f"The median RMSE is {error:.0e}."
