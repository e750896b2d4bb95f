"""The grammar of domains.

domain   = overlap {("+" | "-") overlap}
overlap  = product {"&" product}
product  = shape {("*" | "x" | ",") shape}
shape    = box(...) | disk(...) | polygon(...) | outline("file") | "(" domain ")" | 0 < x < 1 | [0, 1]
         | ellipse(...) | curve(...) | spline(...) | ball(...)
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ... import limits
from ...errors import ProblemError
from ...geometry import region
from ...geometry.domain import Domain
from ...geometry.edges import Point
from ...geometry.region import Region
from ...geometry.solid import Ball, Prism, Solid, Tree
from ..symbolic.functions import FUNCTIONS
from . import curves, names
from .arithmetic import INEQUALITIES
from .expressions import Parser
from .tokens import Token

SHAPES = ("box", "disk", "polygon", "outline", "ball", *curves.SHAPES)
_EXAMPLE = "box(x=(0, 1), t=(0, 1)), disk((0, 0), 1) or polygon((0, 0), (1, 0), (0, 1))"

_BUILT = {
    **dict.fromkeys(
        ("annulus", "ring"), " Subtract one disk from another: disk((0, 0), 2) - disk((0, 0), 1)."
    ),
    "cylinder": " Sweep a disk along z: disk((0, 0), 1) * box(z=(0, 2)).",
    "triangle": " Give its three vertices to polygon.",
}


@dataclass(frozen=True)
class Shape:
    """Coordinates in order. Those without an interval are the two of the region, or a solid's three."""

    coordinates: tuple[str, ...]
    intervals: dict[str, Point] = field(default_factory=dict)
    region: Region | None = None
    tree: "Tree | None" = None

    def domain(self) -> Domain:
        order = self.coordinates
        if self.tree is not None:
            solid = Solid([name for name in order if name not in self.intervals], self.tree)
            ranges = dict(zip(solid.coordinates, solid.bounds.tolist(), strict=True)) | self.intervals
            box, axes = region.rectangle(*solid.bounds[:2].tolist()), map(order.index, solid.coordinates[:2])
            return Domain(order, np.array([ranges[name] for name in order]), box, tuple(axes), solid)
        if self.region is not None:
            plane = [name for name in order if name not in self.intervals]
            section: Region | None = self.region
        else:
            plane = [name for name in order if len(order) < 3 or name != "t"][:2]
            section = region.rectangle(*(self.intervals[name] for name in plane)) if len(plane) == 2 else None
        spans = dict(zip(plane, section.bounds.tolist(), strict=True)) if section else {}
        bounds = np.array([(spans | self.intervals)[name] for name in order], float)
        return Domain(order, bounds, section, tuple(map(order.index, plane)))

    def without(self, name: str) -> "Shape":
        intervals = {other: span for other, span in self.intervals.items() if other != name}
        return replace(self, coordinates=tuple(c for c in self.coordinates if c != name), intervals=intervals)

    def part(self) -> Tree:
        """The shape, which has three coordinates, as a part of a solid."""
        if self.tree is not None:
            return self.tree
        domain = self.domain()
        assert domain.region and domain.depth is not None
        names = tuple(self.coordinates[axis] for axis in (*domain.plane, domain.depth))
        return Prism(domain.region, domain.depths, names)

    def solid_in(self, domain: Domain) -> Solid:
        """The shape as a place in a domain. A plane one is swept right through that."""
        shape, spans = self, zip(domain.coordinates, domain.bounds.tolist(), strict=True)
        for name, (low, high) in spans if len(self.coordinates) == 2 else ():
            if name not in self.coordinates and domain.coordinates.index(name) in domain.shaped:
                shape = _times(shape, Shape((name,), {name: (2 * low - high, 2 * high - low)}))
        if len(shape.coordinates) != 3 or not set(shape.coordinates) <= set(domain.coordinates):
            raise ProblemError(_misfit(self.coordinates, domain.coordinates))
        return Solid(shape.coordinates, shape.part())

    def section(self, plane: tuple[str, ...]) -> Region:
        """The shape as a region of the plane with these two coordinates."""
        if self.region is not None and self.coordinates == plane:
            return self.region
        if self.region is None and len(plane) == 2 and set(self.coordinates) == set(plane):
            return region.rectangle(*(self.intervals[name] for name in plane))
        raise ProblemError(_misfit(self.coordinates, plane))


