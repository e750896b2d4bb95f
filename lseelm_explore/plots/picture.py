"""The numbers behind a solution's plots. Computing them is slow and needs no Bokeh; drawing them is quick."""

import math
from functools import lru_cache, partial

import numpy as np

from ..api.solution import Solution, chosen
from ..arrays import rms
from ..display.section import Section
from ..problem import Problem
from ..solver.points import fresh_points
from .shown import Expression, Shown, exact_of, is_system, single, whose

EDGE_POINTS = 400  # for the error on the boundary
VOLUME_POINTS = 2000  # for the error inside, where the picture is only a slice


def field_rms(values: np.ndarray) -> float:
    """The root mean square of the values that are not NaN."""
    values = values[~np.isnan(values)]
    return rms(values) if values.size else math.nan


@lru_cache(maxsize=4)
def _exact_on(problem: Problem, section: Section, unknown: int) -> np.ndarray:
    assert problem.model.exact is not None
    return section.apply(partial(problem.model.exact, unknown=unknown))


_fresh = lru_cache(maxsize=4)(fresh_points)


def error_field(solution: Shown, section: Section, values: np.ndarray) -> np.ndarray:
    """The error of `values = section.of(solution)`: the true one if it is known, else the estimate."""
    solution = single(solution) if isinstance(solution, Solution) else solution
    if (exact := exact_of(solution)) is None:
        return (
            section.apply(solution.error_at)
            if np.isfinite(solution.error_estimate)
            else np.full_like(values, np.nan)
        )
    if isinstance(solution, Expression):
        return values - section.apply(exact)
    return values - _exact_on(solution.problem, section, chosen(solution))


def plotted_rmse(solution: Shown, section: Section, error: np.ndarray) -> float:
    """The RMSE from the error field at hand, which is far cheaper than `solution.rmse`."""
    solution = single(solution) if isinstance(solution, Solution) else solution
    if (exact := exact_of(solution)) is None:
        return solution.error_estimate
    points = _fresh(solution.problem.model, VOLUME_POINTS, EDGE_POINTS)
    if section.fixed:
        error = solution.at(points.interior) - exact(points.interior)
    if isinstance(solution, Expression) or not len(points.boundary):  # an expression may be infinite there
        return field_rms(error)
    return math.hypot(field_rms(error), field_rms(solution.at(points.boundary) - exact(points.boundary)))


def error_title(subject: Shown) -> str:
    """What to call the error field."""
    return ("Estimated error" if exact_of(subject) is None else "Absolute error") + whose(subject)


def residual_title(solution: Solution) -> str:
    """Equations are in the order of the unknowns, so `solution["p"]` has the residual of one of them."""
    number = (chosen(solution) or 0) + 1
    return f"Residual of equation {number}" if is_system(solution.problem) else "Residual of the equation"


def steady_limits(reference: np.ndarray) -> tuple[float, float]:
    """An error scale from round-off to no correct digit, for a solution about as large as `reference`."""
    size = field_rms(reference)
    unit = 1000.0 ** round(math.log10(size) / 3 + 0.25) if 1e-20 < size < 1e30 else 1.0
    return 1e-16 * unit, unit
