"""A partition: slabs that are solved one after another, each cut into cells by a binary tree."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, grouped
from ...geometry.cuts import Cut
from ...problem.model import Model
from .cell import Cell, divided, whole

Cuts = Mapping[str, Cut]  # by the path to the cell that each divides: "01" is side 1 of side 0
INFLOW = "start"  # the path of the face on which a slab meets the one before


class Span(NamedTuple):
    """What a slab covers, from `start` to `end` along an axis. It may run backwards."""

    axis: int
    start: float
    end: float


class _Fork(NamedTuple):
    cut: Cut
    sides: tuple["_Node", "_Node"]


_Node: TypeAlias = "int | _Fork"  # a leaf is the number of its cell


class Tree:
    """The cells that some cuts make of the domain, or of a slab. A cut that misses is passed over."""

    def __init__(self, model: Model, cuts: Cuts, span: Span | None = None) -> None:
        self.domain, self.cuts, self.span = model.domain, cuts, span
        self.cells: list[Cell] = []
        self.paths: list[str] = []
        self._forks: dict[str, _Fork] = {}
        cell = whole(model)
        if span:
            forward = bool(span.end > span.start)
            cell = divided(cell, Cut.across(span.axis, span.end), None)[not forward] or cell
            cell = divided(cell, Cut.across(span.axis, span.start), INFLOW)[forward] or cell
        self.root = self._grow(cell, "")

    def _grow(self, cell: Cell, path: str) -> _Node:
        if path not in self.cuts:
            self.cells.append(cell)
            self.paths.append(path)
            return len(self.cells) - 1
        parts = divided(cell, self.cuts[path], path)
        nodes = [self._grow(part, path + side) for side, part in zip("01", parts, strict=True) if part]
        if len(nodes) == 1:
            return nodes[0]
        self._forks[path] = _Fork(self.cuts[path], (nodes[0], nodes[1]))
        return self._forks[path]

    @property
    def shape(self) -> Any:
        """The cells' numbers, as nested pairs."""

        def nested(node: _Node) -> Any:
            return node if isinstance(node, int) else tuple(map(nested, node.sides))

        return nested(self.root)

    def locate(self, x: Array) -> Array:
        """The number of the cell that each point is in."""
        return self._descend(self.root, x)

    def beyond(self, path: str, side: int, x: Array) -> Array:
        """For points on a cut, the cells that they touch on one side of it."""
        return self._descend(self._forks[path].sides[side], x)

    def _descend(self, start: _Node, x: Array) -> Array:
        cells, waiting = np.empty(len(x), int), [(start, np.arange(len(x)))]
        while waiting:
            node, rows = waiting.pop()
            if isinstance(node, int):
                cells[rows] = node
            elif len(rows):
                second = self._side(node.cut, x[rows])
                waiting += [(node.sides[0], rows[~second]), (node.sides[1], rows[second])]
        return cells

    def _side(self, cut: Cut, x: Array) -> Array:
        """Which points are on side 1. Those of a cut along the boundary go to its inner side."""
        domain = self.domain
        second = cut.level(x, domain) >= 0
        if not domain.is_box and (on := cut.holds(x, domain, 1000)).any():
            step = (
                1e4
                * cut.normals(x[on], domain)
                * (domain.slack if cut.axis is not None else domain.slack.max())
            )
            ahead, behind = (domain.contains(x[on] + way * step) for way in (1, -1))
            second[on] = np.where(ahead == behind, second[on], ahead)
        return second


@dataclass(frozen=True)
class Partition:
    """One set of cuts for each slab. With no `march`, the whole domain is one slab."""

    cuts: Sequence[Cuts]
    march: tuple[int, Sequence[float]] | None = None  # the axis, and the places at which slabs start and end
    steps: Sequence[int] = ()  # the time steps in each slab, if its cuts and neurons are in space alone
    skins: Sequence[Sequence[float]] = ()  # and the thinnest layers that they make at its walls, if any do

    def trees(self, model: Model) -> Iterator[Tree]:
        for i, cuts in enumerate(self.cuts):
            yield Tree(model, cuts, self.march and Span(self.march[0], *self.march[1][i : i + 2]))

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> "Partition":
        spans = [tree.span for tree in trees if tree.span]
        march = (spans[0].axis, [spans[0].start, *(span.end for span in spans)]) if spans else None
        return cls([tree.cuts for tree in trees], march)

    @property
    def count(self) -> int:
        return sum(len(cuts) + 1 for cuts in self.cuts)

    def to_recipe(self) -> dict[str, Any]:
        cells = [[[path, cut.kind, *cut.numbers] for path, cut in sorted(cuts.items())] for cuts in self.cuts]
        march = {"march": {"axis": self.march[0], "through": list(self.march[1])}} if self.march else {}
        return {"cells": cells, **march, "steps": list(self.steps), "skins": list(map(list, self.skins))}

    @classmethod
    def from_recipe(cls, recipe: Mapping[str, Any]) -> "Partition":
        cuts = [
            {path: Cut(kind, tuple(numbers)) for path, kind, *numbers in slab} for slab in recipe["cells"]
        ]
        march = recipe.get("march")
        through = (march["axis"], march["through"]) if march else None
        return cls(cuts, through, recipe.get("steps", ()), recipe.get("skins", ()))


def locate_in(trees: Sequence[Tree], x: Array) -> Array:
    """The cell that each point is in, numbered through all the slabs."""
    if len(trees) == 1:
        return trees[0].locate(x)
    slabs = [tree.span for tree in trees if tree.span]
    way = np.sign(slabs[0].end - slabs[0].start)
    which = np.searchsorted([way * slab.end for slab in slabs[:-1]], way * x[:, slabs[0].axis])
    cells, first = np.empty(len(x), int), np.cumsum([0, *(len(tree.cells) for tree in trees)])
    for i, rows in grouped(which).items():
        cells[rows] = first[i] + trees[i].locate(x[rows])
    return cells
