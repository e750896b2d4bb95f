"""What can be said of a problem before it is solved: refusals, and doubts that it is well posed."""

import numpy as np

from ...arrays import Array
from ...geometry.cuts import Cut
from ..model import Model
from .consistency import check_exact, check_pins, count_conditions
from .freedom import free_motions
from .jumps import needed_cuts
from .well_posedness import likely_slips, missing_conditions


def examine(model: Model) -> tuple[tuple[str, ...], dict[Cut, Array]]:
    """Refuse a model that cannot be used. Otherwise return the doubts about it, and the cuts it needs."""
    points = model.domain.scatter(200)
    for equation in model.equations:
        equation.value(points, equation.uniform(points, 1))  # refuses data that are not finite
    counts = count_conditions(model.patches)
    check_pins(model.patches)
    cuts = needed_cuts(model, model.scope.differentiated)
    check_exact(model)
    with np.errstate(all="ignore"):
        doubts = missing_conditions(model, counts) or free_motions(model)
        return (*likely_slips(model), *doubts), cuts
