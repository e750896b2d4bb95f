"""The notes on an answer: none if it is good, and otherwise how far off it is and what to try."""

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, rms
from ..problem.eigenvalues import eigen_note
from ..solver.answer import Answer
from ..solver.points import fresh_points
from .check import missed_jump
from .comparison import Comparison, compare
from .residuals import total
from .stability import possible_growth, waves
from .verdict import POOR, Reason, Verdict

OVERFITTED = 30  # times the residual at the collocation points, between them
# The paper's neurons suit a coordinate over which M times it stays within this, and changes by at least that.
WIDEST, NARROWEST = 30, 0.1
CAUTION = 3  # a residual's reading as an error may fall short by this factor
FAINT, FAR_BELOW = 1e-6, 100  # noise above the first is blamed, if the cut-off is so many times below it
NEAR_RESONANCE = 100  # the magnification that is allowed for in an equation with waves, without asking it


def notes(answer: Answer, verdict: Callable[[], Verdict], known: bool = False) -> Iterator[str]:
    """The verdict costs a few solves, so unless it is `known` it is asked for only if there is a doubt."""
    problem, report = answer.problem, answer.report
    said = [*problem.doubts, eigen_note(problem.model), missed_jump(answer.discretisation)]
    if report.null_space == 0:
        said.append(
            f"No null space is left: the conditions use up all {len(answer.beta)} neurons, so the "
            "equation was ignored. Raise L, or lower the sampling ratio."
        )
    elif not report.newton_converged and answer.discretisation.stepped:
        said.append(
            "The nonlinear equations of a time step did not converge, so the later steps were not solved. "
            "Let the search choose shorter steps. The solution may also blow up."
        )
    elif not report.newton_converged:
        said.append(
            f"Gauss-Newton did not converge in {report.newton_steps} steps. Give a guess, or try a lower M "
            "or a higher N; the equation may also have no solution."
        )
    yield from filter(None, said)
    if any(said) or (known and not verdict().poor):
        return
    alone = compare(answer, share=0)
    if (known or _stray(answer) or _doubtful(answer, alone)) and (found := verdict()).poor:
        figure = f"by about {found.relative:.0%} of" if found.relative < 1 else "by more than"
        off = f"This answer is off {figure} {found.basis}."
        if found.distance < POOR * found.size:  # the estimate rests on a residual, and is only an upper guess
            off = (
                f"This answer may be off {figure} {found.basis}. A larger solve differs from it by only "
                f"{found.distance / found.size:.1%}, but the two may share a fault."
            )
        yield f"{off} {_advice(answer, found, alone)}" if np.isfinite(found.estimate) else found.advice


def _stray(answer: Answer) -> bool:
    return not all(each.suits(answer.problem.model.domain) for each in answer.discretisation.draw.singular)


def _doubtful(answer: Answer, found: Comparison) -> bool:
    """Whether the whole residual, with no credit for cancelling, could make the answer poor."""
    with np.errstate(all="ignore"):
        resonance = NEAR_RESONANCE if waves(found, answer.discretisation) else 1
        magnified = max(found.units.spread, possible_growth(found), resonance)
    error = total([*found.residuals.whole[0], *found.residuals.shared], magnified)
    return not error <= POOR / CAUTION * found.basis(error)


def _advice(answer: Answer, verdict: Verdict, alone: Comparison) -> str:
    if Reason.GIVEN not in verdict.findings:
        return verdict.advice
    cause = _cause(answer, verdict, alone)
    return " ".join([cause, *_unsuited(answer), "Or let the search choose the settings."])


def _cause(answer: Answer, verdict: Verdict, alone: Comparison) -> str:
    settings = answer.settings
    if _stray(answer):
        return "The recipe's singular neurons were placed for another shape. Clear the recipe."
    if settings.cutoff < settings.noise / FAR_BELOW and settings.noise > FAINT:
        return "The solve has fitted the noise in the conditions. Raise the cut-off to the noise's level."
    parts = alone.residuals.whole[0]
    inside = total(each for each in parts if each.label == "the equation")
    if equation_to_blame := inside > min(total(parts) / 2, POOR * verdict.size):
        fitted, between = (equation_rms(answer, x) for x in (answer.discretisation.interior, fresh(answer)))
        if between > OVERFITTED * fitted:
            return (
                f"Overfitted: the residual is {fitted:.0e} at the collocation points but {between:.0e} "
                "between them. Raise N, or lower M."
            )
    if Reason.UNRESOLVED in verdict.findings:
        return f"{verdict.where} {verdict.findings[Reason.UNRESOLVED]} Raise N and L."
    if not equation_to_blame:
        penalty = "the penalty, " * (settings.method == "pielm")
        return (
            f"The conditions are poorly met between the boundary points. Raise {penalty}N or the sampling "
            "ratio."
        )
    return verdict.obstacle or (
        "The equation is poorly met: these neurons cannot follow the solution. Raise L and N, or try "
        "another M."
    )


def _unsuited(answer: Answer) -> Iterator[str]:
    """The paper's neurons are drawn on the coordinates as given, so they depend on their units."""
    model, M = answer.problem.model, answer.settings.M
    framed = answer.settings.recipe.keys() & {"scale", "cells", "weights"}
    for name, (low, high) in () if framed else zip(model.coordinates, model.domain.bounds, strict=True):
        if M * max(-low, high) > WIDEST or M * (high - low) < NARROWEST:
            yield f"Neurons with M = {M:g} do not suit {name}, which runs from {low:g} to {high:g}."
            yield 'The remedy "scale" fits them to the domain.'
            return


def fresh(answer: Answer) -> Array:
    """1,000 points that no solve has been fitted to."""
    return fresh_points(answer.problem.model, 1000, 0).interior


@np.errstate(all="ignore")
def equation_rms(answer: Answer, x: Array) -> float:
    """The residual's RMS; of a system's equations, the largest."""
    model = answer.problem.model
    jet = answer.function.jet(x, model.terms)
    return max(rms(np.abs(equation.value(x, jet))) for equation in model.equations)
