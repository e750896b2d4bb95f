"""What must match across a seam, read from the equation as it is written.

Whatever stands under a derivative may not jump, or its derivative would be a spike that nothing balances.
So (k*u')' = 1 matches u and the flux k*u', while k*u'' = 1 matches u and the slope. Spikes of one order can
balance each other, so the jumps that stand under the same number of derivatives are summed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sympy import Expr, Integer, Symbol

from ..arrays import Array
from ..errors import ProblemError
from .survey.sources import MISUSED, separated
from .symbolic.calculus import derivative
from .symbolic.form import Form
from .symbolic.functions import ONE, ZERO, along, delta, step
from .symbolic.scope import Scope
from .symbolic.symbols import Unknown, has, leaves, outermost, varies
from .symbolic.terms import Jet, Term

Match = tuple[dict[Term, Array], dict[Term, Array], Array]  # an operator on each side, and their sum


class AsWritten(Scope):
    """A scope in which a derivative is noted, and not carried out."""

    def along(self, expression: Expr, axis: int) -> Expr:
        return along(expression, Integer(axis)) if varies(expression) else ZERO


class _Spike(NamedTuple):
    """factor × (the jump in `inner`) × the normal's components along the axes of the derivatives over it."""

    factor: Form
    inner: Form
    axes: tuple[int, ...]


class Matching:
    """The rows that join two sides of a seam, for equations that were read in an `AsWritten` scope."""

    def __init__(self, written: Sequence[Expr], scope: Scope) -> None:
        self._scope = scope
        self._spikes = [
            (i, spike)
            for i, equation in enumerate(written)
            for spike in self._find(separated(equation)[0].replace(delta, self._as_derivative), ONE, ())
        ]
        self.terms = sorted({term for _, spike in self._spikes for form in spike[:2] for term in form.terms})

    def _as_derivative(self, argument: Expr) -> Expr:
        axes = [i for i, axis in enumerate(self._scope.axes) if axis in leaves(argument)]
        if len(axes) != 1 or has(argument, Unknown):
            raise ProblemError(MISUSED)
        return along(step(argument), Integer(axes[0])) / derivative(argument, self._scope.axes[axes[0]])

    def _find(self, expression: Expr, outer: Expr, axes: tuple[int, ...]) -> Iterator[_Spike]:
        nodes = dict.fromkeys(outermost(expression, lambda part: isinstance(part, along)))
        names = {node: Symbol(f"along {i}") for i, node in enumerate(nodes)}
        values = {name: self._carried_out(node) for node, name in names.items()}
        for node, name in names.items():
            slope = derivative(expression.xreplace(names), name)
            sources = [names[each] for each in names if not has(each, Unknown) and values[names[each]] == 0]
            if name in sources and leaves(slope) & set(sources):
                raise ProblemError(MISUSED)
            inner, factor, under = node.args[0], outer * slope.xreplace(values), (*axes, int(node.args[1]))
            forms = (Form(each, self._scope, "the equation") for each in (factor, self._carried_out(inner)))
            yield _Spike(next(forms), next(forms), under)
            yield from self._find(inner, factor, under)

    def _carried_out(self, expression: Expr) -> Expr:
        return expression.replace(along, lambda a, axis: derivative(a, self._scope.axes[axis], int(axis)))

    def rows(self, sides: tuple[Array, Array], normals: Array, jets: tuple[Jet, Jet]) -> list[Match]:
        """The matches, linearised about these jets. `sides` holds the points, moved just into each side."""
        matches: dict[tuple[int, int], Match] = {}
        for equation, (factor, inner, axes) in self._spikes:
            share = normals[:, axes].prod(axis=1)
            if not share.any():
                continue
            first, second, data = matches.setdefault((equation, len(axes)), ({}, {}, np.zeros(len(normals))))
            jump = inner.value(sides[1], jets[1]) - inner.value(sides[0], jets[0])
            weight = share * (factor.value(sides[0], jets[0]) + factor.value(sides[1], jets[1])) / 2
            data -= weight * jump
            for operator, sign, x, jet in zip((first, second), (-1, 1), sides, jets, strict=True):
                parts = [(inner, sign * weight)]
                parts += [] if inner.terms else [(factor, share * jump / 2)]  # as in delta(x - a)*u
                for form, scale in parts:
                    for term, slope in form.partials(x, jet).items():
                        operator[term] = operator.get(term, 0) + scale * slope
                        data += scale * slope * jet[term]
        return [match for match in matches.values() if match[0]]
