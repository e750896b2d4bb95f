"""The check: solve again with more neurons and other draws, compare the two, and give the verdict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import ProblemError
from ..geometry.quadrature import GRIDDED
from ..problem.checks.well_posedness import inflow_doubts
from ..problem.evolution import evolution
from ..problem.model import Model
from ..problem.symbolic.features import supplied_in
from ..solver.answer import Answer
from ..solver.basis.space import remembered
from ..solver.budget import Budget
from ..solver.discretisation import Discretisation, discretise
from ..solver.factors.factoriser import Factoriser
from ..solver.plan import Plan
from ..solver.sizes import rounded
from ..solver.solve import solve
from . import stability
from .comparison import Comparison, compare
from .residuals import Contribution, total
from .samples import of_data
from .steps import unfollowed
from .verdict import DEFAULT_TOL, Reason, Verdict

FEW = 0.3  # the share of the check's points at which one answer's residual is read
LARGER = 1.3  # the reference has so many times the neurons
# The distance to the reference can fall short of the error by this factor, if the reference is no better.
# Solves with the same cells share more of the error at a singular point.
SAFETY, SAFETY_IN_CELLS = 2, 3
SAFETY_AT_BEST = 1.2  # if its residual is far smaller. Each tenth of the answer's residual adds 1 to this
FAR_WORSE = 30  # a reference with so many times the answer's residual mostly shows its own error
SUSPECT, SINGULAR = 100, 1e10  # magnifications that need a second opinion, and that round-off alone limits
AGREE = 1.6  # two opinions on a true magnification are within this factor
GROWTH = 4.0  # one network, or one slab, is trusted with disturbances that grow by up to e to this power
FOLLOWED = 30  # beyond that, its magnification must be within this factor of the growth that is possible
OFFSET = 3  # an unknown whose mean is this many times its variation is solved for as a change from that mean
RESCALE = 8  # and one whose size is off by this factor is solved for at its true size
ONLY_SAMPLED = (
    "In so many coordinates the check only sampled the domain, at a few thousand points. An error that is "
    "confined to a small part of it, such as a corner, may go unseen."
)
NEAR_SINGULAR = (
    "Gauss-Newton came to rest where a small change in the data would move the answer a long way, so it "
    "may be "
    "no true solution. Give a guess that is nearer to the solution, or reach it in steps from a weaker "
    "nonlinearity."
)
READ = 1.5  # times the work of a comparison, since the question of stability reads one more function
AGREED = 1e-2  # two solves within this share of the variation show which way a nonlinear flow goes
NARROW = 1e-2  # of the domain's width: a box of the data that had to be this narrow holds a feature
THINNER = 0.7  # a layer grows as the root of time, so half the step leaves this share of it


def judge(answer: Answer, tol: float = DEFAULT_TOL, budget: Budget | None = None) -> Verdict:
    """The verdict on an answer at any settings."""
    plan = learnt(Plan.like(answer.problem.model, answer.settings), indicated(answer, tol))
    return check(answer, plan, tol, budget or Budget()).finding(Reason.GIVEN)


def indicated(answer: Answer, tol: float, found: Comparison | None = None) -> Verdict:
    """What an answer's own residual suggests, at a few of the check's points. It never claims a tolerance."""
    found = found or compare(answer, share=FEW)
    residuals, factor = found.residuals, found.units.spread
    near, unseen = residuals.near(0), residuals.unseen(factor)
    worst = max(residuals.whole[0], key=lambda each: each.near)._replace(label="")
    if total(unseen, factor) > near:
        worst = max(unseen, key=lambda each: each.error(factor))
    return _verdict(answer, found, near + total(unseen, factor), worst, tol)


def learnt(plan: Plan, verdict: Verdict) -> Plan:
    """The plan, with the sizes and offsets that a solve has measured, where those are far from its own."""
    if Reason.NEWTON in verdict.findings or not 0 <= verdict.size < np.inf:
        return plan
    found, known, means = np.array(verdict.scales), np.array(plan.scales), np.array(verdict.means)
    # Even a rough solve shows the size of an unknown that it does not drown in error.
    trusted = verdict.relative * np.array(verdict.shares) < 0.5
    if trusted.sum() > 1 and np.ptp(ratios := np.log2(found / known)[trusted]) > np.log2(RESCALE):
        plan = replace(plan, scales=rounded(np.where(trusted, found, known * 2 ** np.median(ratios))))
    offsets, sizes = np.array(plan.offsets or 0 * means), verdict.size * found
    if (far := np.abs(means - offsets) > OFFSET * sizes).any():
        places = 1 - np.floor(np.log10(sizes.clip(1e-300))).astype(int)  # the decimals that matter
        short = [round(mean, int(each)) for mean, each in zip(verdict.means, places, strict=True)]
        plan = replace(plan, offsets=tuple(np.where(far, short, offsets).tolist()))
    return plan


def check(answer: Answer, plan: Plan, tol: float, budget: Budget) -> Verdict:
    """The verdict on an answer that is about as large as this plan."""
    problem, converged = answer.problem, answer.report.newton_converged
    # Cells that share fewer factors than was foreseen may leave no room for the usual growth.
    room = np.sqrt(budget.memory / answer.cost.bytes) if plan.cells and answer.cost.bytes else LARGER
    settings = larger(plan, float(np.clip(room, 1, LARGER))).settings(problem)
    factorise = Factoriser(settings, budget)
    try:
        reference = solve(problem, settings, answer.function.anywhere if converged else None, factorise)
    except ProblemError as refusal:  # as when it would not fit in memory
        return replace(indicated(answer, tol), reference=answer).finding(Reason.MEMORY, str(refusal))
    found = compare(answer, reference)
    budget.charge(READ * found.work)
    with np.errstate(all="ignore"):
        findings, magnified = dict(_obstacles(answer, found)), 1.0
        sound = converged and not findings and np.isfinite(_estimate(found, 1)[0])
        stepped = answer.discretisation.stepped  # steps carry a disturbance along, so the distance shows it
        if sound and not stepped:
            findings, magnified = _stability(reference, plan, found, factorise)
        error, worst = _estimate(found, magnified)
        if stepped:  # and their residuals say little of which solve is the better
            error = max(error, SAFETY * found.distance.near)
            error += min(unfollowed(reference), found.units.sizes.size) if sound else 0
        if Reason.GROWS in findings:  # the residual may grow as much as the equation allows
            bound = min(total(each, magnified) for each in found.residuals.whole)
            error = max(error, min(SAFETY * bound, found.units.sizes.size))
            findings = {} if error <= tol * found.units.sizes.size else findings
    verdict = _verdict(answer, found, error, worst, tol)
    if findings.keys() & {Reason.ILL_POSED, Reason.NOT_UNIQUE}:
        error = np.inf
    elif Reason.JUMP in findings or not (converged or reference.report.newton_converged):
        error = max(error, verdict.size)
    return replace(
        verdict, estimate=error, checked=True, reference=reference, findings={**verdict.findings, **findings}
    )


def apart(answer: Answer, reference: Answer, tol: float) -> Verdict:
    """The verdict of the distance alone, for two solves that something else vouches for."""
    found = compare(answer, reference, share=0)
    return replace(_verdict(answer, found, found.distance.near, found.distance, tol), reference=reference)


def larger(plan: Plan, growth: float = LARGER) -> Plan:
    """With more neurons, other draws, and any time steps halved."""
    if (cells := plan.cells) and cells.steps:
        skins = [[THINNER * each for each in skin] for skin in cells.skins]
        halved = replace(cells, steps=[2 * count for count in cells.steps], skins=skins)
        plan = replace(plan, cells=halved, cutoff=max(plan.cutoff / 10, Plan.cutoff))
    return plan.grown(growth).redrawn()


def _estimate(found: Comparison, magnified: float) -> tuple[float, Contribution]:
    """The error, and what contributes most to it."""
    factor, residuals = max(magnified, found.units.spread), found.residuals
    unseen, most = residuals.unseen(factor), SAFETY_IN_CELLS if found.inside[0][0].samples.sites else SAFETY
    # The answer's error is within the distance plus the reference's own, which follows its residual.
    ratio = residuals.near(1) / residuals.near(0) if 0 < residuals.near(0) < np.inf else 1
    safety = min(SAFETY_AT_BEST + 10 * ratio, most, most * FAR_WORSE / (ratio or 1))
    # A residual is magnified by the linearised problem, which says nothing beyond the solution's own size.
    missed = max(most * total(unseen), min(most * total(unseen, factor), found.units.sizes.size))
    distance = safety * found.distance.near
    return distance + missed, max(
        unseen, key=lambda c: c.error(factor)
    ) if missed > distance else found.distance


def _obstacles(answer: Answer, found: Comparison) -> Iterator[tuple[Reason, str]]:
    """What rules out a tolerance before the operator is asked."""
    model, doubts = answer.problem.model, list(answer.problem.doubts)
    if (
        not model.linear
        and answer.report.newton_converged
        and found.distance.near < AGREED * found.units.sizes.size
    ):
        doubts += inflow_doubts(model, lambda x: answer.function.jet(x, model.terms))
    if doubts:
        yield Reason.ILL_POSED, " ".join(doubts)
    if jump := missed_jump(answer.discretisation):
        yield Reason.JUMP, jump


def _stability(
    reference: Answer, plan: Plan, found: Comparison, factorise: Factoriser
) -> tuple[dict[Reason, str], float]:
    """What the operator's own behaviour rules out, and how much it magnifies a residual."""
    problem, discretisation, units = reference.problem, reference.discretisation, found.units
    if factorise.last is None or not np.isfinite(reference.beta).all():
        return {}, np.inf
    u, reason = found.inside[-1][0].functions[-1], None
    u = u if len(discretisation.slabs) > 1 else remembered(reference.function.anywhere)
    u = u if not problem.model.linear else discretisation.slabs[-1].function().jet
    magnified = stability.magnification(discretisation, factorise.last, u, units)
    usual = units.ratio if evolution(problem.model) else 1  # over a run, a residual may simply add up
    singular = magnified > SINGULAR * usual
    if SUSPECT * usual < magnified and not singular:
        factorise.last = None  # to make room
        smaller = discretise(problem, plan.settings(problem))
        last = Factoriser(smaller.settings, factorise.budget)(smaller.slabs[-1], smaller.slabs[-1].rows(u))
        singular = not 1 / AGREE < stability.magnification(smaller, last, u, units) / magnified < AGREE
    possible = stability.possible_growth(found)
    if (
        len(discretisation.slabs) == 1
        and possible > np.exp(GROWTH)
        and (singular or FOLLOWED * magnified < possible)
    ):
        reason, magnified = Reason.GROWS, 1
    elif stability.waves(found, discretisation) > 1:
        reason = Reason.WAVES
    elif singular:
        reason = Reason.NOT_UNIQUE
    magnified = max(magnified, min(possible, stability.observed_growth(found)))
    words = NEAR_SINGULAR if reason == Reason.NOT_UNIQUE and not problem.model.linear else ""
    return {reason: words or reason.value} if reason else {}, magnified


