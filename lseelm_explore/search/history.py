"""What a search has tried, and what it may still spend."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..check.check import LARGER
from ..check.verdict import Reason, Verdict
from ..problem import Problem
from ..solver.answer import Answer
from ..solver.budget import Budget, Cost
from ..solver.plan import Plan
from .indicator import Indicator

BETTER = 0.5  # a change counts as a gain if it shrinks the error to this fraction; chance alone seldom does
NOT_AT_REST = 10  # how much larger an error counts if Gauss-Newton did not converge
SOLVES = 1.2  # what a solve costs with the reading of its residual
STEPS = 3.5  # linear solves that a nonlinear one takes from a good start, with its share of the replay


@dataclass(frozen=True, eq=False)
class Step:
    """What to try next, and the name of the move that proposes it."""

    move: str
    plan: Plan
    aim: float  # the relative error that the residual may suggest, for the answer to be worth checking
    trial: bool = False  # whether it is dropped again unless it gains
    stops: tuple[float, ...] = ()  # where the slabs of a march must end


@dataclass(frozen=True, eq=False)
class Attempt:
    step: Step
    answer: Answer
    suggested: Verdict  # by its residual
    indicator: Indicator | None = None  # which cells that residual is in
    checked: Verdict | None = None
    replays: bool = True  # whether its settings give this answer, with no help from other attempts
    extra: Any = None  # what its task keeps with it, such as eigenvalues

    @property
    def plan(self) -> Plan:
        return self.step.plan

    @property
    def cost(self) -> Cost:
        return self.answer.cost

    @property
    def verdict(self) -> Verdict:
        return self.checked or self.suggested

    @property
    def score(self) -> float:
        """What moves are judged by."""
        return self.suggested.relative * (NOT_AT_REST if Reason.NEWTON in self.suggested.findings else 1)

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Lower is better. A finding of no single answer outranks every estimate but one that is met."""
        verdict = self.verdict
        ill_posed = bool(verdict.findings.keys() & {Reason.ILL_POSED, Reason.NOT_UNIQUE})
        error = verdict.relative * (NOT_AT_REST if Reason.NEWTON in verdict.findings else 1)
        return not verdict.met, not ill_posed, error


class Task(Protocol):
    """What the loop is searching for: a solution, or eigenvalues."""

    problem: Problem
    tol: float
    budget: Budget

    def solve(self, step: Step, history: "History") -> Iterator[Attempt | None]:
        """The attempt, if it can be made. Before it, None after each part of a long one."""

    def check(self, attempt: Attempt) -> Attempt:
        """The same attempt, or one that stands for it, with the check's verdict."""


@dataclass
class History:
    task: Task
    attempts: list[Attempt] = field(default_factory=list)
    kept: list[Attempt] = field(default_factory=list)  # all but the trials that did not gain
    tried: list[Step] = field(default_factory=list)
    spent: list[float] = field(default_factory=list)  # the work so far, after each attempt that was kept
    full: bool = False  # whether a move was given up for want of memory

    def __post_init__(self) -> None:
        self.model, self.budget = self.task.problem.model, self.task.budget
        self.start, self.memory = self.budget.left, self.budget.memory

    def add(self, attempt: Attempt) -> None:
        self.attempts.append(attempt)
        if not attempt.step.trial or attempt.checked or attempt.score < BETTER * self.kept[-1].score:
            self.kept.append(attempt)
            self.spent.append(self.start - self.budget.left)

    def replace(self, old: Attempt, new: Attempt) -> None:
        self.attempts, self.kept = (
            [new if a is old else a for a in each] for each in (self.attempts, self.kept)
        )

    @property
    def line(self) -> list[Attempt]:
        """The kept attempts of the present kind: with one network, or with cells."""
        return [each for each in self.kept if bool(each.plan.cells) == bool(self.kept[-1].plan.cells)]

    @property
    def misses(self) -> int:
        """How many of this line's latest checks found no digit, or no gain on those before."""
        count, least = 0, 1.0
        for error in (each.checked.relative for each in self.line if each.checked):
            count, least = 0 if error < BETTER * least else count + 1, min(least, error)
        return count

    def affords(self, cost: Cost, neurons: float = 1, cells: float = 1) -> bool:
        """Whether a solve that is so much larger than one of this cost could still be made and checked."""
        cost = cost.scaled(neurons, cells, len(self.model.coordinates))
        checking = cost.scaled(LARGER)
        cells_tried = self.tried[-1].plan.cells if self.tried else None
        whole = self.model.linear or (cells_tried and cells_tried.steps)  # time steps count all their sweeps
        if (cost.seconds * SOLVES + checking.seconds) * (1 if whole else STEPS) > self.budget.left:
            return False
        self.full = checking.bytes > self.memory
        return not self.full

    def room(self, cost: Cost, count: int, neurons: float = 1) -> int:
        """How many cells a solve could have, if so many cost this much."""
        factors = (factor for factor in 2 ** np.arange(9, -0.1, -0.25) if self.affords(cost, neurons, factor))
        return int(count * next(factors, 0))
