"""Piecewise data at a point where they switch: on a wall, or on a joint between two materials.

Whether `1 < r` holds at r = 1 says nothing of the material, and on a curved wall round-off decides it. So at
such a point the data are their limit from one side, and that side is inside the domain. On a joint it is the
side that the data as typed belong to.

The exception is a test that only tells walls apart, as `y >= 1` picks out the lid of a unit square. It is the
same all over the inside and is no part of the equations, so it is read as typed.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from ...arrays import Array, mesh
from ...geometry.domain import Domain
from ..symbolic.form import finite_values
from ..symbolic.functions import NODES, floor, interp, less, less_equal, where
from ..symbolic.scope import Scope
from ..symbolic.symbols import Coordinate, Normal, Supplied, Unknown, has

STEP = 100  # times the domain's round-off: past the round-off in a seam's place, and short of any feature
LEAP = 1000  # a value has jumped if its first step changes it this many times more than its second
# The steps to try along each coordinate. No usual wall runs along them, and they reach into sharp corners.
_WAYS = ([1.0, -1.0, 0.23, -0.23], [0.83, -0.83, 0.19, -0.19], [0.71, -0.71])


@lru_cache(maxsize=20_000)
def _switches(expression: Expr) -> frozenset[Expr]:
    """The outermost tests, and the other functions of position whose value can leap."""
    if not has(expression, Coordinate, Supplied):
        return frozenset()
    if isinstance(expression, floor | NODES["atan2"] | Supplied) and not has(expression, Unknown, Normal):
        return frozenset([expression])
    if isinstance(expression, where) and not has(test := expression.args[0], Unknown, Normal):
        return frozenset([test]).union(*map(_switches, expression.args[1:]))
    return frozenset().union(*map(_switches, expression.args[isinstance(expression, interp) :]))


class Sides:
    """Reads expressions of one problem, whose equations say where its materials change."""

    def __init__(self, scope: Scope, domain: Domain, equations: Iterable[Expr]) -> None:
        self.scope, self.domain = scope, domain
        self._material = frozenset[Expr]().union(*map(_switches, equations))
        d = len(domain.slack)
        self.ways = mesh([np.array(way) for way in (*_WAYS, *[(0.67, -0.67)] * d)[:d]])
        self._steps = STEP * domain.slack * self.ways

    def steps(self, expressions: Iterable[Expr], x: Array) -> Array:
        """For each point, a tiny step to the side that it is read from. It is zero where nothing switches."""
        switches, steps = tuple(self._material.union(*map(_switches, expressions))), np.zeros(x.shape)
        if not switches:
            return steps
        bounds = self.domain.bounds.T  # a Python function, such as an interpolant, may fail beyond them
        here = np.array(self.scope.values(switches, x.clip(*bounds)))

        def changes(rows: Any, step: Array) -> Array:
            there = self.scope.values(switches, (x[rows] + step).clip(*bounds))
            return (~np.isclose(there, here[:, rows], rtol=1e-6, atol=0)).sum(axis=0)

        on = np.flatnonzero(changes(slice(None), self._steps[0]) + changes(slice(None), -self._steps[0]))
        if len(on):
            rows, trials = np.tile(on, len(self._steps)), np.repeat(self._steps, len(on), axis=0)
            inside = self.domain.contains(x[rows] + STEP * trials)
            scores = np.where(inside, changes(rows, trials), np.inf).reshape(-1, len(on))
            steps[on] = self._steps[scores.argmin(axis=0)] * np.isfinite(scores.min(axis=0))[:, None]
        return steps

    def values(
        self,
        expressions: tuple[Expr, ...],
        label: str | None,
        x: Array,
        jets: Mapping[Any, Array] | None = None,
        normals: Array | None = None,
        steps: Array | None = None,
    ) -> list[Array]:
        """As `finite_values`, but each point is read from its side."""
        values = finite_values(expressions, self.scope, label, x, jets, normals)
        if not any(map(_switches, expressions)):
            return values
        steps = self.steps(expressions, x) if steps is None else steps
        if not len(on := np.flatnonzero(steps.any(axis=1))):
            return values
        x, steps, normals = x[on], steps[on], None if normals is None else normals[on]
        others = frozenset[Expr]().union(*map(_switches, expressions)) - self._material
        names = {switch: Symbol(f"switch {i}") for i, switch in enumerate(sorted(others, key=str))}
        expressions = tuple(expression.xreplace(names) for expression in expressions)

        def beside(count: int) -> Sequence[Array]:
            given = {key: value[on] for key, value in (jets or {}).items()}
            given |= {name: self._read(switch, x, count * steps) for switch, name in names.items()}
            return self.scope.values(expressions, x + count * steps, given, normals)

        with np.errstate(all="ignore"):
            for value, near, far in zip(values, beside(1), beside(2), strict=True):
                leaps = abs(near - value[on]) > LEAP * abs(far - near)
                value[on[leaps]] = (2 * near - far)[leaps]
        return values

    def _read(self, switch: Expr, x: Array, steps: Array) -> Array:
        """A switch that no equation holds: from the side, or as typed if it only tells walls apart."""
        if isinstance(switch, Supplied):
            return self.scope.values((switch,), x)[0]
        typed, near, beyond = (self.scope.values((switch,), x + k * steps)[0] for k in (0, 1, -1))
        if isinstance(switch, less | less_equal):  # on a curved wall, round-off must not decide
            typed = (np.minimum if isinstance(switch, less) else np.maximum)(near, beyond)
        (inside,) = self.scope.values((switch,), self.domain.scatter(200))
        return np.where((inside == inside[0]).all() & (near == inside[0]), typed, near)