def _verdict(answer: Answer, found: Comparison, error: float, worst: Contribution, tol: float) -> Verdict:
    model, sizes = answer.problem.model, found.units.sizes
    gaps = found.gaps + max(error / SAFETY - found.distance.near, 0)
    shares = np.nan_to_num(gaps / gaps.max(), nan=1) if 0 < gaps.max() < np.inf else np.ones(len(gaps))
    j, largest = int(shares.argmax()), max(SAFETY * worst.largest, SAFETY * found.distance.largest, error)
    place = model.scope.describe(worst.place, 4)
    where = (
        f"The largest estimated error is {largest * sizes.scales[j]:.1e}, in {model.unknowns[j]}'s own "
        f"units, near {place}."
    )
    verdict = Verdict(
        error,
        found.basis(error),
        tol,
        distance=found.distance.near,
        largest=largest,
        place=worst.place,
        where=where if np.isfinite(error) else f"The trouble is worst near {place}.",
        scales=sizes.scales,
        shares=tuple(shares.tolist()),
        means=sizes.means,
        basis="the solution's variation"
        if len(model.names) == 1
        else f"the variation of {model.unknowns[j]}",
        easier="a shorter run or a larger tol" if evolution(model) else "a larger tol",
    )
    if worst.label:
        verdict = verdict.finding(
            Reason.UNRESOLVED, f"There, {worst.label} is not met: {_feature(model, worst)}"
        )
    if model.tails and verdict.poor:
        verdict = verdict.finding(Reason.NO_LIMIT)
    if not answer.report.newton_converged:
        verdict = verdict.finding(Reason.NEWTON)
    if supplied_in([*model.expressions, *(condition.expression for condition in model.conditions)]):
        verdict = verdict.finding(Reason.SAMPLED)
    if len(model.scope.space) > GRIDDED:
        verdict = verdict.finding(Reason.SAMPLED, ONLY_SAMPLED)
    return verdict


