"""A condition at some points, as rows. Those of a nonlinear one depend on the function they are about."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sympy import Expr

from ..arrays import Array
from .conditions import Condition
from .model import Model
from .patches import Patch
from .symbolic.rows import Reading, Rows
from .symbolic.terms import JetOf


class Quadrature(NamedTuple):
    """Nodes that cover space once for each of some rows, at that row's time."""

    points: Array
    weights: Array
    rows: Array
    cells: Array | None


Rule = Callable[[Array, Expr], Quadrature]  # from the rows' points, and the integrand


class Applied:
    """`cells` are those that the points are in, and `locate` finds those of the far sites."""

    def __init__(
        self,
        condition: Condition,
        points: Array,
        normals: Array,
        rule: Rule | None = None,
        cells: Array | None = None,
        locate: Callable[[Array], Array] | None = None,
    ) -> None:
        self.condition, self._points, self._normals = condition, points, normals
        sites = condition.sites(points)
        if cells is not None and locate and sites[0] is not points:
            cells = np.where((sites[0] != points).any(axis=1), locate(sites[0]), cells)
        self._sites = {i: (x, cells if not i else locate(x) if locate else None) for i, x in sites.items()}
        self._rules = [rule(points, form.expression) for _, form in condition.integrals if rule]
        self._fixed = [self.linearised(None)] if condition.linear else None

    @property
    def sites(self) -> list[tuple[Array, Array]]:
        """The points that its rows read, and in which cells, if there are any."""
        pairs = [*self._sites.values(), *((each.points, each.cells) for each in self._rules)]
        return [(x, cells) for x, cells in pairs if cells is not None]

    def __call__(self, u: JetOf | None) -> list[Rows]:
        """The rows about a function; or, given none, about a typical state."""
        return self._fixed or [self.linearised(u)]

    def linearised(self, u: JetOf | None) -> Rows:
        """The rows, worked out afresh."""
        condition, terms = self.condition, list(dict.fromkeys(jet.term for jet in self.condition.jets))
        about = {i: u(x, terms, cells) for i, (x, cells) in self._sites.items()} if u else None
        rows = condition.rows(self._points, self._normals, about)
        pairs = zip(rows.readings, self._sites.values(), strict=True)
        readings, data = [Reading(x, each.operator, cells) for each, (x, cells) in pairs], rows.data
        factors = condition.factors(self._points, self._normals) if self._rules else ()
        for factor, (_, form), rule in zip(factors, condition.integrals, self._rules, strict=False):
            x, weights = rule.points, factor[rule.rows] * rule.weights
            inner = form.linearised(
                x, u(x, form.terms, rule.cells) if u else form.uniform(x, not form.linear)
            )
            operator = {term: weights * c for term, c in inner.readings[0].operator.items()}
            readings.append(Reading(x, operator, rule.cells, rule.rows))
            data = data + np.bincount(rule.rows, weights * inner.data, len(data))
        return replace(rows, readings=tuple(readings), data=data)


def probed(model: Model, condition: Condition, patch: Patch, u: JetOf | None = None, count: int = 5) -> Rows:
    """A condition's rows at a few points of a patch, with integrals that are good for sizes and signs."""

    def rough_rule(points: Array, _: Expr) -> Quadrature:
        """The domain's own rule, squashed onto each time."""
        x, weights = model.domain.quadrature(0 if len(model.coordinates) > 1 else 3)
        rows = np.repeat(np.arange(len(points)), len(x))
        x, weights = np.tile(x, (len(points), 1)), np.tile(weights, len(points))
        if model.time is not None:
            x[:, model.time], weights = points[rows, model.time], weights / model.domain.sizes[model.time]
        return Quadrature(x, weights * model.scope.values((model.scope.metric.volume,), x)[0], rows, None)

    return Applied(condition, *patch.probe(count), rough_rule)(u)[0]
