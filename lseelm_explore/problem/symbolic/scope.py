"""What the names of one problem stand for, and their values at given points."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from ...arrays import Array
from ...errors import ProblemError
from .calculus import derivative
from .complex import imaginary_name, split
from .evaluate import batches, evaluate
from .geometries import Metric, cartesian
from .symbols import (
    ComplexConstant,
    Constant,
    Coordinate,
    I,
    Imaginary,
    Infinite,
    Normal,
    Supplied,
    Unknown,
    has,
    leaves,
    plain,
)
from .terms import Order

Parameter = complex | str | Callable[..., Any]
Site = tuple[float | None, ...]  # u(0, t) is at the site (0.0, None)


class NotReal(ProblemError):
    """An expression is complex, and the unknowns are real."""


class Scope:
    """A complex parameter is held as two real ones. `unknowns` are the names that text may use."""

    def __init__(
        self,
        coordinates: Sequence[str],
        unknown: str | Sequence[str],
        parameters: Mapping[str, Parameter],
        metric: Metric | None = None,
        is_complex: bool = False,
    ) -> None:
        self.coordinates = tuple(coordinates)
        self.axes = tuple(map(Coordinate, coordinates))
        self.time = self.coordinates.index("t") if "t" in coordinates else None
        self.space = tuple(axis for axis in range(len(coordinates)) if axis != self.time)
        self.metric = metric or cartesian(coordinates)
        self.vectors = False  # whether laplace, grad or div has been read
        self.readings: dict[str, None] = {}  # how text that has two readings was taken
        self.unknowns = tuple(map(plain, filter(None, [unknown] if isinstance(unknown, str) else unknown)))
        self.unknown = self.unknowns[0] if self.unknowns else ""  # the one that messages take as an example
        self.parameters: dict[str, Any] = {plain(name): value for name, value in parameters.items()}
        for name, value in list(self.parameters.items()):
            if isinstance(value, complex):
                self.parameters |= {name: value.real, imaginary_name(name): value.imag}
        self.complex = is_complex  # whether the unknowns are
        self.endless: int | None = None  # the axis that is infinite
        self._moved: dict[str, tuple[str, Callable[[Array], Array]]] = {}
        self.exact: Sequence[Expr] = ()  # the known solution, where the text may use it
        self.expanded: dict[str, Any] = {}  # parameters given as text, once they are parsed
        self.differentiated: dict[tuple[Expr, int], None] = {}  # what went under a derivative, along what

    def defines(self, name: str) -> bool:
        return name in self.unknowns or name in self.coordinates or name in self.parameters

    def jet(self, name: str) -> Unknown:
        """The unknown of this name, not differentiated."""
        return Unknown.of((0,) * len(self.axes), unknown=self.unknowns.index(name))

    def fresh(self) -> "Scope":
        """The same names, with nothing read yet."""
        other = Scope(self.coordinates, self.unknowns, self.parameters, self.metric, self.complex)
        other.endless = self.endless
        return other

    def moved(self, leaf: Symbol, key: int, move: Callable[[Array], Array]) -> Supplied:
        """A Python function that is read at other points. The key tells one move from another."""
        self._moved[name := f"{leaf.name} {key}"] = leaf.name, move
        return Supplied(name)

    def leaf(self, name: str) -> Expr:
        """A parameter that is a number or a Python function."""
        both = imaginary_name(name) in self.parameters
        if callable(self.parameters[name]):
            return Supplied(name) + I * Supplied(imaginary_name(name)) if both else Supplied(name)
        return ComplexConstant(name) if both else Constant(name)

    def find_complex_functions(self, points: Array) -> None:
        """Give an imaginary part to each Python function that returns complex values at these points."""
        for name, value in list(self.parameters.items()):
            with suppress(ProblemError):  # its fault is reported where it is used
                if callable(value) and np.iscomplexobj(self._call(name, points)):
                    self.parameters[imaginary_name(name)] = value

    def split(self, expression: Expr) -> tuple[Expr, Expr]:
        """The real and imaginary parts of an expression as it was typed."""
        if has(expression, Infinite):
            raise ProblemError("inf can only name an end of the domain, as in u(inf) = 0 or `on x = inf`.")
        return split(expression, len(self.unknowns) * self.complex)

    def parts(self, expressions: Sequence[Expr], label: str) -> list[Expr]:
        """The real parts of some expressions, and then, if the unknowns are complex, the imaginary parts."""
        pairs = [self.split(each) for each in expressions]
        if not self.complex and any(pair[1] != 0 for pair in pairs):
            raise NotReal(f"In {label}: this is complex, and the problem is real. Take re(...) of it.")
        return [pair[part] for part in range(1 + self.complex) for pair in pairs]

    def along(self, expression: Expr, axis: int) -> Expr:
        """The total derivative along an axis."""
        self.differentiated[expression, axis] = None
        return derivative(expression, self.axes[axis], axis)

    def differentiate(self, expression: Expr, order: Order) -> Expr:
        for axis, count in enumerate(order):
            for _ in range(count):
                expression = self.along(expression, axis)
        return expression

    def number(self, expression: Expr) -> float:
        """The value of an expression of numeric parameters alone."""
        if (value := self.values((expression,), np.zeros((1, len(self.axes))))[0][0]).imag:
            raise ProblemError("this is complex, and must be a real number.")
        return float(value.real)

    def values(
        self,
        expressions: tuple[Expr, ...],
        points: Array,
        jets: Mapping[Any, Array] | None = None,
        normals: Array | None = None,
    ) -> list[Array]:
        """Each expression at the points, as a new array of shape (n,), finite or not.

        `jets` is keyed by terms, or by the symbols themselves where u is read at several sites.
        """
        known: dict[Symbol, Any] = {}
        for leaf in frozenset().union(*map(leaves, expressions)):
            if isinstance(leaf, Constant):
                known[leaf] = np.float64(self.parameters[leaf.name])
            elif isinstance(leaf, Imaginary):
                parts = (
                    (0, 1) if leaf == I else map(self.parameters.get, (leaf.name, imaginary_name(leaf.name)))
                )
                known[leaf] = np.complex128(*parts)  # type: ignore[call-overload]
            elif isinstance(leaf, Supplied):
                name, move = self._moved.get(leaf.name, (leaf.name, np.asarray))
                value = self._call(name, move(points))
                known[leaf] = value.imag if leaf.name.startswith("im(") else value.real
            elif isinstance(leaf, Coordinate):
                known[leaf] = points[:, self.coordinates.index(leaf.name)]
            elif isinstance(leaf, Normal) and normals is not None:
                known[leaf] = normals[:, self.coordinates.index(leaf.name)]
            elif jets is not None:
                known[leaf] = 1.0 * np.asarray(jets[leaf if leaf in jets else leaf.term])
        kind = complex if any(value.dtype.kind == "c" for value in known.values()) else float
        results = [np.empty(len(points), kind) for _ in expressions]
        for rows in batches(expressions, len(points)):
            here = {leaf: value[rows] if value.ndim else value for leaf, value in known.items()}
            for result, value in zip(results, evaluate(expressions, here), strict=True):
                result[rows] = value
        return results

    def describe(self, point: Array, digits: int = 6) -> str:
        return ", ".join(
            f"{name} = {value:.{digits}g}" for name, value in zip(self.coordinates, point, strict=True)
        )

    def _call(self, name: str, points: Array) -> Array:
        """Call a Python parameter: by name if its arguments are named as coordinates, else in their order."""
        function: Any = self.parameters[name]
        columns = dict(zip(self.coordinates, np.array(points.T), strict=True))
        try:
            slots = inspect.signature(function).parameters.values()
            wanted = [s.name for s in slots if s.name in columns or s.default is s.empty]
            by_name = all(s.kind != s.POSITIONAL_ONLY for s in slots) and set(wanted) <= set(columns)
        except (TypeError, ValueError):  # a built-in that has no signature
            by_name = False
        try:
            with np.errstate(all="ignore"):
                result = (
                    function(**{c: columns[c] for c in wanted}) if by_name else function(*columns.values())
                )
            kind = complex if np.iscomplexobj(result) else float
            return np.broadcast_to(np.asarray(result).astype(kind, casting="same_kind"), len(points))
        except Exception as error:
            role = "exact" if name.startswith("exact[") else f"parameter '{name}'"
            raise ProblemError(
                f"The function given as {role} must take arrays ({', '.join(columns)}) and "
                f"return one number for each point, but it failed with {type(error).__name__}: {error}"
            ) from error
