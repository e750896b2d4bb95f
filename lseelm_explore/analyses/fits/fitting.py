"""Lowering the misfit: Levenberg-Marquardt steps, each in the power of a parameter that suits it."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from ...arrays import Array
from ...errors import ProblemError
from .misfit import Misfit
from .readings import Readings
from .slopes import STEP, Slopes, slopes_at
from .trials import Trial, Trials

LOOSEST = 1e-4  # the solver's tolerance while the misfit is still large
USABLE = 0.05  # a solve with a larger relative error shows no way
SEARCH = 3.0  # seconds of work in which a search reaches that on most problems, however small the budget
REACH = 3  # the decades by which a step may move a parameter
SHORT = 0.03  # a relative step that leaves the solver's error as it was, and so needs no check
STEPS = 100  # in one descent
AIMED, ACCEPTED = 2e-4, 1e-2  # the step that is left at a minimum, in standard errors
STALLED, CREEP = 8, 0.999  # a descent ends after so many steps in a row that keep this share of the misfit
FINER = 1e-3  # the solver's error is kept below this share of the misfit
# A gain that misses its forecast by this share calls for a step up to so much longer.
PARABOLA, LONGEST = 0.4, 5
LINEAR = 0.9  # a parameter whose best power is above this is taken to enter linearly
# Shares of the budget: kept for the answer itself, spent on finding a start that solves, on one long search,
# and on the last descents, with all the readings and at a finer tolerance.
RESERVED, STARTING, SEARCHING, SETTLING, REFINING = 0.3, 0.4, 0.1, 0.3, 0.2
DECADES = -2, 2, -5, 5, -9, 9  # by which starting values that have no solution are moved
SHARPER, SHARPEST = 1000, 1e-11  # a weak parameter may call for a tol so many times finer, down to the second
FLAT = 0.01  # the solver's error hides a gain only while it is below this share of the misfit


class Rest(NamedTuple):
    """Where a descent ended."""

    trial: Trial
    slopes: Slopes
    at_rest: bool  # whether that is a minimum


Descent = Generator[Trial, None, Rest]


class Fitting:
    def __init__(self, trials: Trials, misfit: Misfit, tol: float) -> None:
        self.trials, self.misfit, self.tol, self.budget = trials, misfit, tol, trials.left
        self.reserve = RESERVED * trials.left
        self.search = min(max(SEARCHING * self.budget, SEARCH), self.budget / 2)
        self.settling = False  # whether the valley is chosen, and its floor is now wanted exactly

    def starts(self, values: Array) -> tuple[Trial | None, Trial]:
        """The trial at the starting values, and the one to descend from.

        Other values stand in where those are refused or have no solution.
        """
        tol, sizes = max(self.tol, LOOSEST), np.where(values == 0, 1, np.abs(values))
        given = rough = self.trials.searched(values, tol, self.search)
        if given and given.reached < USABLE:
            return given, given
        flips = (np.where(axis, -sizes, sizes) for axis in np.eye(len(values)))
        others = (sizes, np.ones(len(values)), *(sizes * 10.0**k for k in DECADES), *flips)
        for other in dict.fromkeys(tuple(each) for each in others if (each != values).any()):
            if rough and self.trials.left < (1 - STARTING) * self.budget:
                break
            trial = self.trials.searched(np.array(other), tol, self.search / 3)
            if trial and trial.reached < USABLE:
                return given, trial
            rough = rough or trial
        if rough is None:
            raise ProblemError(self.trials.refusal or "The problem has no finite solution at its start.")
        return given, rough

    def descend(self, trial: Trial, slopes: Slopes | None = None, share: float = 1) -> Descent:
        """Yield each better trial, and spend about `share` of the budget at most."""
        damping, slow, floor = 0.0, 0, max(self.reserve, self.trials.left - share * self.budget)
        trial, aim = self._sharpened(trial), AIMED if self.settling else ACCEPTED
        slopes = slopes or self._slopes(trial, STEP * np.where(trial.values == 0, 1, np.abs(trial.values)))
        for _ in range(STEPS):
            if slow > STALLED or self.at_rest(trial, slopes, aim):
                break
            better, damping = self._damped(trial, slopes, damping, floor)
            if better is None:
                break
            slow = slow + 1 if self.misfit.of(better) > CREEP * self.misfit.of(trial) else 0
            with np.errstate(all="ignore"):
                growth = np.nan_to_num(np.abs(better.values / trial.values), nan=1, posinf=1)
            # A difference shrinks with its parameter, unless the problem is smooth where that is zero.
            steps = slopes.steps * np.where((growth < 1) & (_powers(trial, slopes) == 1), 1, growth)
            trial, damping = better, damping / 10
            yield trial
            slopes = self._slopes(trial, steps)
        return Rest(trial, slopes, self.at_rest(trial, slopes, ACCEPTED))

    def _slopes(self, trial: Trial, steps: Array) -> Slopes:
        slopes = slopes_at(self.trials, trial, self.misfit.weights, steps)
        return self.misfit.reweighed(trial, slopes) if self.settling else slopes

    def _damped(
        self, trial: Trial, slopes: Slopes, damping: float, floor: float
    ) -> tuple[Trial | None, float]:
        """A better trial, by ever shorter steps, and the damping that it took."""
        for failures in range(2 if self.at_rest(trial, slopes, ACCEPTED) else 10):
            if self.trials.left < floor:
                break
            reach = REACH / (1 + damping) ** 0.5 / 2**failures
            step = (trial, slopes, damping, reach)
            if better := self._stepped(*step) or self._scaled(*step):
                return better, damping
            _, s, _, seen = slopes.factors
            damping = max(8 * damping, s[seen].min() ** 2)
        return None, damping

    def settle(self, rest: Rest, readings: Readings) -> Descent:
        """Descend with the columns' own weights, and then with all the readings and to the tolerance."""
        self.settling = True
        rest = yield from self.descend(rest.trial, self.misfit.reweighed(rest.trial, rest.slopes))
        self.reserve, self.trials.readings = -self.budget / 10, readings
        self.misfit.take(readings)
        solved = self._solved(rest.trial)
        rest = yield from self.descend(solved, self._slopes(solved, rest.slopes.steps), share=SETTLING)
        if self.tol > 10 * SHARPEST and self._is_coarse(rest.trial, rest.slopes):
            tol = max(self.tol / SHARPER, SHARPEST)
            finer = self.trials.searched(rest.trial.values, tol, self.search / 2, rest.trial)
            if finer and finer.solution.converged:
                rest = yield from self.descend(finer, self._slopes(finer, rest.slopes.steps), share=REFINING)
        return rest if rest.trial is solved else rest._replace(trial=self._solved(rest.trial))

    def _solved(self, trial: Trial) -> Trial:
        """The trial with settings that replay it, and a verdict on the tolerance."""
        work = 0 if trial.limit and self.trials.left < 0 else max(self.trials.left / 2, self.search / 3)
        if (found := self.trials.searched(trial.values, self.tol, work, trial)) is None:
            raise ProblemError(f"The problem cannot be solved at the fitted values. {self.trials.refusal}")
        return found

    def _is_coarse(self, trial: Trial, slopes: Slopes) -> bool:
        """Whether the solver's error shows in a parameter, as it does where that has only a weak effect."""
        own = norm(slopes.inverse(), axis=1) * self.misfit.doubt(trial)
        allowed = np.maximum(self.misfit.errors(trial, slopes)[0] / 3, 10 * self.tol * np.abs(trial.values))
        matters = slopes.unseen.any() or (own > allowed).any()
        return bool(matters and not trial.limit and self.trials.left > self.budget / 4)

    def at_rest(self, trial: Trial, slopes: Slopes, share: float) -> bool:
        """Whether another step would be lost in the solver's error, or be this share of a standard error."""
        r = self.misfit.residuals(trial)
        gain = norm(slopes.J @ (slopes.inverse() @ r))
        sliver = (share / len(r) ** 0.5 + slopes.doubts.max()) * norm(r)
        least = max(1e-4 * self.tol, 1e-12) * self.misfit.size(trial)
        return bool(gain <= min(sliver, 0.1 * norm(r) / len(r) ** 0.5) + self.misfit.doubt(trial) + least)

    def _stepped(self, trial: Trial, slopes: Slopes, damping: float, reach: float) -> Trial | None:
        """The trial after a step, if it is better."""
        misfit, inverse = self.misfit, slopes.inverse(damping)
        r, now = misfit.residuals(trial), misfit.of(trial)
        step = inverse @ r
        aim = r - slopes.J @ step
        for _ in range(2):
            new = self.tried(_moved(trial, slopes, step, reach), trial)
            if new is None:
                return None
            # Near a minimum the misfit is level to within the solver's error, and only the slopes can tell.
            slack = misfit.doubt(trial) if now - norm(aim) < misfit.doubt(trial) < FLAT * now else 0
            if misfit.of(new) + max(misfit.doubt(new) - 2 * misfit.doubt(trial), 0) < now + slack:
                # Large residuals bend the misfit in a way that the slopes miss. A parabola shows how far.
                ratio = (now**2 - misfit.of(new) ** 2) / (now**2 - aim @ aim or 1)
                if damping or slack or abs(ratio - 1) < PARABOLA:
                    return new
                other = self.tried(_moved(trial, slopes, step / max(2 - ratio, 1 / LONGEST), reach), new)
                return other if other and misfit.of(other) + misfit.doubt(other) < misfit.of(new) else new
            # A step along a curved valley ends on its side, and the same slopes lead back to its floor.
            back = inverse @ (misfit.residuals(new) - aim)
            if len(step) == 1 or norm(back * slopes.lengths) > 0.5 * norm(step * slopes.lengths):
                return None
            step = step + back
        return None

    def _scaled(self, trial: Trial, slopes: Slopes, damping: float, reach: float) -> Trial | None:
        """The trial after a short step in the parameters' logarithms, if it is better.

        Where parameters multiply each other, a long step fails in any power of each alone.
        """
        if len(trial.values) == 1 or not trial.values.all():
            return None
        misfit = self.misfit
        logs = slopes.inverse(damping) @ misfit.residuals(trial) / trial.values
        if (longest := np.abs(logs).max()) < 1:
            return None
        new = self.tried(trial.values * np.exp(logs * min(1, reach / longest)), trial)
        return new if new and misfit.of(new) + misfit.doubt(new) < misfit.of(trial) else None

    def searched(self, values: Array, near: Trial) -> Trial | None:
        """A trial by a short search, for where the settings of the one near it fail."""
        trial = self.trials.searched(values, max(self.tol, LOOSEST), self.search / 6, near, afresh=True)
        return trial if trial and trial.reached < max(USABLE, near.reached) else None

    def tried(self, values: Array, near: Trial) -> Trial | None:
        """A trial that is accurate enough to go on from, unless it is clearly worse than the one near it."""
        trial, misfit = self.trials.replayed(values, near), self.misfit
        if trial and misfit.of(trial) > misfit.of(near) + 3 * misfit.doubt(near):
            if misfit.of(trial) > 3 * misfit.of(near) or not trial.lost or near.lost:
                return trial
        elif trial:
            short = values is not near.values and np.allclose(values, near.values, SHORT, 0)
            trial = trial if short else self.trials.checked(trial)
            if trial and trial.reached <= max(USABLE, near.reached):
                return self._sharpened(trial)
        return self.searched(values, near)

    def _sharpened(self, trial: Trial) -> Trial:
        """The trial after a search, if its error is not small beside its misfit and may be lowered."""
        size = self.misfit.size(trial)
        wanted = float(np.clip(FINER * self.misfit.of(trial) / size, self.tol, max(self.tol, 10 * LOOSEST)))
        if self.misfit.doubt(trial) <= wanted * size or trial.reached <= max(wanted, 3 * trial.limit):
            return trial
        return self.trials.searched(trial.values, max(wanted / 10, self.tol), self.search / 2, trial) or trial


def _powers(trial: Trial, slopes: Slopes) -> Array:
    """For each parameter p, the power of p in which the predictions are most nearly linear; 0 for log p."""
    powers = np.clip(1 + trial.values * slopes.bends, -1, 1)
    return np.where(powers > LINEAR, 1, powers)


def _moved(trial: Trial, slopes: Slopes, step: Array, reach: float) -> Array:
    """Take a step along those powers. Only a parameter that enters linearly can change its sign in a step.

    The others change by at most `reach` decades, and it by at most so many times the length of its bend.
    """
    values, powers = trial.values, _powers(trial, slopes)
    with np.errstate(all="ignore"):
        powers = np.where(np.abs(powers) < 1e-6, 1e-6, powers)
        logs = np.log10(np.maximum(1 + powers * step / values, 0)) / powers
        most = reach / np.abs(slopes.bends)
        return np.where(powers == 1, values + step.clip(-most, most), values * 10 ** logs.clip(-reach, reach))
