"""Integrals over a domain, or a part of its boundary, that adapt to the integrand and know their error."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import ProblemError
from ...geometry.quadrature import gauss
from ..model import Model
from ..survey.boxes import Boxes, Survey
from ..symbolic.features import JUMPS
from ..symbolic.form import Form
from ..symbolic.symbols import Normal, has
from ..symbolic.terms import Jet
from .parts import Part

AIM = 1e-11  # the error sought, relative to the integral of the absolute value
MOST_POINTS = 1_500_000
# Its values at points, given the numbers of their charts and, if known, their shares of the whole measure.
Integrand = Callable[[Array, Array, Array | float], Array]


def integral(
    model: Model, form: Form, jet: Callable[[Array], Jet], plain: bool, part: Part, imaginary: bool = False
) -> tuple[Any, float]:
    """A form's integral over a part of the domain, and its relative error.

    A function that is not `plain` has cells. One that is complex is integrated a part at a time.
    """
    domain, scope, complex_seen = model.domain, model.scope, []
    # A function with cells has a feature wherever its problem's data do.
    data = [*model.expressions, *(c.expression for c in model.conditions if part.patches)]
    survey = Survey(
        domain, part.charts, scope, [form.expression, *part.edges, *data * (bool(form.terms) and not plain)]
    )

    needs_normal = has(form.expression, Normal)

    def integrand(x: Array, chart: Array | None = None, share: Array | float = 0) -> Array:
        weights, normals = part.weigh(x, chart)
        if normals is not None and needs_normal and not normals[:, scope.space].any(axis=1).all():
            raise ProblemError(
                "There is no normal at a point, or at one time alone. Use a derivative along an axis, or "
                "give a side as the place."
            )
        values = scope.values((form.expression,), x, jet(x), normals)[0] * weights
        complex_seen.append(values.dtype.kind == "c" and values.imag.any())
        values = values.imag if imaginary else values.real
        if (bad := ~np.isfinite(values)).any():
            # A node with next to no weight may have rounded onto a singular boundary, or past it.
            inside = bad.copy()
            for step in np.vstack([np.diag(domain.slack), -np.diag(domain.slack)]):
                inside[inside] = domain.contains(x[inside] + 100 * step)
            real = bad & (inside | (np.asarray(share) > 1e-9)) & (weights != 0)
            # This refuses data that are not finite.
            form.value(x[real], jet(x[real]), None if normals is None else normals[real])
            values[bad & ~real] = 0
        return values

    with np.errstate(all="ignore"):
        best = (np.nan, np.inf)
        if not survey.dim:
            index = np.arange(len(part.charts))
            best = float(integrand(survey.at(index, np.zeros((len(index), 0)))[0], index, 1).sum()), 0
        elif (
            part.whole
            and (plain or not form.terms)
            and len(survey.refined(grid := survey.grid(4))[0]) == len(grid)
        ):
            best = _by_rules(survey, integrand)
        if not best[1] <= 100 * AIM:
            best = min(_adaptively(survey, integrand), best, key=lambda found: found[1])
    if imaginary or not any(complex_seen):
        return best
    other, error = integral(model, form, jet, plain, part, imaginary=True)
    return complex(best[0], other), max(best[1], error)


def _by_rules(survey: Survey, integrand: Callable[[Array], Array]) -> tuple[float, float]:
    """The integral over the whole domain and its relative error, by fixed rules that get finer until two
    agree.

    They are quick, and tame singular corners, but they suit only integrands with no narrow feature.
    """
    last, error = np.inf, np.inf
    for level in range(6):
        x, weights = survey.domain.quadrature(level)
        values = integrand(x)
        total = float(weights @ values)
        error, last = abs(total - last) / (weights @ np.abs(values) or 1), total
        if error <= AIM or (level and len(x) > 50_000):
            break
    return last, error


def _adaptively(survey: Survey, integrand: Integrand) -> tuple[float, float]:
    """The integral over the survey's charts, and its relative error."""
    best = _by_boxes(survey, integrand)
    if not best[1] <= 100 * AIM:
        index, k = np.arange(len(survey.charts)), survey.dim
        whole = Boxes.of(index, np.zeros((len(index), k)), np.ones((len(index), k)))
        with suppress(_TooManyLines):
            total, size, error = _Nest(survey, integrand).over(whole, 0).sum(axis=0)
            best = min(best, (float(total), float(error / (size or 1))), key=lambda result: result[1])
    return best


