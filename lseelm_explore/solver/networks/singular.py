"""Singular neurons for the cells near a corner, a hole or a point source."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import shapely

from ...arrays import Array
from ...geometry.domain import Domain
from ...problem.survey.sources import PointSource
from ..basis.family import Family
from ..basis.singular import HeatKernels, Logarithms, Normalised, Powers
from ..cells.cell import Cell

# The degrees of the neurons at a point source: of the round ones, of the other logarithms, and of the rest.
# Saved settings replay through these.
ROUND, UNEVEN, SKEWED = 16, 6, 4
CLOSER, CLOSEST = 0.25, 1e-7  # each term lets points come so much closer to a corner, down to the second
# In lengths of diffusion: how far a heat kernel reaches, and the widest cell that sees it.
REACHED, WIDEST = 8, 12


@dataclass(frozen=True)
class Singular:
    """The arguments of `Powers`, or of `HeatKernels` if `time` is given, and the corner that they serve.

    A recipe stores them.
    """

    corner: tuple[float, ...]
    source: tuple[float, ...]  # the same point, or its reflection in a wall
    axes: tuple[float, ...]  # the real and imaginary parts of e, in turn; or the rates of the heat kernels
    terms: tuple[tuple[Any, ...], ...]
    cut: float = 0  # where the branch cut ends, or 0 if it never does
    time: int | None = None

    @classmethod
    def of(cls, family: Family, corner: Array | None) -> "Singular":
        if isinstance(family, HeatKernels):
            assert corner is not None
            terms = tuple(zip(family.a.tolist(), family.n.tolist(), strict=True))
            return cls(_plain(corner), _plain(family.point), _plain(family.rates), terms, time=family.time)
        assert isinstance(family, Powers)
        powers = tuple(zip(family.p.tolist(), family.q.tolist(), family.j.tolist(), strict=True))
        point, axes = _plain(family.point), _plain(family.e.astype(complex).view(float))
        return cls(point, point, axes, powers, family.cut if np.isfinite(family.cut) else 0)

    def to_recipe(self) -> dict[str, Any]:
        entries = {name: value for name, value in asdict(self).items() if value is not None}
        lists = {name: list(entries[name]) for name in ("corner", "source", "axes")}
        return entries | lists | {"terms": [list(term) for term in self.terms]}

    @classmethod
    def from_recipe(cls, entries: Mapping[str, Any]) -> "Singular":
        vectors = (tuple(entries[name]) for name in ("corner", "source", "axes"))
        corner, source, axes = vectors
        return cls(
            corner, source, axes, tuple(map(tuple, entries["terms"])), entries["cut"], entries.get("time")
        )

    @property
    def size(self) -> int:
        return len(self.terms) * (2 if self.time is None else 1)

    @property
    def closest(self) -> float:
        """How near to the corner points are put, as a share of an edge. A few terms cannot follow more."""
        return max(CLOSEST, CLOSER ** len(self.terms))

    def is_near(self, bounds: Array) -> bool:
        """Whether the singular point is within half a width of a cell with these bounds."""
        offsets = np.abs(self.source - bounds.mean(axis=1)) / np.ptp(bounds, axis=1)
        if self.time is not None:  # heat reaches as far as √t, and never back in time
            since = (bounds[self.time, 1] - self.source[self.time]) * self.axes[self.time]
            gap = (
                (offsets[1 - self.time] - 0.5) * np.ptp(bounds[1 - self.time]) * abs(self.axes[1 - self.time])
            )
            reach = np.sqrt(max(since, 0))
            width = np.ptp(bounds[1 - self.time]) * abs(self.axes[1 - self.time])
            # In a cell far wider than that, the neurons would slip between the points.
            return bool(
                since > 1e-11
                and offsets[self.time] < 1
                and gap < min(REACHED * reach, 2 * width)
                and width < WIDEST * reach
            )
        return bool(offsets.max() < 1)

    def suits(self, domain: Domain) -> bool:
        """Whether its singular point and its branch cut keep out of the domain. Those that were placed for
        another shape may not, and then a sum of them can jump with no trace in any residual.
        """
        x = np.array([self.source])
        if self.time is None and min(term[0] for term in self.terms) >= 0:  # those of a hole have no cut
            back = np.linalg.solve(np.reshape(self.axes, (2, 2)).T, [-1, 0])
            x = x + np.outer(np.linspace(0, self.cut or 2, 50), back)
        return not domain.surrounds(x).any()

    def serves(self, cell: Cell) -> bool:
        """Whether a cell gets these neurons: it is near, and not on the far side of a thin wall."""
        if not self.is_near(cell.bounds):
            return False
        source, e = np.array([self.source]), np.array(self.axes)
        if not self.cut or any(edge.locate(source, 1e3 * cell.domain.slack)[1][0] for edge, _ in cell.sides):
            return True
        return not self._cut_meets(cell, e.view(complex))

    def family(self, cell: Cell, x: Array) -> Family:
        """The neurons, scaled for a cell that has these points."""
        source = np.array(self.source)
        if self.time is not None:
            # Scaled by its far tail alone, a kernel would become a spike in the cell's corner.
            top = np.where(np.arange(2) == self.time, cell.bounds[:, 1], source)
            x = np.vstack([x, top])
            return Normalised(HeatKernels(source, np.array(self.axes), self.time, self.terms), x)  # type: ignore[arg-type]
        e = np.array(self.axes).view(complex)
        reach = np.abs((x - source) @ e).max()
        cut = self.cut / reach if self.cut and self._cut_meets(cell, e / reach) else np.inf
        return Normalised(Powers(source, e / reach, self.terms, cut), x)  # type: ignore[arg-type]

    def _cut_meets(self, cell: Cell, e: Array) -> bool:
        lines = [(edge.at(np.linspace(0, 1, 9))[0] - self.source) @ e for edge, _ in cell.sides]
        outline = shapely.MultiLineString([np.column_stack([z.real, z.imag]) for z in lines])
        return outline.intersects(shapely.LineString([(-1e-6, 0), (-3, 0)]))


class AtSource(Singular):
    """The arguments of `Logarithms`, for the terms that follow a point source's own logarithm.

    Each of them vanishes at the source, so that none can change its strength. The problem alone sets them.
    """

    @classmethod
    def after(cls, source: PointSource) -> "AtSource":
        terms = [(q, q, 1) for q in range(1, ROUND // 2 + 1) if source.lower or source.uneven]
        terms += [(n - q, q, 1) for n in range(UNEVEN + 1) for q in range((n + 1) // 2) if source.uneven]
        terms += [(n + k, -k, 0) for n in range(SKEWED + 1) for k in range(1, n + 1) if source.skewed]
        return cls(_plain(source.point), _plain(source.point), _plain(source.e.view(float)), tuple(terms))

    @property
    def closest(self) -> float:
        return 1e-3  # nearer than this, the logarithm's own round-off would fill the rows

    def family(self, cell: Cell, x: Array) -> Family:
        source, e = np.array(self.source), np.array(self.axes).view(complex)
        return Normalised(Logarithms(source, e / np.abs((x - source) @ e).max(), self.terms), x)  # type: ignore[arg-type]


def _plain(values: Array) -> tuple[float, ...]:
    return tuple(values.tolist())
