"""Solving a slab: one linear solve, or for a nonlinear problem a few, by damped Gauss-Newton."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...arrays import Array, rms
from ...problem.symbolic.form import linearised
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import Jet, JetOf, Term, values_of
from ..basis.space import Function
from ..budget import OVERHEAD, Cost
from ..cells.partition import Tree
from ..factors.factorisation import Factorisation
from ..factors.factoriser import Factoriser
from ..slab import Slab
from .continuation import Blend, stages
from .starts import held_level, held_still, loose_fit

MOST_STEPS = 25
DAMPING = 0.5 ** np.arange(8)  # the fractions of a step that are tried
TINY, SMALL = 1e-7, 1e-3  # updates, relative to u: one that ends the run, and one that may be round-off
LARGE = 250  # weights in a cell, from which Gauss-Newton starts with smaller networks
# Those keep this share of the slope and the outline's points, down to so many neurons.
SMALLER, FEWEST = 0.75, 30
NO_TRACE = 0.03  # the share of the misfit below which the nonlinearity no longer shows in it


@dataclass
class Run:
    """One slab's solve: the iterates β, the size of each update relative to u, and how it ended."""

    iterates: list[Array] = field(default_factory=list)
    updates: list[float] = field(default_factory=list)
    converged: bool = False
    threshold: float = 0
    rank_C: int | None = None
    cost: Cost = Cost()

    def note(self, last: Factorisation) -> None:
        self.threshold, self.rank_C, self.cost = last.threshold, last.rank_C, last.cost


def solve_slab(
    slab: Slab,
    factorise: Factoriser,
    before: Function | None = None,
    guess: JetOf | None = None,
    patience: int = MOST_STEPS,
) -> Run:
    """`before` is the solution in the slab before."""
    earlier = None if before is None else before.beta[: slab.space.size - slab.size]
    zero, settings = slab.function(None, earlier).jet, factorise.settings
    factorise.budget.charge(slab.work)
    if slab.model.linear:
        run = Run([factorise(slab, slab.rows(zero)).solve(earlier)], converged=True)
        assert factorise.last
        run.note(factorise.last)
        return run
    if guess is None and before is not None and slab.tree.span:
        guess = partial(held_still, before.jet, *slab.tree.span[:2])
    if guess is None and slab.model.tails:
        guess = _from_cut(slab, factorise)
    if guess is None and slab.tiled and slab.size > LARGE * len(slab.networks):
        guess = _from_smaller(slab, factorise)
    if guess is not None:
        descent = Descent(slab, factorise, earlier, partial(_in_slab, guess, zero, len(slab.networks)), None)
    else:
        beta = loose_fit(slab, settings, factorise.budget)
        descent = Descent(slab, factorise, earlier, slab.function(beta, earlier).jet, beta)
        start = descent.u(slab.inside.points, slab.model.terms, slab.inside.cells)
        for blends in stages(slab.model, slab.inside.points, start, settings.recipe.get("continuation", 0)):
            descent.steps(partial(_blended_rows, slab, blends), 2)
    descent.steps(slab.rows, patience)
    descent.run.iterates = descent.run.iterates or [np.zeros(slab.size)]
    return descent.run


