"""Which cells to split, and along which axes: where the residual is large, or the data have a feature."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..check.rates import followed
from ..check.verdict import Verdict
from ..geometry.cuts import Cut
from ..problem.symbolic.terms import axis_term
from ..solver.budget import FLOP, SINGULAR_ENTRY, Cost
from ..solver.networks.network import Special
from ..solver.networks.tiled import frame_of_cell
from ..solver.plan import MANY_EDGES
from ..solver.slab import Slab
from .cutting import halve, singular_neurons, too_wide, zoom, zoomed

WITHIN = 10  # cells are split if their share of the error is within this factor of the worst
ROUGH = 0.2  # along the axes on which u's third derivative is at least this share of the largest
WORST, SPREAD = 3, 0.1  # error is spread if the cells within this factor of the worst fill this share
AT_ONCE = 20  # a cell at a rough end of a line is made so many times narrower in one step
IDLE = 3e-3  # two cells are merged again if both use less than this share of the error that is allowed
TOO_LONG = 0.3  # a slab is too long for a cell if the third derivative along it is this share of the largest
FOLLOWING = 0.9  # the share of the shortest wave that cells could follow, which they are cut to suit
MIDDLE = 0.95  # of a cell's width. Noise is steepest at the sides, so roughness is read only within this


class Spot(NamedTuple):
    """A feature of the data that a cell's points miss."""

    error: float
    point: Array
    widths: Array  # of a cell that would see it


