"""A slab that is crossed in equal time steps, and the function of space and time that it holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ...arrays import Array
from ...problem.instant import Course, Instant
from ...problem.symbolic.terms import JetOf, Order
from ..basis.derivatives import Derivatives
from ..basis.family import Family, chunks
from ..basis.ridges import Ridges
from ..basis.space import remembered
from ..cells.partition import Cuts, Span, Tree
from ..networks.network import Draw, Face, Network, Nodes
from ..points import GOLDEN
from ..samples import Samples
from ..slab import Slab, space_of

DEGREE = 5  # of the spline through the steps: one above their order, so that it adds little error
SAMPLES, SAMPLES_A_CELL = 400, 25  # at least, where two solves of a slab are compared


@dataclass(frozen=True, eq=False)
class Clock:
    """How the weights run through a slab: along a spline through those at the end of each step.

    A `fresh` slab starts from a state that may disagree with the walls, so that the solution leaps from it.
    Its spline leaves that state out, and the first coefficient holds at the very first time alone.
    """

    span: Span
    count: int
    fresh: bool

    @property
    def step(self) -> float:
        return (self.span.end - self.span.start) / self.count

    @cached_property
    def _nodes(self) -> Array:
        return np.arange(self.fresh, self.count + 1.0)

    @cached_property
    def _knots(self) -> Array:
        return make_interp_spline(self._nodes, self._nodes, DEGREE).t

    def coefficients(self, states: Array) -> Array:
        """From the weights at the start and after each step, one to a row."""
        spline = make_interp_spline(self._nodes, states[self.fresh :], DEGREE, check_finite=False)
        return np.vstack([states[: self.fresh], spline.c])

    def weights(self, coefficients: Array, times: Array, order: int) -> Array:
        """The weights at these times, one to a row, or their derivative of some order."""
        steps = (times - self.span.start) / self.step
        found = BSpline.construct_fast(self._knots, coefficients[self.fresh :], DEGREE)(steps, order)
        found[(steps == 0) & self.fresh & (order == 0)] = coefficients[0]
        return found / self.step**order


class Timed(Family):
    """Neurons in space, each times every function of a clock."""

    def __init__(self, family: Family, clock: Clock) -> None:
        self.family, self.clock, self.size = family, clock, family.size * (clock.count + 1)

    @property
    def work(self) -> float:
        return self.family.work

    def derivatives(self, x: Array, orders: Iterable[Order]) -> Derivatives:
        axis, found = self.clock.span.axis, {}
        for order in orders:
            (in_space,) = self.family.derivatives(np.delete(x, axis, 1), [self._in_space(order)]).values()
            in_time = self.clock.weights(np.eye(self.clock.count + 1), x[:, axis], order[axis])
            found[order] = (in_time[:, :, None] * in_space[:, None]).reshape(len(x), -1)
        return found

    def jet(self, x: Array, orders: Sequence[Order], beta: Array) -> dict[Order, Array]:
        axis, coefficients = self.clock.span.axis, beta.reshape(-1, self.family.size)
        places, (times, when) = np.delete(x, axis, 1), np.unique(x[:, axis], return_inverse=True)
        where, wanted = None, list(dict.fromkeys(map(self._in_space, orders)))
        if 10 * len(times) < len(x):  # as on a grid, the same places may come back at every time
            _, first, inverse = np.unique(places @ GOLDEN ** np.arange(places.shape[1]), True, True)
            if len(first) * len(times) < 4 * len(x) and (places[first][inverse] == places).all():
                places, where = places[first], inverse
        weights = {k: self.clock.weights(coefficients, times, k) for k in {order[axis] for order in orders}}
        parts: dict[Order, list[Array]] = {order: [] for order in orders}
        for rows in chunks(len(places), min(self.family.size, 200)):
            neurons = self.family.derivatives(places[rows], wanted)
            for order, part in parts.items():
                Phi, w = neurons[self._in_space(order)], weights[order[axis]]
                part.append(np.einsum("ij,ij->i", Phi, w[when[rows]]) if where is None else Phi @ w.T)
        taken = slice(None) if where is None else (where, when)
        return {order: np.concatenate(part or [np.zeros(0)])[taken] for order, part in parts.items()}

    def _in_space(self, order: Order) -> Order:
        return order[: self.clock.span.axis] + order[self.clock.span.axis + 1 :]


class Column(Tree):
    """The cells of a tree in space, drawn out over a span of time."""

    def __init__(self, tree: Tree, span: Span) -> None:
        vars(self).update(vars(tree), span=span, _axis=span.axis)

    def locate(self, x: Array) -> Array:
        return super().locate(np.delete(x, self._axis, axis=1))

    _axis: int


class Steps(Slab):
    """The cells of a slab in space, `across`, with weights that change from step to step."""

    def __init__(self, across: Slab, span: Span, count: int) -> None:
        assert isinstance(across.model, Instant)
        self.across, self.course = across, across.model.course
        self.clock = Clock(span, count, self.course.breaks_at(span.start))
        self.model, self.tree, self.draw = self.course.model, Column(across.tree, span), across.draw
        self.tiled, self.earlier, self.size = True, [], across.size * (count + 1)
        self.networks = [self._lifted(each) for each in across.networks]
        self.space = space_of(self.networks, self.draw, self.tree.locate)
        self.rates = np.array([each.rates for each in self.networks])
        # Its samples demand nothing. Two solves are compared at them, however thin or brief a layer is.
        stride = max(1, len(across.inside.points) // max(SAMPLES, SAMPLES_A_CELL * len(self.networks)))
        self.inside = self._thinned(across.inside, stride)
        walls = [self._thinned(each, 2) for each in across.samples if each.kind == "condition"]
        first = [self._thinned(across.inside, stride, span.start)] * (span.start == self.course.start)
        self.samples = [self.inside, *walls, *first]

    def beta(self, states: Array) -> Array:
        """The slab's output weights, from those in space at its start and after each step."""
        coefficients = self.clock.coefficients(states)
        return np.concatenate([coefficients[:, columns].ravel() for columns in self.across.space.columns])

    def states(self, beta: Array) -> Array:
        """The reverse."""
        span, count = self.clock.span, self.clock.count
        coefficients = np.hstack([beta[columns].reshape(count + 1, -1) for columns in self.space.columns])
        return self.clock.weights(coefficients, np.linspace(span.start, span.end, count + 1), 0)

    def remembered(self, u: JetOf) -> JetOf:
        return remembered(u)

    def _lifted(self, network: Network) -> Network:
        """Its points are shown at the slab's end, though every stage of every step uses them."""
        span, lifted, plain = self.clock.span, self.course.lifted, network.ridges
        w, origin = (np.insert(each, span.axis, 0, axis=0) for each in (plain.w, plain.origin))
        flat, ends = network.cell.depth is None, (min(span.start, span.end), max(span.start, span.end))
        return replace(
            network,
            cell=replace(network.cell, depths=ends) if flat else network.cell,  # for drawing it at its times
            ridges=Ridges(w, plain.b, origin, plain.activation),
            families=[Timed(family, self.clock) for family in network.families],
            interior=Nodes(lifted(network.interior.points, span.end), network.interior.weights),
            faces=[Face(p, lifted(x, span.end), sizes, lifted(n, 0)) for p, x, sizes, n in network.faces],
            rates=np.insert(network.rates, span.axis, 2 / abs(span.end - span.start)),
        )

    def _thinned(self, samples: Samples, stride: int, time: float | None = None) -> Samples:
        """Every so many points of space, spread over the slab's time; or on its face at one time."""
        span, x, cells = self.clock.span, samples.points[::stride], samples.group[::stride]
        times = span.start + (span.end - span.start) * ((1 + np.arange(len(x))) * GOLDEN % 1)
        x = self.course.lifted(x, times if time is None else time)
        weights = stride * samples.weights[::stride] * (abs(span.end - span.start) if time is None else 1)
        kind = samples.kind if time is None else "condition"
        return Samples(kind, lambda _: [], x, weights, 0 * x, cells, cells=cells)


def across(course: Course, cuts: Cuts, time: float, draw: Draw, known: Slab | None) -> Slab:
    """The slab in space that has these cuts at a time. It is the `known` one if nothing has changed."""
    instant = course.at(time)
    same = known and known.model is instant and known.tree.cuts == cuts and known.draw == draw
    return known if known and same else Slab(instant, Tree(instant, cuts), draw)
