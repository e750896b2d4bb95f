"""Damped Gauss-Newton: a nonlinear equation as a few linear ones."""

import numpy as np

from ..arrays import Array, rms
from .assembly import Assembly
from .descent import DAMPING, MOST_STEPS, Run, at_rest
from .linalg.dense import times
from .methods import Method
from .recipe_v1.continuation import Blend, stages


def gauss_newton(assembly: Assembly, method: Method, beta: Array) -> Run:
    """Solve from this first guess. The remedy "continuation" turns the nonlinearity up in stages first."""
    run = Run([beta], feasible=method.penalty is not None or not len(method.g))
    if count := assembly.settings.recipe.get("continuation"):
        for blend in stages(assembly.problem.model, assembly.points.interior, assembly.jet(beta), count):
            _descend(assembly, method, run, 2, blend)
    _descend(assembly, method, run, MOST_STEPS)
    return run


def _descend(assembly: Assembly, method: Method, run: Run, steps: int, blend: Blend | None = None) -> None:
    """Linearise about u, solve by the method, and move towards that answer as far as lowers the residual.

    Under LSE-ELM every linear solve has the same y, so from the first full step on only z moves.
    """
    equation, x, beta = blend or assembly.problem.model.equation, assembly.points.interior, run.iterates[-1]
    jet, run.converged = assembly.jet(beta), False
    value = min(jet)  # the order (0, ..., 0)

    def misfit(beta: Array, residual: Array) -> float:
        if method.penalty is not None:  # exact constraints add nothing, as they stay met
            residual = np.append(residual, np.sqrt(method.penalty) * (times(method.C, beta) - method.g))
        return rms(residual)

    for _ in range(steps):
        rows = equation.linearised(x, jet)
        A, f, weights = assembly.matrix([rows])
        run.threshold = method.threshold(A)
        if not (np.isfinite(f).all() and np.isfinite(run.threshold)):
            return
        target = method.solve(A, f, run.threshold)
        del A
        goal = assembly.jet(target)
        update = rms(goal[value] - jet[value]) / (max(rms(goal[value]), rms(jet[value])) or 1)
        residual = equation.value(x, jet)
        before = misfit(beta, weights * residual)
        for t in DAMPING:
            trial = {k: jet[k] + t * (goal[k] - jet[k]) for k in jet}
            after = misfit(beta + t * (target - beta), weights * equation.value(x, trial))
            # Meeting the conditions may raise the residual, so the step that does it need not descend.
            if after < before or (not run.feasible and np.isfinite(after)):
                break
        else:
            run.converged = run.feasible and update < 1e-3  # no descent: round-off, if the step was small
            return
        change = sum(c * (trial[k] - jet[k]) for k, c in rows.readings[0].operator.items())
        beta, jet, run.feasible = beta + t * (target - beta), trial, run.feasible or t == 1
        predicted = misfit(beta, weights * (residual + change))
        run.iterates.append(beta)
        run.updates.append(float(t * update))
        run.converged = bool(run.feasible and at_rest(update, before, after, predicted))
        if run.converged:
            return
