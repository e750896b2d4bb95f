"""`solve`, as users call it: at given settings, or to a tolerance."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from numbers import Complex

from ..check.verdict import DEFAULT_TOL, Reason
from ..errors import AccuracyWarning, ProblemError
from ..problem import Problem
from ..problem.eigenvalues import eigen_note
from ..problem.fields import listed
from ..problem.infinite.tails import refolded
from ..problem.problem import check_problem
from ..problem.symbolic.terms import JetOf
from ..search.progress import follow
from ..search.solving import reasons, solutions
from ..solver import solve as solver
from ..solver.budget import Budget
from ..solver.plan import Plan
from ..solver.recipes import with_entries
from ..solver.settings import Settings, checked_settings, number, whole
from .solution import Solution

BUDGET = 45.0
Guess = str | complex | Mapping[str, str | complex] | Solution


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    tol: float | None = None,
    seed: int = 0,
    budget: float = BUDGET,
    progress: bool | Callable[[Solution], object] = True,
    warn: bool = True,
    guess: Guess | None = None,
) -> Solution:
    """Solve a problem at the given settings, or find settings that meet a tolerance.

    With settings alone, this is exactly the paper's method. Otherwise a search tunes and grows the solve
    until its estimated error meets `tol` or the budget runs out. Interrupt it to get its best so far. A
    doubtful answer comes with an `AccuracyWarning` that says why.

    Args:
        problem: The problem.
        settings: The settings. With `tol` too, the search starts from them, and returns nothing worse.
        tol: The RMS error wanted, relative to the solution's variation, which is its RMS about its mean;
            1e-6 by default.
        seed: The search's seed. Settings have their own.
        budget: The search's work, in about as many seconds on one core. Work is counted, not timed, so a
            seed gives the same answer on a busy machine.
        progress: Whether a search that takes over two seconds shows a progress line. Or a function,
            which is given the best solution so far after each attempt.
        warn: With False there is no warning, for experiments that are meant to fail. The solution's `notes`
            and `converged` still tell.
        guess: Where Gauss-Newton starts: an expression of the coordinates, a number or an earlier solution.
            For a system it may be a dict by unknown. It chooses among several solutions, and the
            solution's settings keep it.
    """
    if isinstance(settings, float):
        raise ProblemError(f"The second argument is the settings. For a tolerance, write tol={settings:g}.")
    if settings is not None and seed != 0:
        raise ProblemError(f"seed belongs in the settings when they are given: Settings(seed={seed!r}).")
    if settings is not None and tol is None:
        best = solve_with(problem, settings, guess)
        said = best.notes if warn else ()
    else:
        tol = DEFAULT_TOL if tol is None else tol
        search = attempts(problem, settings, tol=tol, seed=seed, budget=budget, guess=guess)
        best, interrupted = follow(search, progress, _standing)
        verdict = best.verdict.finding(Reason.INTERRUPTED) if interrupted else best.verdict
        said = (verdict.shortfall, eigen_note(problem.model)) if warn else ()
    for note in filter(None, said):
        warnings.warn(note, AccuracyWarning, stacklevel=2)
    return best


def solve_with(problem: Problem, settings: Settings, guess: Guess | None = None) -> Solution:
    """Solve at these settings, without warnings: the solution's `notes` say what is wrong with it."""
    check_problem(problem)
    settings, (texts, start) = checked_settings(settings), _guess(problem, guess)
    if texts:
        settings = settings.replace(recipe=with_entries(settings.recipe, guess=texts))
    answer = solver.solve(problem, settings, start)
    return Solution(solver.anchored(answer, Budget()) if start else answer)


def attempts(
    problem: Problem,
    settings: Settings | None = None,
    *,
    tol: float = DEFAULT_TOL,
    seed: int = 0,
    budget: float | Budget = BUDGET,
    guess: Guess | None = None,
) -> Iterator[Solution]:
    """Yield the best solution so far after each solve of a search. The last is the answer."""
    check_problem(problem)
    (texts, start), (tol, seed, budget) = _guess(problem, guess), checked_limits(tol, seed, budget)
    # A search on an ill-posed problem could only end in a confident wrong answer, or in none.
    if problem.doubts:
        raise ProblemError(" ".join([*problem.doubts, eigen_note(problem.model)]).strip())
    first: Plan | Settings = Plan.first(problem.model, 3 * seed, texts)
    if settings is not None:
        settings = checked_settings(settings)
        first = settings.replace(recipe=with_entries(settings.recipe, guess=texts)) if texts else settings
    shown, solution = None, None
    for attempt in solutions(problem, tol, budget, first, start):
        if solution is None or attempt is not shown:
            shown, solution = attempt, Solution(attempt.answer, attempt.verdict, tuple(reasons(attempt)))
        yield solution


def first_settings(problem: Problem) -> Settings:
    """Settings for a first look at any problem, whatever its units. They are quick to solve."""
    return Plan.first(problem.model).grown(2).settings(problem)


def checked_limits(tol: float, seed: int, budget: float | Budget) -> tuple[float, int, Budget]:
    tol = number("tol", tol, "a number above 0 and below 1", lambda v: 0 < v < 1)
    if not isinstance(budget, Budget):
        budget = Budget(number("budget", budget, "a number of seconds above 0", lambda v: v > 0))
    return tol, whole("seed", seed, 0), budget


def _guess(problem: Problem, guess: object) -> tuple[list[str], JetOf | None]:
    """A user's guess, as a text for each unknown, or else as a function. A linear problem needs neither."""
    names, needed = listed(problem.unknown), not problem.model.linear
    if guess is None:
        return [], None
    if isinstance(guess, Solution):
        if guess.problem.coordinates != problem.coordinates:
            raise ProblemError(
                f"guess is a solution in ({', '.join(guess.problem.coordinates)}), and this problem's "
                f"coordinates are ({', '.join(problem.coordinates)}). Give one in the same, or text."
            )
        if len(theirs := guess.problem.model.names) != len(names):
            raise ProblemError(f"guess has {len(theirs)} unknowns, and this problem has {len(names)}.")
        if guess.problem.model.complex != problem.model.complex:
            raise ProblemError(
                "One of guess and this problem is complex, and one is real. Give text instead."
            )
        u, tails = guess.answer.function.anywhere, problem.model.tails
        return [], (partial(refolded, tails, u) if tails else u) if needed else None
    given = guess if isinstance(guess, Mapping) else dict.fromkeys(names, guess)
    if not set(given) <= set(names) or any(
        isinstance(v, bool) or not isinstance(v, str | Complex) for v in given.values()
    ):
        raise ProblemError(
            f'guess must be text such as "sin(pi*x)", a number, a dict of those by unknown, or a Solution, '
            f"not {guess!r:.60}."
        )
    texts = [str(given.get(name, 0)) for name in names]
    problem.model.function(texts, "the guess")  # refuses what it cannot read
    return texts if needed else [], None


def _standing(best: Solution) -> str:
    return f"error {best.verdict.relative:.0e} of {best.verdict.tol:.0e} wanted"
