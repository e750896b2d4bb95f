"""Find settings that meet a tolerance: try moves while solves are cheap, then grow.

A plan is scored by the distance between two independent solves of it. No tolerance is claimed until a
larger solve agrees as well, since twins can share an error that more neurons would remove.
"""

import copy
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ..problem import Problem
from . import machine
from .assembly import bytes_needed
from .checking import Gauge
from .plan import Plan, first_plan, moves
from .points import split
from .solution import Solution
from .solve import solve_with

BUDGET = 45.0  # seconds of work on one ordinary core; counted, not timed, so that a seed fixes the answer
GROWTH, CHECK = 1.6, 1.3  # how much larger the next plan is, and the solve that checks a claim
BETTER = 0.5  # a move is kept if it shrinks the score to this fraction; chance alone seldom does
SAFETY = 2  # the distance to another solve can fall short of the error, by about this factor
MEMORY = 1.7e9


@dataclass
class Trial:
    plan: Plan
    solution: Solution
    witness: Solution  # the independent solve that the error was measured against
    error: float
    size: float  # the solution's RMS
    cost: float  # of one solve
    checked: bool = False


def search(problem: Problem, tol: float, seed: int = 0, budget: float = BUDGET) -> Iterator[Solution]:
    """Yield the best solution so far after each attempt. The last is the answer."""
    state = _Search(problem, tol, seed, budget)
    for _ in state.attempts():
        yield state.answer()
        if state.done:
            return
    state.check(state.best)
    yield state.answer()


class _Search:
    def __init__(self, problem: Problem, tol: float, seed: int, budget: float) -> None:
        self.problem, self.tol, self.seed, self.left = problem, tol, seed, budget
        self.quick, self.careful = Gauge(problem, 500), Gauge(problem, 2000)
        self.trials: list[Trial] = []
        self.losses: Counter[str] = Counter()  # a move that fails twice running rests until growth stalls
        self.tuning_budget = 0.55 * budget

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: (not self.meets(trial), self.score(trial)))

    @property
    def done(self) -> bool:
        return self.best.checked and self.meets(self.best)

    def meets(self, trial: Trial) -> bool:
        return trial.solution.report.newton_converged and trial.error <= self.tol * trial.size

    def score(self, trial: Trial) -> float:
        return trial.error * (1 if trial.solution.report.newton_converged else 10)

    def attempts(self) -> Iterator[None]:
        current = self.attempt(first_plan(self.problem))
        yield
        gain, stalls = 0.0 if current.error < 1e-4 * current.size else 1.0, 0  # a good start just grows
        while stalls < 3:
            before = self.score(self.best)
            # Tuning pays only if growing, at the pace of the last step, would not get there soon.
            if not current.error * gain**1.5 < self.tol * current.size:
                current = yield from self.tune(current)
            plan = next(filter(self.affordable, (current.plan.grown(f) for f in (GROWTH, CHECK))), None)
            if plan is None:
                return
            last, current = current, self.attempt(plan)
            yield
            gain = min(1.0, current.error / last.error) if 0 < last.error < np.inf else 1.0
            if gain > BETTER:
                self.losses.clear()
            at_round_off = self.best.error < 1e-10 * self.best.size
            stalls = stalls + 1 if at_round_off and self.score(self.best) > BETTER * before else 0

    def tune(self, current: Trial) -> Generator[None, None, Trial]:
        """Try each move, and repeat it while it helps. Returns the trial that it ends on."""
        for name, alternatives in moves(current.solution):
            start, tried = current, len(self.trials)
            if self.losses[name] >= 2:
                continue
            for move in alternatives:
                while (plan := move(current.plan)) != current.plan:
                    if 2 * current.cost > min(self.tuning_budget / 5, self.left / 8):
                        return current
                    left, trial = self.left, self.attempt(plan)
                    self.tuning_budget -= left - self.left
                    better = self.score(trial) < BETTER * self.score(current)
                    current = trial if better else current
                    yield
                    if not better:
                        break
                if current is not start:
                    break
            scores = [self.score(trial) for trial in self.trials[tried:]]
            if scores and start.error < 0.1 * start.size:  # with no digit right, a loss means nothing
                self.losses[name] = self.losses[name] + 1 if min(scores) > 0.8 * self.score(start) else 0
        return current

    def attempt(self, plan: Plan) -> Trial:
        if known := [trial for trial in self.trials if trial.plan == plan]:
            return known[0]
        left = self.left
        pair = [self.solve(plan, 3 * self.seed + i) for i in range(2)]
        values = [self.quick.values(solution) for solution in pair]
        floors = [self.quick.floor(*each) for each in zip(pair, values, strict=True)]
        i = min(range(2), key=lambda i: (not pair[i].report.newton_converged, floors[i]))
        error = SAFETY * max(self.quick.norm(values[0] - values[1]), floors[i])
        trial = Trial(plan, pair[i], pair[1 - i], error, pair[i]._size, (left - self.left) / 2)
        self.trials.append(trial)
        if self.meets(trial):
            self.check(trial)
        return trial

    def check(self, trial: Trial) -> None:
        """Measure a trial again, on more points and against a larger solve."""
        if trial.checked:
            return
        larger = self.solve(trial.plan.grown(CHECK), 3 * self.seed + 2)
        values = self.careful.values(trial.solution)
        distance = self.careful.norm(values - self.careful.values(larger))
        trial.error = SAFETY * max(distance, self.careful.floor(trial.solution, values))
        trial.witness, trial.checked = larger, True

    def solve(self, plan: Plan, seed: int) -> Solution:
        solution = solve_with(self.problem, plan.settings(self.problem, seed))
        self.left -= _seconds(solution)
        return solution

    def affordable(self, plan: Plan) -> bool:
        """Whether the budget and the memory allow two solves of the plan, and the larger one after them."""
        last, largest = self.trials[-1], plan.grown(CHECK).settings(self.problem, 0)
        N_I, N_B = split(self.problem, largest)
        fits = bytes_needed(N_I, N_B, round(CHECK * plan.size)) < min(MEMORY, 0.8 * machine.memory())
        return fits and last.cost * (plan.size / last.plan.size) ** 2.7 * (2 + CHECK**2.7) < self.left

    def answer(self) -> Solution:
        trial = self.best
        solution = copy.copy(trial.solution)
        solution._tol, solution._estimate = self.tol, (trial.error, trial.witness)
        solution.reasons = tuple(trial.plan.reasons(self.problem))
        return solution


def _seconds(solution: Solution) -> float:
    """A model of the time that a solve and its scoring take: QR at 25 Gflop/s, and so much for each entry."""
    rows, columns = len(solution.interior) + len(solution.boundary), len(solution.beta)
    entry = 40e-9 if {"layers", "corners"} & set(solution.settings.recipe) else 10e-9
    step = 2 * rows * columns**2 / 25e9 + rows * columns * entry + 5e-4
    steps = 1 if solution.problem.model.equation.linear else 1.3 * solution.report.newton_steps + 1.5
    constraints = 8 * len(solution.boundary) ** 2 * columns / 25e9 if solution.report.rank_C else 0
    return steps * step + constraints + 2000 * columns * entry + 0.01
