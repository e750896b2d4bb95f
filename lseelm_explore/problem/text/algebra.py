"""Arithmetic on what the parser builds: scalars, and the vectors that grad makes and div takes.

Each operation checks its result, so that no text can set off a long computation. The parser adds the
position to these messages.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeAlias

import sympy
from sympy import Add, Expr, Mul

from ... import limits
from ...errors import ProblemError
from ..symbolic.calculus import NORMAL, bounded, derivative, substitute
from ..symbolic.complex import modulus
from ..symbolic.evaluate import evaluate
from ..symbolic.functions import (
    HALF,
    NODES,
    ONE,
    ZERO,
    absolute,
    column,
    entry,
    exp,
    floor,
    interp,
    less,
    rank,
    where,
)
from ..symbolic.scope import Scope, Site
from ..symbolic.symbols import Normal, leaves, unknowns_in, varies

Value: TypeAlias = Expr | tuple[Expr, ...]
E = exp(ONE)


def scalar(value: Value) -> Expr:
    if isinstance(value, tuple):
        raise ProblemError("this is a vector, where a number is needed. Use div(...) or dot(a, b).")
    return value


def checked(expression: Expr) -> Expr:
    if expression.is_Rational and max(abs(expression.p), expression.q) > 2**64:
        expression = expression.evalf()  # exact fractions can grow without end
    bounded(expression)
    constant = expression.as_coeff_Mul()[0] if leaves(expression) else expression
    if constant.is_Rational:
        finite = max(abs(constant.p), constant.q).bit_length() < 1024
    else:
        finite = math.isfinite(evaluate((constant,), {})[0])
    if not finite:
        raise ProblemError(
            "this is complex. Write it with I, the imaginary unit, as in 2*I for sqrt(-4)."
            if constant.has(sympy.I) or (constant.is_Pow and constant.base.is_negative)
            else "this is not a finite real number (the largest is about 1e308)."
        )
    return expression


def numeral(text: str) -> Expr:
    if text.isdigit() and len(text) < 16:
        return sympy.Integer(int(text))
    if not math.isfinite(value := float(text)):
        raise ProblemError("this number is too large (the largest is about 1e308).")
    return sympy.Float(value) if value else sympy.S.Zero


def add(terms: list[Value]) -> Value:
    if not any(isinstance(term, tuple) for term in terms):
        return checked(Add(*terms))
    if len({len(term) if isinstance(term, tuple) else 0 for term in terms}) > 1:
        raise ProblemError("a vector can be added only to a vector of the same length.")
    return tuple(checked(Add(*parts)) for parts in zip(*terms, strict=True))


def multiply(factors: list[Value]) -> Value:
    """The product; of two vectors, their dot product."""
    vectors = [factor for factor in factors if isinstance(factor, tuple)]
    scale = checked(Mul(*(factor for factor in factors if not isinstance(factor, tuple))))
    if not vectors:
        return scale
    if len(vectors) == 1:
        return tuple(checked(scale * part) for part in vectors[0])
    if len(vectors) > 2 or len(vectors[0]) != len(vectors[1]):
        raise ProblemError("a dot product takes two vectors of the same length.")
    return checked(scale * Add(*(a * b for a, b in zip(*vectors, strict=True))))


def power(base: Value, exponent: Value) -> Expr:
    if isinstance(base, tuple) and exponent == 2:
        return scalar(multiply([base, base]))
    base, exponent = scalar(base), scalar(exponent)
    if base == E:
        return checked(exp(exponent))
    if not leaves(exponent) and abs(evaluate((exponent,), {})[0]) > limits.POWER:
        raise ProblemError(f"the exponent is beyond the limit of {limits.POWER}.")
    if exponent.is_Rational and exponent.q > 12:  # SymPy would search for exact roots
        exponent = sympy.Float(exponent)
    if base.is_Number and base.is_zero and exponent.is_Number and exponent < 0:
        raise ProblemError("this divides by zero.")
    return checked(base**exponent)


def apply(function: Callable[..., Expr], arguments: list[Value]) -> Expr:
    return checked(function(*map(scalar, arguments)))


def table(argument: Value, places: Value, values: Value, number: Callable[[Expr], float]) -> Expr:
    """Straight lines through readings, level beyond the first and the last."""
    if not (isinstance(places, tuple) and isinstance(values, tuple)):
        raise ProblemError(
            "interp takes two lists of two numbers or more, as in interp(t, [0, 1], [25, 30])."
        )
    if len(places) != len(values):
        raise ProblemError(
            f"the table has {len(places)} places and {len(values)} values. Give as many of each."
        )
    if len(places) > limits.TABLE:
        raise ProblemError(f"the table has more readings than the limit of {limits.TABLE}.")
    if any(map(varies, (*places, *values))):
        raise ProblemError("the table's entries must be numbers, or numeric parameters.")
    for i, (before, after) in enumerate(pairwise(float(p) if p.is_Number else number(p) for p in places), 2):
        if not after > before:
            raise ProblemError(
                f"the table is not in increasing order: place {i} is {after:.10g}, after {before:.10g}. "
                "Sort the readings, and give each place once."
            )
    at = rank(scalar(argument), column(*places))
    before, after = (entry(floor(at) + step, column(*values)) for step in (0, 1))
    return bounded(interp(before + (after - before) * (at - floor(at)), argument))


def magnitude(scope: Scope, value: Value) -> Expr:
    if not isinstance(value, tuple):
        return checked(absolute(value) if scope.split(value)[1] == 0 else modulus(value))
    sizes = tuple(part if scope.split(part)[1] == 0 else modulus(part) for part in value)
    return power(multiply([sizes, sizes]), HALF)


def part(scope: Scope, name: str, value: Value) -> Expr:
    """re, im, conj or arg. Of a real value, each is something plainer."""
    if scope.split(value := scalar(value))[1] != 0:
        return checked(NODES[name](value))
    return {"im": ZERO, "arg": where(less(value, ZERO), sympy.pi, ZERO)}.get(name, value)


def normal(scope: Scope, per_step: bool = False) -> tuple[Expr, ...]:
    """The outward unit normal; or, `per_step`, how fast each coordinate changes along it."""
    drawn, scales = [Normal(scope.coordinates[axis]) for axis in scope.space], scope.metric.scales
    if all(scale == 1 for scale in scales):
        return tuple(drawn)

    def divided(power: int) -> list[Expr]:  # on the axis an angle's scale is 0, but so is its component
        return [
            where(less(ZERO, absolute(n)), n / h**power, ZERO) for n, h in zip(drawn, scales, strict=True)
        ]

    length = Add(*(part**2 for part in divided(1))) ** HALF
    return tuple(part / length for part in divided(1 + per_step))


def differentiate(scope: Scope, value: Value, axis: int | None) -> Expr:
    """The derivative along an axis, or along the outward normal if the axis is None."""
    value = scalar(value)
    if axis is not None:
        result = scope.along(value, axis)
    else:
        terms = [derivative(value, sympy.Symbol("n"), NORMAL)]
        for n, i in zip(normal(scope, per_step=True), scope.space, strict=True):
            scope.along(value, i)  # notes what is differentiated, and refuses a Python function
            terms.append(n * derivative(value, scope.axes[i]))
        result = Add(*terms)
    if any(sum(jet.order) + jet.normal > limits.ORDER for jet in unknowns_in(result)):
        raise ProblemError(f"derivatives go up to order {limits.ORDER}.")
    return bounded(result)


def along_axes(scope: Scope, expression: Expr) -> Expr:
    """The expression, with each u_n written out in derivatives along the axes."""
    values = {}
    for jet in (jet for jet in unknowns_in(expression) if jet.normal):
        value: Expr = jet.but(normal=0)
        for _ in range(jet.normal):
            pairs = zip(normal(scope, per_step=True), scope.space, strict=True)
            value = Add(*(n * derivative(value, scope.axes[axis], axis) for n, axis in pairs))
        values[jet] = value
    return substitute(expression, values)


def with_exact(scope: Scope, value: Value, exact: Sequence[Expr], sites: Sequence[Site] = ()) -> Value:
    """The same expression, with the exact solution in place of the unknowns."""
    if isinstance(value, tuple):
        return tuple(with_exact(scope, part, exact) for part in value)
    value, known = along_axes(scope, value), {}
    for jet in unknowns_in(value):
        site = sites[jet.site - 1] if jet.site else ()
        moved = {scope.axes[i]: sympy.Float(c) for i, c in enumerate(site) if c is not None}
        known[jet] = substitute(scope.differentiate(exact[jet.term.unknown], jet.order), moved)
    return substitute(value, known)


def grad(scope: Scope, value: Value) -> tuple[Expr, ...]:
    if not scope.space:
        raise ProblemError("laplace, grad and div act on space, and this domain has none.")
    scope.vectors = True
    return tuple(
        differentiate(scope, value, i) / h for i, h in zip(scope.space, scope.metric.scales, strict=True)
    )


def div(scope: Scope, value: Value) -> Expr:
    parts = value if isinstance(value, tuple) else (value,)
    if len(parts) != len(scope.space):
        raise ProblemError(f"div takes a vector of {len(scope.space)} components, as in div(k*grad(u)).")
    scope.vectors, volume, terms = True, scope.metric.volume, []
    for part, axis, scale in zip(parts, scope.space, scope.metric.scales, strict=True):
        widening = derivative(volume / scale, scope.axes[axis]) / volume
        terms += [differentiate(scope, part, axis) / scale, part * widening]
    return bounded(Add(*terms))


def laplace(scope: Scope, value: Value) -> Expr:
    return div(scope, grad(scope, value))