def _misfit(first: tuple[str, ...], second: tuple[str, ...]) -> str:
    return (
        f"a shape in ({', '.join(first)}) does not fit one in ({', '.join(second)}). Shapes in the same two "
        "or three coordinates of space combine; add time or any others afterwards, as in "
        "(a - b) * box(t=(0, 1))."
    )


class ShapeParser(Parser):
    """Reads shapes, in a domain or after the `on` of a condition."""

    unnamed = 0  # intervals such as [0, 1] read so far

    def union(self) -> Shape:
        start = self.token
        if self.depth == 0 and sum(token.text in SHAPES for token in self.tokens) > limits.SHAPES:
            self.fail(f"there are more shapes than the limit of {limits.SHAPES}.")
        shape, steps = self._overlap(), []
        while sign := self.take("+", "-", "|"):
            steps.append((sign.text.replace("|", "+"), self._overlap()))
        plane = shape.coordinates
        if len(steps) > 10 and len(plane) == 2 and all(other.coordinates == plane for _, other in steps):
            first, rest = shape.section(plane), [(way, other.section(plane)) for way, other in steps]
            self.do(start, region.foresee, first, rest)
        for way, other in steps:
            shape = self.do(start, _combine, shape, way, other)
        return shape

    def _overlap(self) -> Shape:
        start, shape = self.token, self._product()
        while self.take("&"):
            shape = self.do(start, _combine, shape, "&", self._product())
        return shape

    def _product(self) -> Shape:
        start, shape = self.token, self._shape()
        joins = ("*", "×", "x", "X", ",", "and") if self.sites is None else ("*",)
        while self.take(*joins):
            shape = self.do(start, _times, shape, self._shape())
        return shape

    def at_shape(self) -> bool:
        steps = 0
        while self.ahead(steps).text == "(":
            steps += 1
        return self.ahead(steps).text in SHAPES and self.ahead(steps + 1).text == "("

    def _shape(self) -> Shape:
        start = self.token
        if not self.at_shape():
            return self._interval()
        if self.take("("):
            with self.nested():
                shape = self.union()
            self.close(start)
            return shape
        self.advance()
        opening = self.advance()
        if start.text in curves.SHAPES:
            shape = Shape(("x", "y"), region=curves.SHAPES[start.text](self, start))
        else:
            shape = getattr(self, f"_{start.text}")(start)
        self.take(",")
        self.close(opening)
        return shape

    def _box(self, start: Token) -> Shape:
        shape = Shape(())
        while not shape.coordinates or (self.sees(",") and self.ahead(1).text != ")" and self.advance()):
            if self.token.kind != "name" or self.ahead(1).text != "=":
                self.fail("a box names each coordinate and its range, as in box(x=(0, 1), y=(0, 2)).")
            name = self.advance()
            self.advance()
            shape = self.do(name, _times, shape, self._span(name.text, self.pair(), name))
        return shape

    def _disk(self, start: Token) -> Shape:
        centre, radius = self.centred("a disk takes its centre and its radius, as in disk((0, 0), 1).", 2)
        return Shape(("x", "y"), region=self.do(start, region.disk, centre, radius))

    def _ball(self, start: Token) -> Shape:
        centre, radius = self.centred("a ball takes its centre and its radius, as in ball((0, 0, 0), 1).", 3)
        self.do(start, region.disk, (max(map(abs, centre)), 0), radius)  # refuses what a disk would
        return Shape(("x", "y", "z"), tree=Ball(centre, radius))

    def _polygon(self, start: Token) -> Shape:
        points = [vertex.point for vertex in self.vertices()]
        return Shape(("x", "y"), region=self.do(start, region.polygon, points))

    def _outline(self, start: Token) -> Shape:
        self.fail('an outline takes the name of a file in quotes, as in outline("wing.dat").')

    def _interval(self) -> Shape:
        """0 < x < 1, x in [0, 1], or [0, 1], which takes the next of the names x, y and z."""
        start, following = self.token, self.ahead(1)
        if start.kind == "name" and following.text in ("in", "∈", "=", ":"):
            self.index += 2
            return self._span(start.text, self.pair(), start)
        called = start.text.lower() in FUNCTIONS and following.text == "("
        if start.kind == "name" and start.text not in self.scope.parameters and not called:
            if following.text in INEQUALITIES and self.ahead(3).text not in INEQUALITIES:
                self._one_sided(start)
            if following.text == "(" or following.kind == "end":
                synonyms = {
                    "circle": "disk",
                    "rectangle": "box",
                    "square": "box",
                    "interval": "box",
                    "sphere": "ball",
                    "cube": "box",
                }
                word = start.text.lower()
                hint = _BUILT.get(word) or names.closest(synonyms.get(word, word), SHAPES)
                self.fail(f"'{start.text}' is not a shape.{hint} Domains look like {_EXAMPLE}.")
        if self.sees("[") or (self.sees("(") and self.holds_comma()):
            span, shape = self.pair(), Shape(())
            for _ in range(self._count()):
                if (unnamed := self.unnamed) == 3:
                    self.fail(
                        "name more than three coordinates, as in box(x1=(0, 1), x2=(0, 1), ...).", start
                    )
                self.unnamed += 1
                shape = self.do(start, _times, shape, self._span("xyz"[unnamed], span, start))
            return shape
        if not any(token.text in INEQUALITIES for token in self.tokens[self.index :]):
            self.unexpected(f"a shape such as {_EXAMPLE}")
        if start.text in ("x", "y") and not self.scope.defines(start.text):
            self.fail(
                f"only the range of one coordinate can be an inequality. Other domains look like {_EXAMPLE}."
            )
        first, sign = self.constant(), self.expect(*INEQUALITIES)
        listed: list[Token] = []  # 0 < x, y < 1 gives both the same range
        while not listed or (self.ahead(1).kind == "name" and self.take(",")):
            if self.token.kind != "name":
                self.unexpected("the name of a coordinate, as in 0 < x < 1")
            listed.append(self.advance())
        if not self.take(sign.text[0], sign.text[0] + "="):
            self._one_sided(listed[0])
        second, shape = self.constant(), Shape(())
        span = (first, second) if "<" in sign.text else (second, first)
        for name in listed:
            shape = self.do(start, _times, shape, self._span(name.text, span, start))
        return shape

    def _one_sided(self, name: Token) -> None:
        what = "an end time" if name.text == "t" else f"both ends of {name.text}"
        self.fail(
            f"give {what}, as in 0 < {name.text} < 1. For a half-line, write 0 < {name.text} < inf.", name
        )

    def _span(self, name: str, span: Point, start: Token) -> Shape:
        low, high = span
        if not high - low > 1e-9 * max(abs(low), abs(high), 1e-80) or max(abs(low), abs(high)) > 1e100:
            self.fail(
                f"the range of {name}, from {low:g} to {high:g}, is empty or lost in round-off. "
                "Give the lower end first, and keep both below 1e100.",
                start,
            )
        return Shape((name,), {name: span})


