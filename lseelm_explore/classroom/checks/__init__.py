"""The checks of the book's computer exercises: one module a chapter, one function an exercise.

They are written as a teacher's own are. A check takes the student's answer, asserts what must hold with a
message that says what to look at, and may return a line of comment.
"""

import math
from typing import Any

import numpy as np

from ... import Problem, Settings, Solution, solve

BUDGET = 3  # seconds of work: several times what a right answer needs, and a short wait for a wrong one
UNSOLVED = (
    "The solver could not solve the problem as you state it, so there are no values to judge. Check the "
    "signs and the units, in the equation and in the conditions: a wrong one can make a solution blow up."
)


def array(answer: Any, shape: tuple[int, ...], what: str = "The answer") -> np.ndarray:
    """The answer as finite numbers of this shape."""
    try:
        values = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numeric, but it is a {type(answer).__name__}.") from None
    wanted = f"have shape {shape}" if shape else "be one number"
    assert values.shape == shape, f"{what} should {wanted}, but its shape is {values.shape}."
    assert np.isfinite(values).all(), f"{what} holds NaN or infinity."
    return values


def number(answer: Any, what: str = "The answer") -> float:
    return float(array(answer, (), what))


def instance(answer: Any, kind: type) -> Any:
    assert isinstance(answer, kind), f"Give a {kind.__name__}, not a {type(answer).__name__}."
    return answer


def solved(problem: Problem, tol: float) -> Solution:
    """A student's problem, solved. The values of a solve that fell short would point to the wrong mistake."""
    assert not problem.doubts, " ".join(problem.doubts)
    solution = solve(problem, tol=tol, budget=BUDGET, progress=False, warn=False)
    assert solution.converged, UNSOLVED
    return solution


def seeded_rmses(problem: Problem, settings: Settings) -> np.ndarray:
    return np.array([solve(problem, settings.replace(seed=seed), warn=False).rmse for seed in range(5)])


def close(answer: Any, expected: Any, tolerance: float = 1e-8) -> bool:
    """Whether the two agree, relative to the largest expected entry."""
    return bool(np.max(np.abs(answer - expected)) <= tolerance * np.max(np.abs(expected)))


def require_digits(value: float, expected: float, tolerance: float, otherwise: str) -> None:
    """Require a number within a relative tolerance. One that misses by under 5% only lacks digits."""
    digits = math.ceil(-math.log10(tolerance)) + 1
    near = f"That is close, but at least {digits} correct digits are needed. "
    near += "If you rounded, give more of them; if not, compute it more accurately."
    assert close(value, expected, tolerance), near if close(value, expected, 0.05) else otherwise
