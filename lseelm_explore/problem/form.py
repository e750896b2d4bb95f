"""An expression of the unknown and its derivatives, with its linearisation."""

from collections.abc import Iterator, Mapping

import numpy as np
from sympy import Expr

from ..errors import ProblemError
from .calculus import derivative
from .functions import where
from .scope import Scope
from .symbols import Array, Jet, Order, has, jets_in
from .typeset import as_text


class Form:
    """For an equation, its left side minus its right. `label` names it in messages."""

    def __init__(self, expression: Expr, scope: Scope, label: str) -> None:
        self.expression, self._scope, self._label = expression, scope, label
        jets = jets_in(expression)
        self.orders: tuple[Order, ...] = tuple(jet.order for jet in jets)
        self.slopes = tuple(derivative(expression, jet) for jet in jets)
        self.linear = is_linear(expression)

    def value(self, points: Array, jets: Mapping[Order, Array]) -> Array:
        return finite_values((self.expression,), self._scope, self._label, points, jets)[0]

    def partials(self, points: Array, jets: Mapping[Order, Array]) -> dict[Order, Array]:
        """The derivative of the value with respect to each derivative of the unknown."""
        values = finite_values(self.slopes, self._scope, self._label, points, jets)
        return dict(zip(self.orders, values, strict=True))


def is_linear(expression: Expr) -> bool:
    """Whether it is affine in the unknown. The slopes cannot tell: that of where(u < 0, 0, 1) is zero."""
    parts = [part for part in expression.args if has(part, Jet)]
    if not parts:
        return True
    branches = isinstance(expression, where) and not has(expression.args[0], Jet)
    return bool(expression.is_Add or branches or (expression.is_Mul and len(parts) == 1)) and all(
        map(is_linear, parts)
    )


def finite_values(
    expressions: tuple[Expr, ...],
    scope: Scope,
    label: str,
    points: Array,
    jets: Mapping[Order, Array] | None = None,
    normals: Array | None = None,
) -> list[Array]:
    """Evaluate, and refuse data that are NaN or infinite. What the unknown's values cause is let through."""
    points = np.asarray(points, float)
    values = scope.values(expressions, points, jets, normals)
    for expression, value in zip(expressions, values, strict=True):
        bad = ~np.isfinite(value)
        if not bad.any():
            continue
        for part in _data(expression):
            (data,) = scope.values((part,), points[bad], None, None if normals is None else normals[bad])
            if not np.isfinite(data).all():
                i = np.argmin(np.isfinite(data))
                raise ProblemError(
                    f"In {label}: {as_text(part)} is {'NaN' if np.isnan(data[i]) else 'infinite'} at "
                    f"{scope.describe(points[bad][i])}. "
                    "Change the expression or the domain so that it is finite."
                )
    return values


def _data(expression: Expr) -> Iterator[Expr]:
    """The largest parts that do not involve the unknown."""
    if not has(expression, Jet):
        yield expression
    else:
        for part in expression.args:
            yield from _data(part)
