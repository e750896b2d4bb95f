"""Curved coordinates: what `geometry` means for grad, div, the normal and the measure of an integral."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr, pi

from ...errors import ProblemError
from .functions import NODES, ONE

# For each geometry, the spatial coordinates that it may have, in order.
COORDINATES = {
    "cartesian": "",
    "polar": "(r) or (r, angle)",
    "cylindrical": "(r), (r, z) or (r, angle, z)",
    "spherical": "(r), (r, polar angle) or (r, polar angle, azimuth)",
}


class Metric(NamedTuple):
    scales: tuple[Expr, ...]  # the length of a unit step in each spatial coordinate
    volume: Expr  # that of a unit box of them, with any angle that is left out counted in full


def metric_of(geometry: str | None, axes: Sequence[Expr]) -> Metric:
    if geometry in (None, "cartesian"):
        return Metric((ONE,) * len(axes), ONE)
    if not 0 < len(axes) <= (2 if geometry == "polar" else 3):
        raise ProblemError(
            f'With geometry = "{geometry}" the coordinates other than t must be '
            f"{COORDINATES[str(geometry)]}, "
            f"under any names, and this domain has {len(axes)} of them."
        )
    r, count = axes[0], len(axes)
    if geometry == "spherical":
        sine = NODES["sin"](axes[1]) if count > 1 else ONE
        return Metric((ONE, r, r * sine)[:count], (4 * pi, 2 * pi, ONE)[count - 1] * r**2 * sine)
    if count == (2 if geometry == "polar" else 3):
        return Metric((ONE, r, ONE)[:count], r)
    return Metric((ONE,) * count, 2 * pi * r)
