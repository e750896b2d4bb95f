"""The remedies beyond the paper, each of which can be switched on alone."""

from typing import Any

from ..errors import ProblemError
from ..problem import Problem
from ..solver.recipe_v1.expansions import corner_neurons
from ..solver.settings import Settings
from .scouting import suggestions

REMEDIES = {
    "scale": "Draw neurons in the domain's own frame, with a slope for each axis.",
    "points": "Spread the points evenly, and crowd them towards edges and corners.",
    "rows": "Give the rows of A and C equal lengths, so that units and steep regions don't skew the fit.",
    "layers": "Give neurons inputs that stretch the space near a wall, a front or a spot.",
    "corners": "Add neurons that are singular at corners and in holes, as the solution is.",
    "continuation": "Turn the nonlinearity up in stages, each starting from the last.",
}


def switch(problem: Problem, settings: Settings, name: str, on: bool) -> Settings:
    """The settings with one remedy off, or on at a sensible strength for this problem."""
    if name not in REMEDIES:
        raise ProblemError(f"recipe has no remedy {name!r:.60}. The remedies are {', '.join(REMEDIES)}.")
    recipe = dict(settings.recipe)
    if not on:
        recipe.pop(name, None)
    elif name not in recipe:
        recipe[name] = _default(problem, settings, name)
    return settings.replace(recipe=recipe)


def _default(problem: Problem, settings: Settings, name: str) -> Any:
    if name == "scale":
        return [1.0] * len(problem.coordinates)
    if name == "layers":
        for layers, _ in suggestions(problem):
            return layers
        raise ProblemError("layers: this problem has no wall, front or spot to put a layer at.")
    if name == "corners":
        if not corner_neurons(problem.model, count := min(max(settings.L // 4, 24), 400)):
            raise ProblemError("corners: these neurons need an elliptic or heat equation in two coordinates.")
        return count
    if name == "continuation":
        if problem.model.equation.linear:
            raise ProblemError("continuation: this equation is linear, so there is nothing to turn up.")
        return 5
    return True
