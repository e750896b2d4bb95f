"""The text behind "Copy as code"."""

from .state import State


def script(state: State, at: float | None, *calls: str) -> str:
    """Python that shows each call of a plotting function. "{at}" in a call passes on the section's place."""
    place = "" if at is None else f", at={at!r}"
    solve = "solution = lse.solve(problem, settings)\n" * any("(solution" in call for call in calls)
    return state.code() + solve + "".join(f"show(plots.{call.format(at=place)})\n" for call in calls)
