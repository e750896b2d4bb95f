"""The test cases of De Falco, Schiassi and Calabrò (2025), each a problem file in this folder."""

from functools import cache
from importlib.resources import files

from ..errors import ProblemError
from ..problem import Problem
from ..problem.problem import loads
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


def case(name: str, /, **parameters: float) -> Problem:
    """One of the paper's problems, by name, with any of its parameters changed.

    >>> case("peak", alpha=100).parameters["alpha"]
    100
    """
    if not isinstance(name, str) or name not in CASES:
        raise ProblemError(
            f"There is no case {name!r}.{closest(str(name), CASES)} The cases are {', '.join(CASES)}."
        )
    problem = _load(name)
    for key in parameters:
        if key not in problem.parameters:
            known = ", ".join(problem.parameters) or "none"
            raise ProblemError(f"The case '{name}' has no parameter '{key}'. Its parameters: {known}.")
    return problem.replace(parameters={**problem.parameters, **parameters}) if parameters else problem


@cache
def _load(name: str) -> Problem:
    return loads(files(__name__).joinpath(f"{name}.toml").read_bytes())[0]
