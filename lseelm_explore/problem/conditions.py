"""Conditions: linear demands on the unknown, each with the place where it holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sympy import Add, Expr, Float

from ..arrays import Array
from ..errors import ProblemError
from . import limits
from .geometry.domain import Domain
from .symbolic.calculus import derivative, substitute
from .symbolic.form import finite_values, is_linear
from .symbolic.functions import ZERO
from .symbolic.rows import Reading, Rows
from .symbolic.scope import Scope, Site
from .symbolic.symbols import Derived, Normal, Unknown, has, leaves, unknowns_in
from .symbolic.terms import Order, Term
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

    def residual(self, scope: Scope, exact: Expr | None) -> Expr:
        """Left minus right, with u_n written out, and f or g worked out from the exact solution."""
        residual = self.left - self.right
        residual = substitute(residual, {j: _expand(j, scope) for j in unknowns_in(residual) if j.normal})
        for symbol in [leaf for leaf in leaves(residual) if isinstance(leaf, Derived)]:
            assert exact is not None
            slope = derivative(residual, symbol)
            if slope == 0 or symbol in leaves(slope):
                raise ProblemError(
                    f"'{symbol.name}' can be worked out from `exact` only if it appears linearly."
                )
            known = _with_exact(-substitute(residual, {symbol: ZERO}) / slope, exact, scope, self.sites)
            residual = substitute(residual, {symbol: known})
        return residual


def _with_exact(expression: Expr, exact: Expr, scope: Scope, sites: Sequence[Site]) -> Expr:
    """The expression, which has no u_n, with the exact solution in place of the unknown."""
    values = {}
    for jet in unknowns_in(expression):
        site = sites[jet.site - 1] if jet.site else ()
        moved = {scope.axes[i]: Float(c) for i, c in enumerate(site) if c is not None}
        values[jet] = substitute(scope.differentiate(exact, jet.order), moved)
    return substitute(expression, values)


def _expand(jet: Unknown, scope: Scope) -> Expr:
    value: Expr = Unknown.of(jet.order, 0, jet.site)
    for _ in range(jet.normal):
        pairs = zip(algebra.normal(scope, per_step=True), scope.space, strict=True)
        value = Add(*(n * derivative(value, scope.axes[axis], axis) for n, axis in pairs))
    return value


class Condition:
    """Σ coefficient × derivative of u = g, on a place.

    `far` lists the other sites of a periodic or two-point condition: the points that it ties its place to.
    """

    def __init__(
        self, text: str, statement: Statement, place: Place, scope: Scope, exact: Expr | None
    ) -> None:
        self.text, self.statement, self.place, self._scope = text, statement, place, scope
        self._label = f"the condition '{text[:80]}'"
        self.expression = residual = statement.residual(scope, exact)
        self.jets = unknowns_in(residual)
        if not self.jets:
            raise ProblemError(
                f"The condition '{text[:80]}' says nothing about the unknown, {scope.unknown}."
            )
        if not is_linear(residual):
            raise ProblemError(
                f"The condition '{text[:80]}' is nonlinear in {scope.unknown}. The equation may be "
                "nonlinear, but conditions must be linear: linearise it about a typical value."
            )
        self._coefficients = tuple(derivative(residual, jet) for jet in self.jets)
        self._data = -substitute(residual, dict.fromkeys(self.jets, ZERO))
        sites = sorted({jet.site for jet in self.jets} - {0})
        self._home = sites[0] if sites else 0
        self.far = tuple(statement.sites[site - 1] for site in sites[1:])
        self.home = statement.sites[self._home - 1] if sites else ()
        self.uses_normal = has(residual, Normal)
        self.dirichlet = len(self.jets) == 1 and not any(self.jets[0].order) and not self.uses_normal

    def __repr__(self) -> str:
        return f"Condition({self.text!r})"

    def rows(self, points: Array, normals: Array) -> Rows:
        """The condition at points of its place, which have these outward normals."""
        expressions = (self._data, *self._coefficients)
        g, *values = finite_values(expressions, self._scope, self._label, points, None, normals)
        groups: dict[int, dict[Term, Array]] = {}
        for jet, value in zip(self.jets, values, strict=True):
            group = groups.setdefault(0 if jet.site == self._home else jet.site, {})
            group[jet.term] = group.get(jet.term, 0) + value
        sites = self.statement.sites
        readings = (Reading(moved(points, sites[i - 1]) if i else points, c) for i, c in groups.items())
        return Rows(tuple(readings), g, exact=True, weight=WEIGHT)

    def data_size(self, points: Array) -> float:
        """The largest finite value that g takes at the points, which need not be on its place."""
        (g,) = self._scope.values((self._data,), points, None, np.ones_like(points))
        return float(abs(g[np.isfinite(g)]).max(initial=0))

    def data_derivative(self, points: Array, order: Order) -> Array:
        """A derivative of the value that a Dirichlet condition prescribes."""
        value = self._data / self._coefficients[0]
        for axis in np.repeat(range(len(order)), order).tolist():
            value = derivative(value, self._scope.axes[axis], axis)
        return finite_values((value,), self._scope, self._label, points)[0]


def moved(points: Array, site: Site) -> Array:
    """The points, with the coordinates that the site fixes set to its values."""
    return np.where([c is None for c in site], points, [c or 0.0 for c in site])


def read_conditions(
    text: str, scope: Scope, domain: Domain, orders: Sequence[Order], exact: Expr | None
) -> list[Condition]:
    """The conditions that one line states. `orders` are the equation's, which `periodic` needs."""
    sites: list[Site] = []
    source = Source(text, "a condition")
    parser = PlaceParser(source, scope, derived=None if exact is None else "g", sites=sites)
    parser.domain = domain
    if parser.keyword("periodic", "Periodic"):
        return _periodic(parser, orders)
    conditions: list[Condition] = []
    waiting: list[Statement] = []  # in `u = 0 and u_n = 0 on boundary` the place is for both
    while True:
        waiting += _chain(parser, sites)
        if len(conditions) + len(waiting) > limits.CONDITIONS:
            parser.fail(f"there are more conditions than the limit of {limits.CONDITIONS}.")
        place, more = parser.place(), parser.at_next_condition()
        if not more:
            parser.finish()
        if place or not more or any(jet.site for jet in unknowns_in(waiting[-1].left)):
            conditions += [
                Condition(text, s, _place_of(s, place, scope, source), scope, exact) for s in waiting
            ]
            waiting = []
        if not more:
            return conditions
        parser.advance()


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


