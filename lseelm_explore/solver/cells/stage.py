"""A stage: the cells that are solved together, and all that is demanded of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from math import factorial, prod
from typing import Any

import numpy as np

from ...arrays import Array
from ...geometry.cuts import Cut
from ...problem.applied import Applied
from ...problem.conditions import Condition, moved
from ...problem.model import Model
from ...problem.patches import Patch
from ...problem.symbolic.rows import Reading, Rows
from ...problem.symbolic.terms import JetOf, Term
from ..basis.derivatives import up_to
from ..basis.space import Function, Space, blocks_of, remembered
from .integrals import SpaceRule
from .network import Draw, Sample, network
from .partition import INFLOW, Tree


@dataclass(frozen=True, eq=False)
class Demand:
    """The equation, one condition, or the seams in one direction, at all of their points."""

    about: Callable[[Any], list[Rows]]  # its rows, linearised about a function
    sample: Sample
    cells: Array
    kind: str  # "equation", "condition" or "seam"
    sites: Sequence[tuple[Array, Array]]  # the points that its rows read, and in which cells
    normals: Array | None = None
    condition: Condition | None = None


class Stage:
    """The networks of a tree's cells. Those of the slab before, which are known, are numbered after them."""

    def __init__(self, model: Model, tree: Tree, draw: Draw, before: "Stage | None" = None) -> None:
        self.model, self.tree, self.draw = model, tree, draw
        degree = max(sum(term.order) for term in model.terms)
        self.networks = [network(cell, draw, degree) for cell in tree.cells]
        self.earlier = before.networks if before else []
        blocks = [
            b
            for i, n in enumerate(self.networks + self.earlier)
            for b in blocks_of(n.families, draw.scales, i)
        ]
        self.space = Space(blocks, tree.locate)
        self.size = sum(each.size for each in self.networks)
        self.rates = np.array([each.rates for each in self.networks + self.earlier])
        inside = _stacked([each.interior for each in self.networks])
        self.demands = [
            Demand(
                partial(model.linearised, inside[0].points, cells=inside[1]),
                *inside,
                "equation",
                [(inside[0].points, inside[1])],
            ),
            *self._conditions(),
        ]
        self.demands += self._seams(before.tree if before else None)
        self._sites = [site for demand in self.demands for site in demand.sites]
        lower = {Term(term.unknown, order) for term in model.terms for order in up_to([term.order])}
        self._terms = sorted(lower.union(model.matching.terms if model.matching else ()))

    @property
    def work(self) -> float:
        """A model of the seconds that drawing the stage, and evaluating a function on it, take."""
        return len(self.draw.scales) * sum(
            1e-3 + 6e-4 * len(each.singular) + 1e-4 * len(each.patches) for each in self.networks
        )

    def function(self, beta: Array, known: Array | None = None) -> Function:
        """The function with these weights, and the `known` ones in the slab before."""
        return Function(
            self.space, np.append(beta, np.zeros(self.space.size - self.size) if known is None else known)
        )

    def remembered(self, u: JetOf) -> JetOf:
        """A function that is evaluated at all of the stage's points at once, and only once."""
        return remembered(u, self._sites, self._terms)

    def rows(self, u: JetOf) -> list[Rows]:
        """All that is demanded, linearised about a function. The equation comes first."""
        return [rows for demand in self.demands for rows in demand.about(u)]

    def batches(self) -> list[tuple[Patch, Array, Array]]:
        """The points of the conditions, with their patches and normals."""
        pieces = ((patch, sample.points) for each in self.networks for patch, sample in each.patches)
        return [(patch, x, patch.normals(x)) for patch, x in pieces if patch.conditions]

    def _conditions(self) -> Iterator[Demand]:
        found: dict[Condition, list[tuple[Array, Array, Array, Array]]] = {}
        ties = [condition for condition in self.model.conditions if condition.far]
        for i, each in enumerate(self.networks):
            for patch, (x, weights) in each.patches:
                for condition in patch.conditions:
                    found.setdefault(condition, []).append((x, weights, patch.normals(x), np.full(len(x), i)))
                # The far side of a periodic condition may have smaller cells, so it adds points of its own.
                for tie in ties if patch.linked and patch.dim else ():
                    if np.allclose(moved(x, tie.far[0]), x, rtol=1e-12, atol=self.model.domain.slack.min()):
                        home = moved(x, tie.home)
                        found.setdefault(tie, []).append(
                            (home, weights, -patch.normals(x), self.tree.locate(home))
                        )
        for condition, parts in found.items():
            x, weights, normals, cells = map(np.concatenate, zip(*parts, strict=True))
            rule = SpaceRule(self.model, self.draw.neurons, self.tree.cells)
            applied = Applied(condition, x, normals, rule, cells, self.tree.locate)
            yield Demand(applied, Sample(x, weights), cells, "condition", applied.sites, normals, condition)

    def _seams(self, before: Tree | None) -> Iterator[Demand]:
        """Of two cells that meet, the one with the smaller face gives the points. So does any with singular
        neurons.
        """
        tree, domain = self.tree, self.model.domain
        singular = np.array([bool(each.singular) for each in self.networks])
        density = np.log([each.density for each in self.networks])
        faces: dict[tuple[str, int], list[tuple[int, Sample]]] = {}
        for i, each in enumerate(self.networks):
            for path, sample in each.seams:
                faces.setdefault((path, 1 if path == INFLOW else int(tree.paths[i][len(path)])), []).append(
                    (i, sample)
                )
        found: dict[tuple[int, ...], list[tuple[Array, ...]]] = {}
        for (path, side), members in faces.items():
            (x, weights), cells = _stacked([sample for _, sample in members], [i for i, _ in members])
            if path == INFLOW and before and tree.slab:
                cut, others = (
                    Cut.across(tree.slab.axis, tree.slab.start),
                    before.locate(x) + len(self.networks),
                )
                side, kept = int(tree.slab.end > tree.slab.start), np.ones(len(x), bool)
            else:
                cut, others = tree.cuts[path], tree.beyond(path, 1 - side, x)
                along = np.arange(x.shape[1]) != cut.axis
                finer = (
                    np.log(self.rates[cells] / self.rates[others])[:, along].sum(axis=1)
                    + density[cells]
                    - density[others]
                )
                kept = (finer > (1e-6 if side else -1e-6)) | singular[cells]
            pair = (others, cells) if side else (cells, others)
            axes = domain.plane if cut.axis is None else (cut.axis,)
            found.setdefault(axes, []).append(
                tuple(a[kept] for a in (x, weights, cut.normals(x, domain), cells, *pair))
            )
        for axes, parts in found.items():
            x, weights, normals, cells, first, second = map(np.concatenate, zip(*parts, strict=True))
            if self.model.matching:
                about = partial(_matched, self.model, x, normals, (first, second))
            else:
                about = partial(_fixed, list(_continuity(self.model, axes, x, normals, (first, second))))
            yield Demand(about, Sample(x, weights), cells, "seam", [(x, first), (x, second)], normals)


