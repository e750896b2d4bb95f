"""A lab's record: what the student measured, and how the checks came out."""

from typing import Any

import numpy as np

from ..api.solution import Solution
from . import exercises
from .exercises import Verdict
from .facts import short

REMINDER = "Binder keeps nothing. Save the notebook (Ctrl+S), then choose File > Download."


class Lab:
    """Collects a lab's results as printed text, so that they are saved with the notebook.

    `name` is that of a lab or chapter of the book, or "week4" for a teacher's ``week4.py``.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        exercises.exercises_of(name)  # refuses an unknown name now, not in the last cell
        self._records: dict[str, str] = {}

    def record(self, label: str, result: Any) -> None:
        """Keep a result for the summary: a solution (its settings and error), numbers or a sentence."""
        self._records[label] = text = _plain(result)
        print(f"{label}: {text}")

    def summary(self) -> None:
        """Print the recorded results and the latest verdict of every check."""
        found = results(self.name)
        passed = sum(verdict.outcome == "passed" for verdict in found.values())
        print("Recorded results")
        for label, text in self._records.items():
            print(f"  {label}: {text}")
        print(f"\nChecks: {passed} of {len(found)} passed")
        for exercise, verdict in found.items():
            print(f"  {exercises.line(exercise, verdict._replace(comment=''))}")
        print(f"\n{REMINDER}")


def results(name: str) -> dict[str, Verdict]:
    """The latest verdict, in this kernel, on each exercise of a lab or chapter."""
    blank = Verdict("not attempted", "")
    return {exercise: exercises.verdicts.get(exercise, blank) for exercise in exercises.exercises_of(name)}


def _plain(result: Any, nested: bool = False) -> str:
    """A result as one would write it down, with the digits that it was given."""
    if isinstance(result, np.ndarray) and result.size <= 20:
        result = result.tolist()
    if result is Ellipsis:
        return "(not recorded yet)"
    if isinstance(result, Solution):
        return _describe(result)
    if isinstance(result, dict):
        text = ", ".join(f"{key} = {_plain(value, True)}" for key, value in result.items())
    elif isinstance(result, tuple | list):
        text = ", ".join(_plain(each, True) for each in result)
    else:
        return f"{result:.15g}" if isinstance(result, float) else str(result)
    return f"({text})" if nested else text


def _describe(solution: Solution) -> str:
    settings = solution.settings
    text = (
        f"{settings.method}, N = {settings.N}, L = {settings.L}, M = {settings.M:g}, "
        f"sampling {settings.sampling}, cut-off {settings.cutoff:g}, seed {settings.seed}"
    )
    return text if solution.rmse is None else f"{text}, RMSE ≈ {short(solution.rmse)}"
