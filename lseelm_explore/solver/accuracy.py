"""A verdict on a solution. The search, or the estimate at given settings, hands one to it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .assembly import Assembly

DEFAULT_TOL = 1e-6


@dataclass(frozen=True, eq=False)
class Accuracy:
    estimate: float  # the RMS error, in the unknown's units
    witness: tuple[Assembly, Array]  # another solve and its β; the difference from it maps the error
    size: float  # the solution's RMS
    tol: float = DEFAULT_TOL  # the error that was asked for, relative to the size
    reasons: tuple[str, ...] = ()  # why the search chose the settings

    @property
    def relative(self) -> float:
        return self.estimate / self.size if self.size else np.inf

    @property
    def met(self) -> bool:
        return bool(self.estimate <= self.tol * self.size < np.inf)
