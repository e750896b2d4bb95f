"""The misfit between readings and predictions: its weights, its noise, and whether it is more than noise."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.linalg import norm
from scipy.spatial import KDTree
from scipy.special import chdtri, ndtr, stdtrit

from ...arrays import Array, rms
from ...errors import ProblemError
from ...problem.model import Model
from ...problem.symbolic.symbols import plain
from ...solver.settings import number
from .readings import Readings
from .slopes import Slopes
from .trials import ROUND_OFF, Trial

# How alike neighbouring residuals must be, in about so many of chance's standard deviations, for the fit to
# warn of a pattern, and to deny that it has converged.
LIKELY, CERTAIN = 3.0, 4.5
# The misfit as a share of the readings' own spread: from where a pattern in it is worth a note, and is a
# fault; from where the fit searches far and wide; and from where it explains under half of their variance.
VISIBLE, GROSS, LARGE, USELESS = 3e-3, 0.05, 0.5, 0.7
ALIKE = 0.4  # the least correlation of neighbouring residuals that is a pattern, however many they are
EXCESS, CHANCE = 1.5, 1e-5  # residuals contradict sigma if they are so many times it, and this unlikely
ADVICE = (
    "The equation may not describe the readings, or this may be a false minimum: try other starting values."
)


class Misfit:
    """Each column is divided by its `sigma`, or else by its own spread, so that units do not matter."""

    def __init__(self, readings: Readings, model: Model, sigma: Any, tol: float) -> None:
        self.names, self.sizes = [model.unknowns[j] for j in readings.unknowns], model.domain.sizes
        self.stated, self.tol = sigma is not None, tol
        self.take(readings)
        self.units = _checked_sigma(sigma, self.names, model) if self.stated else self.spreads

    def take(self, readings: Readings) -> None:
        """Measure against these readings of the same columns from now on."""
        self.readings, self.values, self.columns = readings, readings.values, readings.columns
        self.spreads = np.array([v.std() if np.ptp(v) else abs(v[0]) or 1 for v in self._split(self.values)])

    @property
    def weights(self) -> Array:
        return 1 / self.units[self.columns]

    @property
    def spread(self) -> float:
        """The misfit that a constant for each column would have."""
        return float(norm(self.weights * self.spreads[self.columns]))

    def residuals(self, trial: Trial) -> Array:
        return self.weights * (self.values - trial.predicted)

    def of(self, trial: Trial) -> float:
        return float(norm(self.residuals(trial)))

    def between(self, one: Trial, other: Trial) -> float:
        return float(norm(self.weights * (one.predicted - other.predicted)))

    def size(self, trial: Trial) -> float:
        """How large the predictions are, without an offset that they share with the readings."""
        return min(float(norm(self.weights * trial.predicted)), self.spread + self.of(trial)) or 1e-100

    def doubt(self, trial: Trial) -> float:
        """How far the solver's error may move the misfit."""
        return float(norm(self.weights * trial.errors) + ROUND_OFF * norm(self.weights * trial.predicted))

    def _split(self, values: Array) -> list[Array]:
        return np.split(values, np.flatnonzero(np.diff(self.columns)) + 1)

    def noise(self, trial: Trial, slopes: Slopes) -> tuple[Array, Array]:
        """Each column's weighted noise as its residuals show it, and the degrees of freedom behind that.

        A column with few readings to spare takes the figure of all the columns together.
        """
        squares, spare = (
            np.bincount(self.columns, v) for v in (self.residuals(trial) ** 2, 1 - slopes.leverages)
        )
        squares, spare = (np.where(spare > 3, each, each.sum()) for each in (squares, spare))
        return np.sqrt(squares / np.maximum(spare, 0.5)), spare

    def reweighed(self, trial: Trial, slopes: Slopes) -> Slopes:
        """Without `sigma`, weight the columns by the noise that they show. Return the slopes to match."""
        if self.stated:
            return slopes
        noise = np.maximum(self.noise(trial, slopes)[0], 10 * self.tol * self.spreads / self.units)
        self.units = self.units * noise
        return replace(slopes, J=slopes.J / noise[self.columns, None])

    def errors(self, trial: Trial, slopes: Slopes) -> tuple[Array, Array]:
        """The parameters' standard errors: the part from the readings' noise, and that from the solver."""
        inverse, noise = slopes.inverse(), np.ones(len(self.units))
        if not self.stated:
            noise, spare = self.noise(trial, slopes)
            if spare.min() < 0.5:
                return np.full(len(inverse), np.inf), np.zeros(len(inverse))
            # Noise that is itself estimated widens the interval that holds 95%, by Student's t.
            noise = noise * stdtrit(spare, ndtr(2)) / 2
        own = norm(inverse, axis=1) * self.doubt(trial) + np.abs(inverse @ self.residuals(trial))
        return norm(inverse * noise[self.columns], axis=1), own

    def _shares(self, trial: Trial) -> Array:
        """Each column's misfit against its spread, or 0 where the solver's error accounts for it."""
        gaps, errors, sizes = (
            np.array([rms(each) for each in self._split(v)])
            for v in (self.values - trial.predicted, trial.errors, self.values)
        )
        return np.where(
            gaps > 10 * np.minimum(errors, self.tol * sizes) + 1e-11 * sizes, gaps / self.spreads, 0
        )

    def is_large(self, trial: Trial) -> bool:
        return bool(
            self._shares(trial).max() > LARGE and not (self.stated and rms(self.residuals(trial)) < EXCESS)
        )

    def complaint(self, trial: Trial, slopes: Slopes) -> tuple[str, bool]:
        """Why the residuals may be more than the readings' noise, and whether that spoils the fit."""
        parts, found = (self._split(each) for each in (self.residuals(trial), 1 - slopes.leverages)), ""
        for c, (name, share, r, free) in enumerate(zip(self.names, self._shares(trial), *parts, strict=True)):
            gap, spare = f"The RMS misfit of {name} is {rms(r) * self.units[c]:.2g}", max(free.sum(), 1)
            if self.stated:
                if share and r @ r > max(chdtri(spare, CHANCE), EXCESS**2 * spare):
                    return f"{gap}, which is {rms(r):.2g} times sigma. Check sigma. {ADVICE}", True
                continue
            likeness, apart = self._neighbours(c, r)
            if share > USELESS and apart:
                spread = f"{gap}, which is {share:.0%} of the readings' own spread."
                return f"{spread} If that is their noise, say so with sigma. {ADVICE}", True
            if share > VISIBLE and likeness > max(ALIKE, LIKELY / len(r) ** 0.5):
                found = f"{gap}, and the residuals follow a pattern, which noise seldom does."
                if share > GROSS and likeness > CERTAIN / len(r) ** 0.5:
                    return f"{found} {ADVICE}", True
                found += " The equation may lack a term, so the standard errors may be too small."
        return found, False

    def _neighbours(self, column: int, r: Array) -> tuple[float, bool]:
        """The correlation of each residual with the nearest other one, and whether most lie apart."""
        x = self.readings.points[np.isfinite(self.readings.table[:, column])] / self.sizes
        places, first, place = np.unique(x, axis=0, return_index=True, return_inverse=True)
        if len(places) < 3 or not r.any():
            return 0, len(places) == len(x)
        nearest = first[KDTree(places).query(places, 2)[1][:, 1]]
        return float(r[first] @ r[nearest] / (r[first] @ r[first] or 1)), 2 * len(places) > len(x)


def _checked_sigma(sigma: Any, names: list[str], model: Model) -> Array:
    given = {plain(str(k)): v for k, v in sigma.items()} if isinstance(sigma, Mapping) else None
    if given is not None and not set(names) <= set(given) <= set(model.unknowns):
        raise ProblemError(
            f"sigma must have a number for each column of readings ({', '.join(names)}), and it has "
            f"{', '.join(given)[:200] or 'none'}."
        )
    wanted = "a number above 0, or a dict of those by column"
    return np.array(
        [number("sigma", given[name] if given else sigma, wanted, lambda v: v > 1e-100) for name in names],
        float,
    )