def _by_boxes(survey: Survey, integrand: Integrand) -> tuple[float, float]:
    """Gauss's rule on the boxes where the data are smooth, and again on other boxes to see its error."""
    found = []
    for across in (3, 5):
        boxes, unfinished = survey.refined(survey.grid(across))
        nodes = survey.nodes(boxes, 20_000 * across)
        values = integrand(nodes.points, nodes.chart, nodes.weights / nodes.weights.sum()) * nodes.weights
        found.append(values.sum())
    # A box that is still rough may hold a singular point, whose share neither rule would see in full.
    error = abs(found[1] - found[0]) + np.abs(values[boxes.rough[nodes.box]]).sum()
    return float(found[1]), np.inf if len(unfinished) else float(error / (np.abs(values).sum() or 1))


class _TooManyLines(Exception):
    pass


class _Nest:
    """Integrates along one parameter inside another.

    A slanted or curved front is then only a point on each innermost line, where it can be found exactly.
    """

    def __init__(self, survey: Survey, integrand: Integrand) -> None:
        self.survey, self.integrand, self.left = survey, integrand, MOST_POINTS

    def over(self, boxes: Boxes, axis: int) -> Array:
        """For each box, which is flat on the earlier axes: its integral, that of the absolute value, and the
        error.
        """
        if axis == self.survey.dim:
            points, measure = self.survey.at(boxes.chart, boxes.low)
            values, self.left = self.integrand(points, boxes.chart, 0) * measure, self.left - len(points)
            return np.column_stack([values, np.abs(values), np.zeros(len(values))])
        if len(boxes) > 30_000:
            raise _TooManyLines
        totals, unit = np.zeros((len(boxes), 3)), np.eye(self.survey.dim, dtype=bool)[axis]
        panels, unfinished = self._panels(boxes, axis)
        totals[unfinished, 2] = np.inf
        (coarse, coarse_weights), (fine, fine_weights) = gauss(6), gauss(9)
        before = np.full(len(panels), np.inf)
        while len(panels):
            slices = Boxes.joined([panels.flattened(unit, s) for s in (*coarse, *fine)])
            inner = self.over(slices, axis + 1).reshape(-1, len(panels), 3) * panels.width[:, axis, None]
            found = np.tensordot(fine_weights, inner[len(coarse) :], 1)
            error = np.abs(found[:, 0] - coarse_weights @ inner[: len(coarse), :, 0])
            sizes = totals[:, 1] + np.bincount(panels.origin, found[:, 1], len(boxes))
            size = np.maximum(sizes[panels.origin], sizes.mean())
            # Halving a smooth panel gains several digits. One that is nearly right and gains none is at
            # round-off.
            noisy = (error < 1e-7 * found[:, 1]) & (error > before / 8)
            again = (error > np.maximum(AIM * size, 3 * found[:, 2])) & ~noisy & (self.left > 0)
            again &= self._can_halve(panels, unit)
            found[:, 2] += error
            np.add.at(totals, panels.origin[~again], found[~again])
            panels, before = panels[again].halves(np.full(again.sum(), axis)), np.tile(error[again], 2)
        return totals

    def _can_halve(self, panels: Boxes, unit: Array) -> Array:
        least, most = self.survey.bounds(panels.flattened(~unit))
        return ((most - least) > 1e-30 * self.survey.domain.sizes + 2e-13 * np.abs(most)).any(axis=1) & (
            panels.width[:, unit][:, 0] > 2e-13 * panels.high[:, unit][:, 0]
        )

    def _panels(self, boxes: Boxes, axis: int) -> tuple[Boxes, Array]:
        """The boxes cut along this axis at every feature, and the numbers of those that had too many."""
        survey, boxes = self.survey, replace(boxes, origin=np.arange(len(boxes)))
        smooth, too_many = survey.refined(
            boxes, [f for f in survey.features if f.kind not in JUMPS], lines=False
        )
        jumps, also = survey.refined(boxes, [f for f in survey.features if f.kind in JUMPS], lines=False)
        jumps = jumps[jumps.rough]
        exact = jumps.width[:, axis] < 1e-9  # such a box is the jump itself, and counts as one cut
        middle = (jumps.low + jumps.high)[exact, axis] / 2
        marked = Boxes.joined([smooth, jumps[~exact]])
        origin = np.concatenate([marked.origin, marked.origin, jumps.origin[exact]])
        places = np.concatenate([marked.low[:, axis], marked.high[:, axis], middle])
        origin, places = np.unique(np.column_stack([origin, places]), axis=0).T
        starts = np.flatnonzero(origin[1:] == origin[:-1])
        panels = boxes[origin[starts].astype(int)]
        low, high = panels.low.copy(), panels.high.copy()
        low[:, axis], high[:, axis] = places[starts], places[starts + 1]
        return replace(panels, low=low, high=high, width=high - low), np.r_[too_many.origin, also.origin]
