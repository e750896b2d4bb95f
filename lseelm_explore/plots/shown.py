"""What a plot shows of a solution: one unknown, or an expression of the unknowns."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from ..api.quantity import SAMPLE
from ..api.solution import Solution, chosen, quantity_of
from ..arrays import Array, mesh, rms
from ..errors import ProblemError
from ..problem import Problem
from ..problem.fields import listed
from ..problem.symbolic.symbols import plain


class Expression:
    """An expression of a solution, which answers a plot's questions as a scalar `Solution` does."""

    def __init__(self, solution: Solution, text: str) -> None:
        self.solution, self.problem, self.text = solution, solution.problem, text
        self.quantity, self.anywhere = quantity_of(solution, text), self

    def at(self, points: Array) -> Array:
        return self.quantity.field.at(points)

    @cached_property
    def exact(self) -> Callable[[Array], Array] | None:
        """Its true values, if the exact solution is known and has the derivatives that it needs."""
        with suppress(ProblemError):
            true = quantity_of(self.solution, f"exact({self.text})").field
            true.at(self.problem.model.domain.scatter(SAMPLE))
            return true.at
        return None

    def error_at(self, points: Array) -> Array:
        return self.quantity.reference[1] * self.quantity.gaps(points)

    @cached_property
    def error_estimate(self) -> float:
        if math.isinf(self.quantity.reference[1]):
            return math.inf
        return rms(self.error_at(self.problem.model.domain.scatter(SAMPLE)))

    def on_grid(self, axes: Sequence[Array]) -> Array:
        points = mesh(axes)
        inside, values = self.problem.model.domain.contains(points), np.full(len(points), np.nan)
        values[inside] = self.at(points[inside]).real
        return values.reshape([len(axis) for axis in axes])


Shown = Solution | Expression  # the Solution is that of one unknown


def is_system(problem: Problem) -> bool:
    return len(problem.model.names) > 1


def single(solution: Solution) -> Solution:
    """The solution itself, or the first unknown of a system's."""
    return solution[solution.problem.model.names[0]] if chosen(solution) is None else solution


def shown(solution: Solution, text: str | None = None) -> Shown:
    """The unknown with this name, or else this expression. Without either, what `single` gives.

    Of anything complex, it is the modulus.
    """
    model, text = solution.problem.model, label_of(solution) if text is None else text
    if model.form(text).complex:
        return Expression(solution, f"abs({text})")
    if plain(text.strip()) in model.names:
        return solution[text.strip()]
    return Expression(solution, text)


def each_shown(solution: Solution, show: str | Sequence[str] | None) -> list[Shown]:
    """What the argument `show` asks for. By default, each unknown that the solution gives."""
    if show is None:
        show = solution.problem.model.names if chosen(solution) is None else label_of(solution)
    if not isinstance(show, str | list | tuple) or not len(show):
        raise ProblemError(f'show must be an unknown or an expression, such as "u_x", not {show!r:.60}.')
    return [shown(solution, text) for text in ([show] if isinstance(show, str) else show)]


def pair_of(solution: Solution, texts: object, argument: str) -> tuple[Shown, Shown]:
    """Two unknowns or expressions, from a pair of texts or from one text with a comma."""
    parts = split(texts) if isinstance(texts, str) else texts
    if not (isinstance(parts, list | tuple) and len(parts) == 2):
        raise ProblemError(f"{argument} takes two unknowns or expressions, such as u, v; not {texts!r:.60}.")
    return shown(solution, parts[0]), shown(solution, parts[1])


def split(text: str) -> list[str]:
    """The parts between semicolons, and between commas outside brackets."""
    depth, marked = 0, []
    for character in text:
        depth += (character in "([") - (character in ")]")
        marked.append(";" if character == "," and depth == 0 else character)
    return [item.strip() for item in "".join(marked).split(";") if item.strip()]


def label_of(subject: Shown) -> str:
    """The unknown's name, or the expression as it was typed."""
    if isinstance(subject, Expression):
        return " ".join(subject.text.split())
    return listed(subject.problem.unknown)[chosen(subject) or 0]


def title_of(subject: Shown) -> str:
    if isinstance(subject, Solution) and subject.problem.model.complex:
        return f"Real part of {label_of(subject)}"
    return label_of(subject) if isinstance(subject, Expression) else f"Solution {label_of(subject)}"


def whose(subject: Shown) -> str:
    """Words such as " of p" for a title, where there is more than one thing that it could be about."""
    return f" of {label_of(subject)}" * (isinstance(subject, Expression) or is_system(subject.problem))


def exact_of(subject: Shown) -> Callable[[Array], Array] | None:
    """The true values as a function of points, if they are known."""
    if isinstance(subject, Expression):
        return subject.exact
    exact = subject.problem.model.exact
    return exact and partial(exact, unknown=chosen(subject) or 0)
