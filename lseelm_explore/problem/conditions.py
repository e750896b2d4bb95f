"""Conditions: demands on the unknowns, each with the place where it holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from sympy import Expr, Symbol

from .. import limits
from ..arrays import Array
from ..errors import ProblemError
from .survey.sides import STEP, Sides
from .symbolic.calculus import derivative, substitute
from .symbolic.form import Form, is_linear
from .symbolic.functions import ZERO, integral
from .symbolic.rows import Reading, Rows
from .symbolic.scope import Scope, Site
from .symbolic.symbols import Derived, Normal, Unknown, has, leaves, unknowns_in
from .symbolic.terms import Jet, Order, Term
from .text import algebra
from .text.places import Clause, Place, PlaceParser
from .text.tokens import Source

# An error at a boundary point is an error in u, while a row of the equation magnifies one. Of 1, 10 and 100,
# this length for a condition's balanced rows is the best compromise between smooth and singular problems.
WEIGHT = 10


@dataclass(frozen=True, eq=False)
class Statement:
    """One `left = right` as it was typed, with the sites that its u(0, t) refer to."""

    left: Expr
    right: Expr
    sites: Sequence[Site] = ()

    def residual(self, scope: Scope, exact: Sequence[Expr]) -> Expr:
        """Left minus right, with u_n written out, and f or g worked out from the exact solution."""
        residual = algebra.along_axes(scope, self.left - self.right)
        for symbol in [leaf for leaf in leaves(residual) if isinstance(leaf, Derived)]:
            if residual.has(integral):
                raise ProblemError(
                    f"'{symbol.name}' cannot be worked out beside an integral. Give its value."
                )
            slope = derivative(residual, symbol)
            if slope == 0 or symbol in leaves(slope):
                raise ProblemError(
                    f"'{symbol.name}' can be worked out from `exact` only if it appears linearly."
                )
            known = algebra.with_exact(
                scope, -substitute(residual, {symbol: ZERO}) / slope, exact, self.sites
            )
            residual = substitute(residual, {symbol: known})
        return residual


class Condition:
    """An expression of the unknowns that is zero on a place. Most are Σ coefficient × derivative of u = g.

    `far` lists the other sites of a periodic or two-point condition: the points that it ties its place to.
    `expression` is its real residual: a complex statement makes a condition of each part.
    `integrals` are its integrals over space, each with the factor before it, which that leaves out.
    """

    def __init__(self, text: str, statement: Statement, place: Place, sides: Sides, residual: Expr) -> None:
        self.text, self.statement, self.place, self.sides = text, statement, place, sides
        self._scope, self.residual = sides.scope, residual
        scope = sides.scope
        self._label = f"the condition '{text[:80]}'"
        self.expression, self.integrals = self._taken_apart(residual)
        residual, self.jets = self.expression, unknowns_in(self.expression)
        if not (self.jets or any(form.terms for _, form in self.integrals)):
            raise ProblemError(
                f"The condition '{text[:80]}' says nothing about the unknown, {' or '.join(scope.unknowns)}."
            )
        self.unknowns = {jet.term.unknown for jet in self.jets}
        self.linear = is_linear(residual) and all(form.linear for _, form in self.integrals)
        self._coefficients = tuple(derivative(residual, jet) for jet in self.jets)
        self._data = -substitute(residual, dict.fromkeys(self.jets, ZERO)) if self.linear else ZERO
        sites = sorted({jet.site for jet in self.jets} - {0})
        self._home = sites[0] if sites else 0
        self.far = tuple(statement.sites[site - 1] for site in sites[1:])
        self.home = statement.sites[self._home - 1] if sites else ()
        self.uses_normal = has(residual, Normal)
        self.plain = self.linear and not self.integrals  # whether its rows are the same whatever u is
        self.homogeneous = self.plain and self._data == 0
        self.dirichlet = (
            self.plain and len(self.jets) == 1 and not (any(self.jets[0].order) or self.uses_normal)
        )

    def __repr__(self) -> str:
        return f"Condition({self.text!r})"

    def but(self, residual: Expr) -> "Condition":
        """The condition that the same statement makes with another residual."""
        return Condition(self.text, self.statement, self.place, self.sides, residual)

    def _taken_apart(self, residual: Expr) -> tuple[Expr, list[tuple[Expr, Form]]]:
        names = {
            node: Symbol(f"integral {i}") for i, node in enumerate(sorted(residual.atoms(integral), key=str))
        }
        outer, found = residual.xreplace(names) if names else residual, []
        for node, name in names.items():
            factor, inner = derivative(outer, name), node.args[0]
            if has(factor, Unknown) or leaves(factor) & set(names.values()) or inner.has(integral):
                raise ProblemError(
                    f"In {self._label}: an integral may be added, or multiplied by data, but not by an "
                    "unknown or another integral. It may hold anything, as in integral(u^2) = 1."
                )
            if has(inner, Normal) or any(jet.site for jet in unknowns_in(inner)):
                raise ProblemError(
                    f"In {self._label}: an integral is over all of space, so it holds no normal, and no "
                    "value at a fixed point."
                )
            found.append((factor, Form(inner, self._scope, self._label)))
        return substitute(outer, dict.fromkeys(names.values(), ZERO)), found

    def sites(self, points: Array) -> dict[int, Array]:
        """The points at which it reads the unknowns: these, under the key 0, and then the far ones."""
        far = dict.fromkeys(jet.site for jet in self.jets if jet.site not in (0, self._home))
        near = points
        if not self.dirichlet and (steps := self.sides.steps([self.expression], points)).any():
            # On a joint, a slope is read on the same side as its coefficient.
            near = points + steps * self.sides.domain.contains(points - STEP * steps)[:, None]
        return {0: near} | {i: moved(points, self.statement.sites[i - 1]) for i in far}

    def rows(self, points: Array, normals: Array, about: Mapping[int, Jet] | None = None) -> Rows:
        """The condition, less its integrals, at points of its place, which have these outward normals.

        If it is nonlinear, it is linearised about the jets at its `sites`, or else about a typical state.
        """
        keys = [0 if jet.site == self._home else jet.site for jet in self.jets]
        state: dict[Unknown, Array] | None = None
        if not self.linear:
            state = {j: about[i][j.term] for i, j in zip(keys, self.jets, strict=True)} if about else None
            state = state or self._typical(points, normals)
        expressions = (self._data if self.linear else -self.expression, *self._coefficients)
        g, *values = self.sides.values(expressions, self._label, points, state, normals)
        sites = self.sites(points)
        groups: dict[int, dict[Term, Array]] = {i: {} for i in sites}
        for i, jet, value in zip(keys, self.jets, values, strict=True):
            groups[i][jet.term] = groups[i].get(jet.term, 0) + value
            g = g + value * state[jet] if state else g
        return Rows(tuple(Reading(sites[i], c) for i, c in groups.items()), g, exact=True, weight=WEIGHT)

    def factors(self, points: Array, normals: Array) -> list[Array]:
        """What each integral is multiplied by, at these points."""
        factors = tuple(factor for factor, _ in self.integrals)
        return self.sides.values(factors, self._label, points, None, normals)

    def _typical(self, points: Array, normals: Array) -> dict[Unknown, Array]:
        """A level state that meets the condition, as the surroundings' temperature meets radiation's.

        About zero, T^4 has no slope, and Gauss-Newton could not start. Failing a level state, it takes one
        that rises or falls as much as its value over a unit of length.
        """
        levels, first = np.geomspace(1e-12, 1e12, 481), np.zeros(481, int)
        for sign, slope in product((1, -1), (0, 1, -1)) if len(points) else ():
            trials = {jet: sign * levels * (slope if any(jet.order) else 1) for jet in self.jets}
            value = self._scope.values((self.expression,), points[first], trials, normals[first])[0]
            if len(roots := np.flatnonzero(np.sign(value[1:]) * np.sign(value[:-1]) <= 0)) in range(1, 100):
                return {jet: np.full(len(points), trials[jet][roots[0]]) for jet in self.jets}
        return dict.fromkeys(self.jets, np.ones(len(points)))

    def data_size(self, points: Array) -> float:
        """The largest finite value that g takes at the points, which need not be on its place."""
        (g,) = self._scope.values((self._data,), points, None, np.ones_like(points))
        return float(abs(g[np.isfinite(g)]).max(initial=0))

    def data_derivative(self, points: Array, order: Order) -> Array:
        """A derivative of the value that a Dirichlet condition prescribes."""
        value = self._data / self._coefficients[0]
        for axis in np.repeat(range(len(order)), order).tolist():
            value = derivative(value, self._scope.axes[axis], axis)
        return self.sides.values((value,), self._label, points)[0]


def moved(points: Array, site: Site) -> Array:
    """The points, with the coordinates that the site fixes set to its values."""
    return np.where([c is None for c in site], points, [c or 0.0 for c in site])


def read_conditions(text: str, sides: Sides, terms: Sequence[Term], exact: Sequence[Expr]) -> list[Condition]:
    """The conditions that one line states. `terms` are the equations', which `periodic` needs."""
    sites: list[Site] = []
    source = Source(text, "a condition")
    parser = PlaceParser(source, sides.scope, derived="g" if exact else None, sites=sites)
    parser.domain = sides.domain
    if parser.keyword("periodic", "Periodic"):
        return _periodic(parser, sides, terms)
    conditions: list[Condition] = []
    waiting: list[Statement] = []  # in `u = 0 and u_n = 0 on boundary` the place is for both
    while True:
        waiting += _chain(parser, sites)
        if len(conditions) + len(waiting) > limits.CONDITIONS:
            parser.fail(f"there are more conditions than the limit of {limits.CONDITIONS}.")
        place, more = parser.place(), parser.at_next_condition()
        if not more:
            parser.finish()
        last = waiting[-1].left
        if place or not more or last.has(integral) or any(jet.site for jet in unknowns_in(last)):
            for statement in waiting:
                conditions += _lowered(text, statement, _place_of(statement, place, parser), sides, exact)
            waiting = []
        if not more:
            return conditions
        parser.advance()


