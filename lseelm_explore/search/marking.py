"""Which cells to split, and along which axes: where the residual is large, or the data have a feature."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, grouped, mesh
from ..problem import Problem
from ..problem.evolution import evolution
from ..problem.fronts import cuts_along, front, levels_of
from ..problem.geometry.cuts import Cut
from ..problem.symbolic.features import features_of
from ..problem.patches import Patch
from ..problem.model import Model
from ..problem.symbolic.terms import JetOf, axis_term, value_term
from ..solver.basis.space import Function, remembered
from ..solver.cells.cell import Cell, divided
from ..solver.cells.joining import Joined, units
from ..solver.cells.partition import Cuts, Slab, Tree
from ..solver.cells.stage import Stage
from ..solver.recipes import DEEPEST
from . import exams
from .comparison import Units, weighted_rms

WITHIN = 30  # cells are split if their share of the error is within this factor of the worst
NARROWEST = 2e-10  # of the domain's width
SEEN = 6  # a cell's points see a box of the data if the cell is at most this many times wider


@lru_cache(maxsize=8)
def fronts_of(problem: Problem, model: Model) -> dict[Cut, Array]:
    """The cuts along jumps and kinks in the data, with points on each. Those that are needed come first."""
    found = dict(problem.jumps)
    for level in levels_of([model.equation.expression, *(condition.expression for condition in model.conditions)]):
        for cut, x in cuts_along(level, front(level, model.scope, model.domain), model.scope, model.domain)[0].items():
            if not any(other.holds(x, model.domain).all() for other in found) and _matters(model, level, cut):
                found[cut] = x
    return found


def _matters(model: Model, level: object, cut: Cut) -> bool:
    """A condition's formula may have a front that never meets the condition's place."""
    if level in levels_of([model.equation.expression]):
        return True
    places = (p for p in model.patches if any(level in levels_of([c.expression]) for c in p.conditions))
    return any(np.ptp(np.sign(cut.level(_spanning(patch), model.domain))) == 2 for patch in places)


def _spanning(patch: Patch) -> Array:
    return patch.at(mesh([np.linspace(0, 1, 33)] * patch.dim) if patch.dim else np.zeros((1, 0)))[0]


def along_fronts(model: Model, cuts: Cuts, slab: Slab | None, fronts: dict[Cut, Array]) -> dict[str, Cut]:
    """The cuts, and further ones along every front, in each cell that it runs through."""
    cuts, tree = dict(cuts), Tree(model, cuts, slab)
    cells = dict(zip(tree.paths, tree.cells, strict=True))

    def divide(path: str, cell: Cell, waiting: list[Cut]) -> None:
        waiting = [cut for cut in waiting if all(divided(cell, cut, path))]
        if waiting:
            alike = sorted((cut for cut in waiting if cut[0] == waiting[0][0] and cut.axis == waiting[0].axis))
            cuts[path] = cut = alike[len(alike) // 2]  # the middle one keeps the tree shallow
            for side, part in zip("01", divided(cell, cut, path), strict=True):
                assert part is not None
                divide(path + side, part, [other for other in waiting if other != cut])

    for path, cell in cells.items():
        divide(path, cell, [cut for cut in fronts if not slab or cut.axis != slab.axis])
    return cuts


def halve(cuts: dict[str, Cut], path: str, cell: Cell, axes: Iterable[int]) -> list[tuple[str, Cell]]:
    """Add the cuts that halve a cell along each of these axes, and return its parts."""
    parts = [(path, cell)]
    for axis in axes:
        before, parts = parts, []
        for path, cell in before:
            low, high = cell.bounds[axis]
            cut, room = Cut.across(axis, (low + high) / 2), NARROWEST * cell.domain.sizes[axis] + 100 * cell.domain.slack[axis]
            first, second = divided(cell, cut, path) if high - low > room and len(path) < DEEPEST else (None, None)
            if first and second:
                cuts[path] = cut
                parts += [(path + "0", first), (path + "1", second)]
            else:
                parts.append((path, cell))
    return parts


def zoom(cuts: dict[str, Cut], path: str, cell: Cell, point: Array, widths: Array) -> None:
    """Add cuts until the cells at a point are no wider than this, keeping them as square as it allows."""
    excess = np.ptp(cell.bounds, axis=1) / widths
    if excess.max() > 1 and len(parts := halve(cuts, path, cell, [int(excess.argmax())])) > 1:
        for path, part in parts:
            if (np.abs(point - part.bounds.mean(axis=1)) <= np.ptp(part.bounds, axis=1) / 2 + widths / SEEN).all():
                zoom(cuts, path, part, point, widths)


class Spot(NamedTuple):
    """A feature of the data that a cell's points miss."""

    harm: float
    point: Array
    widths: Array  # of a cell that would see it


