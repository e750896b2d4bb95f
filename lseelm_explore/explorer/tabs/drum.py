"""The drum that the Modes tab shows when the explorer's problem has no eigenvalues of its own."""

import re

from ...errors import ProblemError
from ...problem import Problem
from ...problem.eigenvalues import candidates, with_data
from ...problem.evolution import evolution
from ...problem.fields import listed
from ...problem.files.outlines import polygon_text
from ...problem.infinite.extent import read_extent
from ...problem.problem import constants, embedded
from ..widgets.inputs import spell

ADVICE = (
    "In the tab Your problem, type an equation such as -laplace(u) = lambda*u, with conditions whose data "
    "are 0, and put lambda = 0 in the Parameters box."
)


def eigenvalue_names(problem: Problem) -> list[str]:
    """The parameters that could be an eigenvalue, the likeliest first."""
    return [name for name in candidates(problem.model) if name in constants(problem)]


def why_none(problem: Problem) -> str:
    """Why no parameter could be an eigenvalue."""
    model, reason = problem.model, "no parameter that is a plain number enters it linearly"
    if not model.linear:
        reason = "it is nonlinear"
    elif evolution(model):
        reason = "it is an initial-value problem, which has no spectrum"
    elif with_data(model):
        reason = "it has a source or boundary data"
    return f"This is no eigenproblem, since {reason}."


def drum_of(problem: Problem) -> Problem:
    """A membrane on the problem's domain in space, held at its rim. On an interval, that is a string."""
    shape, model = _shape(problem), problem.model
    # With no data it was meant as an eigenproblem, and another's values would pass for its own.
    meant = model.linear and model.time is None and not with_data(model)
    if shape is None or meant or problem.geometry not in (None, "cartesian"):
        raise ProblemError(f"{why_none(problem)} {ADVICE}")
    needed = dict(problem.parameters)
    for name in problem.parameters:
        fewer = {key: value for key, value in needed.items() if key != name}
        try:
            read_extent(shape, fewer)
        except ProblemError:
            continue
        needed = fewer
    u, name = listed(problem.unknown)[0], "lambda"
    while name in (*needed, u, *problem.coordinates):
        name += "1"
    conditions, parameters = [f"{u} = 0 on boundary"], {name: 0} | needed
    return Problem(f"-laplace({u}) = {name}*{u}", shape, conditions, u, parameters, geometry=problem.geometry)


def _shape(problem: Problem) -> str | None:
    """The domain's text without time. A rectangle becomes a polygon, whose vertices can be dragged."""
    domain, time, text = problem.model.domain, problem.model.time, embedded(problem)["domain"]
    spans = dict(zip(domain.coordinates, domain.bounds.tolist(), strict=True))
    if time is not None:
        del spans[domain.coordinates[time]]
    if domain.is_box and list(spans) == ["x", "y"]:
        (left, right), (low, high) = spans.values()
        return polygon_text([(left, low), (right, low), (right, high), (left, high)])
    if time is None:
        return text
    if domain.is_box and spans:
        return f"box({', '.join(f'{name}=({spell(a)}, {spell(b)})' for name, (a, b) in spans.items())})"
    plane = re.fullmatch(r"(?s)(.*?)\s*(\*\s*box\(\s*t\s*=[^=]*|,[^,()]*<=?\s*t\s*<[^,]*)", text)
    return plane[1] if plane and time == domain.depth else None
