"""Which sides of a domain are walls. An axis, a pole and a periodic end only look like one in coordinates."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..geometry.domain import Domain
from .conditions import Condition
from .patches import faces_of
from .survey.boxes import TYPICAL
from .symbolic.calculus import derivative, substitute
from .symbolic.form import Form
from .symbolic.functions import ZERO
from .symbolic.geometries import ANGLE, POLAR, RADIUS, ROUNDED
from .symbolic.scope import Scope
from .symbolic.symbols import Unknown
from .symbolic.terms import axis_term
from .text.places import CLOSE, Clause


class Walls:
    """`seams` are the conditions that make an unknown periodic, however they were typed."""

    def __init__(
        self, scope: Scope, domain: Domain, equations: Sequence[Form], conditions: Sequence[Condition]
    ) -> None:
        self.scope, self.domain, self._equations = scope, domain, equations
        self.seams: list[Condition] = []
        for axis in scope.space:
            ties = [condition for condition in conditions if self._ties_ends(condition, axis)]
            for unknown in {j for tie in ties for j in tie.unknowns}:
                order = max(k.order[axis] for each in equations for k in each.terms if k.unknown == unknown)
                mine = [tie for tie in ties if unknown in tie.unknowns]
                self.seams += [tie for tie in mine if len(mine) >= order and tie not in self.seams]

    def _ties_ends(self, condition: Condition, axis: int) -> bool:
        """Whether it compares one derivative at the two ends of a coordinate."""
        ends = [site[axis] for site in (condition.home, *condition.far) if site and site[axis] is not None]
        terms, slack = [jet.term for jet in condition.jets], CLOSE * self.domain.slack[axis]
        if len(ends) != 2 or len(set(terms)) == len(terms):
            return False
        return bool((abs(np.sort(np.array(ends)) - self.domain.bounds[axis]) <= slack).all())

    def is_axis(self, points: Array) -> bool:
        """Whether the side that holds these points is at no radius, or at a pole."""
        roles, slack = self.scope.metric.roles, CLOSE * self.domain.slack
        if RADIUS in roles and (points[:, roles[RADIUS]] <= slack[roles[RADIUS]]).all():
            return True
        if POLAR not in roles:
            return False
        angles = points[:, roles[POLAR]]
        return bool((angles <= slack[roles[POLAR]]).all() or (angles >= np.pi * (1 - ROUNDED)).all())

    def implies(self, condition: Condition, points: Array, normals: Array) -> bool:
        """Whether a condition on the axis says only what the equations do: that the slope across it is zero.

        It is so in a symmetric problem, where the term u_r/r outgrows all the others. There the condition can
        stay, and an answer that was saved with it replays to round-off.
        """
        if not condition.homogeneous or any(sum(jet.order) != 1 for jet in condition.jets):
            return False
        axis, (reading, *far) = int(abs(normals[0]).argmax()), condition.rows(points, normals).readings
        terms = [term for term, c in reading.operator.items() if c.any()]
        if far or len(terms) != 1 or terms[0] != axis_term(len(self.scope.axes), axis, 1, terms[0].unknown):
            return False
        slope = Unknown.of(terms[0].order, unknown=terms[0].unknown)
        read = dict.fromkeys(term for each in self._equations for term in each.terms)
        jets = {term: np.full(len(points), TYPICAL ** (i / 3)) for i, term in enumerate(read)}  # none cancel

        def share(equation: Form, distance: float) -> Array:
            parts = substitute(equation.expression, {slope: ZERO}), derivative(equation.expression, slope)
            rest, lead = self.scope.values(parts, points - distance * self.domain.sizes * normals, jets)
            return abs(rest / lead)

        with np.errstate(all="ignore"):
            return any((share(each, 1e-8) < share(each, 1e-4) / 30).all() for each in self._equations)


def open_turn(scope: Scope, domain: Domain, conditions: Sequence[Condition]) -> str:
    """The name of an angle that goes full circle, if no condition names its ends."""
    axis = scope.metric.roles.get(ANGLE)
    if axis is None or abs(domain.sizes[axis] / (2 * np.pi) - 1) > ROUNDED:
        return ""
    probes = (face.probe()[0] for face in faces_of(domain))
    sides = [Clause(fixed=((axis, end),)) for end in domain.bounds[axis].tolist()]
    ends = [x for x in probes if any(side.covers(scope, domain, x) for side in sides)]
    clauses = [clause for condition in conditions for clause in condition.place if not clause.general]
    named = any(clause.covers(scope, domain, x) for clause in clauses for x in ends)
    return "" if named or len(ends) < 2 else scope.coordinates[axis]