def _lowered(
    text: str, statement: Statement, place: Place, sides: Sides, exact: Sequence[Expr] = ()
) -> list[Condition]:
    """A condition for each part of a statement. One such as re(u) = 0 has no imaginary part."""
    parts = sides.scope.parts([statement.residual(sides.scope, exact)], "a condition")
    parts = [part for part in parts if part != 0] or [ZERO]
    return [Condition(text, statement, place, sides, part) for part in parts]


def _chain(parser: PlaceParser, sites: list[Site]) -> list[Statement]:
    """In u(0) = u(1) = 0 each side equals the data, wherever in the chain that stands."""
    sides = [parser.scalar()]
    while parser.take("="):
        sides.append(parser.scalar())
    if parser.sees("<", ">", "<=", ">="):
        parser.fail("a condition is an equality, followed by its place, as in `u = 0 on x = 1`.")
    sides += [ZERO] * (len(sides) == 1)
    data = next((side for side in reversed(sides) if not has(side, Unknown)), sides[-1])
    sides.remove(data)
    return [Statement(side, data, sites) for side in sides]


def _anchor(parser: PlaceParser) -> Place:
    """A condition of integrals alone needs one row, or one at each time, so it holds at a single point."""
    point = parser.domain.scatter(200)[0]
    return (Clause(fixed=tuple((axis, float(point[axis])) for axis in parser.scope.space)),)


