"""A walk along the curves that have conditions, to see what happens between the collocation points."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..api.solution import Solution
from ..display.section import Section
from ..problem.applied import Applied
from ..problem.conditions import Condition
from ..problem.patches import Patch
from .parts.conditions import traces

STEPS_PER_POINT, MOST_STEPS = 10, 5000
Leg = tuple[Patch, np.ndarray, np.ndarray]  # points on a patch, and their places
Measure = Callable[[Patch, np.ndarray], np.ndarray]  # values at points of a patch


def _local(patch: Patch) -> list[Condition]:
    """The patch's conditions but for those with an integral, which has no value at a point."""
    return [condition for condition in patch.conditions if not condition.integrals]


def misfit(solution: Solution, neuron: Solution | None = None) -> Measure:
    """|𝓑u − g| for the noise-free g, or |𝓑φ| for a neuron; the largest, where conditions share a place.

    A nonlinear condition is linearised about the solution.
    """

    def measure(patch: Patch, x: np.ndarray) -> np.ndarray:
        rows = [Applied(each, x, patch.normals(x))(solution.answer.function.jet)[0] for each in _local(patch)]
        u = (neuron or solution).answer.function.jet
        return np.max([abs(each.residual(u) + bool(neuron) * each.data) for each in rows], axis=0)

    return measure


class Walk:
    """Places along the edges in a section, one edge after another, and the collocation points among them.

    In a slice, those are the points near it. Where conditions hold at single points only, `edges` is empty
    and a point's place is its first coordinate.
    """

    def __init__(self, solution: Solution, where: Section) -> None:
        patches = [patch for patch in solution.problem.model.patches if _local(patch)]
        curves = [_leg(patch, x) for patch in patches for x in traces(patch, where, MOST_STEPS)]
        curves = [(patch, x, places) for patch, x, places in curves if places.any()]
        steps = np.clip(STEPS_PER_POINT * len(solution.boundary), 600, 1200 if where.fixed else MOST_STEPS)
        self.edges: list[Leg] = []
        self.stops: list[Leg] = []
        start, whole = 0.0, sum(places[-1] for *_, places in curves)
        for patch, x, places in curves:
            kept = np.linspace(0, len(x) - 1, 2 + round(steps * places[-1] / whole)).round().astype(int)
            self.edges.append((patch, x[kept], start + places[kept]))
            start += places[-1]

        for patch, x, *_ in solution.answer.discretisation.faces:
            x, own = x[where.close(x)], [leg[1:] for leg in self.edges if leg[0] is patch]
            if len(x) and own:
                path, places = map(np.concatenate, zip(*own, strict=True))
                self.stops.append((patch, x, places[KDTree(path).query(x)[1]]))
            elif len(x) and not self.edges and _local(patch):
                self.stops.append((patch, x, x[:, where.plane[0]]))


def _leg(patch: Patch, points: np.ndarray) -> Leg:
    """The part of a path that belongs to the patch, and the distance along that to each point."""
    kept, strides = patch.keep(points), np.linalg.norm(np.diff(points, axis=0), axis=1)
    return patch, points[kept], np.append(0, (strides * kept[1:]).cumsum())[kept]


def measured(legs: list[Leg], measure: Measure) -> tuple[np.ndarray, np.ndarray]:
    """The places of a walk's `edges` or `stops`, and the values there."""
    places = np.concatenate([np.empty(0), *(leg[2] for leg in legs)])
    return places, np.concatenate([np.empty(0), *(measure(*leg[:2]) for leg in legs)])
