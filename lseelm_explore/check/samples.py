"""Where an answer is examined: at points that resolve every feature of the data, and of its own neurons."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from sympy import Add, Expr, Float

from ..arrays import Array, grouped
from ..geometry.charts import Chart
from ..geometry.quadrature import GRIDDED
from ..problem.applied import Applied, Rule
from ..problem.conditions import Condition
from ..problem.model import Model
from ..problem.patches import Patch
from ..problem.survey.boxes import TYPICAL, Nodes, Survey
from ..problem.symbolic.features import JUMPS
from ..problem.symbolic.functions import NODES
from ..solver.basis.layers import LayerNeurons
from ..solver.basis.singular import HeatKernels, Powers
from ..solver.cells.integrals import SpaceRule
from ..solver.discretisation import Discretisation
from ..solver.plan import MANY_EDGES
from ..solver.samples import Samples
from ..solver.stepping.steps import Steps

# By the dimension: how many boxes span the domain before any is split, and about how many points they get.
# The last is for any more dimensions, where the points are Sobol's.
ACROSS, POINTS = (1, 48, 7, 4, 1), (1, 400, 1200, 1700, 4096)
ACROSS_A_FACE, POINTS_ON_FACES = (1, 8, 4, 2, 1), (1, 300, 600, 2000, 4096)
SPLIT = 0.3  # a box with less than this share of its first size was split for a feature
# How closely samples close in on singular neurons, as shares of the domain's width: on a point source and on
# a corner. A heat kernel's place is resolved to the third, and its first moment to the fourth.
AT_SOURCE, AT_CORNER, AT_KERNEL, AT_ONSET = 1e-3, 1e-4, 1e-5, 1e-10


def around(discretisation: Discretisation, share: float = 1) -> list[Samples]:
    """The samples of the data, and of any integral conditions, whose rule must be finer than the solve's."""
    model, cells = discretisation.problem.model, [each.cell for each in discretisation.networks]
    rule = SpaceRule(model, 2 * discretisation.draw.neurons, cells)
    conditions = () if discretisation.stepped else model.conditions  # the distance shows those of steps
    summed = (each for c in conditions if c.integrals for each in _of_condition(model, c, True, 0, rule))
    inside, *walls = of_data(model, _marks(discretisation), True, share)
    return [_settled(discretisation, inside) if discretisation.stepped else inside, *walls, *summed]


def _settled(discretisation: Discretisation, inside: Samples) -> Samples:
    """The samples, less any in a first time step that no feature of the data has called for.

    The solution may leap there, so its residual can be huge though the distance shows a small error.
    """
    leaping = np.zeros(len(inside.points), bool)
    for clock in (
        each.clock for each in discretisation.slabs if isinstance(each, Steps) and each.clock.fresh
    ):
        leaping |= np.abs((inside.points[:, clock.span.axis] - clock.span.start) / clock.step - 0.5) < 0.5
    return part_of(discretisation.problem.model, inside, ~leaping | np.any(inside.narrowed, axis=-1))


@lru_cache(maxsize=16)
def of_data(
    model: Model, marks: tuple[Expr, ...] = (), jumps: bool = True, share: float = 1
) -> list[Samples]:
    """The equation's samples, then each condition's, with this share of the usual points.

    `marks` are further expressions to resolve, for the equation.
    """
    nodes, narrowed, complete = _inside(model, marks, jumps).nodes(share)
    kept = _finite(model, Add(*model.expressions, evaluate=False), nodes, None)
    kept &= model.domain.contains(nodes.points) if model.domain.solid else True
    x, weights, extents, box, _ = (array[kept] for array in nodes)
    about = partial(model.linearised, x)
    found = [Samples("equation", about, x, weights, extents, box, narrowed=narrowed[kept], complete=complete)]
    for condition in (each for each in model.conditions if not each.integrals):
        found += _of_condition(model, condition, jumps, share)
    return [each for each in found if len(each.points)]


def _of_condition(
    model: Model, condition: Condition, jumps: bool, share: float, rule: Rule | None = None
) -> Iterator[Samples]:
    for owners, boxed in _on_faces(model, condition, jumps):
        nodes, narrowed, complete = boxed.nodes(share)
        normals, kept = np.zeros(nodes.points.shape), np.ones(len(nodes.points), bool)
        for i, here in grouped(nodes.chart).items():
            normals[here], kept[here] = owners[i].normals(x := nodes.points[here]), owners[i].covers(x)
        kept &= _finite(model, condition.expression, nodes, normals)
        x, weights, extents, box, _, normals, narrowed = (a[kept] for a in (*nodes, normals, narrowed))
        about = Applied(condition, x, normals, rule)
        found = Samples("condition", about, x, weights, extents, box, normals, condition)
        yield replace(found, narrowed=narrowed, complete=complete)