@dataclass(frozen=True, eq=False)
class Indicator:
    """A solved slab: each cell's share of the error, as its residuals suggest, and what it cannot see."""

    slab: Slab
    beta: Array
    errors: Array
    size: float  # the solution's RMS about its offsets
    phases: Array  # the equation's own wavenumber, times half the width, for each cell and axis
    spots: dict[int, Spot] = field(default_factory=dict)
    features: dict[int, Array] = field(
        default_factory=dict
    )  # the axes on which a cell is wider than its data's
    hidden: Sequence[
        tuple[Array, Array]
    ] = ()  # points where a mode could hide, and the widths that would see it
    growth: float = 0  # the rate at which a disturbance could grow along a slab of a march

    @property
    def error(self) -> float:
        return float(np.hypot.reduce(self.errors))

    @cached_property
    def blind(self) -> bool:
        """Whether a mode of the equation could exist that these neurons cannot make."""
        tree, reach = self.slab.tree, followed(self.slab.draw.neurons, self.phases.shape[1])
        return bool((self.phases > reach).any() or any(len(too_wide(tree, *each)) for each in self.hidden))

    def verdict(self, size: float, tol: float) -> Verdict:
        """What the residual suggests, for a solution of this size."""
        scales, place = self.slab.draw.scales, self.slab.tree.cells[self.errors.argmax()].bounds.mean(axis=1)
        shares, means = (1,) * len(scales), self.slab.draw.offsets or (0,) * len(scales)
        return Verdict(
            self.error, size, tol, largest=self.error, place=place, scales=scales, shares=shares, means=means
        )

    def unblinded(self, neurons: int, room: int) -> dict[str, Cut]:
        """The cuts, and as many more as let so many neurons make every such mode, while there is room."""
        tree, reach = self.slab.tree, FOLLOWING * followed(neurons, self.phases.shape[1])
        cuts, waiting = dict(tree.cuts), list(zip(tree.paths, tree.cells, self.phases, strict=True))
        for path, cell, phase in waiting:
            if (
                len(cuts) < room - 1
                and len(parts := halve(cuts, path, cell, np.flatnonzero(phase > reach).tolist())) > 1
            ):
                waiting += [(*part, np.where(phase > reach, phase / 2, phase)) for part in parts]
        for x, widths in self.hidden:
            cuts = zoomed(self.slab.model, cuts, x, widths, room)
        return dict(list(cuts.items())[: max(room - 1, len(self.slab.tree.cuts))])

    def marked(self, allowed: float) -> Array:
        """The cells to split, the worst first."""
        least = max(self.errors.max() / WITHIN, min(self.errors.max(), allowed / np.sqrt(len(self.errors))))
        return np.argsort(-self.errors, kind="stable")[: (self.errors >= least).sum()]

    def with_features(self, marked: Array) -> Array:
        """These cells, after all those that are wider than a feature of the data in them.

        A cell that cannot follow a coefficient may leave its residual in thinner cells, where that costs
        less.
        """
        return np.array(list(dict.fromkeys([*self.features, *marked.tolist()])), int)

    def is_spread(self) -> bool:
        """Whether the worst cells fill much of the domain, and miss no feature."""
        worst = np.flatnonzero(self.errors > self.errors.max() / WORST)
        volume = sum(self.slab.networks[i].interior.weights.sum() for i in worst)
        return not self.spots and volume > SPREAD * self.slab.model.domain.measure

    def rough_along(self, axis: int, marked: Array) -> bool:
        """Whether most of these cells' error comes from their being too long on this axis."""
        rough = [
            self.spots[i].widths[axis] < 2 / self.slab.rates[i, axis]
            if i in self.spots
            else self._roughness(i)[axis] > TOO_LONG
            for i in marked
        ]
        return bool(np.average(rough, weights=(self.errors[marked] / self.errors.max()) ** 2) > 0.5)

    def shorter(self, marked: Array) -> float:
        """The share of the slab to try next: half, or less if that leads up to a missed feature or
        suits it.
        """
        span, shares = self.slab.tree.span, [0.5]
        assert span is not None
        for spot in (self.spots[i] for i in marked if i in self.spots):
            lasts, after = (
                each / abs(span.end - span.start)
                for each in (spot.widths[span.axis], abs(spot.point[span.axis] - span.start))
            )
            shares += [max(after - lasts, lasts)] if lasts < 1 else []
        return float(min(shares))

    def split(self, marked: Array, axes: Sequence[int], room: int) -> dict[str, Cut]:
        """The slab's cuts, with these cells split along those of these axes on which they are rough.

        It stops before there are more cells than there is room for.
        """
        tree, sizes = self.slab.tree, self.slab.model.domain.sizes
        cuts = dict(tree.cuts)
        for i in marked:
            before = len(cuts)
            if spot := self.spots.get(i):
                widths = np.where(np.isin(range(len(sizes)), axes), spot.widths, np.inf)
                zoom(cuts, tree.paths[i], tree.cells[i], spot.point, widths)
            elif (end := self._rough_end(i)) is not None:
                zoom(cuts, tree.paths[i], tree.cells[i], end, 2 / self.slab.rates[i] / AT_ONCE)
            else:
                rough, longest = (
                    self._roughness(i),
                    np.argsort(self.slab.rates[i] * sizes, kind="stable").tolist(),
                )
                halve(
                    cuts,
                    tree.paths[i],
                    tree.cells[i],
                    [a for a in longest if a in axes and rough[a] > ROUGH],
                )
            if len(cuts) >= room:
                return dict(list(cuts.items())[: max(room - 1, before)])
        return cuts

    def merged(self, allowed: float) -> dict[str, Cut]:
        """The slab's cuts, less those between two cells that are far more accurate than they need be."""
        tree = self.slab.tree
        idle = {path for path, error in zip(tree.paths, self.errors, strict=True) if error < IDLE * allowed}
        return {path: cut for path, cut in tree.cuts.items() if not {path + "0", path + "1"} <= idle}

    def singular_first(self, marked: Array, taken: Collection[Special]) -> tuple[list[Special], Array]:
        """Singular neurons for corners where even a small cell is marked, and the cells still to split."""
        tree, d = self.slab.tree, len(self.slab.model.coordinates)
        waiting = [each for each in singular_neurons(self.slab.model) if each not in taken]
        small = [i for i in marked if len(tree.paths[i]) >= 3 * d or len(waiting) > MANY_EDGES]
        wanted = [each for each in waiting if any(each.is_near(tree.cells[i].bounds) for i in small)]
        return wanted, marked[
            [not any(each.is_near(tree.cells[i].bounds) for each in wanted) for i in marked]
        ]

    def cost_of(self, singular: Sequence[Special]) -> Cost:
        """What these singular neurons would add to a solve, if the cells shared them evenly."""
        cells, columns = len(self.errors), sum(each.size for each in singular) / len(self.errors)
        rows = sum(len(each.points) for each in self.slab.samples) + 3 * cells * columns  # they bring points
        return Cost(rows * columns * (2 * columns * FLOP + SINGULAR_ENTRY), 24 * rows * columns)

    def _rough_end(self, cell: int) -> Array | None:
        """The end of a line that the splits are closing in on, where the data are rough, as at a pole."""
        path, bounds = self.slab.tree.paths[cell], self.slab.model.domain.bounds
        closing = len(bounds) == 1 and cell in self.features and len(path) > 1 and len(set(path)) == 1
        return bounds[:, int(path[0])] if closing else None

    def _roughness(self, cell: int) -> Array:
        if cell in self.features:  # a solve that cannot follow the data there may look smooth, or only noisy
            return 1.0 * self.features[cell]
        return roughness(self.slab, self.beta, cell)


def roughness(slab: Slab, beta: Array, cell: int) -> Array:
    """The size of u's third derivative along each axis of the cell's own frame, the largest being 1."""
    network = slab.networks[cell]
    (x, weights), d = network.interior, len(network.rates)
    weights = weights * (np.abs(frame_of_cell(network.cell).scaled(x)).max(axis=1) < MIDDLE)
    n = len(slab.draw.scales)
    start = n * sum(each.size for each in slab.networks[:cell])
    orders = [axis_term(d, axis, 3).order for axis in range(d)]
    sizes = np.zeros(d)
    for first in range(start, start + n * network.size, network.size):
        jet = network.ridges.jet(x, orders, beta[first : first + network.ridges.size])
        sizes += (
            np.array([weights @ np.abs(jet[k]) for k in orders]) * np.ptp(network.cell.bounds, axis=1) ** 3
        )
    return sizes / sizes.max() if 0 < sizes.max() < np.inf else np.ones(d)
