"""How large a system's unknowns are likely to be, read from its equations and data before any solve.

Metres of displacement stand beside pascals of pressure, so each unknown's neurons are multiplied by its size.
Saved settings replay through this estimate, so it is part of a file format. The search measures better sizes,
and stores them in the recipe.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Array, rms
from ..errors import ProblemError
from ..problem.applied import probed
from ..problem.model import Model
from ..problem.pairing import ABSENT, pairing
from ..problem.survey.boxes import TYPICAL
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import Jet, Term

Scales = tuple[float, ...]  # each unknown's size, as a multiple of the first one's


def scales_of(model: Model, recipe: Mapping[str, Any]) -> Scales:
    if len(sizes := recipe.get("sizes") or natural(model)) != len(model.unknowns):
        raise ProblemError(f"recipe was made for a problem with {len(sizes)} unknowns. Clear it.")
    return tuple(sizes)


def offsets_of(model: Model, recipe: Mapping[str, Any]) -> tuple[float, ...]:
    if len(offsets := recipe.get("offsets", ())) not in (0, len(model.unknowns)):
        raise ProblemError(f"recipe was made for a problem with {len(offsets)} unknowns. Clear it.")
    return tuple(offsets)


def rounded(sizes: Array) -> Scales:
    """Sizes against the first, as powers of 2."""
    return tuple((2.0 ** np.round(np.log2(sizes / sizes[0])).clip(-300, 300)).tolist())


@lru_cache(maxsize=16)
def natural(model: Model) -> Scales:
    """Each unknown is as large as its conditions say, or as it must be to balance its own equation."""
    n = len(model.unknowns)
    if len(model.names) == 1:
        return (1.0,) * n
    if model.tails:  # a twin is as large as its unknown
        return natural(model.cut) * (1 + len(model.tails))
    x, rates = model.domain.scatter(100), np.pi / model.domain.sizes
    with np.errstate(all="ignore"):
        given, ties = _conditions(model, rates)
        sources = np.array([_size(each.value(x, each.uniform(x, 0))) for each in model.equations])
        sizes = given.copy()
        for _ in range(4 * n + 4):

            def state(points: Array, terms: Iterable[Term], _: object, at: Array = sizes) -> Jet:
                return {
                    k: np.full(len(points), TYPICAL * at[k.unknown] * np.prod(rates**k.order)) for k in terms
                }

            reach = np.array([_reach(rows, rates, n) for rows in model.linearised(x, state)])
            own, wanted = pairing(np.where(reach > 0, np.log(reach), ABSENT)), given.copy()
            for row, source, j in zip(reach, sources, own, strict=True):
                wanted[j] = max(given[j], _size(max(source, np.delete(row * sizes, j).max()) / row[j]))
            wanted = model.joined(wanted)
            if not (wanted > 0).all() and ((wanted > 0) == (sizes > 0)).all():
                # Nothing drives these unknowns. One gets the size at which it would begin to matter.
                every, j = np.vstack([reach, *ties]), int(np.argmin(wanted > 0))
                needed = (every * wanted).max(axis=1) / every[:, j]
                given[j] = wanted[j] = min(needed[(needed > 0) & np.isfinite(needed)], default=1)
            sizes = wanted if model.linear else np.where(sizes * wanted > 0, np.sqrt(sizes * wanted), wanted)
    return rounded(model.joined(np.where(sizes > 0, sizes, sizes.max() or 1)))


def _size(values: Any) -> float:
    return rms(np.nan_to_num(np.atleast_1d(values), posinf=0, neginf=0))


def _reach(rows: Rows, rates: Array, n: int) -> Array:
    """What the rows make of each unknown, if it is half a wave of size 1."""
    reach = np.zeros(n)
    for each in rows.readings:
        for term, c in each.operator.items():
            reach[term.unknown] += _size(each.summed(np.abs(c))) * np.prod(rates**term.order)
    return reach


def _conditions(model: Model, rates: Array) -> tuple[Array, list[Array]]:
    """The sizes that the data ask of each condition's highest derivatives, and the conditions' reaches."""
    n, ties = len(model.unknowns), []
    given = np.zeros(n)
    for patch in model.patches:
        for condition in patch.conditions:
            rows = probed(model, condition, patch)
            ties.append(_reach(rows, rates, n))
            terms = [term for each in rows.readings for term, c in each.operator.items() if c.any()]
            top = max((sum(term.order) for term in terms), default=0)
            leading = list({term.unknown for term in terms if sum(term.order) == top})
            # Data that are zero but for round-off, as sin(pi*x) is at x = 1, ask for nothing.
            if leading and _size(rows.data) > 1e-12 * condition.data_size(model.domain.scatter(50)):
                given[leading] = np.maximum(given[leading], _size(rows.data) / ties[-1][leading].max())
    return given, ties
