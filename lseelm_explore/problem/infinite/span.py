"""The finite span of an infinite coordinate: where the data change, and a margin in which a solution settles.

Any span gives the same solution, and a good one gives it cheaply. Saved settings replay through this choice,
so it is part of a file format.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from sympy import Expr, preorder_traversal

from ...arrays import Array, turning_points
from ...errors import ProblemError
from ..conditions import Condition
from ..pairing import owners
from ..symbolic.calculus import derivative
from ..symbolic.features import JUMPS, features_of
from ..symbolic.form import Form
from ..symbolic.functions import NODES, Call, rank
from ..symbolic.scope import Scope
from ..symbolic.symbols import Normal, Supplied, Unknown, has, leaves
from .extent import FAR

LENGTHS = np.geomspace(1e-18, 1e18, 361)  # that are tried, in whatever units the problem has
MARGIN = 8  # natural lengths, over which a solution that decays at that rate loses three digits
SETTLED = 5.9  # the size of argument at which exp or tanh has settled, and sin has made a wave
BALANCED = 0.93  # lower derivatives match the highest at this ratio; it is not 1, so that no tie decides
MOST_ROOTS = 8  # an expression with more is a wave, which has no place of its own
_SCALED = tuple(NODES[name] for name in ("exp", "tanh", "cosh", "erf", "erfc", "atan", "sin", "cos"))


class Landmarks:
    """Reads a problem that was parsed with `FAR` for infinity. `bounds` are infinite where the domain is."""

    def __init__(
        self, scope: Scope, bounds: Array, equations: Sequence[Form], conditions: Sequence[Condition]
    ) -> None:
        self.scope, self.bounds, self.equations, self.conditions = scope, bounds, equations, conditions
        self.axis = int(np.isinf(bounds).any(axis=1).argmax())
        self.ends = bounds[self.axis]
        self.expressions = [each.expression for each in equations] + [each.expression for each in conditions]

    def span(self, shown: Sequence[float] | None, spikes: Sequence[Expr]) -> tuple[float, float]:
        """The span, or the one that the user asked for. It holds every place that the problem names.

        The `spikes` are zero at its point sources.
        """
        jumps = [each.argument for each in features_of(self.expressions) if each.kind in JUMPS]
        clauses = [clause for each in self.conditions if each.jets for clause in each.place]
        clauses = [clause for clause in clauses if not clause.named]
        named = self._roots([*jumps, *spikes, *(level for c in clauses for level in (*c.zero, *c.positive))])
        sites = [site[self.axis] for each in self.conditions for site in each.statement.sites]
        named += [value for clause in clauses for axis, value in clause.fixed if axis == self.axis]
        named = [
            at
            for at in (*named, *sites)
            if at is not None and max(self.ends[0], -FAR) < at < min(self.ends[1], FAR)
        ]
        finite = self.ends[np.isfinite(self.ends)].tolist()
        if shown:
            low, high = np.where(np.isinf(self.ends), shown, self.ends).tolist()
            for at in (at for at in named if not low < at < high):
                raise ProblemError(
                    f"The problem has a jump or a condition at {at:g}. Show a span that holds it."
                )
            return low, high
        marks = [*named, *finite, *self._roots(list(self._shapes()))]
        inner = np.clip([min(marks, default=0), max(marks, default=0)], *self.ends)
        ways = [way for way, end in zip((-1, 1), self.ends, strict=True) if np.isinf(end)]
        lengths = [self._natural_length(inner, way) for way in ways]
        # An equation such as Laplace's has no length of its own, so its data and its place give one.
        other = max(lengths) or np.ptp(marks or 0) / 2 or abs(inner).max() or 1
        for way, length in zip(ways, lengths, strict=True):
            inner[int(way > 0)] += way * MARGIN * (length or other)
        step = 10 ** math.floor(math.log10(np.ptp(inner)) - 0.9)
        rounded = [
            way * math.ceil(way * at / step - 1e-6) * step for way, at in zip((-1, 1), inner, strict=True)
        ]
        low, high = np.where(np.isinf(self.ends), [float(f"{at:.12g}") for at in rounded], self.ends).tolist()
        return low, high

    def _shapes(self) -> Iterator[Expr]:
        """Expressions that are zero where the data turn, or where a function in them has settled."""
        yield from (slope for each in self.equations for slope in each.slopes)
        for node in (node for each in self.expressions for node in preorder_traversal(each)):
            if isinstance(node, rank):
                yield from (node.args[0] - node.args[1].args[i] for i in (0, -1))
            elif isinstance(node, _SCALED):
                yield from (node.args[0] + level for level in (-SETTLED, SETTLED))
            elif node.is_Add and not node.has(Call) and not has(node, Unknown, Supplied):
                yield from (node, derivative(node, self.scope.axes[self.axis]))

    def _roots(self, levels: Sequence[Expr]) -> list[float]:
        """Where these change sign along the axis, with the other coordinates at either end of theirs."""
        found, x = [], self.scope.axes[self.axis]
        for level in dict.fromkeys(levels):
            for corner in (0, 1) if x in leaves(level) and not has(level, Unknown, Normal, Supplied) else ():

                def value(along: Array, level: Expr = level, corner: int = corner) -> Array:
                    return self.scope.values((level,), self._points(along, corner))[0]

                trials = np.r_[-LENGTHS[::-1], LENGTHS]
                trials = trials[np.nan_to_num(value(trials)) != 0]  # an underflow is no change of sign
                roots = turning_points(lambda along: value(along) > 0, trials) if len(trials) else trials
                found += [
                    float(f"{at:.12g}") * (abs(at) > LENGTHS[0]) for at in roots if len(roots) <= MOST_ROOTS
                ]
        return found

    def _points(self, along: Array, share: float = 0.4) -> Array:
        finite = np.nan_to_num(self.bounds, posinf=0, neginf=0)
        points = np.tile(finite @ [1 - share, share], (len(along), 1))
        points[:, self.axis] = along
        return points

    def _given(self, near: Array, rates: Array) -> Array:
        """For each unknown and each row of wavenumbers, the size that the conditions' data give it."""
        sizes = np.zeros((len(self.equations), len(rates)))
        for each in self.conditions:
            slopes = [derivative(each.expression, jet) for jet in each.jets]
            zero, normals = dict.fromkeys(each.jets, np.zeros(len(near))), np.ones(near.shape)
            data, *factors = map(_largest, self.scope.values((each.expression, *slopes), near, zero, normals))
            for jet, c in zip(each.jets, factors, strict=True):
                size = data / c / np.prod(rates**jet.order, axis=1) if c else 0
                sizes[jet.term.unknown] = np.maximum(sizes[jet.term.unknown], size)
        return sizes

    @np.errstate(all="ignore")
    def _natural_length(self, inner: Array, way: int) -> float:
        """The shortest distance beyond the data over which lower derivatives matter as much as the highest.

        It is 0 if they never do.
        """
        x, widths = self._points(inner[int(way > 0)] + way * LENGTHS), np.ptp(self.bounds, axis=1)
        rates = np.where(np.isinf(widths), 1 / LENGTHS[:, None], np.pi / widths)
        near = self._points(np.linspace(inner[0], inner[1], 41))
        given, ratios = self._given(near, rates), np.zeros(len(x))
        sources = [_largest(each.value(near, each.uniform(near, 0), strict=False)) for each in self.equations]
        given[0] += not (given.any() or any(sources))
        sizes, own = given.copy(), owners(self.equations, self.axis)
        # Each unknown is as large as its conditions say, or as the other terms of its equation make it.
        for sweep in range(len(given) + 1):
            for each, j, source in zip(self.equations, own, sources, strict=True):
                waves = {k: np.prod(rates**k.order, axis=1) for k in each.terms}
                slopes = self.scope.values(each.slopes, x, {k: sizes[k.unknown] * waves[k] for k in waves})
                reach = {k: np.nan_to_num(abs(c) * waves[k]) for k, c in zip(waves, slopes, strict=True)}
                top = max((k for k in reach if k.unknown == j), key=lambda k: k.order[self.axis])
                terms = {k: reach[k] * sizes[k.unknown] for k in reach if k != top}
                if sweep == len(given):
                    ratios = np.fmax(ratios, sum(terms.values()) / (reach[top] * sizes[j]))
                else:
                    drive = source + sum(size for k, size in terms.items() if k.unknown != j)
                    sizes[j] = np.fmax(given[j], np.nan_to_num(4 * drive / reach[top], posinf=0))
        balanced = ratios > BALANCED + 2 * ratios[0]
        return float(LENGTHS[balanced.argmax()]) * bool(balanced.any())


def _largest(values: Array) -> float:
    return float(abs(values[np.isfinite(values)]).max(initial=0))
