"""Small things that every part of the package does with arrays of points and values."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import ProblemError

Array = NDArray[Any]
Mask = NDArray[np.bool_]


def rms(values: Array) -> float:
    """The root mean square, which is 0 for no values."""
    top = float(np.max(np.abs(values), initial=0))  # dividing by it keeps the squares in range
    return top * float(np.sqrt(np.mean(np.abs(values / top) ** 2))) if 0 < top < np.inf else top


def whole(values: Array) -> Array:
    """The nearest whole numbers. Symmetry makes exact halves, which no processor's round-off may tip."""
    return np.round(np.round(values, 8)).astype(int)


def mesh(axes: Sequence[Array]) -> Array:
    """The points of a grid, one to a row."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def rows_of(points: Any, d: int, name: str = "points") -> Array:
    """A caller's points in d coordinates, one to a row."""
    wanted = f"{name} must be numbers, with a row for each point and {d} column{'s' * (d > 1)}"
    try:
        x = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise ProblemError(f"{wanted}, not {points!r:.60}.") from None
    x = x[:, None] if d == x.ndim == 1 else x
    if x.ndim != 2 or x.shape[1] != d:
        raise ProblemError(f"{wanted}, not of shape {x.shape}.")
    return x


def grouped(labels: Array) -> dict[int, Array]:
    """The indices at which each label stands, in order."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return dict(zip(labels[order[starts]].tolist(), np.split(order, starts[1:]), strict=False))


def turning_points(holds: Callable[[Array], Mask], samples: Array) -> Array:
    """Wherever a test changes from one sample to the next, the last value at which it holds, to round-off."""
    passed = holds(samples)
    changes = np.flatnonzero(passed[1:] != passed[:-1])
    yes, no = samples[changes + passed[changes + 1]], samples[changes + passed[changes]]
    for _ in range(60 if len(yes) else 0):
        passed = holds(middle := (yes + no) / 2)
        yes, no = np.where(passed, middle, yes), np.where(passed, no, middle)
    return yes
