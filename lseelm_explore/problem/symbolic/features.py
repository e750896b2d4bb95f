"""Where data can change quickly, read from their formulas.

Sums and products of smooth things are smooth, so whatever is narrow or steep comes from a function or a
power. Each of those changes on a known scale of its argument: tanh near 0, 1/g wherever g changes by a large
factor, `where` at one value. Data are smooth on a box if every such argument spans little of its scale there.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Expr, Symbol, pi

from ...arrays import Array, Mask
from .functions import NODES, TABLE_PARTS, Call, exp, log
from .intervals import Interval, size_of
from .symbols import Coordinate, Supplied, has, leaves, varies

# The size of argument past which each of these is constant or straight, or overflows, in floating point.
_SATURATES = {
    "exp": 745,
    "sinh": 745,
    "cosh": 745,
    "tanh": 20,
    "softplus": 40,
    "erf": 6,
    "erfc": 27,
    "atan": 1e16,
    "asinh": 1e16,
}
JUMPS = ("jump", "steps", "branch")  # the kinds that change at one value, over no width at all
# How much an argument may change across a smooth box: by about a turn in a wave, by so much of `_stretch` in
# a rise, and by so much in its logarithm beside a pole.
WAVE, RISE, POLE = 6, 1.5, 2.5


class Feature(NamedTuple):
    argument: Expr
    kind: str  # one of JUMPS, "rise", "wave", "pole" or "steep pole"
    reach: float = 0  # for a rise, the size of argument that it ends at
    guard: Expr | None = None  # a branch cut lies only where this is negative

    def rough(self, bounds: Interval) -> Mask:
        """Whether the function changes too much to be smooth, while its argument spans these bounds."""
        low, high = bounds
        if self.kind in ("jump", "branch"):
            return (low <= 0) & (high >= 0) & (low < high)
        if self.kind == "steps":
            return (np.ceil(low) <= high) & (low < high)
        if self.kind == "wave":
            return high - low > WAVE
        if self.kind == "rise":
            return _stretch(high, self.reach) - _stretch(low, self.reach) > RISE
        least, most = (np.log(np.maximum(size, 1e-300)) for size in size_of(bounds))
        if self.kind == "steep pole":  # it is made of exponentials, so its logarithm is their argument
            return (_stretch(most, 745) - _stretch(least, 745) > RISE) & ((low <= 0) | (least < 40))
        return most - least > POLE


def _stretch(argument: Array, reach: float) -> Array:
    """Even near 0 and logarithmic beyond, since a tail changes ever less as it falls."""
    return np.arcsinh(np.clip(argument, -reach, reach) / 2)


def features_of(expressions: Iterable[Expr]) -> list[Feature]:
    """The features of some expressions, inner ones before those that contain them."""
    return list(dict.fromkeys(feature for expression in expressions for feature in _within(expression)))


@lru_cache(maxsize=20_000)
def _within(expression: Expr) -> tuple[Feature, ...]:
    if not has(expression, Coordinate, Supplied):
        return ()
    own = (feature for feature in _own(expression) if has(feature.argument, Coordinate, Supplied))
    return tuple(dict.fromkeys([*features_of(expression.args), *own]))


@lru_cache(maxsize=20_000)
def switches(expression: Expr) -> tuple[Expr, ...]:
    """What changes sign where an expression may jump or have a kink, as the place or the unknown varies."""
    if not varies(expression):
        return ()
    jumps = (each for each in _own(expression) if each.kind in JUMPS)
    own = (NODES["sin"](pi * each.argument) if each.kind == "steps" else each.argument for each in jumps)
    return tuple(dict.fromkeys([*(level for part in expression.args for level in switches(part)), *own]))


def _own(node: Expr) -> Iterator[Feature]:
    name, parts = type(node).__name__, node.args
    if node.is_Pow:
        base, power = parts
        if not (power.is_Integer and power > 0):
            yield _pole(base)
        if not power.is_Number or abs(power) > 20:
            yield Feature(power * log(NODES["abs"](base)), "rise", 40)
    elif not isinstance(node, Call):
        return
    elif name in _SATURATES:
        yield Feature(parts[0], "rise", _SATURATES[name])
    elif name in ("less", "less_equal"):
        yield Feature(parts[0] - parts[1], "jump")
    elif name in ("abs", "delta", "floor"):
        yield Feature(parts[0], "steps" if name == "floor" else "jump")
    elif name == "atan2":
        yield from (_pole(parts[0] ** 2 + parts[1] ** 2), Feature(parts[0], "branch", guard=parts[1]))
    elif name in ("log", "asin", "acos", "atanh", "acosh"):
        yield _pole(parts[0] if name == "log" else 1 - parts[0] ** 2)
    elif name not in ("where", "both", "either", "integral", "nearness", "outline", *TABLE_PARTS):
        yield from (Feature(part, "wave") for part in parts)
        if name in ("tan", "bessely", "besselk", "gamma", "polygamma"):
            yield _pole(NODES["cos"](parts[0]) if name == "tan" else parts[-1])


def _pole(base: Expr) -> Feature:
    return Feature(base, "steep pole" if base.has(exp, NODES["cosh"], NODES["sinh"]) else "pole")


@lru_cache(maxsize=20_000)
def core(expression: Expr) -> Expr:
    """The innermost part through which alone an expression varies: x + y, for exp(-(x + y)^2)."""
    cores = {core(part) for part in expression.args if has(part, Coordinate, Supplied)}
    return cores.pop() if len(cores) == 1 else expression


def supplied_in(expressions: Iterable[Expr]) -> list[Symbol]:
    """The Python functions among some expressions. They have no formula to read."""
    found = {leaf for each in expressions for leaf in leaves(each) if isinstance(leaf, Supplied)}
    return sorted(found, key=str)
