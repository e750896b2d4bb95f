"""A lab's record: what the student measured, and how the checks came out."""

from typing import Any

from ..solver.solution import Solution
from . import exercises
from .exercises import Verdict
from .facts import short

REMINDER = "Binder keeps nothing. Save the notebook (Ctrl+S), then choose File > Download."


class Lab:
    """Collects a lab's results as printed text, so that they are saved with the notebook."""

    def __init__(self, name: str) -> None:
        self.name = name
        exercises.exercises_of(name)  # refuses an unknown name now, not in the last cell
        self._records: dict[str, str] = {}

    def record(self, label: str, result: Any) -> None:
        """Keep a result for the summary: a solution (its settings and error), a number or a sentence."""
        if result is Ellipsis:
            text = "(not recorded yet)"
        elif isinstance(result, Solution):
            text = _describe(result)
        else:
            text = f"≈ {short(result, 3)}" if isinstance(result, float) else str(result)
        self._records[label] = text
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


def _describe(solution: Solution) -> str:
    settings = solution.settings
    text = (
        f"{settings.method}, N = {settings.N}, L = {settings.L}, M = {settings.M:g}, "
        f"sampling {settings.sampling}, cut-off {settings.cutoff:g}, seed {settings.seed}"
    )
    return text if solution.rmse is None else f"{text}, RMSE ≈ {short(solution.rmse)}"