def _place_of(statement: Statement, place: Place | None, parser: PlaceParser) -> Place:
    scope, source, whole = parser.scope, parser.source, statement.left - statement.right
    if integrals := whole.atoms(integral):
        whole, domain = whole.xreplace({node: Symbol(str(node)) for node in integrals}), parser.domain
        if not scope.space or (scope.time in domain.plane and not domain.is_box):
            source.fail("an integral is over space, which this domain must have, in one shape at all times.")
        if not has(whole, Unknown):
            if place or leaves(whole) & {scope.axes[axis] for axis in scope.space}:
                source.fail("an integral is over all of space, at every time. Give it no place or position.")
            return _anchor(parser)
    jets = unknowns_in(whole)
    sites = [statement.sites[site - 1] for site in sorted({jet.site for jet in jets} - {0})]
    if not sites:
        if place is None and jets:
            source.fail("say where this holds, as in `on boundary`, `on x = 0`, `at (0, 0)` or `elsewhere`.")
        return place or ()
    if len({tuple(c is None for c in site) for site in sites}) > 1:
        source.fail("the values that a condition ties together must fix the same coordinates.")
    if len(sites) > 1 and any(jet.normal or not jet.site for jet in jets):
        source.fail("between two places, give each term its arguments, and use derivatives along the axes.")
    pinned = {axis for axis, _ in Clause.at(sites[0]).fixed}
    if len(sites) > 1 and leaves(whole) & {scope.axes[axis] for axis in pinned}:
        source.fail("a coordinate that differs between the two places has two readings. Put in its values.")
    return tuple(Clause.at(sites[0]) & clause for clause in place or (Clause(),))


def _periodic(parser: PlaceParser, sides: Sides, terms: Sequence[Term]) -> list[Condition]:
    scope, conditions = parser.scope, list[Condition]()
    if not parser.take("in", "along"):
        parser.fail(f"name the coordinate, as in `periodic in {scope.coordinates[0]}`.")
    while not conditions or parser.take("and", ","):
        if not parser.sees(*scope.coordinates):
            parser.unexpected(f"a coordinate ({', '.join(scope.coordinates)})")
        axis = scope.coordinates.index(parser.advance().text)
        axes = range(len(scope.axes))
        sites = [tuple(float(end) if i == axis else None for i in axes) for end in parser.domain.bounds[axis]]
        # Each unknown matches below its own order along the axis.
        n = len(scope.unknowns)
        matched = sorted({(term.unknown % n, k) for term in terms for k in range(term.order[axis])})
        for unknown, k in matched or [(j, 0) for j in range(n)]:
            order = tuple(k * (i == axis) for i in axes)
            statement = Statement(Unknown.of(order, 0, 1, unknown), Unknown.of(order, 0, 2, unknown), sites)
            conditions += _lowered(parser.source.text, statement, (Clause.at(sites[0]),), sides)
    parser.finish()
    return conditions
