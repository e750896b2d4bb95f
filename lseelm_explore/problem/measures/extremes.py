"""The highest value of a field on a part of the domain, and the points at which it has no bound."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Mask, mesh
from ...errors import ProblemError
from ...geometry.edges import TURN, Edge
from ...geometry.quadrature import GRIDDED, sobol
from ..model import Model
from ..survey.boxes import Boxes, Survey
from .field import Field
from .parts import Part, surface_of

ACROSS = (1, 200, 20, 7)  # boxes to the domain's width, by dimension, before any is split at a feature
SAMPLES = 25_000  # in those boxes
LAYERS = 20.0 ** -np.arange(1, 6)  # the shares of a box that are sampled again beside a wall,
FEW_CHARTS = 50  # unless there are more charts than this, when most of their sides are no walls
CLIMBERS, FINALISTS, HEAT = 60, 6, 12  # so many start from the best boxes, and so many go on after some steps
DISTANCES = np.array([1e-6, 1e-8, 1e-10])  # from a singular point, in the domain's sizes
VISIBLE = 1e-3  # a singular term below this share of the field's usual size is only the solve's error
NEAR = 0.01  # without singular neurons, a corner's peak may lie this share of the domain's size away from it
ONWARD, STAYED = 1.3, 0.3  # what a climber's step is multiplied by, after it has moved and after it has not
STEADY = 0.9  # a field is unbounded if each approach adds at least this share of what the one before added
STRAIGHT = 0.05  # a wall is straight if it leaves half a turn inside the domain, to this share of a turn


class Peak(NamedTuple):
    value: float
    point: Array  # one row,
    normal: Array | None  # and on a place, its normal


def highest(field: Field, part: Part, sign: int, margin: float = 0) -> Peak:
    """Where sign × the field is highest, keeping this share of each chart away from its sides.

    The samples are crowded at the data's features, in small cells and at walls. From the best, a pattern
    search climbs. It needs no slopes, so it also finds a peak at a kink or a jump.
    """
    survey = field.survey(part, True)

    def height(chart: Array, s: Array) -> Array:
        x = survey.at(chart, s)[0]
        kept, normals = part.placed(x, chart, field.form)
        with np.errstate(all="ignore"):
            values = field.at(x, normals, strict=False)
        if np.imag(values).any():
            raise ProblemError("Complex values have no order. Ask for abs(...) of the expression.")
        return np.where(kept & np.isfinite(values), sign * values.real, -np.inf)

    across = ACROSS[min(survey.dim, GRIDDED)]
    boxes = _in_cells(survey, survey.refined(survey.grid(across))[0], field.u.space.locate)
    boxes = Boxes.joined([boxes, *(_layers(boxes) if len(part.charts) <= FEW_CHARTS else ())])
    count = int(np.clip((SAMPLES / len(boxes)) ** (1 / max(survey.dim, 1)), 2, 12))
    s = _lattice(boxes, count).clip(margin, 1 - margin)
    heights = height(np.repeat(boxes.chart, s.shape[1]), np.concatenate(s)).reshape(len(boxes), -1)
    best = np.argsort(-heights.max(axis=1))[:CLIMBERS]
    chart, s, steps = boxes.chart[best], s[best, heights[best].argmax(axis=1)], boxes.width[best] / count
    if survey.dim:
        chart, s = _climbed(height, chart, s, steps, margin)
    x = survey.at(chart[:1], s[:1])[0]
    normal = part.placed(x, chart[:1], field.form)[1]
    peaks = [Peak(float(field.at(x, normal)[0].real), x, normal)]
    if surface := surface_of(part):  # steps along the axes cannot follow a curved wall
        peaks.append(highest(field, surface, sign, margin)._replace(normal=None))
    return max(peaks, key=lambda peak: sign * peak.value)


def _lattice(boxes: Boxes, count: int) -> Array:
    """For each box, so many parameters along each axis, from side to side; or in many dimensions, Sobol's."""
    dim = boxes.low.shape[1]
    if dim > GRIDDED:
        shares = sobol(max(SAMPLES // len(boxes), 2), dim)
    else:
        shares = mesh([np.linspace(0, 1, count)] * dim) if dim else np.zeros((1, 0))
    return boxes.low[:, None] + shares * (boxes.high - boxes.low)[:, None]


def _layers(boxes: Boxes) -> Iterator[Boxes]:
    """Ever thinner boxes along the sides of the charts, where a boundary layer may hide a peak."""
    for along, side, share in product(np.eye(boxes.low.shape[1], dtype=bool), (0, 1), LAYERS):
        touching = boxes[((boxes.high if side else boxes.low)[:, along] == side).all(axis=1)]
        width = touching.width * np.where(along, share, 1)
        low = np.where(along, side * (1 - width), touching.low)
        yield replace(touching, low=low, high=np.where(along, low + width, touching.high), width=width)


def _in_cells(survey: Survey, boxes: Boxes, locate: Callable[[Array], Array] | None) -> Boxes:
    """The boxes, halved until each holds few cells, since small cells mark a steep place."""
    done = [boxes[:0]]
    while locate and survey.dim and len(boxes) and sum(map(len, done)) + len(boxes) < SAMPLES / 5:
        s = _lattice(boxes, 4)
        x = survey.at(np.repeat(boxes.chart, s.shape[1]), np.concatenate(s))[0]
        cells = locate(x).reshape(len(boxes), -1)
        crowded = (np.diff(np.sort(cells)) != 0).sum(axis=1) >= 2**survey.dim
        crowded &= boxes.width.max(axis=1) > DISTANCES[-1]
        done.append(boxes[~crowded])
        boxes = boxes[crowded]
        for axis in range(survey.dim):
            boxes = boxes.halves(np.full(len(boxes), axis))
    return Boxes.joined([*done, boxes])


def _climbed(
    height: Callable[[Array, Array], Array], chart: Array, s: Array, steps: Array, margin: float
) -> tuple[Array, Array]:
    """The climbers' charts and parameters at the end, the highest first."""
    dim = s.shape[1]
    moves = mesh([np.array([0.0, -1, 1])] * dim)  # staying comes first, so that it wins a tie
    moves = moves if dim <= GRIDDED else moves[abs(moves).sum(axis=1) <= 1]
    for turn in range(10 * HEAT * (1 if dim <= GRIDDED else dim)):
        trials = (s[:, None] + moves * steps[:, None]).clip(margin, 1 - margin)
        heights = height(np.repeat(chart, len(moves)), np.concatenate(trials)).reshape(len(s), -1)
        kept = np.argsort(-heights.max(axis=1), kind="stable")[: CLIMBERS if turn < HEAT else FINALISTS]
        move = heights[kept].argmax(axis=1)
        chart, s, steps = (
            chart[kept],
            trials[kept, move],
            steps[kept] * np.where(move, ONWARD, STAYED)[:, None],
        )
        if turn > HEAT and steps.max() < 1e-13:
            break
    return chart, s


def growth(field: Field, x: Array, normals: Array | None, values: Array) -> tuple[Array, Array]:
    """For points with these values: how much the field gains with each hundredfold approach, and its value a
    little way off. The gain is zero, unless the field goes on growing right up to the point.
    """
    domain, ways = field.model.domain, field.model.sides.ways
    near = x[:, None, None] + DISTANCES[:, None] * ways[:, None] * domain.sizes  # by point, way and distance
    inside = domain.contains(near[:, :, 0].reshape(-1, x.shape[1])).reshape(len(x), -1)
    near = near.clip(*domain.bounds.T)
    normals = None if normals is None else np.repeat(normals, near[0, ..., 0].size, axis=0)
    with np.errstate(all="ignore"):
        found = field.at(near.reshape(-1, x.shape[1]), normals, strict=False).real.reshape(near.shape[:-1])
        first, second = np.diff(found).transpose(2, 0, 1)
        steady = (second / first > STEADY) & (abs(values[:, None] - found[..., -1]) > abs(second) / 10)
    gains = np.where(inside & steady & (first * values[:, None] > 0), first, 0)
    rows, way = np.arange(len(x)), abs(gains).argmax(axis=1)
    return gains[rows, way], found[rows, way, 0]


def at_sharp_corner(model: Model, x: Array, reach: float) -> Mask:
    """Which points are at a corner where slopes are usually infinite, to within this share of the size.

    Such a corner points into the domain, or is a place on a straight wall where the condition changes.
    """
    domain, meeting = model.domain, dict[tuple[float, float], set[object]]()
    plane, sharp = list(domain.plane), np.zeros(len(x), bool)
    for patch in model.patches if len(x) and model.time not in plane else ():
        for end in (patch.section.start, patch.section.end) if isinstance(patch.section, Edge) else ():
            meeting.setdefault(end, set()).update([patch.conditions] * patch.on_boundary)
    angles = (np.arange(72) + 0.5) * TURN / 72
    circle = 1e-6 * domain.sizes[plane].min() * np.column_stack([np.cos(angles), np.sin(angles)])
    for corner, conditions in meeting.items() if domain.region else ():
        here = (abs(x[:, plane] - corner) <= reach * domain.sizes[plane]).all(axis=1)
        if here.any() and conditions and domain.region:
            share = domain.region.contains(corner + circle).mean()  # of a full turn, inside the domain
            sharp |= here & (share > 0.5 + STRAIGHT or (share > 0.5 - STRAIGHT and len(conditions) > 1))
    return sharp
