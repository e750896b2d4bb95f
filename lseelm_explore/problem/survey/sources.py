"""Point sources in the plane: where they are, and the logarithm that each puts into the solution.

Close to a source only the equation's second derivatives matter, with their coefficients frozen there. Their
solution is a multiple of log ρ, where ρ is the distance in the coordinates that make them a Laplacian.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Add, Expr, Float, Symbol

from ... import limits
from ...arrays import Array
from ...errors import ProblemError
from ...geometry.domain import Domain
from ..symbolic.calculus import derivative
from ..symbolic.form import Form, finite_values
from ..symbolic.functions import ZERO, along, delta
from ..symbolic.scope import Scope
from ..symbolic.symbols import Coordinate, Derived, Supplied, Unknown, has, leaves, outermost, varies
from ..symbolic.typeset import as_text
from .boxes import TYPICAL

Loads = dict[tuple[Expr, Expr], Expr]  # for the arguments of two deltas, the factor before their product
GAUSSIAN = "Spread it into a narrow Gaussian, such as exp(-((x - a)^2 + (y - b)^2)/w^2)/(pi*w^2)."
MISUSED = (
    "delta stands only in the equation: as delta(x - a), for a load on a point or a line, or as "
    f"delta(x - a)*delta(y - b), for a point source in the plane. This is neither. {GAUSSIAN}"
)
_SECOND = (2, 0), (1, 1), (0, 2)
BESIDE = 1e-8  # of the domain's size: coefficients that differ over this step jump at the source


class PointSource(NamedTuple):
    """Each unknown is its weight times log |ζ|² and something bounded, where ζ = (x − point)·e.

    That rest is smooth at the source, unless the equation has `lower` terms, or is `uneven` about the source,
    or its leading part is `skewed` differently from place to place.
    """

    point: Array
    e: Array
    weights: Array
    lower: bool
    uneven: bool
    skewed: bool

    def mark(self, scope: Scope, closest: float) -> Expr:
        """An expression that is rough round the source, down to this share of the domain's size."""
        steps = [axis - Float(at) for axis, at in zip(scope.axes, self.point, strict=True)]
        parts = (
            Add(*(step * c for step, c in zip(steps, e, strict=True))) for e in (self.e.real, self.e.imag)
        )
        return 1 / (Add(*(part**2 for part in parts)) + Float(closest**2))


@lru_cache(maxsize=64)
def separated(equation: Expr) -> tuple[Expr, Loads]:
    """An equation without its products of two deltas, and those products."""
    nodes = dict.fromkeys(outermost(equation, lambda part: isinstance(part, delta | along)))
    names = {node: Symbol(f"node {i}") for i, node in enumerate(nodes)}
    spikes = {name: node for node, name in names.items() if isinstance(node, delta)}
    plain, off, loads = equation.xreplace(names), dict.fromkeys(spikes, ZERO), Loads()
    slopes = {name: derivative(plain, name) for name in spikes}
    for first, slope in slopes.items():
        for second in sorted(leaves(slope) & spikes.keys(), key=str):
            if second == first or leaves(factor := derivative(slope, second)) & {*names.values()}:
                raise ProblemError(MISUSED)
            if str(first) < str(second):
                loads[spikes[first].args[0], spikes[second].args[0]] = factor
    rest = Add(plain.xreplace(off), *(slope.xreplace(off) * name for name, slope in slopes.items()))
    return rest.xreplace({name: node for node, name in names.items()}) if loads else equation, loads


