"""Which cells to split, and along which axes: where the residual is large, or the data have a feature."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, grouped
from ..geometry.cuts import Cut
from ..problem.evolution import evolution
from ..problem.model import Model
from ..problem.survey.boxes import TYPICAL
from ..problem.survey.fronts import levels_of
from ..problem.symbolic.features import features_of
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import JetOf, axis_term, values_of
from ..solver.cells.joining import Joined
from ..solver.cells.rows import units
from ..solver.cells.singular import Singular
from ..solver.cells.stage import Stage
from ..solver.sizes import natural
from . import exams
from .comparison import UNMET, Units, unmet_share, weighted_rms
from .cutting import SEEN, fronts_of, halve, singular_neurons, zoom
from .rates import along, growth, operators, stiffness

WITHIN = 10  # cells are split if their share of the error is within this factor of the worst


class Spot(NamedTuple):
    """A feature of the data that a cell's points miss."""

    harm: float
    point: Array
    widths: Array  # of a cell that would see it


class Inspection:
    """A solved stage: each cell's share of the error, as its residuals suggest, and the features that it
    misses.
    """

    def __init__(self, stage: Stage, joined: Joined, beta: Array, u: JetOf) -> None:
        self.stage, self.beta, model, slab = stage, beta, stage.model, stage.tree.slab
        jet, (x, weights), cells = u, stage.demands[0].sample, stage.demands[0].cells
        self.size = weighted_rms(values_of(jet, x, cells, stage.draw.scales), weights)
        self.groups = joined.groups if model.linear else stage.rows(jet)
        weighted = np.nan_to_num(joined.residuals(self.groups, jet), nan=1e100).clip(-1e100, 1e100)
        self.levels = joined.by_cell(weighted)
        h = 2 / stage.rates[: len(stage.networks)] / model.domain.sizes
        volumes = np.bincount(cells, weights) / model.domain.measure
        if slab:
            # What goes wrong in a short slab is mostly forgotten. But the first state counts in full, an
            # error's total over space is kept, and an ODE forgets nothing.
            across, first = volumes / h[:, slab.axis], not stage.earlier
            counted = np.maximum(across * (1 if first else np.sqrt(h[:, slab.axis])), across**2)
        else:
            counted = volumes / h.max(axis=1)
        self.errors = self.levels * np.sqrt(counted) * leverage(stage, self.groups)
        # The axes along which each cell is still wider than its data's boxes.
        self._features: dict[int, Array] = {}
        self._units = Units(model, next(exams.of_stage(stage)), jet, stage.draw.scales)
        self._unmet(jet)
        if any(each.singular for each in stage.networks) and not slab:
            self._overfitted(jet)
        self.spots = self._missed(jet)
        for cell, spot in self.spots.items():
            self.errors[cell] = max(self.errors[cell], spot.harm)
        self.error = float(np.linalg.norm(self.errors))

    def marked(self, allowed: float) -> Array:
        """The cells to split, the worst first."""
        least = max(self.errors.max() / WITHIN, min(self.errors.max(), allowed / np.sqrt(len(self.errors))))
        return np.argsort(-self.errors, kind="stable")[: (self.errors >= least).sum()]

    def with_features(self, marked: Array) -> Array:
        """These cells, after all those that are wider than a feature of the data in them.

        A cell that cannot follow a coefficient may leave its residual in thinner cells, where that costs
        less.
        """
        return np.array(list(dict.fromkeys([*self._features, *marked.tolist()])), int)

    def is_spread(self) -> bool:
        """Whether the worst cells fill much of the domain, and miss no feature."""
        worst = np.flatnonzero(self.errors > self.errors.max() / 3)
        volume = sum(self.stage.networks[i].interior.weights.sum() for i in worst)
        return not self.spots and volume > 0.1 * self.stage.model.domain.measure

    def growth(self) -> float:
        """The rate at which a disturbance could grow along the slab."""
        slab, weights = self.stage.tree.slab, self.stage.demands[0].sample.weights
        assert slab is not None
        equations = operators(self.groups[: len(self.stage.model.equations)])
        return growth(self.stage.model, equations, weights, slab.axis, np.sign(slab.end - slab.start))

    def rough_along(self, axis: int, marked: Array) -> bool:
        """Whether most of these cells' error comes from their being too long on this axis."""
        rough = [
            self.spots[i].widths[axis] < 2 / self.stage.rates[i, axis]
            if i in self.spots
            else self._roughness(i)[axis] > 0.3
            for i in marked
        ]
        return bool(np.average(rough, weights=(self.errors[marked] / self.errors.max()) ** 2) > 0.5)

    def shorter(self, marked: Array) -> float:
        """The share of the slab to try next: half, or what leads up to a missed feature, or suits one at its
        start.
        """
        slab, shares = self.stage.tree.slab, [0.5]
        assert slab is not None
        for spot in (self.spots[i] for i in marked if i in self.spots):
            lasts, after = (
                each / abs(slab.end - slab.start)
                for each in (spot.widths[slab.axis], abs(spot.point[slab.axis] - slab.start))
            )
            shares += [max(after - lasts, lasts)] if lasts < 1 else []
        return float(min(shares))

    def split(self, marked: Array, axes: Sequence[int], room: int) -> dict[str, Cut]:
        """The stage's cuts, with these cells split along those of these axes on which they are rough.

        It stops before there are more cells than there is room for.
        """
        tree, sizes = self.stage.tree, self.stage.model.domain.sizes
        cuts = dict(tree.cuts)
        for i in marked:
            before = len(cuts)
            if spot := self.spots.get(i):
                widths = np.where(np.isin(range(len(sizes)), axes), spot.widths, np.inf)
                zoom(cuts, tree.paths[i], tree.cells[i], spot.point, widths)
            else:
                rough, longest = (
                    self._roughness(i),
                    np.argsort(self.stage.rates[i] * sizes, kind="stable").tolist(),
                )
                halve(
                    cuts,
                    tree.paths[i],
                    tree.cells[i],
                    [a for a in longest if a in axes and rough[a] > 0.2],
                )
            if len(cuts) >= room:
                return dict(list(cuts.items())[: max(room - 1, before)])
        return cuts

    def merged(self, allowed: float) -> dict[str, Cut]:
        """The stage's cuts, less those between two cells that are far more accurate than they need be."""
        tree = self.stage.tree
        idle = {path for path, error in zip(tree.paths, self.errors, strict=True) if error < 3e-3 * allowed}
        return {path: cut for path, cut in tree.cuts.items() if not {path + "0", path + "1"} <= idle}

    def singular_first(self, marked: Array, taken: Collection[Singular]) -> tuple[list[Singular], Array]:
        """Singular neurons for the corners where even a small cell is marked, and the cells still to be
        split.
        """
        tree, d = self.stage.tree, len(self.stage.model.coordinates)
        waiting = [each for each in singular_neurons(self.stage.model) if each not in taken]
        small = [i for i in marked if len(tree.paths[i]) >= 3 * d or len(waiting) > 20]
        wanted = [each for each in waiting if any(each.is_near(tree.cells[i].bounds) for i in small)]
        return wanted, marked[
            [not any(each.is_near(tree.cells[i].bounds) for each in wanted) for i in marked]
        ]

    def _roughness(self, cell: int) -> Array:
        if cell in self._features:  # a solve that cannot follow the data there may look smooth, or only noisy
            return 1.0 * self._features[cell]
        return roughness(self.stage, self.beta, cell)

    def _unmet(self, jet: JetOf) -> None:
        """Count residual that is as large as its terms. In a thin cell it looks small, and leaks flux all the
        same.
        """
        for exam in exams.of_stage(self.stage):
            for rows in exam.about(jet) if exam.kind != "condition" else ():
                residual = np.nan_to_num(np.abs(rows.residual(jet)))
                residual *= unmet_share(exam, residual, self._units.magnitude(rows, jet, self.size))
                far = np.bincount(exam.group, self._units.harms(exam, rows, residual)[0], len(self.errors))
                self.errors = np.maximum(self.errors, np.nan_to_num(far))

    def _overfitted(self, jet: JetOf) -> None:
        """Count the conditions' residual between the points, which singular neurons can make far larger."""
        stage = self.stage
        for exam in exams.of_data(stage.model, jumps=False)[1:]:
            (rows,), cells = exam.about(jet), stage.tree.locate(exam.points)
            near = self._units.harms(exam, rows, np.nan_to_num(np.abs(rows.residual(jet))))[1]
            self.errors = np.maximum(self.errors, np.sqrt(np.bincount(cells, near, len(self.errors))) / 10)

    def _missed(self, jet: JetOf) -> dict[int, Spot]:
        """Cells with a residual, at nodes far finer than their points, that is far above that at their
        points.
        """
        stage, slab, found = self.stage, self.stage.tree.slab, dict[int, Spot]()
        for exam, fine, widths in fine_nodes(stage.model):
            x = exam.points[fine]
            kept = (
                np.ones(len(x), bool)
                if not slab
                else (x[:, slab.axis] - slab.start) * (x[:, slab.axis] - slab.end) <= 0
            )
            cells = np.zeros(len(x), int)
            cells[kept] = stage.tree.locate(x[kept])
            coarse = (2 / stage.rates[cells] > widths / 3) & kept[:, None]
            for cell in np.unique(cells[coarse.any(axis=1)]).tolist():
                self._features[cell] = coarse[cells == cell].any(axis=0) | self._features.get(cell, False)
            kept &= (2 / stage.rates[cells] > widths).any(axis=1)
            if not kept.any():
                continue
            part, cells = exams.part_of(stage.model, exam, fine[kept]), cells[kept]
            harms = np.zeros((3, len(cells)))
            for rows in part.about(jet):
                residual = np.nan_to_num(np.abs(rows.residual(jet)))
                located = replace(rows, readings=tuple(each._replace(cells=cells) for each in rows.readings))
                unmet = residual > UNMET * self._units.magnitude(rows, jet, self.size)
                residual *= unmet | (residual / units(stage, located)[0] > 30 * self.levels[cells])
                harms += self._units.harms(part, rows, residual)
            for cell, here in grouped(cells).items():
                far, near = harms[0][here], harms[1][here]
                worst, harm = (
                    here[np.argmax(np.maximum(far, np.sqrt(near)))],
                    max(far.sum() * self._units.spread, np.sqrt(near.sum())),
                )
                if harm > max(self.errors[cell], found[cell].harm if cell in found else 0):
                    found[cell] = Spot(harm, part.points[worst], widths[kept][worst])
        return found


