"""The mathematics of a problem: what the solver works from."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from ..arrays import Array
from ..errors import ProblemError
from ..geometry.domain import Domain
from .conditions import Statement, read_conditions
from .fields import listed
from .layout import lay_out
from .matching import AsWritten, Matching
from .pairing import check_pairing
from .survey.fronts import levels_of
from .survey.sides import Sides
from .survey.sources import MISUSED, separated, sources_of
from .symbolic.complex import imaginary_name
from .symbolic.form import Form, linearised
from .symbolic.functions import ZERO, delta
from .symbolic.geometries import read_geometry
from .symbolic.rows import Rows
from .symbolic.scope import NotReal, Parameter, Scope
from .symbolic.symbols import I, Unknown, has, plain
from .symbolic.terms import Jet, JetOf, Term, value_term
from .text.expressions import Parser
from .text.shapes import ShapeParser
from .text.tokens import Source
from .walls import Walls, open_turn

Exact = str | Callable[..., Any] | Mapping[str, Any]


class Model:
    """A scalar problem is a system of one. `equation` is the first, for the parts that take no systems.

    `names` and `statements` are as the user gave them. All else is real: `unknowns` and `equations` hold the
    first part of each of those, then the second, and so on. A complex one has two parts.
    """

    def __init__(
        self,
        equation: str | Sequence[str],
        domain: str,
        conditions: Sequence[str],
        unknown: str | Sequence[str],
        parameters: Mapping[str, Parameter],
        exact: Exact | None,
        geometry: str | None,
    ) -> None:
        self.domain = read_domain(domain, parameters)
        self.coordinates = self.domain.coordinates
        self.geometry = geometry
        metric, remark = read_geometry(geometry, self.coordinates, self.domain.bounds)
        scope = Scope(self.coordinates, unknown, parameters, metric)
        self.time, self.names = scope.time, scope.unknowns
        _check_names(scope)
        given = list(exact.values()) if isinstance(exact, Mapping) else [exact] if exact else []
        answers = {f"exact[{name}]": each for name, each in zip(self.names, given, strict=False)}
        scope.parameters |= {name: _bound(f, parameters) for name, f in answers.items() if callable(f)}
        scope.find_complex_functions(self.domain.scatter(10))
        try:
            self._read(scope.fresh(), listed(equation), conditions, answers)
        except NotReal:
            scope.complex = True
            self._read(scope, listed(equation), conditions, answers)
        self.scope.readings |= {remark: None} if remark else {}
        for name in parameters:  # a fault in one that is not used yet is still a fault
            Parser(Source(name, "the parameters"), self.scope, normals=True).sum()
        self.scope.differentiated = _real(self.scope)

    def _read(
        self, scope: Scope, texts: Sequence[str], conditions: Sequence[str], answers: Mapping[str, Any]
    ) -> None:
        self.scope, self.complex = scope, scope.complex
        self.unknowns = (*self.names, *map(imaginary_name, self.names * self.complex))
        self._known = known = tuple(
            scope.leaf(name) if callable(each) else _read_function(each, scope, "the exact solution")
            for name, each in answers.items()
        )
        self.exact_expressions = tuple(scope.parts(known, "the exact solution"))
        self.exact: Callable[..., Array] | None = self._exact if known else None
        labels = [f"equation {i + 1}" if len(texts) > 1 else "the equation" for i in range(len(texts))]
        self.statements = tuple(
            _read_equation(*each, scope, known) for each in zip(texts, labels, strict=True)
        )
        self.under_derivatives = tuple(_real(scope))  # in the equations, each with its axis
        rests, loads = zip(*(separated(each.left - each.right) for each in self.statements), strict=True)
        residuals = scope.parts(
            [Statement(each, ZERO).residual(scope, known) for each in rests], "the equation"
        )
        self.equations = tuple(
            Form(each, scope, labels[i % len(texts)], i) for i, each in enumerate(residuals)
        )
        self.equation, self.expressions = self.equations[0], [each.expression for each in self.equations]
        self.terms = tuple(dict.fromkeys(term for each in self.equations for term in each.terms))
        self.values = [value_term(len(self.coordinates), j) for j in range(len(self.unknowns))]
        check_pairing(self.equations, self.unknowns)
        self.sources = sources_of(loads, self.equations, self.domain)
        # Only where something may jump under a derivative do seams need more than plain derivatives to match.
        self.matching: Matching | None = None
        inner = [expression for expression, _ in self.under_derivatives]
        if any(each.has(delta) for each in self.expressions) or levels_of(inner):
            as_written = AsWritten(self.coordinates, self.names, scope.parameters, scope.metric, self.complex)
            written = (_read_equation(*each, as_written, known) for each in zip(texts, labels, strict=True))
            self.matching = Matching(scope.parts([each.left - each.right for each in written], ""), scope)
        self.sides = Sides(scope, self.domain, self.expressions)
        stated = [c for text in conditions for c in read_conditions(text, self.sides, self.terms, known)]
        if angle := open_turn(scope, self.domain, stated):
            stated += read_conditions(f"periodic in {angle}", self.sides, self.terms, known)
        if any(condition.expression.has(delta) for condition in stated):
            raise ProblemError(MISUSED)
        self.walls = Walls(scope, self.domain, self.equations, stated)
        self.patches = lay_out(self.walls, stated)
        held = {condition for patch in self.patches for condition in patch.conditions}
        self.conditions = tuple(condition for condition in stated if condition in held)
        scope.readings |= {_holds_nowhere(c.text): None for c in stated if c not in held}
        self.linear = all(each.linear for each in self.equations) and all(c.linear for c in self.conditions)

    def whole(self, part: Callable[[int], Array], j: int) -> Array:
        """The values of one of the user's unknowns or equations, from a function that gives each part's."""
        return part(j) + 1j * part(j + len(self.names)) if self.complex else part(j)

    def joined(self, figures: ArrayLike) -> Array:
        """From the RMS of each part, that of the whole unknown which it belongs to."""
        parts = np.abs(np.reshape(figures, (-1, len(self.names))))
        return np.tile(np.hypot.reduce(parts), len(parts))

    def linearised(self, points: Array, u: JetOf, cells: Array | None = None) -> list[Rows]:
        """Each equation's rows at the points, to first order about a function."""
        return linearised(self.equations, points, u, cells)

    def order(self, unknown: int, *axes: int) -> int:
        """How often the equations differentiate an unknown along these axes, at most."""
        return max(sum(k.order[axis] for axis in axes) for k in self.terms if k.unknown == unknown)

    def form(self, text: str, normals: bool = False) -> Form:
        """Any expression of the unknowns, their derivatives, the coordinates and the parameters.

        How text with two readings was taken is noted in the form's `scope.readings`.
        """
        if not isinstance(text, str):
            raise ProblemError(f'An expression must be text, such as "u_x", not {type(text).__name__}.')
        scope = self.scope.fresh()
        scope.exact = self._known
        expression = Parser(Source(text, "the expression"), scope, normals=normals).whole()
        if expression.has(delta):
            raise ProblemError(MISUSED)
        real, imaginary = scope.split(Statement(expression, ZERO).residual(scope, ()))
        return Form(real + I * imaginary, scope, f"the expression '{text[:80]}'")

    def function(self, texts: Sequence[str], label: str) -> JetOf:
        """An expression of the coordinates for each unknown, as a function that gives their derivatives."""
        scope = self.scope.fresh()
        return self.jets_of(
            scope.parts([_read_function(text, scope, label) for text in texts], label), scope, label
        )

    def jets_of(self, expressions: Sequence[Expr], scope: Scope, label: str | None) -> JetOf:
        """The same for parsed expressions. With a label, values that are not finite are refused."""

        def jet(points: Array, terms: Iterable[Term], _: object) -> Jet:
            derivatives = {k: scope.differentiate(expressions[k.unknown], k.order) for k in terms}
            values = self.sides.values(tuple(derivatives.values()), label, points)
            return dict(zip(derivatives, values, strict=True))

        return jet

    def _exact(self, points: Array, unknown: int = 0) -> Array:
        return self.sides.values((self.exact_expressions[unknown],), "the exact solution", points)[0]


