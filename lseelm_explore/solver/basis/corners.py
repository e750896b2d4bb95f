"""Find where a solution may be singular: corners, changes of condition, breaks in the data, and holes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import polylabel

from ...arrays import Array
from ...problem.model import Model
from ...problem.patches import Patch
from .frame import frame_of, line

# Saved settings replay through these. A corner that points into the domain counts so many times a convex one
# of the same turn, and a change of curvature alone counts so little.
REENTRANT, BENT = 2.5, 0.01
# So many edges are scanned for data that are so many times rougher than beside them.
SCANNED, ROUGHER = 50, 1e3


@dataclass(frozen=True, eq=False)
class Corner:
    """The boundary arrives along one patch and leaves along another, each at some parameter s."""

    arriving: tuple[Patch, float]
    leaving: tuple[Patch, float]

    @property
    def point(self) -> Array:
        return line(self.leaving[0], np.array([self.leaving[1]]))[0][0]

    @property
    def patches(self) -> tuple[Patch, Patch]:
        return self.arriving[0], self.leaving[0]

    def beside(self, distance: float) -> list[tuple[Array, Array]]:
        """A point and its normal just before the corner, and just after it."""
        (before, end), (after, start) = self.arriving, self.leaving
        return [line(before, np.array([end - distance])), line(after, np.array([start + distance]))]

    @property
    def rays(self) -> tuple[Array, Array]:
        """The directions in which the two edges run from the corner. The domain lies left of the second."""
        (_, before), (_, after) = self.beside(0)
        return np.array([before[0, 1], -before[0, 0]]), np.array([-after[0, 1], after[0, 0]])

    @cached_property
    def sharpness(self) -> float:
        """Roughly, how much a corner matters: 0 where one smooth curve goes on under the same conditions."""
        (before, after), (back, ahead) = self.patches, self.rays
        turn = np.arctan2(back[1] * ahead[0] - back[0] * ahead[1], -back @ ahead)
        curved = [patch.circle and patch.circle.radius for patch in self.patches]
        changes = [c.text for c in before.conditions] != [c.text for c in after.conditions]
        return round(
            max(turn, -REENTRANT * turn) + (changes or before is after) + BENT * (curved[0] != curved[1]), 7
        )


@lru_cache(maxsize=8)
def corners_of(model: Model) -> list[Corner]:
    """The corners of a problem in two coordinates, the sharpest first."""
    edges = [patch for patch in model.patches if patch.on_boundary]
    if len(model.coordinates) != 2:
        return []
    frame = frame_of(model)
    ends = np.array([frame.scaled(line(edge, np.array([0.0, 1.0]))[0]) for edge in edges])
    following = KDTree(ends[:, 0]).query(ends[:, 1])[1]
    joints = [Corner((edge, 1.0), (edges[i], 0.0)) for edge, i in zip(edges, following, strict=True)]
    breaks = [Corner((edge, s), (edge, s)) for edge in edges[:SCANNED] for s in _breaks(edge)]
    return sorted((c for c in breaks + joints if c.sharpness > 0), key=lambda corner: -corner.sharpness)


def _breaks(edge: Patch) -> list[float]:
    """The parameters at which the data on an edge jump or have a kink."""
    found = []
    for condition in edge.conditions:
        s = (np.arange(1000) + 0.37) / 1000
        g = condition.rows(*line(edge, s)).data
        rough = np.abs(np.diff(g, 4))
        for i in (
            np.flatnonzero(rough[6:-6] > ROUGHER * (rough[:-12] + rough[12:]) + 1e-9 * np.abs(g).max()) + 6
        ):
            low, high = s[i], s[i + 4]
            if i - 4 + np.argmax(rough[i - 4 : i + 5]) != i:
                continue
            while high - low > 1e-14:
                zoom = np.linspace(low, high, 21)
                k = int(np.argmax(np.abs(np.diff(condition.rows(*line(edge, zoom)).data, 2))))
                low, high = zoom[k], zoom[k + 2]
            found.append(float(low))
    return found


@lru_cache(maxsize=8)
def holes_of(model: Model) -> list[tuple[Array, float]]:
    """The middle of each hole or round bite in a plane domain, and its distance from the boundary."""
    if len(model.coordinates) != 2 or model.time is not None:
        return []
    holes = {}
    for patch in model.patches:
        x, normal = line(patch, np.array([0.5]))
        if patch.on_boundary and patch.circle and (patch.circle.centre - x[0]) @ normal[0] > 0:
            holes[tuple(patch.circle.centre)] = patch.circle.radius
    rings = [shapely.Polygon(ring) for ring in model.domain.rings()]
    for ring in rings:
        enclosed = sum(other.area > ring.area and other.contains(ring.point_on_surface()) for other in rings)
        if enclosed % 2 and not any(ring.contains(shapely.Point(centre)) for centre in holes):
            centre = polylabel(ring, tolerance=1e-3 * np.sqrt(ring.area))
            holes[centre.x, centre.y] = ring.exterior.distance(centre)
    return [(np.array(c), r) for c, r in holes.items() if not model.domain.contains(np.array([c]))[0]]
