"""The quadrature for a condition's integral over space."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from sympy import Expr

from ...arrays import Array, mesh
from ...geometry.charts import Chart
from ...geometry.edges import Segment
from ...geometry.region import Region, cut
from ...problem.applied import Quadrature
from ...problem.model import Model
from ...problem.survey.boxes import Boxes, Survey
from .cell import Cell

GAUSS = 12  # nodes along each side of a box
CLOSEST = 1e-4  # of the domain's size: boxes shrink to this at a point source


@dataclass(frozen=True, eq=False)
class SpaceRule:
    """Gauss's rule on boxes that follow these many neurons in each cell, and the integrand's features."""

    model: Model
    neurons: int
    cells: Sequence[Cell]

    def __call__(self, points: Array, integrand: Expr) -> Quadrature:
        model, cells, d = self.model, self.cells, points.shape[1]
        times = [None] * len(points) if model.time is None else points[:, model.time].tolist()
        found = [
            (chart, row, i)
            for row, time in enumerate(times)
            for i, cell in enumerate(cells)
            for chart in self._charts(cell, time)
        ]
        charts, rows, owners = zip(*found, strict=True)
        marks = [each.mark(model.scope, CLOSEST) for each in model.sources]
        survey = Survey(model.domain, charts, model.scope, [integrand, *marks])
        across = 1 + ceil(min(self.neurons ** (1 / d), 600) / (GAUSS if survey.dim < 3 else 2 * GAUSS))
        corners = mesh([np.arange(across)] * survey.dim) / across
        low = np.tile(corners, (len(charts), 1))
        boxes = survey.refined(Boxes.of(np.repeat(range(len(charts)), len(corners)), low, low + 1 / across))[
            0
        ]
        nodes = survey.nodes(boxes, len(boxes) * GAUSS**survey.dim)
        order = np.argsort(nodes.chart, kind="stable")
        x, chart = nodes.points[order], nodes.chart[order]
        weights = nodes.weights[order] * model.scope.values((model.scope.metric.volume,), x)[0]
        weights *= model.domain.contains(x) if model.domain.solid else 1
        return Quadrature(x, weights, np.array(rows)[chart], np.array(owners)[chart])

    def _charts(self, cell: Cell, time: float | None) -> list[Chart]:
        """Charts of all the space that a cell covers at one time. A seam's time goes to the earlier cell."""
        axis, domain = self.model.time, self.model.domain
        if time is None or axis is None:
            return cell.charts()
        low, high = cell.bounds[axis]
        if not (low < time <= high or time == low == domain.bounds[axis, 0]):
            return []
        if axis == domain.depth:
            return cell.charts((time, time))
        ends = cell.bounds[list(domain.plane)].T.copy()
        ends[:, domain.plane.index(axis)] = time
        lines = [Segment(*map(tuple, ends.tolist()))]
        if not cell.is_box:
            region, slack = Region(edge for edge, _ in cell.sides), domain.slack[list(domain.plane)]
            lines = cut(lines, region.edges, slack)[0]  # type: ignore[assignment]
            lines = [
                line for line, side in zip(lines, region.sides(lines, slack), strict=True) if side != "out"
            ]
        return [Chart(line, domain.depth, cell.depths) for line in lines]
