"""Damped Gauss-Newton: a nonlinear equation as a few linear ones."""

from dataclasses import dataclass, field

import numpy as np

from .jets import Array, Jet, rms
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


def gauss_newton(system: System, method: Method, beta: Array) -> Run:
    """Linearise about u, solve by the method, and move towards that answer as far as lowers the residual.

    Under LSE-ELM every linear solve has the same y, so from the first full step on only z moves.
    """
    run, jet = Run([beta]), system._jet(beta)
    value = min(jet)  # the order (0, ..., 0)
    feasible = method.penalty is not None or not len(method.g)
    while len(run.updates) < MOST_STEPS and not run.converged:
        A, f, weights = system._equation(jet)
        if not (np.isfinite(f).all() and np.isfinite(A).all()):
            break
        run.threshold = method.threshold(A)
        target = method.solve(A, f, run.threshold)
        del A
        target_jet = system._jet(target)
        update = rms(target_jet[value] - jet[value]) / (max(rms(target_jet[value]), rms(jet[value])) or 1)

        before = _misfit(system, method, beta, jet, weights)
        trials = ((t, {k: jet[k] + t * (target_jet[k] - jet[k]) for k in jet}) for t in DAMPING)
        for t, trial in trials:
            after = _misfit(system, method, beta + t * (target - beta), trial, weights)
            # Meeting the conditions may raise the residual, so the step that does it need not descend.
            if after < before or (not feasible and np.isfinite(after)):
                break
        else:
            run.converged = feasible and update < 1e-3  # no descent: round-off if the step was small
            break
        beta, jet, feasible = beta + t * (target - beta), trial, feasible or t == 1
        run.iterates.append(beta)
        run.updates.append(float(t * update))
        run.converged = feasible and (update < 1e-7 or (update < 1e-3 and after > before / 2))
    return run


def _misfit(system: System, method: Method, beta: Array, jet: Jet, weights: Array) -> float:
    """What the method minimises. Exact constraints add nothing, as they stay met."""
    residual = weights * system.problem.model.equation.value(system.interior, jet)
    if method.penalty is not None:
        residual = np.concatenate([residual, np.sqrt(method.penalty) * (times(method.C, beta) - method.g)])
    return rms(residual)
