"""A problem in time, as time steps see it: a first state, and a problem in space at each later moment."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from sympy import Expr, Float

from ..arrays import Array
from .conditions import Condition, Statement
from .evolution import evolution
from .layout import lay_out
from .model import Model
from .survey.boxes import TYPICAL
from .survey.fronts import levels_of
from .survey.sides import Sides
from .symbolic.calculus import substitute
from .symbolic.form import Form
from .symbolic.functions import ZERO, integral
from .symbolic.scope import Scope
from .symbolic.symbols import Coordinate, Supplied, leaves, unknowns_in
from .symbolic.terms import Term
from .text.places import Clause
from .walls import Walls


class Course:
    """A run along t, from `start` to `end`. `orders` says how often each unknown is differentiated in t."""

    def __init__(self, model: Model, axis: int, start: float, end: float) -> None:
        self.model, self.axis, self.start, self.end = model, axis, start, end
        self.orders = [model.order(j, axis) for j in range(len(model.unknowns))]
        held = [patch for patch in model.patches if patch.conditions]
        ends = (patch.at(np.outer([0, 1], np.ones(patch.dim)))[0][:, axis] for patch in held)
        self._lasting = [(patch, float(min(t)), float(max(t))) for patch, t in zip(held, ends, strict=True)]
        self.first = {c: None for patch, a, b in self._lasting if a == b for c in patch.conditions}
        # The times at which a condition begins or ends.
        self.changes = sorted({start, end, *(time for _, a, b in self._lasting for time in (a, b))})
        self._instants: dict[int, Instant] = {}

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def obstacle(self) -> str:
        """What keeps the problem from being stepped; empty if nothing does."""
        if self.model.beyond or self.model.sources:
            return "its domain is infinite, or it has a point source"
        given = {
            condition.jets[0].term for condition in self.first if condition.plain and len(condition.jets) == 1
        }
        needed = {self.lifted_term(Term(j, (0,) * len(self.model.scope.space)), k) for j, k in self.state}
        if not needed <= given or len(given) > len(needed) + self.orders.count(0):
            return "each unknown, and its lower derivatives in t, must be given outright at the first time"
        later = self.conditions_within(self.start, self.end)
        if any(jet.order[self.axis] > self.orders[jet.term.unknown] for each in later for jet in each.jets):
            return "a condition has a higher derivative in t than the equations have"
        levels = (level for each in later for clause in each.place for level in clause.positive)
        if any(
            self.is_timed(level) and len(leaves(level) & {*self.model.scope.axes}) > 1 for level in levels
        ):
            return "the place of a condition moves"
        return ""

    @property
    def state(self) -> list[tuple[int, int]]:
        """The unknowns and their derivatives in time, from which the future follows."""
        return [(j, k) for j, order in enumerate(self.orders) for k in range(order)]

    def conditions_within(self, first: float, last: float) -> list[Condition]:
        """Those that hold on the walls, for some of the time between these two."""
        low, high = sorted((first, last))
        held = {c for patch, a, b in self._lasting if max(a, low) < min(b, high) for c in patch.conditions}
        return [condition for condition in self.model.conditions if condition in held]

    def at(self, time: float) -> "Instant":
        """The problem in space, for the stretch between changes of conditions that holds this time."""
        i = int(np.clip(np.searchsorted(self.changes, time), 1, len(self.changes) - 1))
        if i not in self._instants:
            self._instants[i] = Instant(self, *self.changes[i - 1 : i + 1])
        return self._instants[i]

    def first_state(self, x: Array, unknown: int, order: int) -> Array:
        """An unknown's derivative of this order in time, at the first time and these points of space."""
        model, x, values = self.model, self.lifted(x, self.start), np.zeros(len(x))
        for condition in self.first:
            if (condition.jets[0].term.unknown, condition.jets[0].order[self.axis]) == (unknown, order):
                clauses = (each for each in condition.place if each.covers(model.scope, model.domain, x))
                here = np.any([clause.admits(model.scope, x) for clause in clauses], axis=0)
                values[here] = condition.data_derivative(x[here], (0,) * x.shape[1])
        return values

    def breaks_at(self, time: float) -> bool:
        """Whether the data may jump at this time, so that the solution need not go on smoothly."""
        model, step = self.model, 1e3 * self.model.domain.slack[self.axis]
        levels = tuple(levels_of([*model.expressions, *(each.expression for each in model.conditions)]))
        x = np.delete(model.domain.scatter(50), self.axis, axis=1)
        before, after = (model.scope.values(levels, self.lifted(x, time + k * step)) for k in (-1, 1))
        return time in self.changes or bool((np.multiply(before, after) < 0).any())

    def is_timed(self, *expressions: Expr) -> bool:
        """Whether any of these expressions may change with the time itself."""
        clock = self.model.scope.axes[self.axis]
        return any(
            leaf == clock or isinstance(leaf, Supplied) for each in expressions for leaf in leaves(each)
        )

    def lifted(self, x: Array, time: float | Array) -> Array:
        """Points of space, at a time."""
        return np.insert(x, self.axis, time, axis=1)

    def lifted_term(self, term: Term, order: int = 0) -> Term:
        return Term(term.unknown, (*term.order[: self.axis], order, *term.order[self.axis :]))

    def dropped(self, values: tuple) -> tuple:  # type: ignore[type-arg]
        """An entry for each coordinate, less that of the time."""
        return values[: self.axis] + values[self.axis + 1 :]

    def dropped_term(self, term: Term) -> Term:
        return Term(term.unknown, self.dropped(term.order))


