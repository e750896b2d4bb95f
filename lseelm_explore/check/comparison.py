"""Compare an answer with a larger solve, and add what their distance cannot show.

Each solve's error is the operator's response to its residual. So the distance between two solves measures the
error only where their residuals differ. Where both miss a feature or a contradiction, they have the same
residual; and where a residual is as large as the terms that should cancel in it, the equation is not met at
all. Residual of those two kinds is integrated, with no credit for cancelling, and counted as error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..problem.model import Model
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import JetOf, values_of
from ..solver.answer import Answer
from ..solver.basis.space import remembered
from ..solver.budget import OVERHEAD
from ..solver.factors.factorisation import entry_work
from ..solver.linalg.machine import one_thread
from ..solver.samples import Samples
from .residuals import Contribution, Sizes, Units, group_ratio, total, weighted_rms
from .samples import around

UNDEFINED = 1e-3  # the share of a place on which a residual may be NaN, as it is on a singular point
FLAT = 1e-10  # a constant solves the problem if its residual comes to less than this share of it
ALIKE, UNLIKE = 0.3, 0.5  # two residuals that differ by these shares are shared in full, and not at all
SAME_TOTAL, ONE_SIGN = 0.1, 0.3  # two totals agree within the first share, and noise keeps below the second


class Sampled(NamedTuple):
    """Some samples, with each of the functions that are read at them. The last is the best."""

    samples: Samples
    functions: Sequence[JetOf]


@dataclass
class Residuals:
    """What the residuals of one solve, or of two, contribute to the error."""

    whole: list[list[Contribution]]  # for each solve
    unmet: list[list[Contribution]]  # for each solve, the part that is as large as its terms
    shared: list[Contribution] = field(default_factory=list)

    def unseen(self, magnified: float) -> list[Contribution]:
        """What the distance cannot show. If either solve meets the equation, it shows the other's failure."""
        return [*self.shared, *min(self.unmet, key=lambda each: total(each, magnified))]

    def near(self, solve: int) -> float:
        return total(self.whole[solve], 0)


class Comparison(NamedTuple):
    distance: Contribution  # for a system that of the worst unknown, in the first one's units
    gaps: Array  # each unknown's distance, in the same units
    units: Units
    residuals: Residuals
    inside: list[
        tuple[Sampled, list[Rows]]
    ]  # the equations' samples that cover the domain once, with their rows
    work: float

    def basis(self, error: float) -> float:
        """What an error is relative to. A constant that does not solve the problem has missed all of the
        true solution's variation, however small that is beside its value.
        """
        sizes = self.units.sizes
        misfits = [total(each) for each in compress(self.residuals.whole, sizes.flat)]
        return min(sizes.size, error) if min(misfits, default=0) > FLAT * sizes.size else sizes.size


@one_thread
def compare(*answers: Answer, share: float = 1) -> Comparison:
    """Of an answer and a reference with the same cells, or of one answer alone. `share` thins the samples."""
    discretisation, model = answers[0].discretisation, answers[0].problem.model
    functions = [remembered(each.function.jet) for each in answers]
    readings = [Sampled(samples, functions) for samples in around(discretisation, share)]
    own = []
    # Only the cells' own points resolve them, and take in their seams or their shortest time steps.
    if len(discretisation.networks) > 1 or discretisation.stepped:
        for parts in zip(*(each.discretisation.parts(each.beta) for each in answers), strict=True):
            slab = parts[0][0]
            in_slab = [slab.remembered(u.jet) for _, u in parts]
            own += [Sampled(samples, in_slab) for samples in slab.samples]
    with np.errstate(all="ignore"):
        for u in functions:
            u(readings[0].samples.points, [*model.values, *model.terms], None)  # in one pass
        distance, gaps, sizes = _distance(model, own or readings, discretisation.draw.scales)
        rows = [each.samples.about(each.functions[-1]) for each in readings + own]
        units = Units(model, rows[0], readings[0].samples.weights, sizes)
        residuals = measure(units, readings + own, rows)
    if discretisation.stepped:  # every step leaves fine noise, which cancels, and which the distance shows
        residuals.unmet = [[] for _ in answers]
    pairs = zip(readings + own, rows, strict=True)
    inside = [(each, groups) for each, groups in pairs if groups and each.samples.kind == "equation"]
    points = sum(len(each.samples.points) for each in readings + own)
    work = sum(points * entry_work(each.discretisation.slabs[0]) + OVERHEAD * len(rows) for each in answers)
    return Comparison(distance, gaps, units, residuals, inside[1:] or inside, work)


