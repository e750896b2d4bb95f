"""A solution on an even grid that takes in the boundary, for taking it away to other programs."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array, mesh
from ..errors import ProblemError
from ..geometry.domain import Domain
from ..problem import Problem
from ..problem.fields import listed
from ..solver.basis.space import Function
from ..solver.settings import whole

MOST_POINTS = 30_000_000
STEPS = {1: 1000, 2: 100, 3: 40}  # across a table's grid, by the number of coordinates that vary in it
ROWS = 60_000  # about so many, with more coordinates


def table_points(domain: Domain, at: float | None = None) -> Array:
    """An even grid from end to end of each coordinate, and points along an outline that the grid misses.

    `at` fixes any third coordinate.
    """
    sliced = domain.depth is not None and at is not None
    steps = STEPS.get(d := len(domain.bounds) - sliced, round(ROWS ** (1 / d)) - 1)
    axes = [np.append(a + (b - a) * np.arange(steps) / steps, b) for a, b in domain.bounds]
    if domain.further:
        return (points := mesh(axes))[domain.contains(points)]
    plane = mesh([axes[axis] for axis in domain.plane])
    if domain.region and not domain.is_box:
        spacing = domain.sizes[list(domain.plane)].max() / steps
        edges = [edge for loop in domain.region.loops for edge in loop]
        along = [e.at(np.linspace(0, 1, math.ceil(e.length / spacing), endpoint=False))[0] for e in edges]
        plane = np.vstack([plane, *along])
    cells = np.round((plane - plane.min(axis=0)) / np.ptp(plane, axis=0), 12)  # round-off makes no new point
    plane = plane[np.unique(cells, axis=0, return_index=True)[1]]
    depths = np.array([at or 0]) if sliced or domain.depth is None else axes[domain.depth]
    points = domain.lift(np.repeat(plane, len(depths), axis=0), np.tile(depths, len(plane)))
    return points[domain.contains(points)]


def as_table(domain: Domain, points: Array, columns: Mapping[str, Array]) -> str:
    """The text of a CSV file, with the coordinates and then these columns, to every digit.

    A complex column becomes two.
    """
    columns = {
        prefix + name: part
        for name, z in columns.items()
        for prefix, part in ({"Re ": z.real, "Im ": z.imag} if np.iscomplexobj(z) else {"": z}).items()
    }
    writer = csv.writer(table := io.StringIO())
    writer.writerow([*domain.coordinates, *columns])
    writer.writerows(np.column_stack([points, *columns.values()]).tolist())
    return table.getvalue()


def grid_axes(problem: Problem, points: Any) -> list[Array]:
    """`points` is how many there are along every coordinate, or along each."""
    names = problem.coordinates
    counts = [
        whole("points", n, 2) for n in (points if isinstance(points, Iterable) else [points] * len(names))
    ]
    if len(counts) != len(names):
        raise ProblemError(f"points must be one number, or one for each of {', '.join(names)}.")
    if math.prod(counts) > MOST_POINTS:
        raise ProblemError(f"The grid would have more than the limit of {MOST_POINTS} points. Lower points.")
    return [
        np.linspace(low, high, n) for (low, high), n in zip(problem.model.domain.bounds, counts, strict=True)
    ]


def as_dataset(problem: Problem, points: Any, u: Function, only: int | None) -> Any:
    try:
        import xarray
    except ImportError as error:
        raise ImportError("to_xarray needs xarray: pip install xarray") from error
    axes, names = grid_axes(problem, points), problem.coordinates
    inside = problem.model.domain.contains(mesh(axes)).reshape([len(axis) for axis in axes])
    with np.errstate(all="ignore"):  # singular neurons may overflow outside the domain
        fields = {
            name: (names, np.where(inside, problem.model.whole(partial(u.on_grid, axes), j), np.nan))
            for j, name in enumerate(listed(problem.unknown))
            if only in (None, j)
        }
    attributes = {"equation": "; ".join(listed(problem.equation)), "domain": problem.domain}
    # By the CF conventions this attribute marks time, so that ParaView finds the time steps.
    marked = {
        name: (name, axis, {"axis": "T"} if name == "t" else {})
        for name, axis in zip(names, axes, strict=True)
    }
    return xarray.Dataset(fields, marked, attributes)
