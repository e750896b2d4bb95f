"""Where a condition holds: its grammar, and the test of whether a point is there."""

from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr

from ... import limits
from ...arrays import Array, Mask
from ...errors import ProblemError
from ...geometry.domain import Domain
from ...geometry.region import Region
from ...geometry.solid import Solid
from ..symbolic.calculus import derivative
from ..symbolic.scope import Scope, Site
from ..symbolic.symbols import (
    Coordinate,
    Derived,
    Imaginary,
    Infinite,
    Normal,
    Supplied,
    Unknown,
    has,
    varies,
)
from . import names
from .arithmetic import INEQUALITIES
from .shapes import SHAPES, ShapeParser
from .tokens import Token

# Looser than round-off, so that a typed 0.3333333333 finds the side at 1/3.
CLOSE = 1000
_SIDES = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
_BOUNDARY = ("boundary", "boundaries", "sides", "edges", "walls")
_ROUND = ("hole", "holes", "inner", "outer", "inside", "outside", "rim")


@dataclass(frozen=True)
class Clause:
    """The points that meet every one of these demands. A place is one or more clauses."""

    fixed: tuple[tuple[int, float], ...] = ()  # (axis, value), as in u(0, t); these may lie inside
    zero: tuple[Expr, ...] = ()
    positive: tuple[Expr, ...] = ()
    outlines: tuple[Region, ...] = ()
    spatial: bool = False  # `on boundary`
    elsewhere: bool = False
    stated: tuple[tuple[Expr, str, Expr], ...] = ()  # the comparisons as typed, to show them
    named: bool = False  # a whole side, by a word such as `left`
    solids: tuple[Solid, ...] = ()  # on whose surfaces the points lie

    def __and__(self, other: "Clause") -> "Clause":
        return Clause(
            self.fixed + other.fixed,
            self.zero + other.zero,
            self.positive + other.positive,
            self.outlines + other.outlines,
            self.spatial or other.spatial,
            self.elsewhere or other.elsewhere,
            self.stated + other.stated,
            solids=self.solids + other.solids,
        )

    @classmethod
    def at(cls, site: Site) -> "Clause":
        return cls(fixed=tuple((axis, value) for axis, value in enumerate(site) if value is not None))

    @property
    def general(self) -> bool:
        """Whether it means any wall, as `boundary` and `x > 0` do, and does not name one, as `x = 0` does."""
        return self.spatial or not (self.fixed or self.zero or self.outlines or self.solids)

    def covers(self, scope: Scope, domain: Domain, points: Array) -> bool:
        """Whether a smooth piece, given by some of its points, meets the equalities all over."""
        slack = CLOSE * domain.slack
        if any((abs(points[:, axis] - value) > slack[axis]).any() for axis, value in self.fixed):
            return False
        for level in self.zero:
            value, *slopes = scope.values((level, *(derivative(level, x) for x in scope.axes)), points)
            if not (abs(value) <= slack @ np.nan_to_num(np.abs(slopes), posinf=0)).all():
                return False
        plane = list(domain.plane)
        return all((shape.classify(points[:, plane], slack[plane])[1] >= 0).all() for shape in self.outlines)

    def admits(self, scope: Scope, points: Array) -> Mask:
        """Which points meet the inequalities, and lie on the solids."""
        mask = np.ones(len(points), bool)
        for solid in self.solids:
            x = points[:, list(map(scope.coordinates.index, solid.coordinates))]
            mask &= solid.classify(x, CLOSE * solid.slack)[1] >= 0
        for value in scope.values(self.positive, points):
            mask &= value >= 0
        return mask


Place = tuple[Clause, ...]


