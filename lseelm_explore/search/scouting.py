"""Where a solution may be steep, read from the equation and its data, before anything is solved."""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..arrays import Array, mesh
from ..errors import ProblemError
from ..problem.model import Model
from ..problem.patches import Patch
from ..problem.symbolic.form import finite_values
from ..problem.symbolic.functions import absolute, less, less_equal
from ..problem.symbolic.symbols import Coordinate, Supplied, Unknown, has
from ..problem.symbolic.terms import by_order
from ..solver.basis.corners import holes_of
from ..solver.basis.frame import Frame, frame_of, line, middle
from ..solver.points import FRESH, inside, stream

LayerData = dict[str, Any]
THIN = 0.1  # a feature narrower than this, in a frame 2 across, may need a layer
MOST_LAYERS = 8  # layers in one suggestion


def likely_layers(model: Model) -> list[LayerData]:
    """The layers of the first kind that the problem has: at jumps, thin walls, spots, holes or a front."""
    if len(model.unknowns) > 1:
        raise ProblemError("layers: these are placed for one unknown only. A system takes cells instead.")
    frame = frame_of(model)
    walls = _walls(model, frame)
    widths = [min(_equation_width(model, frame, w), _data_width(model, frame, w)) for w in walls]
    found = (
        _interfaces(model, frame)
        or [_wall(frame, wall, 2 * width) for wall, width in zip(walls, widths, strict=True) if width < THIN]
        or _spots(model)
        or [_round(model, centre, 0, radius / 2) for centre, radius in holes_of(model)]
        or _front(frame, _source_sample(model))
        or [_wall(frame, wall, 0.02) for wall in walls]
    )
    return found[:MOST_LAYERS]


def outflow_layers(model: Model) -> list[tuple[Array, Array]]:
    """Flat walls at which a flow makes a thin layer: a point on each, and the inward normal ÷ the width."""
    frame, flows = frame_of(model), len(model.unknowns) == 1 and 1 in map(sum, model.equation.orders)
    walls = [wall for wall in _walls(model, frame) if not wall.circle] if flows else []
    widths = (_equation_width(model, frame, wall, np.median) for wall in walls)
    layers = [
        _wall(frame, wall, width) for wall, width in zip(walls, widths, strict=True) if width < THIN / 4
    ]
    return [(np.array(layer["centre"]), np.array(layer["linear"])) for layer in layers]


def source(model: Model, x: Array) -> Array:
    """The equation's residual for u = 0, and 0 where that is not finite."""
    with np.errstate(all="ignore"):
        values = model.equation.value(x, model.equation.uniform(x, 0))
    return np.nan_to_num(values, posinf=0, neginf=0)


@lru_cache(maxsize=4)
def _scan(model: Model) -> tuple[Array, Array]:
    """Many uniform points, and the size of the source at each. No points if the source is uniform."""
    x = inside(model, 100_000 * has(model.equation.expression, Coordinate, Supplied), stream(FRESH))
    return x, np.abs(source(model, x))


def _source_sample(model: Model) -> Array:
    """300 points drawn in proportion to the source's size. No points if it is uniform."""
    x, size = _scan(model)
    return (
        x[np.searchsorted(np.cumsum(size), (np.arange(300) + 0.5) / 301 * size.sum())]
        if size.any()
        else x[:0]
    )


def _layer(centre: Array, linear: Any = 0, square: Any = 0, offset: float = 0) -> LayerData:
    zero = np.zeros(len(centre))
    vectors = {"centre": centre, "linear": linear + zero, "square": square + zero}
    return {key: [float(f"{v:.13g}") for v in vector] for key, vector in vectors.items()} | {
        "offset": float(f"{offset:.13g}")
    }


def _round(model: Model, centre: Array, radius: float, width: float) -> LayerData:
    """A circle, or a point, in the plane of the domain; the width is in the problem's units."""
    full, square, plane = (
        model.domain.bounds.mean(axis=1),
        np.zeros(len(model.coordinates)),
        model.domain.plane,
    )
    full[list(plane)], square[list(plane)] = centre, 1 / (width * (2 * radius + width))
    return _layer(full, square=square, offset=-(radius**2) * square.max())


def _inward(frame: Frame, normal: Array) -> Array:
    """The inward unit normal in the frame."""
    n = -normal @ np.linalg.inv(frame.matrix).T
    return n / np.linalg.norm(n, axis=-1, keepdims=True)


def _wall(frame: Frame, wall: Patch, width: float) -> LayerData:
    point, normal = middle(wall)
    gradient = frame.matrix @ _inward(frame, normal) / width
    if not wall.circle:
        return _layer(point, linear=gradient)
    axes, centre, radius = wall.circle
    point[list(axes)], square = centre, np.zeros(len(point))
    square[list(axes)] = np.linalg.norm(gradient) / (2 * radius)
    return _layer(point, square=square, offset=-(radius**2) * square.max())


def _walls(model: Model, frame: Frame) -> list[Patch]:
    """One patch for each plane or circle on which a condition holds; none if there are very many."""
    walls: dict[tuple[float, ...], Patch] = {}
    for patch in model.patches:
        if patch.on_boundary and patch.conditions and (patch.circle or not patch.curved):
            point, normal = middle(patch)
            n = _inward(frame, normal)
            key = (
                (*patch.circle.centre, patch.circle.radius) if patch.circle else (*n, n @ frame.scaled(point))
            )
            walls.setdefault(tuple(np.round(key, 9) + 0.0), patch)
    return list(walls.values()) if len(walls) <= 2 * MOST_LAYERS else []


