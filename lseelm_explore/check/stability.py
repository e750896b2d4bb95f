"""Ask the operator how much it can magnify a residual.

A function that nearly meets the equation and the conditions with no data could be added to the answer and
leave no trace. One step of inverse iteration finds the nearest that the neurons can make. How nearly it meets
them is how much the operator can magnify; if that only reflects the neurons' accuracy, the answer is not
unique. Neurons cannot make what they cannot follow, so they must also follow the equation's own waves and its
own growth.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, grouped
from ..problem.evolution import evolution
from ..problem.model import Model
from ..problem.symbolic.terms import JetOf, values_of
from ..solver.basis.space import Function, Space, remembered
from ..solver.discretisation import Discretisation
from ..solver.factors.dense import stacked
from ..solver.factors.factorisation import Factorisation
from ..solver.linalg.dense import Tikhonov
from ..solver.linalg.machine import one_thread
from ..solver.points import FRESH, stream
from .comparison import Comparison
from .rates import followed, growth, operators, phases
from .residuals import Units, weighted_rms
from .samples import around

PULLED = 3  # one interior point in so many is pulled on
STRETCHES = 8  # of one slab's run, in each of which the growth is worked out
MOST_PIECES = 4  # separate parts of a domain that each get a copy of one network


@one_thread
def magnification(discretisation: Discretisation, last: Factorisation, u: JetOf, units: Units) -> float:
    """The largest error that a residual of size 1, in the unknown's units, causes in the last slab."""
    slab, model = last.slab, last.slab.model
    space, solve_normal, domain = slab.space, last.solve_normal, model.domain
    if not slab.tiled and 1 < len(domain.pieces) <= MOST_PIECES:  # each part must be able to move alone
        blocks = (replace(block, region=i) for i in range(len(domain.pieces)) for block in space.blocks)
        space = Space(blocks, domain.piece_of)
        groups = [replace(g, readings=tuple(r._replace(cells=None) for r in g.readings)) for g in last.groups]
        K = stacked(Function(space, np.zeros(space.size)), groups, discretisation.settings)[0]
        solve_normal = Tikhonov(K, last.threshold).solve_normal
    # Each unknown is pulled by a pattern of its own, in the units that it is judged in.
    x = slab.inside.points[::PULLED]
    weights = slab.inside.weights[::PULLED]
    cells = slab.inside.group[::PULLED]
    forces = {k: weights * _pattern(model, x, k.unknown) / units.scales[k.unknown] for k in model.values}
    pull = space.summed(x, forces, cells if space is slab.space else None)
    beta = solve_normal(pull[: space.size if space is not slab.space else slab.size])
    v = remembered(Function(space, np.append(beta, np.zeros(space.size - len(beta)))).jet)
    # Between the solve's own points v may not be small at all, so it is read at the data's.
    tests = [each for each in slab.samples if len(discretisation.slabs) > 1 or each.kind == "seam"]
    tests = tests if len(discretisation.slabs) > 1 else [*around(discretisation), *tests]
    first, residual = tests[0], 0.0
    v(first.points, [*model.values, *model.terms], first.cells)  # in one pass
    for samples in tests:
        for rows in samples.about(u):
            missed = replace(rows, data=np.zeros(len(rows.data))).residual(v)
            residual += np.nansum(units.shares(samples) * np.abs(missed) / units.stiffness(samples, rows))
    size = weighted_rms(values_of(v, first.points, first.cells, units.scales), first.weights)
    part = first.weights.sum() / domain.measure  # a slab is only part of the domain
    return float(np.nan_to_num(np.divide(part * size, residual), nan=np.inf))


def _pattern(model: Model, x: Array, unknown: int) -> Array:
    """A fixed function with no symmetry, so that every mode has some part in it: six waves, ever shorter."""
    y, rng = (x - model.domain.bounds[:, 0]) / model.domain.sizes, stream(FRESH, FRESH + unknown)
    wavenumbers = rng.normal(size=(x.shape[1], 6)) * 1.8 ** np.arange(1, 7)
    return 1 + np.cos(y @ wavenumbers + rng.uniform(0, 6, 6)) @ 0.7 ** np.arange(6)


def possible_growth(found: Comparison) -> float:
    """The factor by which a disturbance could grow over the whole of an initial-value problem; else 1."""
    model, exponent = found.units.model, 0.0
    if not (course := evolution(model)):
        return 1
    axis, start, end = course
    for (samples, _), rows in found.inside:
        stretch = (STRETCHES * (samples.points[:, axis] - start) / (end - start)).astype(int)
        for here in grouped(stretch * (len(found.inside) == 1)).values():
            weights = samples.weights[here]
            rate = growth(model, operators(rows, here), weights, axis, np.sign(end - start))
            exponent += rate * abs(end - start) * weights.sum() / model.domain.measure
    return float(np.exp(min(exponent, 700)))


def observed_growth(found: Comparison) -> float:
    """The most that the distance between the two solves grew, from one slab to any later one."""
    distances = []
    for (samples, functions), _ in found.inside:
        first, second = (values_of(u, samples.points, samples.cells, found.units.scales) for u in functions)
        distances.append(max(weighted_rms(first - second, samples.weights), 1e-300))
    return float((distances / np.minimum.accumulate(distances)).max()) if len(distances) > 1 else np.inf


def waves(found: Comparison, discretisation: Discretisation) -> float:
    """The equation's own wavenumber, against the highest that the neurons follow, in the worst cell."""
    if evolution(found.units.model):
        return 0
    (((samples, _), rows),), rates = found.inside, discretisation.slabs[0].rates
    cells = np.zeros(len(samples.points), int) if samples.cells is None else samples.cells
    reach = followed(discretisation.draw.neurons, rates.shape[1])
    rows = rows[: len(found.units.model.cut.equations)]  # the folding gives a tail terms that mimic waves
    return float((phases(rows, samples.weights, cells) / rates).max() / reach)
