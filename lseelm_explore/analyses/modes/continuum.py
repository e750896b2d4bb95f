"""The continuous spectrum of an infinite line: values whose solutions do not die away, and are no modes."""

import numpy as np

from ...arrays import Array, Mask
from ...check.rates import exponents
from ...problem.model import Model
from ...problem.symbolic.calculus import derivative
from ...problem.symbolic.terms import Operator
from .start import natural_value

FAR_AWAY = 1e6  # spans, at which the coefficients are taken to have their limits
BARELY = 0.1  # a solution that decays by less than e to this power over a span is taken not to decay
DEEP = 0.02  # of the span: a well is only as deep as it is over this share, since it may have a pole


def _exponents(model: Model, name: str, x: Array, values: Array) -> Array:
    """For each point and value, the rates of the frozen equations' solutions, in units of the span."""
    scope, symbol, operators = model.scope, model.scope.leaf(name), list[Operator]()
    with np.errstate(all="ignore"):
        for each in model.cut.equations:
            here = scope.values(each.slopes, x)
            slopes = scope.values(tuple(derivative(slope, symbol) for slope in each.slopes), x)
            moved = (a + (values - scope.parameters[name]) * b for a, b in zip(here, slopes, strict=True))
            operators.append(dict(zip(each.terms, moved, strict=True)))
        return exponents(operators, 0, np.zeros(1))[0] * model.domain.sizes[0]


def unbound(model: Model, name: str, natural: float, values: Array) -> Mask:
    """Which values lie in the continuous spectrum. Only that of a real problem on a line is known."""
    found, trials = np.zeros(len(values), bool), np.r_[values, natural, -natural]
    for tail in () if model.complex or len(model.coordinates) > 1 else model.tails:
        far = np.full((len(trials), 1), tail.end + FAR_AWAY * (tail.end - tail.start))
        rates = _exponents(model, name, far, trials)
        slowest = np.abs(rates.real).min(axis=1)
        # Where the value has no say at infinity, a mode may settle as slowly as it likes.
        if np.abs(slowest[-1] - slowest[-2]) > BARELY or np.abs(rates[-2:].imag).max() > BARELY:
            found |= slowest[:-2] < BARELY
    return found


def below_wells(model: Model, name: str, target: complex) -> complex:
    """The target; or, if that is in the continuous spectrum, a value beyond all the bound states."""
    natural = natural_value(model, name)
    if not target.imag and unbound(model, name, natural, np.array([target]))[0]:
        x = model.domain.scatter(400)
        for value in (target + way * natural * 2.0**k for k in range(40) for way in (-1, 1)):
            rates = _exponents(model, name, x, np.full(len(x), value))
            if (np.abs(rates.real).min(axis=1) < BARELY).mean() < DEEP:
                return value
    return target
