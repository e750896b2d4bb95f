"""A network: the neurons of one cell, and the points at which they are fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...problem.patches import Patch
from ..basis.family import Family
from ..basis.ridges import Ridges
from ..cells.cell import Cell
from .singular import Singular
from .spatial import Spatial

Special = Singular | Spatial  # the singular neurons of a plane, and of a solid


@dataclass(frozen=True)
class Draw:
    """What every cell's network is drawn from."""

    neurons: int
    inner: int  # interior points
    outer: int  # points on the outline
    slope: float
    seed: int
    activation: str = "tanh"
    singular: tuple[Special, ...] = ()
    scales: tuple[float, ...] = (1,)  # of the unknowns, which all take the same neurons
    offsets: tuple[float, ...] = ()  # constants that are added to the unknowns
    skin: tuple[float, ...] = ()  # along each axis, the thinnest layer at a wall that time steps make


class Nodes(NamedTuple):
    points: Array
    weights: Array  # the length, area or volume that each stands for


class Face(NamedTuple):
    """Points on a place where conditions hold."""

    patch: Patch
    points: Array
    weights: Array
    normals: Array


@dataclass(frozen=True, eq=False)
class Network:
    cell: Cell
    ridges: Ridges  # the paper's neurons
    families: Sequence[Family]  # all the neurons
    interior: Nodes
    faces: Sequence[Face]
    rates: Array  # 2 over the cell's width along each coordinate
    seams: Sequence[tuple[str, Nodes]] = ()  # each with the path of the cut that it lies on
    singular: Sequence[Special] = ()
    density: float = 1  # of the points on its faces, against the usual
    wall_depth: float = np.inf  # with skin neurons at every wall, how deep a layer a wall stands for

    @property
    def size(self) -> int:
        """Its columns, for one unknown."""
        return sum(family.size for family in self.families)


def singular_of(recipe: Mapping[str, Any]) -> tuple[Special, ...]:
    plane = map(Singular.from_recipe, recipe.get("singular", ()))
    return (*plane, *map(Spatial.from_recipe, recipe.get("kernels", ())))


def joined(parts: Sequence[Nodes]) -> Nodes:
    return parts[0] if len(parts) == 1 else Nodes(*map(np.concatenate, zip(*parts, strict=True)))
