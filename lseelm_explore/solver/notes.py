"""Quick checks that explain a bad result. They cost a small part of a solve, so every solve gets them."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import Array, rms
from ..problem.model import Model
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import value_term
from .assembly import Assembly
from .basis.space import Function
from .points import fresh_points
from .report import Report

POOR = 1e-2  # a residual above this fraction of the terms that make it up means two digits at best


def diagnose(assembly: Assembly, beta: Array, report: Report) -> Iterator[str]:
    model, settings, u = assembly.problem.model, assembly.settings, Function(assembly.space, beta)
    yield from assembly.problem.doubts
    if missed := missed_jump(assembly):
        yield missed
    if report.null_space == 0:
        yield (
            f"No null space is left: the conditions use up all {len(beta)} neurons, so the "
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
        residual, terms, size = equation_residual(model, u, fresh.interior)
        misfit, parts = condition_residual(model, u, fresh.condition_rows(), size)
        equation_met = rms(residual) <= POOR * rms(terms)
        if equation_met and rms(misfit / np.where(parts > 0, parts, 1)) <= POOR:
            return
        fitted, between = (
            equation_rms(assembly, beta, x)
            for x in (assembly.points.interior, fresh_points(model, 1000, 0).interior)
        )
    if settings.cutoff < settings.noise / 100 and settings.noise > 1e-6:
        yield "The solve has fitted the noise in the conditions. Raise the cut-off to the noise's level."
    elif not equation_met and between > 30 * fitted:
        yield (
            f"Overfitted: the residual is {fitted:.0e} at the collocation points "
            f"but {between:.0e} between them. Raise N, or lower M. If neither helps, the "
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


def missed_jump(assembly: Assembly) -> str:
    """A sentence on a jump under a derivative that no seam lies along. No residual at a point can
    show one.
    """
    problem, d = assembly.problem, len(assembly.problem.coordinates)
    for cut, x in problem.jumps.items():
        step, locate = (
            100 * cut.normals(x, problem.model.domain) * problem.model.domain.slack.max(),
            assembly.space.locate,
        )
        if cut.axis is not None:
            step = 100 * problem.model.domain.slack * (np.arange(d) == cut.axis)
        across = np.zeros(len(x), bool) if locate is None else locate(x - step) != locate(x + step)
        if not across.all():
            return (
                f"The equation has a jump under a derivative near "
                f"{problem.model.scope.describe(x[across.argmin()], 4)}, "
                "and no seam between cells lies along it, so this answer ignores it. Let the search find "
                "settings."
            )
    return ""


def equation_rms(assembly: Assembly, beta: Array, x: Array) -> float:
    equation = assembly.problem.model.equation
    return rms(equation.value(x, Function(assembly.space, beta).jet(x, equation.terms)))


def equation_residual(model: Model, u: Function, x: Array) -> tuple[Array, Array, float]:
    """The residual, the size of the terms that should have cancelled in it, and the RMS of u."""
    equation, value = model.equation, value_term(x.shape[1])
    jet = u.jet(x, {value, *equation.terms})
    residual, size = equation.value(x, jet), rms(jet[value])
    terms = equation.linearised(x, jet).magnitude(lambda *_: jet, size, model.domain.sizes)
    return residual, np.abs(residual) + terms, size


def condition_residual(model: Model, u: Function, groups: Iterable[Rows], size: float) -> tuple[Array, Array]:
    """The conditions' residuals, and the size of their terms for a solution of this size."""
    residuals, terms = [np.zeros(0)], [np.zeros(0)]
    for rows in groups:
        residuals.append(rows.residual(u.jet))
        terms.append(np.abs(rows.data) + rows.magnitude(u.jet, size, model.domain.sizes))
    return np.concatenate(residuals), np.concatenate(terms)
