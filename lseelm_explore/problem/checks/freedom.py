"""Whether a constant or a rigid motion can be added to any solution, because nothing fixes it.

The search's check finds what else is not unique.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ...arrays import Array, grouped
from ..applied import probed
from ..model import Model
from ..survey.boxes import TYPICAL
from ..symbolic.features import features_of
from ..symbolic.terms import Jet, Term
from .consistency import unit

POINTS = 64  # at which the equations are read, in each separate part of the domain
UNSEEN = 1e-13  # what rows of length 1 make of a function that they cannot see, from round-off alone
BALANCE = "With Neumann or periodic data alone, there is a solution only if the fluxes balance the source."


def free_motions(model: Model) -> Iterator[str]:
    """Looks among the functions of degree 1 for one that the equations and conditions cannot see."""
    domain, names, whole = model.domain, model.unknowns, len(model.domain.pieces) < 2
    acting = (s for e in model.equations for s, k in zip(e.slopes, e.orders, strict=True) if not any(k))
    if whole and (features_of(acting) or (len(names) == 1 and any(c.dirichlet for c in model.conditions))):
        return  # a value is given; or a term in an unknown itself may act in a place that no point meets
    x = domain.scatter(POINTS) if whole else domain.quadrature(0)[0]
    parts = [x[each[:: 1 + len(each) // (POINTS + 1)]] for each in grouped(domain.piece_of(x)).values()]
    matrix, sizes = _responses(model, np.vstack(parts))
    if not np.isfinite(matrix).all():
        return
    for j, part in np.argwhere((abs(matrix[..., 0]) <= UNSEEN * sizes[..., 0]).all(axis=0)):
        name, where = names[j], "" if whole else " in a separate part of the domain"
        yield (
            f"Nothing fixes the level of {name}{where}, so the solution is not unique: any constant can be "
            f"added. Pin one point, as in `{name} = 0 at ({_middle(model, parts[part])})`"
            + (f", or give `integral({name}) = 0`." if len(names) > 1 else f". {BALANCE}")
        )
        return
    if len(names) == 1 or model.matching:
        return
    sizes = sizes.sum(axis=(2, 3))
    for _ in range(20):  # balance rows and unknowns, so that units decide nothing
        across, down = (np.sqrt(sizes.max(axis=axis, keepdims=True)) for axis in (1, 0))
        both = np.where(across > 0, across, 1) * np.where(down > 0, down, 1)
        matrix, sizes = matrix / both[:, :, None, None], sizes / both
    _, values, vectors = np.linalg.svd(matrix.reshape(len(matrix), -1), full_matrices=False)
    if values[-1] < UNSEEN:
        shares = abs(vectors[-1]).reshape(len(names), -1).max(axis=1)
        moving = " and ".join(name for name, share in zip(names, shares, strict=True) if share > 1e-6)
        yield (
            f"The solution is not unique: the conditions leave {moving} free to change by a constant or a "
            "rigid motion, such as a rotation. Add a condition that holds it, at one more point or side."
        )


def _responses(model: Model, x: Array) -> tuple[Array, Array]:
    """What each row makes of 1 and of each coordinate, by unknown and by separate part of the domain.

    Beside that are the sizes of its terms, by their degree of differentiation: none, or some.
    """
    domain, d = model.domain, len(model.coordinates)
    shape = len(model.unknowns), max(len(domain.pieces), 1)

    def state(points: Array, terms: Iterable[Term], _: object) -> Jet:
        return {k: np.full(len(points), TYPICAL ** (1 + k.unknown + sum(k.order) / 3)) for k in terms}

    conditions = [probed(model, c, patch) for patch in model.patches for c in patch.conditions]
    blocks, bounds = [], []
    for rows in (*model.linearised(x, state), *conditions):
        blocks.append(np.zeros((len(rows.data), *shape, 1 + d)))
        bounds.append(np.zeros((len(rows.data), *shape, 2)))
        for each in rows.readings:
            plain = np.column_stack([np.ones(len(each.points)), (each.points - x[0]) / domain.sizes])
            within = np.eye(shape[1])[domain.piece_of(each.points)]
            for term, c in each.operator.items():
                size, degree = (c * unit(domain, term.order))[:, None] * within, sum(term.order)
                values = np.r_[0, term.order] * (degree == 1) if degree else plain[:, None]
                blocks[-1][:, term.unknown] += each.summed(size[..., None] * values)
                bounds[-1][:, term.unknown, :, min(degree, 1)] += each.summed(abs(size))
    return np.vstack(blocks), np.vstack(bounds)


def _middle(model: Model, points: Array) -> str:
    """The most central of some points, in round numbers, to suggest as a place for a pin."""
    sizes = model.domain.sizes
    point = points[np.argmin((((points - points.mean(axis=0)) / sizes) ** 2).sum(axis=1))]
    digits = 2 - np.floor(np.log10(sizes)).astype(int)
    axes = len(model.unknowns) > 1 and model.scope.space or range(len(point))  # a pressure needs all times
    return ", ".join(f"{round(point[i], digits[i]) + 0.0:.12g}" for i in axes)
