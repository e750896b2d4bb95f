"""Reading a residual as an error: in the unknown's units, close by and across the domain."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..problem.evolution import evolution
from ..problem.model import Model
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import Jet, JetOf, Term
from ..solver.samples import Samples
from .rates import stiffness, weakest

UNMET = 0.3  # a residual of this share of its terms counts in full, and a smaller one by its square
CONSTANT = 1e-12  # a solution that varies by less than this share of its value is a constant with round-off
SKIN = 1e-6  # of the domain's width; within this of a wall that holds u, a residual counts by its depth
SLIVER = 1e-10  # a share of a wall that is too small to count in the mean square
NEGLIGIBLE = 1e-2  # only an unknown below this share of the largest can be taken for a constant
CONFINED = 1e3  # the most by which an error's RMS is taken to exceed its mean
FADED = 1e-3  # a highest derivative that fades somewhere is taken to keep this share of its usual strength


class Sizes(NamedTuple):
    """How much the unknowns vary about their means."""

    size: float  # the first one's RMS variation
    scales: tuple[float, ...]  # each one's, against that
    means: tuple[float, ...]
    flat: tuple[bool, ...] = ()  # which solves are constant. If any is, the size is that of its value

    @classmethod
    def of(
        cls, model: Model, solves: Sequence[Array], weights: Array, given: Sequence[float], errors: Array
    ) -> "Sizes":
        """From the values of one solve or more, the best last. These have a row for each unknown, and they
        and the errors are in the `given` scales.
        """
        means = [np.average(values, axis=1, weights=weights) for values in solves]
        levels = model.joined([weighted_rms(row, weights) for row in solves[-1]])
        centred = (values - mean[:, None] for values, mean in zip(solves, means, strict=True))
        spreads = np.array([model.joined([weighted_rms(row, weights) for row in each]) for each in centred])
        flat = tuple(bool((each <= CONSTANT * levels).all()) for each in spreads)
        sizes = levels if any(flat) else spreads.min(axis=0)
        if 0 < (top := sizes.max()) < np.inf:
            # An unknown that cannot be told from a constant is judged against the size at which it
            # would matter.
            noise = 10 * errors + CONSTANT * np.maximum(levels, top / 100)
            sizes = np.where(sizes < np.minimum(noise, NEGLIGIBLE * top), top, sizes)
        ratios = sizes / sizes[0] if 0 < top < np.inf else np.ones(len(sizes))
        scales, centres = (tuple((each * given).tolist()) for each in (ratios, means[-1]))
        return cls(float(sizes[0]), scales, centres, flat)


class Contribution(NamedTuple):
    """The RMS error that a residual may cause close by, and across the domain; and the worst place."""

    near: float
    far: float  # if the operator does not magnify it
    largest: float
    place: Array
    label: str = ""

    def error(self, magnified: float = 1) -> float:
        far = self.far and self.far * magnified
        return np.inf if np.isnan(self.near + far) else max(self.near, far)


def total(contributions: Iterable[Contribution], magnified: float = 1) -> float:
    return float(np.hypot.reduce([0, *(each.error(magnified) for each in contributions)]))


class Units:
    """Turns residuals into the unknown's units, by what the operator does to half a wave of it."""

    def __init__(self, model: Model, equations: Sequence[Rows], weights: Array, sizes: Sizes) -> None:
        self.model, self.lengths, self.rates = model, model.domain.sizes, np.pi / model.domain.sizes
        self.sizes, self.scales, self._least, self._ratios = sizes, sizes.scales, [], []
        for rows in equations:
            least, whole = (
                _median(f(rows.scaled(self.scales), self.rates), weights) for f in (weakest, stiffness)
            )
            self._least.append(max(least, 1e-12 * whole))
            self._ratios.append(min(whole / least, 1e12) if 0 < least < np.inf else 1)
        self.ratio = max(self._ratios)  # of the whole operator to its highest derivative
        # Lower derivatives confine an error, which raises its RMS above its mean by about this factor.
        self.spread = min(self.ratio**0.5, CONFINED)

    def stiffness(self, samples: Samples, rows: Rows) -> Array:
        """The equation's follows its highest derivative, as a steep coefficient makes the lower ones huge."""
        if samples.kind != "equation":
            return stiffness(rows.scaled(self.scales), self.rates)
        scaled, ratio = rows.scaled(self.scales), self._ratios[rows.equation]
        least = self._least[rows.equation]
        if rows.equation >= len(self.model.cut.equations):
            # In a tail the highest derivative fades away, and the other terms hold the solution down.
            least = np.nan_to_num(stiffness(scaled, self.rates), posinf=least) / ratio
        return np.maximum(weakest(scaled, self.rates), FADED * least) * ratio

    def magnitude(self, rows: Rows, u: JetOf) -> Array:
        """The size of the terms that should cancel in each row, less any offset, which cancels by itself."""

        def centred(x: Array, terms: Iterable[Term], cells: Array | None) -> Jet:
            jet = u(x, terms, cells)
            return {k: jet[k] if any(k.order) else jet[k] - self.sizes.means[k.unknown] for k in terms}

        return rows.magnitude(centred, self.sizes.size * np.array(self.scales), self.lengths)

    def unmet(self, samples: Samples, rows: Rows, u: JetOf, residual: Array) -> Array:
        """The part of each residual that counts as a failure to meet the row at all."""
        size = np.abs(residual)
        return size * np.minimum(group_ratio(samples, size, size + self.magnitude(rows, u)) / UNMET, 1) ** 2

    def shares(self, samples: Samples) -> Array:
        """The points' weights, as shares of the domain or of a face across it."""
        if samples.normals is None:
            return samples.weights / self.model.domain.measure
        depth = np.abs(samples.normals) @ self.lengths
        if not depth.all() or (samples.condition and not samples.extents.any()):
            return samples.weights / samples.weights.sum()
        return samples.weights * depth / self.lengths.prod()

    def pointwise(self, samples: Samples, rows: Rows, residual: Array) -> tuple[Array, Array, Array]:
        """Each point's part in the error across the domain, and in its mean square nearby; and its local
        error.

        The points go along the residual's last axis.
        """
        h, shares = samples.extents / self.lengths, self.shares(samples)
        flat = 1 if samples.normals is None else np.sqrt(np.where(h > 0, h, 1).min(axis=1, keepdims=True))
        h = np.where(h > 0, h, flat)
        local = residual / stiffness(rows.scaled(self.scales), self.rates / h)
        far = shares * residual / self.stiffness(samples, rows) * self._escaping(samples)
        # A local error may be carried along by a flow, so its box counts as if it were drawn out to a streak.
        near = shares * local**2 / (h.max(axis=1) if samples.normals is None else 1)
        # At a seam, the distance shows the local error. On a wall, round-off places a jump in the data.
        counts = samples.kind == "equation" or (samples.kind == "condition") * (shares > SLIVER)
        return far, near * counts, local

    def _escaping(self, samples: Samples) -> Array:
        """The share of each point's residual that reaches the rest of the domain.

        A wall that holds u takes up nearly all of a source just beside it. That is allowed for only where no
        cell could be narrow enough to resolve the source, as at the end of 1/√x.
        """
        share = np.ones(len(samples.points))
        for axis, at, bounds in () if samples.condition else _held_walls(self.model):
            beside = ((bounds[0] <= samples.points) & (samples.points <= bounds[1])).all(axis=1)
            depth = np.abs(samples.points[:, axis] - at) / self.lengths[axis]
            share = np.where(beside, np.minimum(share, depth * self.ratio / SKIN), share)
        return share

    def contributions(self, samples: Samples, rows: Rows, *residuals: Array) -> list[Contribution]:
        """That of each of some residuals of the same rows."""
        found = []
        for far, near, local in zip(*self.pointwise(samples, rows, np.array(residuals)), strict=True):
            i = np.argmax(np.maximum(far * self.spread, np.sqrt(near)))
            sums = float(np.sqrt(near.sum())), float(far.sum())
            found.append(Contribution(*sums, float(local[i]), samples.points[i], samples.label))
        return found