def _feature(model: Model, worst: Contribution) -> str:
    """What the data have at the place where an equation or a condition is not met."""
    sizes = model.domain.sizes
    for samples in (each for each in of_data(model, (), True, FEW) if each.label == worst.label):
        if not samples.complete:
            return "its data have more features than can be resolved."
        extents = samples.extents[np.abs((samples.points - worst.place) / sizes).max(axis=1).argmin()]
        shares = np.where(extents > 0, extents / sizes, 1)
        if shares.min() < NARROW * min(1, 10 / len(model.domain.charts())):
            width, name = extents[shares.argmin()], model.coordinates[shares.argmin()]
            return f"its data have a feature about {width:.0e} wide in {name} that was not resolved."
    return "either the solution is too steep there, or the conditions ask for more than the equation allows."


def missed_jump(discretisation: Discretisation) -> str:
    """A sentence on a jump under a derivative that has no seam. No residual at a point can show one."""
    problem, locate = discretisation.problem, discretisation.space.locate
    domain = problem.model.domain
    for cut, x in problem.jumps.items():
        step = 100 * cut.normals(x, domain) * (domain.slack.max() if cut.axis is None else domain.slack)
        across = np.zeros(len(x), bool) if locate is None else locate(x - step) != locate(x + step)
        if not across.all():
            place = problem.model.scope.describe(x[across.argmin()], 4)
            return (
                f"The equation has a jump under a derivative near {place}, and no seam between cells lies "
                "along "
                "it, so this answer ignores it. Let the search find settings."
            )
    return ""
