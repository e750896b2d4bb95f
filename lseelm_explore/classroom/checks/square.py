"""Checks for "The square: five things to choose"."""

import numpy as np

from ... import Settings, case
from . import instance, seeded_rmses


def cheap(answer: Settings) -> str:
    settings = instance(answer, Settings)
    assert settings.N <= 250 and settings.L <= 500, "Over budget: at most N = 250 and L = 500."
    error = np.median(seeded_rmses(case("square"), settings))
    advice = "Now tune M." if settings.method == "xtfc" else "One method needs no boundary points."
    assert error < 3e-8, f"The median RMSE is {error:.0e}. {advice}"
    return f"The median RMSE is {error:.0e}."
