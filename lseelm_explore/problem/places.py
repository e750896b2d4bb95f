"""Where a condition holds: its grammar, and the test of whether a point is there."""

from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr

from . import limits, names
from .arithmetic import INEQUALITIES
from .calculus import derivative
from .domain import Domain
from .region import Region
from .scope import Scope, Site
from .shapes import SHAPES, ShapeParser
from .symbols import Array, Coordinate, Jet, Mask, Normal, Supplied, has, varies

# Looser than round-off, so that a typed 0.3333333333 finds the side at 1/3.
CLOSE = 1000
_SIDES = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
_BOUNDARY = ("boundary", "boundaries")


@dataclass(frozen=True)
class Clause:
    """The points that meet every one of these demands. A place is one or more clauses."""

    fixed: tuple[tuple[int, float], ...] = ()  # (axis, value), as in u(0, t); these may lie inside
    zero: tuple[Expr, ...] = ()
    positive: tuple[Expr, ...] = ()
    outlines: tuple[Region, ...] = ()
    spatial: bool = False  # `on boundary`: not the first or the last time
    elsewhere: bool = False
    stated: tuple[tuple[Expr, str, Expr], ...] = ()  # the comparisons as typed, to show them

    def __and__(self, other: "Clause") -> "Clause":
        return Clause(
            self.fixed + other.fixed,
            self.zero + other.zero,
            self.positive + other.positive,
            self.outlines + other.outlines,
            self.spatial or other.spatial,
            self.elsewhere or other.elsewhere,
            self.stated + other.stated,
        )

    @classmethod
    def at(cls, site: Site) -> "Clause":
        return cls(fixed=tuple((axis, value) for axis, value in enumerate(site) if value is not None))

    def covers(self, scope: Scope, domain: Domain, points: Array, in_space: bool) -> bool:
        """Whether a smooth piece, given by some of its points, meets the equalities all over."""
        slack = CLOSE * domain.slack
        if not in_space and (self.spatial or not (self.fixed or self.zero or self.outlines)):
            return False
        if any((abs(points[:, axis] - value) > slack[axis]).any() for axis, value in self.fixed):
            return False
        for level in self.zero:
            value, *slopes = scope.values((level, *(derivative(level, x) for x in scope.axes)), points)
            if not (abs(value) <= slack @ np.nan_to_num(np.abs(slopes), posinf=0)).all():
                return False
        plane = list(domain.plane)
        return all((shape.classify(points[:, plane], slack[plane])[1] >= 0).all() for shape in self.outlines)

    def admits(self, scope: Scope, points: Array) -> Mask:
        """Which points meet the inequalities."""
        mask = np.ones(len(points), bool)
        for value in scope.values(self.positive, points):
            mask &= value >= 0
        return mask


Place = tuple[Clause, ...]


class PlaceParser(ShapeParser):
    """place = clause {"or" clause};  clause = demand {("and" | ",") demand}"""

    domain: Domain

    def place(self) -> Place | None:
        """Whatever follows the condition itself, or None if nothing does."""
        self.take(",")
        if self.keyword("elsewhere", "otherwise"):
            return (Clause(spatial=True, elsewhere=True),)
        word = self.keyword("on", "at", "for", "when", "if", "where")
        if word is None and (self.previous.text != "," or self.token.kind == "end"):
            return None
        clauses = self._any(inside=word is not None and word.text == "at")
        if self.keyword("for", "when", "if", "where", "at"):
            clauses = self._both(clauses, self._any(False))
        return clauses

    def _any(self, inside: bool) -> Place:
        clauses = self._every(inside)
        while self.keyword("or"):
            clauses += self._every(inside)
        return clauses

    def _every(self, inside: bool) -> Place:
        clauses = self._demand(inside)
        while self.keyword("and") or self.take(",", "&"):
            more = self._demand(inside)
            # `on left and right` and `on x = 0 and x = 1` can only mean both sides.
            rivals = all(_rivals(a, b, self.scope) for a in clauses for b in more)
            clauses = clauses + more if rivals else self._both(clauses, more)
        return clauses

    def _both(self, first: Place, second: Place) -> Place:
        if len(first) * len(second) > limits.CONDITIONS:
            self.fail(f"the place has more than {limits.CONDITIONS} alternatives.")
        return tuple(a & b for a in first for b in second)

    def _demand(self, inside: bool) -> Place:
        self.keyword("the")
        start, scope = self.token, self.scope
        if self.keyword(*_BOUNDARY):
            return (Clause(spatial=True),)
        if self.keyword(*_SIDES):
            self.keyword("side", "edge", "end", "face", "wall", "boundary")
            which, end = _SIDES[start.text]
            if which >= len(scope.space) or (which == 1 and len(scope.space) == 3):
                self.fail(
                    f"'{start.text}' is not clear in this domain. Name the side, as in `on x = 0`.", start
                )
            axis = scope.space[which]
            if {"x", "y"} <= set(scope.coordinates):
                axis = scope.coordinates.index("xy"[which])
            x, value = scope.axes[axis], sympy.Float(self.domain.bounds[axis, end])
            return (Clause(zero=(x - value,), stated=((x, "=", value),)),)
        if self.at_shape():
            plane = tuple(scope.coordinates[axis] for axis in self.domain.plane)
            return (Clause(outlines=(self.do(start, self.union().section, plane),)),)
        if self.at_bracketed_test():
            with self.nested():
                self.advance()
                clauses = self._any(inside)
            self.close(start)
            return clauses
        lone = self.ahead(1).kind == "end" or (self.ahead(1).text == "(" and not self.at_function())
        if start.kind == "name" and lone and not scope.defines(start.text) and start.text not in names.PI:
            hint = names.closest(start.text.replace("circle", "disk"), ["boundary", *_SIDES, *SHAPES])
            self.fail(f"'{start.text}' is not a place.{hint} Places look like `on boundary` or `on x = 0`.")
        return (self._comparison(inside),)

    def _comparison(self, inside: bool) -> Clause:
        start, first = self.token, self.sum()
        if not self.sees("=", *INEQUALITIES):
            return self._point(
                [self.fixed(c, start) for c in (first if isinstance(first, tuple) else [first])]
            )
        if isinstance(first, tuple):
            self.fail("write a point as `at (0.5, 0.5)`.", start)
        clause, left = Clause(), first
        while sign := self.take("=", *INEQUALITIES):
            right = self.scalar()
            level = right - left if "<" in sign.text else left - right
            if has(level, Jet, Normal, Supplied) or not has(level, Coordinate):
                self.fail("a place compares the coordinates with numbers, as in `on x = 0`.", start)
            if sign.text != "=":
                clause &= Clause(positive=(level,))
            elif inside and left in self.scope.axes and not varies(right):
                clause &= Clause(fixed=((self.scope.axes.index(left), self.fixed(right, start)),))
            else:
                clause &= Clause(zero=(level,))
            clause &= Clause(stated=((left, sign.text, right),))
            left = right
        return clause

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

    return bool(a.outlines and b.outlines) or bool(pinned(a)) and pinned(a) == pinned(b)
