"""Problem files: TOML with the fields of a Problem, `format = 1`, and optional [settings] and [view]."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from ...errors import ProblemError
from ..fields import FIELDS
from ..text.names import closest
from .textfile import decode

FORMAT = 1
_KEYS = ("format", *FIELDS, "settings", "view")
_VIEW = ("show", "draw", "pair")  # what the explorer's plots show


def as_toml(fields: Mapping[str, Any], settings: Mapping[str, Any] | None) -> str:
    """The text of a problem file with these fields."""
    for name, value in fields.get("parameters", {}).items():
        if callable(value):
            raise ProblemError(
                f"The parameter '{name}' is a Python function, which a problem file cannot hold. "
                "Give it as text."
            )
    exact = fields.get("exact")
    if any(map(callable, exact.values() if isinstance(exact, Mapping) else [exact])):
        raise ProblemError(
            "exact is a Python function, which a problem file cannot hold. Save problem.replace(exact=None)."
        )
    table = {"format": FORMAT, **fields}
    if settings is not None:
        table["settings"] = {name: value for name, value in settings.items() if value is not None}
    return tomli_w.dumps(table)


def view_text(view: Mapping[str, str | None]) -> str:
    """A [view] table, to follow the rest of a file."""
    return "\n" + tomli_w.dumps({"view": {key: text for key, text in view.items() if text}})


def view_in(text: str | bytes, name: str) -> dict[str, str]:
    """A file's [view] table, which only the explorer reads."""
    view = _table(text, name).get("view", {})
    if not (isinstance(view, dict) and all(k in _VIEW and isinstance(v, str) for k, v in view.items())):
        raise ProblemError(f"In '{name}', [view] takes text for {', '.join(_VIEW)}, and nothing else.")
    return view


def _table(text: str | bytes, name: str) -> dict[str, Any]:
    text = decode(text.encode("utf-8", "replace") if isinstance(text, str) else bytes(text), name)
    text = re.sub(r"\A\s*```\w*(?=\n)|\n```\s*\Z", "", text)  # copied with its code fence
    # A web page may have put no-break spaces round the keys.
    text = re.sub(r"(?m)^[\w \xa0]+=[ \xa0]*", lambda key: key[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"'{name}' is not valid TOML: {str(error)[:200]}. {_hint(text, error)}") from None


def parse(text: str | bytes, name: str) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """A file's fields and settings, with its keys checked but its mathematics unread."""
    table = _table(text, name)
    version, _ = table.pop("format", None), table.pop("view", None)
    if type(version) is int and version > FORMAT:
        raise ProblemError(
            f"'{name}' has format = {version}, and this release reads format {FORMAT}. "
            "Upgrade lseelm-explore."
        )
    if type(version) is not int or version != FORMAT:
        raise ProblemError(
            f"'{name}' needs the line `format = {FORMAT}` (a plain number) at its top to be a problem file."
        )
    for key in table:
        if key not in _KEYS:
            hint = closest(key, _KEYS) or f" The keys are {', '.join(_KEYS)}."
            raise ProblemError(f"'{name}' has the unknown key '{key[:40]}'.{hint}")
    for key in ("equation", "domain"):
        if key not in table:
            raise ProblemError(f"'{name}' has no {key}. It must stand above any [table] heading.")
    if isinstance(parameters := table.get("parameters"), dict):
        for key in parameters.keys() & {"conditions", "unknown", "exact", "title", "geometry"}:
            if key not in table and not isinstance(parameters[key], int | float):
                raise ProblemError(
                    f"In '{name}', {key} is read as a parameter. Move it above the heading [parameters]."
                )
    settings = table.pop("settings", None)
    if not isinstance(settings, dict | None):
        raise ProblemError(f"In '{name}', settings must be a table, under the heading [settings].")
    return table, settings


def _hint(text: str, error: Exception) -> str:
    """What TOML wants where it stopped reading."""
    found = re.search(r"line (\d+), column (\d+)", str(error))
    line, column = (
        (text.split("\n")[int(found[1]) - 1], int(found[2]) - 1)
        if found
        else (text.rsplit("\n")[-1], len(text))
    )
    if (
        (letter := line[column : column + 1]).isalpha()
        and not letter.isascii()
        and re.match(r"\w*\s*=", line[column:])
    ):
        return 'A name with a letter outside A to Z goes in quotes, as in "α" = 1.'
    if re.search(r"=\s*[-+]?(\.\d+|\d+\.)([eE][-+]?\d+)?\s*($|[,}#])", line):
        return "A number needs a digit on each side of its point, as in 0.5 or 5.0."
    if re.search(r"=\s*[-+]?\d+,\d+\s*($|#)", line):
        return "Write decimals with a point, as in 0.5."
    return 'Text and formulas go in straight quotes, as in equation = "u_xx = 1" or k = "2*pi".'
