"""Checks on the types and sizes of a Problem's fields, before any of their text is read."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from .. import limits
from ..errors import ProblemError
from .symbolic.geometries import LAYOUTS
from .symbolic.scope import Parameter
from .text.tokens import NAME

FIELDS = ("title", "equation", "domain", "conditions", "unknown", "parameters", "exact", "geometry")
DEFAULTS: dict[str, Any] = {
    "title": "",
    "conditions": (),
    "unknown": "u",
    "parameters": {},
    "exact": None,
    "geometry": None,
}
# A problem file holds a complex number as text in this form.
_SAVED_COMPLEX = re.compile(r"\((?=.*[.e].*[.e])-?\d+(\.\d+)?(e[-+]\d+)?[-+]\d+(\.\d+)?(e[-+]\d+)?j\)")
_INSTEAD_OF_A_LIST = {
    "domain": ' Write it as "box(x=(0, 1), y=(0, 2))" or "polygon((0, 0), (1, 0), (0, 1))".'
}


def checked_fields(**fields: Any) -> dict[str, Any]:
    """The fields in the immutable forms that a Problem keeps."""
    title, parameters, exact = fields["title"], fields["parameters"], fields["exact"]
    unknowns = _unknowns(fields["unknown"])
    return {
        "title": "" if _blank(title) else _text("title", title),
        "equation": _alone(_equations(fields["equation"], unknowns)),
        "domain": _text("domain", fields["domain"]),
        "conditions": _conditions(fields["conditions"]),
        "unknown": _alone(unknowns),
        "parameters": MappingProxyType(_parameters({} if parameters is None else parameters)),
        "exact": None if _blank(exact) else _exact(exact, unknowns),
        "geometry": _geometry(fields["geometry"]),
    }


def listed(field: str | Sequence[str]) -> tuple[str, ...]:
    """The equations or the unknowns, which a scalar problem holds as plain text."""
    return (field,) if isinstance(field, str) else tuple(field)


def spelt(value: Parameter) -> Parameter:
    """A parameter's value as a problem file holds it."""
    return f"({value.real!r}{value.imag:+}j)" if isinstance(value, complex) else value


def _alone(texts: tuple[str, ...]) -> str | tuple[str, ...]:
    return texts[0] if len(texts) == 1 else texts


def _unknowns(value: object) -> tuple[str, ...]:
    if isinstance(value, str) and "," in value:
        value = [name.strip() for name in value.split(",")]
    names = tuple(_name("unknown", name) for name in (value if isinstance(value, list | tuple) else [value]))
    if not 0 < len(names) <= limits.UNKNOWNS:
        raise ProblemError(f"There are {len(names)} unknowns. Give from 1 to the limit of {limits.UNKNOWNS}.")
    for name in (name for name in names if names.count(name) > 1):
        raise ProblemError(f"The unknown '{name}' is listed twice. Name each one once.")
    return names


def _equations(value: object, unknowns: tuple[str, ...]) -> tuple[str, ...]:
    if isinstance(value, str) and len(unknowns) > 1:
        value = [line for line in value.splitlines() if line.strip()]
    texts = tuple(_text("equation", text) for text in (value if isinstance(value, list | tuple) else [value]))
    if len(texts) != len(unknowns):
        raise ProblemError(
            f"There {'is 1 equation' if len(texts) == 1 else f'are {len(texts)} equations'} for "
            f"{len(unknowns)} unknown{'s' * (len(unknowns) > 1)} ({', '.join(unknowns)}). Give as many "
            'equations as unknowns, and list the unknowns, as in unknown=["u", "v"].'
        )
    return texts


def _exact(value: object, unknowns: tuple[str, ...]) -> Any:
    def one(field: str, each: object) -> Any:
        return each if callable(each) else _text(field, each)

    if len(unknowns) == 1 and not isinstance(value, Mapping):
        return one("exact", value)
    if not (isinstance(value, Mapping) and set(value) == set(unknowns)):
        example = ", ".join(f'"{name}": "..."' for name in unknowns)
        raise ProblemError(f"exact must give each unknown once, as in exact={{{example}}}.")
    texts = {name: one(f"exact for {name}", value[name]) for name in unknowns}
    return MappingProxyType(texts) if len(texts) > 1 else texts[unknowns[0]]


def _geometry(value: object) -> str | None:
    if _blank(value):
        return None
    if not (isinstance(value, str) and value.strip().lower() in LAYOUTS):
        raise ProblemError(f"geometry must be one of {', '.join(map(repr, LAYOUTS))}, not {value!r:.60}.")
    return value.strip().lower()


def _blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _text(field: str, value: object) -> str:
    if not isinstance(value, str):
        hint = _INSTEAD_OF_A_LIST.get(field, "") if isinstance(value, Iterable) else ""
        raise ProblemError(f"{field} must be text, not {type(value).__name__}.{hint}")
    if re.search("[\ud800-\udfff]", value):
        raise ProblemError(f"{field} holds a broken character, which no file could store. Type it again.")
    if not value.strip():
        raise ProblemError(f"{field} is empty.")
    return value


def _name(field: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > limits.NAME or not re.fullmatch(NAME, value):
        raise ProblemError(
            f"{field} must be one name: a letter, then letters, digits or underscores, {limits.NAME} at "
            f"most; not {repr(value)[:60]}."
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
    if isinstance(value, str) and _SAVED_COMPLEX.fullmatch(value):
        value = complex(value)
    if isinstance(value, str):
        return _text(f"The parameter '{name}'", value)
    if callable(value):
        return value
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return complex(_parameter(name, value.real), _parameter(name, value.imag))  # type: ignore[arg-type]
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ProblemError(
            f"The parameter '{name}' must be a number, text or a function, not {type(value).__name__}."
        )
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**53:
        return int(value)
    number: Any = value if isinstance(value, numbers.Rational) else float(value)
    if not -1.7e308 < number < 1.7e308:
        raise ProblemError(f"The parameter '{name}' must be finite, not NaN or infinite.")
    return float(value)
