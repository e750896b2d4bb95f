"""One cell's neurons and points. Every cell takes the same draw, stretched to its own frame."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...arrays import Array, mesh, whole
from ...errors import ProblemError
from ...geometry.charts import Atlas, Chart
from ...geometry.domain import LEAST_FILL
from ...geometry.edges import Edge
from ...geometry.facets import in_box
from ...geometry.region import Region
from ...problem.patches import Patch
from ..basis.frame import Frame
from ..basis.monomials import Monomials
from ..basis.ridges import Ridges
from ..cells.cell import Cell
from ..points import INTERIOR, NEURONS, stream
from .network import Draw, Face, Network, Nodes, joined
from .placing import GRADED, Lattice, closing_in, middling
from .singular import Singular
from .skins import SKIN_DENSITY, skinned, squeezed

# Saved settings replay through these.
# A cell that is so many times longer than wide has so many times the points on its faces.
THIN, DENSER = 5, 1.6
SHORT = 0.7  # a short face's share of the points is this power of its share of a side, which gives it more
SLIVER = 1.5  # a cell takes a slanting frame whose area is below this, where its bounding box has 4
ON_EDGE, CLOSE = 1e-3, 0.1  # of an edge's length: a singular point within these lies on it, or close by
# Points crowd on that share of such an edge, and inside to within this of the point.
REACH, CLOSEST = 0.3, 1e-3
CROWDED = 1e-3  # such a point's weight, as a share of what it stands for


@lru_cache(maxsize=2048)
def tiled_network(cell: Cell, draw: Draw, degree: int) -> Network:
    """`degree` is that of the monomials beside the neurons: the equation's order."""
    if cell.domain.further:
        raise ProblemError(
            "Cells, which a jump in a material needs, are for three coordinates of space at most."
        )
    placer, frame = _Placer(cell, draw), frame_of_cell(cell)
    w, b = _ridges(draw.neurons, draw.slope, draw.seed, len(cell.bounds))
    ridges = Ridges(frame.matrix @ w, b, frame.centre, draw.activation)
    interior, faces = placer.inside(), [placer.on_patch(patch) for patch in cell.patches]
    families = [ridges, Monomials(cell.bounds.mean(axis=1), 2 / np.ptp(cell.bounds, axis=1), degree)]
    if placer.singular:
        x = np.vstack([interior.points, *(face.points for face in faces)])
        families += [each.family(cell, x) for each in placer.singular]
    seams = [(path, placer.on_seam(charts)) for path, charts in cell.seams()]
    network = Network(
        cell, ridges, families, interior, faces, placer.rates, seams, placer.singular, placer.density
    )
    return skinned(network, np.array(draw.skin)) if draw.skin else network