def _stacked(samples: list[Sample], cells: list[int] | None = None) -> tuple[Sample, Array]:
    numbers = np.repeat(range(len(samples)) if cells is None else cells, [len(s.points) for s in samples])
    return Sample(*map(np.concatenate, zip(*samples, strict=True))), numbers


def _fixed(rows: list[Rows], _: JetOf) -> list[Rows]:
    return rows


def _continuity(
    model: Model, axes: tuple[int, ...], x: Array, normals: Array, cells: tuple[Array, Array]
) -> Iterator[Rows]:
    """Each unknown's value and normal derivatives match, below its own order along these axes."""
    for j, k in ((i, m) for i in range(len(model.unknowns)) for m in range(model.order(i, *axes))):
        operator = {}
        for chosen in combinations_with_replacement(axes, k):
            order = tuple(chosen.count(axis) for axis in range(x.shape[1]))
            operator[Term(j, order)] = (
                factorial(k) / prod(map(factorial, order)) * np.prod(normals**order, axis=1)
            )
        opposite = {term: -c for term, c in operator.items()}
        yield Rows(
            (Reading(x, opposite, cells[0]), Reading(x, operator, cells[1])), np.zeros(len(x)), exact=False
        )


def _matched(model: Model, x: Array, normals: Array, cells: tuple[Array, Array], u: JetOf) -> list[Rows]:
    assert model.matching
    step = normals * (np.abs(normals) @ model.domain.slack)[:, None]
    jets = u(x, model.matching.terms, cells[0]), u(x, model.matching.terms, cells[1])
    return [
        Rows((Reading(x, first, cells[0]), Reading(x, second, cells[1])), data, exact=False)
        for first, second, data in model.matching.rows((x - step, x + step), normals, jets)
    ]
