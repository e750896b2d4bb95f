"""A problem as the texts of the boxes that edit it, and back."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .. import Problem, ProblemError
from .inputs import read_number, spell

FUNCTION = "<a Python function>"
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_PAIR = re.compile(rf"\({_NUMBER},{_NUMBER}\)")


def texts_of(problem: Problem) -> dict[str, str]:
    """What the boxes hold for this problem."""
    parameters = (f"{k} = {FUNCTION if callable(v) else spell(v)}" for k, v in problem.parameters.items())
    return {
        "equation": problem.equation,
        "domain": problem.domain,
        "conditions": "\n".join(problem.conditions),
        "parameters": "; ".join(parameters),
        "exact": problem.exact or "",
        "unknown": problem.unknown,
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
    return origin.replace(
        equation=texts["equation"],
        domain=texts["domain"],
        conditions=[line.strip() for line in texts["conditions"].splitlines() if line.strip()],
        parameters=parameters,
        exact=texts["exact"].strip() or None,
        unknown=texts["unknown"].strip() or "u",
        title="",
    )


def _depths(text: str) -> Iterator[tuple[int, str, int]]:
    """Each character, with its place and how many brackets are open after it."""
    depth = 0
    for i, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        yield i, character, depth


def _items(text: str) -> list[str]:
    """The parts between semicolons, and between commas outside brackets."""
    marked = "".join(";" if c == "," and depth == 0 else c for _, c, depth in _depths(text))
    return [item.strip() for item in marked.split(";") if item.strip()]


def _pairs(domain: str) -> Iterator[re.Match[str]]:
    for call in re.finditer(r"\bpolygon\s*(?=\()", domain):
        rest = domain[call.end() :]
        length = next((i for i, _, depth in _depths(rest) if depth == 0), len(rest))
        yield from _PAIR.finditer(domain, call.end() + 1, call.end() + length)


def vertices(domain: str) -> list[tuple[float, float]]:
    """The vertices of the domain's polygons that are written as plain numbers."""
    return [(float(pair[1]), float(pair[2])) for pair in _pairs(domain)]


def with_vertices(domain: str, moved: Sequence[tuple[float, float]], decimals: int) -> str:
    """The domain with its `vertices` at these places. Those that have not moved keep their spelling."""
    for pair, (x, y) in reversed(list(zip(_pairs(domain), moved, strict=True))):
        if (x, y) != (float(pair[1]), float(pair[2])):
            text = f"({spell(round(x, decimals) + 0.0)}, {spell(round(y, decimals) + 0.0)})"
            domain = domain[: pair.start()] + text + domain[pair.end() :]
    return domain
