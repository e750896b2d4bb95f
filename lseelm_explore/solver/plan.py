"""A plan: settings in terms that suit any problem and any units. The check and the search make these."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..problem import Problem
from ..problem.evolution import evolution
from ..problem.model import Model
from .basis.corners import corners_of
from .basis.expansions import FEWEST, corner_neurons
from .cells.partition import Partition
from .networks.network import singular_of
from .networks.singular import Singular
from .networks.spatial import Spatial, solid_neurons
from .points import constrained
from .recipes import with_entries
from .settings import Settings
from .sizes import Scales, natural, offsets_of, scales_of


class Usual(NamedTuple):
    """What suits smooth solutions in some number of coordinates, d."""

    first: int  # the neurons that a search starts with
    largest: int  # against settings that were not tuned, a plan gains nothing from more
    slope: float  # L neurons do best at this times L^(1/d). Their numerical rank is then close to L
    inner: float  # interior points for each neuron
    outer: float  # points on the outline for each L^(1 − 1/d)


def usual(d: int, in_cells: bool = False) -> Usual:
    if d > 3:  # most of a box is then near its sides
        return Usual(100 * d, 10_000, 0.014 * d, 1.0, 30 / d)
    alone = Usual(48, 600, 1 / 32, 3, 0), Usual(180, 1500, 0.065, 1.7, 7), Usual(300, 10_000, 0.07, 1.7, 12)
    tiled = Usual(48, 600, 1 / 32, 2, 0), Usual(180, 1500, 0.05, 1.3, 4.2), Usual(300, 10_000, 0.07, 1.7, 8)
    return (tiled if in_cells else alone)[d - 1]


OUTER_IN_MARCH = 5.5  # in two coordinates; a slab has nothing beyond its last face to hold it down
CORNER_SHARE, SOLID_SHARE = 0.35, 0.5  # of one network's neurons, if it has singular ones
MANY_EDGES = 20  # an outline with more gains little until every vertex has its first few singular neurons
SPARE_CORNERS, MOST_CORNERS = 40, 2000  # such neurons beyond those few, and in all
PLAIN_SHARE = 0.85  # against settings that were not tuned, a plan needs this share of what the same work buys


@dataclass(frozen=True)
class Plan:
    """Neurons are drawn in the frame of the domain or of a cell, points are spread, and rows are balanced."""

    neurons: int  # in each cell
    slopes: tuple[float, ...]  # along each axis, relative to the usual slope for so many neurons
    seed: int
    scales: Scales
    offsets: tuple[float, ...] = ()
    exact: bool = False  # whether the conditions are constraints, or weighted rows
    continuation: int = 0  # stages
    corners: bool = False  # whether one network has singular neurons at every corner
    cells: Partition | None = None  # None for one network
    singular: tuple[Singular | Spatial, ...] = ()  # the singular neurons of the cells
    kept: dict[str, Any] = field(default_factory=dict)  # entries of a user's recipe: layers, and a guess
    cutoff: float = Settings().cutoff

    @classmethod
    def first(cls, model: Model, seed: int = 0, guess: Any = None) -> "Plan":
        """One small network, by LSE-ELM wherever its constraints leave a null space for the equation."""
        d = len(model.coordinates)
        single = all(len(patch.conditions) <= len(model.unknowns) for patch in model.patches)
        roomy = d == 1 or (d == 2 and single and len(model.patches) <= MANY_EDGES)
        return cls(
            usual(d).first,
            (1.0,) * d,
            seed,
            natural(model),
            exact=roomy,
            kept={"guess": guess} if guess else {},
        )

    @classmethod
    def like(cls, model: Model, settings: Settings) -> "Plan":
        """The plan that costs about as much as these settings, and keeps what their recipe has learnt."""
        recipe, d = settings.recipe, len(model.coordinates) - ("steps" in settings.recipe)
        cells = Partition.from_recipe(recipe) if "cells" in recipe else None
        N, L = (each // (cells.count if cells else 1) for each in (settings.N, settings.L))
        inner = usual(d, bool(cells)).inner
        neurons = min(L, round((min(N, L) ** 2 * max(N, L) / inner) ** (1 / 3)))
        slopes, singular = np.ones(d), singular_of(recipe)
        if N > L and (cells or "scale" in recipe):  # the slope was chosen for neurons in a frame
            slopes = settings.M * np.array(recipe.get("scale", slopes)) / _usual_slope(d, L, bool(cells))
            slopes *= np.clip(typical := slopes.prod() ** (1 / d), 1 / 3, 3) / typical
        else:
            fewest = usual(d).first * (0.5 if cells else 2)
            neurons = int(np.clip(PLAIN_SHARE * neurons, fewest, usual(d).largest))
        special = 0 if cells else recipe.get("corners", 0) + sum(each.size for each in singular)
        return cls(
            max(neurons, usual(d).first // 4) + special,
            tuple(slopes.round(3).tolist()),
            settings.seed,
            scales_of(model, recipe),
            offsets_of(model, recipe),
            exact=not cells and d < 3 and settings.method == "lse-elm" and N > L and "scale" in recipe,
            continuation=recipe.get("continuation", 0),
            corners=special > 0,
            cells=cells,
            singular=tuple(each for each in singular if cells and each.suits(model.domain)),
            kept={key: recipe[key] for key in ("layers", "guess") if key in recipe},
        )

    def grown(self, factor: float) -> "Plan":
        return replace(self, neurons=round(self.neurons * factor))

    def redrawn(self) -> "Plan":
        """With other draws. The search with seed s takes 3s, 3s + 1 and 3s + 2 in turn."""
        return replace(self, seed=self.seed // 3 * 3 + (self.seed + 1) % 3)

    def settings(self, problem: Problem) -> Settings:
        model, d, count = problem.model, len(self.slopes), self.cells.count if self.cells else 1
        corners = self._corner_neurons(model)
        kernels = solid_neurons(model, corners, self.seed) if corners else ()
        taken = sum(family.size for _, family in corner_neurons(model, corners)) if corners else 0
        taken += sum(each.size for each in kernels)
        L = max(self.neurons - taken, self.neurons // 2)
        slopes = _usual_slope(d, L, bool(self.cells)) * np.array(self.slopes)
        points = usual(d, bool(self.cells))
        rim = OUTER_IN_MARCH if self.cells and d == 2 and evolution(model) else points.outer
        inner, outer = round(points.inner * L), round(rim * L ** (1 - 1 / d))
        if self.cells:
            recipe = self.cells.to_recipe() | {key: self.kept[key] for key in self.kept.keys() & {"guess"}}
        else:
            outer += 3 * len(constrained(model))
            recipe = {"scale": [_short(s / slopes.max()) for s in slopes], "points": True, "rows": True}
            recipe |= self.kept
        recipe = with_entries(
            recipe,
            corners=corners * (d < 3),
            kernels=[each.to_recipe() for each in (*kernels, *self.singular) if isinstance(each, Spatial)],
            singular=[each.to_recipe() for each in self.singular if isinstance(each, Singular)],
            continuation=self.continuation,
            sizes=list(self.scales) * (len(self.scales) > 1),
            offsets=list(self.offsets) * any(self.offsets),
        )
        N, method = inner + outer, "lse-elm" if self.exact else "pielm"
        ratio = round(max(outer, 1) / N, 5)
        M = _short(slopes.max())
        return Settings(N * count, L * count, M, method, ratio, self.seed, cutoff=self.cutoff, recipe=recipe)

    def _corner_neurons(self, model: Model) -> int:
        if not self.corners:
            return 0
        if len(self.slopes) > 2:
            return round(SOLID_SHARE * self.neurons)
        many = len(constrained(model)) > MANY_EDGES
        every = (
            min(FEWEST * len(corners_of(model)) + SPARE_CORNERS, self.neurons * 3 // 2, MOST_CORNERS) * many
        )
        return max(round(CORNER_SHARE * self.neurons), every)


def _usual_slope(d: int, neurons: int, in_cells: bool) -> float:
    return float(usual(d, in_cells).slope * neurons ** (1 / d))


def _short(value: float) -> float:
    return float(f"{value:.3g}")
