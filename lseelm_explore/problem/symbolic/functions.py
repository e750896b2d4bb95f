"""The functions that text may call, as SymPy nodes that never rewrite themselves.

SymPy's own would: exp(1000*x - 1000.0) becomes 5e-435*exp(1000*x), which is 0 times infinity in floating
point. So SymPy supplies sums, products, powers and each function's derivative, and these nodes stay as typed.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, ClassVar

import numpy as np
import sympy
from scipy import special
from sympy import Expr

from ... import limits
from ...arrays import Array
from ...errors import ProblemError
from ...geometry.curves import Curve


class Call(Expr):
    """A function applied to its arguments. Each function is a subclass, named as SymPy names it."""

    is_commutative = True
    is_number = False
    arity: ClassVar[int]
    numeric: ClassVar[Callable[..., Any]]
    rule: ClassVar[Callable[..., Expr | None] | None] = None  # its slope, from its arguments and an index


class Outline(Call):
    """A function of x and y that is negative inside a closed curve, and positive outside."""

    curve: ClassVar[Curve]

    @staticmethod
    @lru_cache(maxsize=limits.SHAPES)
    def of(curve: Curve) -> type["Outline"]:
        return type("outline", (Outline,), {"curve": curve, "numeric": staticmethod(curve.offset)})


def _rank(z: Any, places: Array) -> Any:
    """Where z lies among a table's places: 0 at the first, 1.5 halfway from the second to the third.

    Past either end it moves by a half more, so that it is whole at the places only.
    """
    span, count = places[-1] - places[0], len(places)
    padded = np.r_[places[0] - span, places, places[-1] + span]
    return np.interp(np.real(z), padded, np.r_[-0.5, np.arange(count), count - 0.5])


def _paces(places: Array) -> Array:
    """The rank's slope before the first place, between each two, and after the last."""
    beyond = 0.5 / (places[-1] - places[0])
    return np.r_[beyond, 1 / np.diff(places), beyond]


_BESSEL = {"besselj": "jv", "bessely": "yv", "besseli": "iv", "besselk": "kv"}
_NUMERIC: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log")},
    **{f"a{name}": (1, getattr(np, f"arc{name}")) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: (1, getattr(special, name)) for name in ("erf", "erfc", "gamma")},
    **{name: (2, getattr(special, scipy_name)) for name, scipy_name in _BESSEL.items()},
    "polygamma": (2, special.polygamma),
    "atan2": (2, np.arctan2),
    "abs": (1, np.abs),
    "modulus": (1, np.abs),  # the same of a complex argument, where it has another slope
    "re": (1, np.real),
    "im": (1, np.imag),
    "conj": (1, np.conj),
    "arg": (1, np.angle),
    "softplus": (1, partial(np.logaddexp, 0)),
    "nearness": (2, np.maximum),  # the δ of a tail, and the least that it is allowed to be
    "floor": (1, np.floor),
    "delta": (1, lambda a: 0 * a),  # away from its spike, which is a jump on a seam
    "along": (2, lambda a, axis: np.nan * a),  # a derivative that is left as it was written
    "interp": (2, lambda pieces, argument: pieces),  # a table: its straight pieces, and what it is read at
    "column": (0, lambda *entries: np.real(entries)),  # a table's places or values, however many
    "entry": (2, lambda i, column: column.take(np.asarray(i).astype(int), mode="clip")),
    "rank": (2, _rank),
    "paces": (1, _paces),
    "integral": (1, lambda a: np.nan * a),  # a condition takes it apart, and sums it over a rule
    "where": (3, np.where),
    "less": (2, np.less),
    "less_equal": (2, np.less_equal),
    "both": (2, np.logical_and),
    "either": (2, np.logical_or),
}
NODES: dict[str, type[Call]] = {
    name: type(name, (Call,), {"arity": arity, "numeric": staticmethod(numeric)})
    for name, (arity, numeric) in _NUMERIC.items()
}
where, less, less_equal, both, either = (NODES[n] for n in ("where", "less", "less_equal", "both", "either"))
exp, log, floor, absolute, nearness = (NODES[n] for n in ("exp", "log", "floor", "abs", "nearness"))
delta, along, interp, integral = (NODES[n] for n in ("delta", "along", "interp", "integral"))
column, entry, rank, paces = (NODES[n] for n in ("column", "entry", "rank", "paces"))
ZERO, ONE, HALF = sympy.S.Zero, sympy.S.One, sympy.S.Half


