"""The tail beyond an end of the span, folded onto the span as further unknowns.

Let δ rise from 0 to 1 across the span, towards that end. A point of the span then stands for the far point
X = origin + (end − origin)/δ^q, so this end stands for itself, and the other end for infinity. Each unknown u
gets a twin v = δ^(pq) u(X), where u may grow as X^p. The twins obey the same equations, by the chain rule,
and join the unknowns smoothly. So nothing is cut off, and a tail that decays as a power is a power of δ.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sympy import Add, Expr, Float

from ...arrays import Array, Mask
from ...errors import ProblemError
from ..conditions import Condition, Statement
from ..patches import Patch
from ..survey.sides import Sides
from ..symbolic.functions import NODES, ZERO, along, delta, integral, less, nearness, where
from ..symbolic.scope import Scope
from ..symbolic.symbols import Normal, Supplied, Unknown, has, leaves, unknowns_in
from ..symbolic.terms import Jet, JetOf, Term, axis_term
from ..text.places import Clause

LEAST = 1e-30  # the δ at which data are read for infinity
HUGE = 1e100  # exponentials are held at this size, so that their products and ratios stay finite
_GROWING = tuple(NODES[name] for name in ("exp", "sinh", "cosh", "besseli"))


@dataclass(frozen=True, eq=False)
class Tail:
    scope: Scope
    axis: int
    start: float  # the span's other end
    end: float
    origin: float
    first: int  # the number of its first unknown
    growth: Sequence[int]  # p, for each of the span's unknowns
    limits: Sequence[Condition]  # the conditions at infinity

    @property
    def power(self) -> int:
        """q. With 2, even a tail as slow as 1/√X is smooth. But one unknown's round-off then swamps another's
        tail, and each cell must resolve more, so that is kept for one equation on a line.
        """
        return 2 if len(self.scope.unknowns) == len(self.scope.axes) == 1 else 1

    def _at(self, near: Any) -> Any:
        """X, from δ as numbers or as an expression."""
        return self.origin + (self.end - self.origin) / near**self.power

    def holds(self, x: Array) -> Mask:
        """Which points lie beyond the span, on this side."""
        return np.sign(self.end - self.start) * (x[:, self.axis] - self.end) > 0

    def outward(self, x: Array) -> tuple[Array, Array]:
        """The far points that these stand for, and δ."""
        near, far = np.maximum((x[:, self.axis] - self.start) / (self.end - self.start), LEAST), x.copy()
        far[:, self.axis] = self._at(near)
        return far, near

    def inward(self, far: Array) -> tuple[Array, Array]:
        """The points that stand for these far ones, and δ."""
        share = (self.end - self.origin) / (far[:, self.axis] - self.origin)
        near, x = np.maximum(share ** (1 / self.power), LEAST), far.copy()
        x[:, self.axis] = self.start + near * (self.end - self.start)
        return x, near

    def rule(self, term: Term) -> list[tuple[float, int, Term]]:
        """A derivative of u, as a sum of c·δ^e times derivatives of v, the highest last."""
        k, p, q, c = term.order[self.axis], self.growth[term.unknown], self.power, np.ones(1)
        for done in range(k):
            c = np.r_[(q * (p - done) - np.arange(len(c))) * c, 0] - (self.end - self.start) * np.r_[0, c]
            c /= q * (self.end - self.origin)
        orders = ((*term.order[: self.axis], m, *term.order[self.axis + 1 :]) for m in range(k + 1))
        terms = [Term(self.first + term.unknown, order) for order in orders]
        return [(float(c[m]), q * (k - p) + m, twin) for m, twin in enumerate(terms) if c[m]]

    def _near(self, least: float = LEAST) -> Expr:
        return nearness((self.scope.axes[self.axis] - self.start) / (self.end - self.start), Float(least))

    def _pace(self) -> Expr:
        """How fast a point of the span moves, as its far point does."""
        stretch = self.power * (self.end - self.origin) / (self.start - self.end)
        return self._near() ** (self.power + 1) / stretch

    def folded(self, expression: Expr, limit: bool = False) -> Expr:
        """The expression at the far points; or its `limit` at infinity. Integrals are left as they are."""
        x, near = self.scope.axes[self.axis], self._near()
        values: dict[Expr, Expr] = {node: node for node in expression.atoms(integral)}
        values |= {
            x: self._at(near),
            **dict.fromkeys(expression.atoms(delta), ZERO),
            **self._held(expression),
        }
        for leaf in (leaf for leaf in leaves(expression) if isinstance(leaf, Supplied)):
            values[leaf] = self.scope.moved(leaf, self.first, lambda points: self.outward(points)[0])
        values[Normal(x.name)] = -Normal(x.name)  # for a twin, outwards is towards the start
        for jet in unknowns_in(expression):
            rule = (each for each in self.rule(jet.term) if each[1] <= 0 or not limit)
            values[jet] = Add(*(c * near**e * jet.but(order=k.order, unknown=k.unknown) for c, e, k in rule))
        pace = self._pace()
        folded = expression.xreplace(values)
        return folded.replace(along, lambda inner, i: along(inner, i) * (pace if i == self.axis else 1))

    def _held(self, expression: Expr) -> dict[Expr, Expr]:
        """The exponentials that would overflow, each read only as far out as the first of them does."""
        calls = [call for call in expression.atoms(*_GROWING) if not has(call, Unknown, Supplied)]
        near, x = np.geomspace(1, LEAST, 1000), self.scope.axes[self.axis]
        far = {x: self._at(near)}
        points = np.column_stack([far.get(each, 1 + 0 * near) for each in self.scope.axes])
        large = abs(np.reshape(self.scope.values(tuple(calls), points, None, points), (-1, len(near)))) > HUGE
        held = {x: self._at(self._near(near[large.any(axis=0).argmax()]))}
        return {
            call: call.xreplace(held) for call, row in zip(calls, large, strict=True) if row.any() > row[0]
        }

    def twin(self, expression: Expr, unknown: int) -> Expr:
        """The v of a known u."""
        return self.folded(expression) * self._near() ** (self.power * self.growth[unknown])

    def integrand(self, inner: Expr) -> Expr:
        """What an integral over the span must hold, to come to that of `inner` over the tail."""
        volume = self.scope.metric.volume
        return -self.folded(inner * volume) / volume / self._pace()

    def joins(self, orders: Sequence[int], sides: Sides) -> Iterator[Condition]:
        """Each unknown meets its twin where the span ends, in the derivatives below its order."""
        d, text = len(self.scope.axes), f"smooth at {self.scope.coordinates[self.axis]} = {self.end:g}"
        place = (Clause.at(tuple(self.end if i == self.axis else None for i in range(d))),)
        for term in (axis_term(d, self.axis, k, j) for j, order in enumerate(orders) for k in range(order)):
            ours = Unknown.of(term.order, unknown=term.unknown)
            theirs = Add(*(c * Unknown.of(k.order, unknown=k.unknown) for c, _, k in self.rule(term)))
            yield Condition(text, Statement(ours, theirs), place, sides, ours - theirs)


def guarded(expression: Expr) -> Expr:
    """Where an unknown has died away, round-off can make it negative, so a root of it keeps its sign."""
    return expression.replace(
        _is_root, lambda root: where(less(ZERO, root.base), root, -((-root.base) ** root.exp))
    )


def _is_root(node: Expr) -> bool:
    return bool(
        node.is_Pow and not node.exp.is_Integer and not node.exp.is_negative and has(node.base, Unknown)
    )


def tails_of(
    scope: Scope, span: Array, infinite: Mask, patches: Sequence[Patch], parts: int
) -> tuple[Tail, ...]:
    """One for each end of the span that is `infinite`. There are so many real `parts` of the unknowns."""
    axis, found = scope.endless or 0, list[Tail]()
    for start, end in ((span.item(1 - i), span.item(i)) for i in np.flatnonzero(infinite)):
        there = [patch for patch in patches if patch.fixed(axis) == end]
        if len({patch.conditions for patch in there}) > 1:
            raise ProblemError("A condition at infinity must hold across that whole end, and not on a part.")
        for each in (c for patch in patches for c in patch.conditions if c.far):
            if {site[axis] for site in (each.home, *each.far)} > {end}:
                raise ProblemError(f"The condition '{each.text[:80]}' ties infinity to another place.")
        origin = (start + end) / 2 if infinite.all() else start
        limits = there[0].conditions
        growth = _growth(limits, axis, len(scope.unknowns), parts)
        found.append(Tail(scope, axis, start, end, origin, parts * (1 + len(found)), growth, limits))
    return tuple(found)


def _growth(conditions: Sequence[Condition], axis: int, names: int, parts: int) -> list[int]:
    """The power of X that each unknown may grow as, by the conditions at infinity.

    A slope of 1 there asks for linear growth, and a slope of 0 for a limit. Beside an unknown whose limit is
    not zero, one with no condition may be its integral.
    """
    powers: dict[int, int] = {}
    for condition in conditions:
        for j in {unknown % names for unknown in condition.unknowns}:
            order = min(jet.order[axis] for jet in condition.jets if jet.term.unknown % names == j)
            powers[j] = max(powers.get(j, 0), order - condition.homogeneous)
    driven = not all(condition.homogeneous for condition in conditions)
    return [powers.get(j % names, int(driven)) for j in range(parts)]


def laid_out(
    tails: Sequence[Tail], patches: Sequence[Patch], orders: Sequence[int], sides: Sides
) -> tuple[Patch, ...]:
    """The patches, with the twins' conditions. Those at an end of the span were meant for infinity."""
    axis, made = tails[0].axis, dict[tuple[Condition, Tail | None, bool], Condition | None]()

    def version(condition: Condition, tail: Tail | None, limit: bool = False) -> Condition | None:
        if (key := (condition, tail, limit)) not in made:
            residual = tail.folded(condition.residual, limit) if tail else condition.residual
            for node in residual.atoms(integral):
                if axis == tails[0].scope.time:
                    whole = tail.folded(node.args[0]) if tail else node.args[0]
                else:
                    whole = node.args[0] + Add(*(each.integrand(node.args[0]) for each in tails))
                residual = residual.xreplace({node: integral(whole)})
            # A slope that vanishes at infinity says no more than that the twin is smooth.
            made[key] = condition.but(residual) if has(residual, Unknown) else None
        return made[key]

    def footprint(patch: Patch) -> tuple[float, ...]:
        others = np.delete(patch.probe()[0], axis, axis=1)
        return (*others.min(axis=0).tolist(), *others.max(axis=0).tolist())

    joins = {tail: list(tail.joins(orders, sides)) for tail in tails}
    found, across = [], [patch for patch in patches if patch.fixed(axis) is None]
    for patch in patches:
        at = patch.fixed(axis)
        conditions = [version(each, None) for each in patch.conditions if all(at != t.end for t in tails)]
        for tail in tails if patch.on_boundary and patch.dim == len(tails[0].scope.axes) - 1 else ():
            conditions += joins[tail] if at == tail.end else ()
            conditions += [version(each, tail, True) for each in tail.limits if at == tail.start]
        for tail in tails if at is None else ():  # a side goes on as it was where the span ends
            beside = (each for each in across if footprint(each) == footprint(patch))
            last = min(beside, key=partial(_distance, tail))
            conditions += [version(each, tail) for each in last.conditions]
        found.append(replace(patch, conditions=tuple(filter(None, conditions))))
    return tuple(found)


