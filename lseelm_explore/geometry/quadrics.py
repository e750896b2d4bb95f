"""Planes, cylinders and spheres, as the zeros of a sum of quadratics, one in each coordinate."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

FITS = 1e-7  # the relative misfit above which a surface is of some other kind


class Quadric(NamedTuple):
    """constant + linear·y + square·y², where y = x − centre."""

    centre: Array
    constant: complex
    linear: Array
    square: Array

    @classmethod
    def through(cls, x: Array, slopes: Array, values: Array | float = 0) -> "Quadric | None":
        """The one with these gradients and values at these points, as a wall has its normals and 0."""
        centre, linear = x[0], slopes[0]
        spread = ((x - centre) ** 2).sum(axis=0)
        square = ((x - centre) * (slopes - linear)).sum(axis=0) / np.where(spread > 0, 2 * spread, np.inf)
        found = cls(centre, float(np.ravel(values)[0]), linear, square)
        return found if abs(found.slopes(x) - slopes).max() < FITS * abs(slopes).max() else None

    def __call__(self, x: Array) -> Array:
        return self.constant + (x - self.centre) @ self.linear + (x - self.centre) ** 2 @ self.square

    def slopes(self, x: Array) -> Array:
        return self.linear + 2 * (x - self.centre) * self.square

    def about(self, centre: Array) -> "Quadric":
        return Quadric(centre, self(centre).item(), self.slopes(centre), self.square)