def _equation_width(model: Model, frame: Frame, wall: Patch, over: Callable[..., Any] = max) -> float:
    """1/κ for the steepest e^(−κ·depth), with half a wave along the wall, that solves the frozen equation."""
    x, normals = line(wall, np.array([0.2, 0.5, 0.8]))
    inward, equation, steepest = _inward(frame, normals), model.equation, []
    x = x + frame.step(1e-3 * inward)
    if not (within := model.domain.contains(x)).any():
        return np.inf
    x, inward = x[within], inward[within]
    jet = equation.uniform(x, 1)
    with np.errstate(all="ignore"):
        operator = by_order(equation.partials(x, jet))
    for i, n in enumerate(inward):
        along = np.pi / 2 * np.linalg.svd(n[None])[2][1:].sum(axis=0)
        d = [Polynomial([1j * t, -k]) for t, k in zip(frame.matrix @ along, frame.matrix @ n, strict=True)]
        terms = (reduce(Polynomial.__mul__, map(pow, d, order)) * c[i] for order, c in operator.items())
        symbol = sum(terms, Polynomial([0]))
        if np.isfinite(symbol.coef).all():
            roots = symbol.trim().roots()
            decaying = roots.real[(roots.real > np.abs(roots.imag) / 2) & (roots.real < 1e9)]
            steepest.append(decaying.max(initial=0))
    return 1 / rate if (rate := over(steepest or [0])) else np.inf


def _data_width(model: Model, frame: Frame, wall: Patch) -> float:
    """The depth by which the source has made most of the change that it makes near the wall."""
    point, normal = (a[0] for a in line(wall, np.array([0.41])))
    depth = np.geomspace(1e-7, 0.8, 60)
    x = point + frame.step(np.outer(depth, _inward(frame, normal)))
    if (within := model.domain.contains(x)).sum() < 2:
        return np.inf
    change = np.abs((f := source(model, x[within])) - f[0])
    return (
        depth[within][np.argmax(change > 0.6 * change.max())] if change.max() > 1e-9 * abs(f[0]) else np.inf
    )


def _interfaces(model: Model, frame: Frame) -> list[LayerData]:
    """The lines and circles at which a `where` or an `abs` in the equation switches."""
    nodes = model.equation.expression.atoms(less, less_equal, absolute)
    x = inside(model, 40, stream(FRESH))
    size, centre = np.ptp(model.domain.bounds, axis=1), frame.centre
    basis = np.column_stack([np.ones(len(x)), (x - centre) / size, ((x - centre) / size) ** 2])
    layers: list[LayerData] = []
    for node in sorted((node for node in nodes if not has(node, Unknown)), key=str):
        switch = node.args[0] - (node.args[1] if len(node.args) > 1 else 0)
        try:
            q = finite_values((switch,), model.scope, "the equation", x)[0]
        except ProblemError:
            continue
        c = np.linalg.lstsq(basis, q, rcond=None)[0]
        if np.ptp(q) > 0 and np.abs(basis @ c - q).max() < 1e-9 * np.ptp(q):
            c = np.where(np.abs(c) > 1e-9 * np.ptp(q), c, 0) / (1e-3 * np.ptp(q))
            linear, square = c[1 : 1 + len(size)] / size, c[1 + len(size) :] / size**2
            shift = -linear / np.where(square != 0, 2 * square, np.inf)
            if not square.any():
                layers.append(_layer(centre, linear=linear, offset=c[0]))
            elif not linear[square == 0].any():
                layers.append(_layer(centre + shift, square=square, offset=c[0] - square @ shift**2))
    return layers


def _spots(model: Model) -> list[LayerData]:
    x, size = _scan(model)
    lengths, left = np.ptp(model.domain.bounds, axis=1) / 2, size.copy()
    layers: list[LayerData] = []
    while len(layers) < 4 and left.any() and left.max() > max(0.05 * size.max(), 5 * size.mean()):
        top = int(np.argmax(left))
        distance = np.linalg.norm((x - x[top]) / lengths, axis=1)
        radius = distance[size < size[top] / 4].min(initial=np.inf)
        if radius > 2.5 * THIN:
            break
        centre = x[top]
        for zoom in (1, 0.2, 0.04, 0.008):
            near = centre + zoom * radius * lengths * mesh([np.linspace(-1, 1, 11)] * len(centre))
            near = near[model.domain.contains(near)]
            centre = near[np.argmax(np.abs(source(model, near)))]
        layers.append(_layer(centre, square=(2.5 * radius * lengths) ** -2.0))
        left[distance < 5 * radius] = 0
    return layers


def _front(frame: Frame, x: Array) -> list[LayerData]:
    """The plane, or else the sphere, that these points hug, if there is one."""
    if len(x) < 2 * x.shape[1] + 2:
        return []
    centre, scaled = x.mean(axis=0), frame.scaled(x) - frame.scaled(x).mean(axis=0)
    across = np.linalg.svd(scaled, full_matrices=False)[2][-1]
    if 0 < (width := (scaled @ across).std()) < THIN:
        return [_layer(centre, linear=frame.matrix @ across / width)]
    size = 1 / np.linalg.norm(frame.matrix, axis=1)
    for lengths in (np.full(len(size), size.mean()), size):  # a circle as given, or one in the frame
        y = (x - centre) / lengths
        basis = np.column_stack([2 * y, np.ones(len(y))])
        middle = np.linalg.lstsq(basis, (y**2).sum(axis=1), rcond=None)[0][:-1]
        radii = np.linalg.norm(y - middle, axis=1)
        if 0 < radii.std() < THIN * min(1, radii.mean()):
            k = 1 / (2 * radii.mean() * radii.std())
            return [_layer(centre + middle * lengths, square=k / lengths**2, offset=-k * radii.mean() ** 2)]
    return []
