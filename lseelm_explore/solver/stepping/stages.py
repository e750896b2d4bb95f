"""One stage of an implicit step: a problem in space, solved by the same factors again and again.

A stage writes each derivative in time as rate × (the one below it − a known part). That turns the equations
at one time into equations for the unknowns alone, whose matrix depends on nothing but the rate. If they are
nonlinear, or their coefficients change, the matrix is frozen, and what it misses is moved to the data.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from sympy import Expr

from ...arrays import Array, grouped, rms
from ...problem.applied import Applied, Quadrature
from ...problem.instant import Instant
from ...problem.symbolic.calculus import derivative
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.symbols import Unknown, has, unknowns_in
from ...problem.symbolic.terms import Jet, JetOf, Order, Term
from ..basis.space import remembered
from ..budget import OVERHEAD, STREAMED, Budget
from ..cells.integrals import SpaceRule
from ..factors.factoriser import Factoriser
from ..factors.table import units
from ..factors.tree import Joined
from ..samples import Samples
from ..slab import Slab, matched

HELD = 3  # the weight of conditions and seams. Waves grow below 1, and above about 30
SWEEPS = 8  # with one frozen matrix, at most
SLOW = 0.3  # a sweep that leaves more than this share of the last update calls for a new matrix
ROUND_OFF = 1e-12  # a relative update that ends the sweeps
STALLED, NOISE = 0.7, 1e-5  # and so does one that leaves this share of the last, if it is within the second
ROUGHEST = 0.03  # a first update counts as this at most, since a step that is so rough will not be kept


class Part(NamedTuple):
    """Some of what is demanded: the equations, a condition or some seams."""

    about: Callable[[JetOf], list[Rows]]
    fixed: bool  # whether its operator is always the same
    steady: bool  # and whether its data are too


class Demands:
    """All that is demanded on a slab in space, at any time, and its neurons' derivatives at those points."""

    def __init__(self, slab: Slab, budget: Budget) -> None:
        assert isinstance(slab.model, Instant)
        self.slab, self.instant, self.course = slab, slab.model, slab.model.course
        self._points: list[Array] = []  # whose column of time is set anew for each stage
        self._tables: dict[tuple[int, int, Order], list[tuple[int, Array, Array]]] = {}
        self._starts = len(slab.draw.scales) * np.cumsum([0, *(each.size for each in slab.networks)])
        self.entries = 0  # in all the tables
        self.inside = self._lifted(slab.inside.points)
        self.parts, self.budget = [self._part(each) for each in slab.samples], budget
        # Whether the data on a wall change in time.
        self.driven = self.course.is_timed(*(each.expression for each in self.instant.origins.values()))
        # Terms that enter with a coefficient which never changes are all in the frozen matrix.
        equations = self.course.model.equations
        pairs = [pair for each in equations for pair in zip(each.terms, each.slopes, strict=True)]
        changing = {term for term, slope in pairs if has(slope, Unknown) or self.course.is_timed(slope)}
        changing |= {jet.term for _, slope in pairs for jet in unknowns_in(slope)}
        self.inert = set(self.course.model.terms) - changing

    def set_time(self, time: float) -> None:
        for x in self._points:
            x[:, self.course.axis] = time

    def function(self, levels: Array, offset: float = 1, inert: Collection[Term] = ()) -> JetOf:
        """The function whose derivatives in time have these weights, one order to a row.

        It has so many times its offsets, and its `inert` terms are zero at the equations' points.
        """
        idle, offsets = [not each.any() for each in levels], self.slab.draw.offsets

        def jet(x: Array, terms: Iterable[Term], cells: Array | None) -> Jet:
            found = {}
            for term in terms:
                k, level = term.order[self.course.axis], offsets[term.unknown] if offsets else 0
                skipped = idle[k] or (x is self.inside and term in inert)
                found[term] = np.zeros(len(x)) if skipped else self._read(x, cells, term, levels[k])
                found[term] += 0 if any(term.order) else offset * level
            return found

        return remembered(jet)

    def values(self, weights: Array) -> Array:
        """Each unknown less its offset, at the inner points and in the first one's units."""
        pairs, cells = (
            zip(self.course.model.values, self.slab.draw.scales, strict=True),
            self.slab.inside.cells,
        )
        return np.array([self._read(self.inside, cells, term, weights) / size for term, size in pairs])

    def _read(self, x: Array, cells: Array | None, term: Term, weights: Array) -> Array:
        """A term's derivative in space, from tables of each cell's neurons, which all the unknowns share."""
        assert cells is not None
        order, networks = self.course.dropped(term.order), self.slab.networks
        if (key := (id(x), id(cells), order)) not in self._tables:
            places = np.delete(x, self.course.axis, axis=1)
            self._tables[key] = [
                (
                    cell,
                    here,
                    np.hstack([f.derivatives(places[here], [order])[order] for f in networks[cell].families]),
                )
                for cell, here in grouped(cells).items()
            ]
            self.entries += sum(table.size for _, _, table in self._tables[key])
        values = np.empty((len(x), *weights.shape[1:]))
        for cell, here, table in self._tables[key]:
            first = self._starts[cell] + term.unknown * table.shape[1]
            values[here] = table @ weights[first : first + table.shape[1]]
            self.budget.charge(STREAMED * table.nbytes)
        return self.slab.draw.scales[term.unknown] * values

    def _lifted(self, x: Array) -> Array:
        self._points.append(self.course.lifted(x, self.course.start))
        return self._points[-1]

    def _part(self, samples: Samples) -> Part:
        course, model = self.course, self.course.model
        slopes = (slope for each in model.equations for slope in each.slopes)
        fixed = all(each.linear for each in model.equations) and not course.is_timed(*slopes)
        steady = fixed and not course.is_timed(*model.expressions)
        if samples.normals is None:
            return Part(partial(model.linearised, self.inside, cells=samples.cells), fixed, steady)
        x, normals = self._lifted(samples.points), course.lifted(samples.normals, 0)
        if samples.condition:
            return self._condition(samples, x, normals)
        if model.matching:
            (_, first), (_, second) = samples.sites
            return Part(partial(matched, model, x, normals, (first, second)), fixed, steady)
        rows = [
            _mapped(each, lambda _: x, lambda k: (course.lifted_term(k), 1)) for each in samples.about(None)
        ]
        return Part(lambda _: rows, True, True)

    def _condition(self, samples: Samples, x: Array, normals: Array) -> Part:
        assert samples.condition
        course, tree, condition = self.course, self.slab.tree, self.instant.origins[samples.condition]

        def rule(_: Array, integrand: Expr) -> Quadrature:
            in_space = SpaceRule(self.instant, self.slab.draw.neurons, tree.cells)
            found = in_space(samples.points, self.instant.in_space(integrand))
            return found._replace(points=course.lifted(found.points, course.start))

        applied = Applied(
            condition, x, normals, rule, samples.cells, lambda x: tree.locate(np.delete(x, course.axis, 1))
        )
        self._points += [points for points, _ in applied.sites]
        coefficients = [derivative(condition.expression, jet) for jet in condition.jets]
        coefficients += [each for factor, form in condition.integrals for each in (factor, form.expression)]
        fixed = condition.linear and not course.is_timed(*coefficients)
        return Part(
            lambda u: [applied.linearised(u)], fixed, fixed and not course.is_timed(condition.expression)
        )