class PlaceParser(ShapeParser):
    """place = clause {"or" clause};  clause = demand {("and" | ",") demand}"""

    domain: Domain

    def place(self) -> Place | None:
        """Whatever follows the condition itself, or None if nothing does."""
        if self.at_next_condition():
            return None
        comma = self.take(",")
        if self.keyword("elsewhere", "otherwise"):
            return (Clause(spatial=True, elsewhere=True),)
        word = self.keyword("on", "at", "for", "when", "if", "where")
        if word is None and (comma is None or self.token.kind == "end"):
            return None
        clauses = self._any(inside=word is not None and word.text == "at")
        if self.keyword("for", "when", "if", "where", "at"):
            clauses = self._both(clauses, self._any(False))
        return clauses

    def at_next_condition(self) -> bool:
        """Whether a comma or `and` comes next and starts another condition, as in u(0) = 0, u(1) = 1."""
        if not self.sees(",", "and"):
            return False
        mark = self.index
        try:
            self.advance()
            return has(self.scalar(), Unknown)
        except ProblemError:  # a place, such as `left`
            return False
        finally:
            self.index = mark

    def _any(self, inside: bool) -> Place:
        clauses = self._every(inside)
        while self.keyword("or"):
            clauses = self._either(clauses, self._every(inside))
        return clauses

    def _every(self, inside: bool) -> Place:
        clauses = self._demand(inside)
        while not self.at_next_condition() and (self.keyword("and") or self.take(",", "&")):
            more = self._another_value(clauses[-1], inside) or self._demand(inside)
            # `on left and top` and `on x = 0 and x = 1` can only mean both sides.
            rivals = all(_rivals(a, b, self.scope) for a in clauses for b in more)
            clauses = self._either(clauses, more) if rivals else self._both(clauses, more)
        return clauses

    def _another_value(self, last: Clause, inside: bool) -> Place:
        """The 1 of `on x = 0, 1`."""
        if len(last.stated) != 1 or last.stated[0][1] != "=" or self.ahead(1).text not in ("", ",", "and"):
            return ()
        if self.token.kind != "number" and not self.sees(*self.scope.parameters, *names.PI):
            return ()
        start = self.token
        return (self._compare(last.stated[0][0], "=", self.scalar(), inside, start),)

    def _either(self, first: Place, second: Place) -> Place:
        self._limit(len(first) + len(second))
        return first + second

    def _limit(self, alternatives: int) -> None:
        if alternatives > limits.CONDITIONS:
            self.fail(f"the place has more than {limits.CONDITIONS} alternatives.")

    def _both(self, first: Place, second: Place) -> Place:
        self._limit(len(first) * len(second))
        if len(first[0].stated) + len(second[0].stated) > limits.COMPARISONS:
            self.fail(f"the place joins more than {limits.COMPARISONS} comparisons.")
        return tuple(a & b for a in first for b in second)

    def _demand(self, inside: bool) -> Place:
        self.keyword("the", "all")
        start, scope = self.token, self.scope
        if self.sees("∂") and self.ahead(1).kind == "name":  # ∂Ω
            self.index += 2
            return (Clause(spatial=True),)
        if self.keyword(*_BOUNDARY):
            return (Clause(spatial=True),)
        if self.keyword(*_SIDES):
            self.keyword("side", "edge", "end", "face", "wall", "boundary")
            which, end = _SIDES[start.text]
            if which >= len(scope.space) or (which == 1 and len(scope.space) > 2):
                self.fail(
                    f"'{start.text}' is not clear in this domain. Name the side, as in `on x = 0`.", start
                )
            axis = scope.space[which]
            if {"x", "y"} <= set(scope.coordinates):
                axis = scope.coordinates.index("xy"[which])
            x, value = scope.axes[axis], sympy.Float(self.domain.bounds[axis, end])
            return (Clause(zero=(x - value,), stated=((x, "=", value),), named=True),)
        if self.at_shape():
            shape, plane = self.union(), tuple(scope.coordinates[axis] for axis in self.domain.plane)
            if self.domain.solid or len(shape.coordinates) > 2:
                return (Clause(solids=(self.do(start, shape.solid_in, self.domain),)),)
            return (Clause(outlines=(self.do(start, shape.section, plane),)),)
        if self.at_bracketed_test():
            with self.nested():
                self.advance()
                clauses = self._any(inside)
            self.close(start)
            return clauses
        if self.ahead(1).text in ("in", "∈") and self.sees(*scope.coordinates):
            self.index += 2
            x, (low, high) = Coordinate(start.text), map(sympy.Float, self.pair())
            return (self._compare(low, "<=", x, inside, start) & self._compare(x, "<=", high, inside, start),)
        if self.sees(*scope.coordinates) and self.previous.text == "all" and self.ahead(1).kind == "end":
            self.advance()
            return (Clause(),)
        compared = any(token.text in ("=", *INEQUALITIES) for token in self.tokens[self.index :])
        known = names.defined(scope, start.text) or start.text in names.PI or self.at_function()
        if start.text in _ROUND and not known and self.ahead(1).text not in ("=", *INEQUALITIES):
            self.fail(
                f"'{start.text}' is not a place. Repeat the shape as the domain has it, as in "
                "`on disk((0, 0), 0.5)`; `elsewhere` is the rest of the boundary."
            )
        if start.kind == "name" and not (compared or known):
            hint = names.closest(start.text.replace("circle", "disk"), ["boundary", *_SIDES, *SHAPES])
            self.fail(
                f"'{start.text}' is not a place.{hint} Places look like `on boundary`, "
                "`on x = 0` or `elsewhere`."
            )
        return (self._comparison(inside),)

    def _comparison(self, inside: bool) -> Clause:
        start, first = self.token, self.sum()
        if not self.sees("=", *INEQUALITIES):
            values = first if isinstance(first, tuple) else [first]
            return self._point([self.fixed(c, start) for c in values])
        if isinstance(first, tuple):
            self.fail("write a point as `at (0.5, 0.5)`.", start)
        clause, left = Clause(), first
        while sign := self.take("=", *INEQUALITIES):
            right = self.scalar()
            (clause,) = self._both((clause,), (self._compare(left, sign.text, right, inside, start),))
            left = right
        return clause

    def _compare(self, left: Expr, sign: str, right: Expr, inside: bool, start: Token) -> Clause:
        level, stated = right - left if "<" in sign else left - right, ((left, sign, right),)
        if has(level, Unknown, Normal, Supplied, Derived, Imaginary) or not has(level, Coordinate):
            self.fail("a place compares the coordinates with numbers, as in `on x = 0`.", start)
        if has(level, Infinite) and self.scope.axes[self.scope.endless or 0] not in (left, right):
            self.fail("only the infinite coordinate can be compared with inf.", start)
        if sign != "=":
            return Clause(positive=(level,), stated=stated)
        if inside and left in self.scope.axes and not varies(right):
            return Clause(fixed=((self.scope.axes.index(left), self.fixed(right, start)),), stated=stated)
        return Clause(zero=(level,), stated=stated)

    def _point(self, values: list[float]) -> Clause:
        scope = self.scope
        axes = scope.space if len(values) == len(scope.space) else range(len(scope.axes))
        if len(values) != len(axes):
            self.fail(f"a point here has the coordinates ({', '.join(scope.coordinates)}).", self.previous)
        fixed = tuple(zip(axes, values, strict=True))
        return Clause(fixed=fixed, stated=tuple((scope.axes[i], "=", sympy.Float(c)) for i, c in fixed))


def _rivals(a: Clause, b: Clause, scope: Scope) -> bool:
    """Whether two clauses each pin the same coordinates, so that nothing can meet both."""

    def pinned(clause: Clause) -> set[Expr]:
        axes = {scope.axes[axis] for axis, _ in clause.fixed}
        return axes.union(*(level.atoms(Coordinate) for level in clause.zero))

    shapes = (a.outlines or a.solids) and (b.outlines or b.solids)
    return bool((a.named and b.named) or shapes or (pinned(a) and pinned(a) == pinned(b)))
