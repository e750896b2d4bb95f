"""A plan: settings in terms that suit any problem and any units. The check and the search make these."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..problem import Problem
from ..problem.evolution import evolution
from ..problem.model import Model
from .basis.corners import corners_of
from .basis.expansions import FEWEST, corner_neurons
from .cells.partition import Partition
from .networks.singular import Singular
from .points import constrained
from .recipes import with_entries
from .settings import Settings
from .sizes import Scales, natural, offsets_of, scales_of

# These tables are by the number of coordinates, d. They were fitted on smooth solutions.
FIRST_NEURONS = {1: 48, 2: 180, 3: 300}
# L neurons do best at a slope of this times L^(1/d). Their numerical rank is then close to L.
SLOPE = {1: 1 / 32, 2: 0.065, 3: 0.07}
SLOPE_IN_CELLS = {1: 1 / 32, 2: 0.05, 3: 0.07}
# Interior points for each neuron, and points on the outline for each L^(1 − 1/d).
INNER, OUTER = {1: 3, 2: 1.7, 3: 1.7}, {1: 0, 2: 7, 3: 12}
INNER_IN_CELLS, OUTER_IN_CELLS = {1: 2, 2: 1.3, 3: 1.7}, {1: 0, 2: 4.2, 3: 8}
OUTER_IN_MARCH = 5.5  # in two coordinates; a slab has nothing beyond its last face to hold it down
CORNER_SHARE = 0.35  # of one network's neurons, if it has singular ones
MANY_EDGES = 20  # an outline with more gains little until every vertex has its first few singular neurons
# Against settings that were not tuned, a plan needs only this share of the neurons that the same work buys,
# and gains nothing from more than so many.
PLAIN_SHARE, LARGEST_PLAIN = 0.85, {1: 600, 2: 1500, 3: 10_000}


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
    singular: tuple[Singular, ...] = ()  # the singular neurons of the cells
    kept: dict[str, Any] = field(default_factory=dict)  # entries of a user's recipe: layers, and a guess

    @classmethod
    def first(cls, model: Model, seed: int = 0, guess: Any = None) -> "Plan":
        """One small network, by LSE-ELM wherever its constraints leave a null space for the equation."""
        d = len(model.coordinates)
        single = all(len(patch.conditions) <= len(model.unknowns) for patch in model.patches)
        roomy = d == 1 or (d == 2 and single and len(model.patches) <= MANY_EDGES)
        return cls(
            FIRST_NEURONS[d],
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
        inner = (INNER_IN_CELLS if cells else INNER)[d]
        neurons = min(L, round((min(N, L) ** 2 * max(N, L) / inner) ** (1 / 3)))
        slopes, singular = np.ones(d), map(Singular.from_recipe, recipe.get("singular", ()))
        if N > L and (cells or "scale" in recipe):  # the slope was chosen for neurons in a frame
            slopes = settings.M * np.array(recipe.get("scale", slopes)) / _usual_slope(d, L, bool(cells))
            slopes *= np.clip(typical := slopes.prod() ** (1 / d), 1 / 3, 3) / typical
        else:
            fewest = FIRST_NEURONS[d] * (0.5 if cells else 2)
            neurons = int(np.clip(PLAIN_SHARE * neurons, fewest, LARGEST_PLAIN[d]))
        return cls(
            max(neurons, FIRST_NEURONS[d] // 4) + recipe.get("corners", 0),
            tuple(slopes.round(3).tolist()),
            settings.seed,
            scales_of(model, recipe),
            offsets_of(model, recipe),
            exact=not cells and d < 3 and settings.method == "lse-elm" and N > L and "scale" in recipe,
            continuation=recipe.get("continuation", 0),
            corners="corners" in recipe,
            cells=cells,
            singular=tuple(each for each in singular if each.suits(model.domain)),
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
        taken = sum(family.size for _, family in corner_neurons(model, corners)) if corners else 0
        L = max(self.neurons - taken, self.neurons // 2)
        slopes = _usual_slope(d, L, bool(self.cells)) * np.array(self.slopes)
        if self.cells:
            rim = OUTER_IN_MARCH if d == 2 and evolution(model) else OUTER_IN_CELLS[d]
            inner, outer = round(INNER_IN_CELLS[d] * L), round(rim * L ** (1 - 1 / d))
            recipe = self.cells.to_recipe() | {key: self.kept[key] for key in self.kept.keys() & {"guess"}}
        else:
            inner, outer = (
                round(INNER[d] * L),
                round(OUTER[d] * L ** (1 - 1 / d)) + 3 * len(constrained(model)),
            )
            recipe = {"scale": [_short(s / slopes.max()) for s in slopes], "points": True, "rows": True}
            recipe |= self.kept
        recipe = with_entries(
            recipe,
            corners=corners,
            singular=[each.to_recipe() for each in self.singular],
            continuation=self.continuation,
            sizes=list(self.scales) * (len(self.scales) > 1),
            offsets=list(self.offsets) * any(self.offsets),
        )
        N, method = inner + outer, "lse-elm" if self.exact else "pielm"
        ratio = round(max(outer, 1) / N, 5)
        return Settings(N * count, L * count, _short(slopes.max()), method, ratio, self.seed, recipe=recipe)

    def _corner_neurons(self, model: Model) -> int:
        if not self.corners:
            return 0
        many = len(constrained(model)) > MANY_EDGES
        every = min(FEWEST * len(corners_of(model)) + 40, self.neurons * 3 // 2, 2000) * many
        return max(round(CORNER_SHARE * self.neurons), every)


def _usual_slope(d: int, neurons: int, in_cells: bool) -> float:
    return float((SLOPE_IN_CELLS if in_cells else SLOPE)[d] * neurons ** (1 / d))


def _short(value: float) -> float:
    return float(f"{value:.3g}")