def sources_of(loads: Sequence[Loads], equations: Sequence[Form], domain: Domain) -> list[PointSource]:
    """The sources that the user's equations hold. `equations` are the real ones, without them."""
    scope = equations[0].scope
    strengths = defaultdict[tuple[float, ...], Array](lambda: np.zeros(len(equations)))
    if any(loads) and (len(scope.axes) != 2 or scope.time is not None):
        raise ProblemError(f"A point source needs a steady problem in two coordinates. {GAUSSIAN}")
    for pair in dict.fromkeys(pair for each in loads for pair in each):
        name = "*".join(as_text(delta(each)) for each in pair)
        slopes = [derivative(each, axis) for each in pair for axis in scope.axes]
        if any(map(varies, slopes)) or any(has(each, Unknown) for each in pair):
            raise ProblemError(MISUSED)
        matrix = np.reshape([scope.number(each) for each in slopes], (2, 2))
        if not abs(np.linalg.det(matrix)) > 1e-9 * abs(matrix[0] * matrix[1, ::-1]).sum():
            raise ProblemError(MISUSED)
        point = np.linalg.solve(matrix, [-scope.number(each) for each in pair]) + 0.0
        if not domain.surrounds(point[None], 1000)[0]:
            raise ProblemError(
                f"The source {name} does not lie inside the domain. Move it. If it is on a line of symmetry, "
                "solve on both sides of that line."
            )
        factors = tuple(scope.parts([each.get(pair, ZERO) for each in loads], "the equation"))
        if any(has(each, Unknown, Derived) for each in factors):
            raise ProblemError(
                f"The strength of {name} must be known, and cannot hold the unknown. {GAUSSIAN}"
            )
        values = finite_values(factors, scope, "the equation", point[None])
        strengths[tuple(point)] += np.ravel(values) / abs(np.linalg.det(matrix))
    if len(strengths) > limits.SOURCES:
        raise ProblemError(f"There are {len(strengths)} point sources, and the limit is {limits.SOURCES}.")
    return [_source(np.array(point), each, equations, domain) for point, each in strengths.items()]


def _source(point: Array, strengths: Array, equations: Sequence[Form], domain: Domain) -> PointSource:
    n, place = len(equations), equations[0].scope.describe(point)
    slopes = [
        (term, slope) for each in equations for term, slope in zip(each.terms, each.slopes, strict=True)
    ]
    steps = BESIDE * domain.sizes * np.array([[0, 0], [1, 0.8], [-1, -0.8], [0.8, -1], [-0.8, 1]])
    x = np.vstack(
        [point + steps, point + 1e5 * steps[1:] * domain.contains(point + 1e5 * steps[1:])[:, None]]
    )
    leading = np.zeros((len(x), n, n, 3))  # by point, equation, unknown and derivative
    for i, each in enumerate(equations):
        for term, c in each.partials(x, each.uniform(x, TYPICAL)).items():
            if term.order in _SECOND:
                leading[:, i, term.unknown, _SECOND.index(term.order)] = c
    leading /= np.prod(domain.sizes ** np.array(_SECOND), axis=1)
    # The logarithm may stand in several unknowns, if their second derivatives are all in one proportion.
    symbol = leading[0].reshape(-1, 3)[np.abs(leading[0]).max(axis=2).argmax()]
    (a, b, c) = symbol = symbol / (symbol[0] or 1)
    factors = leading @ symbol / (symbol @ symbol or 1)
    skews = np.abs(leading - factors[..., None] * symbol).sum(axis=3) > 1e-12 * np.abs(factors)
    unsuited = any(sum(k.order) > 2 or (any(k.order) and has(slope, Unknown)) for k, slope in slopes)
    if unsuited or a * c <= b**2 / 4 or skews[0].any() or not np.linalg.det(factors[0]):
        raise ProblemError(
            f"The point source at {place} needs an elliptic equation of second order, which is linear in the "
            f"derivatives. In a system, the second derivatives of each unknown must be alike. {GAUSSIAN}"
        )
    if (
        np.abs(leading[1:5] - leading[0]).sum(axis=3) > 1e-4 * np.abs(leading[0]).sum(axis=2).max(axis=0)
    ).any():
        raise ProblemError(
            f"The point source at {place} lies on a jump in a coefficient. Move it to one side."
        )
    matrix = np.array([[a, b / 2], [b / 2, c]])
    e = np.linalg.cholesky(np.linalg.inv(matrix)) @ [1, 1j]
    area = 4 * np.pi * np.sqrt(np.linalg.det(matrix)) * domain.sizes.prod()
    uneven = any(sum(k.order) == 1 or has(slope, Coordinate, Supplied) for k, slope in slopes)
    lower = any(sum(k.order) < 2 for k, _ in slopes)
    weights = -np.linalg.solve(factors[0], strengths) / area
    return PointSource(point, e / np.abs(e).max() / domain.sizes, weights, lower, uneven, bool(skews.any()))
