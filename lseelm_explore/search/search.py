"""Find settings that meet a tolerance: try moves while solves are cheap, then grow.

A plan is scored by the distance between two independent solves of it. No tolerance is claimed until a
larger solve agrees, since twins can share an error that more neurons would remove.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import rms
from ..problem import Problem
from ..solver.accuracy import Accuracy
from ..solver.assembly import bytes_needed
from ..solver.linalg import machine
from ..solver.settings import number, whole
from ..solver.solution import Solution, judged
from ..solver.solve import solve_with
from .gauge import Gauge
from .plan import Plan, first_plan, moves

BUDGET = 45.0  # seconds of work on one ordinary core; counted, not timed, so that a seed fixes the answer
GROWTH, CHECK = 1.6, 1.3  # how much larger the next plan is, and the solve that checks a claim
BETTER = 0.5  # a move is kept if it shrinks the score to this fraction; chance alone seldom does
SAFETY = 2  # the distance to another solve can fall short of the error, by about this factor
LOOSE = 1e-5  # a tolerance that the first plan meets on most smooth problems
MEMORY = 1.7e9


@dataclass
class Trial:
    plan: Plan
    solution: Solution
    witness: Solution  # the independent solve that the error was measured against
    error: float = np.inf
    size: float = 0  # the solution's RMS
    checked: bool = False


def search(problem: Problem, tol: float, seed: int = 0, budget: float = BUDGET) -> Iterator[Solution]:
    """Yield the best solution so far after each attempt. The last is the answer."""
    tol = number("tol", tol, "a number above 0 and below 1", lambda v: 0 < v < 1)
    budget = number("budget", budget, "a number of seconds above 0", lambda v: v > 0)
    state = _Search(problem, tol, whole("seed", seed, 0), budget)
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
        # How often each move has failed in a row. After two failures it is no longer tried, until growing
        # the plan stops helping and every move gets a new chance.
        self.losses: Counter[str] = Counter()
        self.tuning_budget = 0.55 * budget

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: (not self.meets(trial), self.score(trial)))

    @property
    def done(self) -> bool:
        return self.best.checked and self.meets(self.best)

    def meets(self, trial: Trial) -> bool:
        return trial.solution.report.newton_converged and trial.error <= self.tol * trial.size < np.inf

    def score(self, trial: Trial) -> float:
        return trial.error * (1 if trial.solution.report.newton_converged else 10)

    def attempts(self) -> Iterator[None]:
        current = self.attempt(first_plan(self.problem), twin=self.tol < LOOSE)
        yield
        # `pace` is how fast the error falls as the plan grows: error ∝ size^(−pace). If the first attempt
        # has four digits, growing is probably enough, so the pace is left unknown until one step measures it.
        pace, stalls = None if current.error < 1e-4 * current.size else 0.0, 0
        while stalls < 3:
            before = self.score(self.best)
            # Trying moves pays only if two steps of growth would not meet the tolerance.
            if pace is not None and self.needed(current, pace) > GROWTH**2:
                current = yield from self.tune(current)
            needed = self.needed(current, pace or 0)
            steps = [
                min(needed, most) for most in (GROWTH, CHECK) if self.affordable(current, min(needed, most))
            ]
            if not steps:
                return
            plan = current.plan.grown(steps[0])
            last, current = current, self.attempt(plan, twin=needed > GROWTH)
            yield
            fell = 0 < current.error < last.error < np.inf
            pace = np.log(last.error / current.error) / np.log(plan.size / last.plan.size) if fell else 0.0
            if pace < 1.5:
                self.losses.clear()
            at_round_off = self.best.error < 1e-10 * self.best.size
            stalls = stalls + 1 if at_round_off and self.score(self.best) > BETTER * before else 0

    def needed(self, trial: Trial, pace: float) -> float:
        """The growth that should meet the tolerance at this pace, with a little to spare."""
        if pace < 1 or not trial.size:
            return np.inf
        return max(1.15, (2 * trial.error / (self.tol * trial.size)) ** (1 / pace))

    def tune(self, current: Trial) -> Generator[None, None, Trial]:
        """Try each move, and repeat it while it helps. Returns the trial that it ends on."""
        for name, alternatives in moves(current.solution):
            start, tried = current, len(self.trials)
            if self.losses[name] >= 2:
                continue
            for move in alternatives:
                while (plan := move(current.plan)) != current.plan:
                    if 2 * _seconds(current.solution) > min(self.tuning_budget / 5, self.left / 8):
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

    def attempt(self, plan: Plan, twin: bool = True) -> Trial:
        """Solve and score a plan. One that is expected to meet the tolerance goes straight to its check."""
        if known := [trial for trial in self.trials if trial.plan == plan]:
            return known[0]
        solution = self.solve(plan, 3 * self.seed)
        self.trials.append(trial := Trial(plan, solution, solution))
        if twin:
            self.measure(trial, self.solve(plan, 3 * self.seed + 1), self.quick)
        if not twin or self.meets(trial):
            self.check(trial)
        return trial

    def measure(self, trial: Trial, witness: Solution, gauge: Gauge) -> None:
        values = gauge.values(trial.solution)
        distance = gauge.norm(values - gauge.values(witness))
        trial.error = SAFETY * max(distance, gauge.floor(trial.solution, values))
        trial.witness, trial.size = witness, rms(values[: len(gauge.points.interior)])

    def check(self, trial: Trial) -> None:
        """Measure a trial again, on more points and against a larger solve."""
        if not trial.checked:
            self.measure(trial, self.solve(trial.plan.grown(CHECK), 3 * self.seed + 2), self.careful)
            trial.error = max(trial.error, SAFETY * self.careful.in_layers(trial.solution, trial.witness))
            trial.checked = True

    def solve(self, plan: Plan, seed: int) -> Solution:
        solution = solve_with(self.problem, plan.settings(self.problem, seed))
        self.left -= _seconds(solution)
        return solution

    def affordable(self, trial: Trial, growth: float) -> bool:
        """Whether the budget and the memory allow two solves of this size, and the larger one after them."""
        solution, most = trial.solution, growth * CHECK
        sizes = (round(most * len(each)) for each in (solution.interior, solution.boundary, solution.beta))
        fits = bytes_needed(*sizes) < min(MEMORY, 0.8 * machine.memory())
        return fits and 2 * _seconds(solution, growth) + _seconds(solution, most) < self.left

    def answer(self) -> Solution:
        trial = self.best
        # With no digit right, the solves may all have shrunk towards 0. Their boundary values keep the scale.
        lost = trial.error > 0.3 * trial.size
        scale = float(np.abs(self.quick.values(trial.solution)).max()) / 2 if lost else 0
        witness, reasons = (trial.witness.assembly, trial.witness.beta), trial.plan.reasons(self.problem)
        accuracy = Accuracy(max(trial.error, scale), witness, trial.size, self.tol, tuple(reasons))
        return judged(trial.solution, accuracy)


def _seconds(solution: Solution, growth: float = 1) -> float:
    """A model of the time that a solve and its scoring take: QR at 25 Gflop/s, and so much for each entry."""
    N_I, N_B, columns = (growth * len(each) for each in (solution.interior, solution.boundary, solution.beta))
    rows, pieces = N_I + N_B, len(solution.problem.model.patches) + 4 * len(solution.assembly.space.blocks)
    entry = 40e-9 if {"layers", "corners"} & set(solution.settings.recipe) else 10e-9
    step = 2 * rows * columns**2 / 25e9 + rows * columns * entry + 5e-4
    steps = 1 if solution.problem.model.equation.linear else 1.3 * solution.report.newton_steps + 1.5
    constraints = 8 * N_B**2 * columns / 25e9 if solution.report.rank_C else 0
    return steps * step + constraints + 2000 * columns * entry + 1e-3 * pieces