@lru_cache(maxsize=8)
def course_of(model: Model) -> Course | None:
    """The run of an initial-value problem in t and some coordinates of space."""
    found = evolution(model)
    return Course(model, *found) if found and found[0] == model.time and model.scope.space else None


class Instant(Model):
    """The problem that one long implicit Euler step poses in space, midway between two times.

    It is never solved. It has the walls, corners and fronts of every step there, so cells, neurons and points
    are made for it as for any other problem. `origins` gives the condition that each of its own comes from.
    """

    def __init__(self, course: Course, first: float, last: float) -> None:
        whole, axis = course.model, course.axis
        vars(self).update(vars(whole))
        self.course, self.moment, self.time, self.matching = course, (first + last) / 2, None, None
        self.domain = whole.domain.without(axis)
        self.coordinates, metric = self.domain.coordinates, whole.scope.metric
        parameters = {
            name: partial(self._sampled, name) if callable(value) else value
            for name, value in whole.scope.parameters.items()
        }
        roles = {role: i - (i > axis) for role, i in metric.roles.items()}
        self.scope = scope = Scope(self.coordinates, self.names, parameters, metric._replace(roles=roles))
        scope.complex = whole.complex
        self.equations = tuple(
            Form(self.in_space(each.expression), scope, each.label, each.number) for each in whole.equations
        )
        self.equation, self.expressions = self.equations[0], [each.expression for each in self.equations]
        if course.start in (first, last):  # cells should follow the first state's fronts too
            self.expressions += [self.in_space(each.expression, course.start) for each in course.first]
        self.terms = tuple(dict.fromkeys(map(course.dropped_term, whole.terms)))
        self.values = list(map(course.dropped_term, whole.values))
        self.under_derivatives = tuple(
            (self.in_space(inner), i - (i > axis)) for inner, i in whole.under_derivatives if i != axis
        )
        self.sides = Sides(scope, self.domain, self.expressions)
        self.origins = {self._condition(each): each for each in course.conditions_within(first, last)}
        self.conditions = tuple(self.origins)
        self.walls = Walls(scope, self.domain, self.equations, self.conditions)
        self.patches = lay_out(self.walls, self.conditions)

    def in_space(self, expression: Expr, time: float | None = None) -> Expr:
        """The expression at one time, with each derivative in time as a factor."""
        course, rate = self.course, Float(TYPICAL / self.course.length)
        values: dict[Coordinate, Expr] = {
            jet: rate ** jet.order[course.axis] * jet.but(order=course.dropped(jet.order))
            for jet in unknowns_in(expression)
        }
        values[course.model.scope.axes[course.axis]] = Float(self.moment if time is None else time)
        return substitute(expression, values)

    def _condition(self, condition: Condition) -> Condition:
        integrals = (factor * integral(form.expression) for factor, form in condition.integrals)
        residual = self.in_space(sum(integrals, condition.expression))
        statement = Statement(residual, ZERO, list(map(self.course.dropped, condition.statement.sites)))
        return Condition(condition.text, statement, tuple(self._clauses(condition)), self.sides, residual)

    def _clauses(self, condition: Condition) -> Iterator[Clause]:
        """The parts of a condition's place that lie on the walls at this moment."""
        course, axis = self.course, self.course.axis
        for clause in condition.place:
            timed = [level for level in clause.positive if course.is_timed(level)]
            over = any(self.scope.number(self.in_space(level)) < 0 for level in timed)
            if not (over or axis in dict(clause.fixed) or course.is_timed(*clause.zero)):
                fixed = tuple((i - (i > axis), value) for i, value in clause.fixed)
                yield replace(
                    clause, fixed=fixed, positive=tuple(p for p in clause.positive if p not in timed)
                )

    def _sampled(self, name: str, *columns: Array) -> Array:
        x = self.course.lifted(np.column_stack(columns), self.moment)
        return self.course.model.scope.values((Supplied(name),), x)[0]
