"""The recipe as plain, versioned data: which remedies are on, and what each needs to be replayed."""

import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from itertools import pairwise
from typing import Any

from ..errors import ProblemError
from ..geometry.curves import DEGREE
from ..limits import COORDINATES, UNKNOWNS

UNSTATED = 1  # a recipe that gives no version is version 1, whatever versions come later
MOST_CELLS, DEEPEST = 10_000, 300  # in all, and cuts within cuts
PARTS = 6 * UNKNOWNS  # real unknowns: two for a complex one, and as many again for each infinite end
FEWEST_STEPS, MOST_STEPS = 6, 1_000_000  # in one slab
MOST_NUMBERS = 10_000_000  # in one list


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300 and math.isfinite(value)


def _is_vector(value: Any) -> bool:
    return isinstance(value, list | tuple) and 1 <= len(value) <= COORDINATES and all(map(_is_number, value))


def _is_layer(value: Any) -> bool:
    if not (isinstance(value, Mapping) and set(value) == {"centre", "linear", "square", "offset"}):
        return False
    vectors = [value["centre"], value["linear"], value["square"]]
    return (
        all(_is_vector(vector) and len(vector) == len(vectors[0]) for vector in vectors)
        and _is_number(value["offset"])
        and any(value["linear"]) != any(value["square"])
    )


_ON: tuple[str, Callable[[Any], bool]] = ("True, or left out", lambda v: v is True)
_VERSION_1: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "scale": ("a slope above 0 for each coordinate", lambda v: _is_vector(v) and min(v) > 0),
    "points": _ON,
    "rows": _ON,
    "layers": (
        "a list of up to 16 layers, each with a centre, an offset, and linear or square coefficients",
        lambda v: isinstance(v, list | tuple) and len(v) <= 16 and all(map(_is_layer, v)),
    ),
    "corners": ("a number of neurons from 1 to 4000", lambda v: type(v) is int and 1 <= v <= 4000),
    "continuation": ("a number of stages from 1 to 100", lambda v: type(v) is int and 1 <= v <= 100),
}


def _is_list(value: Any, each: Callable[[Any], bool], most: int, least: int = 0) -> bool:
    return isinstance(value, list | tuple) and least <= len(value) <= most and all(map(each, value))


def _is_cut(value: Any) -> bool:
    if not (isinstance(value, list | tuple) and len(value) > 3 and all(map(_is_number, value[2:]))):
        return False
    path, kind, *numbers = value
    if not (isinstance(path, str) and len(path) <= DEEPEST and set(path) <= {"0", "1"}):
        return False
    if kind == "axis":
        return len(numbers) == 2 and numbers[0] in (0, 1, 2)
    if kind == "line":
        return len(numbers) == 4 and abs(math.hypot(*numbers[2:]) - 1) < 1e-9
    if kind == "curve":
        return len(numbers) % (2 * DEGREE) == 2 < len(numbers) and len(set(numbers)) > DEGREE
    return kind == "circle" and len(numbers) == 3 and numbers[2] > 0


def _is_march(value: Any) -> bool:
    if not (isinstance(value, Mapping) and set(value) == {"axis", "through"} and type(value["axis"]) is int):
        return False
    if not (0 <= value["axis"] < 4 and _is_list(places := value["through"], _is_number, MOST_CELLS + 1, 2)):
        return False
    return all(a < b for a, b in pairwise(places)) or all(a > b for a, b in pairwise(places))


def _is_singular(value: Any) -> bool:
    if not (
        isinstance(value, Mapping) and set(value) - {"time"} == {"corner", "source", "axes", "terms", "cut"}
    ):
        return False
    heat = "time" in value
    counts = {"corner": 2, "source": 2, "axes": 2 if heat else 4}

    def is_term(term: Any) -> bool:
        small = _is_list(term, lambda n: _is_number(n) and abs(n) < 200, 3 - heat, 3 - heat)
        return (
            small
            and all(type(n) is int for n in term[not heat :])
            and min(term[not heat : 3 - 2 * heat]) >= 0
        )

    return (
        all(_is_list(value[key], _is_number, count, count) for key, count in counts.items())
        and _is_list(value["terms"], is_term, 300, 1)
        and _is_number(value["cut"])
        and (not heat or (type(value["time"]) is int and value["time"] in (0, 1)))
    )


_VERSION_2: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "cells": (
        f'a list of cuts for each slab, such as [[["", "axis", 0, 0.5]]], for up to {MOST_CELLS} '
        f"cells in all",
        lambda v: (
            _is_list(v, lambda cuts: _is_list(cuts, _is_cut, MOST_CELLS), MOST_CELLS, 1)
            and len(v) + sum(map(len, v)) <= MOST_CELLS
        ),
    ),
    "march": ('{"axis": a number, "through": the places at which slabs start and end, in order}', _is_march),
    "singular": (
        "a list of singular neurons, as the search writes it",
        lambda v: _is_list(v, _is_singular, 2000),
    ),
    "continuation": _VERSION_1["continuation"],
}
# Version 3 is a recipe of either earlier version, with the sizes of a system's unknowns.
_SIZES: tuple[str, Callable[[Any], bool]] = (
    "a size above 0 for each unknown, the first of them 1",
    lambda v: _is_list(v, lambda size: _is_number(size) and size > 0, PARTS, 1) and v[0] == 1,
)


