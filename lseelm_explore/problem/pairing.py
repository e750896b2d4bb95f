"""Pairing each equation with an unknown of its own, which shows whether a system can fix them all."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Array
from ..errors import ProblemError
from .symbolic.form import Form

ABSENT = -1e6  # the worth of pairing an equation with an unknown that it does not hold


def pairing(worth: Array) -> Array:
    """For each equation, its unknown in the pairing whose total worth is the greatest."""
    return linear_sum_assignment(worth, maximize=True)[1]


def _orders(equations: Sequence[Form], axis: int) -> Array:
    orders = np.full((len(equations),) * 2, ABSENT)
    for row, equation in zip(orders, equations, strict=True):
        for term in equation.terms:
            row[term.unknown] = max(row[term.unknown], term.order[axis])
    return orders


def owners(equations: Sequence[Form], axis: int) -> list[int]:
    """For each equation, the unknown whose highest derivative along an axis it gives."""
    return pairing(_orders(equations, axis)).tolist()


def degree(equations: Sequence[Form], axis: int) -> int:
    """The system's order along an axis: how many conditions it takes there. Negative if it has no pairing."""
    return int(_orders(equations, axis)[np.arange(len(equations)), owners(equations, axis)].sum())


def check_pairing(equations: Sequence[Form], unknowns: Sequence[str]) -> None:
    held = {term.unknown for equation in equations for term in equation.terms}
    if len(unknowns) == 1 and not held:
        raise ProblemError(
            f"The equation does not involve the unknown, '{unknowns[0]}'. If yours has another name, "
            "set `unknown`."
        )
    for name in (name for j, name in enumerate(unknowns) if j not in held):
        raise ProblemError(f"No equation holds the unknown '{name}'. Use it in one, or take it off the list.")
    for equation in (equation for equation in equations if not equation.terms):
        raise ProblemError(f"{equation.label.capitalize()} holds no unknown. Correct it, or remove it.")
    if degree(equations, 0) < 0:
        raise ProblemError(
            "The equations cannot fix every unknown: some of them, taken together, hold fewer unknowns than "
            "there are of them. Look for an equation that is given twice, or for a misspelt name."
        )
