"""One network on the whole domain: as the paper draws it, with whatever remedies the recipe adds."""

from collections import Counter

import numpy as np

from ...arrays import Array
from ...errors import ProblemError
from ...problem import Problem
from ...problem.model import Model
from ..basis.coons import CoonsNeurons, sides
from ..basis.corners import Corner
from ..basis.expansions import corner_neurons
from ..basis.family import Family
from ..basis.frame import Frame, frame_of
from ..basis.layers import Layer, LayerNeurons
from ..basis.ridges import Ridges
from ..basis.singular import Normalised
from ..basis.space import Block, Space
from ..cells.cell import whole
from ..linalg.machine import one_thread
from ..points import INTERIOR, NEURONS, RECIPE, Points, random_points, stream
from ..settings import Settings
from .network import Draw, Face, Network, Nodes, singular_of
from .own import own_neurons, own_points
from .placing import Lattice, around, closing_in, crowd, middling, spread
from .singular import AtSource
from .spatial import Spatial

PLAIN = 0.25  # the share of the neurons that take no layer's input
# The layers that each other neuron takes, and the share of its plain slope that it keeps.
TAKEN, FLATTER = 1.4, 0.4
AT_SOURCE = 1e-2  # how closely points crowd round a point source


@one_thread
def whole_network(problem: Problem, settings: Settings, draw: Draw) -> Network:
    model, recipe = problem.model, settings.recipe
    ridges, further, points = _drawn(model, settings, draw.inner, draw.outer)
    for each in (each for each in draw.singular if isinstance(each, AtSource)):
        further.append(each.family(whole(model), np.vstack([points.interior, points.boundary])))
        steps = closing_in(2 * each.size, AT_SOURCE, None, stream(settings.seed, INTERIOR, 1))
        x = each.source + frame_of(model).step(steps)
        points = Points(np.vstack([points.interior, x[model.domain.contains(x)]]), points.batches)
    if "weights" in recipe or "biases" in recipe:
        ridges = own_neurons(ridges, recipe.get("weights"), recipe.get("biases"))
    points = own_points(model, points, recipe.get("interior"), recipe.get("boundary"))
    families = [ridges, *further]
    if settings.method == "xtfc" and not isinstance(conditions := sides(model), str):
        if "boundary" in recipe:
            raise ProblemError("boundary: XTFC takes no boundary points, as its neurons meet the conditions.")
        families = [CoonsNeurons(Space(map(Block, families)), model, conditions)]
    inside = Nodes(
        points.interior, np.full(len(points.interior), model.domain.measure / len(points.interior))
    )
    faces = [
        Face(patch, x, np.full(len(x), (patch.measure or 1) / len(x)), normals)
        for patch, x, normals in points.batches
        if len(x)
    ]
    return Network(whole(model), ridges, families, inside, faces, 2 / model.domain.sizes)


def _drawn(model: Model, settings: Settings, N_I: int, N_B: int) -> tuple[Ridges, list[Family], Points]:
    """The plain neurons, the further families that the recipe adds, and the points."""
    recipe, d = settings.recipe, len(model.coordinates)
    if not recipe:
        return _ridges(*_uniform(settings, d), settings), [], random_points(model, N_I, N_B, settings.seed)
    frame, rng = frame_of(model), stream(settings.seed, RECIPE)
    layers = [Layer(data) for data in recipe.get("layers", ())]

    w, b, origin = _scaled(settings, frame) if "scale" in recipe else _uniform(settings, d)
    extra: list[Family] = []
    if layers:
        plain = int(PLAIN * settings.L)
        extra.append(_layered(model, w[:, plain:], origin, layers, settings))
        w, b = w[:, :plain], b[:plain]
    if "points" in recipe or layers:
        points = spread(model, frame, layers, N_I, N_B, rng)
    else:
        points = random_points(model, N_I, N_B, settings.seed)

    singular = corner_neurons(model, recipe["corners"]) if "corners" in recipe else []
    extra += [family for _, family in singular]
    spatial = (each for each in singular_of(recipe) if isinstance(each, Spatial))
    if kernels := [each.kernels for each in spatial if each.serves(whole(model))]:
        near = around(model, kernels, settings.seed)
        points = Points(np.vstack([points.interior, near.interior]), [*points.batches, *near.batches])
        extra += [Normalised(each, np.vstack([points.interior, points.boundary])) for each in kernels]
    sizes: Counter[Corner] = Counter()
    for corner, family in singular:
        sizes.update({corner: family.size} if corner else {})
    if crowds := [crowd(model, frame, corner, size * 3 // 4 + 4, rng) for corner, size in sizes.items()]:
        x = np.vstack([each.interior for each in crowds])
        batches = [batch for each in (points, *crowds) for batch in each.batches]
        points = Points(np.vstack([points.interior, x[model.domain.contains(x)]]), batches)
    return _ridges(w, b, origin, settings), extra, points


def _ridges(w: Array, b: Array, origin: Array, settings: Settings) -> Ridges:
    return Ridges(np.ascontiguousarray(w), b, origin, settings.activation)


def _uniform(settings: Settings, d: int) -> tuple[Array, Array, Array]:
    """The paper's draw: w and b from U[−M, M], on the coordinates as given."""
    draws = settings.M * stream(settings.seed, NEURONS).uniform(-1, 1, (settings.L, d + 1))
    return draws[:, :d].T, draws[:, d], np.zeros(d)


def _scaled(settings: Settings, frame: Frame) -> tuple[Array, Array, Array]:
    """Random directions of slope M in the domain's frame, each neuron rising somewhere across the domain."""
    slopes = settings.M * np.array(settings.recipe["scale"])
    directions = stream(settings.seed, NEURONS).standard_normal((settings.L, len(slopes)))
    place, length = Lattice(2, stream(settings.seed, NEURONS, 1))(settings.L).T
    steepness = (1 + length) / 2  # gentler neurons carry the smooth part of a solution
    directions *= np.sign(directions[:, :1])  # tanh is odd, so half of the directions are enough
    w = slopes * directions * (steepness / np.linalg.norm(directions, axis=1))[:, None]
    # Gentle neurons do best kept near the middle; steep ones must reach the frame's corners.
    reach = np.maximum(middling(w), np.abs(w).sum(axis=1) + 3 - 2 * len(slopes))
    return frame.matrix @ w.T, (2 * place - 1) * reach, frame.centre


def _layered(model: Model, w: Array, origin: Array, layers: list[Layer], settings: Settings) -> Family:
    """Neurons that also take some of the layers' inputs, each rising somewhere across the domain."""
    rng, count = stream(settings.seed, NEURONS, 2), w.shape[1]
    sample = spread(model, frame_of(model), layers, 300, 100, stream(RECIPE))
    x = np.vstack([sample.interior, sample.boundary])
    psi = np.column_stack([layer(x) for layer in layers])
    taken = rng.random((len(layers), count)) < (1 if len(layers) == 1 else TAKEN / len(layers))
    v = min(settings.M / 3, 2) * rng.uniform(-1, 1, taken.shape) * taken
    weights = np.vstack([FLATTER * w, v])
    z = np.column_stack([x - origin, psi]) @ weights
    b = -rng.uniform(z.min(axis=0), z.max(axis=0))
    return LayerNeurons(np.vstack([weights, b]), origin, layers, settings.activation)
