"""Making cuts: along the data's fronts, through a cell's middle, and towards a point."""

from collections.abc import Collection, Iterable
from functools import lru_cache

import numpy as np
from sympy import Expr

from ..arrays import Array, mesh
from ..geometry.cuts import Cut
from ..problem.checks.jumps import needed_cuts
from ..problem.model import Model
from ..problem.patches import Patch
from ..problem.survey.fronts import cuts_along, front, levels_of
from ..solver.basis.corners import Corner, corners_of, holes_of
from ..solver.basis.expansions import corner_neurons
from ..solver.cells.cell import Cell, divided
from ..solver.cells.partition import Cuts, Span, Tree
from ..solver.networks.singular import Singular
from ..solver.networks.spatial import Spatial, singular_creases, solid_neurons
from ..solver.recipes import DEEPEST
from .scouting import outflow_layers

NARROWEST = 2e-10  # of the domain's width
SEEN = 6  # a cell's points see a box of the data if the cell is at most this many times wider
OUTFLOW_CUTS = 4, 14, 35  # how many thicknesses of a flow's layer lie between the wall and each cut
# How far from a ring-shaped edge of a solid its cells end, as shares of its width: round it, and above it.
AROUND_RING, ABOVE_RING = 0.3, 0.7
ROUND_INCLUSION = 2.5  # cells at a small inclusion are at most so many times its width
EACH_CORNER, SPARSE = 30, 8  # singular neurons for a corner: usually, and on an outline of many vertices
ALL_CORNERS, ALL_SPARSE = 400, 4000  # the most for all the corners together, in those two cases


@lru_cache(maxsize=8)
def fronts_of(model: Model) -> dict[Cut, Array]:
    """The cuts along jumps and kinks in the data, with points on each. Those that are needed come first."""
    found, scope, domain = needed_cuts(model, model.under_derivatives), model.scope, model.domain
    inside = dict.fromkeys(levels_of(model.expressions))
    # A condition's formula may have a front that never meets the condition's place.
    places: dict[Expr, list[Array]] = {level: [] for level in inside}
    for condition in model.conditions:
        if levels := levels_of([condition.expression]):
            spans = [_spanning(patch) for patch in model.patches if condition in patch.conditions]
            for level in levels:
                places.setdefault(level, []).extend(spans)
    for level, spans in places.items():
        earlier = list(found)
        for cut, x in cuts_along(level, front(level, scope, domain), scope, domain)[0].items():
            crosses = level in inside or any(np.ptp(np.sign(cut.level(each, domain))) == 2 for each in spans)
            same = (other.holds(x, domain).all() for other in earlier if _near(cut, other, model))
            if crosses and not any(same):
                found[cut] = x
    return found


def _near(cut: Cut, other: Cut, model: Model) -> bool:
    """A quick test that two cuts may be the same, since a table of readings makes hundreds."""
    if cut.kind != "axis" or other.kind != "axis":
        return True
    return cut.axis == other.axis and abs(cut.numbers[1] - other.numbers[1]) < 1e-6 * model.domain.sizes.max()


def _spanning(patch: Patch) -> Array:
    return patch.at(mesh([np.linspace(0, 1, 33)] * patch.dim) if patch.dim else np.zeros((1, 0)))[0]


def beside_outflows(model: Model) -> list[Cut]:
    """Cuts that follow the layers which a flow makes at walls.

    Least squares spreads the residual of such a layer over the whole flow, so the residual cannot find it.
    """
    cuts, plane = [], list(model.domain.plane or ())
    for point, gradient in outflow_layers(model):
        normal = gradient / np.linalg.norm(gradient)
        axis = int(np.abs(normal).argmax())
        for x in (point + depth * gradient / (gradient @ gradient) for depth in OUTFLOW_CUTS):
            slanted = abs(normal[axis]) < 1 - 1e-12
            cut = Cut("line", (*x[plane].tolist(), *normal[plane].tolist())) if slanted else None
            cuts.append(cut or Cut.across(axis, x[axis]))
    return cuts


def through_creases(model: Model) -> list[Cut]:
    """Cuts that give a solid's singular edges their own cells: at the ends of a straight one, and in the
    plane of a curved one. A small ring, such as the foot of a pin, gets a box around it too.
    """
    places, bounds = [], model.domain.bounds
    for crease in singular_creases(model):
        x, widths = crease.points, np.ptp(crease.points, axis=0)
        if crease.straight:
            places += [(axis, at) for end in x for axis, at in enumerate(end)]
            continue
        for axis, flat in enumerate(widths < 1e3 * model.domain.slack):
            gap = widths.max() * (ABOVE_RING if flat else AROUND_RING)
            sides = x[:, axis].min() - gap, x[:, axis].max() + gap
            places += [(axis, x[0, axis])] if flat else []
            places += [(axis, at) for at in sides if bounds[axis, 0] + gap < at < bounds[axis, 1] - gap]
    return list(dict.fromkeys(Cut.across(axis, float(f"{at:.13g}")) for axis, at in places))