def _real(scope: Scope) -> dict[tuple[Expr, int], None]:
    """The parts of all that has gone under a derivative, each with its axis."""
    return {
        (part, axis): None for each, axis in scope.differentiated for part in scope.split(each) if part != 0
    }


def _bound(function: Callable[..., Any], parameters: Mapping[str, Parameter]) -> Callable[..., Any]:
    """An exact solution in Python, given the numeric parameters that it names among its arguments."""
    names = inspect.signature(function).parameters if inspect.isfunction(function) else ()
    numbers = {plain(name): v for name, v in parameters.items() if isinstance(v, int | float | complex)}
    return partial(function, **{name: value for name, value in numbers.items() if name in names})


def read_domain(text: str, parameters: Mapping[str, Parameter]) -> Domain:
    parser = ShapeParser(Source(text, "the domain"), Scope((), "", parameters), domain=True)
    shape = parser.union()
    parser.finish()
    return shape.domain()


def read_point(text: str, model: Model) -> Array:
    """A point of the domain, from `x=0.6, y=0.2` or `0.6, 0.2`."""
    parser = Parser(Source(text, "the point"), model.scope)
    names, values = list(model.coordinates), list[tuple[str | None, float]]()
    opening = parser.take("(") if parser.holds_comma() else None
    while not values or parser.take(","):
        name = parser.advance().text if parser.ahead(1).text == "=" else None
        parser.take("=")
        values.append((name, parser.constant()))
    if opening:
        parser.close(opening)
    parser.finish()
    given = {name or default: value for (name, value), default in zip(values, names, strict=False)}
    if len(values) != len(names) or set(given) != set(names):
        parser.source.fail(f"give each of {', '.join(names)} once.")
    point = np.array([given[name] for name in names])
    if not model.domain.contains(point[None])[0]:
        parser.source.fail("it is outside the domain.")
    return point