def _distance(tail: Tail, patch: Patch) -> float:
    return abs(patch.probe()[0][:, tail.axis] - tail.end).min()


def within(tails: Sequence[Tail], x: Array) -> Array:
    """The points, with those beyond the span moved to its end."""
    x = np.array(x, float)
    for tail in tails:
        x[tail.holds(x), tail.axis] = tail.end
    return x


def unfolded(tails: Sequence[Tail], u: JetOf, x: Array, terms: Iterable[Term], cells: Array | None) -> Jet:
    """A function's jet at any points. Those beyond the span are read from the twins."""
    jet = u(within(tails, x), terms, cells)
    for tail in (tail for tail in tails if tail.holds(x).any()):
        (inner, near), rules = (
            tail.inward(x[far := tail.holds(x)]),
            {k: tail.rule(k) for k in jet if k.unknown < len(tail.growth)},
        )
        twins = u(inner, [k for rule in rules.values() for *_, k in rule], None)
        for term, rule in rules.items():
            jet[term][far] = sum(c * near**e * twins[k] for c, e, k in rule)
    return jet


def refolded(tails: Sequence[Tail], u: JetOf, x: Array, terms: Iterable[Term], _: object = None) -> Jet:
    """The jet of the unknowns and their twins, from a function that knows only the unknowns, but anywhere."""
    terms = list(terms)
    jet = dict(u(x, [k for k in terms if k.unknown < tails[0].first], None))
    for tail in tails:
        (far, near), i = tail.outward(x), tail.axis
        mine = [k for k in terms if 0 <= k.unknown - tail.first < len(tail.growth)]
        lower = {
            (k.unknown - tail.first, (*k.order[:i], m, *k.order[i + 1 :]))
            for k in mine
            for m in range(k.order[i] + 1)
        }
        known = u(far, [Term(*each) for each in lower], None)
        for term in sorted(known):
            *rest, (c, e, twin) = tail.rule(term)
            jet[twin] = (known[term] - sum(c * near**e * jet[k] for c, e, k in rest)) / (c * near**e)
    return jet