def _is_numbers(value: Any) -> bool:
    return _is_list(value, _is_number, MOST_NUMBERS, 1)


def _is_guess(value: Any) -> bool:
    if isinstance(value, Mapping) and set(value) - {"beta"} == {"settings"}:
        return isinstance(value["settings"], Mapping) and _is_numbers(value.get("beta", [0]))
    return isinstance(value, list) and _is_list(value, lambda text: isinstance(text, str), 8, 1)


def _is_kernels(value: Any) -> bool:
    def is_table(name: str, columns: int, least: int, most: int) -> bool:
        return _is_list(value[name], lambda row: _is_list(row, _is_number, columns, columns), most, least)

    shapes = {"centres": (3, 1, 1000), "zeta": (2, 7, 7), "terms": (5, 1, 1000), "along": (3, 0, 1000)}
    return (
        isinstance(value, Mapping)
        and set(value) == set(shapes)
        and all(is_table(name, *shape) for name, shape in shapes.items())
        and all(abs(p) < 50 and j in (0, 1) and set(a) <= set(range(50)) for p, j, *a in value["terms"])
    )


_ROWS: tuple[str, Callable[[Any], bool]] = (
    "rows of numbers",
    lambda v: _is_list(v, _is_numbers, MOST_NUMBERS),
)
OWN = ("weights", "biases", "interior", "boundary")  # what a user may give `assemble` in place of the draws
# Version 4 is any earlier recipe, with what else a replay needs.
_VERSION_4: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "offsets": ("a number for each unknown", lambda v: _is_list(v, _is_number, PARTS, 1)),
    "guess": ('a text for each unknown, or {"settings": ...} with or without "beta"', _is_guess),
    "steps": (
        f"for each slab, a number of time steps from {FEWEST_STEPS} to {MOST_STEPS}",
        lambda v: _is_list(v, lambda n: type(n) is int and FEWEST_STEPS <= n <= MOST_STEPS, MOST_CELLS, 1),
    ),
    "kernels": (
        "a solid's singular neurons, as the search writes them",
        lambda v: _is_list(v, _is_kernels, 500),
    ),
    "skins": (
        "for each slab, a thickness above 0 along each coordinate of space, or an empty list",
        lambda v: _is_list(v, lambda s: s == [] or (_is_vector(s) and min(s) > 0), MOST_CELLS, 1),
    ),
    "weights": _ROWS,
    "biases": ("a list of numbers", _is_numbers),
    "interior": _ROWS,
    "boundary": _ROWS,
}
# For each version, what each of its keys must be, in words and as a test. A released version never changes.
ENTRIES = {1: _VERSION_1, 2: _VERSION_2, 3: _VERSION_1 | _VERSION_2 | {"sizes": _SIZES}}
ENTRIES[4] = ENTRIES[3] | _VERSION_4


def with_entries(recipe: Mapping[str, Any], **entries: Any) -> dict[str, Any]:
    """The recipe with those of these entries that are not empty, in the earliest version that holds it."""
    found = {key: value for key, value in {**recipe, **entries}.items() if value and key != "version"}
    curved = any(cut[1] == "curve" for cuts in found.get("cells", ()) for cut in cuts)  # new in version 4
    version = min(v for v, keys in ENTRIES.items() if found.keys() <= keys.keys() and (v > 3 or not curved))
    return {"version": version, **found}


def without(recipe: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return with_entries(recipe, **dict.fromkeys(keys))


def checked_recipe(recipe: Any) -> dict[str, Any]:
    """A copy of the recipe with its version, or an empty one if no remedy is on."""
    if not isinstance(recipe, Mapping):
        raise ProblemError(f"recipe must be a dict, not {recipe!r:.60}.")
    remedies = deepcopy(dict(recipe))
    version = remedies.pop("version", UNSTATED)
    if not (_is_number(version) and version in ENTRIES):
        raise ProblemError(
            f"recipe has version {version!r:.20}, and this release reads up to {max(ENTRIES)}. Upgrade it."
        )
    entries = ENTRIES[version]
    for name, value in remedies.items():
        if name not in entries:
            later = ' Cells need "version": 2.' if name in _VERSION_2 else ""
            raise ProblemError(
                f"recipe has no remedy {name!r:.60}. The remedies are {', '.join(entries)}.{later}"
            )
        wanted, allowed = entries[name]
        if not allowed(value):
            raise ProblemError(f"recipe[{name!r}] must be {wanted}, not {value!r:.60}.")
    if version > 1 and remedies.keys() & {"cells", "march", "singular"} or (version == 2 and remedies):
        shared = {"sizes", "offsets", "guess", "steps", "skins", "kernels"}
        for name in sorted(remedies.keys() - {*_VERSION_2, *shared}):
            raise ProblemError(f"recipe has cells, which cannot take the remedy {name!r}. Leave one out.")
        slabs = len(remedies["march"]["through"]) - 1 if "march" in remedies else 1
        if len(remedies.get("cells", ())) != slabs:
            raise ProblemError(f"recipe['cells'] must hold one list of cuts for each slab: {slabs} here.")
    for name in remedies.keys() & {"steps", "skins"}:
        if not ({"march", "steps"} <= remedies.keys() and len(remedies[name]) == len(remedies["cells"])):
            raise ProblemError(f"recipe[{name!r}] must hold an entry for each slab of a march in time steps.")
    return {"version": int(version), **remedies} if remedies else {}
