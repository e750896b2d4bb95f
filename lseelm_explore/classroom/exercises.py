"""Check a student's answer, and remember the verdict for a lab's summary."""

import inspect
import os
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..errors import ProblemError
from . import checks

MARKS = {"passed": "✓", "wrong": "✗", "not attempted": "○"}
CHAPTERS = {module.name.replace("_", "-"): module.name for module in iter_modules(checks.__path__)}
FOLDER = "LSEELM_CHECKS"  # the environment variable by which `recheck` points to the teacher's own folder


class Verdict(NamedTuple):
    outcome: str  # a key of MARKS
    comment: str


class _Blank(Exception):
    """The answer still holds the `...` that the notebook came with."""


verdicts: dict[str, Verdict] = {}  # the latest of each exercise, in this kernel


def check(exercise: str, *answer: Any) -> None:
    """Say whether `answer` solves the exercise, and if not, what is wrong with it.

    The exercise is one of the book's, or a teacher's: ``check("week4.area", answer)`` calls ``area(answer)``
    of the file ``week4.py`` beside the notebook, and prints the message of an ``assert`` that fails there.
    An answer of ``...``, or a function that returns it, counts as not attempted.
    """
    verdicts[exercise] = verdict = judge(exercise, *answer)
    print(line(exercise, verdict))


def line(exercise: str, verdict: Verdict) -> str:
    return f"{MARKS[verdict.outcome]} {exercise}: {verdict.outcome}. {verdict.comment}".rstrip()


def judge(exercise: str, *answer: Any) -> Verdict:
    chapter, _, name = exercise.partition(".")
    known = exercises_of(chapter)
    if exercise not in known:
        raise ProblemError(f"There is no exercise {name!r} in {chapter!r}. It has: {', '.join(known)}.")
    try:
        said = known[exercise](*map(_filled, answer))
    except _Blank:
        return Verdict("not attempted", "Replace the ... with your answer.")
    except AssertionError as error:
        return Verdict("wrong", str(error).strip())
    except Exception as error:  # a student's code can raise anything, and the notebook must run on
        return Verdict("wrong", f"Trying your answer raised {type(error).__name__}: {error}")
    if isinstance(said, bool | np.bool_):  # a check that ends in `return answer == 4` must not pass everyone
        return Verdict("passed" if said else "wrong", "")
    return Verdict("passed", "" if said is None else str(said))


def exercises_of(chapter: str, folder: Path | None = None) -> dict[str, Callable[..., Any]]:
    """The checks of one of the book's chapters, or else of a teacher's file, by full name and in order."""
    if not __debug__:
        raise ProblemError("Checks need `assert`, which Python's option -O and PYTHONOPTIMIZE switch off.")
    file = Path(folder or os.environ.get(FOLDER, ""), f"{chapter}.py").absolute()
    if chapter in CHAPTERS:
        module = import_module(f"{checks.__name__}.{CHAPTERS[chapter]}")
    elif file.is_file():
        module = _loaded(file, file.read_bytes())
    else:
        raise ProblemError(f"The book has no chapter or lab {chapter!r}, and there is no file {file}.")
    return {
        f"{chapter}.{name}": function
        for name, function in vars(module).items()
        if inspect.isfunction(function) and function.__module__ == module.__name__ and name[0] != "_"
    }


@cache
def _loaded(file: Path, source: bytes) -> ModuleType:
    """Unlike an import, this sees each edit of the file, and cannot find another module of the same name."""
    module = ModuleType(file.stem)
    module.__file__ = str(file)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        raise ProblemError(f"{file.name} could not be run. {type(error).__name__}: {error}") from error
    return module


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
        assert result is not None, "Your function returns nothing: is its `return` missing?"
        return _filled(result)

    return call
