"""The remedies beyond the paper, each of which can be switched on alone."""

from itertools import cycle
from typing import Any

from ..errors import ProblemError
from ..geometry.cuts import Cut
from ..problem import Problem
from ..solver.basis.expansions import corner_neurons
from ..solver.cells.cell import whole
from ..solver.cells.partition import Partition
from ..solver.recipes import with_entries
from ..solver.settings import Settings
from .cutting import along_fronts, fronts_of, halve
from .moves import STAGES
from .scouting import likely_layers

REMEDIES = {
    "scale": "Draw neurons in the domain's own frame, with a slope for each axis.",
    "points": "Spread the points evenly, and crowd them towards edges and corners.",
    "rows": "Give the rows of A and C equal lengths, so that units and steep regions don't skew the fit.",
    "layers": "Give neurons inputs that stretch the space near a wall, a front or a spot.",
    "corners": "Add neurons that are singular at corners and in holes, as the solution is.",
    "continuation": "Turn the nonlinearity up in stages, each starting from the last.",
}
CORNERS = 24, 400  # the corner neurons are a quarter of L, within these bounds


def switch(problem: Problem, settings: Settings, name: str, on: bool) -> Settings:
    """The settings with one remedy off, or on at a sensible strength for this problem."""
    if name not in REMEDIES:
        raise ProblemError(f"recipe has no remedy {name!r:.60}. The remedies are {', '.join(REMEDIES)}.")
    recipe = dict(settings.recipe)
    if "cells" in recipe and name != "continuation":
        raise ProblemError(
            f"{name}: cells scale their own neurons, points and rows. Set Cells to 1 to switch this."
        )
    if not on:
        recipe.pop(name, None)
    elif name not in recipe:
        recipe[name] = _default(problem, settings, name)
    return settings.replace(recipe=recipe)


def with_cells(problem: Problem, settings: Settings, count: int) -> Settings:
    """The settings with this many equal cells, a power of 2, in place of their recipe.

    Cells also meet along the data's jumps, so there may be more. A count of 1 clears the recipe.
    """
    model = problem.model
    cuts: dict[str, Cut] = {}
    cells = [("", whole(model))]
    for _, axis in zip(range(count.bit_length() - 1), cycle(range(len(model.coordinates))), strict=False):
        cells = [part for path, cell in cells for part in halve(cuts, path, cell, [axis])]
    if count > 1:
        cuts = along_fronts(model, cuts, None, problem.jumps)
    return settings.replace(recipe=with_entries(Partition([cuts]).to_recipe()) if cuts else {})


def _default(problem: Problem, settings: Settings, name: str) -> Any:
    if name == "scale":
        return [1.0] * len(problem.coordinates)
    if name == "layers":
        if layers := likely_layers(problem.model, fronts_of(problem.model)):
            return layers
        raise ProblemError("layers: this problem has no wall, front or spot to put a layer at.")
    if name == "corners":
        if not corner_neurons(problem.model, count := min(max(settings.L // 4, CORNERS[0]), CORNERS[1])):
            raise ProblemError(
                "corners: these neurons need one elliptic or heat equation in two coordinates."
            )
        return count
    if name == "continuation":
        if problem.model.linear:
            raise ProblemError("continuation: this equation is linear, so there is nothing to turn up.")
        return STAGES
    return True