@lru_cache(maxsize=8)
def _held_walls(model: Model) -> list[tuple[int, float, Array]]:
    """A box's walls on which one diffusing unknown is given: each one's axis, place and bounds."""
    walls, course, d = [], evolution(model), len(model.coordinates)
    for patch in model.cut.patches if model.domain.is_box and len(model.names) == 1 else ():
        if patch.on_boundary and patch.dim == d - 1 and any(each.dirichlet for each in patch.conditions):
            ends, normals = patch.at(np.outer([0, 1], np.ones(patch.dim)))
            axis = int(np.abs(normals[0]).argmax())
            if model.order(0, axis) == 2 and not (course and course[0] == axis):
                bounds = np.where(np.arange(d) == axis, [[-np.inf], [np.inf]], np.sort(ends, axis=0))
                walls.append((axis, float(ends[0, axis]), bounds))
    return walls


def group_ratio(samples: Samples, above: Array, below: Array) -> Array:
    """For each point, the ratio of two sizes over all the points of its group."""
    top, bottom = (np.bincount(samples.group, samples.weights * np.abs(each)) for each in (above, below))
    return np.divide(top, bottom, out=np.where(top > 0, 1e300, 0), where=bottom > 0)[samples.group]


def weighted_rms(values: Array, weights: Array) -> float:
    """The weights go along the last axis."""
    top = float(np.abs(values).max())  # dividing by it keeps the squares in range
    if not 0 < top < np.inf:
        return top
    return top * float(np.sqrt(np.mean(np.abs(values / top) ** 2 @ weights) / weights.sum()))


def _median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])
