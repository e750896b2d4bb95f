"""One solve, from a problem and its settings to a solution."""

import time

import numpy as np

from ..errors import ProblemError
from ..problem import Problem
from .assembly import prepare
from .linalg.machine import threads_for
from .methods import Method
from .newton import Run, gauss_newton
from .report import Report
from .settings import Settings
from .solution import Solution


def solve_with(problem: Problem, settings: Settings) -> Solution:
    """Solve at these settings, without warnings: the solution's `notes` say what is wrong with it."""
    start = time.perf_counter()
    assembly = prepare(problem, settings)
    # What is not finite is refused below, or is damped by Newton.
    with threads_for(settings.N * settings.L), np.errstate(all="ignore"):
        C, g = assembly.conditions()
        _check_finite(C, settings)
        method, beta = Method(C, g, settings), assembly.first_guess(C, g)
        if problem.model.equation.linear:
            A, f = assembly.equation(beta)
            tau = method.threshold(A)
            _check_finite(tau, settings)
            run = Run([method.solve(A, f, tau)], threshold=tau, converged=True)
            _check_finite(run.iterates[0], settings)
        else:
            run = gauss_newton(assembly.for_newton(), method, beta)
    rank_C = len(method.factors[0]) if settings.method == "lse-elm" else None
    report = Report(
        n_interior=len(assembly.points.interior),
        n_boundary=len(assembly.points.boundary),
        rank_C=rank_C,
        null_space=None if rank_C is None else assembly.space.size - rank_C,
        threshold=run.threshold,
        seconds=time.perf_counter() - start,
        updates=tuple(run.updates),
        newton_converged=run.converged,
    )
    return Solution(assembly, run.iterates[-1], report, run.iterates[:-1])


def _check_finite(values: object, settings: Settings) -> None:
    if not np.isfinite(np.asarray(values)).all():
        raise ProblemError(
            f"activation = {settings.activation!r} with M = {settings.M:g} is NaN or overflows here. "
            "Lower M, or choose an activation that is finite everywhere."
        )