def _sign(a: Expr) -> Expr:
    return where(less(a, ZERO), -ONE, where(less(ZERO, a), ONE, ZERO))


def step(a: Expr) -> Expr:
    return where(less(a, ZERO), ZERO, ONE)


def _sigmoid(a: Expr) -> Expr:
    return (1 + NODES["tanh"](a / 2)) / 2


TABLE_PARTS = ("interp", "column", "entry", "rank", "paces")
_TESTS = ("where", "less", "less_equal", "both", "either")
_INTERNAL = (*_TESTS, "modulus", "nearness", "polygamma", "along", "integral", *TABLE_PARTS)
# What text may call: name -> (number of arguments, how to build it).
FUNCTIONS: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{name: (node.arity, node) for name, node in NODES.items() if name not in _INTERNAL},
    **{f"arc{n}": (1, NODES[f"a{n}"]) for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "arctan2": (2, NODES["atan2"]),
    "ln": (1, log),
    "log10": (1, lambda a: log(a) / log(sympy.Integer(10))),
    "log2": (1, lambda a: log(a) / log(sympy.Integer(2))),
    "sqrt": (1, lambda a: a**HALF),
    "hypot": (2, lambda a, b: (a**2 + b**2) ** HALF),
    "sec": (1, lambda a: 1 / NODES["cos"](a)),
    "csc": (1, lambda a: 1 / NODES["sin"](a)),
    "cot": (1, lambda a: 1 / NODES["tan"](a)),
    "sech": (1, lambda a: 1 / NODES["cosh"](a)),
    "coth": (1, lambda a: 1 / NODES["tanh"](a)),
    "sign": (1, _sign),
    "heaviside": (1, step),
    "sigmoid": (1, _sigmoid),
    "relu": (1, lambda a: where(less(a, ZERO), ZERO, a)),
    "min": (2, lambda a, b: where(less(a, b), a, b)),
    "max": (2, lambda a, b: where(less(a, b), b, a)),
    "mod": (2, lambda a, b: a - b * floor(a / b)),
}


def slope(call: Call, index: int) -> Expr | None:
    """The derivative of a call with respect to one argument, away from jumps; None if there is no formula."""
    if call.rule:
        return call.rule(call.args, index)
    if isinstance(call, absolute):
        return _sign(call.args[0])
    if isinstance(call, NODES["softplus"]):
        return _sigmoid(call.args[0])
    if isinstance(call, (floor, delta, entry)):
        return ZERO
    if isinstance(call, rank):
        return entry(floor(call) + 1, paces(call.args[1]))
    if isinstance(call, interp | nearness):
        return ZERO if index else ONE
    if isinstance(call, integral):
        raise ProblemError("an integral cannot be differentiated. Put the derivative inside it.")
    if isinstance(call, NODES["cosh"]):  # as sinh, a narrow sech's slope would be infinity over infinity
        return call * NODES["tanh"](call.args[0])
    slots, rule = _rule(type(call).__name__, index)
    return None if rule is None else _adopt(rule, dict(zip(slots, call.args, strict=True)))


@cache
def _rule(name: str, index: int) -> tuple[tuple[Expr, ...], Expr | None]:
    slots = sympy.symbols(f"z:{NODES[name].arity}")
    try:
        return slots, getattr(sympy, name)(*slots).fdiff(index + 1)
    except sympy.core.function.ArgumentIndexError:  # the order of a Bessel function
        return slots, None


def _adopt(rule: Expr, arguments: dict[Expr, Expr]) -> Expr:
    """Fill in one of SymPy's rules, with our nodes in place of its functions."""
    if not rule.args:
        return arguments.get(rule, rule)
    return NODES.get(type(rule).__name__, rule.func)(*(_adopt(part, arguments) for part in rule.args))
