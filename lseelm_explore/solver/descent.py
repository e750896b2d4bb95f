"""What every Gauss-Newton iteration shares: its record, its damping, and when it stops."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array

MOST_STEPS = 25
DAMPING = 0.5 ** np.arange(8)  # the fractions of a step that are tried


@dataclass
class Run:
    """The iterates β, the size of each update relative to u, and how it ended."""

    iterates: list[Array]
    updates: list[float] = field(default_factory=list)
    threshold: float = 0
    converged: bool = False
    feasible: bool = False  # whether the last iterate meets the exact constraints


def at_rest(update: float, before: float, after: float, predicted: float) -> bool:
    """Whether to stop, given the step's relative size, and the misfit before it, after it and as predicted.

    The misfit has reached its floor if the step did not halve it, and the linearised equation predicted as
    much. If that predicted far less, the nonlinearity spoilt the step, and another step will gain more.
    """
    return update < 1e-7 or (update < 1e-3 and before / 2 < after < 2 * predicted)
