"""Boxes on which data are smooth, found by bounding the data's formulas rather than by sampling them.

A box is halved while any feature is rough on it. A spot or a step along an axis costs a few boxes for each
halving of its width. A slanted or curved front would cost 1/width boxes, so a box that one such front crosses
is replaced by a few lines through it, and only those are halved further.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr

from ...arrays import Array, Mask, mesh
from ...geometry.charts import Atlas, Chart
from ...geometry.domain import Domain
from ...geometry.quadrature import GRIDDED, gauss, sobol
from ..symbolic.evaluate import batches
from ..symbolic.features import JUMPS, Feature, core, features_of, supplied_in
from ..symbolic.functions import ZERO
from ..symbolic.intervals import Interval, enclose
from ..symbolic.scope import Scope
from ..symbolic.symbols import Constant, Coordinate, Supplied, leaves, unknowns_in

MOST_BOXES = 50_000
SAMPLED_BOXES = 300  # in more than three dimensions; what these leave rough is only sampled
NARROWEST = 1e-12  # of the domain's size; round-off in the coordinates hides what is narrower
FRONT = 24  # with more rough boxes than this at once, some of them lie along a front
SAMPLES = 100_000  # of a Python function, which has no formula to bound
TYPICAL = 0.7319  # stands for the unknown, or a normal, inside a function of the coordinates


@dataclass(frozen=True, eq=False)
class Boxes:
    """Boxes in the parameters of some charts, one to a row."""

    chart: Array  # the number of each box's chart
    low: Array
    high: Array  # equal to `low` across a line,
    width: Array  # where this is the width that the line stands for
    origin: Array  # the number of the first box that each came from
    rough: Mask  # whether the data are still not smooth on it: it holds a jump, or a singular point

    def __len__(self) -> int:
        return len(self.chart)

    def __getitem__(self, chosen: Any) -> "Boxes":
        return Boxes(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def of(chart: Array, low: Array, high: Array) -> "Boxes":
        return Boxes(chart, low, high, high - low, np.arange(len(chart)), np.zeros(len(chart), bool))

    @staticmethod
    def joined(parts: Sequence["Boxes"]) -> "Boxes":
        return Boxes(
            *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Boxes))
        )

    def halves(self, axes: Array) -> "Boxes":
        along, middle = np.eye(self.low.shape[1], dtype=bool)[axes], (self.low + self.high) / 2
        half = replace(self, width=np.where(along, self.width / 2, self.width))
        first = replace(half, high=np.where(along, middle, self.high))
        return Boxes.joined([first, replace(half, low=np.where(along, middle, self.low))])

    def flattened(self, across: Mask, at: Any = 0.5) -> "Boxes":
        """The boxes with no thickness on some axes, where they lie at this fraction of their width."""
        place = self.low + at * (self.high - self.low)
        return replace(self, low=np.where(across, place, self.low), high=np.where(across, place, self.high))


class Nodes(NamedTuple):
    """A rule for integrating, with the box that each node is in."""

    points: Array
    weights: Array
    extents: Array  # the size of that box along each coordinate
    box: Array  # its number
    chart: Array


class Survey:
    """Finds the boxes on which some expressions are smooth, within charts that all have one dimension."""

    def __init__(
        self, domain: Domain, charts: Sequence[Chart], scope: Scope, expressions: Iterable[Expr]
    ) -> None:
        self.domain, self.charts, self.scope, self.dim = domain, charts, scope, charts[0].dim
        self._atlas, expressions = Atlas(charts), list(expressions)
        self.features, self.supplied = features_of(expressions), supplied_in(expressions)
        if poles := features_of(1 / scale for scale in scope.metric.scales):
            # The 1/r of curved coordinates is no feature of a solution, unless a source has it too.
            sources = (each.xreplace(dict.fromkeys(unknowns_in(each), ZERO)) for each in expressions)
            idle = set(poles) - set(features_of(sources))
            self.features = [feature for feature in self.features if feature not in idle]
        self._on_jumps: dict[Feature, Mask] = {}
        self.floor = NARROWEST * domain.sizes + 2e-13 * np.abs(domain.bounds).max(axis=1)

    def whole(self) -> Boxes:
        """One box for each chart."""
        shape = len(self.charts), self.dim
        return Boxes.of(np.arange(len(self.charts)), np.zeros(shape), np.ones(shape))

    def grid(self, across: int) -> Boxes:
        """Boxes that cover the charts, about so many to the domain's width."""
        index, k, whole = np.arange(len(self.charts)), self.dim, self.whole()
        across = across if k <= GRIDDED else 1
        counts = np.ceil(across * self._lengths(whole, self.domain.sizes) - 1e-6).clip(1).astype(int)
        steps = [np.array(list(product(*map(range, row)))).reshape(row.prod(), k) for row in counts]
        chart, corner = np.repeat(index, list(map(len, steps))), np.vstack(steps)
        return Boxes.of(chart, corner / counts[chart], (corner + 1) / counts[chart])

    def refined(
        self, boxes: Boxes, features: Sequence[Feature] | None = None, lines: bool = True
    ) -> tuple[Boxes, Boxes]:
        """The boxes, split until they are smooth; and those that were left unfinished when there were too
        many.

        Without `lines`, a box that a front crosses is kept whole, and marked as rough.
        """
        features, done = self.features if features is None else features, [boxes[:0]]
        room, first, front = MOST_BOXES + 50 * len(boxes), len(boxes), False
        jumps = np.array([feature.kind in JUMPS for feature in features], bool)
        while len(boxes) and (features or self.supplied) and self.dim:
            if sum(map(len, done)) + len(boxes) > room:
                return Boxes.joined([*done, boxes]), boxes
            if self.dim > GRIDDED and sum(map(len, done)) + len(boxes) > first + SAMPLED_BOXES:
                break
            rough, hidden = self._rough(boxes, features), self._hidden(boxes, first)
            wanted = rough.any(axis=0) | hidden
            done.append(boxes[~wanted])
            boxes, rough = boxes[wanted], rough[:, wanted]
            if not len(boxes):
                break
            axes, wide = self._axes(boxes, features, rough)
            along, solid = np.full(len(boxes), -1), (boxes.high > boxes.low).sum(axis=1) > 1
            if front := front or (solid.sum() > FRONT and self.dim <= GRIDDED):
                along[solid] = self._across_front(boxes[solid], features, rough[:, solid])
            if (jumping := wide & ~solid & rough.any(axis=0) & ~rough[~jumps].any(axis=0)).any():
                narrowed, sides = self._narrowed(boxes[jumping], axes[jumping], features)
                done.append(sides)
                order = np.argsort(np.r_[np.flatnonzero(~jumping), np.flatnonzero(jumping)])
                boxes = Boxes.joined([boxes[~jumping], narrowed])[order]
                wide[jumping] = self._room(narrowed).max(axis=1) > 1
            ended, crossed = ~wide | ((along >= 0) & (not lines)), wide & (along >= 0) & lines
            done.append(replace(boxes[ended], rough=np.ones(ended.sum(), bool)))
            halved = ~ended & ~crossed
            boxes = Boxes.joined(
                [boxes[halved].halves(axes[halved]), *self._lines(boxes[crossed], along[crossed])]
            )
        return Boxes.joined([*done, boxes]), boxes[:0]

    def at(self, chart: Array, s: Array) -> tuple[Array, Array]:
        """Points and measures, for parameters in the charts of these numbers."""
        return self._atlas.read(Chart.at, chart, s)

    def nodes(self, boxes: Boxes, count: int) -> Nodes:
        """About this many: Gauss's, at least two along each side; or in many dimensions, Sobol's."""
        if self.dim <= GRIDDED:
            return self.gauss(boxes, max(2, min(12, round((count / len(boxes)) ** (1 / max(self.dim, 1))))))
        each = 2 ** max(2, round(np.log2(count / len(boxes))))  # each box gets a stretch of the sequence
        box = np.repeat(np.arange(len(boxes)), each)
        return self._placed(boxes, box, sobol(len(box), self.dim, count), np.full(len(box), 1 / each))

    def gauss(self, boxes: Boxes, each: int) -> Nodes:
        """Gauss's rule on every box, with so many nodes along each side."""
        parts, free = [], boxes.high > boxes.low
        for pattern in np.unique(free, axis=0) if self.dim else free[:1]:
            rules = [gauss(each if axis else 1) for axis in pattern]
            s, w = map(mesh, zip(*rules, strict=True)) if self.dim else np.ones((2, 1, 0))
            box = np.flatnonzero((free == pattern).all(axis=1))
            weights = np.tile(w.prod(axis=1), len(box))
            parts.append((np.repeat(box, len(s)), np.tile(s, (len(box), 1)), weights))
        return self._placed(boxes, *map(np.concatenate, zip(*parts, strict=True)))

    def _placed(self, boxes: Boxes, box: Array, s: Array, w: Array) -> Nodes:
        points, measure = self.at(boxes.chart[box], boxes.low[box] + s * (boxes.high - boxes.low)[box])
        least, most = self.bounds(boxes)
        weights = w * measure * boxes.width.prod(axis=1)[box]
        return Nodes(points, weights, (most - least)[box], box, boxes.chart[box])

    def bounds(self, boxes: Boxes) -> tuple[Array, Array]:
        """The boxes of the coordinates that hold these."""
        return self._atlas.read(Chart.bounds, boxes.chart, boxes.low, boxes.high)

    def _lengths(self, boxes: Boxes, unit: Array) -> Array:
        """How long each box is along each parameter, in these units of the coordinates."""
        sides = (self.bounds(boxes.flattened(across)) for across in ~np.eye(self.dim, dtype=bool))
        lengths = [((most - least) / unit).max(axis=1) for least, most in sides]
        return np.reshape(lengths, (-1, len(boxes))).T

    def _room(self, boxes: Boxes) -> Array:
        """How many times longer each box is, along each parameter, than the shortest that is still halved."""
        return np.minimum(self._lengths(boxes, self.floor), (boxes.high - boxes.low) / NARROWEST)

    def _enclose(self, expressions: tuple[Expr, ...], boxes: Boxes) -> list[Interval]:
        least, most = self.bounds(boxes)
        ranges = dict(zip(self.supplied, self._sampled(boxes, np.linspace(0, 1, 5)), strict=True))
        bounds = np.empty((len(expressions), 2, len(boxes)))
        for rows in batches(expressions, len(boxes)):
            known: dict[Any, Interval] = {}
            for leaf in frozenset().union(*map(leaves, expressions)):
                if isinstance(leaf, Coordinate):
                    axis = self.scope.coordinates.index(leaf.name)
                    known[leaf] = least[rows, axis], most[rows, axis]
                elif isinstance(leaf, Supplied):
                    known[leaf] = ranges[leaf][0][rows], ranges[leaf][1][rows]
                else:
                    known[leaf] = (self.scope.number(leaf) if isinstance(leaf, Constant) else TYPICAL,) * 2
            for result, (low, high) in zip(bounds, enclose(expressions, known), strict=True):
                result[0, rows], result[1, rows] = low, high
        return [(low, high) for low, high in bounds]

    def _rough(self, boxes: Boxes, features: Sequence[Feature]) -> Mask:
        """For each feature, the boxes on which it is rough."""
        guards = [feature.guard for feature in features if feature.guard is not None]
        bounds = self._enclose((*(feature.argument for feature in features), *guards), boxes)
        rough, signs = np.zeros((len(features), len(boxes)), bool), iter(bounds[len(features) :])
        for row, feature, span in zip(rough, features, bounds, strict=False):
            row[:] = feature.rough(span) & (feature.guard is None or next(signs)[0] < 0)
            if feature.kind in JUMPS and self.dim < len(self.domain.sizes) and row.any():
                row &= ~self._along(feature)[boxes.chart]
        return rough

    def _along(self, feature: Feature) -> Mask:
        """The charts that lie on a jump, as a curved wall may. It crosses none of their boxes."""
        if feature not in self._on_jumps:
            whole, everywhere = self.whole(), np.ones(self.dim, bool)
            boxes = Boxes.joined([whole, *(whole.flattened(everywhere, s) for s in (0.21, 0.53, 0.87))])
            low, high = (end.reshape(4, -1) for end in self._enclose((feature.argument,), boxes)[0])
            off = low[1:] - np.round(low[1:]) * (feature.kind == "steps")
            self._on_jumps[feature] = (abs(off) <= 1e-9 * (high - low)[0]).all(axis=0)
        return self._on_jumps[feature]

    def _sampled(self, boxes: Boxes, s: Array) -> Iterator[Interval]:
        """The range of each Python function in each box, at these parameters or on a grid of them."""
        if not self.supplied:
            return
        if s.ndim == 1:
            s = mesh([0.001 + 0.998 * s] * self.dim) if self.dim <= GRIDDED else sobol(len(s) ** 3, self.dim)
        within = boxes.low[:, None] + s * (boxes.high - boxes.low)[:, None]
        points = self.at(np.repeat(boxes.chart, len(s)), within.reshape(-1, self.dim))[0]
        for values in self.scope.values(tuple(self.supplied), points):
            values = np.nan_to_num(values, posinf=0, neginf=0).reshape(len(boxes), -1)
            yield values.min(axis=1), values.max(axis=1)

    def _hidden(self, boxes: Boxes, first: int) -> Mask:
        """The boxes in which many samples of a Python function show far more than a few do."""
        hidden = np.zeros(len(boxes), bool)
        if self.supplied and len(boxes) <= max(first, 500):
            many = np.random.default_rng(0).random((min(SAMPLES // len(boxes) + 30, 3000), self.dim))
            few = self._sampled(boxes, np.array([0.2, 0.5, 0.8]))
            for (low, high), (least, most) in zip(few, self._sampled(boxes, many), strict=True):
                hidden |= most - least > 5 * (high - low) + 1e-12 * max(most.max(), -least.min())
        return hidden & (boxes.width.max(axis=1) > 1e-7)

    def _axes(self, boxes: Boxes, features: Sequence[Feature], rough: Mask) -> tuple[Array, Mask]:
        """The axis along which each box's innermost rough argument varies most, and if it can be halved."""
        lengths = self._room(boxes)
        if self.dim == 1:
            return np.zeros(len(boxes), int), lengths[:, 0] > 1
        change = np.zeros(lengths.shape)
        if rough.any():
            used, which = np.unique(rough.argmax(axis=0), return_inverse=True)
            arguments = tuple(core(features[i].argument) for i in used)
            trials = [boxes, *(boxes.flattened(across) for across in np.eye(self.dim, dtype=bool))]
            spans = np.array([high - low for low, high in self._enclose(arguments, Boxes.joined(trials))])
            whole, *flat = spans.reshape(len(used), len(trials), -1)[which, :, np.arange(len(boxes))].T
            change = ((1 - np.array(flat) / np.where(whole > 0, whole, 1)) * rough.any(axis=0)).T
        undecided = change.max(axis=1, keepdims=True) < 1e-3
        axes = np.where(undecided, lengths, change).argmax(axis=1)
        return axes, lengths[np.arange(len(boxes)), axes] > 1

    def _narrowed(self, lines: Boxes, axes: Array, features: Sequence[Feature]) -> tuple[Boxes, Boxes]:
        """Lines cut down to the stretch that holds their jumps, and the smooth stretches on either side."""
        rows, low, high = np.arange(len(lines)), lines.low.copy(), lines.high.copy()
        room, active = self._room(lines).max(axis=1), np.arange(len(lines))
        while len(active):
            parts = Boxes.of(lines.chart[active], low[active], high[active])
            for _ in range(3):
                parts = parts.halves(np.tile(axes[active], len(parts) // len(active)))
            rough = self._rough(parts, features).any(axis=0).reshape(8, len(active), 1)
            starts, ends = (end.reshape(8, len(active), -1) for end in (parts.low, parts.high))
            found = rough.any(axis=0)
            low[active] = np.where(found, np.where(rough, starts, np.inf).min(axis=0), low[active])
            high[active] = np.where(found, np.where(rough, ends, -np.inf).max(axis=0), high[active])
            left = (high - low)[active, axes[active]] / parts.width[: len(active)].max(axis=1) / 8
            room[active] *= left
            active = active[(left < 0.3) & (room[active] > 1)]

        def stretch(start: Array, end: Array) -> Boxes:
            width = lines.width.copy()
            width[rows, axes] = (end - start)[rows, axes]
            return replace(lines, low=start, high=end, width=width)

        sides = Boxes.joined([stretch(lines.low, low), stretch(high, lines.high)])
        return stretch(low, high), sides[(sides.width > 0).all(axis=1)]

    def _across_front(self, boxes: Boxes, features: Sequence[Feature], rough: Mask) -> Array:
        """For a box whose rough features all lie along one nearly flat front, an axis across it; else -1."""
        used = np.flatnonzero(rough.any(axis=1))
        features, rough, unit = [features[int(i)] for i in used], rough[used], np.eye(self.dim, dtype=bool)
        if not features:
            return np.full(len(boxes), -1)
        cores, rows = tuple(core(feature.argument) for feature in features), np.arange(len(boxes))
        everywhere = np.ones(self.dim, bool)
        corners = Boxes.joined([boxes.flattened(everywhere, s) for s in mesh([np.arange(2.0)] * self.dim)])
        values = np.array([low for low, _ in self._enclose(cores, corners)])
        values = values.reshape(len(used), *[2] * self.dim, len(boxes))
        # For each feature and axis, how much the core rises along each edge of the box.
        rises = np.stack(
            [np.diff(values, axis=1 + a).reshape(len(used), -1, len(boxes)) for a in range(self.dim)], 1
        )
        slopes, leader = rises.mean(axis=2), rough.argmax(axis=0)
        axes = np.abs(slopes[leader, :, rows]).argmax(axis=1)
        with np.errstate(all="ignore"):
            steepest = slopes[:, axes, rows][:, None]
            directions = slopes / steepest
            parallel = np.abs(directions - directions[leader, :, rows].T).max(axis=1) < 1e-6
            flat = np.abs((rises - slopes[:, :, None]) / steepest[:, None]).max(axis=(1, 2)) < 0.5
            spans = np.array([high - low for low, high in self._enclose(cores, boxes)])
            middles = np.array([low for low, _ in self._enclose(cores, boxes.flattened(everywhere))])
            bulge = np.abs(middles - values.reshape(len(used), -1, len(boxes)).mean(axis=1))
            no_bump = np.maximum(spans / 8, 15 * bulge) < np.abs(slopes).sum(axis=1)
        # Lines may miss a front that only clips the box. If it is small that loses little, as the front goes
        # on in its neighbours; but at a chart's corner, that clipping may be all there is of the front.
        minor = (boxes.width.max(axis=1) < 0.01) & ~((boxes.low == 0) | (boxes.high == 1)).all(axis=1)
        met = self._rough(boxes.flattened(~unit[axes]), features) | minor
        return np.where((~rough | (parallel & flat & no_bump & met)).all(axis=0), axes, -1)

    def _lines(self, boxes: Boxes, axes: Array) -> list[Boxes]:
        """Lines along these axes through each box, at Gauss's two nodes on each of the other axes."""
        along, lines = np.eye(self.dim, dtype=bool)[axes], []
        single = along | (boxes.high == boxes.low)  # the axes over which the lines do not spread
        shared = replace(boxes, width=np.where(single, boxes.width, boxes.width / 2))
        for corner in mesh([np.arange(2)] * self.dim):
            # Each line is made once: from the corner that is low on those axes.
            once = ~(single & (corner == 1)).any(axis=1)
            lines.append(shared[once].flattened(~along[once], gauss(2)[0][corner]))
        return lines
