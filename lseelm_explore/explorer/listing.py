"""The Python that Copy as code shows."""

from ..cases import case
from ..problem import Problem


def code(problem: Problem, name: str | None) -> str:
    """Python that imports `lse`, `plots` and `show`, and defines `problem`.

    `name` is the case that the problem is, parameters apart, or None.
    """
    made = repr(problem)
    if name:
        changed = [f", {k}={v!r}" for k, v in problem.parameters.items() if v != case(name).parameters[k]]
        made = f"case({name!r}{''.join(changed)})"
    return (
        "import lseelm_explore as lse\nfrom lseelm_explore import plots\n"
        f"from lseelm_explore.classroom import show\n\nproblem = lse.{made}\n"
    )


def script(start: str, at: dict[str, float], *calls: str) -> str:
    """`start`, then Python that shows each call of a plotting function. "{at}" in a call is the slice."""
    place = f", at={at!r}" * bool(at)
    solve = "solution = lse.solve(problem, settings)\n" * any("(solution" in call for call in calls)
    return start + solve + "".join(f"show(plots.{call.replace('{at}', place, 1)})\n" for call in calls)
