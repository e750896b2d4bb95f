"""Checks for lab 2, "A numerical experiment"."""

from collections.abc import Callable

import numpy as np

from ... import Settings, case, solve
from . import close, instance, number, require_digits, seeded_rmses


def typical_error(answer: Callable) -> None:
    problem, settings = case("star-2"), Settings(N=100, M=2, seed=7)
    found, errors = number(answer(problem, settings), "The typical error"), seeded_rmses(problem, settings)
    assert not close(found, errors.mean()), "That is the mean, which one bad draw can spoil. Use the median."
    require_digits(
        found,
        float(np.median(errors)),
        1e-3,
        "That is not the median RMSE over the seeds 0 to 4, for the problem and settings passed in.",
    )


def budget(answer: Settings) -> str:
    settings = instance(answer, Settings)
    assert settings.N <= 400 and settings.L <= 800, "Over budget: at most N = 400 and L = 800."
    assert settings.method == "lse-elm", "The task is set for the method lse-elm."
    error = np.median(seeded_rmses(case("square"), settings))
    assert error < 3e-8, f"The typical error is {error:.0e}. Use the whole budget, and look for a better M."
    return f"The typical error is {error:.0e}."


def fooled(answer: Settings) -> str:
    settings = instance(answer, Settings)
    assert settings.N <= 500 and settings.L <= 4000, "Keep to N ≤ 500 and L ≤ 4000."
    solution = solve(case("square"), settings, warn=False)
    residual, error = solution.training_residual, solution.rmse or 0
    assert residual < 1e-6, f"The training residual is {residual:.0e}, so it fools nobody. Keep L above N."
    assert error > 0.1, f"The RMSE is only {error:.0e}. What lets neurons change quickly between points?"
    return f"The residual is {residual:.0e} at the points, and {solution.fresh_residual:.0e} between them."


def rate(answer: Callable) -> None:
    Ns = np.array([100, 225, 400, 625, 1600, 2500])
    errors = 30 * 10 ** (-0.45 * np.sqrt(Ns))
    c = number(answer(Ns[:4], errors[:4]), "C")
    assert not close(-c, 0.45), "The sign is wrong: c is minus the slope."
    assert not close(abs(c), 0.45 * np.log(10)), "The model has powers of 10, so take np.log10."
    assert close(c, 0.45), "Fit a straight line to log10(error) against √N."
    c = number(answer(Ns, errors.clip(1e-14)), "C")
    assert close(c, 0.45), "Right for clean data, but errors at round-off should be left out of the fit."


def cutoff(answer: float) -> str:
    value = number(answer, "The cut-off")
    error = np.median(seeded_rmses(case("star-2"), Settings(N=300, noise=1e-4, cutoff=value)))
    why = "the solver is still fitting the noise" if value < 1e-4 else "too much of the signal is cut off"
    assert error < 2.5e-4, f"The typical error is {error:.0e}: {why}."
    return f"The typical error is {error:.0e}, about as good as the data."
