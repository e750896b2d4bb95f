"""A walk along the curves that have conditions, to see what happens between the collocation points."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..api.solution import Solution
from ..display.section import Section
from ..errors import ProblemError
from ..geometry.edges import Edge
from ..problem.applied import Applied
from ..problem.conditions import Condition
from ..problem.patches import Patch

STEPS_PER_POINT = 10
Leg = tuple[Patch, np.ndarray, np.ndarray, np.ndarray]  # points on a patch, their normals and their places
Measure = Callable[[Patch, np.ndarray, np.ndarray], np.ndarray]  # values at points, given their normals


def _local(patch: Patch) -> list[Condition]:
    """The patch's conditions but for those with an integral, which has no value at a point."""
    return [condition for condition in patch.conditions if not condition.integrals]


def misfit(solution: Solution, neuron: Solution | None = None) -> Measure:
    """|𝓑u − g| for the noise-free g, or |𝓑φ| for a neuron; the largest, where conditions share a place.

    A nonlinear condition is linearised about the solution.
    """

    def measure(patch: Patch, x: np.ndarray, normals: np.ndarray) -> np.ndarray:
        rows = [Applied(each, x, normals)(solution.answer.function.jet)[0] for each in _local(patch)]
        u = (neuron or solution).answer.function.jet
        return np.max([abs(each.residual(u) + bool(neuron) * each.data) for each in rows], axis=0)

    return measure


class Walk:
    """Places along the edges in a section, one edge after another, and the collocation points among them.

    With three coordinates, those are the points near the section. Where conditions hold at single points
    only, `edges` is empty and a point's place is its first coordinate.
    """

    def __init__(self, solution: Solution, where: Section) -> None:
        if where.cut:
            raise ProblemError(
                "This plot follows the domain's outline, so at may fix only a third coordinate."
            )
        patches = [patch for patch in solution.problem.model.patches if _local(patch)]
        crossed = [p for p in patches if where.at is None or p.depths[0] <= where.at <= p.depths[1]]
        lengths = {p: p.section.length for p in crossed if isinstance(p.section, Edge)}
        steps = np.clip(STEPS_PER_POINT * len(solution.boundary), 600, 1200 if where.at is not None else 5000)
        self.edges: list[Leg] = []
        self.stops: list[Leg] = []
        start = 0.0
        for patch, length in lengths.items():
            along = np.linspace(0, 1, 2 + round(steps * length / sum(lengths.values())))
            s = np.column_stack([along] * patch.dim)
            if patch.swept:
                s[:, 1] = (where.at - patch.depths[0]) / np.ptp(patch.depths)  # type: ignore[operator]
            x, normals = patch.at(s)
            if (kept := patch.keep(x)).any():
                self.edges.append((patch, x[kept], normals[kept], start + length * along[kept]))
                start += length

        edges, plane = {patch: (x, places) for patch, x, _, places in self.edges}, list(where.plane)
        for patch, x, _, normals in solution.answer.discretisation.faces:
            if patch in edges:
                near = [len(where.near(point[None])) > 0 for point in x]
                x, normals, (path, places) = x[near], normals[near], edges[patch]
                if len(x):
                    nearest = KDTree(path[:, plane]).query(x[:, plane])[1]
                    self.stops.append((patch, x, normals, places[nearest]))
            elif not edges and len(x) and _local(patch):
                self.stops.append((patch, x, normals, x[:, 0]))

    def between(self, measure: Measure) -> tuple[np.ndarray, np.ndarray]:
        """The distance walked, and the values there."""
        return _measured(self.edges, measure)

    def at_points(self, measure: Measure) -> tuple[np.ndarray, np.ndarray]:
        """The places of the collocation points, and the values there."""
        return _measured(self.stops, measure)


def _measured(legs: list[Leg], measure: Measure) -> tuple[np.ndarray, np.ndarray]:
    places = np.concatenate([np.empty(0), *(leg[3] for leg in legs)])
    return places, np.concatenate([np.empty(0), *(measure(*leg[:3]) for leg in legs)])