class Inspection:
    """A solved stage: each cell's share of the error, as its residuals suggest, and the features that it misses."""

    def __init__(self, stage: Stage, joined: Joined, u: Function) -> None:
        self.stage, self.u, model, slab = stage, u, stage.model, stage.tree.slab
        jet, (x, weights), cells = remembered(u.jet), stage.demands[0].sample, stage.demands[0].cells
        value = value_term(x.shape[1])
        self.size = weighted_rms(jet(x, [value, *model.equation.terms], cells)[value], weights)
        self.groups = joined.groups if model.equation.linear else stage.rows(jet)
        weighted = np.nan_to_num(joined.residuals(self.groups, jet), nan=1e100)
        self.levels = joined.by_cell(weighted)
        h = 2 / stage.rates[: len(stage.networks)] / model.domain.sizes
        volumes = np.bincount(cells, weights) / model.domain.measure
        if slab:  # what goes wrong in a short slab is mostly forgotten, but an ODE forgets nothing
            volumes = volumes / h[:, slab.axis] ** (0.5 if x.shape[1] > 1 else 1)
        self.errors = self.levels * np.sqrt(volumes if slab else volumes / h.max(axis=1))
        self.spots = self._missed(jet)
        for cell, spot in self.spots.items():
            self.errors[cell] = max(self.errors[cell], spot.harm)
        self.error = float(np.linalg.norm(self.errors))

    def marked(self, allowed: float) -> Array:
        """The cells to split, the worst first."""
        least = max(self.errors.max() / WITHIN, min(self.errors.max(), allowed / np.sqrt(len(self.errors))))
        return np.argsort(-self.errors, kind="stable")[: (self.errors >= least).sum()]

    def roughness(self, cell: int) -> Array:
        """For each axis, the size of u's fourth derivative along it in the cell's own frame, the largest being 1."""
        network = self.stage.networks[cell]
        x, d = network.interior.points[::2], len(network.rates)
        start = sum(each.size for each in self.stage.networks[:cell])
        orders = [axis_term(d, axis, 4).order for axis in range(d)]
        jet = network.ridges.jet(x, orders, self.u.beta[start : start + network.ridges.size])
        sizes = np.array([np.abs(jet[order]).mean() for order in orders]) * np.ptp(network.cell.bounds, axis=1) ** 4
        return sizes / sizes.max() if 0 < sizes.max() < np.inf else np.ones(d)

    def _missed(self, jet: JetOf) -> dict[int, Spot]:
        """Cells with a residual, at nodes far finer than their points, that is far above that at their points."""
        stage, slab, found = self.stage, self.stage.tree.slab, dict[int, Spot]()
        whole = None
        for exam, fine, widths in _fine_nodes(stage.model):
            x = exam.points[fine]
            kept = np.ones(len(x), bool) if not slab else (x[:, slab.axis] - slab.start) * (x[:, slab.axis] - slab.end) <= 0
            cells = np.zeros(len(x), int)
            cells[kept] = stage.tree.locate(x[kept])
            kept &= (2 / stage.rates[cells] > widths).any(axis=1)
            if not kept.any():
                continue
            part, cells = exams.part_of(stage.model, exam, fine[kept]), cells[kept]
            (rows,) = part.about(jet)
            residual = np.nan_to_num(np.abs(rows.residual(jet)))
            located = replace(rows, readings=tuple(each._replace(cells=cells) for each in rows.readings))
            residual *= residual / units(stage, located)[0] > 30 * self.levels[cells]
            whole = whole or Units(stage.model, next(exams.of_stage(stage)), jet)
            harms = whole.harms(part, rows, residual)
            for cell, here in grouped(cells).items():
                far, near = harms[0][here], harms[1][here]
                worst, harm = here[np.argmax(np.maximum(far, np.sqrt(near)))], max(far.sum() * whole.spread, np.sqrt(near.sum()))
                if harm > max(self.errors[cell], found[cell].harm if cell in found else 0):
                    found[cell] = Spot(harm, part.points[worst], widths[kept][worst])
        return found


@lru_cache(maxsize=8)
def _fine_nodes(model: Model) -> list[tuple[exams.Exam, Array, Array]]:
    """For each exam, its nodes whose boxes were split for a feature, and the widths of a cell that would see each."""
    found, sizes, course = [], model.domain.sizes, evolution(model)
    for exam in exams.of_data(model) if features_of([model.equation.expression, *(c.expression for c in model.conditions)]) else ():
        widths = np.where(exam.extents > 0, SEEN * exam.extents, np.inf)
        if exam.normals is not None and not course:  # a feature on a wall reaches about as far inwards as along
            widths = np.where(exam.extents > 0, widths, widths.min(axis=1, keepdims=True))
        fine = np.flatnonzero((widths < sizes / 3).any(axis=1))
        found += [(exam, fine, widths[fine])] * bool(len(fine))
    return found
