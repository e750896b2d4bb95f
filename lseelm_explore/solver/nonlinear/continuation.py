"""Continuation: reach a hard nonlinear equation from an easy linear one, in stages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ...arrays import Array
from ...problem.model import Model
from ...problem.symbolic.form import Form, tangent
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import Jet, Operator, Term
from ..basis.frame import middle
from ..points import constrained


@dataclass(frozen=True, eq=False)
class Blend:
    """At each point, a share of the equation, and for the rest its highest derivatives alone."""

    equation: Form
    leading: Operator
    share: Array | float

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.equation.terms

    def value(self, x: Array, jet: Jet) -> Array:
        easy = sum(c * jet[term] for term, c in self.leading.items())
        return self.share * self.equation.value(x, jet) + (1 - self.share) * easy

    def partials(self, x: Array, jet: Jet) -> Operator:
        slopes = self.equation.partials(x, jet)
        return {k: self.share * c + (1 - self.share) * self.leading.get(k, 0) for k, c in slopes.items()}

    def linearised(self, x: Array, jet: Jet) -> Rows:
        return tangent(x, jet, self.value(x, jet), self.partials(x, jet), self.equation.number)


def stages(model: Model, x: Array, start: Jet, count: int) -> Iterator[tuple[Blend, ...]]:
    """For each stage, what stands in for each equation."""
    equations = model.equations if count else ()
    return zip(*(_stages(model, each, x, start, count) for each in equations), strict=True)


def _stages(model: Model, equation: Form, x: Array, start: Jet, count: int) -> Iterator[Blend]:
    """An initial value problem is switched on from its start onwards; any other, everywhere by degrees."""
    time, slopes = model.time, equation.partials(x, start)
    if x.shape[1] == 1:
        time = 0 if all(middle(patch)[1][0] < 0 for patch in constrained(model)) else None
    in_time = {k: 0 if time is None else k.order[time] for k in slopes}
    in_space = {k: sum(k.order) - in_time[k] for k in slopes}
    leading = {
        k: c for k, c in slopes.items() if any(0 < n[k] == max(n.values()) for n in (in_time, in_space))
    }
    for stage in np.arange(1, count + 1) / count:
        if time is None:
            yield Blend(equation, leading, (stage * count / (count + 1)) ** 3)
        else:
            low, high = model.domain.bounds[time]
            yield Blend(equation, leading, expit(4 * count * (stage - (x[:, time] - low) / (high - low))))
