"""The recipe as plain, versioned data: which remedies are on, and what each needs to be replayed."""

import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

from ..errors import ProblemError

UNSTATED = 1  # a recipe that gives no version is version 1, whatever versions come later


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300 and math.isfinite(value)


def _is_vector(value: Any) -> bool:
    return isinstance(value, list | tuple) and 1 <= len(value) <= 3 and all(map(_is_number, value))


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
# For each version, what each of its keys must be, in words and as a test. A released version never changes.
ENTRIES = {1: _VERSION_1}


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
            raise ProblemError(f"recipe has no remedy {name!r:.60}. The remedies are {', '.join(entries)}.")
        wanted, allowed = entries[name]
        if not allowed(value):
            raise ProblemError(f"recipe[{name!r}] must be {wanted}, not {value!r:.60}.")
    return {"version": int(version), **remedies} if remedies else {}