def _check_names(scope: Scope) -> None:
    seen = dict.fromkeys(scope.coordinates, "a coordinate")
    for role, names in (("the unknown", scope.unknowns), ("a parameter", scope.parameters)):
        for name in names:
            if seen.setdefault(name, role) != role:
                raise ProblemError(f"'{name}' is both {seen[name]} and {role}. Rename one of them.")


def _holds_nowhere(text: str) -> str:
    return (
        f"The condition '{text[:80]}' holds nowhere, because an axis, a pole and periodic ends are no part "
        "of the boundary. Remove it, or name the place that you mean."
    )


def _read_function(text: str, scope: Scope, label: str) -> Expr:
    parser = Parser(Source(text, label), scope)
    if parser.sees(*scope.unknowns) and any(token.text == "=" for token in parser.tokens):
        parser.scalar()
        parser.expect("=")
    exact = parser.whole()
    if has(exact, Unknown):
        parser.source.fail(
            f"it must be an expression of the coordinates, without {' or '.join(scope.unknowns)}."
        )
    return exact


def _read_equation(text: str, label: str, scope: Scope, exact: Sequence[Expr]) -> Statement:
    parser = Parser(Source(text, label), scope, derived="f" if exact else None)
    left = parser.scalar()
    right = parser.scalar() if parser.take("=") else ZERO
    if parser.sees("=", "and") or (parser.sees(",") and "=" in text[parser.token.end :]):
        parser.fail(
            "this holds more than one equation. For a system, give each equation apart, and list the "
            "unknowns. Conditions and the domain are given apart too."
        )
    parser.finish()
    return Statement(left, right)
