"""A radius and an angle, laid out on the page as the shape that they describe."""

from typing import NamedTuple

import numpy as np

from ..problem.model import Model
from ..problem.symbolic.geometries import ANGLE, POLAR, RADIUS

STEP = np.pi / 128  # the most that the angle turns along one straight piece of a drawn path


class Polar(NamedTuple):
    """Points are rows of two plane coordinates. `radius` is the column that holds the radius."""

    radius: int
    start: float  # the least angle
    upright: bool  # whether the angle is measured from the upward axis, as a sphere's polar angle is

    @classmethod
    def of(cls, model: Model) -> "Polar | None":
        """None unless the domain's plane is a radius and an angle that turns once at most."""
        roles, plane = model.scope.metric.roles, model.domain.plane
        angle = roles.get(POLAR, roles.get(ANGLE))
        if angle is None or {roles[RADIUS], angle} != set(plane):
            return None
        low, high = model.domain.bounds[angle].tolist()
        return cls(plane.index(roles[RADIUS]), low, POLAR in roles) if high - low < 2.001 * np.pi else None

    def names(self, plane: tuple[str, ...]) -> tuple[str, ...]:
        """The labels of the page's axes."""
        r, angle = plane[self.radius], plane[1 - self.radius]
        return (f"{r} cos {angle}", f"{r} sin {angle}")[:: -1 if self.upright else 1]

    def to_page(self, points: np.ndarray) -> np.ndarray:
        r, angle = points[:, self.radius], points[:, 1 - self.radius]
        return np.column_stack([r * np.cos(angle), r * np.sin(angle)][:: -1 if self.upright else 1])

    def from_page(self, places: np.ndarray) -> np.ndarray:
        along, across = places.T[:: -1 if self.upright else 1]
        angle = self.start + (np.arctan2(across, along) - self.start) % (2 * np.pi)
        return np.column_stack([np.hypot(along, across), angle][:: -1 if self.radius else 1])

    def turned(self, points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Vectors along the two coordinates, as vectors of the page. Each is a complex number."""
        swapped = 1j * vectors.conj()
        turned = (swapped if self.radius else vectors) * np.exp(1j * points[:, 1 - self.radius])
        return 1j * turned.conj() if self.upright else turned

    def path(self, points: np.ndarray) -> np.ndarray:
        """A path on the page, with enough further points to bend smoothly. Rows of NaN stay as its gaps."""
        if len(points) < 2:
            return self.to_page(points)
        counts = np.nan_to_num(abs(np.diff(points[:, 1 - self.radius])) // STEP).astype(int) + 1
        pieces = [np.linspace(a, b, n + 1)[1:] for a, b, n in zip(points, points[1:], counts, strict=False)]
        return self.to_page(np.vstack([points[:1], *pieces]))
