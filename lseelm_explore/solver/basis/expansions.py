"""Choose the singular neurons of each corner from its angle, its conditions and the equation there.

The terms that a corner's expansion can hold are ranked by how fast they vanish at the corner, and the first
few become neurons. A term that this problem should not need is ranked late rather than left out, so a
misjudged corner costs neurons, not accuracy.
"""

from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
import shapely

from ...arrays import Array
from ...errors import ProblemError
from ...problem.model import Model
from ...problem.symbolic.terms import Order, by_order
from ..points import fresh_points
from .corners import Corner, corners_of, holes_of
from .family import Family
from .singular import HeatKernels, Normalised, Powers

FEWEST, MOST = 4, 300  # neurons at one corner
LIKELY, UNLIKELY = 0.3, 20.0  # how far back in the ranking a correction term is put
HOLE = 5  # a hole's share of the neurons, where a blunt corner has 1
PLATE = np.arange(
    1.25, 12, 0.25
)  # a plate's powers are complex, and this close ladder of real ones spans them
HIGHEST, MOST_KERNELS = 40, 50  # the highest power of the distance, and the most heat kernels from one source


@lru_cache(maxsize=32)
def corner_neurons(model: Model, count: int, modes: bool = False) -> list[tuple[Corner | None, Family]]:
    """About `count` neurons, shared among the corners and holes. A hole's family comes with None.

    With `modes`, they are for a problem that has no data.
    """
    if len(model.names) > 1:  # a system's corners have other expansions
        return []
    corners, holes = corners_of(model), holes_of(model)
    if model.time is not None:
        end = model.domain.bounds[model.time]
        corners = [c for c in corners if c.point[model.time] < end[1] - 1e-9 * np.ptp(end)]
    corners = [c for c in corners if any(patch.conditions for patch in c.patches)][: count // FEWEST]
    if not (corners or holes):
        return []
    needs = np.array([*(1 + corner.sharpness**2 for corner in corners), *(HOLE for _ in holes)])
    shares = iter(np.clip(count * needs / needs.sum(), FEWEST, MOST).astype(int).tolist())
    sample = fresh_points(model, 200, 200)
    x = np.vstack([sample.interior, sample.boundary])
    local = _Local(model, sample.interior, modes)
    found: list[tuple[Corner | None, Family]] = []
    for corner in corners:
        found += [
            (corner, family)
            for family in (_wedge if model.time is None else _onset)(local, corner, next(shares))
        ]
    for (centre, radius), each in zip(holes, shares, strict=True):
        if (e := local.complex_axis(centre)) is not None:
            terms = [(-float(k), 0, int(k == 0)) for k in range(each // 2)]
            found.append((None, Powers(centre, e / radius, terms, np.inf)))
    return [(corner, Normalised(family, x)) for corner, family in found]


class _Local:
    """The equation's coefficients, frozen near a point, about u = 1."""

    def __init__(self, model: Model, x: Array, modes: bool) -> None:
        self.model, self.x, self.modes = model, x, modes
        everywhere = self.coefficients(x)
        self.order = max(map(sum, everywhere))
        self.constant = model.equation.linear and all((c == c[0]).all() for c in everywhere.values())
        self.orders = {order for order, c in everywhere.items() if c.any()}

    def coefficients(self, x: Array) -> dict[Order, Array]:
        jet = {term: np.full(len(x), float(not any(term.order))) for term in self.model.terms}
        parts = [by_order(each.partials(x, jet)) for each in self.model.equations]
        orders = dict.fromkeys(order for part in parts[: 1 + self.model.complex] for order in part)
        return {k: self.model.whole(partial(_entry, parts, k), 0) for k in orders}

    def at(self, point: Array) -> dict[Order, Any]:
        try:
            found = self.coefficients(point[None])
        except ProblemError:  # singular just there, or undefined inside a hole
            found = self.coefficients(self.x[[np.argmin(np.abs(self.x - point).sum(axis=1))]])
        return {order: c[0].item() if c[0].imag else float(c[0].real) for order, c in found.items()}

    def complex_axis(self, point: Array) -> Array | None:
        """The e for which powers of (x − point)·e solve the equation's leading part, if it is elliptic."""
        c, n = self.at(point), self.order
        symbol = np.array([c.get((n - k, k), 0) for k in range(n, -1, -1)])
        if n not in (2, 4) or not np.isfinite(symbol).all() or symbol[0] == 0:
            return None
        roots = np.roots(symbol)
        upper = roots[roots.imag > 1e-6 * np.abs(roots)]
        return np.array([1, upper.mean()]) if 2 * len(upper) == n else None


def _entry(parts: list[dict[Order, Array]], order: Order, part: int) -> Any:
    return parts[part].get(order, 0)


def _wedge(local: _Local, corner: Corner, count: int) -> list[Family]:
    """ρ^λ sin λθ and its kin: λ = kπ/ω at an angle ω, or (k − ½)π/ω where the kind of condition changes."""
    model, point = local.model, corner.point
    if (e := local.complex_axis(point)) is None:
        return []
    back, ahead = (ray @ e for ray in corner.rays)
    omega = float(np.angle(back / ahead) % (2 * np.pi))
    if omega < 1e-3:  # a cusp has no such expansion
        return []
    e = e / (ahead / abs(ahead) * np.exp(0.5j * omega))  # the bisector is the positive real axis
    e = e / np.abs((np.vstack(model.domain.rings()) - point) @ e).max()
    cut = _cut(model, point, e)

    rows = [
        [condition.rows(*where) for condition in patch.conditions]
        for patch, where in zip(corner.patches, corner.beside(1e-12), strict=True)
    ]
    fixed = [any(condition.dirichlet for condition in patch.conditions) for patch in corner.patches]
    robin = any(len({sum(k.order) for k in each.readings[0].operator}) > 1 for side in rows for each in side)
    curved = any(patch.curved for patch in corner.patches)
    plain = local.constant and all(sum(order) == local.order for order in local.orders)
    step = LIKELY if robin or curved or np.isfinite(cut) or not plain else UNLIKELY
    unharmonic, more_logs = UNLIKELY if plain else LIKELY, 1 if robin or curved or not plain else UNLIKELY

    if local.order == 2:
        powers = (np.arange(1, count) - 0.5 * (fixed[0] != fixed[1])) * np.pi / omega
    else:
        powers = PLATE
    free = local.order // 2 - 1  # the power of ζ̄ that still solves the leading part
    ranked: dict[tuple[float, int, int], tuple[float, float]] = {}
    starts = [(power, 0) for power in powers.tolist() if power < HIGHEST and abs(power - round(power)) > 1e-6]
    even = local.constant and local.order == 2 and 1 not in map(sum, local.orders)
    if local.modes and even and not (robin or curved):
        # A drum's modes are Bessel functions of ρ times sines, and these are the terms of their series.
        series = sorted((power + 2 * q, power + q, q) for power, _ in starts for q in range(8))
        bessel = [(p, q, 0) for _, p, q in series[: count // 2]]
        return [Powers(point, e, bessel, cut)] if bessel else []
    for (power, j), up, q in product([*starts, (1 + free, 1), (2 + free, 2)], range(16), range(free + 4)):
        # Logarithms come at every whole power, where the data at the corner disagree with the equation.
        rank = (
            power + up + (LIKELY if j else step) * up + unharmonic * max(q - free, 0) + more_logs * (j == 2)
        )
        if q <= up + free + (j > 0):
            key = round(power + up - q, 10), q, j
            ranked[key] = min((rank, power + up - q), ranked.get(key, (np.inf, 0)))
    terms = [(ranked[key][1], key[1], key[2]) for key in sorted(ranked, key=lambda key: ranked[key])]
    if local.order == 2 and all(fixed):
        parts = 1 + model.complex
        before, after = (
            np.array([r.data[0] / next(iter(r.readings[0].operator.values()))[0] for r in side[:parts]])
            for side in rows
        )
        if abs(before - after).max() > 1e-6 * (abs(before) + abs(after)).max():
            terms.insert(0, (0.0, 0, 1))  # θ itself carries a jump in the data
    return [Powers(point, e, terms[: count // 2], cut)]


def _cut(model: Model, point: Array, e: Array) -> float:
    """Half the way along negative ζ to where it meets the boundary again; infinite if it never does."""
    back = np.linalg.solve([e.real, e.imag], [-1, 0])  # the step that takes ζ to −1
    ray = shapely.LineString([point + 1e-4 * back, point + 2 * back])
    met = shapely.get_coordinates(_outline(model).intersection(ray))
    return float(-((met - point) @ e).real.max() / 2) if len(met) else np.inf


@lru_cache(maxsize=4)
def _outline(model: Model) -> shapely.MultiLineString:
    return shapely.MultiLineString(list(model.domain.rings()))


def _onset(local: _Local, corner: Corner, count: int) -> list[Family]:
    """erfc(distance/√(4κt)) and its integrals, with their reflections in the rod's two ends."""
    model, point = local.model, corner.point
    time = model.time or 0
    rate, diffusion = ((1, 0), (0, 2)) if time == 0 else ((0, 1), (2, 0))
    c = local.at(point)
    diffuses = c.get(rate, 0) * c.get(diffusion, 0).conjugate()
    if diffuses.imag or not diffuses.real < 0 or any(k[time] > 1 or sum(k) > 2 for k in local.orders):
        return []
    duration = model.domain.bounds[time, 1] - point[time]
    reach = np.sqrt(abs(c[diffusion] / c[rate]) * duration)
    low, high = model.domain.bounds[1 - time]
    here, length = point[1 - time], high - low
    step = UNLIKELY if local.constant and local.orders == {rate, diffusion} else LIKELY
    ranked = sorted(product(range(16), range(8)), key=lambda term: term[0] + step * term[1])
    terms = [(a, degree - a) for degree, a in ranked if a <= 2 * degree]
    images = {image for m in (-1, 0, 1) for image in (here + 2 * m * length, 2 * (low + m * length) - here)}
    sources = {round((image - here) / length, 9): image for image in images}
    families: list[Family] = []
    for offset, source in sorted(sources.items()):
        if max(low - source, source - high) < 10 * reach:
            origin, rates = point.copy(), np.full(2, 1 / duration)
            origin[1 - time], rates[1 - time] = source, (1 if source < (low + high) / 2 else -1) / reach
            families.append(
                HeatKernels(origin, rates, time, terms[: min(count // (4 if offset else 2), MOST_KERNELS)])
            )
    return families
