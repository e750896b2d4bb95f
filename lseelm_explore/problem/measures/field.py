"""An expression of one function, as a function of position."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from sympy import Expr

from ...arrays import Array
from ..model import Model
from ..survey.boxes import Survey
from ..symbolic.form import Form
from ..symbolic.terms import Jet
from .parts import Part

JITTER = 1e-13  # of the domain's size: a step that changes a function's round-off, and not its value
CLOSEST = 1e-6  # of the same size: boxes shrink to this at a point source


class Function(Protocol):
    """A solution's function. Its `space.locate` gives each point's cell, or is None if it has no cells."""

    @property
    def space(self) -> Any: ...

    def jet(self, x: Array, terms: Any, cells: Array | None = None) -> Jet: ...


@dataclass(frozen=True, eq=False)
class Field:
    model: Model
    form: Form
    u: Function

    def at(self, x: Array, normals: Array | None = None, strict: bool = True) -> Array:
        """The values. On a joint, the data and the function are read from the same side.

        If it is `strict`, data that are not finite are refused.
        """
        form, sides, locate = self.form, self.model.sides, self.u.space.locate
        steps = sides.steps([form.expression], x)
        jets = self.u.jet(x, form.terms, locate(x + steps) if locate and form.terms else None)
        return sides.values((form.expression,), form.label if strict else None, x, jets, normals, steps)[0]

    def noise(self, x: Array, normals: Array | None) -> Array:
        """How much the function's round-off changes the values. In a small difference, that is much."""
        step, form = JITTER * (self.model.domain.bounds.mean(axis=1) - x), self.form
        first, second = (form.value(x, self.u.jet(x + k * step, form.terms), normals, False) for k in (0, 1))
        return np.nan_to_num(abs(first - second), posinf=0)

    def survey(self, part: Part, of_data: bool) -> Survey:
        """The expression's features on a part; and `of_data`, those that the problem gives the function."""
        model, data = self.model, list[Expr]()
        if of_data and self.form.terms:
            data = [*model.expressions, *(c.expression for c in model.conditions if part.patches)]
        data += [each.mark(model.scope, CLOSEST) for each in model.sources if self.form.terms]
        return Survey(model.domain, part.charts, model.scope, [self.form.expression, *part.edges, *data])
