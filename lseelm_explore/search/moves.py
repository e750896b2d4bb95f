"""The moves of a search. Each proposes steps from where the search stands, and the first new one is taken."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..check.check import LARGER, larger, learnt
from ..check.rates import followed
from ..check.verdict import POOR, Reason
from ..problem.evolution import evolution
from ..problem.model import Model
from ..solver.basis.expansions import corner_neurons
from ..solver.cells.partition import Partition
from ..solver.networks.spatial import needs_cells, singular_creases, solid_neurons
from ..solver.plan import Plan
from .cutting import along_fronts, beside_outflows, fronts_of, singular_neurons, through_creases
from .history import BETTER, Attempt, History, Step
from .inspection import fine_nodes, has_features
from .steps.stepper import can_step, in_steps

GROW = 1.6  # how many times the neurons a network gets in a step, unless it needs fewer
LEAST_GROWTH, LEAP = 1.15, 2.2  # at least; and at most, if that is expected to end the search
STEEPER, SKEWED = 1.4, 2.0  # the factors by which slopes are tuned: all together, and along one axis
LOSSES = 2  # trials that a way of tuning may lose in a row before it is dropped
MISSES = 3  # checks that may fail to gain, one after another
# Paces, where error ∝ neurons^(−pace). Below the first two, growing is no cure for one network and for cells.
# The third is usual for cells: each digit takes about a sixth more neurons.
SLOW, SLOW_IN_CELLS, USUAL_IN_CELLS = 1.5, 5, 15
RAPID = 30  # a split that divides the error by this shows that the solution is smooth
# By the number of coordinates: the seconds of work that one network gets at first, and the neurons in a cell
# beyond which more cells do better.
FIRST_TURN, MOST_NEURONS = {1: 0.1, 2: 0.5, 3: 6.0}, {1: 0, 2: 300, 3: 700}
MOST_IN_SYSTEM = 400  # neurons, beyond which one network gains slowly on a plane system, and cells cost less
INSIDE = 0.2  # of the domain's width: a place this far from every wall is not at a corner
NARROWLY = 3  # a check that misses the tolerance by less than this is a reason to go on as before
CHECKED = 3  # a solve with its check costs at least so many solves
# Relative errors. Below the first, a solution is taken to be smooth and resolved, so that growing should cure
# the rest. Below the second, one network is worth going back to. Above the third it has no digit to speak of.
SMOOTH, PROMISING, LOST = 1e-4, 1e-2, 0.1
STEPPED = 1e-5  # down to this tolerance, steps carry a complex wave on a line more cheaply than slabs do
TRIALS = 25  # the budget must hold so many solves, for one to be spent on a trial
STAGES, MOST_STAGES = 5, 35  # of continuation: at first, and after it has been doubled
LOWER = 0.01, 0.3  # the least and the most that a missed check multiplies the aim by
LOWEST_AIM = 1e-15  # round-off
# The least for a march with few digits: each is dear, and one that aims too low never ends.
LOWER_MARCH = 0.05
FAR_BELOW = 30  # a residual that is further than this below its aim says little, and lowers the aim no more
RIVAL = 100  # one network is not taken up again if cells have an error so many times smaller
BRIEF, SOON = 0.05, 8  # after an error within the first share of a slab, one ends so many times as late
# The neurons of a first cell, by its coordinates: a base, and more for each digit that is wanted. These were
# fitted so that a smooth solution needs only a few cells.
FIRST_CELL = {1: (24, 1), 2: (30, 16), 3: (80, 45)}


def tune(history: History) -> Iterator[Step]:
    """Change one network's kind at the same size, unless two steps of growth should meet the tolerance."""
    now, model = history.kept[-1], history.model
    plan, d = _plan(now), len(model.coordinates)
    cheap = now.cost.seconds * (1 + now.answer.report.newton_steps) < history.budget.left / TRIALS
    # In many coordinates a digit takes twice the neurons, so their slope is always worth finding.
    near, many = _needed(history) <= GROW**2, bool(model.domain.further)
    if plan.cells or not (cheap and _one_network_pays(history)) or (near and not many):
        return
    changes: list[tuple[str, Plan]] = []
    if Reason.NEWTON in now.verdict.findings and "guess" not in plan.kept:
        changes.append(
            ("continuation", replace(plan, continuation=min(2 * plan.continuation + STAGES, MOST_STAGES)))
        )
    if d == 3 and plan.corners:  # a solid's singular neurons are dear, and leave little for slopes to gain
        return
    if not _lost_inside(now) and (corner_neurons(model, 100) or solid_neurons(model, plan.neurons // 2)):
        changes.append(("corners", replace(plan, corners=not plan.corners, exact=False)))
    factors = [("slope", np.full(d, STEEPER ** (1 + many)))]
    factors += [(f"slope {i}", SKEWED ** (axis - 1 / d)) for i, axis in enumerate(np.eye(d)[: d - (d < 3)])]
    for name, factor in factors[: 1 if near else None]:
        for way in (1, -1):
            slopes = tuple(np.round(plan.slopes * factor**way, 3).tolist())
            changes.append((f"{name} {way}", replace(plan, slopes=slopes)))
    changes += [("constraints", replace(plan, exact=not plan.exact))] * (d == 2)
    changes.sort(key=lambda change: change[0] != now.step.move)  # a change that gained is tried again first
    for name, changed in changes:
        if _losses(history, name) < LOSSES:
            yield Step(name, changed, _aim(history, now), trial=True)


def grow(history: History) -> Iterator[Step]:
    """Give one network more neurons."""
    if not history.kept[-1].plan.cells and _one_network_pays(history):
        yield from _grown(history, history.kept[-1], _needed(history))


def to_cells(history: History) -> Iterator[Step]:
    """Leave one network for cells, or for a march through slabs of them."""
    if _in_a_cell(history.model) <= 3 and not any(step.plan.cells for step in history.tried):
        best = min(history.kept, key=lambda each: each.score)
        plan = replace(_plan(best), corners=best.plan.corners and best.score < POOR)
        step, first = divided(history.model, plan, history.task.tol), history.attempts[0]
        # Every front of the data makes a cell or a slab, each of which costs about what the first
        # network did.
        count = max(len(fronts_of(history.model)), step.plan.cells.count if step.plan.cells else 1)
        if (first.cost.seconds * count if count > 1 else 0) < history.budget.left / CHECKED:
            yield step


def follow_waves(history: History) -> Iterator[Step]:
    """Split the cells that are too wide for the equation's own waves, which large networks follow best."""
    now = history.kept[-1]
    if now.indicator and now.indicator.blind:
        plan = _plan(now)
        waving = now.indicator.phases.max() > followed(plan.neurons, len(plan.slopes))
        neurons = max(plan.neurons, MOST_NEURONS[len(plan.slopes)] * waving)
        cuts = now.indicator.unblinded(
            neurons, history.room(now.cost, len(now.indicator.errors), neurons / plan.neurons)
        )
        if history.affords(now.cost, neurons / plan.neurons):
            yield Step("waves", replace(plan, neurons=neurons, cells=Partition([cuts])), _aim(history, now))


def grow_cells(history: History) -> Iterator[Step]:
    """Error that is widely spread is cured best by larger networks, if the solution is smooth."""
    now, line, needed = history.kept[-1], history.line, _needed(history)
    if not (now.indicator and now.indicator.is_spread() and needed < np.inf):
        return
    # A cell's cost grows as the cube of its unknowns, so a system does better to split sooner.
    most = MOST_NEURONS[len(now.plan.slopes)] / len(history.model.names) ** (1 / 3)
    smooth, rapid = now.score < SMOOTH, len(line) > 1 and line[-2].score > RAPID * now.score
    finishes = needed < LEAP and needed * now.plan.neurons < LARGER * most
    small = now.plan.neurons < most
    if (smooth and small) or (finishes and (smooth or rapid) and (small or now.checked)):
        yield from _grown(history, now, needed if finishes else np.inf)


def split(history: History) -> Iterator[Step]:
    """Split the cells that hold most of the error, or give those at corners singular neurons."""
    now, line, misses = history.kept[-1], history.line, history.misses
    # A solution with no limit at infinity stays lost, however many cells it is given.
    lost = [each for each in line if each.checked and each.plan.cells and each.checked.relative > 1]
    if not now.indicator or misses >= MISSES or (history.model.tails and len(lost) > 1):
        return
    found, plan, aim = now.indicator, _plan(now), _aim(history, now)
    marked = found.marked(aim * found.size)
    if now.checked and now.checked.place is not None:  # the residual may show nothing where two solves differ
        marked = np.append(found.slab.tree.locate(now.checked.place[None]), marked)
    if Reason.UNRESOLVED in now.verdict.findings or (len(line) > 2 and now.score > line[-3].score / 10):
        marked = found.with_features(marked)
    marked = np.array(list(dict.fromkeys(marked)))
    wanted, rest = found.singular_first(marked, plan.singular)
    wanted, marked = (wanted, rest) if history.affords(found.cost_of(wanted)) else ([], marked)
    growth = LARGER if now.checked and misses and history.affords(now.cost, LARGER) else 1
    if room := history.room(now.cost, len(found.errors), growth):
        cells = Partition([found.split(marked, range(len(plan.slopes)), room)])
        yield Step("split", replace(plan.grown(growth), cells=cells, singular=(*plan.singular, *wanted)), aim)
    if now.checked and history.affords(now.cost, LARGER):  # no cell could be split
        yield Step("split", plan.grown(LARGER), aim)


def march_again(history: History) -> Iterator[Step]:
    """March with a lower aim, which shortens the slabs and splits their cells."""
    now, misses = history.kept[-1], history.misses
    cells, verdict, stops = now.plan.cells, now.verdict, now.step.stops
    unfinished = history.tried[-1].plan.cells and history.tried[-1].aim != now.step.aim  # the work ran out
    if not (cells and cells.march and history.affords(now.cost)) or misses >= MISSES or unfinished:
        return
    if Reason.UNRESOLVED in verdict.findings and verdict.place is not None and not cells.steps:
        # An error just after the start of a slab was too brief for it, so one must end soon after.
        for span in filter(None, (slab.tree.span for slab in now.answer.discretisation.slabs)):
            share = (verdict.place[span.axis] - span.start) / (span.end - span.start)
            if 1e-10 < share < BRIEF:
                stops += (float(span.start + SOON * share * (span.end - span.start)),)
    growth = LARGER if misses and history.affords(now.cost, LARGER) else 1
    yield Step("march", _plan(now).grown(growth), _aim(history, now), stops=stops)


def resume(history: History) -> Iterator[Step]:
    """Go back to growing one network, if it has some digits and the cells have done no better."""
    alone = [each for each in history.kept if not each.plan.cells]
    if not alone or not any(step.plan.cells for step in history.tried):
        return
    last, rivals = alone[-1], [each.verdict.relative for each in history.kept if each.plan.cells]
    clear = not last.verdict.findings.keys() & {Reason.UNRESOLVED, Reason.GROWS, Reason.NOT_UNIQUE}
    promising = clear and last.verdict.relative < min(PROMISING, RIVAL * min(rivals, default=np.inf))
    stalled = len(alone) > 3 and last.score > BETTER * alone[-3].score and last.step.move == "resume"
    if promising and not stalled:
        yield from (replace(step, move="resume") for step in _grown(history, last, np.inf))


MOVES: tuple[Callable[[History], Iterator[Step]], ...] = (
    tune,
    grow,
    to_cells,
    follow_waves,
    grow_cells,
    split,
    march_again,
    resume,
)


def divided(model: Model, plan: Plan, tol: float) -> Step:
    """The first step beyond one network: time steps where they are the better, and otherwise cells."""
    dispersive = model.complex and tol >= STEPPED and can_step(model)
    return (in_steps if dispersive or takes_steps(model) else in_cells)(model, plan, tol)


def in_cells(model: Model, plan: Plan, tol: float) -> Step:
    """The first step with cells. They meet where the data jump, and have more neurons for more digits."""
    d, course, digits = len(model.coordinates), evolution(model), np.clip(-np.log10(tol), 3, 12)
    neurons = round(FIRST_CELL[d][0] + FIRST_CELL[d][1] * digits)
    if course:
        cells = Partition([{}], (course[0], course[1:]))
        if d == 2 and max(term.order[course[0]] for term in model.terms) > 1:
            neurons = MOST_NEURONS[d]  # a wave keeps its detail, and large networks carry it best
    else:
        cuts = [*fronts_of(model), *beside_outflows(model), *through_creases(model)]
        cells = Partition([along_fronts(model, {}, None, cuts)])
    singular = singular_neurons(model) if course or plan.corners or d == 3 else ()
    slope = STEEPER if singular_creases(model) else 1.0  # such a solution has more detail, and fewer digits
    plan = replace(plan, neurons=neurons, slopes=(slope,) * d, exact=False, corners=False, continuation=0)
    return Step("cells", replace(plan, cells=cells, singular=singular), tol)


def takes_steps(model: Model) -> bool:
    """With one coordinate in space, slabs of cells in space and time are mostly the better."""
    return len(model.coordinates) > 2 and can_step(model)


def _in_a_cell(model: Model) -> int:
    """The coordinates that cells would have."""
    return len(model.coordinates) - takes_steps(model)


def _plan(attempt: Attempt) -> Plan:
    return learnt(attempt.plan, attempt.verdict)


def _aim(history: History, attempt: Attempt) -> float:
    """After a check has failed, the residual must fall by about as much as the tolerance was missed by."""
    aim, error = attempt.step.aim, attempt.verdict.relative or 1
    if not attempt.checked:
        return aim
    lower = float(np.clip(LOWER[1] * history.task.tol / error, *LOWER))
    if attempt.plan.cells and attempt.plan.cells.march and error > PROMISING:
        return aim * max(lower, LOWER_MARCH)
    return max(float(np.clip(attempt.score, aim / FAR_BELOW, aim)) * lower, LOWEST_AIM)


def _grown(history: History, attempt: Attempt, needed: float) -> Iterator[Step]:
    plan, aim = _plan(attempt), _aim(history, attempt)
    if attempt.checked and not plan.cells and needed < GROW and history.affords(attempt.cost, LARGER):
        yield Step("grow", larger(plan), aim)  # the check has solved this one
    for factor in (needed if needed < LEAP else GROW, LARGER):
        if history.affords(attempt.cost, factor):
            yield Step("grow", plan.grown(factor), aim)


def _needed(history: History) -> float:
    """The growth of the networks that should reach half the aim, at the pace of their last step."""
    line, now = history.line, history.kept[-1]
    grown = [i for i, each in enumerate(line) if each.step.move == "grow"]
    if not 0 < now.score < np.inf:
        return np.inf
    if grown:
        old, new = line[grown[-1] - 1], line[grown[-1]]
        pace = np.log(old.score / (new.score or 1e-300)) / np.log(new.plan.neurons / old.plan.neurons)
    elif now.plan.cells:
        pace = USUAL_IN_CELLS
    else:  # for a smooth solution, the digits grow as the number of neurons along each axis
        pace = -2 * np.log(now.score) / len(now.plan.slopes) * (now.score < SMOOTH)
    if not pace >= (SLOW_IN_CELLS if now.plan.cells else SLOW):
        return np.inf
    return max(LEAST_GROWTH, (2 * now.score / _aim(history, now)) ** (1 / pace))


def _one_network_pays(history: History) -> bool:
    """It keeps its turn, up to eight, while it gains a digit in two, or the tolerance is within three."""
    now, model, spent = history.kept[-1], history.model, history.start - history.budget.left
    if _in_a_cell(model) > 3:  # cells have three coordinates at most
        return True
    turn = min(FIRST_TURN[2 if takes_steps(model) else len(model.coordinates)], history.start / 3)
    if (
        any(step.plan.cells for step in history.tried)
        or Reason.GROWS in now.verdict.findings
        or history.misses > 1
        or (now.score > SMOOTH and len(history.attempts) > 1 and needs_cells(model))
    ):
        return False
    recent = (each for each, at in zip(history.kept, history.spent, strict=True) if at > spent - 2 * turn)
    gaining = any(each.score > 10 * now.score for each in recent)
    gaining |= bool(now.checked) and now.verdict.relative < NARROWLY * history.task.tol
    if model.domain.is_box:  # cells are cut along the axes, so on other shapes one network keeps its turn
        steady_system = len(model.names) > 1 and len(model.coordinates) == 2 and not evolution(model)
        if steady_system and now.score < SMOOTH and now.plan.neurons * _needed(history) > MOST_IN_SYSTEM:
            return False
        unmet = Reason.UNRESOLVED in now.verdict.findings
        lost = (unmet and now.score > 1) or (spent > turn / 3 and now.score > LOST)
        # Singular neurons may yet follow a feature of the conditions, so that waits for growth to fail.
        in_vain = now.step.move == "grow" and now.score > BETTER * history.kept[-2].score
        rough = now.score > SMOOTH and (has_features(model) or (in_vain and fine_nodes(model)))
        if rough or (lost and len(history.attempts) > 1 and not gaining):
            return False
    outlook = (1 + CHECKED) * now.cost.scaled(min(_needed(history), 100)).seconds
    return spent < turn or (spent < 8 * turn and (gaining or outlook < 3 * turn))


def _lost_inside(attempt: Attempt) -> bool:
    """Whether the equation is not met at all at a place far from the walls, which no corner could explain."""
    verdict, drawn = attempt.suggested, attempt.answer.discretisation
    if Reason.UNRESOLVED not in verdict.findings or verdict.place is None:
        return False
    depths = np.abs((drawn.boundary - verdict.place) / drawn.problem.model.domain.sizes).max(axis=1)
    return bool(depths.min(initial=1) > INSIDE)


def _losses(history: History, move: str) -> int:
    """How often a trial has lost in a row. With no digit right a loss means nothing, and is not counted."""
    count, best = 0, np.inf
    for attempt in history.attempts:
        won = attempt in history.kept
        if attempt.step.move == move:
            count = 0 if won else count + (best < LOST)
        best = attempt.score if won else best
    return count
