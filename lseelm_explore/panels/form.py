"""A problem as the texts of the boxes that edit it, and back."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..errors import AccuracyWarning, ProblemError
from ..problem import Problem
from ..problem.problem import embedded
from .inputs import read_number, spell

FUNCTION = "<a Python function>"


def texts_of(problem: Problem) -> dict[str, str]:
    """What the boxes hold for this problem. Outlines are written out, since their files may be elsewhere."""
    whole = embedded(problem)
    parameters = (f"{k} = {FUNCTION if callable(v) else spell(v)}" for k, v in problem.parameters.items())
    return {
        "equation": _one_line(problem.equation),
        "domain": _one_line(whole["domain"]),
        "conditions": "\n".join(map(_one_line, whole["conditions"])),
        "parameters": _one_line("; ".join(parameters)),
        "exact": _one_line(problem.exact or ""),
        "unknown": problem.unknown,
        "geometry": problem.geometry or "",
    }


def problem_from(texts: Mapping[str, str], origin: Problem) -> Problem:
    """The problem in the boxes. What text cannot hold, such as a function, comes from `origin`."""
    parameters: dict[str, Any] = {}
    for item in _items(texts["parameters"]):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise ProblemError(f"parameters: write {item!r:.60} as a name, = and a value, such as k = 2.")
        if name in parameters:
            raise ProblemError(f"parameters: {name!r:.60} is given twice. Keep one.")
        parameters[name] = origin.parameters.get(name, value) if value == FUNCTION else read_number(value)
    tidy = {"exact": texts["exact"].strip(), "unknown": texts["unknown"].strip() or "u"}
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # the panel shows its readings
        return origin.replace(**{**texts, **tidy, "parameters": parameters, "title": ""})


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())


def _items(text: str) -> list[str]:
    """The parts between semicolons, and between commas outside brackets."""
    depth, marked = 0, []
    for character in text:
        depth += (character in "([") - (character in ")]")
        marked.append(";" if character == "," and depth == 0 else character)
    return [item.strip() for item in "".join(marked).split(";") if item.strip()]
