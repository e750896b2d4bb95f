"""Write the paper's cases out as NumPy source, since SymPy would take seconds to load in a browser."""

import numpy as np
from sympy import Expr, Symbol

import lseelm_explore as lse
from lseelm_explore.cases import CASES
from lseelm_explore.problem.symbolic.symbols import unknowns_in

HEAD = '''\
"""The paper's cases. The book's build writes this file from their problem files."""

from numpy import arctan2 as atan2, cos, exp, pi, sin, sqrt, tanh

'''


def source() -> str:
    """A module in which CASES maps each name to a function. That takes the case's parameters."""
    functions = [_function(f"case_{i}", name) for i, name in enumerate(CASES)]
    entries = "".join(f"    {name!r}: case_{i},\n" for i, name in enumerate(CASES))
    return HEAD + "\n".join(functions) + f"\nCASES = {{\n{entries}}}\n"


def _function(function: str, name: str) -> str:
    problem = lse.case(name)
    model, (equation,) = problem.model, problem.model.equations
    place, (exact,) = ", ".join(problem.coordinates), model.exact_expressions
    numbers = {k: v for k, v in problem.parameters.items() if not isinstance(v, str)}
    orders = sorted({(0,) * len(problem.coordinates), *equation.orders})

    def formulas(by_order: dict[tuple[int, ...], Expr], arguments: str) -> str:
        lines = (f"{k}: lambda {arguments}: {_numpy(e)}," for k, e in by_order.items())
        return "{" + "".join(f"\n            {line}" for line in lines) + "\n        }"

    slopes = dict(zip(equation.orders, equation.slopes, strict=True))
    derivatives = {k: model.scope.fresh().differentiate(exact, k) for k in orders}
    faces = [
        patch.at(np.vstack([np.zeros(patch.dim), np.eye(patch.dim)]))[0].tolist()
        for patch in model.patches
        if patch.conditions
    ]
    fields = {
        "corners": model.domain.rings()[0][:-1].tolist(),
        "faces": faces,
        "times": tuple(model.domain.bounds[2:].ravel().tolist()) or None,
        "linear": model.linear,
        "residual": f"lambda u, {place}: {_numpy(equation.expression)}",
        "slopes": formulas(slopes, f"u, {place}"),
        "exact": formulas(derivatives, place),
    }
    arguments = ", ".join(f"{key}={value!r}" for key, value in numbers.items())
    body = "".join(f"        {key}={value},\n" for key, value in fields.items())
    return f"def {function}({arguments}):\n    return dict(\n{body}    )\n"


def _numpy(expression: Expr) -> str:
    """The expression as Python, in which u((2, 0)) stands for u_xx."""
    calls = {jet: Symbol(f"u({jet.order})") for jet in unknowns_in(expression)}
    return str(expression.xreplace(calls))
