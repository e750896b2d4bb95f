"""Following the curve on which a smooth expression of the plane is zero, a panel at a time."""

import numpy as np
from sympy import Expr

from ...arrays import Array
from ...geometry.curves import NODES, misfit
from ...geometry.cuts import Cut
from ...geometry.domain import Domain
from ..symbolic.calculus import derivative
from ..symbolic.scope import Scope

# Lengths are shares of the domain's bounding box. No panel is shorter than the last of these.
LONGEST, SHORTEST = 0.3, 1e-7
MOST_TRIALS = 1000  # of panels, along one curve
ALIGNED = 0.8  # the cosine of the largest angle that one panel may turn through
LONGER, CLOSING = 1.4, 1.3  # a panel grows so much on the last, and stretches so much to close the curve


def traced(level: Expr, point: Array, scope: Scope, domain: Domain) -> Cut | None:
    """The curve through a point, until it closes or leaves the bounding box. None if it has a corner."""
    plane = list(domain.plane)
    low, sizes = domain.bounds[plane, 0], domain.sizes[plane]
    expressions = (level, *(derivative(level, scope.axes[axis]) for axis in plane))
    noise, start = (domain.slack[plane] / sizes).max() / 8, (point[plane] - low) / sizes

    def read(u: Array) -> tuple[Array, Array]:
        """The distances from the curve, to first order, and the unit normals."""
        x = np.tile(point, (len(u), 1))
        x[:, plane] = low + u * sizes
        value, *slopes = scope.values(expressions, x)
        gradients = np.column_stack(slopes) * sizes
        return value / np.hypot(*gradients.T), gradients / np.hypot(*gradients.T)[:, None]

    def panel(here: Array, normal: Array, step: Array) -> Array | None:
        """Nodes along the tangent, moved across it onto the curve by Newton's method."""
        nodes = here + np.outer(NODES, step)
        for _ in range(8):
            distances, normals = read(nodes)
            if not (normals @ normal > ALIGNED).all():
                return None
            nodes[1:] -= np.outer(distances / (normals @ normal), normal)[1:]
            if np.abs(distances).max() < noise:
                return nodes if misfit(nodes).max() < noise else None
        return None

    def run(way: int) -> list[Array] | None:
        found, here, length = list[Array](), start, LONGEST
        for _ in range(MOST_TRIALS):
            normal = read(here[None])[1][0]
            tangent = way * np.array([-normal[1], normal[0]])
            ahead, aside = (start - here) @ tangent, abs((start - here) @ normal)
            length = ahead if aside < ahead < CLOSING * length else length  # it may be about to close
            if (nodes := panel(here, normal, length * tangent)) is None:
                if (length := length / 2) < SHORTEST:
                    return None
                continue
            here, length = nodes[-1], min(LONGER * length, LONGEST)
            found.append(nodes)
            if np.abs(here - start).max() < 10 * noise:
                nodes[-1] = start
            if (here == start).all() or np.abs(here - 0.5).max() >= 0.5:
                return found
        return None

    with np.errstate(all="ignore"):
        onwards = run(1)
        back = [] if not onwards or (onwards[-1][-1] == start).all() else run(-1)
    if onwards is None or back is None:
        return None
    return Cut.along(low + np.array([*(nodes[::-1] for nodes in back[::-1]), *onwards]) * sizes)
