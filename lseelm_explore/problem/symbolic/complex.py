"""The real and imaginary parts of an expression, each as an expression of real things.

A complex problem is solved as the real system of those parts. With n unknowns, the real part of unknown j
keeps the number j, and its imaginary part is unknown j + n.
"""

from functools import cache, lru_cache, partial, reduce
from typing import Any

import numpy as np
from sympy import Add, Expr

from ...errors import ProblemError
from .functions import HALF, NODES, ONE, ZERO, Call, absolute, exp, less, log, slope, where
from .symbols import ComplexConstant, Constant, I, Imaginary, Unknown, has

Pair = tuple[Expr, Expr]
real, imaginary, conjugate, modulus, phase = (NODES[n] for n in ("re", "im", "conj", "modulus", "arg"))
cos, sin, atan2 = (NODES[name] for name in ("cos", "sin", "atan2"))

# The nodes that are linear in some of their arguments, with those arguments. The others must be real.
_LINEAR = {
    **dict.fromkeys(("along", "integral", "interp"), slice(0, 1)),
    **dict.fromkeys(("where", "entry"), slice(1, None)),
    "column": slice(None),
}
_ANALYTIC = {"erf", "erfc", "gamma", "besselj", "bessely", "besseli", "besselk"} | {
    prefix + name for prefix in ("", "a") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}


def imaginary_name(name: str) -> str:
    """What the imaginary part of an unknown or a parameter is called. No name of the user's can be it."""
    return f"im({name})"


@lru_cache(maxsize=20_000)
def split(expression: Expr, n: int) -> Pair:
    """The two parts. `n` is the number of unknowns if they are complex, and 0 if they are real."""
    if not (has(expression, Imaginary) or (n and has(expression, Unknown))):
        return expression, ZERO
    if isinstance(expression, Unknown):
        return expression, expression.but(unknown=expression.term.unknown + n)
    if isinstance(expression, ComplexConstant):
        return Constant(expression.name), Constant(imaginary_name(expression.name))
    if expression == I:
        return ZERO, ONE
    pairs = [split(each, n) for each in expression.args]
    if expression.is_Add:
        return Add(*(a for a, _ in pairs)), Add(*(b for _, b in pairs))
    if expression.is_Mul:
        return reduce(_times, pairs)
    if not expression.is_Pow:
        return _call(expression, pairs)
    if isinstance(expression.base, modulus) and pairs[1][1] == 0:
        return _size(split(expression.base.args[0], n), pairs[1][0]), ZERO
    return _power(*pairs)


def _times(p: Pair, q: Pair) -> Pair:
    return p[0] * q[0] - p[1] * q[1], p[0] * q[1] + p[1] * q[0]


def _size(z: Pair, power: Expr) -> Expr:
    """A power of the modulus. Its slope at zero is taken as 0, so that Gauss-Newton can start there."""
    square = z[0] ** 2 + z[1] ** 2
    if has(square, Unknown) and power.is_Number and 0 < power < 2:
        return where(less(ZERO, square), square ** (power / 2), ZERO)
    return square ** (power / 2)


def _exp(z: Pair) -> Pair:
    size = ONE if z[0] == 0 else exp(z[0])
    return size * cos(z[1]), size * sin(z[1])


def _log(z: Pair) -> Pair:
    return HALF * log(_size(z, 2 * ONE)), atan2(z[1], z[0])


def _power(z: Pair, power: Pair) -> Pair:
    p = power[0]
    if power[1] != 0:
        return _exp(_times(power, (log(z[0]), ZERO) if z[1] == 0 else _log(z)))
    if z[1] == 0:
        return z[0] ** p, ZERO
    if not (p.is_Integer and abs(p) <= 4):  # written out, a higher power would be long
        return _times((_size(z, p), ZERO), _exp((ZERO, p * atan2(z[1], z[0]))))
    factor = z if p > 0 else _times((z[0], -z[1]), (_size(z, -2 * ONE), ZERO))
    return reduce(_times, [factor] * abs(int(p)))


def _call(call: Expr, pairs: list[Pair]) -> Pair:
    name, (a, b) = type(call).__name__, pairs[-1]
    first, second = ([pair[i] for pair in pairs] for i in (0, 1))
    if isinstance(call, real | imaginary | conjugate):
        return {"re": (a, ZERO), "im": (b, ZERO), "conj": (a, -b)}[name]
    if isinstance(call, modulus | absolute | phase):
        return atan2(b, a) if name == "arg" else absolute(a) if b == 0 else _size((a, b), ONE), ZERO
    if all(part == 0 for part in second):
        return call.func(*first), ZERO
    if name in ("exp", "log"):
        return (_exp if name == "exp" else _log)((a, b))
    mixed, linear = list(first), _LINEAR.get(name, slice(-1, None) if name in _ANALYTIC else slice(0))
    mixed[linear], second[linear] = second[linear], []
    if any(part != 0 for part in second):
        what = "a comparison, min, max or sign" if name.startswith("less") else name
        raise ProblemError(
            f"A complex value cannot stand in {what}. Take re(...), im(...) or abs(...) of it."
        )
    if name in _LINEAR:
        return call.func(*first), call.func(*mixed)
    return _part_of(name, 0)(*first, b), _part_of(name, 1)(*first, b)


@cache
def _part_of(name: str, part: int) -> type[Call]:
    """A node for one part of an analytic function, whose last two arguments are the parts of its own."""

    def numeric(*arguments: Any) -> Any:
        *order, a, b = arguments
        return (np.real, np.imag)[part](NODES[name].numeric(*order, a + 1j * b))

    members = {"numeric": staticmethod(numeric), "rule": staticmethod(partial(_slope, name, part))}
    return type(f"{('re', 'im')[part]}_{name}", (Call,), members)


def _slope(name: str, part: int, arguments: tuple[Expr, ...], index: int) -> Expr | None:
    *order, a, b = arguments
    rule = slope(NODES[name](*order, a + I * b), min(index, len(order)))
    return None if rule is None else split(rule * I if index > len(order) else rule, 0)[part]
