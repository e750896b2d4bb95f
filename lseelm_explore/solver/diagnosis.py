"""Quick checks that explain a bad result. They cost a small part of a solve, so every solve gets them."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..problem.model import Condition
from .jets import Array, Jet, rms
from .points import fresh_points

if TYPE_CHECKING:
    from .solution import Solution

POOR = 1e-2  # a residual above this fraction of the terms that make it up means two digits at best


def diagnose(solution: "Solution") -> Iterator[str]:
    model, report, settings = solution.problem.model, solution.report, solution.settings
    yield from model.doubts
    if report.null_space == 0:
        yield (
            f"No null space is left: the conditions use up all {len(solution.neurons)} neurons, so the "
            "equation was ignored. Raise L, or lower the sampling ratio."
        )
        return
    if not report.newton_converged:
        yield (
            f"Gauss-Newton did not converge in {report.newton_steps} steps. Try a lower M or a higher N; "
            "the equation may also have no solution."
        )
    fresh = fresh_points(model, 100, 60)
    with np.errstate(all="ignore"):
        residual, terms, size = equation_residual(solution, fresh.interior)
        misfit, parts = condition_residual(solution, fresh.by_condition(), size)
        equation_met = rms(residual) <= POOR * rms(terms)
        if equation_met and rms(misfit / np.where(parts > 0, parts, 1)) <= POOR:
            return
        overfitted = not equation_met and solution.fresh_residual > 30 * solution.training_residual
    if settings.cutoff < settings.noise / 100 and settings.noise > 1e-6:
        yield "The solve has fitted the noise in the conditions. Raise the cut-off to the noise's level."
    elif overfitted:
        yield (
            f"Overfitted: the residual is {solution.training_residual:.0e} at the collocation points "
            f"but {solution.fresh_residual:.0e} between them. Raise N, or lower M. If neither helps, the "
            "solution may be steep or singular."
        )
    elif not equation_met:
        yield (
            f"The equation is poorly met: its residual is {rms(residual) / rms(terms):.0%} of its "
            "terms. These neurons cannot follow the solution. Raise L and N, or try another M."
        )
    else:
        advice = "the penalty, " if settings.method == "pielm" else ""
        yield (
            "The conditions are poorly met between the boundary points. "
            f"Raise {advice}N or the sampling ratio."
        )


def equation_residual(solution: "Solution", x: Array) -> tuple[Array, Array, float]:
    """The residual, the size of the terms that should have cancelled in it, and the RMS of u."""
    equation, value = solution.problem.model.equation, (0,) * x.shape[1]
    jet = solution.neurons._jet(x, sorted({value, *equation.orders}), solution.beta)
    residual, size = equation.value(x, jet), rms(jet[value])
    return residual, np.abs(residual) + _terms(solution, equation.partials(x, jet), jet, size), size


def condition_residual(
    solution: "Solution", groups: Iterable[tuple[Condition, Array, Array]], size: float
) -> tuple[Array, Array]:
    """The conditions' residuals, and the size of their terms for a solution of this size."""
    residuals, terms = [np.zeros(0)], [np.zeros(0)]
    for condition, x, normals in groups:
        entries, g = condition.rows(x, normals)
        residual, total = -g, np.abs(g)
        for at, operator in entries:
            jet = solution.neurons._jet(at, list(operator), solution.beta)
            residual = residual + sum(c * jet[order] for order, c in operator.items())
            total = total + _terms(solution, operator, jet, size)
        residuals.append(residual)
        terms.append(total)
    return np.concatenate(residuals), np.concatenate(terms)


def _terms(solution: "Solution", operator: Jet, jet: Jet, size: float) -> Array:
    """Σ |c_α ∂^α u|. A derivative that vanishes counts as size/length^α, or u_xx = 0 could never be met."""
    lengths = np.ptp(solution.problem.model.domain.bounds, axis=1)
    return np.sum(
        [np.abs(c) * (np.abs(jet[k]) + size / np.prod(lengths**k)) for k, c in operator.items()], axis=0
    )
