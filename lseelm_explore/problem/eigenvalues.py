"""Whether a problem is an eigenproblem in one of its parameters."""

from functools import lru_cache

import numpy as np
from sympy import Expr, Symbol

from .evolution import evolution
from .model import Model
from .symbolic.calculus import substitute
from .symbolic.complex import conjugate, imaginary, real
from .symbolic.form import is_linear
from .symbolic.functions import ZERO, delta
from .symbolic.symbols import Constant, Unknown, has, leaves, unknowns_in


def _parts(model: Model) -> list[tuple[str, Expr]]:
    """Every expression that the problem holds, with what to call it."""
    parts = [("the equation", each) for each in model.expressions]
    for c in model.conditions:
        pieces = [c.expression, *(factor * form.expression for factor, form in c.integrals)]
        parts += [(f"the condition '{c.text[:80]}'", each) for each in pieces]
    return parts


def with_data(model: Model) -> str:
    """The first equation or condition that zero does not satisfy; nothing if the problem is homogeneous."""
    if any(each.weights.any() for each in model.sources):
        return "the equation"
    for label, expression in _parts(model):
        rest = substitute(expression, dict.fromkeys(unknowns_in(expression), ZERO))
        # Parameters that are 0 switch a term off.
        off = {
            s: ZERO for s in leaves(rest) if isinstance(s, Constant) and not model.scope.parameters[s.name]
        }
        with np.errstate(all="ignore"):
            rest = substitute(rest, off)
        if rest != 0 and (leaves(rest) or rest.has(delta) or model.scope.number(rest) != 0):
            return label
    return ""


def is_analytic(model: Model) -> bool:
    """Whether no statement takes a part of an unknown. If one does, i times a mode is no mode."""
    statements = [*model.statements, *(condition.statement for condition in model.conditions)]
    taken = (node for s in statements for node in (s.left - s.right).atoms(real, imaginary, conjugate))
    return not any(has(node, Unknown) for node in taken)


def holds(model: Model, name: str) -> bool:
    return any(Constant(name) in leaves(expression) for _, expression in _parts(model))


def is_linear_in(model: Model, name: str) -> bool:
    def swapped(expression: Expr) -> Expr:  # the parameter takes the unknown's place
        plain = {jet: Symbol(jet.name) for jet in unknowns_in(expression)}
        return expression.xreplace(plain | {Constant(name): Unknown.of((0,) * len(model.coordinates))})

    return all(is_linear(swapped(expression)) for _, expression in _parts(model))


def candidates(model: Model) -> list[str]:
    """The parameters that could be an eigenvalue, the likeliest first."""
    if not (model.linear and model.scope.parameters) or with_data(model) or evolution(model):
        return []
    names = [name for name in filter(str.isidentifier, model.scope.parameters) if holds(model, name)]
    names = [name for name in names if is_linear_in(model, name)]
    return sorted(
        names, key=lambda name: (not name.startswith(("lam", "λ")), model.scope.parameters[name] != 0)
    )


@lru_cache(maxsize=8)
def eigen_note(model: Model) -> str:
    if not (names := candidates(model)):
        return ""
    return (
        "This problem has no source and no data, so zero solves it. For the values of a parameter at which "
        f'there are other solutions, use lse.eigen(problem, "{names[0]}") or the Modes tab.'
    )
