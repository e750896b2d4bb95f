"""Curved coordinates: which is the radius, and what that means for grad, div, the normal and an integral."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from sympy import Expr, pi

from ...arrays import Array
from ...errors import ProblemError
from .functions import NODES, ONE
from .symbols import Coordinate

# The angle turns about the axis, and the polar angle is measured from it.
RADIUS, ANGLE, POLAR, AXIAL = "radius", "angle", "polar angle", "axial distance"
# For each geometry, the roles that its coordinates in space may have. Where names leave a choice, the first
# list that fits is taken, in its order.
LAYOUTS = {
    "cartesian": [],
    "polar": [(RADIUS,), (RADIUS, ANGLE), (RADIUS, AXIAL)],
    "cylindrical": [(RADIUS,), (RADIUS, AXIAL), (RADIUS, ANGLE), (RADIUS, ANGLE, AXIAL)],
    "spherical": [(RADIUS,), (RADIUS, POLAR), (RADIUS, POLAR, ANGLE)],
}
_THETAS, _PHIS = ("theta", "θ", "ϑ", "th", "vartheta"), ("phi", "φ", "ϕ", "ph", "varphi")
_USUAL = {  # the roles that a name may have
    **dict.fromkeys(("r", "rho", "ρ", "rad", "radius"), (RADIUS,)),
    **dict.fromkeys((*_THETAS, *_PHIS, "angle", "alpha", "α", "psi", "ψ"), (ANGLE, POLAR)),
    **dict.fromkeys(("azimuth", "lon", "longitude"), (ANGLE,)),
    **dict.fromkeys(("polar", "zenith", "colatitude"), (POLAR,)),
    **dict.fromkeys(("z", "zeta", "ζ", "height", "depth"), (AXIAL,)),
    **dict.fromkeys(("lat", "latitude"), ("latitude",)),  # no geometry measures an angle from the equator
}
ROUNDED = 1e-3  # an angle may miss pi or a full turn by this share, as 3.14 and 6.28 do


class Metric(NamedTuple):
    roles: dict[str, int]  # the axis that has each role, in the domain's order; none if they are Cartesian
    scales: tuple[Expr, ...]  # the length of a unit step in each spatial coordinate
    volume: Expr  # that of a unit box of them, with any angle that is left out counted in full


def _stem(name: str) -> str:
    return name.lower().partition("_")[0].rstrip("0123456789")


def usual_roles(name: str) -> tuple[str, ...]:
    """The roles that a name such as r, R or r_1 speaks for; none for a name such as x."""
    return _USUAL.get(_stem(name), ())


def cartesian(names: Sequence[str]) -> Metric:
    return Metric({}, tuple(ONE for name in names if name != "t"), ONE)


def _curved(names: Sequence[str], roles: dict[str, int], spherical: bool) -> Metric:
    r = Coordinate(names[roles[RADIUS]])
    if spherical and POLAR not in roles:
        return Metric(roles, (ONE,), 4 * pi * r**2)
    arm = r * NODES["sin"](Coordinate(names[roles[POLAR]])) if spherical else r  # the distance from the axis
    scales = tuple({POLAR: r, ANGLE: arm}.get(role, ONE) for role in roles)
    return Metric(roles, scales, arm * (r if spherical else ONE) * (ONE if ANGLE in roles else 2 * pi))


def read_geometry(geometry: str | None, names: Sequence[str], bounds: Array) -> tuple[Metric, str]:
    """The metric, and a remark if the roles could have been meant another way."""
    if geometry is None or geometry == "cartesian":
        return cartesian(names), ""
    space = [axis for axis, name in enumerate(names) if name != "t"]
    spherical, usual = geometry == "spherical", {axis: usual_roles(names[axis]) for axis in space}
    usual = {axis: () if spherical and roles == (AXIAL,) else roles for axis, roles in usual.items()}
    named = [
        dict(zip(order, space, strict=True))
        for layout in LAYOUTS[geometry]
        for order in permutations(layout)
        if len(layout) == len(space)
        and all(role in (usual[axis] or layout) for role, axis in zip(order, space, strict=True))
    ]
    start = f'With geometry = "{geometry}"'
    if not named:
        layouts = " or ".join(f"({', '.join(layout)})" for layout in LAYOUTS[geometry])
        found = ", ".join(
            names[axis] + f" ({' or '.join(usual[axis])})" * bool(usual[axis]) for axis in space
        )
        raise ProblemError(
            f"{start} the coordinates other than t must be {layouts}, and this domain has {found or 'none'}. "
            "Change the geometry, or the coordinates."
        )
    named = [roles for roles in named if roles[RADIUS] == named[0][RADIUS]]
    if bounds[radius := named[0][RADIUS], 0] < 0:
        raise ProblemError(f"{start}, {names[radius]} is the radius, and it cannot be negative.")
    fitting = [
        roles
        for roles in named
        if POLAR not in roles or abs(bounds[roles[POLAR]] - np.pi / 2).max() <= np.pi * (0.5 + ROUNDED)
    ]
    if not fitting:
        raise ProblemError(f"{start}, the polar angle {names[named[0][POLAR]]} must lie between 0 and pi.")
    # Books disagree on theta and phi. Unless the ranges tell, theta is the polar angle, as in ISO 80000.
    roles = max(fitting, key=lambda roles: POLAR in roles and _stem(names[roles[POLAR]]) in _THETAS)
    remark = ""
    if roles is not fitting[0]:
        remark = (
            f"The angles have two readings, and {names[roles[POLAR]]} is read as the polar angle. To say "
            f"which you mean, call {names[roles[ANGLE]]} `azimuth` or `polar`."
        )
    return _curved(names, roles, spherical), remark
