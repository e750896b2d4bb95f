"""Checks for the chapter on the steep peak."""

from collections.abc import Callable

from ... import Settings, case, solve
from . import close, number


def cancellation(answer: Callable) -> str:
    solution = solve(case("peak"), Settings(N=200), warn=False)
    terms = solution.neurons(solution.interior) * solution.beta
    found, wanted = number(answer(solution)), abs(terms).sum(axis=1).max()
    assert found > 2 * abs(terms.sum(axis=1)).max(), (
        "That is no more than the solution's own size. Take the absolute values before you add."
    )
    assert close(found, wanted, 1e-6), (
        "Add |β_j φ_j| over the neurons at each interior point, and return the largest of those sums."
    )
    return f"At α = 50 and N = 200, terms that total {wanted:.0e} cancel to make a peak of height 1."
