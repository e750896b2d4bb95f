"""The grammar of ellipse(centre, a, b), curve(X, Y), spline(point, ...) and the test inside(shape)."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline
from sympy import Expr

from ... import limits
from ...arrays import Array, turning_points
from ...errors import ProblemError
from ...geometry.curves import Curve, enclosed
from ...geometry.edges import TURN, Point
from ...geometry.region import Region, distinct
from ..survey.fronts import levels_of
from ..symbolic.functions import ZERO, Outline, less
from ..symbolic.scope import Scope
from ..symbolic.symbols import Constant, Coordinate, Supplied, has, leaves
from .arithmetic import Arithmetic
from .tokens import Token

GAP = 1e-7  # of a curve's size: ends that are further apart do not meet. A root of round-off is less
SPLINE = 5  # a spline's degree. The joints of a cubic one would hold a solution to about five digits


def _ellipse(parser: Arithmetic, start: Token) -> Region:
    usage = "an ellipse takes its centre and its half-axes along x and y, as in ellipse((0, 0), 2, 1)."
    (centre, a), b = parser.centred(usage, 2, ("a",)), parser.size(usage, ("b",))
    if parser.sees(",") and parser.ahead(1).text != ")":
        parser.fail(f"{usage} For one that is turned, use curve(X, Y).")
    if min(a, b) <= 0:
        parser.fail("an ellipse's half-axes must be positive.", start)
    return parser.do(start, ellipse, centre, a, b)


def _curve(parser: Arithmetic, start: Token) -> Region:
    usage = "a curve takes two formulas in s, from 0 to 2π, as in curve(2*cos(s), sin(s))."
    outer = parser.scope
    if not any(token.text == "s" for token in parser.tokens[parser.index :]):
        parser.fail(usage, start)
    parser.scope = scope = Scope(("s",), "", {k: v for k, v in outer.parameters.items() if k != "s"})
    formulas = [parser.scalar()]
    while parser.sees(",") and parser.ahead(1).text != ")" and parser.advance():
        formulas.append(parser.scalar())
    parser.scope, outer.readings = outer, outer.readings | scope.readings
    if len(formulas) != 2 or any(has(each, Supplied) for each in formulas):
        parser.fail(usage, start)
    used = {leaf.name for each in formulas for leaf in leaves(each) if isinstance(leaf, Constant)}
    return parser.do(start, curve, tuple(formulas), tuple((k, scope.parameters[k]) for k in sorted(used)))


def _spline(parser: Arithmetic, start: Token) -> Region:
    return parser.do(start, spline, tuple(vertex.point for vertex in parser.vertices()))


SHAPES: dict[str, Callable[[Arithmetic, Token], Region]] = {
    "ellipse": _ellipse,
    "curve": _curve,
    "spline": _spline,
}


def inside(parser: Arithmetic) -> Expr:
    """The test inside(shape), for the first argument of where(...)."""
    start, outer, name = parser.advance(), parser.advance(), parser.advance()
    if name.text not in SHAPES or not {"x", "y"} <= set(parser.scope.coordinates):
        parser.fail(
            "inside takes one ellipse, curve or spline, in a domain with x and y. For a disk or a box, write "
            "inequalities, such as x^2 + y^2 < 1. Join tests with `and` and `or`.",
            start,
        )
    opening = parser.expect("(")
    edge, *others = SHAPES[name.text](parser, name).edges
    parser.close(opening)
    parser.close(outer)
    if others or not isinstance(edge, Curve):
        parser.fail("this curve has a corner, or is made of pieces. Give it one smooth formula.", start)
    return less(Outline.of(edge)(Coordinate("x"), Coordinate("y")), ZERO)


# The shapes are kept, since conditions repeat them, and a slider makes the problem again at every move.
@lru_cache(maxsize=limits.SHAPES)
def ellipse(centre: Point, a: float, b: float) -> Region:
    return enclosed(
        lambda s: centre + np.column_stack([a * np.cos(s), b * np.sin(s)]), [_panels(0, TURN)], _s
    )


@lru_cache(maxsize=limits.SHAPES)
def curve(formulas: tuple[Expr, ...], parameters: tuple[tuple[str, float], ...]) -> Region:
    scope = Scope(("s",), "", dict(parameters))

    def f(s: Array) -> Array:
        points = np.column_stack(scope.values(formulas, s[:, None]))
        if not (finite := np.isfinite(points).all(axis=1)).all():
            raise ProblemError(f"the curve has no finite point at {_s(s[finite.argmin()])}.")
        return points

    def positive(level: Expr, s: Array) -> Array:
        return scope.values((level,), s[:, None])[0] > 0

    s = np.linspace(0, TURN, 4097)
    switches = np.sort(
        [0, *(t for g in levels_of(formulas) for t in turning_points(partial(positive, g), s))]
    )
    inner = switches[1:][(np.diff(switches) > GAP) & (switches[1:] < TURN - GAP)]
    if len(inner) > limits.KNOTS:
        raise ProblemError(f"the curve has more corners than the limit of {limits.KNOTS}.")
    allowed, (first, last) = GAP * np.ptp(f(s), axis=0).max(), f(s[[0, -1]]).round(12) + 0.0
    if np.abs(np.diff(f(s[[0, -1]]), axis=0)).max() > allowed:
        raise ProblemError(
            f"the curve does not close: s = 0 gives ({first[0]:.10g}, {first[1]:.10g}), and s = 2π gives "
            f"({last[0]:.10g}, {last[1]:.10g}). Make both formulas repeat after 2π."
        )
    for at in inner[np.abs(f(inner + 4e-15) - f(inner - 4e-15)).max(axis=1) > 10 * allowed]:
        raise ProblemError(f"the curve does not close: it jumps at {_s(at)}. Make its pieces meet there.")
    return enclosed(f, [_panels(a, b) for a, b in pairwise([0, *inner, TURN])], _s)


@lru_cache(maxsize=limits.SHAPES)
def spline(vertices: tuple[Point, ...]) -> Region:
    """The periodic spline through the points. Its parameter grows by the root of each chord's length, which
    keeps it from looping where the points are uneven (E. T. Y. Lee, 1989).
    """
    if len(vertices) > limits.KNOTS:
        raise ProblemError(f"a spline has {limits.KNOTS} points at most. Use fewer, or a polygon.")
    points = distinct(np.array(vertices), "spline")
    points = np.vstack([points, points[0]])
    knots = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) ** 0.5)]
    through = make_interp_spline(knots, points - points[0], SPLINE, bc_type="periodic")

    def name(s: float) -> str:
        return f"point {np.abs(knots - s).argmin() % (len(points) - 1) + 1}"

    return enclosed(lambda s: points[0] + through(s), [knots], name)


def _panels(first: float, last: float) -> Array:
    """Panels to start from, of an eighth of a turn at most."""
    return np.linspace(first, last, 1 + int(np.ceil(8 * (last - first) / TURN)))


def _s(s: float) -> str:
    return f"s = {s:.4g}"
