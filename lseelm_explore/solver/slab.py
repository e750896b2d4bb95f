"""A slab: the cells that are solved together, and all that is demanded of them."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import combinations_with_replacement
from math import factorial, prod
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.cuts import Cut
from ..problem.applied import Applied
from ..problem.conditions import Condition, moved
from ..problem.model import Model
from ..problem.symbolic.rows import Reading, Rows
from ..problem.symbolic.terms import JetOf, Term
from .basis.derivatives import up_to
from .basis.space import Function, Space, blocks_of, remembered
from .budget import OVERHEAD
from .cells.integrals import SpaceRule
from .cells.partition import INFLOW, Tree
from .networks.network import Draw, Network, Nodes, joined
from .networks.tiled import tiled_network
from .samples import Samples


class Slab:
    """The networks of a tree's cells. Those of the slab before, which are known, are numbered after them.

    The cells are `tiled` with one draw, unless the paper's own network is given for the whole domain.
    """

    def __init__(
        self, model: Model, tree: Tree, draw: Draw, before: "Slab | None" = None, whole: Network | None = None
    ) -> None:
        self.model, self.tree, self.draw, self.tiled = model, tree, draw, whole is None
        degree = max(sum(term.order) for term in model.terms)
        self.networks = [whole] if whole else [tiled_network(cell, draw, degree) for cell in tree.cells]
        self.earlier: list[Network] = before.networks if before else []
        self.space = space_of(self.networks + self.earlier, draw, tree.locate)
        self.size = len(draw.scales) * sum(each.size for each in self.networks)
        self.rates = np.array([each.rates for each in self.networks + self.earlier])
        (x, weights), cells = _stacked([each.interior for each in self.networks])
        about = partial(model.linearised, x, cells=cells)
        self.inside = self._samples("equation", about, x, weights, cells, None, sites=[(x, cells)])
        self.samples = [self.inside, *self._conditions(), *self._seams(before.tree if before else None)]

    @property
    def work(self) -> float:
        """The seconds that drawing it takes."""
        each_cell = 2 + len(self.draw.singular) / 20  # every singular family is asked whether it serves
        return OVERHEAD * sum(each_cell + 4 * len(each.singular) + len(each.faces) for each in self.networks)

    def function(self, beta: Array | None = None, known: Array | None = None) -> Function:
        """The function with these weights, and the `known` ones in the slab before. Both are 0 by default."""
        own = np.zeros(self.size) if beta is None else beta
        rest = np.zeros(self.space.size - self.size) if known is None else known
        return Function(self.space, np.append(own, rest), self.draw.offsets, self.model.sources)

    @cached_property
    def _sites(self) -> list[tuple[Array, Array]]:
        sites = [site for each in self.samples for site in each.sites]
        points, cells = map(np.concatenate, zip(*sites, strict=True))
        return [(points, cells), *sites]

    def remembered(self, u: JetOf) -> JetOf:
        """A function that is evaluated at all of the slab's points at once, and only once."""
        model = self.model
        terms = {*model.values, *model.terms, *(model.matching.terms if model.matching else ())}
        if len(self.rates) > 1:  # seams read the lower derivatives
            terms |= {Term(term.unknown, order) for term in model.terms for order in up_to([term.order])}
        return remembered(u, self._sites, sorted(terms))

    def rows(self, u: JetOf) -> list[Rows]:
        """All that is demanded, linearised about a function. The equations come first."""
        return [rows for each in self.samples for rows in each.about(u)]

    def _samples(
        self,
        kind: Any,
        about: Any,
        x: Array,
        weights: Array,
        cells: Array,
        normals: Array | None,
        **more: Any,
    ) -> Samples:
        extents = 0.5 / self.rates[cells] * (1 if normals is None else np.abs(normals) < 1)
        return Samples(kind, about, x, weights, extents, cells, normals, cells=cells, **more)

    def _conditions(self) -> Iterator[Samples]:
        found: dict[Condition, list[tuple[Array, Array, Array, Array]]] = {}
        ties = [condition for condition in self.model.conditions if condition.far and self.tiled]
        for i, each in enumerate(self.networks):
            for patch, x, weights, normals in each.faces:
                for condition in patch.conditions:
                    found.setdefault(condition, []).append((x, weights, normals, np.full(len(x), i)))
                # The far side of a periodic condition may have smaller cells, so it adds points of its own.
                for tie in ties if patch.linked and patch.dim else ():
                    if np.allclose(moved(x, tie.far[0]), x, rtol=1e-12, atol=self.model.domain.slack.min()):
                        home = moved(x, tie.home)
                        found.setdefault(tie, []).append((home, weights, -normals, self.tree.locate(home)))
        rule = SpaceRule(self.model, self.draw.neurons, self.tree.cells)
        for condition, parts in found.items():
            x, weights, normals, cells = map(np.concatenate, zip(*parts, strict=True))
            applied = Applied(condition, x, normals, rule, cells, self.tree.locate)
            yield self._samples(
                "condition", applied, x, weights, cells, normals, condition=condition, sites=applied.sites
            )

    def _seams(self, before: Tree | None) -> Iterator[Samples]:
        """Of two cells that meet, the one with the smaller face gives the points. So does any with singular
        neurons.
        """
        tree, domain = self.tree, self.model.domain
        singular = np.array([bool(each.singular) for each in self.networks])
        density = np.log([each.density for each in self.networks])
        faces: dict[tuple[str, int], dict[int, list[Nodes]]] = {}
        for i, each in enumerate(self.networks):
            for path, nodes in each.seams:
                side = 1 if path == INFLOW else int(tree.paths[i][len(path)])
                faces.setdefault((path, side), {}).setdefault(i, []).append(nodes)
        found: dict[tuple[int, ...], list[tuple[Array, ...]]] = {}
        for (path, side), members in faces.items():
            (x, weights), cells = _stacked([joined(parts) for parts in members.values()], list(members))
            if path == INFLOW and before and tree.span:
                cut = Cut.across(tree.span.axis, tree.span.start)
                others = before.locate(x) + len(self.networks)
                side, kept = int(tree.span.end > tree.span.start), np.ones(len(x), bool)
            else:
                cut, others = tree.cuts[path], tree.beyond(path, 1 - side, x)
                along = np.arange(x.shape[1]) != cut.axis
                narrower = np.log(self.rates[cells] / self.rates[others])[:, along].sum(axis=1)
                finer = narrower + density[cells] - density[others]
                kept = (finer > (1e-6 if side else -1e-6)) | singular[cells]
            pair = (others, cells) if side else (cells, others)
            axes = domain.plane if cut.axis is None else (cut.axis,)
            found.setdefault(axes, []).append(
                tuple(a[kept] for a in (x, weights, cut.normals(x, domain), cells, *pair))
            )
        for axes, parts in found.items():
            x, weights, normals, cells, first, second = map(np.concatenate, zip(*parts, strict=True))
            if self.model.matching:
                about = partial(matched, self.model, x, normals, (first, second))
            else:
                about = partial(_fixed, list(_continuity(self.model, axes, x, normals, (first, second))))
            yield self._samples("seam", about, x, weights, cells, normals, sites=[(x, first), (x, second)])


def space_of(networks: Sequence[Network], draw: Draw, locate: Any) -> Space:
    blocks = (block for i, each in enumerate(networks) for block in blocks_of(each.families, draw.scales, i))
    return Space(blocks, locate if len(networks) > 1 else None)


def _stacked(parts: list[Nodes], cells: list[int] | None = None) -> tuple[Nodes, Array]:
    """Several cells' nodes, with the number of each one's cell."""
    return joined(parts), np.repeat(cells or range(len(parts)), [len(each.points) for each in parts])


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


def matched(model: Model, x: Array, normals: Array, cells: tuple[Array, Array], u: JetOf) -> list[Rows]:
    assert model.matching
    step = normals * (np.abs(normals) @ model.domain.slack)[:, None]
    jets = u(x, model.matching.terms, cells[0]), u(x, model.matching.terms, cells[1])
    return [
        Rows((Reading(x, first, cells[0]), Reading(x, second, cells[1])), data, exact=False)
        for first, second, data in model.matching.rows((x - step, x + step), normals, jets)
    ]
