"""The mathematics of a problem: what the solver works from."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from sympy import Expr

from ..arrays import Array
from ..errors import AccuracyWarning, ProblemError
from .conditions import Statement, read_conditions
from .fronts import levels_of
from .geometry.domain import Domain
from .layout import lay_out
from .matching import POINT_SOURCE, AsWritten, Matching
from .symbolic.form import Form, finite_values
from .symbolic.functions import ZERO, delta
from .symbolic.geometries import COORDINATES
from .symbolic.scope import Parameter, Scope
from .symbolic.symbols import Unknown, has
from .symbolic.terms import Jet, JetOf, Term
from .text.expressions import Parser
from .text.shapes import ShapeParser
from .text.tokens import Source


class Model:
    def __init__(
        self,
        equation: str,
        domain: str,
        conditions: Sequence[str],
        unknown: str,
        parameters: Mapping[str, Parameter],
        exact: str | None,
        geometry: str | None = None,
    ) -> None:
        self.domain = read_domain(domain, parameters)
        self.coordinates = self.domain.coordinates
        self.scope = scope = Scope(self.coordinates, unknown, parameters, geometry)
        self.time = scope.time
        _check_names(scope)
        _check_ranges(scope, self.domain)
        self.exact_expression = known = (
            None if exact is None else _read_function(exact, scope, "the exact solution")
        )
        self.exact: Callable[[Array], Array] | None = None if exact is None else self._exact
        self.statement = _read_equation(equation, scope, known)
        self.under_derivatives = tuple(scope.differentiated)  # in the equation, each with its axis
        self.equation = Form(self.statement.residual(scope, known), scope, "the equation")
        if not self.equation.orders:
            raise ProblemError(
                f"The equation does not involve the unknown, '{unknown}'. If yours has another name, "
                "set `unknown`."
            )
        # Only where something may jump under a derivative do seams need more than plain derivatives to match.
        self.matching: Matching | None = None
        if self.equation.expression.has(delta) or levels_of(part for part, _ in self.under_derivatives):
            written = _read_equation(
                equation, AsWritten(self.coordinates, unknown, parameters, geometry), known
            )
            self.matching = Matching(written.left - written.right, scope)
        self.conditions = tuple(
            condition
            for text in conditions
            for condition in read_conditions(text, scope, self.domain, self.equation.orders, known)
        )
        if any(condition.expression.has(delta) for condition in self.conditions):
            raise ProblemError(POINT_SOURCE)
        self.patches = lay_out(scope, self.domain, self.conditions)
        for name in scope.parameters:  # a fault in one that is not used yet is still a fault
            Parser(Source(name, "the parameters"), scope).sum()

    def form(self, text: str) -> Form:
        """Any expression of the unknown, its derivatives, the coordinates and the parameters."""
        if not isinstance(text, str):
            raise ProblemError(f'An expression must be text, such as "u_x", not {type(text).__name__}.')
        scope = Scope(self.coordinates, self.scope.unknown, self.scope.parameters, self.scope.geometry)
        expression = Parser(Source(text, "the expression"), scope).whole()
        for reading in scope.readings:
            warnings.warn(reading, AccuracyWarning, stacklevel=3)
        if expression.has(delta):
            raise ProblemError(POINT_SOURCE)
        return Form(expression, scope, f"the expression '{text[:80]}'")

    def function(self, text: str, label: str) -> JetOf:
        """An expression of the coordinates and the parameters, as a function that gives its derivatives."""
        scope = Scope(self.coordinates, self.scope.unknown, self.scope.parameters, self.scope.geometry)
        expression = _read_function(text, scope, label)

        def jet(points: Array, terms: Iterable[Term], _: object) -> Jet:
            derivatives = {term: scope.differentiate(expression, term.order) for term in terms}
            values = finite_values(tuple(derivatives.values()), scope, label, points)
            return dict(zip(derivatives, values, strict=True))

        return jet

    def _exact(self, points: Array) -> Array:
        return finite_values((self.exact_expression,), self.scope, "the exact solution", points)[0]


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
    roles = [
        ("a coordinate", scope.coordinates),
        ("the unknown", [scope.unknown]),
        ("a parameter", scope.parameters),
    ]
    seen: dict[str, str] = {}
    for role, names in roles:
        for name in names:
            if seen.setdefault(name, role) != role:
                raise ProblemError(f"'{name}' is both {seen[name]} and {role}. Rename one of them.")


def _check_ranges(scope: Scope, domain: Domain) -> None:
    if scope.geometry in (None, "cartesian"):
        return
    radius, *angles = scope.space
    start = (
        f'With geometry = "{scope.geometry}" the coordinates are {COORDINATES[str(scope.geometry)]}, '
        f"in that order"
    )
    if domain.bounds[radius, 0] < 0:
        raise ProblemError(
            f"{start}. So {scope.coordinates[radius]} is the radius, and it cannot be negative."
        )
    if (
        scope.geometry == "spherical"
        and angles
        and abs(domain.bounds[angles[0]] - np.pi / 2).max() > np.pi / 2 + 1e-6
    ):
        raise ProblemError(f"{start}. So {scope.coordinates[angles[0]]} must lie between 0 and pi.")


def _read_function(text: str, scope: Scope, label: str) -> Expr:
    parser = Parser(Source(text, label), scope)
    if parser.sees(scope.unknown) and any(token.text == "=" for token in parser.tokens):
        parser.scalar()
        parser.expect("=")
    exact = parser.whole()
    if has(exact, Unknown):
        parser.source.fail(f"it must be an expression of the coordinates, without {scope.unknown}.")
    return exact


def _read_equation(text: str, scope: Scope, exact: Expr | None) -> Statement:
    parser = Parser(Source(text, "the equation"), scope, derived=None if exact is None else "f")
    left = parser.scalar()
    right = parser.scalar() if parser.take("=") else ZERO
    if parser.sees("=", "and") or (parser.sees(",") and "=" in text[parser.token.end :]):
        parser.fail("one equation in one unknown is supported. Conditions and the domain are given apart.")
    parser.finish()
    return Statement(left, right)
