"""Damped Gauss-Newton: a nonlinear equation as a few linear ones."""

from dataclasses import dataclass, field

import numpy as np

from ..problem.model import Form
from .jets import Array, Jet, Order, rms
from .linalg import times
from .methods import Method
from .system import System

MOST_STEPS = 25
DAMPING = 0.5 ** np.arange(8)  # the fractions of a step that are tried


@dataclass
class Run:
    """The iterates β, the size of each update relative to u, and how it ended."""

    iterates: list[Array]
    updates: list[float] = field(default_factory=list)
    threshold: float = 0
    converged: bool = False
    feasible: bool = False  # whether the last iterate meets the exact constraints


class Blend:
    """The equation with only a share of its nonlinearity, and for the rest its tangent at the first guess."""

    def __init__(self, equation: Form, x: Array, start: Jet, share: float) -> None:
        self.equation, self.start, self.share = equation, start, share
        self.level, self.slopes = equation.value(x, start), equation.partials(x, start)

    def value(self, x: Array, jet: Jet) -> Array:
        tangent = self.level + sum(c * (jet[k] - self.start[k]) for k, c in self.slopes.items())
        return self.share * self.equation.value(x, jet) + (1 - self.share) * tangent

    def partials(self, x: Array, jet: Jet) -> dict[Order, Array]:
        slopes = self.equation.partials(x, jet)
        return {k: self.share * slopes[k] + (1 - self.share) * c for k, c in self.slopes.items()}


def gauss_newton(system: System, method: Method, beta: Array) -> Run:
    """Solve from this first guess. The remedy "continuation" turns the nonlinearity up in stages first."""
    run, start = Run([beta]), system._jet(beta)
    run.feasible = method.penalty is not None or not len(method.g)
    stages = system.settings.recipe.get("continuation", 0)
    for share in (np.arange(1, stages + 1) / (stages + 1)) ** 3:
        _descend(system, method, run, 2, Blend(system.problem.model.equation, system.interior, start, share))
    _descend(system, method, run, MOST_STEPS)
    return run


def _descend(system: System, method: Method, run: Run, steps: int, blend: Blend | None = None) -> None:
    """Linearise about u, solve by the method, and move towards that answer as far as lowers the residual.

    Under LSE-ELM every linear solve has the same y, so from the first full step on only z moves.
    """
    equation, beta = blend or system.problem.model.equation, run.iterates[-1]
    jet, run.converged = system._jet(beta), False
    value = min(jet)  # the order (0, ..., 0)

    def misfit(beta: Array, jet: Jet, weights: Array) -> float:
        residual = weights * equation.value(system.interior, jet)
        if method.penalty is not None:  # exact constraints add nothing, as they stay met
            residual = np.append(residual, np.sqrt(method.penalty) * (times(method.C, beta) - method.g))
        return rms(residual)

    for _ in range(steps):
        A, f, weights = system._equation(jet, blend)
        run.threshold = method.threshold(A)
        if not (np.isfinite(f).all() and np.isfinite(run.threshold)):
            return
        target = method.solve(A, f, run.threshold)
        del A
        goal = system._jet(target)
        update = rms(goal[value] - jet[value]) / (max(rms(goal[value]), rms(jet[value])) or 1)
        before = misfit(beta, jet, weights)
        for t in DAMPING:
            trial = {k: jet[k] + t * (goal[k] - jet[k]) for k in jet}
            after = misfit(beta + t * (target - beta), trial, weights)
            # Meeting the conditions may raise the residual, so the step that does it need not descend.
            if after < before or (not run.feasible and np.isfinite(after)):
                break
        else:
            run.converged = run.feasible and update < 1e-3  # no descent: round-off, if the step was small
            return
        beta, jet, run.feasible = beta + t * (target - beta), trial, run.feasible or t == 1
        run.iterates.append(beta)
        run.updates.append(float(t * update))
        run.converged = bool(run.feasible and (update < 1e-7 or (update < 1e-3 and after > before / 2)))
        if run.converged:
            return