class _Placer:
    """Puts points in a cell, and on its faces."""

    def __init__(self, cell: Cell, draw: Draw) -> None:
        self.cell, self.draw, self.frame = cell, draw, frame_of_cell(cell)
        self.rates = np.linalg.norm(self.frame.matrix, axis=1)
        self.singular = [each for each in draw.singular if each.serves(cell)]
        self._plane = [each for each in self.singular if isinstance(each, Singular)]
        # Along a thin cell the equation says little, so only the points on its faces hold the neurons down.
        shape = self.rates * cell.domain.sizes
        self.density = DENSER if shape.max() > THIN * shape.min() else 1
        self._skinned = bool(draw.skin and cell.patches)
        self.density = SKIN_DENSITY[len(self.rates)] if self._skinned else self.density
        self._extra = sum(each.size for each in self.singular)  # those neurons need points too

    def inside(self) -> Nodes:
        count = self.draw.inner + min(self._extra, 2 * self.draw.inner)
        nodes = self._kept(self.cell.charts(), count)
        return joined([nodes, self._crowd_inside()]) if self._plane else nodes

    def on_seam(self, charts: Sequence[Chart]) -> Nodes:
        return self._crowded(self._on_face(charts), charts[0].section)

    def _kept(self, charts: Sequence[Chart], count: int, patch: Patch | None = None) -> Nodes:
        """The same as `_spread`; but in a solid, about so many that lie on the patch, or else inside."""
        domain, nodes = self.cell.domain, self._spread(charts, count)
        for again in (False, True) if domain.solid else ():
            kept = patch.keep(nodes.points) if patch else domain.surrounds(nodes.points)
            kept &= in_box(nodes.points, self.cell.bounds, domain.slack)
            if again or kept.all() or not charts[0].dim:
                return Nodes(nodes.points[kept], nodes.weights[kept])
            nodes = self._spread(charts, round(count / max(kept.mean(), LEAST_FILL)))
        return nodes

    def _spread(self, charts: Sequence[Chart], count: int) -> Nodes:
        """Points in some charts, which share them by size, crowded at the sides as Chebyshev points are."""
        k = charts[0].dim
        sizes = np.ones(1)
        if len(charts) > 1:
            probes, numbers = mesh([np.array([0.25, 0.75])] * k), np.repeat(range(len(charts)), 2**k)
            measures = Atlas(charts).read(Chart.at, numbers, np.tile(probes, (len(charts), 1)))[1]
            sizes = measures.reshape(len(charts), -1).mean(axis=1)
        shares = np.sqrt(sizes.clip(0) / sizes.sum())  # a thin chart needs more than its share
        parts = []
        for chart, share in zip(charts, shares / shares.sum(), strict=True):
            s, weights = _chebyshev(max(1, int(whole(count * share))), k, self.draw.seed)
            if self._skinned and 0 < k < len(self.rates):
                s, weights = squeezed(s, weights, min(self.draw.skin * self.rates))
            points, measure = chart.at(s)
            parts.append(Nodes(points, weights * measure))
        return joined(parts)

    def _on_face(self, charts: Sequence[Chart], patch: Patch | None = None) -> Nodes:
        count, chart = (
            (self.draw.outer + min(2 * self._extra, 4 * self.draw.outer)) / (2 * len(self.rates)),
            charts[0],
        )
        count *= self.density
        if isinstance(chart.section, Edge):
            s = np.zeros((9, chart.dim))
            s[:, 0] = np.linspace(0, 1, 9)
            length = np.linalg.norm(np.diff(self.frame.scaled(chart.at(s)[0]), axis=0), axis=1).sum() / 2
            count *= max(length, length**SHORT)
        elif patch and patch.facet:
            x = self.frame.scaled(patch.facet.at(patch.facet.probes))
            count *= (np.prod(np.sort(np.ptp(x, axis=0))[1:]) / 4) ** SHORT
        elif chart.dim < len(self.rates) - 1:
            count = count ** (chart.dim / (len(self.rates) - 1))
        return self._kept(charts, max(2, round(count + 1e-6)) if chart.dim else 1, patch)

    def on_patch(self, patch: Patch) -> Face:
        if patch.domain.solid:
            nodes = self._on_face(patch.charts(), patch)
        elif patch.section is None:
            nodes = self._on_face(self.cell.charts(patch.depths))
        else:
            nodes = self._on_face([Chart(patch.section, patch.domain.depth, patch.depths)])
        nodes = self._crowded(nodes, patch.section)
        kept = slice(None) if patch.mask is None else patch.mask(nodes.points)
        return Face(patch, nodes.points[kept], nodes.weights[kept], patch.normals(nodes.points[kept]))

    def _crowded(self, nodes: Nodes, edge: object) -> Nodes:
        """With more points, spaced by log distance, near each singular point on this edge or close by."""
        if not (self._plane and isinstance(edge, Edge)):
            return nodes
        corners, parts = np.array([each.corner for each in self._plane]), [nodes]
        places = edge.locate(corners, np.full(2, self.cell.domain.slack.max()))[0]
        gaps = np.linalg.norm(self.frame.scaled(edge.at(places)[0]) - self.frame.scaled(corners), axis=1)
        length = np.linalg.norm(
            np.diff(self.frame.scaled(edge.at(np.linspace(0, 1, 5))[0]), axis=0), axis=1
        ).sum()
        for singular, at, gap in zip(self._plane, places, gaps / length, strict=True):
            count = len(singular.terms) + 2 if gap < ON_EDGE else 4
            shares = REACH * max(singular.closest, gap) ** (((np.arange(count) + 0.5) / count) ** GRADED)
            for room in (room for room in (-at, 1 - at) if abs(room) > 1e-6 and gap < CLOSE):
                parts.append(Nodes(edge.at(at + room * shares)[0], CROWDED * shares * edge.length))
        return joined(parts)

    def _crowd_inside(self) -> Nodes:
        """More points round every singular point of the plane."""
        seed, counts = self.draw.seed, [4 * len(each.terms) for each in self._plane]
        around = zip(counts, self._plane, strict=True)
        steps = np.vstack(
            [closing_in(n, CLOSEST, each.time, stream(seed, INTERIOR, 1)) for n, each in around]
        )
        x = np.repeat([each.corner for each in self._plane], counts, axis=0) + self.frame.step(steps)
        kept = Region(edge for edge, _ in self.cell.sides).classify(x, self.cell.domain.slack)[0]
        return Nodes(x[kept], CROWDED * np.abs(steps[kept]).max(axis=1) ** 2 / self.rates.prod())


