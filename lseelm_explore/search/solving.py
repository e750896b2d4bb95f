"""The search for a solution: how each step is solved and checked."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import rms
from ..check.check import FEW, check, indicated, judge, larger
from ..check.comparison import compare
from ..check.rates import wavenumbers
from ..check.verdict import Reason, Verdict
from ..errors import ProblemError
from ..problem import Problem
from ..problem.evolution import evolution
from ..problem.fields import listed
from ..problem.symbolic.terms import JetOf, values_of
from ..solver.answer import Answer
from ..solver.budget import Budget
from ..solver.cells.partition import Partition
from ..solver.discretisation import Discretisation, discretise
from ..solver.factors.factoriser import Factoriser
from ..solver.plan import Plan
from ..solver.settings import Settings
from ..solver.solve import anchored, from_runs, solve, stored_guess
from .cutting import fronts_of
from .history import Attempt, History, Step
from .inspection import Solved, solve_and_inspect
from .loop import search
from .marching import march
from .moves import divided
from .steps.stepper import Stepper

NEAR = 0.1  # the relative error below which an answer is a good start for Gauss-Newton
SETTLED = 1e-6  # and below which one step from it is enough, so that no later start would be better
LINKS = 2  # the most solves that may lead up to such a start
HOPE = 3  # a nonlinear system's check is dear, and finds about so many times the error that was suggested
SAME = 1e-3  # two solves within this share of the variation have found the same solution
FORCING, FORCED_TOL = 1e-4, 1e-3  # a trial source's size against the equation's terms, and its search's tol


@dataclass
class Solving:
    problem: Problem
    tol: float
    budget: Budget
    guess: JetOf | None = None  # one that the settings cannot hold
    factorise: Factoriser | None = None  # of the last cells, whose factors the next ones may share

    def solve(self, step: Step, history: History) -> Iterator[Attempt | None]:
        problem, plan, start = self.problem, step.plan, time.perf_counter()
        if plan.cells and plan.cells.steps:
            yield from (stepper := Stepper(problem, step, history)).march()
            if stepper.done:
                yield self._of_steps(step, stepper, start)
            return
        if plan.cells and plan.cells.march:
            guess = self.guess or stored_guess(problem, plan.settings(problem))
            if slabs := (yield from march(problem, step, history, self.budget, guess)):
                yield self._of_slabs(step, plan, slabs, start)
            return
        plan, guess, replays = self._started(plan, history)
        settings = plan.settings(problem)
        if plan.cells:
            # No local name may hold the factors, which the check frees while this generator waits.
            self.factorise = Factoriser(
                settings, self.budget, self.factorise.last if self.factorise else None
            )
            (slab,) = discretise(problem, settings).slabs
            solved = solve_and_inspect(slab, self.factorise, None, guess or stored_guess(problem, settings))
            yield replace(self._of_slabs(step, plan, [solved], start), replays=replays)
            return
        known = (each.verdict.reference for each in history.kept[-1:] if problem.model.linear)
        answer = next((each for each in known if each and each.settings == settings), None)
        answer = answer or solve(problem, settings, guess, Factoriser(settings, self.budget))
        self.budget.charge((found := compare(answer, share=FEW)).work)
        yield Attempt(step, answer, indicated(answer, self.tol, found), replays=replays)

    def _started(self, plan: Plan, history: History) -> tuple[Plan, JetOf | None, bool]:
        """The plan, where Gauss-Newton starts, and whether the plan's recipe starts a replay there too.

        A replay solves the chain of starts again, so that is kept short. Failing that, the search starts from
        its best answer, and a replay from the first good one.
        """
        good = [a for a in history.kept if a.score < NEAR and Reason.NEWTON not in a.verdict.findings]
        if self.problem.model.linear or not good:
            return plan, self.guess, True
        best = min(good, key=lambda each: each.score)
        start = next((each for each in good if each.score < SETTLED and each.replays), best)
        replays = start.replays and (start.score < SETTLED or _links(start.answer.settings.recipe) < LINKS)
        guess = {"settings": (start if replays else good[0]).answer.settings.to_dict()}
        return replace(plan, kept=plan.kept | {"guess": guess}), start.answer.function.anywhere, replays

    def _of_slabs(self, step: Step, plan: Plan, solved: list[Solved], start: float) -> Attempt:
        settings = replace(plan, cells=Partition.of([each.slab.tree for each in solved])).settings(
            self.problem
        )
        discretisation = Discretisation(self.problem, settings, tuple(each.slab for each in solved))
        answer = from_runs(discretisation, [each.run for each in solved], time.perf_counter() - start)
        found = [each.indicator for each in solved if each.indicator]
        suggested = Verdict(np.inf, 1, self.tol, scales=plan.scales, shares=(1,) * len(plan.scales))
        if found:
            worst, size = max(found, key=lambda each: each.error), max(each.size for each in found)
            suggested = worst.verdict(size, self.tol)
        suggested = suggested if answer.report.newton_converged else suggested.finding(Reason.NEWTON)
        return Attempt(step, answer, suggested, found[0] if found and not solved[0].slab.tree.span else None)

    def _of_steps(self, step: Step, stepper: Stepper, start: float) -> Attempt:
        (slabs, runs), plan = zip(*stepper.done, strict=True), stepper.plan
        steps, skins = [each.clock.count for each in slabs], [each.draw.skin for each in slabs]
        cells = replace(Partition.of([each.tree for each in slabs]), steps=steps, skins=skins * any(skins))
        discretisation = Discretisation(
            self.problem, replace(plan, cells=cells).settings(self.problem), slabs
        )
        answer, n = from_runs(discretisation, runs, time.perf_counter() - start), len(plan.scales)
        suggested = Verdict(stepper.error, 1, self.tol, scales=plan.scales, shares=(1,) * n, means=(0,) * n)
        return Attempt(replace(step, plan=plan), answer, suggested)

    def check(self, attempt: Attempt) -> Attempt:
        self.factorise = None  # to make room
        answer, plan = self._replayed(attempt), attempt.plan
        plan = replace(plan, cells=Partition.from_recipe(answer.settings.recipe)) if plan.cells else plan
        verdict = check(answer, plan, self.tol, self.budget)
        if verdict.met and not verdict.size and not self._zero_is_alone(plan):
            verdict = replace(verdict, estimate=np.inf).finding(Reason.NOT_UNIQUE)
        return replace(attempt, answer=answer, checked=verdict)

    def _replayed(self, attempt: Attempt) -> Answer:
        """The answer as its settings give it, with no help from the search's other solves."""
        answer = attempt.answer
        if self.guess:
            return anchored(answer, self.budget)
        if attempt.replays or not answer.report.newton_converged:
            return answer
        again = solve(self.problem, answer.settings, None, Factoriser(answer.settings, self.budget))
        x = answer.discretisation.interior[:: 1 + len(answer.discretisation.interior) // 500]
        first, second = (values_of(a.function.jet, x, None, attempt.plan.scales) for a in (answer, again))
        same = rms(first - second) < max(SAME, 10 * attempt.score) * attempt.suggested.size
        return again if again.report.newton_converged and same else anchored(answer, self.budget)

    def _zero_is_alone(self, plan: Plan) -> bool:
        """Whether a problem with no data has no other solution.

        Zero asks nothing of the neurons, so they may be unable to make a mode that does exist. If the
        equation has waves, it must therefore also be solved with a source, which at an eigenvalue is
        impossible.
        """
        problem, domain = self.problem, self.problem.model.domain
        x = domain.scatter(200)
        with np.errstate(all="ignore"):
            slopes = [each.partials(x, each.uniform(x, 0)) for each in problem.model.equations]
            if evolution(problem.model) or not wavenumbers(slopes).any():
                return True
        # The source has no symmetry, so that every mode has some part in it.
        spans = zip(problem.coordinates, domain.bounds[:, 0].tolist(), domain.sizes.tolist(), strict=True)
        source = " + ".join(
            f"{1.3 / (1 + i):.2f}*({c} - ({low!r}))/{n!r}" for i, (c, low, n) in enumerate(spans)
        )
        sizes = (
            FORCING * (i + 1) * max(np.abs(c).max() for c in each.values()) for i, each in enumerate(slopes)
        )
        texts = [
            f"{text} + {s:.3g}*exp({source})"
            for text, s in zip(listed(problem.equation), sizes, strict=False)
        ]
        try:
            forced = problem.replace(equation=texts, exact=None)
        except ProblemError:  # it needs its exact solution, which is zero
            return True
        budget = Budget(allowed := min(max(self.budget.left, 1), 10))
        *_, last = solutions(forced, FORCED_TOL, budget, Plan.first(forced.model, plan.seed))
        self.budget.charge(allowed - budget.left)
        return last.verdict.met


def _links(recipe: Mapping[str, Any]) -> int:
    """How many earlier solves a replay of this recipe starts with."""
    guess = recipe.get("guess")
    return 1 + _links(guess["settings"].get("recipe", {})) if isinstance(guess, Mapping) else 0


def solutions(
    problem: Problem, tol: float, budget: Budget, start: Plan | Settings, guess: JetOf | None = None
) -> Iterator[Attempt]:
    """Yield the best attempt so far after each solve, from a first plan or from given settings."""
    task, model, given = Solving(problem, tol, budget, guess), problem.model, None
    if isinstance(start, Settings):
        answer = solve(problem, start, guess, Factoriser(start, budget))
        answer = anchored(answer, budget) if guess else answer
        verdict, plan = judge(answer, tol, budget), Plan.like(model, start)
        given = Attempt(Step("given", plan, tol), answer, verdict, None, verdict)
        yield given
        if verdict.met:
            return
        findings = dict(verdict.findings)
        del findings[Reason.GIVEN]
        given = replace(given, checked=replace(verdict, findings=findings))
        # Settings that are tuned, and have some digits, are worth building on. Others say nothing.
        tuned = start.N > start.L and start.recipe.keys() & {"scale", "cells"} and not verdict.poor
        start = plan if tuned else Plan.first(model, start.seed, plan.kept.get("guess"))
        start = larger(start) if tuned and not start.cells else start
    aim = tol if model.linear or len(model.names) == 1 else tol / HOPE
    first = divided(model, start, tol) if problem.jumps and not start.cells else Step("start", start, aim)
    yield from search(task, first, given)


def reasons(attempt: Attempt) -> Iterator[str]:
    """Why these settings, in a student's words."""
    plan, discretisation = attempt.plan, attempt.answer.discretisation
    names, slabs = discretisation.problem.coordinates, discretisation.slabs
    if attempt.step.move == "given":
        return
    if plan.cells and plan.cells.steps:
        yield f"The neurons lie in space, and their weights take {sum(plan.cells.steps)} implicit steps."
        most = max(len(slab.networks) for slab in slabs)
        yield from [f"Space is split into as many as {most} cells, each with a network."] * (most > 1)
    elif plan.cells:
        count = len(discretisation.networks)
        yield (
            f"Each of {count} cells has a network of {plan.neurons} neurons, and rows on the seams join them."
        )
    else:
        yield "Neurons are drawn in the domain's own frame, points are spread evenly, and rows are balanced."
    if len(slabs) > 1 and not discretisation.stepped and (span := slabs[0].tree.span):
        yield (
            f"The solution is marched through {names[span.axis]} in {len(slabs)} slabs, each from the one "
            "before."
        )
    if plan.cells and fronts_of(discretisation.problem.model):
        yield "Cells meet exactly where the data jump or have a kink."
    steep, flat = (names[pick(plan.slopes)] for pick in (np.argmax, np.argmin))
    if (ratio := max(plan.slopes) / min(plan.slopes)) > 1.01:
        yield f"Slopes {ratio:.2g} times steeper along {steep} than along {flat} lowered the error."
    elif abs(plan.slopes[0] - 1) > 0.01 and not discretisation.stepped:
        yield f"{'Steeper' if plan.slopes[0] > 1 else 'Gentler'} neurons than usual lowered the error."
    if plan.corners or any(each.singular for each in discretisation.networks):
        yield "Singular neurons are added, as the solution is not smooth at a corner, a hole or a source."
    if plan.continuation:
        yield f"Gauss-Newton did better with the nonlinearity turned up in {plan.continuation} stages."
    if any(plan.offsets):
        yield "The neurons fit the change from a constant offset, which keeps the digits of that change."
    if not (plan.exact or plan.cells):
        yield "The conditions are weighted rows (PIELM): exact ones would spread what cannot be fitted."
    if Reason.SAMPLED in attempt.verdict.findings:
        yield attempt.verdict.findings[Reason.SAMPLED]
