"""Trials: what a problem predicts for the readings at some values of its parameters, and how surely.

A search for settings is dear, and a replay of them is cheap. So a trial replays the settings of the one
before, measures its error against a second seed, and searches again only if that error matters.
"""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...api.solution import Solution
from ...api.solve import attempts
from ...arrays import Array
from ...check.check import indicated
from ...errors import ProblemError
from ...problem import Problem
from ...problem.problem import with_parameters
from ...search.cutting import fronts_of
from ...solver.budget import Budget
from ...solver.settings import Settings
from ...solver.solve import solve
from .readings import Readings, outside

ROUND_OFF = 1e-13


@dataclass(frozen=True, eq=False)
class Trial:
    values: Array  # of the parameters
    solution: Solution
    predicted: Array  # for each reading,
    errors: Array  # and the solver's error in that
    asked: float  # the tolerance of the search that found the settings
    reached: float  # and the relative error that it reached

    @cached_property
    def lost(self) -> bool:
        """Whether the equation is plainly not met. Two seeds may agree on that, as both give up and are 0."""
        return not indicated(self.solution.answer, 1).relative < 0.1


class Trials:
    """Makes trials, and counts their work. A trial is None where the problem is refused or unsolved."""

    def __init__(self, problem: Problem, names: list[str], readings: Readings, seed: int, left: float):
        self.problem, self.names, self.readings, self.seed, self.left = problem, names, readings, seed, left
        self._size = np.abs(readings.values).max() or 1
        self.refusal = ""  # the first that was met

    def searched(self, values: Array, tol: float, budget: float, near: Trial | None = None) -> Trial | None:
        """A trial with settings of its own. It follows the branch of a nonlinear solution that is near."""
        guess = near.solution if near and _has_branches(near.solution) else None
        try:
            effort = Budget(budget)
            search = attempts(self._problem_at(values), tol=tol, seed=self.seed, budget=effort, guess=guess)
            with np.errstate(all="ignore"):  # a wild trial may overflow
                solution = deque(search, 1)[0]
        except ProblemError as refusal:
            self.refusal = self.refusal or str(refusal)
            return None
        self.left -= budget - effort.left
        reached = solution.verdict.relative if solution.report.newton_converged else np.inf
        predicted = self._predicted(solution)
        if not np.abs(predicted).max() < 1e60 * self._size:
            return None
        witness = Solution(solution.verdict.reference or solution.answer)
        errors = np.nan_to_num(self._predicted(witness) - predicted)
        return Trial(values, solution, predicted, errors, tol, reached)

    def replayed(self, values: Array, near: Trial, checked: bool = True) -> Trial | None:
        """A trial with the settings of another. Unless it is checked, it takes that one's errors too."""
        with suppress(ProblemError, np.linalg.LinAlgError):
            problem = self._problem_at(values)
            settings = _moved(near.solution, problem)
            solution = self._solve(problem, settings, near.solution)
            predicted, errors = self._predicted(solution), near.errors
            if checked:
                twin = self._solve(problem, settings.replace(seed=settings.seed + 1), solution)
                errors = self._predicted(twin) - predicted
            at_rest = solution.report.newton_converged or not near.solution.report.newton_converged
            if at_rest and np.abs(np.append(predicted, errors)).max() < 1e60 * self._size:
                return Trial(values, solution, predicted, errors, near.asked, near.reached)
        return None

    def _problem_at(self, values: Array) -> Problem:
        self.left -= 4e-3
        problem = with_parameters(self.problem, dict(zip(self.names, values.tolist(), strict=True)))
        if problem.doubts:
            raise ProblemError(" ".join(problem.doubts))
        if problem.model.domain.measure != self.problem.model.domain.measure:
            points = self.readings.points
            if outside(points[np.isfinite(points).all(axis=1)], problem.model).any():
                raise ProblemError("The domain no longer holds all the readings.")
        return problem

    def _solve(self, problem: Problem, settings: Settings, near: Solution) -> Solution:
        solution = Solution(solve(problem, settings, near.answer.function.anywhere))
        self.left -= _work(solution)
        return solution

    def _predicted(self, solution: Solution) -> Array:
        with np.errstate(all="ignore"):
            return self.readings.predicted(solution)


def _has_branches(solution: Solution) -> bool:
    model = solution.problem.model
    return not model.linear and model.time is None and solution.report.newton_converged


def _work(solution: Solution) -> float:
    """A rough model of the seconds that a solve takes."""
    cells, unknowns = len(solution.answer.discretisation.networks), len(solution.problem.model.unknowns)
    columns, rows = len(solution.beta) / cells, unknowns * solution.settings.N / cells
    step = 1.5e-3 + rows * columns * (columns / 12e9 + 2e-8) * (2 if cells > 1 else 1)
    return cells * step * (1 + solution.report.newton_steps)


def _moved(solution: Solution, problem: Problem) -> Settings:
    """A solution's settings for a problem whose jumps, kinks or ends may lie elsewhere: cells follow them."""
    recipe, models = solution.settings.to_dict()["recipe"], (solution.problem.model, problem.model)
    if "cells" not in recipe:
        return solution.settings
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
        cut[2:] = (cut[2], along(*cut[2:])) if cut[1] == "axis" else curves.get(tuple(cut[1:]), cut[2:])
    if march := recipe.get("march"):
        march["through"] = [along(march["axis"], place) for place in march["through"]]
    return solution.settings.replace(recipe=recipe)
