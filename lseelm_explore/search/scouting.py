"""Where a solution may be steep, read from the equation and its data, before anything is solved."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.cluster.hierarchy import fclusterdata

from ..arrays import Array, grouped, rms
from ..errors import ProblemError
from ..geometry.cuts import Cut
from ..problem.model import Model
from ..problem.patches import Patch
from ..problem.symbolic.symbols import Coordinate, Supplied, has
from ..problem.symbolic.terms import by_order
from ..solver.basis.corners import holes_of
from ..solver.basis.frame import Frame, frame_of, line, middle
from ..solver.points import FRESH, inside, stream

LayerData = dict[str, Any]
THIN = 0.1  # a feature narrower than this, in a frame 2 across, may need a layer
USUAL, SHARP = 0.02, 1e-3  # the width of a layer at a wall that shows none, and at a jump, in the same frame
SPOT = 0.5  # the largest RMS radius of a spot. Points that fill an interval evenly have 0.58
AROUND = 1.5  # a spot's layer is so many times its radius
MOST_LAYERS = 8  # layers in one suggestion
SCANNED, DRAWN = 100_000, 300  # points at which the source is read, and those drawn in proportion to it
STRAY = 0.05  # a group with less than this share of the drawn points is no spot


def likely_layers(model: Model, cuts: Iterable[Cut]) -> list[LayerData]:
    """The layers of the first kind that the problem has: at these jumps, thin walls, the source, or holes."""
    if len(model.unknowns) > 1:
        raise ProblemError("layers: these are placed for one unknown only. A system takes cells instead.")
    frame = frame_of(model)
    walls = _walls(model, frame)
    widths = [_equation_width(model, frame, wall) for wall in walls]
    found = (
        [_along(model, cut) for cut in cuts if cut.kind != "curve"]
        or [_wall(frame, wall, 2 * width) for wall, width in zip(walls, widths, strict=True) if width < THIN]
        or [layer for x in _clusters(model, frame) for layer in _hugged(frame, x)]
        or [_round(model, centre, 0, radius / 2) for centre, radius in holes_of(model)]
        or [_wall(frame, wall, USUAL) for wall in walls]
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


def _clusters(model: Model, frame: Frame) -> list[Array]:
    """Points drawn where the source is large, in groups that lie apart. A uniform source has none."""
    x = inside(model, SCANNED * has(model.equation.expression, Coordinate, Supplied), stream(FRESH))
    size = np.nan_to_num(
        np.abs(model.equation.value(x, model.equation.uniform(x, 0), strict=False)), posinf=0
    )
    if not size.any():
        return []
    x = x[np.searchsorted(np.cumsum(size), (np.arange(DRAWN) + 0.5) / DRAWN * size.sum())]
    groups = grouped(fclusterdata(frame.scaled(x), 3 * THIN, "distance"))
    return [x[each] for each in groups.values() if len(each) > STRAY * DRAWN]


def _layer(centre: Array, linear: Any = 0, square: Any = 0, offset: float = 0) -> LayerData:
    zero = np.zeros(len(centre))
    vectors = {"centre": centre, "linear": linear + zero, "square": square + zero}
    return {key: [float(f"{v:.13g}") for v in vector] for key, vector in vectors.items()} | {
        "offset": float(f"{offset:.13g}")
    }


def _round(model: Model, centre: Array, radius: float, width: float) -> LayerData:
    """A circle, or a point, in the plane of the domain; the width is in the problem's units."""
    full = model.domain.bounds.mean(axis=1)
    square = np.zeros(len(model.coordinates))
    plane = model.domain.plane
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


def _along(model: Model, cut: Cut) -> LayerData:
    """A layer on a line or a circle."""
    centre, width = model.domain.bounds.mean(axis=1, keepdims=True).T, SHARP * model.domain.sizes.min()
    if cut.kind == "circle":
        return _round(model, np.array(cut.numbers[:2]), cut.numbers[2], width)
    normal, level = cut.normals(centre, model.domain)[0], cut.level(centre, model.domain)[0]
    width = SHARP * np.abs(normal) @ model.domain.sizes
    return _layer(centre[0], linear=normal / width, offset=level / width)


def _hugged(frame: Frame, x: Array) -> list[LayerData]:
    """The plane, the sphere or the spot that these points hug, if there is one."""
    centre, scaled = x.mean(axis=0), frame.scaled(x) - frame.scaled(x).mean(axis=0)
    size = 1 / np.linalg.norm(frame.matrix, axis=1)
    across, radius = np.linalg.svd(scaled, full_matrices=False)[2][-1], rms(np.linalg.norm(scaled, axis=1))
    if 0 < (width := (scaled @ across).std()) < min(THIN, radius / 3):
        return [_layer(centre, linear=frame.matrix @ across / width)]
    for lengths in (np.full(len(size), size.mean()), size):  # a circle as given, or one in the frame
        y = (x - centre) / lengths
        basis = np.column_stack([2 * y, np.ones(len(y))])
        middle = np.linalg.lstsq(basis, (y**2).sum(axis=1), rcond=None)[0][:-1]
        radii = np.linalg.norm(y - middle, axis=1)
        if 0 < radii.std() < THIN * min(1, radii.mean()):
            k = 1 / (2 * radii.mean() * radii.std())
            return [_layer(centre + middle * lengths, square=k / lengths**2, offset=-k * radii.mean() ** 2)]
    return [_layer(centre, square=(AROUND * radius * size) ** -2.0)] if 0 < radius < SPOT else []
