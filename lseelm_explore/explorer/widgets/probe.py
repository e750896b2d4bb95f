"""The boxes that evaluate an expression at a point or find its extreme, to the digits that can be trusted."""

import math
import re
from collections.abc import Callable, Iterator
from html import escape

import ipywidgets as w
import numpy as np

from ...api.quantity import SAMPLE
from ...api.solution import Solution, quantity_of
from ...arrays import rms
from ...errors import ProblemError
from ...plots.modes import rounded
from ...problem import Problem
from ...problem.fields import listed
from ...problem.measures.parts import parts_of
from ...problem.model import read_point
from .inputs import quietly, styled, text, watch

EXTREME = re.compile(r"(?i:(max|min)(?:imum)?)(?:\s+on\s+(.+))?")  # in the place of a point


def _answer(solution: Solution, expression: str, place: str) -> tuple[str, str]:
    """The value with its error, as `evaluate`, `maximum` or `minimum` gives them, and the words to follow."""
    model, extreme = solution.problem.model, EXTREME.fullmatch(place)
    quantity, where = quantity_of(solution, expression, extreme[2] if extreme else None), ""
    if extreme:
        (part,), _ = parts_of(model, extreme[2], None)
        value, error, at = quantity.extreme(part, 1 if extreme[1].lower() == "max" else -1)
        where, size = f" at {model.scope.describe(np.array([*at.values()]).round(12) + 0.0, 4)}", abs(value)
    else:
        values = quantity.values(x := read_point(place, model)[None])
        value, error = values[0], quantity.errors(x, values)[0]
        around = quantity.field.at(model.domain.scatter(SAMPLE), strict=False)
        size = rms(around[np.isfinite(around)])
    return trusted(value, error, size), " ".join([where, *dict.fromkeys(quantity.notes)])


def trusted(value: complex, error: float, size: float) -> str:
    """The value, rounded so that its last digit is off by one at most.

    >>> trusted(0.3727078, 2e-6, 0.5)
    '0.37271 (error about 2e-06)'
    """
    if not np.isfinite(value):
        return "no finite number"
    error = max(error, 1e-15 * abs(value))
    if not math.isfinite(error):
        return "unknown: no error can be given for this solve"
    if value and math.floor(math.log10(abs(value))) >= math.ceil(math.log10(2 * error)):
        return f"{rounded(value, error)} (error about {error:.0e})"
    if (reach := abs(value) + error) <= size / 10:
        return f"0 (to within {reach:.0e})"
    return f"unknown: no digit can be trusted (error about {error:.0e})"


class Probe(w.HBox):
    """Call `read` on the event loop, and `answer` in the worker."""

    def __init__(self, on_change: Callable[[tuple[str, str]], None]) -> None:
        self.expression = styled(w.Text(continuous_update=False), "control-expression")
        self.point = styled(w.Text(continuous_update=False), "control-point")
        self.result = styled(w.HTML(), "value")
        label, at = text("Value of", "caption"), text("at", "caption")
        super().__init__([label, self.expression, at, self.point, self.result])
        styled(self, "probe")
        for box in (self.expression, self.point):
            watch(box, lambda: on_change((self.expression.value, self.point.value)))

    @quietly()
    def read(self, problem: Problem, asked: tuple[str, str], shown: str | None) -> None:
        """Display a question about this problem. An empty box asks for what the plots show."""
        self.expression.value, self.point.value = asked
        self.expression.placeholder = shown or listed(problem.unknown)[0]
        self.point.placeholder = ", ".join(problem.coordinates) + " or max, min"
        self.result.value = (
            "= …" if asked[1].strip() else "Type a point, max or min." * bool(asked[0].strip())
        )

    def answer(self, solution: Solution) -> Iterator[Callable[[], None]]:
        """What shows the answer, if there is a question. It can be slow, since it estimates the error."""
        if place := self.point.value.strip():
            try:
                with np.errstate(all="ignore"):
                    value, words = _answer(
                        solution, self.expression.value.strip() or self.expression.placeholder, place
                    )
                figure, bracket, rest = value.partition(" (")
                html = f"= <b>{figure}</b>{bracket}{rest}{escape(words)}"
            except ProblemError as error:
                html = f'<span class="lse-refused">{escape(str(error))}</span>'
            yield lambda: setattr(self.result, "value", html)
