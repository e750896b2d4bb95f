"""Whether a problem is an initial-value problem, whatever its coordinates are called."""

from functools import lru_cache

import numpy as np

from .model import Model
from .pairing import degree
from .patches import Patch
from .survey.boxes import TYPICAL
from .symbolic.terms import axis_term


@lru_cache(maxsize=8)
def evolution(model: Model) -> tuple[int, float, float] | None:
    """The axis along which the solution follows from what went before, with where that starts and ends."""
    domain, d = model.domain, len(model.coordinates)
    for axis in sorted(range(d), key=lambda axis: axis != model.time):
        orders = [model.order(j, axis) for j in range(len(model.unknowns))]
        tops, order = (
            [axis_term(d, axis, k, j) for j, k in enumerate(orders) if k],
            degree(model.equations, axis),
        )
        if not (order and (domain.is_box or axis == domain.depth) and set(tops) <= set(model.terms)):
            continue
        if any(site[axis] is not None for condition in model.conditions for site in condition.far):
            continue
        across = [
            (patch, at)
            for patch in model.patches
            if patch.conditions and (at := _fixed(patch, axis)) is not None
        ]
        starts = {at for _, at in across}
        if len(starts) != 1 or not all(
            patch.on_boundary and len(patch.conditions) >= order for patch, _ in across
        ):
            continue
        x = domain.scatter(200)
        slopes = (each.partials(x, each.uniform(x, TYPICAL)) for each in model.equations)
        leading = (each[term] for each in slopes for term in tops if term in each)
        if not any((c < 0).any() and (c > 0).any() for c in leading):  # or part of the flow runs backwards
            first, last = sorted(domain.bounds[axis].tolist(), key=lambda end: abs(end - across[0][1]))
            return axis, first, last
    return None


def _fixed(patch: Patch, axis: int) -> float | None:
    """The coordinate's value, if it has one value all over the patch."""
    values = patch.probe(2)[0][:, axis]
    return float(values[0]) if len(values) and np.ptp(values) == 0 else None
