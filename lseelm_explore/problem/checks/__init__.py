"""What can be said of a problem before it is solved: refusals, and doubts that it is well posed."""

from ..model import Model
from .consistency import check_exact, check_pins, count_conditions
from .jumps import refuse_jumps
from .well_posedness import find_doubts


def examine(model: Model) -> tuple[str, ...]:
    """Refuse a model that cannot be used. Otherwise return the doubts about it, if there are any."""
    points = model.domain.scatter(200)
    model.equation.value(points, model.equation.uniform(points, 1))  # refuses data that are not finite
    counts = count_conditions(model.patches)
    check_pins(model.patches)
    refuse_jumps(model.scope, model.domain)
    check_exact(model)
    return find_doubts(model, counts)
