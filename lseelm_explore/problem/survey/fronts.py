"""Where data jump or have a kink, as exact cuts: points, lines, circles and other curves."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from sympy import Expr

from ... import limits
from ...arrays import Array, mesh
from ...geometry.cuts import Cut
from ...geometry.domain import Domain
from ..symbolic.calculus import derivative
from ..symbolic.features import Feature, switches
from ..symbolic.functions import Outline
from ..symbolic.scope import Scope
from ..symbolic.symbols import Coordinate, Normal, Supplied, Unknown, has, leaves
from .boxes import Survey
from .tracing import traced

MOST_CUTS = limits.TABLE  # along one level; a table needs one for each reading
MOST_CURVES = 20  # of those that must be traced
ALONG, TURNED = 1e-3, 0.1  # how far a front must follow a cut: this share of the domain, or this angle


def levels_of(expressions: Iterable[Expr]) -> list[Expr]:
    """What changes sign where these expressions may jump, or have a kink, whatever the unknown is."""
    found = dict.fromkeys(level for expression in expressions for level in switches(expression))
    return [level for level in found if has(level, Coordinate, Supplied) and not has(level, Unknown, Normal)]


@lru_cache(maxsize=256)
def front(level: Expr, scope: Scope, domain: Domain) -> Array:
    """Points inside the domain at which the level is zero, on every part of that set, however small."""
    survey = Survey(domain, domain.charts(), scope, [level])
    boxes = survey.refined(survey.grid(4), [Feature(level, "jump")])[0]
    boxes = boxes[boxes.rough]
    x = survey.at(boxes.chart, (boxes.low + boxes.high) / 2)[0]
    if len(survey.charts) > 1:
        x = np.vstack([x, _between_charts(level, survey, domain)])
    for _ in range(
        0 if has(level, Supplied) or level.has(Outline) else 2
    ):  # Newton's method takes the points to round-off
        value, *slopes = scope.values((level, *(derivative(level, axis) for axis in scope.axes)), x)
        with np.errstate(all="ignore"):
            step = np.array(slopes).T * (value / np.sum(np.square(slopes), axis=0))[:, None]
        x = np.where((np.abs(step) < 1e3 * domain.slack).all(axis=1, keepdims=True), x - step, x)
    return x[domain.surrounds(x, 1000)]


def _between_charts(level: Expr, survey: Survey, domain: Domain) -> Array:
    """Points of a front that runs where two charts meet. They stop a little short, so no box holds it."""
    s = mesh([np.linspace(0, 1, 5)] * survey.dim)
    s, count = s[np.isin(s, (0, 1)).any(axis=1)], len(survey.charts)
    x = survey.at(np.repeat(np.arange(count), len(s)), np.tile(s, (count, 1)))[0]
    with np.errstate(all="ignore"):
        before, after = (survey.scope.values((level,), x + k * domain.slack)[0] for k in (-2, 2))
    return x[before * after < 0]


def cuts_along(level: Expr, x: Array, scope: Scope, domain: Domain) -> tuple[dict[Cut, Array], Array]:
    """Cuts through points of a level's front, each with the points that it holds; and those left over."""
    cuts: dict[Cut, Array] = {}
    failed, plane = x[:0], {scope.axes[axis] for axis in domain.plane}
    if isinstance(level, Outline):  # its curve is known, unless the shape stands across the domain's plane
        order = [domain.plane.index(scope.axes.index(axis)) for axis in level.args if axis in plane]
        found = len(order) == 2 and len(x)
        return ({Cut.along(level.curve.path.values[..., order]): x}, failed) if found else (cuts, x)
    traces = MOST_CURVES * (len(plane) == 2 and leaves(level) & set(scope.axes) == plane)
    while len(x) and len(cuts) < MOST_CUTS and len(failed) < 10 and not has(level, Supplied):
        point = x[len(x) // 2]
        if not (cut := _fitted(level, point, scope, domain)) and traces:
            cut = traced(level, point, scope, domain)
            traces = traces - 1 if cut else traces // 4  # a failure is dear, and is seldom the last
        on = cut.holds(x, domain) if cut else np.zeros(len(x), bool)
        if cut and on.any():
            # Where a curve is straight to round-off, that part of it may have been taken for a line.
            parts = [each for each in cuts if cut.kind == "curve" and cut.holds(cuts[each], domain).all()]
            cuts[cut] = np.vstack([x[on], *map(cuts.pop, parts)])
        else:
            failed, on = np.vstack([failed, point]), (x == point).all(axis=1)
        x = x[~on]
    for cut in cuts:  # a point where two pieces of the front meet fits neither, but lies on both
        failed = failed[~cut.holds(failed, domain)]
    return cuts, np.vstack([failed, x])


def _fitted(level: Expr, point: Array, scope: Scope, domain: Domain) -> Cut | None:
    """The cut that has the front's direction and curvature at a point, if the front goes on along it."""
    slopes = tuple(derivative(level, axis) for axis in scope.axes)
    gradient = np.ravel(scope.values(slopes, point[None]))
    bends = tuple(derivative(slope, axis) for slope in slopes for axis in scope.axes)
    hessian = np.reshape(scope.values(bends, point[None]), (len(point), -1))
    if not (np.isfinite(hessian).all() and np.isfinite(gradient).all() and gradient.any()):
        return None
    steepness, plane = np.linalg.norm(gradient), list(domain.plane)
    normal, axis = gradient / steepness, int(np.argmax(np.abs(gradient * domain.sizes)))
    steps = ALONG * np.delete(np.diag(domain.sizes), axis, axis=0)
    cut, nearby = Cut.across(axis, _tidy(point[axis], domain.slack[axis])), point + np.vstack([steps, -steps])

    def follows(points: Array) -> bool:
        near = np.abs(scope.values((level,), points)[0]) <= 10 * np.abs(gradient) @ domain.slack
        return bool(near.reshape(2, -1).any(axis=0).all())  # one way is enough, as a corner may be close

    if follows(nearby):
        return cut
    if len(plane) < 2:
        return None
    tangent, slack = np.zeros(len(point)), domain.slack[plane].min()
    tangent[plane] = -normal[plane[1]], normal[plane[0]]
    curvature, size = tangent @ hessian @ tangent / steepness, domain.sizes[plane].min()
    if abs(curvature) * size < 1e-6:
        way = 1 if normal[plane[0]] > 0 else -1
        cut = Cut("line", (*point[plane].tolist(), *(way * normal[plane]).tolist()))
        nearby = point + np.outer([1, -1], ALONG * size * tangent)
    else:
        centre = point - normal / curvature
        cut = Cut("circle", tuple(_tidy(c, slack) for c in (*centre[plane], 1 / abs(curvature))))
        turn = TURNED * min(1, size * abs(curvature))
        nearby = centre + (np.cos(turn) * normal + np.outer([1, -1], np.sin(turn) * tangent)) / curvature
    if domain.depth is not None:
        nearby[:, domain.depth] += ALONG * domain.sizes[domain.depth]
    return cut if follows(nearby) else None


def _tidy(value: float, slack: float) -> float:
    """The number as it was most likely typed, if that is the same to round-off."""
    rounded = round(float(value), int(-np.log10(slack)) - 2) + 0.0
    return rounded if abs(rounded - value) < slack / 100 else float(value)
