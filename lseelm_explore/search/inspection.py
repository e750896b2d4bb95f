"""Solving a slab of cells, and finding from its residuals which cells hold the error."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, grouped
from ..check.rates import along, growth, operators, phases, stiffness
from ..check.residuals import UNMET, Sizes, Units, weighted_rms
from ..check.samples import of_data, part_of
from ..problem.evolution import evolution
from ..problem.model import Model
from ..problem.survey.boxes import TYPICAL
from ..problem.survey.fronts import levels_of
from ..problem.symbolic.features import features_of
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import JetOf, values_of
from ..solver.basis.space import Function
from ..solver.factors.factoriser import Factoriser
from ..solver.factors.table import units
from ..solver.factors.tree import Joined
from ..solver.linalg.machine import one_thread
from ..solver.nonlinear.newton import Run, solve_slab
from ..solver.samples import Samples
from ..solver.sizes import natural
from ..solver.slab import Slab
from .cutting import SEEN, fronts_of
from .indicator import Indicator, Spot

PATIENCE = 10  # steps of Gauss-Newton; a search does better to change the cells than to take more
MISSED = 30  # a residual between a cell's points that is so many times that at them shows a missed feature
FINE = 20  # a box of the data holds a feature if so many of it would fit across the domain
FAINTEST = 1e-3  # no unknown is taken to weigh less than this in the rows, against the others


class Solved(NamedTuple):
    slab: Slab
    run: Run
    indicator: Indicator | None  # None if Gauss-Newton met values that are not finite

    @property
    def function(self) -> Function:
        return self.slab.function(self.run.iterates[-1])


@one_thread
def solve_and_inspect(
    slab: Slab, factorise: Factoriser, before: Function | None, guess: JetOf | None
) -> Solved:
    with np.errstate(all="ignore"):
        run = solve_slab(slab, factorise, before, guess, PATIENCE)
        beta, last = run.iterates[-1], factorise.last
        if not (isinstance(last, Joined) and last.slab is slab and np.isfinite(beta).all()):
            return Solved(slab, run, None)
        earlier = None if before is None else before.beta[: slab.space.size - slab.size]
        return Solved(slab, run, _inspect(last, beta, slab.remembered(slab.function(beta, earlier).jet)))


def _inspect(last: Joined, beta: Array, u: JetOf) -> Indicator:
    slab, inside, model, span = last.slab, last.slab.inside, last.slab.model, last.slab.tree.span
    groups, scales = last.groups if model.linear else slab.rows(u), slab.draw.scales
    equations, values = groups[: len(scales)], values_of(u, inside.points, inside.cells, scales)
    offsets = slab.draw.offsets or (0.0,) * len(scales)
    size = weighted_rms(values - np.divide(offsets, scales)[:, None], inside.weights)
    levels = last.by_cell(np.nan_to_num(last.residuals(groups, u), nan=1e100).clip(-1e100, 1e100))
    errors = cell_errors(slab, groups, levels)
    in_units = Units(model, equations, inside.weights, Sizes(size, scales, offsets))
    # Residual that is as large as its terms looks small in a thin cell, and leaks flux all the same.
    for samples in (each for each in slab.samples if each.kind != "condition"):
        for rows in equations if samples is inside else samples.about(u):
            unmet = in_units.unmet(samples, rows, u, np.nan_to_num(rows.residual(u)))
            far = np.bincount(samples.group, in_units.pointwise(samples, rows, unmet)[0], len(errors))
            errors = np.maximum(errors, np.nan_to_num(far))
    # Singular neurons can make the conditions' residual far larger between the points.
    for samples in (
        of_data(model, (), False)[1:] if any(n.singular for n in slab.networks) and not span else ()
    ):
        (rows,), cells = samples.about(u), slab.tree.locate(samples.points)
        near = in_units.pointwise(samples, rows, np.nan_to_num(np.abs(rows.residual(u))))[1]
        errors = np.maximum(errors, np.sqrt(np.bincount(cells, near, len(errors))) / 10)
    spots, features = _missed(slab, u, in_units, levels, errors)
    # A tail that decays as a fractional power is singular at infinity, and spreads its residual everywhere.
    for tail in model.tails if len(model.coordinates) == 1 else ():
        features[slab.tree.locate(np.array([[tail.start]])).item()] = np.ones(1, bool)
    for cell, spot in spots.items():
        errors[cell] = spot.error
    if span:
        rate = growth(model, operators(equations), inside.weights, span.axis, np.sign(span.end - span.start))
        return Indicator(slab, beta, errors, size, 0 * slab.rates, spots, features, growth=rate)
    waves = phases(equations[: len(model.cut.equations)], inside.weights, inside.group) / slab.rates
    return Indicator(slab, beta, errors, size, waves, spots, features)


def cell_errors(slab: Slab, groups: Sequence[Rows], levels: Array) -> Array:
    """Each cell's share of the error, from the RMS of its weighted residuals."""
    domain, span = slab.model.domain, slab.tree.span
    h = 2 / slab.rates[: len(slab.networks)] / domain.sizes
    volumes = np.bincount(slab.inside.group, slab.inside.weights) / domain.measure
    counted = volumes / h.max(axis=1)
    if span:
        # What goes wrong in a short slab is mostly forgotten. But the first state counts in full, an error's
        # total over space is kept, and an ODE forgets nothing.
        across = volumes / h[:, span.axis]
        counted = np.maximum(across * (np.sqrt(h[:, span.axis]) if slab.earlier else 1), across**2)
    return levels * np.sqrt(counted) * _leverage(slab, groups)


