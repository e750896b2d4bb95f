"""How the predictions change with each parameter, and what follows for the parameters' errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.linalg import norm

from ...arrays import Array
from .trials import ROUND_OFF, Trial, Trials

SURE = 3  # a change counts as seen if it is this many times its error
LOST, GOOD = 0.3, 0.01  # relative errors of a slope: beyond the first it is dropped, and the second will do
STEP = 0.01  # the first difference, as a share of the parameter
SHRINK, GROW, CLOSE = 1e-3, 30, 2.5  # the most that a difference changes by, and a factor not worth a retry
TILTS = 1e-3, 0.1  # the least and the most of an unseen direction that is put down to the errors of J
HINTED = 0.05  # the largest bend that is guessed from the size of a change alone


@dataclass(frozen=True, eq=False)
class Slopes:
    """The Jacobian J of the weighted predictions, by central differences."""

    J: Array
    doubts: Array  # each column's relative error; a column that is lost in the solver's error is zero
    bends: Array  # each parameter's second derivative, as a multiple of its first
    steps: Array  # the differences that would serve best next time

    @cached_property
    def lengths(self) -> Array:
        return np.where(self.idle, 1, norm(self.J, axis=0))

    @cached_property
    def factors(self) -> tuple[Array, Array, Array, Array]:
        """The SVD of J with columns of length 1, and which of its directions the readings see."""
        rows, count = self.J.shape
        padded = np.vstack([self.J / self.lengths, np.zeros((max(count - rows, 0), count))])
        U, s, Vt = np.linalg.svd(padded, full_matrices=False)
        return U[:rows], s, Vt, s > SURE * norm(Vt * self.doubts, axis=1) + 1e-10

    def inverse(self, damping: float = 0) -> Array:
        """The matrix that turns residuals into a step of the parameters, in the directions that are seen."""
        U, s, Vt, seen = self.factors
        gains = s[seen] / (s[seen] ** 2 + damping)
        return (Vt[seen].T * gains / self.lengths[:, None]) @ U[:, seen].T

    @property
    def idle(self) -> Array:
        """Which parameters have no effect that can be seen."""
        return np.asarray(~self.J.any(axis=0))

    @property
    def unseen(self) -> Array:
        """Which parameters can change, alone or with others, and leave the predictions as they are."""
        _, s, Vt, seen = self.factors
        # The errors of J tilt an unseen direction a little towards every other parameter.
        tilt = SURE * norm(Vt[~seen] * self.doubts) / s[seen].min(initial=1)
        return norm(Vt[~seen], axis=0) > np.clip(tilt, *TILTS)

    @property
    def leverages(self) -> Array:
        """How much of each reading's noise the fit takes up."""
        U, _, _, seen = self.factors
        return (U[:, seen] ** 2).sum(axis=1)


def slopes_at(trials: Trials, trial: Trial, weights: Array, steps: Array) -> Slopes:
    """Each difference is made large enough to stand above the solver's error, yet still nearly straight."""
    size = norm(weights * trial.predicted)
    least = ROUND_OFF * (size + norm(weights * trials.readings.values) / 10)
    noise = norm(weights * trial.errors) + least + 1e-100
    J, doubts, bends = np.zeros((len(weights), len(steps))), np.full(len(steps), LOST), np.zeros(len(steps))
    steps = steps.copy()
    for i, (value, axis) in enumerate(zip(trial.values, np.eye(len(steps)), strict=True)):
        step, shrunk = steps[i], False
        for _ in range(5):
            sides = {way: trials.replayed(trial.values + way * step * axis, trial) for way in (1, -1)}
            rises = [
                way * weights * (side.predicted - trial.predicted) for way, side in sides.items() if side
            ]
            # One side must do at the edge of what can be solved.
            if len(rises) < (1 if shrunk or value == 0 else 2):
                step, shrunk = min(step / 10, STEP * abs(value) or step), True
                continue
            first, second = (rises[0] + rises[-1]) / 2, rises[0] - rises[-1]
            change = norm(first) + 1e-9 * noise
            bend = max(norm(second) - 2 * noise, 0) / change
            # Where the second difference vanishes by symmetry, the size of the change hints at the third.
            rough, bent = (
                min(noise / change, 1e9),
                min(max(bend, min(change / (size or change), HINTED)), 1e9),
            )
            factor = float(np.clip((rough / (bent**2 + 1e-30)) ** (1 / 3), SHRINK, GROW))
            if (doubt := rough + bent**2) < doubts[i]:
                J[:, i], doubts[i], steps[i] = first / step, doubt, step * factor
                bends[i] = second @ first / change**2 / step * (bend > 0)
            if doubt < GOOD or 1 / CLOSE < factor < CLOSE or (shrunk and factor > 1):
                break
            step, shrunk = step * factor, factor < 1
    return Slopes(J, np.where(J.any(axis=0), doubts, 0), bends, steps)
