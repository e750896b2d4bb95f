"""Where a solution is examined: at nodes that resolve every feature of the data, and of its own neurons."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from sympy import Add, Expr, Float

from ..arrays import Array
from ..geometry.charts import Chart
from ..problem.applied import Applied, Rule
from ..problem.conditions import Condition
from ..problem.model import Model
from ..problem.survey.boxes import TYPICAL, Nodes, Survey
from ..problem.symbolic.features import JUMPS
from ..problem.symbolic.functions import NODES
from ..problem.symbolic.rows import Rows
from ..problem.symbolic.terms import JetOf
from ..solver.assembly import Assembly
from ..solver.cells.stage import Stage
from ..solver.recipe_v1.layers import LayerNeurons
from ..solver.recipe_v1.singular import HeatKernels, Powers

# By the dimension: how many boxes span the domain before any is split, and about how many nodes they get.
ACROSS, NODES_IN_ALL = (1, 48, 7, 4), (1, 400, 1200, 1700)
ACROSS_A_FACE, NODES_ON_FACES = (1, 8, 4), (1, 300, 600)


@dataclass(frozen=True, eq=False)
class Exam:
    """The equation, a condition or some seams, at nodes that stand for all of its place."""

    about: Callable[[JetOf], list[Rows]]  # its rows, linearised about a function
    points: Array
    weights: Array  # the length, area or volume that each node stands for
    extents: Array  # the size of each node's box along each coordinate; 0 across a line or a boundary
    group: Array  # nodes with the same number lie close together
    kind: str  # "equation", "condition" or "seam"
    normals: Array | None = None
    condition: Condition | None = None
    cells: Array | None = None
    narrowed: Array | bool = False  # for each node, whether its box was split for a feature
    complete: bool = True  # False if the data had more features than there was room for

    @property
    def label(self) -> str:
        return f"the condition '{self.condition.text[:80]}'" if self.condition else "the equation"


def of_assembly(assembly: Assembly) -> list[Exam]:
    """The exams of the data, and of any integral conditions, whose rule must follow the neurons."""
    model = assembly.problem.model
    summed = (
        e for c in model.conditions if c.integrals for e in _of_condition(model, c, True, assembly.rule(2))
    )
    return [*of_data(model, tuple(dict.fromkeys(_marks(assembly)))), *summed]


@lru_cache(maxsize=8)
def of_data(model: Model, marks: tuple[Expr, ...] = (), jumps: bool = True) -> list[Exam]:
    """The equation's exam, then each condition's. `marks` are further expressions to resolve, for the
    equation.
    """
    nodes, narrowed, complete = _nodes(model, model.domain.charts(), [*model.expressions, *marks], jumps)
    kept = _finite(model, Add(*model.expressions, evaluate=False), nodes, None)
    x = nodes.points[kept]
    about = partial(model.linearised, x)
    exams = [
        Exam(
            about,
            x,
            nodes.weights[kept],
            nodes.extents[kept],
            nodes.box[kept],
            "equation",
            narrowed=narrowed[kept],
            complete=complete,
        )
    ]
    exams += [exam for c in model.conditions if not c.integrals for exam in _of_condition(model, c, jumps)]
    return [exam for exam in exams if len(exam.points)]


def _of_condition(
    model: Model, condition: Condition, jumps: bool, rule: Rule | None = None
) -> Iterator[Exam]:
    for dim in range(3):
        if patches := [p for p in model.patches if condition in p.conditions and p.dim == dim]:
            owners, charts = zip(
                *((patch, chart) for patch in patches for chart in patch.charts()), strict=True
            )
            nodes, narrowed, complete = _nodes(model, charts, [condition.expression], jumps, few=bool(rule))
            normals, kept = np.zeros(nodes.points.shape), np.ones(len(nodes.points), bool)
            for i, patch in enumerate(owners):
                here = nodes.chart == i
                normals[here] = patch.normals(nodes.points[here])
                kept[here] = True if patch.mask is None else patch.mask(nodes.points[here])
            kept &= _finite(model, condition.expression, nodes, normals)
            x, weights, extents, box, _ = (array[kept] for array in nodes)
            about, normals = Applied(condition, x, normals[kept], rule), normals[kept]
            yield Exam(
                about,
                x,
                weights,
                extents,
                box,
                "condition",
                normals,
                condition,
                None,
                narrowed[kept],
                complete,
            )


def of_stage(stage: Stage) -> Iterator[Exam]:
    """A stage's own points, which resolve its cells and take in their seams."""
    for demand in stage.demands:
        extents = (
            0.5 / stage.rates[demand.cells] * (1 if demand.normals is None else np.abs(demand.normals) < 1)
        )
        x, weights = demand.sample
        yield Exam(
            demand.about,
            x,
            weights,
            extents,
            demand.cells,
            demand.kind,
            demand.normals,
            demand.condition,
            demand.cells,
        )


