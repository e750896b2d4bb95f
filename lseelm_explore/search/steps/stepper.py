"""Marching in time steps, each as long and on cells as coarse as the aim allows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ...arrays import Array
from ...check.check import LARGER
from ...geometry.cuts import Cut
from ...problem import Problem
from ...problem.instant import course_of
from ...problem.model import Model
from ...solver.budget import OVERHEAD
from ...solver.cells.partition import Partition, Span
from ...solver.discretisation import draw_in_cells
from ...solver.factors.factoriser import Factoriser
from ...solver.nonlinear.newton import Run
from ...solver.plan import Plan
from ...solver.recipes import MOST_CELLS
from ...solver.slab import Slab
from ...solver.stepping.run import State, run_of, state_on, stepped
from ...solver.stepping.steps import Steps, across
from ..cutting import NARROWEST, along_fronts, fronts_of, singular_neurons, zoomed
from ..history import History, Step
from ..indicator import Indicator
from ..inspection import fine_nodes
from ..marching import Allowance
from .judging import judge_steps
from .pace import MARGIN, Pace

TRIED, TRUSTED = 8, 32  # steps that are taken before they are judged: at first, and once they are steady
SHARE = 0.35  # of the aim, for the steps and for the cells; the check doubles the error that it sees
LAYERED = 2  # a quenched plate's cells get so many times less, since their errors outlast many short slabs
OVERDRAWN = 0.8  # see Allowance. One network is no answer to fall back on, so a first march is let finish
# The cut-off as a share of the aim, and its bounds. Neurons that barely follow a state get huge weights at a
# lower one, and their round-off then stalls the sweeps, and makes a replay differ.
CUTOFF, CUTOFFS = 1e-8, (1e-15, 1e-10)
ASTRAY = 4  # a step is divided by this if the sweeps of a stage do not come to rest
# The solution's size is learnt only from steps whose relative error is within these: at first, and later.
WILD_FIRST, WILD = 10, 1e-2
NEARLY, GAIN = 30, 3  # cells that miss by less than the first get more neurons, while those gain the second
COPIES, FULL = 10, 0.6  # of the weights, with those of the check; and the share of memory that they may fill
SEEING = 100  # neurons in a cell that sees a feature of the width that the data's survey gives
SLOPE = 1.4  # times the usual. A state is carried through many solves, and steeper neurons round it off less
JUDGING = 100 * OVERHEAD  # the work of judging some steps
# The neurons of a cell, by the coordinates of space: a base, and more for each digit that is wanted.
NEURONS = {1: (24, 1), 2: (70, 20), 3: (200, 60)}
WAVES = 1.7  # times as many for a wave, which keeps its detail, and which large networks carry best
SEEN_CELLS = MOST_CELLS // 30  # the most that are made to see the data's features


def can_step(model: Model) -> bool:
    course = course_of(model)
    return bool(course and len(model.coordinates) <= 4 and not course.obstacle)


def in_steps(model: Model, plan: Plan, tol: float) -> Step:
    """The first step of a search with time steps."""
    course, d, digits = course_of(model), len(model.coordinates) - 1, np.clip(-np.log10(tol), 3, 12)
    assert course
    neurons = (NEURONS[d][0] + NEURONS[d][1] * digits) * (WAVES if max(course.orders) > 1 else 1)
    # Only corners where a slope is infinite are worth their singular neurons in every stage.
    singular = singular_neurons(course.at(course.start)) if d == 2 else ()
    sharp = tuple(each for each in singular if 0 <= min(p + q for p, q, *_ in each.terms) < 1)
    cells = Partition([{}], (course.axis, [course.start, course.end]), [TRIED])
    first = Plan(
        round(neurons), (SLOPE,) * d, plan.seed, plan.scales, plan.offsets, cells=cells, singular=sharp
    )
    return Step("steps", first, tol)


@dataclass
class _Taken:
    """Equal steps on one set of cells, which will be one slab."""

    span: Span
    weights: list[Array]
    last: State
    work: float = 0

    @property
    def count(self) -> int:
        return len(self.weights) - 1

    def closed(self) -> tuple[Steps, Run]:
        slab = Steps(self.last.demands.slab, self.span, self.count)
        return slab, run_of(slab, self.weights, self.last, self.work)


class Stepper:
    """A march that tries a few steps, judges them, and takes them or tries again."""

    def __init__(self, problem: Problem, step: Step, history: History) -> None:
        course = course_of(problem.model)
        assert course
        self.problem, self.course, self.history, self.budget = problem, course, history, history.budget
        self.aim, self._gained = SHARE * step.aim, np.inf  # the second is what more neurons must get below
        self._use(replace(step.plan, cutoff=float(f"{np.clip(CUTOFF * step.aim, *CUTOFFS):.0e}")))
        fronts = (cut.numbers[1] for cut in fronts_of(course.model) if cut.axis == course.axis)
        stops = {*course.changes, *step.stops, *fronts} - {course.start}
        self.stops = sorted(stops, reverse=course.end > course.start)
        self.at, self.cuts = course.start, dict[str, Cut]()
        self.broke = course.start  # the last time at which the data may have jumped
        self.pace = Pace(course, course.end - course.start)
        self.done, self.sizes = list[tuple[Steps, Run]](), np.zeros(len(self.draw.scales))
        self.error = 0.0  # the largest that any steps were judged to add, as a check would see it
        self._open: _Taken | None = None  # the slab that further steps may join

    def _use(self, plan: Plan) -> None:
        settings = replace(plan, cells=Partition([{}])).settings(self.problem)
        self.plan, self.factorise = plan, Factoriser(settings, self.budget)
        self.draw = draw_in_cells(self.course.at(self.course.start), settings, 1)
        self._begun: State | None = None  # the present state, on the cells that were last tried

    def march(self) -> Iterator[None]:
        """Yields after each try. If the work runs out, or no step can be taken, nothing is left in `done`."""
        allowance = Allowance(self.history, OVERDRAWN)
        while self.stops:
            held = sum(slab.size for slab, _ in self.done)
            held += self._open.count * len(self._open.weights[0]) if self._open else 0
            overfilled = COPIES * 8 * held / self.history.memory - FULL
            self.history.full |= overfilled > 0
            allowance.update(sum(len(slab.networks) for slab, _ in self.done), overfilled)
            with np.errstate(all="ignore"):
                if allowance.spent or not self._try(self.aim * allowance.coarsening, allowance.patient):
                    self.done = []
                    return
            yield

    def _try(self, allowed: float, patient: bool) -> bool:
        """Unless it is `patient`, it takes the steps however rough they are. False if none can be taken."""
        (span, count, left), course, pace = self._next_span(), self.course, self.pace
        patient &= abs(pace.h) > NARROWEST * course.length + 1e5 * course.model.domain.slack[span.axis]
        if abs(span.end - span.start) > 1.01 * (longest := self._see(span)) and patient:
            pace.h *= MARGIN * longest / abs(TRIED * pace.h) if count == TRIED else MARGIN
            return True
        spent, fresh, begun = self.budget.spent, self.at == self.broke, self._begin()
        states = [begun, *stepped(begun, np.linspace(span.start, span.end, count + 1), fresh, self.factorise)]
        if not (states[-1].converged and np.isfinite(states[-1].levels).all()):
            pace.h /= ASTRAY
            return patient
        work, judged = self.budget.spent - spent, judge_steps(states, span, self.broke, self.sizes)
        self.budget.charge(JUDGING)
        if max(judged.cells.error, judged.smooth) < (WILD if self.sizes.any() else WILD_FIRST):
            self.sizes = judged.sizes
        in_space = allowed / (LAYERED if len(pace.skin) == 2 else 1)
        if patient and pace.shortened(judged, allowed):
            self._gained = np.inf  # the cells' error changes with the step
            return True
        if patient and self._refined(judged.cells, states[-1], in_space):
            return True
        self.error = max(self.error, (judged.cells.error + judged.smooth + judged.abrupt) / SHARE)
        self._take(span, states, work)
        if pace.lengthened(judged, allowed, (left - count) / TRIED or np.inf):  # new factors are due anyway
            self.cuts = judged.cells.merged(3 * in_space)
        return True

    def _next_span(self) -> tuple[Span, int, int]:
        """The steps to try, their number, and how many would reach the next stop, which they must fit."""
        left = max(ceil((self.stops[-1] - self.at) / self.pace.h - 1e-6), TRIED)
        self.pace.h = (self.stops[-1] - self.at) / left
        count = min(self._open.count, TRUSTED) if self._open and self._is_steady() else TRIED
        count = left if left < count + TRIED else count
        end = self.stops[-1] if count == left else float(self.at + count * self.pace.h)
        return Span(self.course.axis, self.at, end), count, left

    def _is_steady(self, slab: Slab | None = None) -> bool:
        """Whether the step, and these cells, are those of the last slab."""
        if not (last := self._open) or slab not in (None, last.last.demands.slab):
            return False
        return abs((last.span.end - last.span.start) / (last.count * self.pace.h) - 1) < 1e-9

    def _see(self, span: Span) -> float:
        """Cut along the data's fronts and towards their features. Returns the longest span they allow."""
        instant, axis, longest = self.course.at((span.start + span.end) / 2), span.axis, np.inf
        length, self.cuts = (
            abs(span.end - span.start),
            along_fronts(instant, self.cuts, None, fronts_of(instant)),
        )
        for samples, fine, widths in fine_nodes(self.course.model):
            after = (samples.points[fine, axis] - span.start) * np.sign(self.pace.h)
            within = np.abs(after - length / 2) <= length / 2 + samples.extents[fine, axis]
            longest = np.maximum(after - widths[:, axis], widths[:, axis])[within].min(initial=longest)
            if length <= 1.01 * longest:
                x, wide = (np.delete(each[within], axis, axis=1) for each in (samples.points[fine], widths))
                wide *= (self.draw.neurons / SEEING) ** (1 / x.shape[1])
                self.cuts = zoomed(instant, self.cuts, x, wide, SEEN_CELLS)
        return float(longest)

    def _begin(self) -> State:
        before, draw = self._open.last if self._open else None, replace(self.draw, skin=self.pace.skin)
        for known in (before, self._begun):
            slab = across(
                self.course, self.cuts, self.at + self.pace.h, draw, known.demands.slab if known else None
            )
            if known and slab is known.demands.slab:
                return known if known is self._begun else state_on(slab, known, self.factorise)
        self._begun = state_on(slab, before, self.factorise)
        return self._begun

    def _refined(self, found: Indicator, last: State, allowed: float) -> bool:
        """Split cells. Before any step is taken, error that is small and widely spread gets more neurons."""
        if found.error <= allowed:
            return False
        assert last.stage
        cost = last.stage.linear.cost._replace(seconds=TRIED * last.stage.linear.cost.seconds / 2)
        before, self.pace.noisy = self.cuts, False
        smooth = not (self._open or self.pace.skin or self.plan.singular) and found.is_spread()
        if (
            smooth
            and found.error < min(NEARLY * allowed, self._gained)
            and self.history.affords(cost, LARGER)
        ):
            self._use(self.plan.grown(LARGER))
            self._gained = found.error / GAIN
            return True
        if (room := self.history.room(cost, len(found.errors))) > len(found.errors):
            self.cuts = found.split(found.marked(allowed), range(found.phases.shape[1]), room)
        return self.cuts != before

    def _take(self, span: Span, states: list[State], work: float) -> None:
        """Add these steps to the last slab, if they are like its own, or else begin another."""
        slab, begun = self._open, states[0]
        if not slab or self.at == self.broke or not self._is_steady(begun.demands.slab):
            self.done += [slab.closed()] if slab else []
            slab = self._open = _Taken(span, [begun.levels[0]], begun)
        slab.span, slab.last, slab.work = slab.span._replace(end=span.end), states[-1], slab.work + work
        slab.weights += [each.levels[0].copy() for each in states[1:]]
        self.at, self._begun = span.end, None
        self.broke = self.at if self.course.breaks_at(self.at) else self.broke
        self.stops = [stop for stop in self.stops if stop != span.end]
        self.done += [] if self.stops else [slab.closed()]
