"""A user's own points and neurons: check them, and find the patch on which each boundary point lies."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array, Mask, mesh, rows_of
from ...errors import ProblemError
from ...problem.model import Model
from ...problem.patches import Patch
from ..basis.ridges import Ridges
from ..points import Batch, Points, constrained

ON = 1e-7  # how near a patch a point must be, as a fraction of the domain's size


def own_points(model: Model, drawn: Points, interior: Any, boundary: Any) -> Points:
    """The drawn points, with those that the user gives in their place."""
    x = drawn.interior if interior is None else checked_points("interior", interior, model)
    if not (within := model.domain.contains(x)).all():
        raise ProblemError(f"interior: the point {x[~within][0].tolist()} lies outside the domain.")
    return Points(
        x, drawn.batches if boundary is None else _batches(model, checked_points("boundary", boundary, model))
    )


def own_neurons(drawn: Ridges, weights: Any, biases: Any) -> Ridges:
    """The drawn neurons, with the weights or the biases that the user gives in place of theirs."""
    d = len(drawn.w)
    wanted = f"weights must be finite numbers of shape ({d}, L), and biases of shape (L,), with the same L"
    try:
        w = np.array(drawn.w if weights is None else weights, dtype=float, ndmin=2)
        b = np.array(drawn.b - drawn.origin @ drawn.w if biases is None else biases, dtype=float)
    except (TypeError, ValueError):
        raise ProblemError(f"{wanted}.") from None
    if not (
        b.ndim == 1 and w.shape == (d, len(b)) and len(b) and np.isfinite(w).all() and np.isfinite(b).all()
    ):
        raise ProblemError(f"{wanted}. These have shapes {w.shape} and {b.shape}.")
    return Ridges(w, b, np.zeros(d), drawn.activation)


def checked_points(name: str, points: Any, model: Model) -> Array:
    x = rows_of(points, len(model.coordinates), f"{name} (columns {', '.join(model.coordinates)})").copy()
    if not (len(x) and np.isfinite(x).all()):
        raise ProblemError(f"{name} must be one point or more, all finite.")
    return x


def _batches(model: Model, x: Array) -> list[Batch]:
    batches, placed = [], np.zeros(len(x), dtype=bool)
    for patch in constrained(model):
        here = lies_on(patch, x)
        batches.append((patch, x[here], patch.normals(x[here])))
        placed |= here
    if not placed.all():
        raise ProblemError(f"boundary: no condition holds at the point {x[~placed][0].tolist()}.")
    return batches


def lies_on(patch: Patch, x: Array) -> Mask:
    nearest = patch.at(_project(patch, x, size := patch.domain.sizes))[0]
    return (np.abs((nearest - x) / size).max(axis=1) < ON) & patch.keep(nearest)


def _project(patch: Patch, x: Array, size: Array) -> Array:
    """The parameters of the patch's nearest points: the best of a grid, then Gauss-Newton steps."""
    if patch.dim == 0:
        return np.zeros((len(x), 0))
    grid = mesh([np.linspace(0.01, 0.99, 40 if patch.dim < 3 else 2)] * patch.dim)
    s = grid[KDTree(patch.at(grid)[0] / size).query(x / size)[1]]
    for _ in range(5):
        here = patch.at(s)[0]
        tangents = np.stack([(patch.at(s + h)[0] - here) / size for h in 1e-5 * np.eye(patch.dim)], axis=-1)
        s = np.clip(s + 1e-5 * np.einsum("nij,nj->ni", np.linalg.pinv(tangents), (x - here) / size), 0, 1)
    return s
