"""Checks on the types and sizes of a Problem's fields, before any of their text is read."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from ..errors import ProblemError
from . import limits
from .symbolic.geometries import COORDINATES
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
_INSTEAD_OF_A_LIST = {
    "equation": " One equation in one unknown is supported.",
    "domain": ' Write it as "box(x=(0, 1), y=(0, 2))" or "polygon((0, 0), (1, 0), (0, 1))".',
}


def checked_fields(**fields: Any) -> dict[str, Any]:
    """The fields in the immutable forms that a Problem keeps."""
    title, parameters, exact = fields["title"], fields["parameters"], fields["exact"]
    return {
        "title": "" if _blank(title) else _text("title", title),
        "equation": _text("equation", fields["equation"]),
        "domain": _text("domain", fields["domain"]),
        "conditions": _conditions(fields["conditions"]),
        "unknown": _name("unknown", fields["unknown"]),
        "parameters": MappingProxyType(_parameters({} if parameters is None else parameters)),
        "exact": None if _blank(exact) else _text("exact", exact),
        "geometry": _geometry(fields["geometry"]),
    }


def _geometry(value: object) -> str | None:
    if _blank(value):
        return None
    if not (isinstance(value, str) and value.strip().lower() in COORDINATES):
        raise ProblemError(f"geometry must be one of {', '.join(map(repr, COORDINATES))}, not {value!r:.60}.")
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
