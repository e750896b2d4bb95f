"""Why a problem looks ill posed, judged from the equation's highest derivatives and a count of conditions.

These are the textbook rules, and they stay silent where none applies. A side on which the equation
degenerates, such as the axis r = 0, needs no condition.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ...arrays import Array
from ...errors import ProblemError
from ...geometry.edges import MIDDLE, Edge
from .. import pairing
from ..model import Model
from ..patches import Patch
from ..survey.boxes import TYPICAL
from ..symbolic.geometries import ANGLE, RADIUS, usual_roles
from ..symbolic.symbols import Coordinate, Supplied, has, leaves
from ..symbolic.terms import Jet, Order, axis_term
from ..text.places import CLOSE
from .consistency import unit


def missing_conditions(model: Model, counts: Mapping[Patch, int]) -> list[str]:
    """`counts` holds the number of independent conditions on each patch."""
    if len(model.unknowns) > 1:
        return list(_too_few_for_a_system(model, counts))
    survey = _Inspection(model, counts)
    return [*survey.ordinary()] if len(model.coordinates) == 1 else [*survey.in_time(), *survey.in_space()]


def _too_few_for_a_system(model: Model, counts: Mapping[Patch, int]) -> Iterator[str]:
    """The rules for one equation do not carry over, so only ODEs and initial states are counted."""
    parts, along = 1 + model.complex, " in t" * (len(model.coordinates) > 1)  # a complex condition gives two
    if along and model.time is not None:
        given = sum(counts[p] for p in model.patches if p.dim and p.fixed(model.time) is not None)
    elif along or any(has(s, Coordinate, Supplied) for each in model.equations for s in each.slopes):
        return  # a coefficient that varies may vanish at an end, which then needs no condition
    else:
        given = sum(counts.values())
    if given < (order := pairing.degree(model.equations, model.time or 0)):
        what = "system" if len(model.names) > 1 else "equation"
        count = f"{given / parts:g}" if given else "none"
        missing = f"condition is missing: the {what} is of order {order / parts:g}{along}, and has {count}."
        advice = "Give the first state of each unknown that has a derivative in t."
        yield f"An initial {missing} {advice}" if along else f"A {missing}"


def likely_slips(model: Model) -> tuple[str, ...]:
    """What was probably not meant, in a system as in one equation."""
    return (*_unsaid_geometry(model, with_angle=True), *_stray_outlines(model))


def curved_notes(model: Model) -> tuple[str, ...]:
    """A radius with no angle may well be meant as Cartesian, so it is only pointed out."""
    return tuple(_unsaid_geometry(model, with_angle=False))


def _unsaid_geometry(model: Model, with_angle: bool) -> Iterator[str]:
    """Vector calculus in a coordinate named as a radius, when no coefficient allows for its curvature."""
    scope, names = model.scope, [model.coordinates[axis] for axis in model.scope.space]
    radii, angles = ([name for name in names if role in usual_roles(name)] for role in (RADIUS, ANGLE))
    if model.geometry or not (scope.vectors and radii) or bool(angles) != with_angle:
        return
    if not any(Coordinate(radii[0]) in leaves(slope) for each in model.equations for slope in each.slopes):
        likely = '"polar" or "spherical"' if len(names) < 2 + with_angle else '"cylindrical" or "spherical"'
        likely = '"cylindrical"' if len(names) == 2 and not with_angle else likely
        yield (
            f"laplace, grad and div are read as Cartesian, but {radii[0]} looks like a radius. If it is "
            f'one, set geometry = {likely}. If it is not, set geometry = "cartesian".'
        )


def inflow_doubts(model: Model, about: Callable[[Array], Jet]) -> list[str]:
    """Where a nonlinear equation's flow enters with nothing given. That depends on its solution, `about`."""
    if not len(model.coordinates) > 1 == len(model.unknowns):
        return []
    with np.errstate(all="ignore"):
        survey = _Inspection(model, {patch: len(patch.conditions) for patch in model.patches}, about)
        if not survey.terms or survey.elliptic_degree():
            return []
        return list(survey.inflow([p for p in survey.walls if not p.conditions and not p.linked], 1e-4))


def _stray_outlines(model: Model) -> Iterator[str]:
    """A shape that follows no boundary, yet encloses some that is left to `elsewhere`, is likely mistyped."""
    domain, plane = model.domain, list(model.domain.plane)
    sides = [p for p in model.patches if p.on_boundary and isinstance(p.section, Edge)]
    left_over = {p for p in sides if any(clause.elsewhere for c in p.conditions for clause in c.place)}
    shapes = {shape: c.text for c in model.conditions for clause in c.place for shape in clause.outlines}
    if not (shapes and left_over):
        return
    middles = np.vstack([p.section.at(MIDDLE)[0] for p in sides if isinstance(p.section, Edge)])
    for shape, text in shapes.items():
        inside, touched = shape.classify(middles, CLOSE * domain.slack[plane])
        enclosed = [p for p, within in zip(sides, inside, strict=True) if within and p in left_over]
        if enclosed and (touched < 0).all():
            yield (
                f"The shape in '{text[:80]}' follows no boundary, so that condition holds inside the "
                f"domain, and {_list(enclosed)} gets the one for `elsewhere`. Give the shape the same "
                "numbers as in the domain. If you mean it as it stands, name that boundary in a condition "
                "of its own."
            )