def measure(units: Units, readings: Sequence[Sampled], linearised: Sequence[list[Rows]]) -> Residuals:
    """The rows are those of each reading, about its last function."""
    count = len(readings[0].functions)
    found = Residuals([[] for _ in range(count)], [[] for _ in range(count)])
    for (samples, functions), groups in zip(readings, linearised, strict=True):
        others = [groups if units.model.linear else samples.about(u) for u in functions[:-1]]
        for each in zip(*others, groups, strict=True):
            rows, values = each[-1], np.array([r.residual(u) for r, u in zip(each, functions, strict=True)])
            bad = ~np.isfinite(values).all(axis=0)
            if not samples.complete or samples.weights[bad].sum() > UNDEFINED * samples.weights.sum():
                place = samples.points[np.argmax(bad if bad.any() else -samples.weights)]
                found.shared.append(Contribution(np.inf, np.inf, np.inf, place, samples.label))
            values[:, bad] = 0
            unmet = [units.unmet(samples, *one) for one in zip(each, functions, values, strict=True)]
            shared = _shared(samples, *values) if count == 2 else []
            parts = units.contributions(samples, rows, *np.abs(values), *np.nan_to_num(unmet), *shared)
            for kept, part in zip([*found.whole, *found.unmet, found.shared], parts, strict=False):
                kept.append(part)
            found.shared += _squeezed(units, samples, rows, values) if count == 2 else []
    return found


def _shared(samples: Samples, mine: Array, theirs: Array) -> list[Array]:
    """The residual that both have."""
    return [np.interp(group_ratio(samples, mine - theirs, theirs), (ALIKE, UNLIKE), (1, 0)) * np.abs(theirs)]


def _squeezed(units: Units, samples: Samples, rows: Rows, residuals: Array) -> list[Contribution]:
    """A contradiction can be squeezed between the points, in a different shape by each solve but with the
    same total. Residual that is only noise has a total far below that of its size.
    """
    first, second = units.shares(samples) * residuals / units.stiffness(samples, rows)
    net, place = abs(second.sum()), samples.points[np.abs(second).argmax()]
    same = abs(first.sum() - second.sum()) < SAME_TOTAL * net and net > ONE_SIGN * np.abs(second).sum()
    return [Contribution(0, net, net, place, samples.label)] * bool(same)


def _distance(
    model: Model, readings: Sequence[Sampled], given: Sequence[float]
) -> tuple[Contribution, Array, Sizes]:
    """The distance in the norm of `Solution.rmse`. `given` are the sizes that the unknowns were solved at."""
    points, apart, gaps = [], [], np.zeros(len(given))
    for kind in ("condition", "equation"):
        if not (chosen := [each for each in readings if each.samples.kind == kind]):
            continue
        weights = np.concatenate([each.samples.weights for each in chosen])
        parts = [[values_of(u, s.points, s.cells, given) for u in functions] for s, functions in chosen]
        values: Array = np.concatenate(parts, axis=-1)
        points += [each.samples.points for each in chosen]
        apart.append(np.abs(values[0] - values[-1]))
        gaps = np.hypot(gaps, [weighted_rms(row, weights) for row in apart[-1]])
    gaps = model.joined(gaps)
    # One solve alone cannot tell a small unknown from its own error.
    sizes = Sizes.of(model, list(values), weights, given, gaps if len(values) > 1 else gaps + np.inf)
    ratios = np.divide(sizes.scales, given)
    gaps = np.nan_to_num(gaps / ratios, nan=np.inf, posinf=np.inf)
    local = np.hypot.reduce(np.hstack(apart)[gaps.argmax() :: len(model.names)]) / ratios[gaps.argmax()]
    return (
        Contribution(float(gaps.max()), 0, float(local.max()), np.vstack(points)[local.argmax()]),
        gaps,
        sizes,
    )
