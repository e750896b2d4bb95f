"""Marching through an initial-value problem in slabs, each as long and as coarse as the aim allows."""

from collections.abc import Generator
from dataclasses import replace

from ..check.check import GROWTH
from ..geometry.cuts import Cut
from ..problem import Problem
from ..problem.evolution import evolution
from ..problem.symbolic.terms import JetOf
from ..solver.budget import Budget
from ..solver.cells.partition import Partition, Span, Tree
from ..solver.discretisation import draw_in_cells
from ..solver.factors.factoriser import Factoriser
from ..solver.recipes import MOST_CELLS
from ..solver.slab import Slab
from .cutting import NARROWEST, along_fronts, fronts_of
from .history import History, Step
from .inspection import Solved, solve_and_inspect

SPARE = 0.45  # the share of the work that a march leaves for its check
# When a march has eaten this share of the work into that spare, it gives up. A first one goes on for longer,
# and ever more coarsely, so that there is an answer to show: a digit less for each fortieth.
OVERDRAWN, OVERDRAWN_FIRST, COARSER = 0.1, 0.4, 40
ROUGH_REST = 3e-2  # Gauss-Newton cannot rest on cells that leave this error, and splitting is the cure
PACE, LONGEST = 1.25, 3  # the least and the most that a slab grows by, after one that went well
TO_THE_END = 0.7  # a slab that covers this share of the way to the next stop goes all the way
MARGIN, MARGIN_AGAIN = 1.2, 1.3  # by which a slab keeps within the growth allowed, and one that had passed it
CROWDED = 0.3  # from this share of the most cells that a recipe holds, a march counts as overdrawn too
ASTRAY, SHORTEST = 3, 16  # a slab is divided by the first if Gauss-Newton strays, and by the second at most
ROOT = 0.15  # the error grows as about the seventh power of a slab's length


class Allowance:
    """How far a march has eaten into the work that it should leave, and what follows from that."""

    def __init__(self, history: History, most: float = OVERDRAWN_FIRST) -> None:
        self._history, self._work, self.low = history, max(history.budget.left, 1e-9), 0.0
        self._most = most  # at which a first march gives up
        self._first = not any(each.plan.cells for each in history.attempts)

    def update(self, cells: int, overfilled: float = 0) -> None:
        """Too many cells, or too much of the memory, count as work does."""
        left = self._history.budget.left / self._work
        self.low = max(SPARE - left, cells / MOST_CELLS - CROWDED, overfilled, 0)

    @property
    def spent(self) -> bool:
        return self.low > (self._most if self._first else OVERDRAWN) and bool(self._history.attempts)

    @property
    def patient(self) -> bool:
        """Whether what is too rough may still be tried again."""
        return self.low < OVERDRAWN_FIRST

    @property
    def coarsening(self) -> float:
        return 10 ** min(COARSER * self.low * self._first, 100)


def march(
    problem: Problem, step: Step, history: History, budget: Budget, guess: JetOf | None
) -> Generator[None, None, list[Solved]]:
    """Yields after each solve. It returns no slabs if the work runs out."""
    model, course = problem.model, evolution(problem.model)
    assert course is not None
    axis, at, end = course
    settings = replace(step.plan, cells=Partition([{}])).settings(problem)
    draw, factorise = draw_in_cells(model, settings, 1), Factoriser(settings, budget)
    fronts, space = fronts_of(model), [a for a in range(len(model.coordinates)) if a != axis]
    stops = sorted(
        {end, *step.stops, *(cut.numbers[1] for cut in fronts if cut.axis == axis)}, reverse=end > at
    )
    shortest, allowance = NARROWEST * abs(end - at) + 1e3 * model.domain.slack[axis], Allowance(history)
    done: list[Solved] = []
    length, cuts, size, count, pace = end - at, dict[str, Cut](), 0.0, 0, PACE
    while at != end:
        last = abs(length) > TO_THE_END * abs(stops[-1] - at)
        span = Span(axis, at, stops[-1] if last else float(at + length))
        length, cuts = span.end - at, along_fronts(model, cuts, span, fronts)
        slab = Slab(model, Tree(model, cuts, span), draw, done[-1].slab if done else None)
        solved = solve_and_inspect(slab, factorise, done[-1].function if done else None, guess)
        yield None
        found, can_shorten = solved.indicator, abs(length) > shortest
        allowance.update(count)
        if allowance.spent or not (found or can_shorten):
            return []
        if not found:
            length /= 2
            continue
        allowed = step.aim * max(size, found.size) * allowance.coarsening
        exponent, rough = abs(length) * found.growth * allowance.patient, found.error > allowed
        excused = (rough and found.error < ROUGH_REST * found.size) or not allowance.patient
        astray = not (solved.run.converged or excused)
        if can_shorten and (astray or exponent > GROWTH):
            length, pace = length / (ASTRAY if astray else min(MARGIN_AGAIN * exponent / GROWTH, SHORTEST)), 1
            continue
        if rough:
            marked = found.marked(allowed)
            finer = found.split(marked, space, history.room(solved.run.cost, len(slab.networks)))
            if can_shorten and (finer == cuts or found.rough_along(axis, marked)):
                cuts, length, pace = finer, length * max(found.shorter(marked), shortest / abs(length) / 2), 1
                continue
            if finer != cuts:
                cuts = finer
                continue
        done.append(solved)
        at, size, count = span.end, max(size, found.size), count + len(found.errors)
        stops, cuts = stops[: len(stops) - last], found.merged(allowed)
        spare = max(allowed / (found.error or 1e-300), 1) ** ROOT
        length, pace = length * min(pace * spare, LONGEST, GROWTH / (MARGIN * exponent or 1e-9)), PACE
    return done
