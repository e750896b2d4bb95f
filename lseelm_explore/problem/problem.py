"""A problem as the user states it: a few pieces of text, checked when it is made."""

import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, Protocol

from ..errors import ProblemError
from . import limits
from .model import Model
from .names import closest
from .scope import Parameter
from .tokens import NAME

FIELDS = ("title", "equation", "domain", "conditions", "unknown", "parameters", "exact")
DEFAULTS: dict[str, Any] = {"title": "", "conditions": (), "unknown": "u", "parameters": {}, "exact": None}


class _Settings(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


class Problem:
    """One differential equation in one unknown, with its domain and conditions.

    Parameters
    ----------
    equation
        Such as ``"u_t = k*u_xx"``.
    domain
        Such as ``"box(x=(0, 1), t=(0, 2))"``. It names the coordinates; ``t`` is time.
    conditions
        Such as ``["u = 0 on boundary", "u(x, 0) = sin(pi*x)"]``.
    unknown
        The unknown's name.
    parameters
        Numbers, expressions as text, or vectorised Python functions of the coordinates.
    exact
        A known solution, to measure errors against. An ``f`` in the equation or a ``g`` in a condition
        that nothing else defines is worked out from it.
    title
        A name to show.

    Raises
    ------
    ProblemError
        If the text cannot be read, or does not make a problem.

    Examples
    --------
    >>> rod = Problem("u_t = u_xx", "0 < x < 1, 0 < t < 2", ["u = 0 on boundary", "u(x, 0) = sin(pi*x)"])
    >>> rod.coordinates
    ('x', 't')
    """

    equation: str
    domain: str
    conditions: tuple[str, ...]
    unknown: str
    parameters: Mapping[str, Parameter]
    exact: str | None
    title: str
    model: Model

    def __init__(
        self,
        equation: str,
        domain: str,
        conditions: Iterable[str] = (),
        unknown: str = "u",
        parameters: Mapping[str, Parameter] | None = None,
        exact: str | None = None,
        title: str = "",
    ) -> None:
        vars(self).update(
            equation=_text("equation", equation),
            domain=_text("domain", domain),
            conditions=_conditions(conditions),
            unknown=_name("unknown", unknown),
            parameters=MappingProxyType(_parameters({} if parameters is None else parameters)),
            exact=None if exact is None or exact == "" else _text("exact", exact),
            title=title and _text("title", title),
        )
        vars(self)["model"] = Model(
            self.equation, self.domain, self.conditions, self.unknown, self.parameters, self.exact
        )

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The coordinates' names, in the domain's order."""
        return self.model.coordinates

    def replace(self, **fields: Any) -> "Problem":
        """A copy with some fields changed. ``parameters`` replaces the whole mapping."""
        for name in fields.keys() - set(FIELDS):
            raise ProblemError(f"A problem has no field '{name}'.{closest(name, FIELDS)}")
        return Problem(**self._fields() | fields)

    def save(self, path: str | os.PathLike[str], settings: _Settings | None = None) -> None:
        """Write one self-contained TOML file, with the settings if they are given."""
        from .files import write

        write(path, self, None if settings is None else settings.to_dict())

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Problem":
        """Read a problem file. Its settings, if it has any, are not used."""
        from .files import read

        return read(path)[0]

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIELDS} | {"parameters": dict(self.parameters)}

    def _stated(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as plain data."""
        fields = {name: value for name, value in self._fields().items() if value != DEFAULTS.get(name)}
        return {name: list(value) if name == "conditions" else value for name, value in fields.items()}

    def _key(self) -> tuple[Any, ...]:
        values = {name: id(value) if callable(value) else value for name, value in self.parameters.items()}
        return tuple((self._fields() | {"parameters": frozenset(values.items())}).values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Problem cannot be changed. Use problem.replace({name}=...).")

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._fields(),)

    def __repr__(self) -> str:
        lines = [f"    {name}={_code(value)},\n" for name, value in self._stated().items()]
        return f"Problem(\n{''.join(lines)})"


def _restore(fields: dict[str, Any]) -> Problem:
    return Problem(**fields)


def _code(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_code(name)}: {_code(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        items = [_code(item) for item in value]
        if sum(map(len, items)) < 80:
            return f"[{', '.join(items)}]"
        return "[\n" + "".join(f"        {item},\n" for item in items) + "    ]"
    if callable(value):
        name = getattr(value, "__name__", "")
        return name if name.isidentifier() else "..."
    code = repr(value)
    return f'"{code[1:-1]}"' if isinstance(value, str) and '"' not in value else code


def _text(field: str, value: object) -> str:
    if not isinstance(value, str):
        raise ProblemError(f"{field} must be text, not {type(value).__name__}.")
    if not value.strip():
        raise ProblemError(f"{field} is empty.")
    return value


def _name(field: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > 50 or not re.fullmatch(NAME, value):
        raise ProblemError(
            f"{field} must be one name: a letter, then up to 49 letters, digits or underscores; not "
            f"{repr(value)[:60]}."
            + (" One equation in one unknown is supported." if field == "unknown" else "")
        )
    return value


def _conditions(conditions: object) -> tuple[str, ...]:
    if isinstance(conditions, str):
        conditions = [line for line in conditions.splitlines() if line.strip()]
    if not isinstance(conditions, Iterable) or isinstance(conditions, Mapping):
        raise ProblemError('conditions must be a list of texts, such as ["u = 0 on boundary"].')
    texts = tuple(_text("A condition", text) for text in conditions)
    if len(texts) > limits.CONDITIONS:
        raise ProblemError(f"There are {len(texts)} conditions, and the limit is {limits.CONDITIONS}.")
    return texts


def _parameters(parameters: object) -> dict[str, Parameter]:
    if not isinstance(parameters, Mapping):
        raise ProblemError('parameters must map names to values, as in {"k": 52}.')
    if len(parameters) > limits.PARAMETERS:
        raise ProblemError(f"There are {len(parameters)} parameters, and the limit is {limits.PARAMETERS}.")
    return {_name("A parameter's name", name): _parameter(name, value) for name, value in parameters.items()}


def _parameter(name: str, value: object) -> Parameter:
    if isinstance(value, str):
        return _text(f"The parameter '{name}'", value)
    if callable(value):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ProblemError(
            f"The parameter '{name}' must be a real number, text or a function, not {type(value).__name__}."
        )
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**53:
        return int(value)
    if not -1.7e308 < value < 1.7e308 or math.isnan(value):  # type: ignore[operator]
        raise ProblemError(f"The parameter '{name}' must be finite, not NaN or infinite.")
    return float(value)