def _place_of(statement: Statement, place: Place | None, scope: Scope, source: Source) -> Place:
    jets = unknowns_in(statement.left - statement.right)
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
    if len(sites) > 1 and leaves(statement.left - statement.right) & {scope.axes[axis] for axis in pinned}:
        source.fail("a coordinate that differs between the two places has two readings. Put in its values.")
    return tuple(Clause.at(sites[0]) & clause for clause in place or (Clause(),))


def _periodic(parser: PlaceParser, orders: Sequence[Order]) -> list[Condition]:
    scope, conditions = parser.scope, list[Condition]()
    if not parser.take("in", "along"):
        parser.fail(f"name the coordinate, as in `periodic in {scope.coordinates[0]}`.")
    while not conditions or parser.take("and", ","):
        if not parser.sees(*scope.coordinates):
            parser.unexpected(f"a coordinate ({', '.join(scope.coordinates)})")
        axis = scope.coordinates.index(parser.advance().text)
        axes = range(len(scope.axes))
        sites = [tuple(float(end) if i == axis else None for i in axes) for end in parser.domain.bounds[axis]]
        for k in range(max(1, *(order[axis] for order in orders))):
            order = tuple(k * (i == axis) for i in axes)
            statement = Statement(Unknown.of(order, 0, 1), Unknown.of(order, 0, 2), sites)
            conditions.append(Condition(parser.source.text, statement, (Clause.at(sites[0]),), scope, None))
    parser.finish()
    return conditions
