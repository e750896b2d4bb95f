"""Integrals over a domain, or a part of its boundary, that adapt to the integrand and know their error."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, mesh
from ...errors import ProblemError
from ...geometry.charts import pinned
from ...geometry.quadrature import GRIDDED, gauss, lobatto, sobol
from ..survey.boxes import Boxes, Survey
from ..survey.fronts import front, levels_of
from ..symbolic.features import JUMPS
from ..symbolic.form import Form
from ..symbolic.symbols import Normal, has
from ..text.algebra import along_axes
from .field import Field
from .parts import Part

AIM = 1e-11  # the error sought, relative to the integral of the absolute value
MOST_POINTS = 1_500_000
ROUGH_AIM, ROUGH_POINTS = 1e-8, 100_000  # the same, in a solid or in many coordinates
ROUGH = 1e-3  # and the error that is accepted there
ORDERS = (2, 3, 4, 5, 7, 10, 14, 20, 28, 40)  # of Gauss's rules, in those
STEPS = np.linspace(1e-9, 1 - 1e-9, 257)  # along a line, at which a solid's walls are looked for
Rule = tuple[Array, Array | None, Array]  # points, the numbers of their charts, and weights
# Its values at points, given the numbers of their charts and, if known, their shares of the whole measure.
Integrand = Callable[[Array, Array | None, Array | float], Array]


class Total(NamedTuple):
    value: Any
    error: float
    size: float  # the error is judged against this: the integral of the absolute value, or more if noisy


def integral(field: Field, part: Part) -> Total:
    """A field's integral over a part of the domain. A complex one is integrated a part at a time."""
    _refuse_spikes(field, part)
    domain, form, plain = field.model.domain, field.form, field.u.space.locate is None
    survey = field.survey(part, not plain)  # a function with cells has a feature wherever its data do
    aim = ROUGH_AIM if part.rough else AIM

    def integrand(x: Array, chart: Array | None, share: Array | float) -> Array:
        weights, normals = part.weigh(x, chart, form)
        values = field.at(x, normals, strict=False) * weights
        if (bad := ~np.isfinite(values)).any():
            # A node with next to no weight may have rounded onto a singular boundary, or past it.
            real = bad & (weights != 0) & (np.asarray(share) > 1e-9)
            real[bad] |= domain.surrounds(x[bad]) & (weights[bad] != 0)
            field.at(x[real], None if normals is None else normals[real])  # refuses data that are not finite
            values[bad & ~real] = 0
        return values

    def total(integrand: Integrand) -> Total:
        best = Total(np.nan, np.inf, 1)
        if not survey.dim:
            index = np.arange(len(part.charts))
            points = survey.at(index, np.zeros((len(index), 0)))[0]
            return Total(float(integrand(points, index, 1).sum()), 0, 1)
        if (part.rough or part.whole and (plain or not form.terms)) and (rules := _rules(survey, part)):
            best = _by_rules(rules, integrand, least, aim)
        if not best.error <= (ROUGH if part.rough else 100 * aim) * best.size:
            best = min(best, _by_boxes(survey, integrand, least), key=_worth)
            few = survey.dim <= (2 if part.rough else GRIDDED)
            if few and not best.error <= 100 * aim * best.size:
                best = min(best, _by_lines(_Nest(survey, part, integrand, least)), key=_worth)
        return best

    with np.errstate(all="ignore"):
        x, weights, normals = sampled(field, part)
        least = float(weights @ field.noise(x, normals)) / aim or 1e-300  # no rule can get below round-off
        found = total(lambda *where: integrand(*where).real)
        if not np.nan_to_num(field.at(x, normals, strict=False).imag).any():
            return found
        other = total(lambda *where: integrand(*where).imag)
    return Total(complex(found.value, other.value), found.error + other.error, found.size + other.size)


def _worth(found: Total) -> tuple[float, bool]:
    return np.nan_to_num(found.error / found.size, nan=np.inf), np.isnan(found.value)


def sampled(field: Field, part: Part) -> tuple[Array, Array, Array | None]:
    """A rough rule on the part: points, weights and any normals."""
    survey = Survey(field.model.domain, part.charts, field.model.scope, [])
    nodes = survey.nodes(survey.grid(4), 500)
    weights, normals = part.weigh(nodes.points, nodes.chart, field.form)
    return nodes.points, weights * nodes.weights, normals


