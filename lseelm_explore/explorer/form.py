"""A problem as the texts of the boxes that edit it, and back."""

import re
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from ..errors import ProblemError
from ..plots.shown import split
from ..problem import Problem
from ..problem.fields import listed
from ..problem.infinite.extent import read_extent
from ..problem.problem import build, embedded
from .widgets.inputs import read_number, spell

FUNCTION = "<a Python function>"


def texts_of(problem: Problem) -> dict[str, str]:
    """What the boxes hold for this problem. Outlines are written out, since their files may be elsewhere."""
    whole = embedded(problem)
    return {
        "equation": "\n".join(map(_one_line, listed(problem.equation))),
        "domain": _one_line(whole["domain"]),
        "conditions": "\n".join(map(_one_line, whole["conditions"])),
        "parameters": _spelt(problem.parameters),
        "exact": _spelt(problem.exact or ""),
        "unknown": ", ".join(listed(problem.unknown)),
        "geometry": problem.geometry or "",
    }


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        # An exact solution may itself be written as "u = ...".
        texts = {name: _spelt(each) for name, each in value.items()}
        return "; ".join(v if re.match(rf"{k}\s*=", v) else f"{k} = {v}" for k, v in texts.items())
    return FUNCTION if callable(value) else _one_line(spell(value))


def _by_name(box: str, text: str, example: str, origin: object) -> dict[str, Any]:
    """What a text such as "a = 1; b = x" gives. A function is the one that `origin` has by that name."""
    values: dict[str, Any] = {}
    if comma := re.search(r"=\s*([-+]?\d+,\d+([eE][-+]?\d+)?)\s*($|[;,])", text):
        raise ProblemError(f"In {box}: '{comma[1]}' has a decimal comma. Write {comma[1].replace(',', '.')}.")
    for item in split(text):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise ProblemError(f"In {box}: write '{item[:60]}' as a name, = and a value, such as {example}.")
        if name in values:
            raise ProblemError(f"In {box}: '{name[:60]}' is given twice. Keep one.")
        values[name] = origin.get(name, value) if value == FUNCTION and isinstance(origin, Mapping) else value
    return values


def problem_from(texts: Mapping[str, str], origin: Problem, outlines: dict[str, str]) -> Problem:
    """The problem in the boxes. What text cannot hold, such as a function, comes from `origin`.

    `outlines` holds the shape of each uploaded file, by its name.
    """
    parameters = _by_name("Parameters", texts["parameters"], "k = 2", origin.parameters)
    # Messages give names as Python has them, so quotes and brackets may be typed with them.
    unknowns = re.findall(r"""[^\s,;"'\[\]]+""", texts["unknown"]) or ["u"]
    exact = origin.exact if texts["exact"] == FUNCTION else texts["exact"].strip()
    if len(unknowns) > 1 and texts["exact"].strip():
        example = "; ".join(f"{u} = 0" for u in unknowns)
        if set(exact := _by_name("Exact", texts["exact"], example, origin.exact)) != set(unknowns):
            raise ProblemError(f"In Exact: give each unknown once, as in {example}.")
    tidy = {
        "equation": [line for line in texts["equation"].splitlines() if line.strip()] or "",
        "parameters": {k: read_number(v) if isinstance(v, str) else v for k, v in parameters.items()},
        "unknown": unknowns,
        "exact": exact,
        "geometry": texts["geometry"].strip("\"' "),
    }
    return build({**texts, **tidy}, Path(), outlines)


def with_values(parameters: str, values: Mapping[str, Any]) -> str:
    """The text of the Parameters box with new values for these names. The rest stays as it was typed."""
    named = [(item.partition("=")[0].strip(), item) for item in split(parameters)]
    return "; ".join(f"{name} = {spell(values[name])}" if name in values else item for name, item in named)


def shapes_in(domain: str) -> list[str]:
    """Each plane shape that a domain's text names, as it was typed."""
    found = []
    for name in re.finditer(
        r"\b(disk|ellipse|curve|spline|polygon|outline|box(?!\s*\(\s*[tz]\s*=[^=]*$))\s*\(", domain
    ):
        depths = accumulate((c == "(") - (c == ")") for c in domain[name.end() :])
        length = next((i + 1 for i, depth in enumerate(depths) if depth < 0), 0)
        found.append(domain[name.start() : name.end() + length])
    return list(dict.fromkeys(found))


def following(condition: str, before: str, after: str) -> str:
    """A condition's text once a domain has been dragged. If it names a shape, it moves with that shape."""
    for old, new in zip(shapes_in(before), shapes_in(after), strict=False):
        condition = condition.replace(old, new)
    return condition


def with_outline(domain: str, shape: str, hole: bool, parameters: Mapping[str, Any]) -> str:
    """The domain's text with a plane shape cut out of its plane part, or in the place of that part."""
    plane, third = domain, ""
    try:
        read = read_extent(domain, parameters)[0]
    except ProblemError:  # the boxes will say what is wrong with it
        read = None
    if read and read.depth is not None:
        spans = [
            f"{name}=({spell(a)}, {spell(b)})"
            for name, (a, b) in zip(read.coordinates, read.bounds.tolist(), strict=True)
        ]
        third = f" * box({spans.pop(read.depth)})"
        if typed := re.fullmatch(rf"(.*?)(\s*\*\s*box\(\s*{read.coordinates[read.depth]}\s*=[^=]*)", domain):
            plane, third = typed.groups()
        elif read.is_box:
            plane = f"box({', '.join(spans)})"
    if not hole:
        return shape + third
    return f"({plane} - {shape}){third}" if third else f"{plane} - {shape}"


def _one_line(text: str) -> str:
    return re.sub(r"\s*\n\s*", " ", text.strip())
