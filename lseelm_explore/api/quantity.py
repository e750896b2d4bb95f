"""An expression of a solution: its values, integrals and extremes, and how far each can be trusted.

Every error comes from the same expression of the check's larger solve. Nothing here warns; what the user
should know is added to `notes`.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, rms
from ..check.verdict import Verdict
from ..problem.measures.beyond import highest_beyond, whole_integral
from ..problem.measures.extremes import NEAR, VISIBLE, at_sharp_corner, growth, highest
from ..problem.measures.field import Field
from ..problem.measures.integration import ROUGH, sampled
from ..problem.measures.parts import Part
from ..solver.answer import Answer

SAMPLE = 400  # points, for an RMS over the domain
# An expression may be known less well than the unknowns, for which the verdict has its own margin.
SAFETY = 1.5
# Two solves may agree on one number by luck. So an error is at least their RMS distance on so many of the
# nearest points of the sample, and this share of their distance all over.
NEIGHBOURS, LUCK = 12, 0.1
ROUND_OFF = 1e-14
MARGIN = 1e-5  # the share of each chart that a search for a peak keeps away from a false singular point
AGREE = 0.1  # two solves that differ by less than this share have both found a singular term
SETTLED = 1e-3  # a slope at a sharp corner is finite if two solves agree on it to this share


class Extreme(NamedTuple):
    """A maximum or a minimum. For a list in `at`, each number is an array.

    Attributes:
        value: The value, which is infinite if the expression grows without bound.
        error: Its estimated error, which is infinite if none can be given.
        at: Where it is, as a dict by coordinate.
    """

    value: Any
    error: Any
    at: dict[str, Any]


class Quantity:
    """`verdict` is called only when an error is wanted, since it may cost a few solves."""

    def __init__(
        self, answer: Answer, verdict: Callable[[], Verdict], text: str, normals: bool = False
    ) -> None:
        self.model, self.text, self._verdict = answer.problem.model, text, verdict
        self._answer, form = answer, self.model.form(text, normals)
        self.field, self.notes = Field(self.model, form, answer.function), list(form.scope.readings)
        self._slopes = any(any(order) for order in form.orders)

    @cached_property
    def _sample(self) -> Array:
        return self.model.domain.scatter(SAMPLE)

    @cached_property
    def reference(self) -> tuple[Field, float]:
        """The same expression of the larger solve, and what turns a distance from it into a likely error."""
        if not self.field.form.terms:
            return self.field, 1
        verdict = self._verdict()
        if verdict.reference is None or verdict.reference is self._answer:
            return self.field, math.inf
        other, term = Field(self.model, self.field.form, verdict.reference.function), self.model.values
        if verdict.obstacle or not math.isfinite(verdict.estimate):
            return other, math.inf
        ours, theirs = (each.u.jet(self._sample, term) for each in (self.field, other))
        apart = self.model.joined([rms(ours[k] - theirs[k]) for k in term])[verdict.worst]
        return other, SAFETY * max(1, verdict.errors[verdict.worst] / (apart or math.inf))

    def gaps(self, x: Array, normals: Array | None = None) -> Array:
        """The signed distance from the larger solve, where the expression is finite, and else zero."""
        with np.errstate(all="ignore"):
            ours, theirs = (each.at(x, normals, strict=False) for each in (self.field, self.reference[0]))
            return np.nan_to_num(ours - theirs, posinf=0, neginf=0)

    def values(self, x: Array) -> Array:
        """The values at points. At a singular corner, a slope is infinite."""
        values, domain = self.field.at(x), self.model.domain
        if self._slopes and not np.iscomplexobj(values):
            on = np.flatnonzero(domain.contains(x) & ~domain.surrounds(x))
            values[on] = self._limits(x[on], None, values[on]) if len(on) else []
            self._unsettled(x[on], None, values[on], 1e-9)
        return values

    def errors(self, x: Array, values: Array, normals: Array | None = None, reach: float = 1e-9) -> Array:
        """The likely error of these values at these points."""
        if math.isinf(factor := self.reference[1]):
            return np.full(len(x), np.inf)
        sample, sizes = self._sample, self.model.domain.sizes
        around = abs(self.gaps(sample, None if normals is None else normals[[0] * len(sample)]))
        nearest = KDTree(sample / sizes).query(np.nan_to_num(x / sizes), min(NEIGHBOURS, len(sample)))[1]
        least = np.maximum(np.sqrt((around[nearest] ** 2).mean(axis=1)), LUCK * rms(around))
        errors = factor * np.maximum(abs(self.gaps(x, normals)), least) + ROUND_OFF * abs(values)
        return np.where(self._unsettled(x, normals, values, reach), np.inf, errors)

    def integral(self, part: Part) -> tuple[Any, float]:
        """The integral over a part of the domain, and the error of the quadrature alone."""
        value, error, size = whole_integral(self.field, part)
        if not error <= (ROUGH if part.rough else 1e-6) * size:
            figure = (
                f"its error is about {error / size:.0e} of the integral of its size" if error < size else ""
            )
            self.notes.append(
                f"The integral of '{self.text[:80]}' did not converge: {figure or 'it has no digit'}. "
                "It may diverge, or vary too fast."
            )
        return value, error + ROUND_OFF * abs(value)

    def integral_with_error(self, part: Part) -> tuple[Any, float]:
        (value, error), (other, factor) = self.integral(part), self.reference
        if math.isinf(factor):
            return value, math.inf
        x, weights, normals = sampled(self.field, part)
        spread = weights @ abs(self.gaps(x, normals))
        return value, float(error + factor * max(abs(value - whole_integral(other, part)[0]), LUCK * spread))

    def extreme(self, part: Part, sign: int) -> Extreme:
        """The highest value on a part of the domain; or the lowest, if the sign is -1."""
        value, x, normal = highest(self.field, part, sign)
        limit = self._limits(x, normal, np.array([value]))[0] if sign * value > 0 else value
        if math.isinf(limit):
            value = limit
        elif limit != value:  # the solve's error has a singular term that the solution lacks
            value, x, normal = highest(self.field, part, sign, MARGIN)
        error = self.errors(x, np.array([value]), normal, NEAR)[0]
        if math.isfinite(error) and self.field.form.terms:  # the other solve may peak somewhere else
            other, factor = self.reference
            theirs, there, facing = highest(other, part, sign)
            if growth(other, there, facing, np.array([theirs]))[0].any():
                theirs = highest(other, part, sign, MARGIN).value
            error = max(error, factor * abs(value - theirs))
        if (far := highest_beyond(self.field, part, sign)) and sign * (far[0] - value) > error:
            (value, x), error = far, max(error, abs(far[0] - value))
            self.notes.append(
                f"'{self.text[:80]}' has its extreme beyond the span, where it is only sampled."
            )
        return Extreme(
            float(value), float(error), dict(zip(self.model.coordinates, x[0].tolist(), strict=True))
        )

    def _limits(self, x: Array, normals: Array | None, values: Array) -> Array:
        """The values, with infinity where the expression has no bound.

        A singular neuron is unbounded however small its weight. Where the weight is no more than the solve's
        error, the value is taken from a little way off.
        """
        gains, beside = growth(self.field, x, normals, values)
        if not gains.any():
            return values
        normal = None if normals is None else normals[[0] * len(self._sample)]
        usual = np.nanmedian(abs(self.field.at(self._sample, normal, strict=False)))
        endless = abs(gains) > VISIBLE * usual
        if endless.any():
            other = self.reference[0]
            theirs = growth(other, x, normals, other.at(x, normals, strict=False))[0]
            endless &= abs(theirs - gains) < AGREE * abs(gains)
        self._note(x[endless], "is infinite at {}: it grows without bound as that point is approached")
        spoilt = (gains != 0) & (abs(values - beside) > VISIBLE * (usual + abs(beside)))
        return np.where(endless, np.copysign(np.inf, gains), np.where(spoilt, beside, values))

    def _unsettled(self, x: Array, normals: Array | None, values: Array, reach: float) -> Array:
        """Which values are slopes at a sharp corner that change from one solve to the next."""
        found = np.isfinite(values) & (self._slopes and at_sharp_corner(self.model, x, reach))
        if found.any():
            other = self.reference[0]
            theirs = other.at(x, normals, strict=False)
            gains, beside = growth(other, x, normals, theirs)
            usual = np.nanmedian(abs(other.at(self._sample, strict=False))) if normals is None else 0
            found &= abs(values - np.where(gains, beside, theirs)) > SETTLED * (abs(values) + usual)
        self._note(x[found], "is probably infinite at {}, a sharp corner, and grows as the solve gets finer")
        return found

    def _note(self, x: Array, words: str) -> None:
        if len(x):
            place = self.model.scope.describe(x[0].round(12) + 0.0)
            self.notes.append(
                f"'{self.text[:80]}' {words.format(place)}. Ask for a value some way off, or for an "
                "integral; or round the corner."
            )
