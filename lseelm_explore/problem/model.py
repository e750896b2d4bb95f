"""The mathematics of a problem: what the solver works from."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from ..arrays import Array, Mask, mesh
from ..errors import ProblemError
from .conditions import Condition, Statement, read_conditions
from .fields import listed
from .infinite.extent import FAR, named_ends, read_domain, read_extent
from .infinite.span import Landmarks
from .infinite.tails import Tail, guarded, laid_out, tails_of, within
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
from .text.tokens import Source
from .walls import Walls, open_turn

Exact = str | Callable[..., Any] | Mapping[str, Any]


class Model:
    """A scalar problem is a system of one. `equation` is the first, for the parts that take no systems.

    `names` and `statements` are as the user gave them. All else is real: `unknowns` and `equations` hold the
    first part of each of those, then the second, and so on. A complex one has two parts, and each infinite
    end adds a twin of each. `given` are the conditions without those of the twins.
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
        self.domain, bounds, shown = read_extent(domain, parameters)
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
        read = partial(self._read, texts=listed(equation), conditions=conditions, answers=answers)
        if np.isinf(bounds).any():
            scope.endless = int(np.isinf(bounds).any(axis=1).argmax())
            scope.parameters |= named_ends(bounds, (-FAR, FAR))
        try:
            stated = read(scope.fresh())
        except NotReal:
            scope.complex = True
            stated = read(scope.fresh())
        if scope.endless is not None:  # the text is read again, now that the span is known
            spikes = [level for each in self._loads for pair in each for level in pair]
            span = Landmarks(self.scope, bounds, self.equations, stated).span(shown, spikes)
            scope.parameters |= named_ends(bounds, span)
            self.domain = read_domain(domain, parameters, span)
            stated = read(scope.fresh())
        self._lay_out(stated)
        self.tails: tuple[Tail, ...] = ()
        self._collect(listed(equation))
        self.cut = self  # the problem on the span alone, with the conditions of infinity at its ends
        if scope.endless is not None:
            self.cut = copy(self)
            self._fold(scope.endless, np.isinf(bounds[scope.endless]))
            self._collect(listed(equation))
        self.scope.readings |= {remark: None} if remark else {}
        for name in parameters:  # a fault in one that is not used yet is still a fault
            Parser(Source(name, "the parameters"), self.scope, normals=True).sum()

    def _read(
        self, scope: Scope, texts: Sequence[str], conditions: Sequence[str], answers: Mapping[str, Any]
    ) -> list[Condition]:
        """Read all the text in a scope, and return the conditions."""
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
        rests, self._loads = zip(
            *(separated(each.left - each.right) for each in self.statements), strict=True
        )
        residuals = scope.parts(
            [Statement(each, ZERO).residual(scope, known) for each in rests], "the equation"
        )
        residuals = residuals if scope.endless is None else list(map(guarded, residuals))
        self.equations = tuple(
            Form(each, scope, labels[i % len(texts)], i) for i, each in enumerate(residuals)
        )
        self.terms = tuple(dict.fromkeys(term for each in self.equations for term in each.terms))
        check_pairing(self.equations, self.unknowns)
        self.sides = Sides(scope, self.domain, residuals)
        stated = [c for text in conditions for c in read_conditions(text, self.sides, self.terms, known)]
        if angle := open_turn(scope, self.domain, stated):
            stated += read_conditions(f"periodic in {angle}", self.sides, self.terms, known)
        if any(condition.expression.has(delta) for condition in stated):
            raise ProblemError(MISUSED)
        scope.differentiated = _real(scope)
        return stated

    def _lay_out(self, stated: Sequence[Condition]) -> None:
        self.sources = sources_of(self._loads, self.equations, self.domain)
        self.walls = Walls(self.scope, self.domain, self.equations, stated)
        self.patches = lay_out(self.walls, stated)
        held = {condition for patch in self.patches for condition in patch.conditions}
        self.conditions = tuple(condition for condition in stated if condition in held)
        self.scope.readings |= {_holds_nowhere(c.text): None for c in stated if c not in held}
        self.given = self.conditions

    def _fold(self, axis: int, infinite: Mask) -> None:
        """Add the twins that stand for the unknowns beyond each infinite end, with their rows."""
        n, own = len(self.unknowns), self.equations
        self.tails = tails = tails_of(self.scope, self.domain.bounds[axis], infinite, self.patches, n)
        self.patches = laid_out(tails, self.patches, [self.order(j, axis) for j in range(n)], self.sides)
        self.conditions = tuple(dict.fromkeys(c for patch in self.patches for c in patch.conditions))
        self.unknowns += tuple(f"{u} beyond {tail.end:g}" for tail in tails for u in self.unknowns)
        self.equations += tuple(
            Form(tail.folded(each.expression), self.scope, each.label, tail.first + each.number)
            for tail in tails
            for each in own
        )
        self.sources = [s._replace(weights=np.pad(s.weights, (0, n * len(tails)))) for s in self.sources]
        self.exact_expressions = self._with_twins(self.exact_expressions)
        self.under_derivatives += tuple((t.folded(e), i) for t in tails for e, i in self.under_derivatives)
        self.scope.differentiated |= dict.fromkeys(self.under_derivatives)

    def _with_twins(self, known: Sequence[Expr]) -> tuple[Expr, ...]:
        return (*known, *(tail.twin(each, j) for tail in self.tails for j, each in enumerate(known)))

    def _collect(self, texts: Sequence[str]) -> None:
        """What follows from the equations and conditions, once all are known."""
        scope = self.scope
        self.equation, self.expressions = self.equations[0], [each.expression for each in self.equations]
        self.terms = tuple(dict.fromkeys(term for each in self.equations for term in each.terms))
        self.values = [value_term(len(self.coordinates), j) for j in range(len(self.unknowns))]
        self.linear = all(each.linear for each in self.equations) and all(c.linear for c in self.conditions)
        # Only where something may jump under a derivative do seams need more than plain derivatives to match.
        self.matching: Matching | None = None
        inner = [expression for expression, _ in self.under_derivatives]
        if any(each.has(delta) for each in self.expressions) or levels_of(inner):
            as_written = AsWritten(self.coordinates, self.names, scope.parameters, scope.metric, self.complex)
            statements = (_read_equation(text, "the equation", as_written, self._known) for text in texts)
            written = scope.parts([each.left - each.right for each in statements], "the equation")
            self.matching = Matching([*written, *(t.folded(e) for t in self.tails for e in written)], scope)

    @property
    def beyond(self) -> str:
        """A sentence on what pictures and errors span, if a coordinate is infinite."""
        if (axis := self.scope.endless) is None:
            return ""
        low, high = self.domain.bounds[axis]
        return (
            f"Pictures and grids span {low:g} ≤ {self.coordinates[axis]} ≤ {high:g}. The RMS error spans "
            "that, and the rest out to infinity, squeezed into as much again."
        )

    def contains(self, points: Array) -> Mask:
        """Whether each point is in the domain, of which `domain` is only the span if it is infinite."""
        return self.domain.contains(within(self.tails, points))

    def misses(self, points: Array, share: float) -> Mask:
        """Which points lie outside the domain by more than this share of its size."""
        domain, missed = self.domain, ~self.contains(points)
        margins, shaped = share * domain.sizes, np.isin(range(len(domain.sizes)), domain.shaped)
        inwards = (points.clip(*domain.bounds.T) - points).clip(-margins, margins)
        x = points + inwards * ~shaped  # along an interval the way in is known, and a shape takes trials
        for step in mesh([np.array([0, 1, -1] if each else [0]) for each in shaped]):
            if missed.any():
                missed[missed] = ~self.contains(x[missed] + step * margins)
        return missed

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
        scope.differentiated = _real(scope)
        return Form(real + I * imaginary, scope, f"the expression '{text[:80]}'")

    def function(self, texts: Sequence[str], label: str) -> JetOf:
        """An expression of the coordinates for each unknown, as a function that gives their derivatives."""
        scope = self.scope.fresh()
        parts = scope.parts([_read_function(text, scope, label) for text in texts], label)
        return self.jets_of(self._with_twins(parts), scope, label)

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


def read_point(text: str, model: Model) -> Array:
    """A point of the domain, from `x=0.6, y=0.2` or `0.6, 0.2`."""
    scope = model.scope.fresh()
    scope.parameters |= {"-∞": -FAR, "+∞": FAR}
    parser = Parser(Source(text, "the point"), scope)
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
    if not model.contains(point[None])[0]:
        parser.source.fail("it is outside the domain.")
    return np.where(np.abs(point) == FAR, np.copysign(np.inf, point), point)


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