def along_fronts(model: Model, cuts: Cuts, span: Span | None, fronts: Collection[Cut]) -> dict[str, Cut]:
    """The cuts, and further ones along every front, in each cell that it runs through."""
    cuts, domain = dict(cuts), model.domain
    fronts = [cut for cut in fronts if cut.axis is not None or not domain.solid]
    curved = [
        cut.curve(domain.bounds, domain) for cut in fronts if cut.kind in ("circle", "curve") and not cuts
    ]
    for box in (np.reshape(edge.box, (2, 2)) for edge in curved if edge.start == edge.end):
        # Round a small inclusion the solution varies on every scale, from its radius up.
        point, widths = domain.lift(box.mean(axis=0)[None], 0.0)[0], np.full(len(model.coordinates), np.inf)
        widths[list(domain.plane)] = ROUND_INCLUSION * np.ptp(box, axis=0).max()
        tree = Tree(model, cuts, span)
        for path, cell in zip(tree.paths, tree.cells, strict=True):
            zoom(cuts, path, cell, point, widths)
    tree = Tree(model, cuts, span)
    cells = dict(zip(tree.paths, tree.cells, strict=True))

    def divide(path: str, cell: Cell, waiting: list[Cut]) -> None:
        waiting = [cut for cut in waiting if all(divided(cell, cut, path))]
        if waiting:
            alike = sorted(cut for cut in waiting if cut[0] == waiting[0][0] and cut.axis == waiting[0].axis)
            cuts[path] = cut = alike[len(alike) // 2]  # the middle one keeps the tree shallow
            for side, part in zip("01", divided(cell, cut, path), strict=True):
                assert part is not None
                divide(path + side, part, [other for other in waiting if other != cut])

    for path, cell in cells.items():
        divide(path, cell, [cut for cut in fronts if not span or cut.axis != span.axis])
    return cuts


def halve(cuts: dict[str, Cut], path: str, cell: Cell, axes: Iterable[int]) -> list[tuple[str, Cell]]:
    """Add the cuts that halve a cell along each of these axes, and return its parts."""
    parts = [(path, cell)]
    for axis in axes:
        before, parts = parts, []
        for path, cell in before:
            low, high = cell.bounds[axis]
            cut, room = (
                Cut.across(axis, (low + high) / 2),
                NARROWEST * cell.domain.sizes[axis] + 100 * cell.domain.slack[axis],
            )
            first, second = (
                divided(cell, cut, path) if high - low > room and len(path) < DEEPEST else (None, None)
            )
            if first and second:
                cuts[path] = cut
                parts += [(path + "0", first), (path + "1", second)]
            else:
                parts.append((path, cell))
    return parts


def zoom(cuts: dict[str, Cut], path: str, cell: Cell, point: Array, widths: Array) -> None:
    """Add cuts until the cells at a point are no wider than this, keeping them as square as it allows."""
    excess = np.ptp(cell.bounds, axis=1) / widths
    near = (np.abs(point - cell.bounds.mean(axis=1)) <= np.ptp(cell.bounds, axis=1) / 2 + widths / SEEN).all()
    if near and excess.max() > 1 and len(parts := halve(cuts, path, cell, [int(excess.argmax())])) > 1:
        for inner, part in parts:
            zoom(cuts, inner, part, point, widths)


def too_wide(tree: Tree, x: Array, widths: Array) -> Array:
    """For each cell that is wider than it may be at some of these points, one of those."""
    cells, spans = tree.locate(x), np.array([np.ptp(cell.bounds, axis=1) for cell in tree.cells])
    coarse = np.flatnonzero((spans[cells] > widths).any(axis=1))
    return coarse[np.unique(cells[coarse], return_index=True)[1]]


def zoomed(model: Model, cuts: Cuts, x: Array, widths: Array, room: int) -> dict[str, Cut]:
    """The cuts, and more until no cell is too wide at any of these points, while there is room."""
    cuts, count = dict(cuts), -1
    while count < len(cuts) < room:
        tree, count = Tree(model, cuts), len(cuts)
        for i in too_wide(tree, x, widths):
            k = int(tree.locate(x[i, None])[0])
            zoom(cuts, tree.paths[k], tree.cells[k], x[i], widths[i])
    return cuts


@lru_cache(maxsize=8)
def singular_neurons(model: Model, modes: bool = False) -> tuple[Singular | Spatial, ...]:
    """Those of every corner and hole."""
    if len(model.coordinates) > 2:
        return solid_neurons(model, None)
    count = len(corners_of(model)) + len(holes_of(model))
    total = min(max(SPARSE * count, min(EACH_CORNER * count, ALL_CORNERS)), ALL_SPARSE)
    found = corner_neurons(model, total, modes) if count else []

    def is_real(corner: Corner) -> bool:
        """Samples along one edge cannot tell a break in the data from a narrow bump."""
        on_front = (cut.holds(corner.point[None], model.domain, 1e4)[0] for cut in fronts_of(model))
        return corner.arriving[0] is not corner.leaving[0] or any(on_front)

    kept = (
        (corner, getattr(family, "family", family))
        for corner, family in found
        if not corner or is_real(corner)
    )
    return tuple(Singular.of(family, corner.point if corner else None) for corner, family in kept)
