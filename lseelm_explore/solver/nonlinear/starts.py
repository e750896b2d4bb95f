"""Where Gauss-Newton starts, if it is given no guess."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from ...arrays import Array
from ...problem.infinite.tails import Tail
from ...problem.symbolic.rows import Reading, Rows
from ...problem.symbolic.terms import Jet, JetOf, Term, axis_term
from ..basis.space import Function
from ..budget import Budget
from ..factors.dense import balance, stacked
from ..factors.factoriser import Factoriser
from ..linalg.dense import tikhonov
from ..settings import Settings
from ..slab import Slab

# Saved settings replay through these. Singular values below the first are damped in a plain fit, below the
# second in a smooth one, and below the third in cells.
PLAIN, SMOOTH, IN_CELLS = 1e-3, 1e-5, 1e-7
STILL, FLAT = 1e-2, 1e-3  # the weight of the rows that smooth a fit; in time, those in space weigh less


def loose_fit(slab: Slab, settings: Settings, budget: Budget) -> Array:
    """The weights of a loose fit to the conditions, as an exact one swings wildly inside."""
    zero = slab.function()
    groups = [rows for each in slab.samples[1:] for rows in each.about(None if each.condition else zero.jet)]
    if not slab.tiled:
        return dense_fit(zero, slab, *stacked(zero, groups, settings)[:2], settings)
    if not any(rows.data.any() for rows in groups):
        return np.zeros(slab.size)
    loose = Factoriser(settings.replace(cutoff=IN_CELLS, method="pielm", penalty=1), budget)
    return loose(slab, [*_still_or_harmonic(slab), *groups]).solve()


def dense_fit(zero: Function, slab: Slab, C: Array, g: Array, settings: Settings) -> Array:
    """With balanced rows it is the smoothest fit: still in time, and little curved in space."""
    space, n, time = zero.space, len(slab.draw.scales), slab.model.time
    if not g.any():
        return np.zeros(space.size)
    rows = [C.copy()]
    g = g * balance(rows[0], 1)
    if "rows" not in settings.recipe:
        return tikhonov(rows[0], g, PLAIN)
    x = slab.inside.points[: space.size // n // 2 + 50]
    for j, axis in product(range(n), range(x.shape[1])):
        rows.append(
            space.apply(x, {axis_term(x.shape[1], axis, 1 if axis == time else 2, j): np.ones(len(x))})
        )
        balance(rows[-1], STILL if axis == time or time is None else FLAT)
    stack = np.vstack(rows)
    return tikhonov(stack, np.append(g, np.zeros(len(stack) - len(g))), SMOOTH)


def _still_or_harmonic(slab: Slab) -> Sequence[Rows]:
    x, span, sizes = slab.inside.points, slab.tree.span, slab.model.domain.sizes
    d, ones, groups = x.shape[1], np.ones(len(x)), []
    for j in range(len(slab.draw.scales)):
        curved = {axis_term(d, a, 2, j): ones * sizes[a] ** 2 for a in range(d)}
        terms = {axis_term(d, span.axis, 1, j): ones} if span else curved
        groups.append(Rows((Reading(x, terms, slab.inside.cells),), 0 * ones, exact=False))
    return groups


def held_still(u: JetOf, axis: int, at: float, x: Array, terms: Iterable, _: object) -> Jet:
    """The state at the end of a slab, kept as it is for all later times."""
    moved = x.copy()
    moved[:, axis] = at
    still = u(moved, [term for term in terms if not term.order[axis]], None)
    return {term: still.get(term, np.zeros(len(x))) for term in terms}


def held_level(tails: Sequence[Tail], u: JetOf, x: Array, terms: Iterable[Term], _: object) -> Jet:
    """A function on the span, with twins that keep its state at the span's ends."""
    terms, n = list(terms), tails[0].first
    jet = dict(u(x, [term for term in terms if term.unknown < n], None))
    for tail in tails:
        own = {k: Term(k.unknown % n, k.order) for k in terms if k.unknown // n == tail.first // n}
        still = held_still(u, tail.axis, tail.end, x, own.values(), None)
        jet |= {twin: still[term] for twin, term in own.items()}
    return jet
