"""A discretisation: the cells of one solve, each with its neurons and its points. One network is one cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import ProblemError
from ..problem import Problem
from ..problem.instant import course_of
from ..problem.model import Model
from ..problem.problem import check_problem
from .basis.space import Function, Space
from .cells.partition import Partition, Span, Tree, locate_in
from .linalg import machine
from .methods import why_not
from .networks.network import Draw, Face, Network, singular_of
from .networks.singular import AtSource
from .networks.whole import whole_network
from .points import boundary_count, split
from .settings import Settings, checked_settings
from .sizes import offsets_of, scales_of
from .slab import Slab, space_of
from .stepping.steps import Steps, across

FEWEST = 4  # neurons, or points, in a cell


@dataclass(frozen=True, eq=False)
class Discretisation:
    """Slabs that are solved one after another; most problems have one. It keeps no matrices."""

    problem: Problem
    settings: Settings
    slabs: tuple[Slab, ...]
    bare: bool = False  # whether its functions are the neurons alone, with no offsets or point sources

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the call that makes it, so that a solution can come back from another process."""
        return discretise, (self.problem, self.settings)

    @property
    def draw(self) -> Draw:
        return self.slabs[0].draw

    @property
    def stepped(self) -> bool:
        """Whether its neurons lie in space alone, and their weights take steps in time."""
        return isinstance(self.slabs[0], Steps)

    @cached_property
    def networks(self) -> list[Network]:
        return [each for slab in self.slabs for each in slab.networks]

    @cached_property
    def space(self) -> Space:
        return space_of(self.networks, self.draw, partial(locate_in, [slab.tree for slab in self.slabs]))

    @cached_property
    def interior(self) -> Array:
        points = np.vstack([slab.inside.points for slab in self.slabs])
        points.flags.writeable = False  # solutions share it
        return points

    @property
    def faces(self) -> list[Face]:
        return [face for each in self.networks for face in each.faces if face.patch.conditions]

    @property
    def boundary(self) -> Array:
        return np.vstack([self.interior[:0], *(face.points for face in self.faces)])

    def function(self, beta: Array) -> Function:
        if self.bare:
            return Function(self.space, beta)
        model = self.problem.model
        return Function(self.space, beta, self.draw.offsets, model.sources, model.tails)

    def parts(self, beta: Array) -> Iterator[tuple[Slab, Function]]:
        """Each slab, with the function that these weights make in it."""
        start = 0
        for slab in self.slabs:
            earlier = slab.space.size - slab.size
            yield slab, slab.function(beta[start : start + slab.size], beta[start - earlier : start])
            start += slab.size


def discretise(problem: Problem, settings: Settings | None) -> Discretisation:
    """Check the settings against the problem and the machine, then draw the neurons and the points."""
    check_problem(problem)
    settings, model = checked_settings(settings), problem.model
    if reason := why_not(problem, settings):
        raise ProblemError(f"method = {settings.method!r} does not apply. {reason}")
    recipe, n = settings.recipe, len(model.unknowns)
    partition = partition_of(model, settings)
    if not partition:
        draw = draw_of(model, settings, settings.L, *split(problem, settings))
        inner, L = len(recipe.get("interior", ())) or draw.inner, len(recipe.get("biases", ())) or settings.L
        rows_of_C = (len(recipe.get("boundary", ())) or draw.outer) * max(
            len(p.conditions) for p in model.patches
        )
        rows, columns = n * inner + rows_of_C, n * L
        # The peak holds A and a working copy, the triangular factor, and C with its SVD.
        _check_memory(settings, 8 * ((3 * rows + 2 * rows_of_C) * columns + min(rows, columns) ** 2))
        whole = whole_network(problem, settings, draw)
        return Discretisation(problem, settings, (Slab(model, Tree(model, {}), draw, whole=whole),))
    if partition.steps:
        return Discretisation(problem, settings, tuple(_in_steps(model, settings, partition)))
    draw = draw_in_cells(model, settings, partition.count)
    _check_memory(settings, _peak(partition, draw))
    slabs: list[Slab] = []
    for tree in partition.trees(model):
        slabs.append(Slab(model, tree, draw, slabs[-1] if slabs else None))
    return Discretisation(problem, settings, tuple(slabs))