def _refuse_spikes(field: Field, part: Part) -> None:
    """The derivative of a jump is a spike, which no rule would meet."""
    model, (domain, scope) = field.model, (field.model.domain, field.model.scope)
    if model.sources and part.whole and any(sum(order) > 1 for order in field.form.orders):
        raise ProblemError(
            f"In {field.form.label}: a second derivative has a spike at a point source, which an integral "
            "would miss. Integrate a flux round the source instead."
        )
    for inner, axis in field.form.scope.differentiated:
        if has(along_axes(scope, inner), Normal):
            continue
        under = replace(field, form=Form(inner, scope, ""))
        for level in levels_of([inner]):
            low, high = part.extent(axis)
            x, step = front(level, scope, domain), 1e3 * domain.slack * (np.arange(len(domain.slack)) == axis)
            x = x[(x[:, axis] > low + step[axis]) & (x[:, axis] < high - step[axis])]
            before, after, usual = (
                under.at(y, strict=False) for y in (x - step, x + step, domain.scatter(50))
            )
            # What the equation keeps continuous, such as a flux, still jumps by the solve's error.
            least = 0.01 if under.form.terms else 1e-4
            jumps = abs(after - before) > least * np.nanmax(abs(np.r_[before, after, usual]))
            if jumps.any():
                raise ProblemError(
                    f"In {field.form.label}: what is differentiated in {model.coordinates[axis]} jumps near "
                    f"{scope.describe(x[jumps][0])}, and an integral would miss that spike. Write the "
                    "derivative out for each piece, and add the jump yourself."
                )


def _rules(survey: Survey, part: Part) -> Iterator[Rule] | None:
    """Fixed rules that get finer, if the part has some.

    They are quick, and tame singular corners, but they suit only integrands with no narrow feature.
    """
    domain, grid = survey.domain, survey.grid(4)
    if len(survey.refined(grid)[0]) > len(grid):
        return None
    if domain.solid:
        return None if part.patches or part.fixed.keys() & domain.shaped else _in_solid(part)
    if survey.dim > GRIDDED:
        orders = (count for count in ORDERS if len(grid) * count**survey.dim < 2 * ROUGH_POINTS)
        return ((n.points, n.chart, n.weights) for n in (survey.gauss(grid, count) for count in orders))
    return ((x, None, weights) for x, weights in map(domain.quadrature, range(6)))


def _in_solid(part: Part) -> Iterator[Rule]:
    domain = part.model.domain
    assert domain.solid
    for count in ORDERS:
        x, weights = domain.solid.rule(count)
        for _, low, high in pinned(domain.further, part.fixed):
            s, w = gauss(count if high > low else 1)
            x = np.c_[np.repeat(x, len(s), axis=0), np.tile(low + s * (high - low), len(x))]
            weights = np.outer(weights, w * (high - low or 1)).ravel()
        yield x[:, np.argsort([*domain.shaped, *(axis for axis, _, _ in domain.further)])], None, weights


def _by_rules(rules: Iterable[Rule], integrand: Integrand, least: float, aim: float) -> Total:
    """The integral by one rule after another, until two agree."""
    last = Total(np.inf, np.inf, 1)
    for level, (x, chart, weights) in enumerate(rules):
        values = integrand(x, chart, 0)
        total = float(weights @ values)
        last = Total(total, abs(total - last.value), weights @ np.abs(values) + least)
        most = 20_000 if aim > AIM and last.error < ROUGH * last.size else 50_000
        if last.error <= aim * last.size or (level and len(x) > most):
            break
    return last


def _by_lines(nest: "_Nest") -> Total:
    try:
        total, size, error = nest.over(nest.survey.whole(), 0).sum(axis=0)
    except _TooManyLines:
        return Total(np.nan, np.inf, 1)
    return Total(float(total), float(error), size + nest.least)


def _by_boxes(survey: Survey, integrand: Integrand, least: float) -> Total:
    """Gauss's rule on the boxes where the data are smooth, and again on other boxes to see its error."""
    found: list[float] = []
    for across in (3, 5):
        grid = survey.grid(across)  # a short edge is one box in both grids, so the finer is halved again
        boxes, unfinished = survey.refined(grid.halves(0 * grid.chart) if found else grid)
        nodes = survey.nodes(boxes, 20_000 * across)
        values = integrand(nodes.points, nodes.chart, nodes.weights / nodes.weights.sum()) * nodes.weights
        found.append(values.sum())
    # A box that is still rough may hold a singular point, whose share neither rule would see in full.
    error = abs(found[1] - found[0]) + np.abs(values[boxes.rough[nodes.box]]).sum()
    return Total(float(found[1]), np.inf if len(unfinished) else float(error), np.abs(values).sum() + least)


