"""Refuse a jump under a derivative.

Its derivative is a spike that no collocation point ever meets. Every solve would ignore it alike, so they
would agree with one another, and the error estimate would call a wrong answer right.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from sympy import Expr

from ..errors import ProblemError
from .domain import Domain
from .functions import NODES, floor, less, less_equal
from .scope import Scope
from .symbols import Array, Jet, has, varies
from .typeset import as_text


def refuse_jumps(scope: Scope, domain: Domain) -> None:
    fronts: dict[Expr, Array] = {}
    for expression, axis in scope.differentiated:
        for switch in _switches(expression):
            if switch not in fronts:
                fronts[switch] = _front(_level(switch, scope), domain)
            point = _jump(expression, axis, fronts[switch], scope, domain)
            if point is None:
                continue
            culprit = _smallest(expression, axis, point[None], scope, domain)
            named = [f"'{name}'" for name, value in scope.expanded.items() if value == culprit]
            raise ProblemError(
                f"{named[0] if named else as_text(culprit)} has a jump near {scope.describe(point)}, "
                "and stands "
                f"under a derivative in {scope.coordinates[axis]}. "
                "A jump in a coefficient under a derivative is "
                "not supported: the answer would be wrong with no sign of it. Smooth the step, as in "
                f"a + (b - a)*(1 + tanh(({scope.coordinates[axis]} - {point[axis]:.6g})/width))/2, "
                "or solve each "
                "side as its own problem."
            )


@lru_cache(maxsize=20_000)
def _switches(expression: Expr) -> tuple[Expr, ...]:
    """The parts whose value can leap as the coordinates vary."""
    found = [switch for part in expression.args for switch in _switches(part)]
    leaps = isinstance(expression, (less, less_equal, floor, NODES["atan2"]))
    if leaps and varies(expression) and not has(expression, Jet):
        found.append(expression)
    return tuple(dict.fromkeys(found))


def _sample(expression: Expr, scope: Scope, points: Array) -> Array:
    """Values, with some smooth function standing in for the unknown."""
    jets: dict = defaultdict(lambda: np.full(len(points), 0.7319))
    return scope.values((expression,), points, jets, np.ones_like(points))[0]


def _level(switch: Expr, scope: Scope) -> Callable[[Array], Array]:
    """A function that changes sign where the switch leaps."""
    if isinstance(switch, floor):
        return lambda points: np.sin(np.pi * _sample(switch.args[0], scope, points))
    level = switch.args[0] if isinstance(switch, NODES["atan2"]) else switch.args[0] - switch.args[1]
    return lambda points: _sample(level, scope, points)


def _front(level: Callable[[Array], Array], domain: Domain) -> Array:
    """Points where the level changes sign."""
    random, points = np.random.default_rng(0), domain.scatter(2000)
    values = level(points)
    for step in range(3, 23):  # a small inclusion falls between the points, so close in on the nearest miss
        if (values > 0).any() and (values <= 0).any():
            break
        best = points[np.argmin(np.nan_to_num(abs(values), nan=np.inf))]
        more = best + random.normal(size=(100, len(best))) * domain.sizes / 2**step
        more = more[domain.contains(more)]
        points, values = np.vstack([points, more]), np.r_[values, level(more)]
    else:
        return points[:0]
    above, below = random.choice(points[values > 0], 1000), random.choice(points[values <= 0], 1000)
    for _ in range(50):
        middle = (above + below) / 2
        positive = level(middle)[:, None] > 0
        above, below = np.where(positive, middle, above), np.where(positive, below, middle)
    return above


def _jump(expression: Expr, axis: int, points: Array, scope: Scope, domain: Domain) -> Array | None:
    """One of the points at which a step along the axis changes the value, however short the step is."""
    step = 10 * domain.slack * (np.arange(len(domain.slack)) == axis)
    points = points[domain.contains(points - 1000 * step) & domain.contains(points + 1000 * step)]
    if not len(points):
        return None
    near, far = ([_sample(expression, scope, points + k * step) for k in (-s, s)] for s in (1, 1000))
    with np.errstate(invalid="ignore"):
        gap = abs(near[1] - near[0])
        leaps = (gap > abs(far[1] - far[0]) / 2) & (gap > 1e-9 * abs(near[0]))
    if not leaps.any():
        return None
    typical = np.median(np.nan_to_num(abs(_sample(expression, scope, domain.scatter(50)))))
    leaps &= gap > 1e-9 * typical  # less is round-off, at a seam where the value is zero
    return points[np.argmax(leaps)] if leaps.any() else None


def _smallest(expression: Expr, axis: int, points: Array, scope: Scope, domain: Domain) -> Expr:
    """The part to blame: the first without the unknown that jumps there."""
    for part in expression.args if has(expression, Jet) else ():
        if _switches(part) and _jump(part, axis, points, scope, domain) is not None:
            return _smallest(part, axis, points, scope, domain)
    return expression
