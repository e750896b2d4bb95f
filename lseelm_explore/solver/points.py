"""Collocation points, drawn as the paper draws them.

Draws are nested: raising N keeps the earlier points, so a picture changes smoothly under a slider.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array, rms
from ..errors import ProblemError
from ..problem import Problem
from ..problem.model import Model
from ..problem.patches import Patch
from .settings import Settings

# Each use of a seed has a stream of its own, so that changing one count moves nothing else.
NEURONS, INTERIOR, BOUNDARY, NOISE, FRESH, RECIPE = range(6)
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly over an interval

Batch = tuple[Patch, Array, Array]  # a patch, points on it, and their outward normals


def stream(*key: int) -> np.random.Generator:
    return np.random.default_rng([len(key), *key])


@dataclass(frozen=True, eq=False)
class Points:
    """Where the equation is asked to hold, and where the conditions are."""

    interior: Array
    batches: Sequence[Batch]

    @cached_property
    def boundary(self) -> Array:
        return np.vstack([self.interior[:0], *(x for _, x, _ in self.batches)])


def error_norm(values: Array, points: Points) -> float:
    """The paper's norm, √(interior mean square + boundary mean square), of values at both sets in turn."""
    n = len(points.interior)
    return float(np.hypot(rms(values[:n]), rms(values[n:])))


def constrained(model: Model) -> list[Patch]:
    """Γ: the patches on which a condition holds."""
    return [patch for patch in model.patches if patch.conditions]


def boundary_count(N: int, rule: str | float) -> int:
    if isinstance(rule, str):
        return {"fixed": 50, "linear": N // 2, "sqrt": N - round((math.sqrt(N + 4) - 2) ** 2)}[rule]
    return round(rule * N)


def split(problem: Problem, settings: Settings) -> tuple[int, int]:
    """N_I and N_B under the sampling rule."""
    N, rule = settings.N, settings.sampling
    if settings.method == "xtfc":
        return N, 0
    patches = constrained(problem.model)
    single = sum(patch.dim == 0 for patch in patches)  # each of these appears once, whatever the rule
    N_B = single if single == len(patches) else boundary_count(N, rule)
    if N_B >= N:
        raise ProblemError(
            f"N = {N} with sampling = {rule!r} leaves no interior points. Raise N or lower sampling."
        )
    if N_B <= single < len(patches):
        raise ProblemError(
            f"N = {N} with sampling = {rule!r} leaves no boundary points. Raise N or sampling."
        )
    return N - N_B, N_B


def accepted(count: int, propose: Callable[[int], Array], keep: Callable[[Array], Array]) -> Array:
    """The first `count` proposals that are kept."""
    found, tried = propose(0), 0
    while len(found) < count:
        if tried > 1e5 and len(found) < 1e-4 * tried:
            raise ProblemError("domain fills too little of its bounding box. Align it with the axes.")
        proposed = propose(min(max(count, tried), 100_000))
        found, tried = np.vstack([found, proposed[keep(proposed)]]), tried + len(proposed)
    return found[:count]


def inside(model: Model, count: int, rng: np.random.Generator) -> Array:
    low, high = model.domain.bounds.T
    return accepted(count, lambda n: rng.uniform(low, high, (n, len(low))), model.domain.contains)


def on_patch(patch: Patch, count: int, propose: Callable[[int], Array]) -> Batch:
    trimmed = patch.dim > 1 or patch.mask
    s = accepted(count, propose, lambda s: patch.keep(patch.at(s)[0])) if trimmed else propose(count)
    return (patch, *patch.at(s))


@lru_cache(maxsize=16)
def random_points(model: Model, N_I: int, N_B: int, *key: int) -> Points:
    """Uniform random points in the domain and on Γ. They are kept, as most sliders leave them unchanged."""
    patches = constrained(model)
    counts = np.array([patch.dim == 0 for patch in patches], dtype=int) * (N_B > 0)
    ends = np.cumsum([patch.measure for patch in patches])
    if counts.sum() < N_B and ends.any():
        # Golden-ratio steps give each patch its fair share; left to chance, a starved edge costs a digit.
        steps = stream(*key, BOUNDARY).random() + GOLDEN * np.arange(N_B - counts.sum())
        chosen = np.searchsorted(ends, steps % 1 * ends[-1], "right")
        counts += np.bincount(chosen, minlength=len(patches))

    def batch(i: int) -> Batch:
        rng = stream(*key, BOUNDARY, i)
        return on_patch(patches[i], counts[i], lambda n: rng.random((n, patches[i].dim)))

    return Points(inside(model, N_I, stream(*key, INTERIOR)), [batch(int(i)) for i in np.flatnonzero(counts)])


def fresh_points(model: Model, N_I: int, N_B: int) -> Points:
    """Points that no solve has been fitted to, the same for every solve of a problem."""
    return random_points(model, N_I, N_B, 0, FRESH, FRESH)
