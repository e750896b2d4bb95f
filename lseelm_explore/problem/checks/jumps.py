"""Refuse a jump under a derivative.

Its derivative is a spike that no collocation point ever meets. Every solve would ignore it alike, so they
would agree with one another, and the error estimate would call a wrong answer right.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from sympy import Expr, pi

from ...arrays import Array, Mask, bisect
from ...errors import ProblemError
from ..geometry.domain import Domain
from ..symbolic.functions import NODES, absolute, floor, less, less_equal
from ..symbolic.scope import Scope
from ..symbolic.symbols import Unknown, has, unknowns_in, varies
from ..symbolic.terms import Jet
from ..symbolic.typeset import as_text


def refuse_jumps(scope: Scope, domain: Domain) -> None:
    fronts: dict[Expr, Array] = {}
    for expression, axis in scope.differentiated:
        for switch in _switches(expression):
            if has(switch, Unknown):
                _refuse_threshold(expression, switch, scope, domain)
                continue
            if switch not in fronts:
                fronts[switch] = _front(partial(_sample, _level(switch), scope), domain)
            point = _jump(expression, axis, fronts[switch], scope, domain)
            if point is None:
                continue
            culprit = _smallest(expression, axis, point[None], scope, domain)
            named = [f"'{name}'" for name, value in scope.expanded.items() if value == culprit]
            raise ProblemError(
                f"{named[0] if named else as_text(culprit)} has a jump near {scope.describe(point)}, and "
                f"stands under a derivative in {scope.coordinates[axis]}. A jump in a coefficient under a "
                "derivative is not supported: the answer would be wrong with no sign of it. Smooth the "
                f"step, as in a + (b - a)*(1 + tanh(({scope.coordinates[axis]} - "
                f"{point[axis]:.6g})/width))/2, or solve each side as its own problem."
            )


@lru_cache(maxsize=20_000)
def _switches(expression: Expr) -> tuple[Expr, ...]:
    """The parts whose value can leap as the coordinates or the unknown vary; abs is one, for abs(x)/x."""
    found = [switch for part in expression.args for switch in _switches(part)]
    leaps = isinstance(expression, (less, less_equal, floor, absolute, NODES["atan2"]))
    if leaps and varies(expression):
        found.append(expression)
    return tuple(dict.fromkeys(found))


def _sample(expression: Expr, scope: Scope, points: Array, given: Jet | None = None) -> Array:
    """Values, with an unremarkable number for each derivative of the unknown that is not given."""
    jets = defaultdict(lambda: np.full(len(points), 0.7319), given or {})
    return scope.values((expression,), points, jets, np.ones_like(points))[0]


def _level(switch: Expr) -> Expr:
    """What changes sign where the switch leaps."""
    if isinstance(switch, floor):
        return NODES["sin"](pi * switch.args[0])
    return switch.args[0] - switch.args[1] if isinstance(switch, (less, less_equal)) else switch.args[0]


def _refuse_threshold(expression: Expr, switch: Expr, scope: Scope, domain: Domain) -> None:
    """Refuse a jump at some value of the unknown, as in div(where(u > 0, 2, 1)*grad(u))."""
    point, term = domain.scatter(10)[:1], unknowns_in(switch)[0].term

    def at(what: Expr, values: Array) -> Array:
        return _sample(what, scope, np.repeat(point, len(values), axis=0), {term: values[:, 0]})

    sizes = np.logspace(-12, 12, 49)
    trials, level = np.r_[-sizes[::-1], sizes][:, None], partial(at, _level(switch))
    signs = level(trials) > 0
    for i in np.flatnonzero(signs[1:] != signs[:-1])[:3]:
        root = bisect(lambda x: level(x) > 0, trials[[i + int(signs[i + 1])]], trials[[i + int(signs[i])]])
        near, far = (at(expression, root + (abs(root) + 1e-9) * np.array([[-s], [s]])) for s in (1e-11, 1e-8))
        if _leaps(near, far):
            raise ProblemError(
                f"A coefficient has a jump at a value of {scope.unknown} or its derivative "
                f"({root[0, 0]:.6g}), and stands under a derivative. That is not supported. Smooth the step "
                "with tanh."
            )


def _leaps(near: Sequence[Array] | Array, far: Sequence[Array] | Array) -> Mask:
    """Whether the values on two sides differ as much when near together as when a thousand times farther."""
    with np.errstate(invalid="ignore"):
        gap = abs(near[1] - near[0])
        return (gap > abs(far[1] - far[0]) / 2) & (gap > 1e-9 * abs(near[0]))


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
    return bisect(
        lambda x: level(x) > 0,
        random.choice(points[values > 0], 1000),
        random.choice(points[values <= 0], 1000),
    )


def _jump(expression: Expr, axis: int, points: Array, scope: Scope, domain: Domain) -> Array | None:
    """One of the points at which a step along the axis changes the value, however short the step is."""
    step = 10 * domain.slack * (np.arange(len(domain.slack)) == axis)
    points = points[domain.contains(points - 1000 * step) & domain.contains(points + 1000 * step)]
    if not len(points):
        return None
    near, far = ([_sample(expression, scope, points + k * step) for k in (-s, s)] for s in (1, 1000))
    leaps = _leaps(near, far)
    if not leaps.any():
        return None
    typical = np.median(np.nan_to_num(abs(_sample(expression, scope, domain.scatter(50)))))
    leaps[leaps] = abs(near[1][leaps] - near[0][leaps]) > 1e-9 * typical  # not round-off about zero
    return points[np.argmax(leaps)] if leaps.any() else None


def _smallest(expression: Expr, axis: int, points: Array, scope: Scope, domain: Domain) -> Expr:
    """The part to blame: the first without the unknown that jumps there."""
    for part in expression.args if has(expression, Unknown) else ():
        if _switches(part) and _jump(part, axis, points, scope, domain) is not None:
            return _smallest(part, axis, points, scope, domain)
    return expression
