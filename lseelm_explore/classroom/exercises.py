"""Check a student's answer, and remember the verdict for a lab's summary."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from ..errors import ProblemError
from . import checks

MARKS = {"passed": "✓", "wrong": "✗", "not attempted": "○"}


class Verdict(NamedTuple):
    outcome: str  # a key of MARKS
    comment: str


class _Blank(Exception):
    """The answer still holds the `...` that the notebook came with."""


verdicts: dict[str, Verdict] = {}  # the latest of each exercise, in this kernel


def check(exercise: str, *answer: Any) -> None:
    """Say whether `answer` solves the exercise, and if not, what is wrong with it.

    An answer of ``...``, or a function that returns it, counts as not attempted.
    """
    verdicts[exercise] = verdict = judge(exercise, *answer)
    print(line(exercise, verdict))


def line(exercise: str, verdict: Verdict) -> str:
    return f"{MARKS[verdict.outcome]} {exercise}: {verdict.outcome}. {verdict.comment}".rstrip()


def judge(exercise: str, *answer: Any) -> Verdict:
    chapter, _, name = exercise.partition(".")
    examiner = exercises_of(chapter).get(exercise)
    if examiner is None:
        known = ", ".join(exercises_of(chapter))
        raise ProblemError(f"There is no exercise {name!r} in {chapter!r}. It has: {known}.")
    try:
        return Verdict("passed", examiner(*map(_filled, answer)) or "")
    except _Blank:
        return Verdict("not attempted", "Replace the ... with your answer.")
    except checks.Wrong as error:
        return Verdict("wrong", str(error)[:1].upper() + str(error)[1:])
    except Exception as error:  # a student's code can raise anything, and the notebook must run on
        return Verdict("wrong", f"Trying your answer raised {type(error).__name__}: {error}")


def exercises_of(chapter: str) -> dict[str, Callable[..., str | None]]:
    """A chapter's checks by full name, in the order written."""
    try:
        module = import_module(f"{checks.__name__}.{chapter.replace('-', '_')}")
    except ModuleNotFoundError:
        raise ProblemError(f"No chapter or lab called {chapter!r} has exercises.") from None
    return {
        f"{chapter}.{name}": function
        for name, function in vars(module).items()
        if inspect.isfunction(function) and function.__module__ == module.__name__ and name[0] != "_"
    }


def _filled(answer: Any) -> Any:
    """The answer itself; a function is wrapped, to notice when it returns a blank."""
    if isinstance(answer, dict):
        parts = list(answer.values())
    else:
        parts = list(answer) if isinstance(answer, list | tuple) else [answer]
    if any(part is Ellipsis for part in parts):
        raise _Blank
    if not inspect.isfunction(answer):
        return answer

    def call(*args: Any, **kwargs: Any) -> Any:
        result = answer(*args, **kwargs)
        checks.require(result is not None, "your function returns nothing: is its `return` missing?")
        return _filled(result)

    return call
