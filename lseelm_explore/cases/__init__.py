"""The cases of De Falco, Schiassi and Calabrò (2025), and a gallery of classics, as problem files."""

from contextlib import suppress
from copy import deepcopy
from functools import cache
from importlib.resources import files
from typing import Any

from ..errors import ProblemError
from ..problem import Problem
from ..problem.files.problem_file import view_in
from ..problem.problem import loads, with_parameters
from ..problem.text.names import closest

CASES = (
    "square",
    "l-shape-1",
    "l-shape-2",
    "star-1",
    "star-2",
    "extrapolation-star-1",
    "extrapolation-star-2",
    "extrapolation-l-1",
    "extrapolation-l-2",
    "peak",
    "boundary-layer",
    "anisotropic",
    "corner-excluded",
    "corner-included",
    "burgers-fisher",
    "nonlinear-diffusion",
)
GALLERY = (
    "heat",
    "layered-wall",
    "radiating-wall",
    "sphere",
    "dome",
    "black-scholes",
    "hot-hole",
    "spots",
    "wave",
    "membrane",
    "helmholtz",
    "scattering",
    "drum",
    "elliptic-drum",
    "quantum-well",
    "wave-packet",
    "shock",
    "airfoil",
    "blasius",
    "kovasznay",
    "cavity",
    "clamped-plate",
    "plate-with-hole",
    "predator-prey",
)


def case(name: str, /, **parameters: float) -> Problem:
    """A problem of the paper or of the gallery, by name, with any of its parameters changed.

    >>> case("peak", alpha=100).parameters["alpha"]
    100
    """
    if not isinstance(name, str) or name not in CASES + GALLERY:
        raise ProblemError(
            f"There is no case {name!r}.{closest(str(name), CASES + GALLERY)} "
            f"The cases are {', '.join(CASES)}. The gallery adds {', '.join(GALLERY)}."
        )
    problem = _load(name)[0]
    for key in parameters:
        if key not in problem.parameters:
            known = ", ".join(problem.parameters) or "none"
            raise ProblemError(f"The case '{name}' has no parameter '{key}'. Its parameters: {known}.")
    return problem.replace(parameters={**problem.parameters, **parameters}) if parameters else problem


def name_among_cases(problem: Problem) -> str | None:
    """The name of the case that a problem is, the values of its numbers apart."""
    for name in CASES + GALLERY:
        if problem.title and f'title = "{problem.title}"' in file_text(name):  # only these need be loaded
            usual = case(name).parameters
            numbers = {key: value for key, value in usual.items() if isinstance(value, int | float)}
            if numbers.keys() <= problem.parameters.keys():
                with suppress(ProblemError):
                    if with_parameters(problem, numbers) == case(name):
                        return name
    return None


def opening(name: str) -> dict[str, Any]:
    """The settings that a case's file holds, on which the explorer opens it; empty for the paper's."""
    return deepcopy(_load(name)[1] or {})


def opening_view(name: str) -> dict[str, str]:
    """What the plots of a case show at first, if that is more than its unknown."""
    return view_in(file_text(name), name)


def file_text(name: str) -> str:
    """A case's problem file as it is written, with its comments."""
    folder = files(__name__) / "gallery" if name in GALLERY else files(__name__)
    return (folder / f"{name}.toml").read_text(encoding="utf-8")


@cache
def _load(name: str) -> tuple[Problem, dict[str, Any] | None]:
    return loads(file_text(name))
