"""What Gauss-Newton, the search and the check need of a factorisation, of either kind."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...arrays import Array, rms
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import JetOf
from ..budget import ENTRY, Cost
from ..slab import Slab


class Factorisation(ABC):
    """The least-squares problem that some groups of rows make on a slab."""

    weights: Array  # of each row in the misfit; 0 for a constraint that every solve meets
    noise: Array  # what is added to each row's data
    threshold: float  # below which singular values are ignored
    rank_C: int | None = None  # the constraints' rank, where they make one matrix
    work: float  # the seconds that it took, with the help of the factors that were known
    cost: Cost  # what it would take afresh

    def __init__(self, slab: Slab, groups: Sequence[Rows]) -> None:
        self.slab, self.groups = slab, groups

    @abstractmethod
    def solve(self, earlier: Array | None = None) -> Array:
        """The slab's output weights, given those of the slab before."""

    @abstractmethod
    def solve_normal(self, gradient: Array) -> Array:
        """The β with (KᵀK + μ²)β = gradient that leaves the constraints alone, where K holds all the rows."""

    def residuals(self, groups: Sequence[Rows], u: JetOf) -> Array:
        """The weighted residuals of these rows, which may have been linearised about another function."""
        return (np.concatenate([rows.residual(u) for rows in groups]) - self.noise) * self.weights

    def misfit(self, groups: Sequence[Rows], u: JetOf, less: Sequence[Rows] = ()) -> float:
        """Their RMS, or that of their difference from other rows' residuals."""
        found = rms(self.residuals(groups, u) - (self.residuals(less, u) if less else 0))
        return np.inf if np.isnan(found) else found


def entry_work(slab: Slab) -> float:
    """The seconds that working out a cell's neurons at one point takes, on average over the slab."""
    special = np.mean([sum(family.work for family in each.families[1:]) for each in slab.networks])
    special *= any(len(each.families) > 1 + slab.tiled for each in slab.networks)
    return float(len(slab.draw.scales) * (ENTRY * slab.draw.neurons + special))