def _times(a: Shape, b: Shape) -> Shape:
    if twice := set(a.coordinates) & set(b.coordinates):
        raise ProblemError(f"the coordinate {min(twice)} is given twice.")
    if len(a.coordinates) + len(b.coordinates) > limits.COORDINATES:
        raise ProblemError(f"a domain has at most {limits.COORDINATES} coordinates, time included.")
    return Shape(
        a.coordinates + b.coordinates, a.intervals | b.intervals, a.region or b.region, a.tree or b.tree
    )


def _combine(a: Shape, sign: str, b: Shape) -> Shape:
    """Shapes that are swept over one interval are combined without it, which keeps their exact charts."""
    names = a.coordinates
    if len(names) == 2:
        plane = (b if a.region is None and b.region is not None else a).coordinates
        return Shape(plane, region=region.combine(a.section(plane), sign, b.section(plane)))
    shared = [name for name, span in a.intervals.items() if b.intervals.get(name) == span]
    if len(names) > 2 and shared:
        name = "t" if "t" in shared else shared[-1]
        rest, at = _combine(a.without(name), sign, b.without(name)), names.index(name)
        order = (*rest.coordinates[:at], name, *rest.coordinates[at:])
        return replace(rest, coordinates=order, intervals=rest.intervals | {name: a.intervals[name]})
    if len(names) != 3 or set(names) != set(b.coordinates) or "t" in names:
        raise ProblemError(_misfit(b.coordinates, names))
    return Shape(names, tree=[a.part(), sign, b.part()])
