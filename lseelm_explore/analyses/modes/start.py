"""What a search for eigenvalues knows before it solves: their likely size, and where modes can hide."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...arrays import Array
from ...check.rates import stiffness
from ...check.samples import of_data
from ...problem.model import Model
from ...search.cutting import fronts_of, singular_neurons
from ...search.inspection import fine_nodes
from ...solver.networks.singular import Singular
from .pencil import moved, slopes


def natural_value(model: Model, name: str) -> float:
    """About where the lowest value lies: the one that balances half a wave across the domain."""
    ratios = []
    for samples in of_data(model):
        for pair in slopes(model, name, samples.about):
            rates, without = np.pi / model.domain.sizes, moved(pair, -model.scope.parameters[name])
            K, B = (np.nan_to_num(stiffness(rows, rates), posinf=0) for rows in (without, pair[1]))
            if (both := (K > 0) & (B > 0)).any():  # a mean of logarithms, which no pole can sway
                ratios.append(np.exp(np.average(np.log(K[both] / B[both]), weights=samples.weights[both])))
    return float(min(ratios, default=1))


def wells(model: Model) -> Iterator[tuple[Array, Array]]:
    """Points on the narrow features of the coefficients, with the widths of cells that would see them.

    A well that two solves both missed would hide a mode from both.
    """
    domain = model.domain
    for samples, fine, widths in fine_nodes(model):
        x = samples.points[fine]
        widths = np.where(_beside_pole(model, x, widths), np.inf, widths)
        for cut, axis in product(
            fronts_of(model), np.eye(x.shape[1])
        ):  # a jump has its cut, and needs no more
            step = axis / 2 * np.nan_to_num(widths, posinf=0)
            widths[cut.level(x - step, domain) * cut.level(x + step, domain) < 0] = np.inf
        yield x, widths


def walls(model: Model) -> Iterator[tuple[Array, Array]]:
    """Points and normals where a mode can cling: at jumps, and on walls that tie u to its slope."""
    for cut, x in fronts_of(model).items():
        normals = cut.normals(x, model.domain)
        yield from ((x + way * normals * 100 * model.domain.slack, normals) for way in (1, -1))
    for samples in of_data(model, (), False, 0)[1:]:
        if (
            (own := samples.condition)
            and own in model.given
            and len(own.jets) > 1
            and samples.normals is not None
        ):
            yield samples.points, samples.normals


def true_corners(model: Model) -> tuple[Singular, ...]:
    """Singular neurons for every corner but those on an axis, which are no corners of the body."""
    found = (each for each in singular_neurons(model, True) if isinstance(each, Singular))
    reach = model.domain.slack
    return tuple(each for each in found if not _beside_pole(model, np.array([each.corner]), reach).any())


def _beside_pole(model: Model, x: Array, reach: Array) -> Array:
    """For each point and axis, whether a wall is within reach at which a coefficient is infinite, as 1/r is.
    That is no well for a mode to hide in, and the residual shows how many cells it needs.
    """
    domain, spare = model.domain, model.domain.scatter(1)

    def sizes(points: Array) -> Array:
        points = np.where(domain.contains(points)[:, None], points, spare)
        found = (each.partials(points, each.uniform(points, 0)).values() for each in model.equations)
        return np.abs([c for each in found for c in each])

    (low, high), poles = domain.bounds.T, []
    walls = np.where(x - low < high - x, low, high)
    inward = low + high - 2 * walls
    for axis in np.eye(x.shape[1], dtype=bool):
        near, nearer = (
            sizes(np.where(axis, walls + share * inward, x + 1e-6 * inward)) for share in (1e-6, 1e-9)
        )
        poles.append((nearer > 10 * near).any(axis=0))
    return np.column_stack(poles) & (np.abs(x - walls) <= reach)
