"""A neuron's activation function and its derivatives, from text."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from sympy import Expr

from ...arrays import Array
from ...errors import ProblemError
from ..symbolic.evaluate import evaluate
from ..symbolic.functions import FUNCTIONS
from ..symbolic.scope import Scope
from ..symbolic.symbols import Coordinate, leaves
from .expressions import Parser
from .tokens import Source

_NAMED = {
    "sine": "sin(z)",
    "cosine": "cos(z)",
    "gaussian": "exp(-z^2)",
    "logistic": "sigmoid(z)",
}
_Z = Coordinate("z")


def derivatives(text: str, order: int) -> list[Callable[[Array], Array]]:
    """σ, σ', ... up to the order, as vectorised functions. The text is an expression in z, or a bare name.

    >>> [float(f(np.zeros(1))[0]) for f in derivatives("gaussian", 2)]
    [1.0, -0.0, -2.0]
    """
    if not isinstance(text, str):
        raise ProblemError(f'activation must be text, such as "tanh" or "exp(-z^2)", not {text!r}.')
    return [partial(_apply, expression) for expression in _expressions(text, order)]


@lru_cache(maxsize=64)
def _expressions(text: str, order: int) -> list[Expr]:
    word, scope = text.strip().lower(), Scope(("z",), "", {})
    source = Source(
        _NAMED.get(word, f"{word}(z)" if word in FUNCTIONS else text), "the activation, a function of z"
    )
    found = [Parser(source, scope).whole()]
    if _Z not in leaves(found[0]):
        source.fail("it must depend on z, as in tanh(z).")
    if not np.isfinite(_apply(found[0], np.linspace(-5, 5, 41))).all():
        source.fail("it must be finite for every z.")
    for _ in range(order):
        found.append(scope.along(found[-1], 0))
    return found


def _apply(expression: Expr, z: Array) -> Array:
    z = np.asarray(z, float)
    (value,) = evaluate((expression,), {_Z: z})
    return value if np.shape(value) == z.shape and value is not z else np.full(z.shape, value, float)