@lru_cache(maxsize=16)
def _ridges(count: int, slope: float, seed: int, d: int) -> tuple[Array, Array]:
    """Weights and biases on [−1, 1]: random directions, with each neuron rising somewhere across the cell."""
    directions = stream(seed, NEURONS).standard_normal((count, d))
    place, length = Lattice(2, stream(seed, NEURONS, 1))(count).T
    w = slope * directions * ((1 + length) / 2 / np.linalg.norm(directions, axis=1))[:, None]
    w *= np.sign(w[:, :1])  # tanh is odd, so half of the directions are enough
    return w.T, (2 * place - 1) * middling(w)


@lru_cache(maxsize=256)
def _chebyshev(count: int, k: int, seed: int) -> tuple[Array, Array]:
    """Parameters in the unit box of k dimensions, and their weights.

    No two share a value on any axis. On a grid, a function of one coordinate could vanish at every point.
    """
    even = np.column_stack(
        [(np.arange(count) + 0.5) / count, Lattice(max(k - 1, 0), stream(seed, INTERIOR))(count)]
    )
    angles = np.pi * (1e-3 + 0.998 * even[:, :k])  # data may be singular on the boundary itself
    return (1 - np.cos(angles)) / 2, np.prod(np.pi / 2 * np.sin(angles), axis=1) / len(even)


@lru_cache(maxsize=2048)
def frame_of_cell(cell: Cell) -> Frame:
    """The cell's bounding box; or, for a sliver that lies aslant, a far smaller box along it."""
    centre, matrix = cell.bounds.mean(axis=1), np.diag(2 / np.ptp(cell.bounds, axis=1))
    if cell.sides and not cell.is_box:
        plane = list(cell.domain.plane)
        outline = np.vstack([edge.at(np.linspace(0, 1, 9))[0] for edge, _ in cell.sides])
        scaled = (outline - centre[plane]) * matrix[plane, plane]
        turn = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)[2].T
        turn *= np.sign(turn[:1] + 1e-9)  # LAPACK may give either sign
        low, high = (scaled @ turn).min(axis=0), (scaled @ turn).max(axis=0)
        if np.prod(high - low) < SLIVER:
            centre[plane] += turn @ (low + high) / 2 / matrix[plane, plane]
            matrix[np.ix_(plane, plane)] = matrix[plane, plane][:, None] * turn * 2 / (high - low)
    return Frame(centre, matrix)
