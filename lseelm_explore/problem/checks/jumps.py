"""Find the jumps that stand under a derivative, and refuse those that no seam can follow.

The derivative of a jump is a spike that no collocation point ever meets. Only a seam along it gives the right
answer, and seams are smooth curves.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from sympy import Expr

from ...arrays import Array, Mask, turning_points
from ...errors import ProblemError
from ...geometry.cuts import Cut
from ...geometry.domain import Domain
from ..model import Model
from ..survey.boxes import TYPICAL
from ..survey.fronts import cuts_along, front, levels_of
from ..survey.sources import separated
from ..symbolic.features import switches
from ..symbolic.functions import delta
from ..symbolic.scope import Scope
from ..symbolic.symbols import Unknown, has, unknowns_in
from ..symbolic.terms import Jet
from ..symbolic.typeset import as_text


def needed_cuts(model: Model, differentiated: Iterable[tuple[Expr, int]]) -> dict[Cut, Array]:
    """The cuts that these derivatives, and the point loads, need in every solve. Each has points on it."""
    scope, domain, needed = model.scope, model.domain, dict[Cut, Array]()
    spikes = {s for each in model.statements for s in separated(each.left - each.right)[0].atoms(delta)}
    for spike in sorted(spikes, key=str):
        if not len(x := front(spike.args[0], scope, domain)):
            raise ProblemError(
                f"{as_text(spike)} does not lie inside the domain. Move it, or state a load on the boundary "
                "as a condition."
            )
        needed |= cuts_along(spike.args[0], x, scope, domain)[0]
    for expression, axis in differentiated:
        for switch in switches(expression):
            if has(switch, Unknown):
                _refuse_threshold(expression, switch, scope, domain)
        for level in levels_of([expression]):
            x = front(level, scope, domain)
            x = x[_jumps(expression, axis, x, scope, domain)]
            if (expression, axis) in model.under_derivatives:
                for cut in (each for each in needed if each.kind == "curve"):  # no two tracings are the same
                    x = x[~cut.holds(x, domain)]
                cuts, x = cuts_along(level, x, scope, domain)
                needed |= cuts
            if len(x):
                raise ProblemError(_unsupported(expression, axis, x[0], model))
    if needed and (len(scope.space) > 3 or domain.solid and any(cut.axis is None for cut in needed)):
        raise ProblemError(
            "A jump under a derivative, or a delta, needs a seam between cells. In a solid that must be a "
            "plane across an axis, such as x = 1, and with more than three coordinates of space there are no "
            "cells. Smooth the step with tanh."
        )
    return needed


def _unsupported(expression: Expr, axis: int, point: Array, model: Model) -> str:
    scope, name = model.scope, model.coordinates[axis]
    culprit = _smallest(expression, axis, point[None], scope, model.domain)
    named = [f"'{key}'" for key, value in scope.expanded.items() if value == culprit]
    if (expression, axis) in model.under_derivatives:
        shape = "planes across an axis" if model.domain.solid else "smooth curves, the same at every depth"
        rule = f"Such jumps must lie along {shape}."
    else:
        rule = "That is supported in the equation's own terms only, not in a condition or in `exact`."
    return (
        f"{named[0] if named else as_text(culprit)} has a jump near {scope.describe(point)}, and stands "
        f"under a derivative in {name}. {rule} Smooth the step, as in "
        f"a + (b - a)*(1 + tanh(({name} - {point[axis]:.6g})/width))/2."
    )


def _sample(expression: Expr, scope: Scope, points: Array, given: Jet | None = None) -> Array:
    """Values, with an unremarkable number for each derivative of the unknown that is not given."""
    jets = defaultdict(lambda: np.full(len(points), TYPICAL), given or {})
    return scope.values((expression,), points, jets, np.ones_like(points))[0]


def _refuse_threshold(expression: Expr, switch: Expr, scope: Scope, domain: Domain) -> None:
    """Refuse a jump at some value of the unknown, as in div(where(u > 0, 2, 1)*grad(u))."""
    point, term = domain.scatter(10)[:1], unknowns_in(switch)[0].term

    def at(what: Expr, values: Array) -> Array:
        return _sample(what, scope, np.repeat(point, len(values), axis=0), {term: values})

    sizes = np.logspace(-12, 12, 4801)
    roots = turning_points(lambda values: at(switch, values) > 0, np.r_[-sizes[::-1], sizes])
    for root in sorted(roots, key=abs)[:3]:
        near, far = (at(expression, root + (abs(root) + 1e-9) * np.array([-s, s])) for s in (1e-11, 1e-8))
        if _leaps(near, far):
            name = scope.unknowns[term.unknown % len(scope.unknowns)]
            raise ProblemError(
                f"A coefficient has a jump at a value of {name} "
                f"or its derivative ({root:.6g}), and stands under a derivative. That is not supported. "
                "Smooth the step with tanh."
            )


def _leaps(near: Sequence[Array] | Array, far: Sequence[Array] | Array) -> Mask:
    """Whether the values on two sides differ as much when near together as when a thousand times farther."""
    with np.errstate(invalid="ignore"):
        gap = abs(near[1] - near[0])
        return (gap > abs(far[1] - far[0]) / 2) & (gap > 1e-9 * abs(near[0]))


def _jumps(expression: Expr, axis: int, points: Array, scope: Scope, domain: Domain) -> Mask:
    """The points at which a step along the axis changes the value, however short the step is."""
    step = 10 * domain.slack * (np.arange(len(domain.slack)) == axis)
    leaps = domain.contains(points - 1000 * step) & domain.contains(points + 1000 * step)
    near, far = ([_sample(expression, scope, points[leaps] + k * step) for k in (-s, s)] for s in (1, 1000))
    typical = (
        np.median(np.nan_to_num(abs(_sample(expression, scope, domain.scatter(50))))) if leaps.any() else 0
    )
    leaps[leaps] = _leaps(near, far) & (abs(near[1] - near[0]) > 1e-9 * typical)  # not round-off about zero
    return leaps


def _smallest(expression: Expr, axis: int, points: Array, scope: Scope, domain: Domain) -> Expr:
    """The part to blame: the first without the unknown that jumps there."""
    for part in expression.args if has(expression, Unknown) else ():
        if switches(part) and _jumps(part, axis, points, scope, domain).any():
            return _smallest(part, axis, points, scope, domain)
    return expression