def _missed(
    slab: Slab, u: JetOf, in_units: Units, levels: Array, errors: Array
) -> tuple[dict[int, Spot], dict[int, Array]]:
    """Cells with a residual, at points far finer than their own, that is far above that at their own; and the
    axes along which each cell is still wider than its data's boxes.
    """
    span, spots, features = slab.tree.span, dict[int, Spot](), dict[int, Array]()
    for samples, fine, widths in fine_nodes(slab.model):
        if span:
            along_span = samples.points[fine, span.axis]
            within = (along_span - span.start) * (along_span - span.end) <= 0
            fine, widths = fine[within], widths[within]
        cells = slab.tree.locate(samples.points[fine])
        coarse = 2 / slab.rates[cells] > widths / 3
        for cell in np.unique(cells[coarse.any(axis=1)]).tolist():
            features[cell] = coarse[cells == cell].any(axis=0) | features.get(cell, False)
        if not (kept := (2 / slab.rates[cells] > widths).any(axis=1)).any():
            continue
        part, cells = part_of(slab.model, samples, fine[kept]), cells[kept]
        sums, read = np.zeros((3, len(cells))), u
        for rows in part.about(read):
            residual = np.nan_to_num(np.abs(rows.residual(read)))
            located = replace(rows, readings=tuple(each._replace(cells=cells) for each in rows.readings))
            unmet = residual > UNMET * in_units.magnitude(rows, read)
            residual *= unmet | (residual / units(slab, located)[0] > MISSED * levels[cells])
            sums += in_units.pointwise(part, rows, residual)
        for cell, here in grouped(cells).items():
            far, near = sums[0][here], sums[1][here]
            worst = here[np.argmax(np.maximum(far, np.sqrt(near)))]
            error = max(far.sum() * in_units.spread, np.sqrt(near.sum()))
            if error > max(errors[cell], spots[cell].error if cell in spots else 0):
                spots[cell] = Spot(error, part.points[worst], widths[kept][worst])
    return spots, features


def _leverage(slab: Slab, groups: Sequence[Rows]) -> Array:
    """For each cell, how much larger than its residual the error of the least visible unknown may be.

    Error is made of the shortest waves that a cell has. On those a pressure, with its one derivative, weighs
    far less in the rows than a velocity does with two.
    """
    n, cells = len(slab.draw.scales), slab.inside.group
    if n == 1:
        return np.ones(1)
    rates, parts = 0.5 * slab.draw.neurons ** (1 / slab.rates.shape[1]) * slab.rates[: cells.max() + 1], []
    for rows in groups[:n]:
        part = np.zeros((n, len(rates)))
        for term, c in rows.scaled(slab.draw.scales).readings[0].operator.items():
            part[term.unknown] += np.bincount(cells, np.abs(c)) * np.prod(rates**term.order, axis=1)
        parts.append(part / part.max(axis=0).clip(1e-300))
    return 1 / np.nan_to_num(np.max(parts, axis=0), nan=1).min(axis=0).clip(FAINTEST)


def has_features(model: Model) -> bool:
    """Whether the equation's own data have something narrow, or a jump or a kink, that cells could follow."""
    narrow = any(samples.kind == "equation" for samples, _, _ in fine_nodes(model))
    return narrow or bool(levels_of(model.expressions) and fronts_of(model))


@lru_cache(maxsize=8)
def fine_nodes(model: Model) -> list[tuple[Samples, Array, Array]]:
    """For each set of samples, those whose boxes were split for a feature, and the widths of a cell that
    would see each.
    """
    found, sizes, course = [], model.domain.sizes, evolution(model)
    # The solution follows the reciprocal of the leading coefficient, which can be far narrower than that
    # itself.
    leading = (
        slope
        for each in model.equations
        for slope, order in zip(each.slopes, each.orders, strict=True)
        if sum(order) == max(map(sum, each.orders))
    )
    marks = tuple({1 / slope: None for slope in leading if features_of([slope])})
    for samples in (
        of_data(model, marks, jumps=False)
        if features_of([*marks, *model.expressions, *(c.expression for c in model.conditions)])
        else ()
    ):
        widths = np.where(
            samples.narrowed & (samples.extents > 0) & (samples.extents < sizes / FINE),
            SEEN * samples.extents,
            np.inf,
        )
        # A feature on a wall reaches about as far inwards as along.
        if samples.normals is not None and not course:
            widths = np.where(samples.extents > 0, widths, widths.min(axis=1, keepdims=True))
        fine = np.flatnonzero(np.isfinite(widths).any(axis=1))
        if course and samples.normals is not None and len(fine) and samples.normals[0, course[0]]:
            # A feature of the first state lasts for as long as the time derivative can balance the others on
            # it.
            x, axis = samples.points[fine], course[0]
            lasts = np.full(len(x), np.inf)
            for equation in model.equations:
                rows = equation.linearised(x, equation.uniform(x, TYPICAL)).scaled(natural(model))
                if k := max(in_time := along(rows.readings[0].operator, axis), default=0):
                    lasts = np.minimum(
                        lasts, 3 * (in_time[k] / stiffness(rows, np.pi / widths[fine])) ** (1 / k)
                    )
            widths[fine, axis] = lasts
        found += [(samples, fine, widths[fine])] * bool(len(fine))
    return found
