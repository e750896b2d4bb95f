"""The chain rule over SymPy trees.

`sympy.diff` would do, but for two things: it writes (x^p)' as p*x^p/x, which is NaN at 0, and it remembers
nothing, while a slider asks for the same derivatives at every move.
"""

from collections.abc import Mapping
from functools import lru_cache

from sympy import Add, Expr, Mul, Symbol

from ... import limits
from ...errors import ProblemError
from .complex import conjugate, imaginary, modulus, phase, real
from .functions import ONE, ZERO, log, slope, where
from .symbols import Coordinate, Derived, Supplied, Unknown, extent, has, leaves

NORMAL = -1  # in place of an axis, the outward normal


def bounded(expression: Expr) -> Expr:
    """The expression itself, unless it has outgrown the limits."""
    size, depth = extent(expression)
    if size > limits.TERMS or depth > limits.DEPTH:
        raise ProblemError(
            f"Written out, with its parameters and derivatives, the expression passes the limit of "
            f"{limits.TERMS} operations or {limits.DEPTH} levels. Simplify it."
        )
    return expression


@lru_cache(maxsize=20_000)
def derivative(expression: Expr, variable: Symbol, axis: int | None = None) -> Expr:
    """The partial derivative; or, given the axis of a coordinate, the total one, in which u turns to u_x."""
    if expression == variable:
        return ONE
    if variable not in leaves(expression) and (
        axis is None or not has(expression, Unknown, Supplied, Derived)
    ):
        return ZERO
    if isinstance(expression, Unknown) and axis is not None:
        order = tuple(k + (i == axis) for i, k in enumerate(expression.order))
        return expression.but(order=order, normal=expression.normal + (axis == NORMAL))
    if isinstance(expression, Supplied | Derived) and isinstance(variable, Coordinate):
        kind = "is a Python function" if isinstance(expression, Supplied) else "is worked out from `exact`"
        raise ProblemError(
            f"The derivative of '{expression.name}' is needed, but '{expression.name}' {kind}. "
            "Give it as text, or give its derivative as another parameter."
        )
    parts = expression.args
    if isinstance(expression, where):
        a, b = (derivative(part, variable, axis) for part in parts[1:])
        return a if a == b else where(parts[0], a, b)
    inner = [derivative(part, variable, axis) for part in parts]
    if isinstance(expression, real | imaginary | conjugate):
        return inner[0] and expression.func(inner[0])
    if isinstance(expression, modulus):
        return real(conjugate(parts[0]) * inner[0]) / expression
    if isinstance(expression, phase):
        return imaginary(inner[0] / parts[0])
    return bounded(Add(*(_outer(expression, i) * d for i, d in enumerate(inner) if d != 0)))


def _outer(expression: Expr, index: int) -> Expr:
    parts = expression.args
    if expression.is_Add:
        return ONE
    if expression.is_Mul:
        if len(parts) * extent(expression)[0] > 4 * limits.TERMS:  # every factor's rule repeats the others
            raise ProblemError("The product has too many factors to differentiate. Simplify it.")
        return Mul(*parts[:index], *parts[index + 1 :])
    if expression.is_Pow:
        base, power = parts
        return expression * log(base) if index else power * base ** (power - 1)
    rule = slope(expression, index)
    if rule is None:
        raise ProblemError(f"The order of {type(expression).__name__} must be a constant.")
    return rule


def substitute(expression: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Put expressions in place of symbols."""
    return bounded(expression.xreplace(values)) if leaves(expression) & values.keys() else expression
