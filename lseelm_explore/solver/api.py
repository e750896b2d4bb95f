"""`solve`, as users call it: at given settings, or to a tolerance."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from ..errors import AccuracyWarning, ProblemError
from ..problem import Problem
from .assembly import check_problem
from .diagnosis import equation_residual
from .points import fresh_points
from .search import BUDGET, search
from .settings import Settings
from .solution import DEFAULT_TOL, Solution
from .solve import solve_with

QUIET = 2.0  # seconds before a search starts to show its progress


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    tol: float | None = None,
    seed: int = 0,
    budget: float = BUDGET,
    progress: bool | Callable[[Solution], object] = True,
    warn: bool = True,
) -> Solution:
    """Solve a problem at the given settings, or find settings that meet a tolerance.

    With settings, this is exactly the paper's method. Without, a search tunes and grows the solve until
    its estimated error meets `tol` or the budget runs out. Interrupt it to get its best so far. A doubtful
    answer comes with an `AccuracyWarning` that says why.

    Args:
        problem: The problem.
        settings: The settings. Give these or `tol`, not both.
        tol: The RMS error wanted, relative to the RMS of the solution; 1e-6 by default.
        seed: The search's seed. Settings have their own.
        budget: The search's work, in about as many seconds on one core. Work is counted, not timed, so a
            seed gives the same answer on a busy machine.
        progress: Whether a search that takes over two seconds shows a progress line. Or a function,
            which is given the best solution so far after each attempt.
        warn: With False there is no warning, for experiments that are meant to fail. The solution's `notes`
            and `converged` still tell.
    """
    check_problem(problem)
    if isinstance(settings, float):
        raise ProblemError(f"The second argument is the settings. For a tolerance, write tol={settings:g}.")
    if settings is not None:
        if tol is not None:
            raise ProblemError("Give settings or tol, not both: with tol, the solver finds its own settings.")
        if seed != 0:
            raise ProblemError(f"seed belongs in the settings when they are given: Settings(seed={seed!r}).")
        solution = solve_with(problem, settings)
        for note in solution.notes if warn else ():
            warnings.warn(note, AccuracyWarning, stacklevel=2)
        return solution

    refuse_doubts(problem)
    attempts = search(problem, DEFAULT_TOL if tol is None else tol, seed, budget)
    best, interrupted = _follow(attempts, progress)
    if warn and not best.converged:
        warnings.warn(shortfall(best, interrupted), AccuracyWarning, stacklevel=2)
    return best


def refuse_doubts(problem: Problem) -> None:
    """A search on an ill-posed problem could only end in a confident wrong answer, or in none."""
    if problem.model.doubts:
        raise ProblemError(" ".join(problem.model.doubts))


def _follow(
    attempts: Iterator[Solution], progress: bool | Callable[[Solution], object]
) -> tuple[Solution, bool]:
    """The search's last solution, and whether it was interrupted."""
    start, best, line = time.perf_counter(), None, ""
    try:
        for best in attempts:
            if callable(progress):
                progress(best)
            elif progress and (elapsed := time.perf_counter() - start) > QUIET:
                line = f"Searching, {elapsed:.0f} s: error {_relative(best):.0e} of {best._tol:.0e} wanted"
                print(f"\r{line:60}", end="", file=sys.stderr, flush=True)
    except KeyboardInterrupt:
        if best is None:
            raise
        return best, True
    finally:
        if line:
            print(f"\r{'':60}\r", end="", file=sys.stderr, flush=True)
    assert best is not None
    return best, False


def _relative(solution: Solution) -> float:
    return solution.error_estimate / solution._size if solution._size else np.inf


def shortfall(solution: Solution, interrupted: bool = False) -> str:
    """What a solve reached, where the residual sits, and what to try."""
    model, reached = solution.problem.model, _relative(solution)
    fresh = fresh_points(model, 2000, 0).interior
    with np.errstate(all="ignore"):
        worst = fresh[np.argmax(np.abs(equation_residual(solution, fresh)[0]))]
    place = ", ".join(f"{name} = {value:.3g}" for name, value in zip(model.coordinates, worst, strict=True))
    if interrupted:
        advice = "The search was interrupted; let it run longer."
    elif not solution.report.newton_converged:
        advice = "Gauss-Newton did not converge. There may be no solution; try a weaker nonlinearity."
    elif not solution.reasons:
        advice = "These settings were given. Raise N and L, or let the search choose."
    elif not reached < 0.3:
        advice = "No digit is right, and the error may be far larger. Check that the problem is well posed."
    elif reached < 1e-10:
        advice = "That is close to round-off; ask for a larger tol."
    elif reached < 10 * solution._tol:
        advice = "That is near; try a larger budget, or another seed."
    else:
        shorter = ", a shorter time" if model.time is not None else ""
        advice = (
            f"Look for a shock, a jump or fast waves there. Try a larger tol{shorter} or a larger budget."
        )
    return (
        f"The tolerance was missed: the estimated error is {reached:.1e} of the solution's RMS, and "
        f"{solution._tol:.0e} was asked for. The residual is largest near {place}. {advice}"
    )