def part_of(model: Model, samples: Samples, chosen: Array) -> Samples:
    """Some of the points of the data's samples."""
    x, normals = samples.points[chosen], None if samples.normals is None else samples.normals[chosen]
    condition = samples.condition
    return replace(
        samples,
        about=Applied(condition, x, normals)
        if condition and normals is not None
        else partial(model.linearised, x),
        points=x,
        weights=samples.weights[chosen],
        extents=samples.extents[chosen],
        group=samples.group[chosen],
        normals=normals,
    )


class _Boxed:
    """Boxes that cover some charts, split until some expressions are smooth on each."""

    def __init__(
        self, model: Model, charts: Sequence[Chart], expressions: Sequence[Expr], jumps: bool
    ) -> None:
        self.survey = survey = Survey(model.domain, charts, model.scope, expressions)
        self.inner = survey.dim == len(model.coordinates)
        grid = survey.grid((ACROSS if self.inner else ACROSS_A_FACE)[min(survey.dim, GRIDDED + 1)])
        features = [feature for feature in survey.features if jumps or feature.kind not in JUMPS]
        self.boxes, self.unfinished = survey.refined(grid, features)
        self.narrowed = self.boxes.width.prod(axis=1) < SPLIT * grid.width.prod(axis=1)[self.boxes.origin]

    def nodes(self, share: float) -> tuple[Nodes, Array, bool]:
        """Points in the boxes, whether each one's box was split, and whether every feature was resolved."""
        count = (POINTS if self.inner else POINTS_ON_FACES)[min(self.survey.dim, GRIDDED + 1)]
        count = self.survey.domain.trials(count) if self.inner else count
        nodes = self.survey.nodes(self.boxes, 1 + round(share * count))
        return nodes, self.narrowed[nodes.box, None], not len(self.unfinished)


@lru_cache(maxsize=8)
def _inside(model: Model, marks: tuple[Expr, ...], jumps: bool) -> _Boxed:
    return _Boxed(model, model.domain.charts(), [*model.expressions, *marks], jumps)


@lru_cache(maxsize=64)
def _on_faces(model: Model, condition: Condition, jumps: bool) -> list[tuple[Sequence[Patch], _Boxed]]:
    """For each dimension of a condition's places, the patch of each chart, and the boxes."""
    found = []
    for dim in range(len(model.coordinates)):
        if patches := [each for each in model.patches if each.dim == dim and condition in each.conditions]:
            owners, charts = zip(*((each, chart) for each in patches for chart in each.charts()), strict=True)
            found.append((owners, _Boxed(model, charts, [condition.expression], jumps)))
    return found  # type: ignore[return-value]


def _finite(model: Model, expression: Expr, nodes: Nodes, normals: Array | None) -> Array:
    """The nodes to keep: all but those that have rounded onto a singular point, or out of the domain."""
    tiny = nodes.weights < 1e-9 * nodes.weights.sum()
    if not tiny.any():
        return ~tiny
    typical = defaultdict(partial(np.full, len(tiny), TYPICAL))  # type: ignore[var-annotated]
    return ~tiny | np.isfinite(model.scope.values((expression,), nodes.points, typical, normals)[0])


def _marks(discretisation: Discretisation) -> tuple[Expr, ...]:
    """Expressions that are rough wherever one network's special neurons are, since those could hide an error
    there. Cells have points of their own at such places.
    """
    model = discretisation.problem.model
    marks = [each.mark(model.scope, AT_SOURCE) for each in model.sources]
    axes, sizes = model.scope.axes, model.domain.sizes
    whole = discretisation.networks[0].families if len(discretisation.networks) == 1 else ()
    families = [getattr(family, "family", family) for family in whole]
    corners = {tuple(family.point) for family in families if isinstance(family, Powers)}
    for family in families if len(corners) <= MANY_EDGES else ():  # many corners make small boxes themselves
        if isinstance(family, Powers | HeatKernels):
            x, y = (
                (a - Float(at)) / Float(size) for a, at, size in zip(axes, family.point, sizes, strict=True)
            )
            if isinstance(family, Powers):
                marks.append(1 / (x**2 + y**2 + Float(AT_CORNER**2)))
            else:
                since = y if family.time else x
                marks += [1 / (since**2 + Float(AT_ONSET**2)), 1 / (x**2 + y**2 + Float(AT_KERNEL**2))]
        for layer in family.layers if isinstance(family, LayerNeurons) else ():
            steps = [axis - Float(at) for axis, at in zip(axes, layer.centre, strict=True)]
            terms = zip(steps, layer.linear, layer.square, strict=True)
            marks.append(
                NODES["asinh"](Float(layer.offset) + sum(Float(a) * s + Float(b) * s**2 for s, a, b in terms))
            )
    return tuple(dict.fromkeys(marks))
