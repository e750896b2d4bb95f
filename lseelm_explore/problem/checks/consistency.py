"""What makes a problem unusable: data that are not finite, conditions at odds, a wrong exact solution."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from ...arrays import Array
from ...errors import ProblemError
from ...geometry.domain import Domain
from ...geometry.edges import Edge
from ..applied import probed
from ..conditions import Condition
from ..model import Model
from ..patches import Patch
from ..symbolic.rows import Rows
from ..symbolic.symbols import Derived, Supplied, has
from ..symbolic.terms import Order, Term

_AGREE = 1e-8  # a relative difference above this is not round-off


def unit(domain: Domain, order: Order) -> float:
    """The size of this derivative of a function that changes by 1 across the domain."""
    with np.errstate(all="ignore"):
        return float(np.prod(domain.sizes ** -np.array(order, float)))


def count_conditions(patches: Sequence[Patch]) -> dict[Patch, int]:
    """The independent conditions on each patch. With one coordinate, all are compared with one another."""
    if len(patches[0].domain.coordinates) > 1:
        return {patch: _independent([(c, patch) for c in patch.conditions]) for patch in patches}
    counts, seen = dict[Patch, int](), []
    for patch in patches:
        seen += [(condition, patch) for condition in patch.conditions]
        counts[patch] = _independent(seen) - sum(counts.values())
    return counts


def _independent(demands: Sequence[tuple[Condition, Patch]]) -> int:
    """How many of the conditions say something new. Refuses any that contradict the others."""
    others = sum(not condition.plain for condition, _ in demands)  # these are taken to say something new
    demands = [(condition, patch) for condition, patch in demands if condition.plain]
    rows = [condition.rows(*patch.probe()) for condition, patch in demands]
    for (condition, patch), each in zip(demands, rows, strict=True):
        if each.data.any() and not any(
            c.any() for reading in each.readings for c in reading.operator.values()
        ):
            raise ProblemError(
                f"The unknown drops out of the condition '{condition.text[:80]}' on {patch.describe()}: its "
                "coefficients are zero there. Change the parameters, or narrow the place."
            )
    if len(rows) < 2:
        return len(rows) + others
    conditions, patch = [condition for condition, _ in demands], demands[-1][1]
    columns: dict[tuple[bytes, Term], Array] = {}
    for i, each in enumerate(rows):
        for where, coefficients, *_ in each.readings:
            for term, values in coefficients.items():
                column = columns.setdefault(
                    ((where + 0.0).tobytes(), term), np.zeros((len(where), len(rows)))
                )
                column[:, i] += values * unit(patch.domain, term.order)
    matrices = np.nan_to_num(np.stack(list(columns.values()), axis=2))  # (point, condition, term)
    unknowns = np.array([term.unknown for _, term in columns])
    for j in set(unknowns.tolist()) if unknowns.any() else ():  # each unknown has units of its own
        matrices[:, :, unknowns == j] /= _usual(matrices, unknowns == j)
    norms = abs(matrices).max(axis=2)
    norms[norms == 0] = 1
    g = np.column_stack([each.data for each in rows]) / norms
    left, singular, _ = np.linalg.svd(matrices / norms[:, :, None])
    ranks = (singular > 1e-10).sum(axis=1)
    # A combination of conditions whose left sides cancel must have data that cancel too.
    misfit = abs(np.einsum("pck,pc->pk", left, g)) * (np.arange(len(rows)) >= ranks[:, None])
    if misfit.max() > _AGREE * abs(g).max() and misfit.max() > _round_off(conditions, patch.domain, norms):
        point, k = np.unravel_index(misfit.argmax(), misfit.shape)
        texts = [
            c.text[:80] for c, weight in zip(conditions, left[point, :, k], strict=True) if abs(weight) > 1e-8
        ]
        raise ProblemError(
            f"The conditions {' and '.join(map(repr, dict.fromkeys(texts)))} contradict each other on "
            f"{patch.describe()}. Remove one, or narrow its place: "
            "`elsewhere` names the rest of the boundary."
        )
    return int(ranks.max()) + others


def _usual(matrices: Array, mine: Array) -> float:
    """How large one unknown's coefficients are against the others', in the conditions that hold both."""
    own, rest = (abs(matrices[:, :, chosen]).max(axis=(0, 2), initial=0) for chosen in (mine, ~mine))
    both = (own > 0) & (rest > 0)
    return float(np.exp(np.log(own[both] / rest[both]).mean())) if both.any() else 1


def _round_off(conditions: list[Condition], domain: Domain, norms: Array) -> float:
    """How far from 0 data may be and still mean it, as sin(pi*x) does at x = 1."""
    points = domain.scatter(50)
    return 1e-12 * max(
        c.data_size(points) / norm for c, norm in zip(conditions, norms.max(axis=0), strict=True)
    )


def check_pins(patches: Sequence[Patch]) -> None:
    """Refuse a point on a curve whose condition contradicts that of every curve through it."""
    for pin in (patch for patch in patches if patch.dim == 0 and len(patch.domain.coordinates) == 2):
        point, refusals = pin.probe()[0], []
        curves = [
            p
            for p in patches
            if isinstance(p.section, Edge) and p.section.locate(point, p.domain.slack)[1][0]
        ]
        for curve in curves:
            try:
                _independent([(c, pin) for c in (*curve.conditions, *pin.conditions) if c.dirichlet])
            except ProblemError as refusal:
                refusals.append(refusal)
        if refusals and len(refusals) == sum(bool(curve.conditions) for curve in curves):
            raise refusals[0]


def check_exact(model: Model) -> None:
    """Refuse an exact solution that does not satisfy the equation and the conditions."""
    if model.exact is None:
        return
    scope, domain = model.scope, model.domain
    inside = domain.scatter(200)
    size = model.joined([abs(model.exact(inside, j)).max() for j in range(len(model.unknowns))])
    if any(has(each, Supplied) and each.is_Symbol for each in model.exact_expressions):
        return  # a Python function has no derivatives, and a series that is cut short meets nothing exactly
    exact = model.jets_of(model.exact_expressions, scope, None)

    def judge(what: str, rows: Rows, data: Array | float) -> None:
        points, residual = rows.readings[0].points, rows.residual(exact)
        scale = rows.magnitude(exact, size, domain.sizes) + abs(data)
        excess = np.nan_to_num(abs(residual) - _AGREE * scale, nan=0)
        if (excess > 0).any():
            i = excess.argmax()
            raise ProblemError(
                f"The exact solution does not satisfy {what}: "
                f"the two sides differ by {abs(residual[i]):.3g} at "
                f"{scope.describe(points[i])}. Correct one of them, or leave `exact` out."
            )

    with np.errstate(all="ignore"):
        for statement, rows in zip(cycle(model.statements), model.linearised(inside, exact)):
            if not has(statement.left - statement.right, Derived):
                judge(model.equations[rows.equation].label, rows, 0)
        for patch in model.patches:
            for condition in patch.conditions:
                if has(condition.statement.left - condition.statement.right, Derived):
                    continue
                # A quick rule for an integral can show only a plain mismatch.
                rows = probed(model, condition, patch, exact, 9)
                slack = 1e6 * rows.magnitude(exact, size, domain.sizes) * bool(condition.integrals)
                judge(f"the condition '{condition.text[:80]}'", rows, abs(rows.data) + slack)
