"""Interval arithmetic: bounds on an expression over whole boxes, which no narrow feature can slip between."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from .evaluate import compiled
from .functions import Call, Outline

Interval = tuple[Any, Any]  # the least and the greatest value, as numbers or as arrays with one for each box
HUGE = 1e300  # stands for infinity, which would turn to NaN when multiplied by 0
SURVEYED = 1 / 64  # data are searched for features down to this δ of a tail, and only sampled beyond

# Functions that only rise or only fall, with the arguments for which they are defined.
_MONOTONE = {
    **dict.fromkeys(("exp", "tanh", "sinh", "atan", "asinh", "erf", "erfc", "floor", "delta"), (-HUGE, HUGE)),
    "softplus": (-HUGE, HUGE),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1, 1)),
    "log": (0, HUGE),
    "acosh": (1, HUGE),
}


def enclose(expressions: tuple[Expr, ...], known: Mapping[Symbol, Interval]) -> list[Interval]:
    """Bounds on each expression, given bounds on its symbols."""
    steps, outputs = compiled(expressions)
    results: list[Interval] = []
    with np.errstate(all="ignore"):
        for node, operation, operands in steps:
            low, high = _step(node, operation, [results[i] for i in operands]) if operation else known[node]
            results.append((np.fmin(np.fmax(low, -HUGE), HUGE), np.fmax(np.fmin(high, HUGE), -HUGE)))
    return [results[i] for i in outputs]


def size_of(a: Interval) -> Interval:
    """Bounds on the absolute value."""
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _step(node: Expr, operation: Callable[..., Any], parts: list[Interval]) -> Interval:
    if not parts:
        return operation(), operation()
    if node.is_Add:
        return sum(low for low, _ in parts), sum(high for _, high in parts)
    if node.is_Mul:
        return reduce(_times, parts)
    if node.is_Pow:
        return _power(*parts)
    assert isinstance(node, Call)
    name, a = type(node).__name__, parts[0]
    if isinstance(node, Outline):
        return node.curve.offsets(*parts)
    if name == "interp":
        return a
    if name == "nearness":
        return operation(a[0], SURVEYED), operation(a[1], SURVEYED)
    if name in ("column", "paces", "rank"):
        return operation(*(low for low, _ in parts)), operation(*(high for _, high in parts))
    if name == "entry":
        entries, many = parts[1][0], a[1] - a[0] > 1
        low, high = _hull(*(operation(np.clip(end, -1, len(entries)), entries) for end in a))
        return np.where(many, entries.min(), low), np.where(many, entries.max(), high)
    if name in _MONOTONE:
        return _hull(*(operation(np.clip(end, *_MONOTONE[name])) for end in a))
    if name in ("abs", "cosh"):
        return _hull(*map(operation, size_of(a)))
    if name in ("sin", "cos"):
        return _cosine(a if name == "cos" else (a[0] - np.pi / 2, a[1] - np.pi / 2))
    if name == "tan":
        pole = np.floor(a[0] / np.pi + 0.5) != np.floor(a[1] / np.pi + 0.5)
        return np.where(pole, -HUGE, np.tan(a[0])), np.where(pole, HUGE, np.tan(a[1]))
    if name in ("less", "less_equal"):
        return 1.0 * (a[1] <= parts[1][0]) * (a[0] < parts[1][1]), 1.0 * (a[0] < parts[1][1])
    if name in ("both", "either"):
        return 1.0 * operation(a[0], parts[1][0]), 1.0 * operation(a[1], parts[1][1])
    if name == "where":
        return _hull(*(np.where(test, yes, no) for test in a for yes, no in zip(*parts[1:], strict=True)))
    if name == "atan2":
        (y0, y1), (x0, x1) = parts
        low, high = _hull(*(np.arctan2(y, x) for y in (y0, y1) for x in (x0, x1)))
        cut = (y0 < 0) & (y1 > 0) & (x0 < 0)
        return np.where(cut, -np.pi, low), np.where(cut, np.pi, high)
    # Bessel and gamma functions are sampled. Boxes are split until their arguments vary little.
    return _hull(*(operation(*(low + t * (high - low) for low, high in parts)) for t in np.linspace(0, 1, 9)))


def _hull(*values: Any) -> Interval:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _times(a: Interval, b: Interval) -> Interval:
    low, high = _hull(*(x * y for x in a for y in b))
    return np.clip(low, -HUGE, HUGE), np.clip(high, -HUGE, HUGE)


def _power(base: Interval, exponent: Interval) -> Interval:
    p = exponent[0]
    if np.ndim(p) or p != np.round(p):
        return _hull(*(np.maximum(b, 0) ** e for b in base for e in exponent))
    if p % 2 == 0:
        return _hull(*(b**p for b in size_of(base)))
    low, high = _hull(*(b**p for b in base))
    pole = (p < 0) & (base[0] <= 0) & (base[1] >= 0)
    return np.where(pole & (base[0] < 0), -HUGE, low), np.where(pole & (base[1] > 0), HUGE, high)


def _cosine(a: Interval) -> Interval:
    low, high = _hull(np.cos(a[0]), np.cos(a[1]))
    crest, trough = (np.floor((a[1] - at) / (2 * np.pi)) >= (a[0] - at) / (2 * np.pi) for at in (0, np.pi))
    return np.where(trough, -1, low), np.where(crest, 1, high)
