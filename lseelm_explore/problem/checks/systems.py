"""Why a system looks ill posed: too few conditions, or a constant or a rigid motion that nothing fixes.

Textbook rules for one equation do not carry over, so these are few. The search's check finds the rest.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from ...arrays import Array
from ..applied import Applied, rough_rule
from ..model import Model
from ..pairing import degree
from ..patches import Patch
from ..survey.boxes import TYPICAL
from ..symbolic.features import features_of
from ..symbolic.functions import delta
from ..symbolic.symbols import Coordinate, Supplied, has
from ..symbolic.terms import Jet, Term
from .consistency import unit
from .well_posedness import middle_of


def system_doubts(model: Model, counts: Mapping[Patch, int]) -> list[str]:
    """`counts` holds the number of independent conditions on each patch."""
    return list(_too_few(model, counts)) or list(_free(model))


def _too_few(model: Model, counts: Mapping[Patch, int]) -> Iterator[str]:
    if len(model.coordinates) == 1:
        order, given = degree(model.equations, 0), sum(counts.values())
        # A coefficient that varies may vanish at an end, which then needs no condition.
        if given < order and not any(has(s, Coordinate, Supplied) for e in model.equations for s in e.slopes):
            yield f"A condition is missing: {_orders(model, order, given)}."
    elif model.time is not None:
        order = degree(model.equations, model.time)
        given = sum(counts[p] for p in model.patches if p.dim and p.fixed(model.time) is not None)
        if given < order:
            yield (
                f"An initial condition is missing: {_orders(model, order, given, ' in t')}. Give the first "
                "state of each unknown that has a derivative in t."
            )


def _orders(model: Model, order: int, given: int, along: str = "") -> str:
    """The counts are those of real parts, of which a complex condition gives two."""
    what, parts = "system" if len(model.names) > 1 else "equation", 1 + model.complex
    count = f"{given / parts:g}" if given else "none"
    return f"the {what} is of order {order / parts:g}{along}, and has {count}"


def _free(model: Model) -> Iterator[str]:
    """Looks among the functions of degree 1 for one that the equations and conditions cannot see."""
    domain, names, d = model.domain, model.unknowns, len(model.coordinates)
    acting = (s for e in model.equations for s, k in zip(e.slopes, e.orders, strict=True) if not any(k))
    if features_of(acting) or any(each.has(delta) for each in model.expressions):
        return  # a term in an unknown itself may act in so small a place that no point meets it
    x = domain.scatter(64)

    def state(points: Array, terms: Iterable[Term], _: object) -> Jet:
        return {k: np.full(len(points), TYPICAL ** (1 + k.unknown + sum(k.order) / 3)) for k in terms}

    groups = model.linearised(x, state)
    for patch in model.patches:
        groups += [Applied(c, *patch.probe(3), partial(rough_rule, model))(None)[0] for c in patch.conditions]
    # A row for each demand, and for each unknown a column for 1 and one for each coordinate.
    blocks, bounds = [], []
    for rows in groups:
        blocks.append(np.zeros((len(rows.data), len(names), 1 + d)))
        bounds.append(np.zeros((len(rows.data), len(names))))
        for each in rows.readings:
            plain = np.column_stack([np.ones(len(each.points)), (each.points - x[0]) / domain.sizes])
            for term, c in each.operator.items():
                size = c * unit(domain, term.order)
                values = plain if not any(term.order) else np.r_[0, term.order] * (sum(term.order) == 1)
                blocks[-1][:, term.unknown] += each.summed(size[:, None] * values)
                bounds[-1][:, term.unknown] += each.summed(abs(size))
    matrix, sizes = np.vstack(blocks), np.vstack(bounds)
    if not np.isfinite(matrix).all():
        return
    for j, name in enumerate(names):
        if (abs(matrix[:, j, 0]) <= 1e-12 * sizes[:, j]).all():
            yield (
                f"Nothing fixes the level of {name}, so the solution is not unique: any constant can be "
                f"added. Pin one point, as in `{name} = 0 at ({middle_of(domain, x, model.scope.space)})`, "
                f"or give `integral({name}) = 0`."
            )
            return
    for _ in range(20):  # balance rows and unknowns, so that units decide nothing
        across, down = (np.sqrt(sizes.max(axis=axis, keepdims=True)) for axis in (1, 0))
        both = np.where(across > 0, across, 1) * np.where(down > 0, down, 1)
        matrix, sizes = matrix / both[:, :, None], sizes / both
    _, values, vectors = np.linalg.svd(matrix.reshape(len(matrix), -1), full_matrices=False)
    if values[-1] < 1e-13 and not model.matching:
        shares = abs(vectors[-1]).reshape(len(names), -1).max(axis=1)
        moving = " and ".join(name for name, share in zip(names, shares, strict=True) if share > 1e-6)
        yield (
            f"The solution is not unique: the conditions leave {moving} free to change by a constant or a "
            "rigid motion, such as a rotation. Add a condition that holds it, at one more point or side."
        )
