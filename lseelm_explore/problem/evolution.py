"""Whether a problem is an initial-value problem, whatever its coordinates are called."""

from functools import lru_cache

from .model import Model
from .pairing import degree
from .survey.boxes import TYPICAL
from .symbolic.terms import axis_term


@lru_cache(maxsize=8)
def evolution(model: Model) -> tuple[int, float, float] | None:
    """The axis along which the solution follows from what went before, with where that starts and ends."""
    domain, d = model.domain, len(model.coordinates)
    for axis in sorted(range(d), key=lambda axis: axis != model.time):
        orders = [model.order(j, axis) for j in range(len(model.unknowns))]
        tops = [axis_term(d, axis, k, j) for j, k in enumerate(orders) if k]
        order = degree(model.equations, axis)
        if not (order and (domain.is_box or axis not in domain.plane) and set(tops) <= set(model.terms)):
            continue
        if any(site[axis] is not None for condition in model.conditions for site in condition.far):
            continue
        across = {p: at for p in model.patches if p.conditions and (at := p.fixed(axis)) is not None}
        starts = list(set(across.values()))
        if len(starts) != 1 or not all(p.on_boundary and len(p.conditions) >= order for p in across):
            continue
        x = domain.scatter(200)
        slopes = (each.partials(x, each.uniform(x, TYPICAL)) for each in model.equations)
        leading = (each[term] for each in slopes for term in tops if term in each)
        if not any((c < 0).any() and (c > 0).any() for c in leading):  # or part of the flow runs backwards
            first, last = sorted(domain.bounds[axis].tolist(), key=lambda end: abs(end - starts[0]))
            return axis, first, last
    return None
