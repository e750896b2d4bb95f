"""The four problems of the race, as text for this package and as formulas for the peers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import lseelm_explore as lse
from lseelm_explore.arrays import Array
from lseelm_explore.solver.points import Points, error_norm, fresh_points

LEVELS = (1e-4, 1e-7, 1e-10)
Field = Callable[[Array], Array]  # an answer: its values at points given one to a row
Formula = Callable[..., Any]  # of two coordinates, and of `xp`: NumPy, JAX's NumPy or PyTorch


class Contest(NamedTuple):
    """How an answer of any kind is judged, and the errors to reach."""

    error: Callable[[Any], float]
    levels: tuple[float, ...]


@dataclass(frozen=True)
class Task:
    """Δu = f with u = g on the boundary; or, where f is None, Burgers-Fisher. g is also the solution."""

    name: str
    state: Callable[[], lse.Problem]
    g: Formula
    f: Formula | None
    levels = LEVELS

    @cached_property
    def _sample(self) -> tuple[Points, Array]:
        points = fresh_points(self.state().model, 5000, 5000)
        return points, np.vstack([points.interior, points.boundary])

    @property
    def size(self) -> float:
        """The solution's variation, which turns an error into the search's relative tolerance."""
        return float(self.g(*self._sample[0].interior.T).std())

    def error(self, field: Field) -> float:
        """The paper's RMSE, on the same points for every solver."""
        points, x = self._sample
        return error_norm(np.asarray(field(x)) - self.g(*x.T), points)


def _bump(x: Any, y: Any, xp: Any = np) -> Any:
    return xp.exp(-10 * ((x - 0.4) ** 2 + (y - 0.4) ** 2)) + x / 10 + y / 5


def _bump_source(x: Any, y: Any, xp: Any = np) -> Any:
    r2 = (x - 0.4) ** 2 + (y - 0.4) ** 2
    return (400 * r2 - 40) * xp.exp(-10 * r2)


def _corner(x: Any, y: Any, xp: Any = np) -> Any:
    theta = 3 * np.pi / 4 + xp.arctan2(-x - y, y - x)
    return (x**2 + y**2) ** (1 / 3) * xp.sin(2 * theta / 3)


def _ring(radii: list[float], count: int) -> Array:
    angles = np.pi / 2 + 2 * np.pi * np.arange(count) / count
    return 0.5 + np.resize(radii, count)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


# The hole has straight sides, so that a mesh fits it exactly and finite elements keep their order.
STAR, HOLE = _ring([0.5, 0.2], 10), _ring([0.1], 5)
L_SHAPE = np.array([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)], dtype=float)


def _star() -> lse.Problem:
    domain = " - ".join(f"polygon{tuple(map(tuple, ring.tolist()))}" for ring in (STAR, HOLE))
    return lse.Problem("laplace(u) = f", domain, ["u = g on boundary"], exact="y^2*sin(pi*x)")


TASKS = {
    task.name: task
    for task in (
        Task("square", lambda: lse.case("square"), _bump, _bump_source),
        Task(
            "star with a hole",
            _star,
            lambda x, y, xp=np: y**2 * xp.sin(np.pi * x),
            lambda x, y, xp=np: (2 - np.pi**2 * y**2) * xp.sin(np.pi * x),
        ),
        Task("singular L-shape", lambda: lse.case("corner-included"), _corner, lambda x, y, xp=np: 0 * x),
        Task(
            "Burgers-Fisher",
            lambda: lse.case("burgers-fisher"),
            lambda x, t, xp=np: 0.5 + xp.tanh(5 * t / 8 - x / 4) / 2,
            None,
        ),
    )
}