class _TooManyLines(Exception):
    pass


class _Nest:
    """Integrates along one parameter inside another.

    A slanted or curved front is then only a point on each innermost line, where it can be found exactly.
    """

    def __init__(self, survey: Survey, part: Part, integrand: Integrand, least: float) -> None:
        self.survey, self.part, self.integrand, self.least = survey, part, integrand, least
        self.aim, self.left = (ROUGH_AIM, ROUGH_POINTS) if part.rough else (AIM, MOST_POINTS)

    def over(self, boxes: Boxes, axis: int) -> Array:
        """For each box, flat on the earlier axes: its integral, that of the absolute value, its error."""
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
        if self.part.rough:  # the tip of a round wall may lie between a panel's end and Gauss's first node
            coarse, coarse_weights = lobatto(7)
        before = np.full(len(panels), np.inf)
        while len(panels):
            slices = Boxes.joined([panels.flattened(unit, s) for s in (*coarse, *fine)])
            inner = self.over(slices, axis + 1).reshape(-1, len(panels), 3) * panels.width[:, axis, None]
            found = np.tensordot(fine_weights, inner[len(coarse) :], 1)
            error = np.abs(found[:, 0] - coarse_weights @ inner[: len(coarse), :, 0])
            sizes = totals[:, 1] + np.bincount(panels.origin, found[:, 1], len(boxes))
            size = np.maximum(sizes[panels.origin], sizes.mean()) + self.least / len(self.survey.charts)
            # Halving a smooth panel gains several digits. One that is nearly right and gains none is at
            # round-off.
            noisy = (error < 1e-7 * found[:, 1]) & (error > before / 8)
            again = (error > np.maximum(self.aim * size, 3 * found[:, 2])) & ~noisy & (self.left > 0)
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

    def _walls(self, boxes: Boxes, axis: int) -> tuple[Array, Array]:
        """Where a few lines along this axis enter or leave the part: the box of each, and the parameter."""
        shares = sobol(1 if axis == self.survey.dim - 1 else 8, self.survey.dim)
        box = np.repeat(np.arange(len(boxes)), len(shares))
        starts = np.concatenate(boxes.low[:, None] + shares * (boxes.high - boxes.low)[:, None])

        def covered(line: Array, at: Array) -> Array:
            s, chart = starts[line], boxes.chart[box[line]]
            s[:, axis] = at
            return self.part.covers(self.survey.at(chart, s)[0], chart)

        line, k = mesh([np.arange(len(box)), np.arange(len(STEPS))]).astype(int).T
        kept = covered(line, STEPS[k])
        changes = np.flatnonzero((kept[:-1] != kept[1:]) & (line[:-1] == line[1:]))
        line, at, before = line[changes], STEPS[k[changes]], kept[changes]
        for step in STEPS[1] / 2 ** np.arange(1, 26) if len(line) else ():  # bisection
            at = at + step * (covered(line, at + step) == before)
        return box[line], at

    def _panels(self, boxes: Boxes, axis: int) -> tuple[Boxes, Array]:
        """The boxes cut along this axis at every feature, and the numbers of those that had too many."""
        survey, boxes = self.survey, replace(boxes, origin=np.arange(len(boxes)))
        gradual = [f for f in survey.features if f.kind not in JUMPS]
        smooth, too_many = survey.refined(boxes, gradual, lines=False)
        jumps, also = survey.refined(boxes, [f for f in survey.features if f.kind in JUMPS], lines=False)
        jumps = jumps[jumps.rough]
        exact = jumps.width[:, axis] < 1e-9  # such a box is the jump itself, and counts as one cut
        middle = (jumps.low + jumps.high)[exact, axis] / 2
        marked = Boxes.joined([smooth, jumps[~exact]])
        crossed, walls = self._walls(boxes, axis) if survey.domain.solid else ([], [])
        origin = np.concatenate([marked.origin, marked.origin, jumps.origin[exact], crossed])
        places = np.concatenate([marked.low[:, axis], marked.high[:, axis], middle, walls])
        origin, places = np.unique(np.column_stack([origin, places]), axis=0).T
        starts = np.flatnonzero(origin[1:] == origin[:-1])
        panels = boxes[origin[starts].astype(int)]
        low, high = panels.low.copy(), panels.high.copy()
        low[:, axis], high[:, axis] = places[starts], places[starts + 1]
        return replace(panels, low=low, high=high, width=high - low), np.r_[too_many.origin, also.origin]
