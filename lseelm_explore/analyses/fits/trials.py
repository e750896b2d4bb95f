"""Trials: what a problem predicts for the readings at some values of its parameters, and how surely.

A search for settings is dear, and a replay of them is cheap. So a trial replays the settings of the one
before. It is checked only if the fit may go on from it, and searches only if its error then matters.
"""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...api.solution import Solution
from ...api.solve import attempts
from ...arrays import Array, rms
from ...check.check import judge
from ...errors import ProblemError
from ...problem import Problem
from ...problem.problem import with_parameters
from ...search.cutting import fronts_of
from ...solver.budget import Budget
from ...solver.factors.factoriser import Factoriser
from ...solver.recipes import without
from ...solver.settings import Settings
from ...solver.solve import solve
from .readings import ROUNDED, Readings

ROUND_OFF = 1e-13
READING = 0.015  # seconds of work in a trial beside its solves: mostly, reading the problem again
UNMET = 0.1  # the residual, as a share of its equation's terms, at which a trial is lost


@dataclass(frozen=True, eq=False)
class Trial:
    values: Array  # of the parameters
    solution: Solution
    predicted: Array  # for each reading,
    errors: Array  # and the solver's error in that
    reached: float  # the relative error in the last check of these settings
    limit: float = 0  # the relative error at which a search got stuck, if one did

    @cached_property
    def lost(self) -> bool:
        """Whether an equation is plainly not met. A scan asks at each step, where a check is too dear."""
        model = self.solution.problem.model
        with np.errstate(all="ignore"):
            x = model.domain.scatter(100)
            jet = self.solution.answer.function.jet(x, [*model.values, *model.terms])
            sizes = np.array([rms(jet[each]) for each in model.values])
            for rows in (equation.linearised(x, jet) for equation in model.equations):
                terms = rows.magnitude(lambda *_: jet, sizes, model.domain.sizes)
                if not rms(rows.residual(lambda *_: jet)) <= UNMET * rms(terms):
                    return True
        return False


class Trials:
    """Makes trials, and pays for them. A trial is None where the problem is refused or unsolved."""

    def __init__(self, problem: Problem, names: list[str], readings: Readings, seed: int, budget: Budget):
        self.problem, self.names, self.readings = problem, names, readings
        self.seed, self.budget = seed, budget
        self.refusal = ""  # the first that was met

    @property
    def left(self) -> float:
        return self.budget.left

    def searched(
        self, values: Array, tol: float, work: float, near: Trial | None = None, afresh: bool = False
    ) -> Trial | None:
        """A trial by a search, from the settings of one that is near. It keeps to its branch."""
        guess, budget = near.solution if near and _has_branches(near.solution) else None, Budget(work)
        try:
            problem = self._problem_at(values)
            settings = _moved(near.solution, problem) if near and not afresh else None
            search = attempts(problem, settings, tol=tol, seed=self.seed, budget=budget, guess=guess)
            with np.errstate(all="ignore"):  # a wild trial may overflow
                solution = deque(search, 1)[0]
        except ProblemError as refusal:
            self.refusal = self.refusal or str(refusal)
            return None
        finally:
            self.budget.charge(work - budget.left)
        trial = self._judged(values, solution)
        return trial and replace(trial, limit=0 if solution.converged else trial.reached)

    def replayed(self, values: Array, near: Trial) -> Trial | None:
        """A trial with the settings of another, which takes that one's errors on trust."""
        with suppress(ProblemError, np.linalg.LinAlgError):
            settings = _moved(near.solution, problem := self._problem_at(values))
            guess = near.solution.answer.function.anywhere
            solution = Solution(solve(problem, settings, guess, Factoriser(settings, self.budget)))
            at_rest = solution.report.newton_converged or not near.solution.report.newton_converged
            if at_rest and (predicted := self._predicted(solution)) is not None:
                return replace(near, values=values, solution=solution, predicted=predicted)
        return None

    def checked(self, trial: Trial) -> Trial | None:
        """A replayed trial, with errors of its own."""
        answer = trial.solution.answer
        with np.errstate(all="ignore"):
            found = self._judged(trial.values, Solution(answer, judge(answer, budget=self.budget)))
        return found and replace(found, limit=trial.limit)

    def _judged(self, values: Array, solution: Solution) -> Trial | None:
        verdict = solution.verdict
        ours, larger = map(self._predicted, (solution, Solution(verdict.reference or solution.answer)))
        if ours is None or larger is None:
            return None
        reached = verdict.relative if solution.report.newton_converged else np.inf
        return Trial(values, solution, ours, larger - ours, reached)

    def _problem_at(self, values: Array) -> Problem:
        self.budget.charge(READING)
        problem = with_parameters(self.problem, dict(zip(self.names, values.tolist(), strict=True)))
        if problem.doubts:
            raise ProblemError(" ".join(problem.doubts))
        if problem.model.domain.measure != self.problem.model.domain.measure:
            points = self.readings.points
            if problem.model.misses(points[np.isfinite(points).all(axis=1)], ROUNDED).any():
                raise ProblemError("The domain no longer holds all the readings.")
        return problem

    def _predicted(self, solution: Solution) -> Array | None:
        """What a solution gives for the readings, unless the squares of that would overflow."""
        with np.errstate(all="ignore"):
            predicted = self.readings.predicted(solution)
        return (
            predicted if np.abs(predicted).max() < 1e60 * (np.abs(self.readings.values).max() or 1) else None
        )


def _has_branches(solution: Solution) -> bool:
    model = solution.problem.model
    return not model.linear and model.time is None and solution.report.newton_converged


def _moved(solution: Solution, problem: Problem) -> Settings:
    """A solution's settings for a problem whose jumps, kinks or ends may lie elsewhere: cells follow them."""
    settings, models = solution.settings, (solution.problem.model, problem.model)
    settings = (
        settings.replace(recipe=without(settings.recipe, "guess")) if "guess" in settings.recipe else settings
    )
    if "cells" not in settings.recipe:
        return settings
    recipe = settings.to_dict()["recipe"]
    before, after = map(fronts_of, models)
    if [(cut.kind, cut.axis) for cut in before] != [(cut.kind, cut.axis) for cut in after]:
        raise ProblemError("A jump has come or gone, so the cells do not fit.")
    curves = {(old.kind, *old.numbers): new.numbers for old, new in zip(before, after, strict=True)}

    def along(axis: int, place: float) -> float:
        old, new = (
            sorted([*model.domain.bounds[axis], *(cut.numbers[1] for cut in fronts if cut.axis == axis)])
            for model, fronts in zip(models, (before, after), strict=True)
        )
        return place if old == new else float(np.interp(place, old, new))

    for cut in (cut for slab in recipe["cells"] for cut in slab):
        if cut[1] == "axis":  # with time steps, cuts count the axes of space alone
            cut[3] = along(cut[2] + ("steps" in recipe and cut[2] >= recipe["march"]["axis"]), cut[3])
        else:
            cut[2:] = curves.get(tuple(cut[1:]), cut[2:])
    if march := recipe.get("march"):
        march["through"] = [along(march["axis"], place) for place in march["through"]]
    return settings.replace(recipe=recipe)