class Descent:
    """Linearise about u, solve, and move towards that answer as far as lowers the misfit.

    A guess need not be a sum of the slab's neurons, so u is carried as a function, and has no weights until a
    whole step has been taken.
    """

    def __init__(
        self, slab: Slab, factorise: Factoriser, earlier: Array | None, u: JetOf, beta: Array | None
    ) -> None:
        self.slab, self.factorise, self.earlier, self.u = slab, factorise, earlier, slab.remembered(u)
        self.run = Run([] if beta is None else [beta])
        # From the paper's start, every step must descend. Any other may fit better than these neurons can.
        self.strict = beta is not None and not slab.tiled
        # Meeting dense constraints may raise the misfit, so the step that first does it need not descend.
        self.owed = not slab.tiled and factorise.settings.method == "lse-elm" and len(slab.samples) > 1

    def steps(self, rows_about: Callable[[JetOf], list[Rows]], most: int) -> None:
        slab, run, groups = self.slab, self.run, rows_about(self.u)
        run.converged = False
        for _ in range(most):
            if not all(np.isfinite(rows.data).all() for rows in groups):
                return
            run.note(linear := self.factorise(slab, groups))
            if not np.isfinite(target := linear.solve(self.earlier)).all():
                return
            goal = slab.remembered(slab.function(target, self.earlier).jet)
            update, before = self._distance(goal), linear.misfit(groups, self.u)
            # The rows of a tail hardly feel its nonlinearity until a step has been taken, so there the misfit
            # is a poor guide. A step is trusted if it is shorter than all before it.
            trusted = self.owed or (slab.model.tails and update < min(run.updates, default=np.inf))
            for t in DAMPING:
                trial = goal if t == 1 else slab.remembered(partial(_between, self.u, goal, t))
                ahead = rows_about(trial)
                self.factorise.budget.charge(OVERHEAD * len(ahead) / 2)
                after, predicted = linear.misfit(ahead, trial), linear.misfit(groups, trial)
                at_floor = not self.strict and t == 1 and after < 2 * predicted
                if after < before or at_floor or (trusted and np.isfinite(after)):
                    break
            else:  # there is no descent, which is round-off if the step was small
                run.converged = not self.owed and update < SMALL
                if not self.strict and (run.converged or not run.updates or not run.iterates):
                    self.u, run.iterates[-1:] = goal, [target]
                return
            if t == 1 or run.iterates:
                run.iterates.append(target if t == 1 else run.iterates[-1] + t * (target - run.iterates[-1]))
            run.updates.append(float(t * update))
            # The misfit is at its floor if the step did not halve it, and the linearised problem predicted as
            # much. And where the nonlinearity has left no trace in it, another step would change nothing.
            resting = before / 2 < after < 2 * predicted or (
                not self.strict and linear.misfit(ahead, trial, less=groups) < NO_TRACE * predicted
            )
            self.u, groups, self.owed = trial, ahead, self.owed and t < 1
            finished = not self.owed and (self.strict or t == 1)
            run.converged = bool(finished and (update < TINY or (update < SMALL and resting)))
            if run.converged:
                return

    def _distance(self, goal: JetOf) -> float:
        """From u to the goal, relative to their size about their offsets."""
        inside, scales = self.slab.inside, self.slab.draw.scales
        functions = self.u, goal, self.slab.function().jet if self.slab.draw.offsets else None
        old, new, level = (values_of(f, inside.points, inside.cells, scales) if f else 0 for f in functions)
        return rms(np.subtract(new, old)) / (max(rms(np.subtract(f, level)) for f in (new, old)) or 1)


def _from_smaller(slab: Slab, factorise: Factoriser) -> JetOf | None:
    """The solution with half the neurons. Its steps cost an eighth, and leave one or two to take."""
    draw = slab.draw
    half = replace(
        draw,
        neurons=(draw.neurons + 1) // 2,
        inner=(draw.inner + 1) // 2,
        outer=round(SMALLER * draw.outer),
        slope=SMALLER * draw.slope,
    )
    if half.neurons < FEWEST:
        return None
    smaller = Slab(slab.model, slab.tree, half)
    run = solve_slab(smaller, factorise)
    return smaller.function(run.iterates[-1]).jet if run.converged else None


def _from_cut(slab: Slab, factorise: Factoriser) -> JetOf:
    """The solution with infinity moved to the span's end, held level beyond it. About a rougher start, the
    linearised equation may let nothing decay.
    """
    cut, draw = slab.model.cut, slab.draw
    own = replace(draw, scales=draw.scales[: len(cut.unknowns)], offsets=draw.offsets[: len(cut.unknowns)])
    short = Slab(cut, Tree(cut, slab.tree.cuts), own)
    run = solve_slab(short, Factoriser(factorise.settings.replace(method="pielm"), factorise.budget))
    return partial(held_level, slab.model.tails, short.function(run.iterates[-1]).anywhere)


def _blended_rows(slab: Slab, blends: Sequence[Blend], u: JetOf) -> list[Rows]:
    others = (rows for each in slab.samples[1:] for rows in each.about(u))
    return [*linearised(blends, slab.inside.points, u, slab.inside.cells), *others]


def _between(u: JetOf, goal: JetOf, t: float, x: Array, terms: Iterable[Term], cells: Array | None) -> Jet:
    start, end = u(x, terms, cells), goal(x, terms, cells)
    return {term: start[term] + t * (end[term] - start[term]) for term in terms}


def _in_slab(
    guess: JetOf, known: JetOf, count: int, x: Array, terms: Iterable[Term], cells: Array | None
) -> Jet:
    """The guess in the slab's own cells, and the known solution in those of the slab before."""
    guessed = guess(x, terms, None)
    if cells is None or not (cells >= count).any():
        return guessed
    return {
        term: np.where(cells < count, guessed[term], values)
        for term, values in known(x, terms, cells).items()
    }
