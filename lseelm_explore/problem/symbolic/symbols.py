"""The leaves of an expression. Each kind is its own class, so that no name of the user's can clash."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from sympy import Expr, Symbol

from .functions import column
from .terms import Order, Term


def plain(name: str) -> str:
    """One spelling for a name: u_{xx} is u_xx, and the micro sign is mu."""
    return unicodedata.normalize("NFKC", re.sub(r"[{}, ]", "", name))


class Leaf(Symbol):
    is_finite = True  # or SymPy, on raising a sum to a power, spends a while failing to prove it
    rank = "M"  # a product is printed in this order: parameters, pi, coordinates, and the unknown last

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 9 if cls is Unknown else 2, 0, cls.rank


class Coordinate(Leaf):
    """A coordinate of the domain."""

    rank = "X"


class Constant(Leaf):
    """A numeric parameter. It stays a symbol, so that a new value reuses the derivatives already taken."""


class Infinite(Constant):
    """An infinite end of the domain, +∞ or -∞. Its value is that end of the span."""


class Imaginary(Leaf):
    """A constant that is not real: the imaginary unit, or a parameter."""


class ComplexConstant(Imaginary):
    """A numeric parameter that is complex."""


I = Imaginary("I")  # noqa: E741


class Supplied(Leaf):
    """A parameter that is a Python function of the coordinates."""


class Derived(Leaf):
    """The f of an equation or the g of a condition, to be worked out from the exact solution."""


class Normal(Leaf):
    """The outward normal's component along the coordinate of this name."""


class Unknown(Leaf):
    """An unknown or one of its derivatives.

    `order` counts derivatives along the axes and `normal` those along the normal. `site` is 0 for the point
    at hand, or numbers a place written as in u(0, t).
    """

    @classmethod
    def of(cls, order: Order, normal: int = 0, site: int = 0, unknown: int = 0) -> "Unknown":
        return cls(",".join(map(str, (unknown, *order, normal, site))))

    def but(self, **changes: Any) -> "Unknown":
        """The same, with another order, normal, site or unknown."""
        own: dict[str, Any] = {
            "order": self.order,
            "normal": self.normal,
            "site": self.site,
            "unknown": self.term.unknown,
        }
        return Unknown.of(**own | changes)

    @property
    def order(self) -> Order:
        return tuple(map(int, self.name.split(",")[1:-2]))

    @property
    def term(self) -> Term:
        return Term(int(self.name.partition(",")[0]), self.order)

    @property
    def normal(self) -> int:
        return int(self.name.split(",")[-2])

    @property
    def site(self) -> int:
        return int(self.name.split(",")[-1])


@lru_cache(maxsize=20_000)
def leaves(expression: Expr) -> frozenset[Symbol]:
    """The symbols in an expression; unlike `free_symbols`, it visits a shared part once."""
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*map(leaves, expression.args))


def has(expression: Expr, *kinds: type) -> bool:
    return any(isinstance(leaf, kinds) for leaf in leaves(expression))


def varies(expression: Expr) -> bool:
    return has(expression, Coordinate, Supplied, Derived, Normal, Unknown)


def outermost(expression: Expr, wanted: Callable[[Expr], bool]) -> Iterator[Expr]:
    """The largest parts that pass a test."""
    if wanted(expression):
        yield expression
    else:
        for part in expression.args:
            yield from outermost(part, wanted)


def unknowns_in(expression: Expr) -> list[Unknown]:
    jets = [leaf for leaf in leaves(expression) if isinstance(leaf, Unknown)]
    return sorted(jets, key=lambda jet: (jet.site, sum(jet.order), jet.name))


@lru_cache(maxsize=20_000)
def extent(expression: Expr) -> tuple[int, int]:
    """The number of nodes in the written-out expression, and its depth."""
    if isinstance(expression, column):
        return 1, 1  # it is worked out once, not at each point
    parts = [extent(part) for part in expression.args]
    return 1 + sum(size for size, _ in parts), 1 + max((depth for _, depth in parts), default=0)
