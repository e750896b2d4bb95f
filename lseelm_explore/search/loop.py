"""The search: solve, check if the residual gives hope, choose a move, and solve again."""

from collections.abc import Iterator
from dataclasses import replace

from ..check.verdict import FINAL, ROUND_OFF, Reason
from ..solver.plan import Plan
from .history import BETTER, Attempt, History, Step, Task
from .moves import MOVES

STALLED = 3  # attempts over which a search must gain, or else be checked
# One unknown's residual in cells overstates its error more often than not, and further cells cost more than a
# check. So an answer is checked as soon as its residual is within this factor of the aim.
CLOSE = 2
MANY_CELLS = 30  # from which splitting must gain in earnest:
MORE, LESS = 4, 8  # so many times the cells must divide the error by the second
# Seconds, as measured, that a search spends once on each piece of the boundary: on its corners, its singular
# neurons and the check's boxes. A point on a general curve takes Newton's method, so those cost far more.
PER_EDGE, PER_CURVE = 8e-4, 5e-2


def search(task: Task, first: Step, given: Attempt | None = None) -> Iterator[Attempt]:
    """Yield the best attempt so far after each solve. The last is the answer.

    A `given` attempt has been checked. It stands until a clearly better one has been checked too.
    """
    patches = task.problem.model.patches
    task.budget.charge(sum(PER_CURVE if each.curved and not each.circle else PER_EDGE for each in patches))
    history = History(task)
    step: Step | None = first
    while step := step or _next_step(history):
        history.tried.append(step)
        for attempt in task.solve(step, history):
            if attempt:
                history.add(task.check(attempt) if _worth_checking(attempt, history) else attempt)
            if best := _best(history, given):
                yield best
        if best and (best.verdict.met or best.verdict.findings.keys() & FINAL):
            return
        step = _next_step(history)
        # With no move left, the most promising attempt is checked. That may open a way, or end the search.
        if not step and history.attempts and not (last := min(history.attempts, key=_promise)).checked:
            history.replace(last, task.check(last))
            if (best := _best(history, given)) and best.verdict.met:
                break
    # If the check found nothing right in the attempt that seemed best, the next best has its turn.
    if (best := _best(history, given)) and not best.checked and best.score < 1:
        history.replace(best, task.check(best))
    history.attempts = [each for each in history.attempts if each.checked]
    best = _best(history, given)
    assert best is not None
    yield replace(best, checked=best.verdict.finding(Reason.MEMORY)) if history.full else best


def _next_step(history: History) -> Step | None:
    if not history.kept:  # a march has failed, but one network always gives something to show
        return Step("start", Plan.first(history.model, history.tried[0].plan.seed), history.task.tol)
    proposed = (step for move in MOVES for step in move(history))
    return next((step for step in proposed if _is_new(step, history)), None)


def _promise(attempt: Attempt) -> tuple[bool, float]:
    """A search for eigenvalues may have the least residual on cells that are blind to some of them."""
    return bool(attempt.indicator and attempt.indicator.blind), attempt.rank[-1]


def _worth_checking(attempt: Attempt, history: History) -> bool:
    """Whether it seems to meet the tolerance, or the search has stalled and a check may tell why."""
    # An aim below the tolerance is given up once the residual has stopped falling, as it does at round-off.
    stuck = history.kept and not attempt.step.trial and attempt.score > history.kept[-1].score
    aim = history.task.tol if stuck else attempt.step.aim
    aim *= CLOSE if attempt.indicator and len(history.model.names) == 1 else 1
    if attempt.score <= aim and not (attempt.indicator and attempt.indicator.blind):
        return Reason.NEWTON not in attempt.suggested.findings
    if attempt.plan.cells and attempt.plan.cells.march:  # it has done all that its residual asked for
        return True
    recent = history.line[-STALLED:] if history.kept else []
    if attempt.step.trial or len(recent) < STALLED or any(each.checked for each in recent[1:]):
        return False
    before, now = (len(each.answer.discretisation.networks) for each in (recent[0], attempt))
    in_vain = now > max(MANY_CELLS, MORE * before) and attempt.score > recent[0].score / LESS
    return in_vain or BETTER * recent[0].score < attempt.score < ROUND_OFF


def _best(history: History, given: Attempt | None) -> Attempt | None:
    """An attempt that has not been checked takes the place only of one with no digit right."""
    checked = [each for each in history.attempts if each.checked]
    if given:
        checked = [
            given,
            *(each for each in checked if each.rank < (*given.rank[:2], BETTER * given.rank[2])),
        ]
    best = min(checked, key=lambda each: each.rank, default=None)
    if best and (given or not best.verdict.poor or best.verdict.findings.keys() & FINAL):
        return best
    return min([*checked, *history.attempts], key=lambda each: each.rank, default=None)


def _is_new(step: Step, history: History) -> bool:
    marches = step.plan.cells and step.plan.cells.march  # it makes its own cells, to suit its aim
    return not any(old.plan == step.plan and (old.aim == step.aim or not marches) for old in history.tried)