def roughness(stage: Stage, beta: Array, cell: int) -> Array:
    """The size of u's third derivative along each axis of the cell's own frame, the largest being 1."""
    network = stage.networks[cell]
    (x, weights), d = network.interior, len(network.rates)
    # Noise is steepest at the sides, so they are left out.
    weights = weights * (np.abs(network.frame.scaled(x)).max(axis=1) < 0.95)
    start = sum(each.size for each in stage.networks[:cell])
    orders = [axis_term(d, axis, 3).order for axis in range(d)]
    sizes = np.zeros(d)
    for first in range(start, start + network.size, network.size // len(stage.draw.scales)):
        jet = network.ridges.jet(x, orders, beta[first : first + network.ridges.size])
        sizes += (
            np.array([weights @ np.abs(jet[k]) for k in orders]) * np.ptp(network.cell.bounds, axis=1) ** 3
        )
    return sizes / sizes.max() if 0 < sizes.max() < np.inf else np.ones(d)


def leverage(stage: Stage, groups: Sequence[Rows]) -> Array:
    """For each cell, how much larger than its residual the error of the least visible unknown may be.

    Error is made of the shortest waves that a cell has. On those a pressure, with its one derivative, weighs
    far less in the rows than a velocity does with two.
    """
    n, cells = len(stage.draw.scales), stage.demands[0].cells
    if n == 1:
        return np.ones(1)
    rates, parts = 0.5 * stage.draw.neurons ** (1 / stage.rates.shape[1]) * stage.rates[: cells.max() + 1], []
    for rows in groups[:n]:
        part = np.zeros((n, len(rates)))
        for term, c in rows.scaled(stage.draw.scales).readings[0].operator.items():
            part[term.unknown] += np.bincount(cells, np.abs(c)) * np.prod(rates**term.order, axis=1)
        parts.append(part / part.max(axis=0).clip(1e-300))
    return 1 / np.nan_to_num(np.max(parts, axis=0), nan=1).min(axis=0).clip(1e-3)


def has_features(model: Model) -> bool:
    """Whether the equation's own data have something narrow, or a jump or a kink, that cells could follow."""
    narrow = any(exam.kind == "equation" for exam, _, _ in fine_nodes(model))
    return narrow or bool(levels_of(model.expressions) and fronts_of(model))


@lru_cache(maxsize=8)
def fine_nodes(model: Model) -> list[tuple[exams.Exam, Array, Array]]:
    """For each exam, its nodes whose boxes were split for a feature, and the widths of a cell that would see
    each.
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
    for exam in (
        exams.of_data(model, marks, jumps=False)
        if features_of([*marks, *model.expressions, *(c.expression for c in model.conditions)])
        else ()
    ):
        widths = np.where(
            exam.narrowed & (exam.extents > 0) & (exam.extents < sizes / 20), SEEN * exam.extents, np.inf
        )
        # A feature on a wall reaches about as far inwards as along.
        if exam.normals is not None and not course:
            widths = np.where(exam.extents > 0, widths, widths.min(axis=1, keepdims=True))
        fine = np.flatnonzero(np.isfinite(widths).any(axis=1))
        if course and exam.normals is not None and len(fine) and exam.normals[0, course[0]]:
            # A feature of the first state lasts for as long as the time derivative can balance the others on
            # it.
            x, axis = exam.points[fine], course[0]
            lasts = np.full(len(x), np.inf)
            for equation in model.equations:
                rows = equation.linearised(x, equation.uniform(x, TYPICAL)).scaled(natural(model))
                if k := max(in_time := along(rows.readings[0].operator, axis), default=0):
                    lasts = np.minimum(
                        lasts, 3 * (in_time[k] / stiffness(rows, np.pi / widths[fine])) ** (1 / k)
                    )
            widths[fine, axis] = lasts
        found += [(exam, fine, widths[fine])] * bool(len(fine))
    return found