class Stage:
    """The factors for one rate, frozen about a function at the time that the demands are set to."""

    def __init__(self, demands: Demands, rate: float, levels: Array, factorise: Factoriser) -> None:
        self.demands, self.rate, self._used = demands, rate, False
        u, self._zero = demands.function(levels), demands.function(0 * levels, 0)
        self.frozen = [part.about(self._zero if part.fixed else u) for part in demands.parts]
        pairs = zip(demands.slab.samples, self.frozen, strict=True)
        self.samples = [each for each, groups in pairs for _ in groups]  # those of each group of rows
        self.sound = all(np.isfinite(rows.data).all() for groups in self.frozen for rows in groups)
        if self.sound:
            groups = self.folded(rate)
            linear = factorise(demands.slab, groups, _emphasis(demands.slab, groups, self.samples))
            assert isinstance(linear, Joined)
            self.linear, self._bytes = linear, linear.elimination.unshared[1]

    def folded(self, rate: float) -> list[Rows]:
        """The frozen rows in space alone, where each derivative in time is a factor of this rate."""
        course = self.demands.course
        return [
            _mapped(
                rows,
                partial(np.delete, obj=course.axis, axis=1),
                lambda term: (course.dropped_term(term), rate ** term.order[course.axis]),
            )
            for groups in self.frozen
            for rows in groups
        ]

    def solve(self, known: Array, guess: Array, share: float) -> tuple[Array, bool]:
        """The weights of the unknowns and of their derivatives in time, and whether the sweeps came to rest.

        Derivative k + 1 is rate × (derivative k − known[k]). If the first update is q times the solution, a
        step's own error is about q², and the sweeps end below this `share` of that.
        """
        demands, powers = self.demands, self.rate ** np.arange(len(known) + 1.0)[:, None]
        past = np.zeros((len(known) + 1, len(guess)))
        for k, each in enumerate(known):
            past[k + 1] = self.rate * (past[k] + each)
        history = demands.function(past, -1)
        data = [
            [
                _applied(rows, history) + now.data
                for rows, now in zip(frozen, self._now(part, frozen), strict=True)
            ]
            for part, frozen in zip(demands.parts, self.frozen, strict=True)
        ]
        if all(part.fixed for part in demands.parts):
            return powers * self._solved([each for part in data for each in part]) - past, True
        weights, values, updates = guess, demands.values(guess), list[float]()
        stalled, self._used = STALLED if self._used else SLOW, True  # a new matrix is slow only in noise
        for _ in range(SWEEPS):
            weights = self._solved(
                self._corrected(data, demands.function(powers * weights - past, 1, demands.inert))
            )
            before, values = values, demands.values(weights)
            updates.append(rms(values - before) / (rms(values) or 1))
            shrunk = updates[-1] / updates[-2] if len(updates) > 1 else SLOW
            settled = shrunk * updates[-1] <= max(share * min(updates[0], ROUGHEST) ** 2, ROUND_OFF)
            if settled or (shrunk > stalled and updates[-1] < NOISE):
                return powers * weights - past, True
            if not shrunk <= SLOW:
                break
        return powers * (weights if updates[-1] <= updates[0] else guess) - past, False

    def _now(self, part: Part, frozen: list[Rows]) -> list[Rows]:
        """Rows with a part's data at this time. If it is not fixed, its data come in each sweep instead."""
        if not part.fixed:
            return [replace(rows, data=0 * rows.data) for rows in frozen]
        return frozen if part.steady else part.about(self._zero)

    def _corrected(self, data: list[list[Array]], u: JetOf) -> Iterator[Array]:
        """The data, with what the frozen rows make of a function, less what the true rows leave of it."""
        for part, frozen, each in zip(self.demands.parts, self.frozen, data, strict=True):
            if part.fixed:
                yield from each
            else:
                for rows, now, values in zip(frozen, part.about(u), each, strict=True):
                    yield values + _applied(rows, u) - now.residual(u)

    def _solved(self, data: Iterable[Array]) -> Array:
        loops = len(self.demands.slab.networks) + len(self.demands.parts) / 2
        self.demands.budget.charge(STREAMED * self._bytes + OVERHEAD * loops / 2)
        return self.linear.solve_for(np.concatenate(list(data)))


