"""Checks for the chapter on the steep peak."""

from collections.abc import Callable

from ...cases import case
from ...solver.settings import Settings
from ...solver.solve import solve_with
from . import close, number, require


def cancellation(answer: Callable) -> str:
    solution = solve_with(case("peak"), Settings(N=200))
    terms = solution.neurons(solution.interior) * solution.beta
    found, wanted = number(answer(solution)), abs(terms).sum(axis=1).max()
    require(
        found > 2 * abs(terms.sum(axis=1)).max(),
        "that is no more than the solution's own size. Take the absolute values before you add.",
    )
    require(
        close(found, wanted, 1e-6),
        "add |β_j φ_j| over the neurons at each interior point, and return the largest of those sums.",
    )
    return f"At α = 50 and N = 200, terms that total {wanted:.0e} cancel to make a peak of height 1."
