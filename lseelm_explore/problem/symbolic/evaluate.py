"""Expressions to NumPy: a tree becomes a list of steps, in which a shared part is computed once."""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from .functions import Call, column

Step = tuple[Expr, Callable[..., Any] | None, tuple[int, ...]]  # a node, its operation, its operands' steps
HELD = 4_000_000  # the most intermediate numbers held at once


def evaluate(expressions: tuple[Expr, ...], values: Mapping[Symbol, Any]) -> list[Any]:
    """Each expression's value, a scalar or an array. NaN and infinity come back silently."""
    steps, outputs = compiled(expressions)
    results: list[Any] = []
    with np.errstate(all="ignore"):
        for node, operation, operands in steps:
            results.append(operation(*(results[i] for i in operands)) if operation else values[node])
    return [results[i] for i in outputs]


def batches(expressions: tuple[Expr, ...], count: int) -> list[slice]:
    """Runs of points that are short enough for every step's result to be held."""
    length = max(100, HELD // max(1, len(compiled(expressions)[0])))
    return [slice(start, start + length) for start in range(0, count, length)]


@lru_cache(maxsize=1024)
def compiled(expressions: tuple[Expr, ...]) -> tuple[list[Step], list[int]]:
    steps: list[Step] = []
    known: dict[Expr, int] = {}

    def visit(node: Expr) -> int:
        if node not in known:
            if isinstance(node, column) and all(entry.is_Number for entry in node.args):
                steps.append((node, np.array(node.args, float).copy, ()))  # one step, not one for each entry
            else:
                steps.append((node, _operation(node), tuple(map(visit, node.args))))
            known[node] = len(steps) - 1
        return known[node]

    return steps, [visit(expression) for expression in expressions]


def _operation(node: Expr) -> Callable[..., Any] | None:
    if node.is_Symbol:
        return None
    if isinstance(node, Call):
        return type(node).numeric
    if node.is_Add:
        return lambda *terms: reduce(operator.add, terms)
    if node.is_Mul:
        return lambda *factors: reduce(operator.mul, factors)
    if node.is_Pow:
        return operator.pow
    value = np.float64(float(node) if node.is_extended_real else np.nan)
    return lambda *_: value