def _emphasis(slab: Slab, groups: list[Rows], samples: list[Samples]) -> Array:
    """Weights that make the sum of squares an integral over space, in the equations' own energy.

    A stage is then as symmetric as its equations. With any other weights, waves that the neurons can hardly
    follow grow from step to step, until they swamp the solution.
    """
    inside, scope, n = slab.inside, slab.model.scope, len(slab.draw.scales)
    stiffness = np.exp(np.mean([np.log(units(slab, rows)[0]).clip(-600, 600) for rows in groups[:n]], axis=0))
    squares = inside.weights * stiffness * scope.values((scope.metric.volume,), inside.points)[0]
    totals, parts = np.bincount(inside.group, squares), [squares] * n
    by_cell = totals / np.bincount(inside.group)
    by_area = totals / np.bincount(inside.group, inside.weights) * [each.wall_depth for each in slab.networks]
    for rows, own in zip(groups[n:], samples[n:], strict=True):
        means = [r.summed(by_cell[r.cells]) / r.summed(np.ones(len(r.points))) for r in rows.readings]
        most = own.weights * by_area[own.group] if len(rows.readings) == 1 else np.inf
        parts.append(np.minimum(HELD**2 * np.max(means, axis=0), most))
    return np.sqrt(np.concatenate(parts) / by_cell.max())


def _applied(rows: Rows, u: JetOf) -> Array:
    return rows.residual(u) + rows.data


def _mapped(
    rows: Rows, moved: Callable[[Array], Array], renamed: Callable[[Term], tuple[Term, float]]
) -> Rows:
    """The same rows at other points, with each term as a multiple of another."""
    readings = []
    for each in rows.readings:
        operator: dict[Term, Array] = {}
        for term, c in each.operator.items():
            name, factor = renamed(term)
            operator[name] = operator.get(name, 0) + factor * c
        readings.append(each._replace(points=moved(each.points), operator=operator))
    return replace(rows, readings=tuple(readings))
