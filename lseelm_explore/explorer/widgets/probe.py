"""The boxes that evaluate an expression at a point, to the digits that can be trusted."""

import math
from collections.abc import Callable
from contextlib import suppress
from html import escape

import ipywidgets as w
import numpy as np

from ...api.quantity import SAMPLE
from ...api.solution import Solution
from ...arrays import Array, rms
from ...errors import ProblemError
from ...plots.shown import Expression
from ...problem import Problem
from ...problem.fields import listed
from ...problem.model import read_point
from .inputs import quietly, styled, text, watch


def value_and_error(expression: Expression, point: Array) -> tuple[float, float, float]:
    """The expression at the point, its likely error there, and its RMS over the domain.

    The error is the one that `evaluate` gives; or, if the exact solution is known, the distance from that.
    The two may cross at the point by luck, so their RMS distance is the least that is claimed.
    """
    quantity, sample = expression.quantity, expression.problem.model.domain.scatter(SAMPLE)
    (value,), ours = quantity.values(x := point[None]), quantity.field.at(sample, strict=False)
    size = rms(ours[np.isfinite(ours)])
    if expression.exact:
        with suppress(ProblemError):  # its derivatives may be infinite at the point
            here, around = (expression.of(expression.exact, each) for each in (x, sample))
            return value, max(abs(value - here[0]), rms(np.nan_to_num(ours - around))), size
    return value, float(quantity.errors(x, np.array([value]))[0]), size


def trusted(value: float, error: float, size: float) -> str:
    """The value, rounded so that its last digit is off by one at most.

    >>> trusted(0.3727078, 2e-6, 0.5)
    '0.37271 (error about 2e-06)'
    """
    if not math.isfinite(value):
        return "no finite number"
    error = max(error, 1e-15 * abs(value))
    if not math.isfinite(error):
        return "unknown: no error can be given for this solve"
    digits = math.floor(math.log10(abs(value))) - math.ceil(math.log10(2 * error)) + 1 if value else 0
    if digits > 0:
        rounded = f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")
        return f"{rounded} (error about {error:.0e})"
    if (reach := abs(value) + error) <= size / 10:
        return f"0 (to within {reach:.0e})"
    return f"unknown: no digit can be trusted (error about {error:.0e})"


class Probe(w.HBox):
    """Call `read` on the event loop, `answer` in the worker, and `show` with what that gave."""

    def __init__(self, on_change: Callable[[tuple[str, str]], None]) -> None:
        self.expression = styled(w.Text(continuous_update=False), "control-expression")
        self.point = styled(w.Text(continuous_update=False), "control-point")
        self.result = styled(w.HTML(), "value")
        label, at = text("Value of", "caption"), text("at", "caption")
        super().__init__([label, self.expression, at, self.point, self.result])
        styled(self, "probe")
        self._question: tuple[str, Array, str] | str = ""  # or what to say instead of an answer
        for box in (self.expression, self.point):
            watch(box, lambda: on_change((self.expression.value, self.point.value)))

    @quietly()
    def read(self, problem: Problem, asked: tuple[str, str], shown: str | None) -> None:
        """Display and take up a question about this problem. An empty box asks for what the plots show."""
        self.expression.value, self.point.value = asked
        model = problem.model
        self.expression.placeholder = usual = shown or listed(problem.unknown)[0]
        self.point.placeholder = ", ".join(f"{name} = …" for name in problem.coordinates)
        try:
            typed = self.expression.value.strip()
            readings = model.form(typed or usual).scope.readings
            if self.point.value.strip():
                remarks = "".join(f" {reading}" for reading in readings)
                self._question = (typed or usual, read_point(self.point.value, model), remarks)
            else:
                self._question = "Type a point." if typed else ""
        except ProblemError as error:
            self._question = _refused(error)
        self.wait()

    def wait(self) -> None:
        """Take the last answer away."""
        self.show(self._question if isinstance(self._question, str) else "= …")

    def answer(self, solution: Solution) -> str:
        """HTML. It can be slow, since it may estimate the error."""
        if isinstance(question := self._question, str):
            return question
        typed, point, remarks = question
        try:
            with np.errstate(all="ignore"):
                found = value_and_error(Expression(solution, typed), point)
            figure, bracket, rest = trusted(*found).partition(" (")
        except ProblemError as error:
            return _refused(error)
        return f"= <b>{figure}</b>{bracket}{rest}{escape(remarks)}"

    def show(self, answer: str) -> None:
        self.result.value = answer


def _refused(error: ProblemError) -> str:
    return f'<span class="lse-refused">{escape(str(error))}</span>'