def _in_steps(model: Model, settings: Settings, partition: Partition) -> Iterator[Steps]:
    course, slab = course_of(model), None
    if not (course and partition.march and partition.march[0] == course.axis) or course.obstacle:
        why = course.obstacle if course and course.obstacle else "it is no initial-value problem in t"
        raise ProblemError(f"recipe has time steps, which do not suit this problem: {why}. Clear it.")
    draw, times = draw_in_cells(course.at(course.start), settings, partition.count), partition.march[1]
    if times[0] != course.start or not set(course.changes) <= set(times):
        raise ProblemError("recipe has time steps that do not start where the conditions do. Search again.")
    kept = sum((len(cuts) + 1) * count for cuts, count in zip(partition.cuts, partition.steps, strict=True))
    _check_memory(settings, _peak(partition, draw) + 24 * kept * draw.neurons * len(draw.scales))
    skins = partition.skins or [()] * len(partition.steps)
    for cuts, ends, count, skin in zip(partition.cuts, pairwise(times), partition.steps, skins, strict=True):
        slab = across(course, cuts, sum(ends) / 2, replace(draw, skin=tuple(skin)), slab)
        yield Steps(slab, Span(course.axis, *ends), count)


def _peak(partition: Partition, draw: Draw) -> int:
    """The bytes of one slab's cells, if no two share a factor, and about as much for the tree above them."""
    cells, n = 1 + max(map(len, partition.cuts)), len(draw.scales)
    return 18 * cells * n**2 * draw.neurons * (draw.inner + draw.outer + 2 * draw.neurons)


def partition_of(model: Model, settings: Settings) -> Partition | None:
    """The recipe's cells, if it has any. They must have been made for such a domain."""
    recipe, d = settings.recipe, len(model.coordinates)
    vectors = [recipe.get("scale", [0] * d), *(layer["centre"] for layer in recipe.get("layers", ()))]
    partition = Partition.from_recipe(recipe) if "cells" in recipe else None
    axes = [cut.axis for cuts in partition.cuts for cut in cuts.values()] if partition else []
    highest = max([recipe.get("march", {}).get("axis", 0), *(1 if axis is None else axis for axis in axes)])
    if (
        highest >= d
        or any(len(each) != d for each in vectors)
        or (recipe.get("singular") and d - ("steps" in recipe) != 2)
    ):
        raise ProblemError(f"recipe was made for a problem that does not have {d} coordinates. Clear it.")
    if "kernels" in recipe and len(model.scope.space) != 3:
        raise ProblemError("recipe was made for a solid, with three coordinates of space. Clear it.")
    if partition and partition.march:
        axis, places = partition.march
        ends = sorted((places[0], places[-1]))
        if not np.allclose(ends, model.domain.bounds[axis], rtol=0, atol=10 * model.domain.slack[axis]):
            raise ProblemError(
                f"recipe marches {model.coordinates[axis]} from {places[0]:g} to {places[-1]:g}, which is "
                "not this problem's range. Clear it, or search again."
            )
    return partition


def draw_in_cells(model: Model, settings: Settings, count: int) -> Draw:
    """The cells share N and L equally. Each one's points are split between inside and outline by the rule."""
    N, L = settings.N // count, settings.L // count
    if min(N, L) < FEWEST:
        raise ProblemError(
            f"N = {settings.N} and L = {settings.L} are shared among {count} cells, and each needs "
            f"{FEWEST} points and {FEWEST} neurons. Raise N and L, or use fewer cells."
        )
    outer = 0 if len(model.coordinates) == 1 else min(boundary_count(N, settings.sampling), N - 1)
    return draw_of(model, settings, L, N - outer, outer)


def draw_of(model: Model, settings: Settings, neurons: int, inner: int, outer: int) -> Draw:
    recipe, after = settings.recipe, map(AtSource.after, model.sources)
    return Draw(
        neurons,
        inner,
        outer,
        settings.M,
        settings.seed,
        settings.activation,
        (*singular_of(recipe), *(each for each in after if each.terms)),
        scales_of(model, recipe),
        offsets_of(model, recipe) if settings.method != "xtfc" else (),  # XTFC lifts the data by itself
    )


def _check_memory(settings: Settings, needed: int) -> None:
    if needed > 1e8 and needed > (free := machine.memory()):
        raise ProblemError(
            f"N = {settings.N:.10g} and L = {settings.L:.10g} need about {min(needed, 1e300) / 1e9:.2g} GB "
            f"of memory, and {free / 1e9:.2g} GB is free within this process's limits. Lower N or L."
        )
