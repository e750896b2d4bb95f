"""Check the settings against the problem and the machine, then draw the neurons and the points."""

from typing import Any

from ..errors import ProblemError
from ..problem import Problem
from . import machine
from .coons import CoonsNeurons, sides
from .drawing import draw
from .locate import own_points
from .methods import why_not
from .points import split
from .settings import Settings, checked_settings
from .system import System


def assemble(
    problem: Problem, settings: Settings | None = None, *, interior: Any = None, boundary: Any = None
) -> System:
    """The matrices A and C, the data f and g, and the points, for trying a method of your own.

    Args:
        problem: The problem.
        settings: The settings; the paper's by default.
        interior: Your own interior points, one to a row, in place of the random ones.
        boundary: Your own points for the conditions. Each takes the conditions of the place where it lies.
    """
    check_problem(problem)
    settings = checked_settings(settings)
    if reason := why_not(problem, settings):
        raise ProblemError(f"method = {settings.method!r} does not apply. {reason}")
    N_I, N_B = split(problem, settings)
    model = problem.model
    _check_memory(settings, N_I, N_B * max(len(patch.conditions) for patch in model.patches))

    neurons, points = draw(problem, settings, N_I, N_B)
    if settings.method == "xtfc" and not isinstance(conditions := sides(model), str):
        if boundary is not None:
            raise ProblemError("boundary: XTFC takes no boundary points, as its neurons meet the conditions.")
        neurons = CoonsNeurons(neurons, model, conditions)
    if interior is not None or boundary is not None:
        points = own_points(model, points, interior, boundary)
        _check_memory(settings, len(points.interior), len(points.boundary))
    system = System(problem, settings, neurons, points)
    system._own_points = {"interior": interior, "boundary": boundary}
    return system


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError(
            f'problem must be a Problem, not {problem!r:.60}. Use lse.case("square") for a named case, '
            "or lse.Problem.load(path) for a file."
        )


def bytes_needed(N_I: int, rows_of_C: int, L: int) -> int:
    """The peak of a solve: A and a working copy, the triangular factor, and C with its SVD."""
    N = N_I + rows_of_C
    return 8 * (3 * N * L + min(N, L) ** 2 + 2 * rows_of_C * L + 50 * (N + L))


def _check_memory(settings: Settings, N_I: int, rows_of_C: int) -> None:
    needed = bytes_needed(N_I, rows_of_C, settings.L)
    if needed > 1e8 and needed > (free := machine.memory()):
        raise ProblemError(
            f"N = {settings.N:.10g} and L = {settings.L:.10g} need about {min(needed, 1e300) / 1e9:.2g} GB "
            f"of memory, and {free / 1e9:.2g} GB is free. Lower N or L."
        )