def thinned(exam: Exam, share: float) -> Exam:
    """About this share of an exam's nodes, for taking values at. They are left to find their own cells."""
    chosen = np.random.default_rng(0).permutation(len(exam.points))[: max(20, int(share * len(exam.points)))]
    return replace(
        exam,
        points=exam.points[chosen],
        weights=exam.weights[chosen] * len(exam.points) / len(chosen),
        cells=None,
    )


def part_of(model: Model, exam: Exam, chosen: Array) -> Exam:
    """An exam of the data, at some of its nodes."""
    x, normals = exam.points[chosen], None if exam.normals is None else exam.normals[chosen]
    about: Callable[[JetOf], list[Rows]] = partial(model.linearised, x)
    if exam.condition and normals is not None:
        about = Applied(exam.condition, x, normals)
    return Exam(
        about,
        x,
        exam.weights[chosen],
        exam.extents[chosen],
        exam.group[chosen],
        exam.kind,
        normals,
        exam.condition,
    )


def _nodes(
    model: Model, charts: Sequence[Chart], expressions: list[Expr], jumps: bool, few: bool = False
) -> tuple[Nodes, Array, bool]:
    survey = Survey(model.domain, charts, model.scope, expressions)
    inner = survey.dim == len(model.coordinates)
    features = [feature for feature in survey.features if jumps or feature.kind not in JUMPS]
    grid = survey.grid((ACROSS if inner else ACROSS_A_FACE)[survey.dim])
    boxes, unfinished = survey.refined(grid, features)
    nodes = survey.nodes(boxes, (NODES_IN_ALL if inner else NODES_ON_FACES)[survey.dim] * (not few) + few)
    narrowed = boxes.width.prod(axis=1) < 0.3 * grid.width.prod(axis=1)[boxes.origin]
    return nodes, narrowed[nodes.box, None], not len(unfinished)


def _finite(model: Model, expression: Expr, nodes: Nodes, normals: Array | None) -> Array:
    """The nodes to keep: all but those that have rounded onto a singular point, or just outside the
    domain.
    """
    ones = np.ones(len(nodes.points))
    tiny = nodes.weights < 1e-9 * nodes.weights.sum()
    if not tiny.any():
        return ones > 0
    return ~tiny | np.isfinite(
        model.scope.values((expression,), nodes.points, defaultdict(lambda: TYPICAL * ones), normals)[0]
    )


def _marks(assembly: Assembly) -> Iterator[Expr]:
    """Expressions that are rough wherever special neurons are, since those could hide an error there."""
    axes, sizes = assembly.problem.model.scope.axes, assembly.problem.model.domain.sizes
    families = [getattr(block.family, "family", block.family) for block in assembly.space.blocks]
    corners = {tuple(family.point) for family in families if isinstance(family, Powers)}
    for family in families:
        if isinstance(family, Powers | HeatKernels):
            x, y = (
                (axis - Float(at)) / Float(size)
                for axis, at, size in zip(axes, family.point, sizes, strict=True)
            )
            if isinstance(family, Powers):
                yield 1 / (x**2 + y**2 + Float(1e-8 if len(corners) < 20 else 1e-4))
            else:
                yield 1 / ((y if family.time else x) ** 2 + Float(1e-20))
                yield 1 / ((y if family.time else x) ** 2 + (x if family.time else y) ** 2 + Float(1e-10))
        for layer in family.layers if isinstance(family, LayerNeurons) else ():
            steps = [axis - Float(at) for axis, at in zip(axes, layer.centre, strict=True)]
            parts = (
                Float(a) * s + Float(b) * s**2
                for s, a, b in zip(steps, layer.linear, layer.square, strict=True)
            )
            yield NODES["asinh"](Float(layer.offset) + sum(parts))
