"""Judging a few time steps: what they add to the error, through their length and through their cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...check.rates import followed, growth, operators, stiffness
from ...check.residuals import NEGLIGIBLE, weighted_rms
from ...check.steps import SOME, differences, forgets, wiped_out
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import Operator
from ...solver.cells.partition import Span
from ...solver.factors.table import units
from ...solver.samples import Samples
from ...solver.stepping.run import State, completed
from ..indicator import Indicator
from ..inspection import cell_errors

# One step's error is 0.0008 of its fifth difference, for u' = λu. As the errors add up, their RMS is less.
DRIFT = 6e-4
# The spline's error, as a share of the sixth difference: between steps, and in a step that it extrapolates.
BETWEEN, BEYOND = 0.01, 0.4
DRIVEN = 1e-3  # of the third difference: the error beside a wall whose data change, where an order is lost
EXTRAPOLATED = 6  # times the fifth difference: the error of a quartic, two steps before its first point
CANCELLING = 0.5  # the share of its harm that an equation's residual does, except in a thin layer
ROUGH = 0.5  # a residual is read as a wave with this share of the highest wavenumber that cells follow


class Judged(NamedTuple):
    """Errors are RMS over the whole run, and relative to the solution's variation."""

    cells: Indicator
    smooth: float  # which falls as the fourth power of the step
    abrupt: float  # which comes from a start that is too quick for the steps
    growth: float  # the rate at which a disturbance could grow
    sizes: Array  # each unknown's variation over the run, as far as it is known
    equations: list[Operator]  # frozen at the last step, at some points


def judge_steps(states: Sequence[State], span: Span, broke: float, sizes: Array) -> Judged:
    """Of the states at a span's start and after each of its steps, given the `sizes` so far.

    `broke` is the last time at which the data may have jumped.
    """
    last, h = states[-1], (span.end - span.start) / (len(states) - 1)
    demands, slab, course = last.demands, last.demands.slab, last.demands.course
    u, weights, share = demands.function(last.levels), slab.inside.weights, abs(h) / course.length
    groups = [rows for part in demands.parts for rows in part.about(u)]
    some = slice(None, None, 1 + len(weights) // SOME)
    equations = operators(groups[: len(sizes)], some)
    # An error in a wave lasts for the whole run. One in diffusion lasts about as long as the run has gone on,
    # or in a thin layer as long as that layer has.
    fading, fresh = forgets(course, equations, h), broke == span.start
    memory = abs(span.end - (broke if slab.draw.skin else course.start)) / course.length if fading else 1

    beta = completed(demands, np.array([each.levels[0] for each in states]), fresh)
    values = np.moveaxis(demands.values(beta.T), -1, 0)
    centred = values - np.average(values, axis=2, weights=weights).mean(axis=0)[:, None]
    found = [weighted_rms(centred[:, j], weights) for j in range(len(sizes))]
    sizes = np.maximum(sizes, np.multiply(found, np.sqrt(share * (len(states) - 1)) if fading else 1))
    against = np.where(sizes < NEGLIGIBLE * sizes.max(), sizes.max(), sizes).clip(
        1e-9 * abs(values).max() or 1
    )

    fifth, sixth = (differences(values, weights, k) for k in (5, 6))
    smooth = DRIFT * fifth[-1] * memory**1.5 / share + BETWEEN * np.sqrt(share * (sixth**2).sum(axis=0))
    smooth += DRIVEN * differences(values, weights, 3)[-1] * np.sqrt(memory) * demands.driven
    abrupt = BEYOND * (fresh * sixth[0] * np.sqrt(share) + (not fading) * wiped_out(fifth))
    # An unknown with no derivative in time has its first state from the steps, and that state counts in full.
    abrupt += fresh * (np.array(course.orders) == 0) * fifth[2] * EXTRAPOLATED
    fitted = last.misfits / slab.model.domain.measure * (1 if span.start == course.start else memory)
    standing = _from_residuals(last, groups, memory * course.length)
    errors = np.sqrt(fitted + memory * standing**2)
    return Judged(
        Indicator(slab, last.levels[0], errors / against.max(), 1, 0 * slab.rates),
        float((smooth / against).max()),
        float((abrupt / against).max()),
        growth(course.model, equations, weights[some], course.axis, np.sign(h)),
        sizes,
        equations,
    )


def _from_residuals(state: State, groups: Sequence[Rows], lasting: float) -> Array:
    """Each cell's share of the error, if the last stage's residuals stood for this long."""
    assert state.stage
    slab, u, slow = state.demands.slab, state.demands.function(state.levels), state.stage.folded(1 / lasting)
    n, d = len(slab.draw.scales), slab.rates.shape[1]
    waves = ROUGH * followed(slab.draw.neurons, d) * slab.rates[slab.inside.group]
    harm = 1 if slab.draw.skin else CANCELLING
    sizes = [stiffness(rows.scaled(slab.draw.scales), waves) / harm for rows in slow[:n]]
    sizes += [units(slab, rows)[0] for rows in slow[n:]]
    shares = np.concatenate([_shares(each) for each in state.stage.samples])
    residuals = np.concatenate([rows.residual(u) for rows in groups]) / np.concatenate(sizes)
    return cell_errors(slab, slow, state.stage.linear.by_cell(residuals * np.sqrt(shares)))


def _shares(samples: Samples) -> Array:
    """Each point's weight, against the usual one in its cell. Crowded points count for less."""
    cells = samples.group
    return samples.weights * np.bincount(cells)[cells] / np.bincount(cells, samples.weights)[cells]
