"""Factorising one problem after another, and paying for each."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...problem.symbolic.rows import Rows
from ..budget import Budget
from ..settings import Settings
from ..slab import Slab
from .dense import Dense, Linear
from .factorisation import Factorisation
from .tree import Joined


@dataclass
class Factoriser:
    """It keeps its `last` factorisation, for the next one to take what it can from, and for the check."""

    settings: Settings
    budget: Budget
    last: Factorisation | None = None
    linear: Linear | None = None  # a user's own solver, in place of the settings' method

    def __call__(self, slab: Slab, groups: Sequence[Rows], emphasis: Array | float = 1) -> Factorisation:
        """With cells, each row can be given an `emphasis`."""
        if slab.tiled:
            self.last = Joined(slab, groups, self.settings, self.last, emphasis)
        else:
            self.last = Dense(slab, groups, self.settings, self.last, self.linear)
        self.budget.charge(self.last.work)
        return self.last