class _Inspection:
    def __init__(
        self, model: Model, counts: Mapping[Patch, int], about: Callable[[Array], Jet] | None = None
    ) -> None:
        self.model, self.counts, self.domain, self.about = model, counts, model.domain, about
        self.u, self.time, self.space = model.scope.unknown, model.time, list(model.scope.space)
        self.terms = {k: a for k, a in self.coefficients(self.domain.scatter(64)).items() if a.any()}
        if not (self.terms or about):
            raise ProblemError(f"With these parameters, {self.u} drops out of the equation. Change them.")
        self.sides = [patch for patch in model.patches if patch.on_boundary]
        self.walls = [p for p in self.sides if self.time is None or not self.facing(p, self.time)]

    def coefficients(self, points: Array) -> dict[Order, Array]:
        """The linearised equation, on a domain scaled to unit size, about a solution or a convex function."""
        equation = self.model.equation
        jets = {
            k: np.full(len(points), TYPICAL if np.count_nonzero(k.order) < 2 else 0.1) for k in equation.terms
        }
        values = self.model.scope.values(equation.slopes, points, self.about(points) if self.about else jets)
        return {
            k: np.nan_to_num(a * unit(self.domain, k)) for k, a in zip(equation.orders, values, strict=True)
        }

    def order_along(self, axis: int) -> int:
        others = [i for i in self.space if i != axis] if axis != self.time else []
        return max((k[axis] for k in self.terms if not any(k[i] for i in others)), default=0)

    def symbol(self, terms: Mapping[Order, Array], directions: Array, degree: int) -> Array:
        """The terms of one degree in space, and of those the highest in time, along some directions."""
        chosen = {k: a for k, a in terms.items() if sum(k[i] for i in self.space) == degree and a.any()}
        top = max(map(sum, chosen), default=0)
        powers = {k: np.prod(directions[..., self.space] ** np.array(k)[self.space], axis=-1) for k in chosen}
        return np.asarray(sum((a * powers[k] for k, a in chosen.items() if sum(k) == top), np.zeros(1)))

    def facing(self, patch: Patch, axis: int) -> int:
        """-1 or 1 if the patch is a flat side across this axis, else 0."""
        component = patch.probe(2)[1][:, axis]
        return int(component[0]) if len(component) and (abs(component) == 1).all() else 0

    def degenerate(self, patch: Patch, degree: int) -> bool:
        """Whether the highest derivative across the patch fades, against the other terms, on nearing it."""
        points, normals = patch.probe(3)
        reach = 1 / np.linalg.norm(normals / self.domain.sizes, axis=1, keepdims=True)
        shares = []
        for distance in (1e-4, 1e-8):
            terms = self.coefficients(points - distance * reach * normals)
            lead = self.symbol(terms, normals, degree) if self.space else terms[(degree,)]
            shares.append(abs(lead) / sum(map(abs, terms.values())))
        return bool((shares[1] < shares[0] / 30).all())

    def ordinary(self) -> Iterator[str]:
        order, given = self.order_along(0), sum(self.counts.values())
        if given < order - sum(max(1, order // 2) for end in self.sides if self.degenerate(end, order)):
            self.refuse_half_periodic(0, given)
            yield (
                f"A condition is missing: an equation of order {order} needs {_count(order)}, and "
                f"{given or 'none'} {'are' if given > 1 else 'is'} given."
            )

    def given_across(self, axis: int) -> tuple[int, int]:
        """The fewest conditions anywhere on the low side, and on the high side."""
        low, high = (
            min((self.counts[p] for p in self.sides if self.facing(p, axis) == end), default=0)
            for end in (-1, 1)
        )
        return low, high

    def in_time(self) -> Iterator[str]:
        if self.time is None:
            return
        order, (first, last) = self.order_along(self.time), self.given_across(self.time)
        inner = [p for p in self.model.patches if not p.on_boundary and p.dim == len(self.space)]
        between = sum(self.counts[p] for p in inner if p.fixed(self.time) is not None)
        start = f"t = {self.domain.bounds[self.time, 0]:g}"
        if first + last + between < order:
            wanted = " and ".join(self.u + "_" * (k > 0) + "t" * k for k in range(order))
            yield (
                f"An initial condition is missing: the equation is of order {order} in t, so it needs "
                f"{_count(order)} on all of {start}, and has {first or 'none'}. Give {wanted} there."
            )
        elif order == 1 and not last and self.model.equation.linear and self.elliptic_degree() == 2:
            rate = self.terms.get(axis_term(len(self.domain.sizes), self.time).order, 0)
            diffusion = self.symbol(self.terms, np.eye(len(self.domain.sizes))[self.space[0]], 2)
            if max(map(sum, self.terms)) == 2 and (rate * diffusion > 0).all() and not self.tied(self.time):
                yield (
                    f"Diffusion runs backwards from {start}, which is ill posed. Check the sign of the "
                    "second derivatives, or give the condition at the last time."
                )

    def tied(self, axis: int) -> bool:
        return any(patch.linked and self.facing(patch, axis) for patch in self.sides)

    def elliptic_degree(self) -> int:
        """The order in space if its highest terms keep one sign in every direction, else 0."""
        degree, axes = max(sum(k[i] for i in self.space) for k in self.terms), len(self.domain.sizes)
        directions = np.vstack([np.eye(axes)[self.space], np.random.default_rng(0).normal(size=(64, axes))])
        values = self.symbol(self.terms, directions[:, None, :], degree)
        return (
            degree if degree % 2 == 0 and ((values > 0).all(axis=0) | (values < 0).all(axis=0)).all() else 0
        )

    def in_space(self) -> Iterator[str]:
        walls, degree = self.walls, self.elliptic_degree()
        short = [p for p in walls if self.counts[p] < degree // 2 and not p.linked]
        short = [p for p in short if not any(c.far for c in p.conditions) and not self.degenerate(p, degree)]
        spare = sum(bool(c.integrals) for c in self.model.conditions)  # each stands in for one side's
        short = short if len(short) > spare or len(self.space) > 1 else []
        if short:
            yield f"A condition is missing on {_list(short)}. An equation of " + (
                "second order needs one on every part of the boundary, such as "
                f"`{self.u} = 0 elsewhere` or `{self.u}_n = 0 elsewhere`."
                if degree == 2
                else "fourth order needs two on every part of the boundary, such as "
                f"{self.u} and {self.u}_n for a clamped edge."
            )
        for axis in self.space if not short else ():
            order = self.order_along(axis)
            if order < 2 or not (self.tied(axis) or (self.domain.is_box and not degree)):
                continue
            given = sum(self.given_across(axis))
            if given < order and not any(self.degenerate(p, order) for p in walls if self.facing(p, axis)):
                self.refuse_half_periodic(axis, given)
                name = self.model.coordinates[axis]
                yield (
                    f"A condition is missing: the equation is of order {order} in {name}, so the two ends in "
                    f"{name} need {_count(order)} between them, and have {given or 'none'}."
                )
        if not degree and self.model.equation.linear:
            yield from self.inflow([p for p in walls if not self.counts[p] and not p.linked])

    def inflow(self, bare: list[Patch], least: float = 1e-9) -> Iterator[str]:
        """Where only a first derivative crosses the boundary, what flows in must be given."""
        if self.time is not None and self.order_along(self.time) != 1:
            return
        entering, leaving = [], []
        for patch in bare:
            points, normals = patch.probe(9)
            terms, across = self.coefficients(points), normals * self.domain.sizes
            across /= np.linalg.norm(across, axis=1, keepdims=True)
            if any(self.symbol(terms, across, k).any() for k in (2, 3, 4)):
                continue
            speed = self.symbol(terms, across, 1) / sum(abs(a) for k, a in terms.items() if sum(k) == 1)
            if self.time is not None:
                speed = speed * np.sign(terms.get(axis_term(across.shape[1], self.time).order, 0))
            entering += [patch] * bool((speed < -least).any())
            leaving += [patch] * bool((speed > least).any())
        if entering and (leaving or self.time is not None):  # with no time, the flow may be read either way
            yield f"A condition is missing on {_list(entering)}, where the flow enters. Give {self.u} there."

    def refuse_half_periodic(self, axis: int, given: int) -> None:
        tying = [c for c in self.model.conditions if c.far and c.far[0][axis] is not None]
        if given == 1 and tying and not any(any(jet.order) for jet in tying[0].jets):
            name = self.model.coordinates[axis]
            raise ProblemError(
                f"'{tying[0].text[:80]}' matches only the values, but the equation is of order "
                f"{self.order_along(axis)} in {name}, so the slope must match too. "
                f"Write `periodic in {name}`."
            )


def _count(number: int) -> str:
    return f"{number} condition" + "s" * (number != 1)


def _list(patches: list[Patch]) -> str:
    names = list(dict.fromkeys(patch.describe() for patch in patches))
    return "; ".join(names[:4]) + (f"; and {len(names) - 4} more" if len(names) > 4 else "")
