"""An expression of the unknown and its derivatives, with its linearisation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sympy import Expr

from ...arrays import Array
from ...errors import ProblemError
from .calculus import derivative
from .functions import where
from .rows import Reading, Rows
from .scope import Scope
from .symbols import Imaginary, Unknown, has, outermost, unknowns_in
from .terms import Jet, JetOf, Operator, Order
from .typeset import as_text


class Form:
    """For an equation, its left side minus its right. `label` names it, and `number` counts it."""

    def __init__(self, expression: Expr, scope: Scope, label: str, number: int = 0) -> None:
        self.expression, self.scope, self.label, self.number = expression, scope, label, number
        jets = unknowns_in(expression)
        self.terms = tuple(jet.term for jet in jets)
        self.orders: tuple[Order, ...] = tuple(jet.order for jet in jets)
        self.slopes = tuple(derivative(expression, jet) for jet in jets)
        self.linear, self.complex = is_linear(expression), has(expression, Imaginary)

    def value(self, points: Array, jets: Jet, normals: Array | None = None, strict: bool = True) -> Array:
        label = self.label if strict else None
        return finite_values((self.expression,), self.scope, label, points, jets, normals)[0]

    def partials(self, points: Array, jets: Jet) -> Operator:
        """The derivative of the value with respect to each derivative of the unknown."""
        values = finite_values(self.slopes, self.scope, self.label, points, jets)
        return dict(zip(self.terms, values, strict=True))

    def linearised(self, points: Array, jets: Jet) -> Rows:
        """The rows that ask for the value to be zero, to first order about a function with these jets."""
        return tangent(points, jets, self.value(points, jets), self.partials(points, jets), self.number)

    def uniform(self, points: Array, value: float) -> Jet:
        """Jets in which the unknown and every derivative that the form reads have one value."""
        return dict.fromkeys(self.terms, np.full(len(points), float(value)))


def linearised(forms: Sequence[Any], points: Array, u: JetOf, cells: Array | None = None) -> list[Rows]:
    """The rows of several forms, or of what stands in for them, about a function that is read only once."""
    jets = u(points, list(dict.fromkeys(term for form in forms for term in form.terms)), cells)
    groups = (form.linearised(points, jets) for form in forms)
    return [replace(rows, readings=(rows.readings[0]._replace(cells=cells),)) for rows in groups]


def tangent(points: Array, jets: Jet, value: Array, partials: Operator, number: int) -> Rows:
    """The rows of one Newton step for an expression that has this value and these partials."""
    data = sum(c * jets[term] for term, c in partials.items()) - value
    return Rows((Reading(points, partials),), data, exact=False, equation=number)


def is_linear(expression: Expr) -> bool:
    """Whether it is affine in the unknown. The slopes cannot tell: that of where(u < 0, 0, 1) is zero."""
    parts = [part for part in expression.args if has(part, Unknown)]
    branches = isinstance(expression, where) and not has(expression.args[0], Unknown)
    affine = expression.is_Add or branches or (expression.is_Mul and len(parts) == 1)
    return not parts or (bool(affine) and all(map(is_linear, parts)))


def finite_values(
    expressions: tuple[Expr, ...],
    scope: Scope,
    label: str | None,
    points: Array,
    jets: Mapping[Any, Array] | None = None,
    normals: Array | None = None,
) -> list[Array]:
    """Evaluate, and refuse data that are NaN or infinite, given a label to call them by.

    What the unknown's values cause is let through.
    """
    points = np.asarray(points, float)
    values = scope.values(expressions, points, jets, normals)
    for expression, value in zip(expressions, values, strict=True):
        bad = ~np.isfinite(value)
        if label is None or not bad.any():
            continue
        for part in outermost(expression, lambda part: not has(part, Unknown)):
            (data,) = scope.values((part,), points[bad], None, None if normals is None else normals[bad])
            if not np.isfinite(data).all():
                i = np.argmin(np.isfinite(data))
                raise ProblemError(
                    f"In {label}: {as_text(part)} is {'NaN' if np.isnan(data[i]) else 'infinite'} at "
                    f"{scope.describe(points[bad][i])}. "
                    "Change the expression or the domain so that it is finite."
                )
    return values
