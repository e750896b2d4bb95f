"""tfc, on the two rectangles: Chebyshev polynomials in a constrained expression, solved by JAX."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from tfc import mtfc
from tfc.utils import LsClass, NllsClass, egrad

from ..ladder import Run, climb
from ..tasks import TASKS, Field, Task
from ..timing import Row


def _pinned(free: Callable, g: Callable, axis: int, ends: tuple[float, ...]) -> Callable:
    """The constrained expression that equals g at one end of an axis, or at both."""

    def u(xi: Any, *x: Any) -> Any:
        shares = [1] if len(ends) == 1 else [1 - x[axis] / ends[1], x[axis] / ends[1]]
        value = free(xi, *x)
        for share, end in zip(shares, ends, strict=True):
            there = [jnp.full_like(c, end) if i == axis else c for i, c in enumerate(x)]
            value += share * (g(*there) - free(xi, *there))
        return value

    return u


def prepare(task: Task, degree: int) -> Run:
    f, g = task.f, partial(task.g, xp=jnp)
    side = 1.0 if f else 5.0
    ends = [(0.0, side), (0.0, side) if f else (0.0,)]

    def set_up() -> Any:
        return mtfc(
            [degree + 1] * 2, list(map(len, ends)), degree, dim=2, basis="CP", x0=[0.0, 0.0], xf=[side] * 2
        )

    basis = set_up()
    u = _pinned(_pinned(lambda xi, *x: basis.H(*x) @ xi, g, 0, ends[0]), g, 1, ends[1])
    u_x, u_y = egrad(u, 1), egrad(u, 2)
    u_xx, u_yy = egrad(u_x, 1), egrad(u_y, 2)

    def residual(xi: Any, *x: Any) -> Any:
        if f:
            return u_xx(xi, *x) + u_yy(xi, *x) - f(*x, xp=jnp)
        value = u(xi, *x)
        return u_y(xi, *x) + value * (u_x(xi, *x) - 1 + value) - u_xx(xi, *x)

    zero = jnp.zeros(basis.basisClass.numBasisFunc)
    if f:
        solver = LsClass(zero, residual, *basis.x, method="lstsq", timer=True)
    else:  # its default tolerance, 1e-13, would keep it iterating long after the error has settled
        tol = max(10 ** (-degree / 3), 1e-13)
        solver = NllsClass(zero, residual, *basis.x, method="lstsq", timer=True, tol=tol, maxIter=10)
    solver.run(zero, *basis.x)  # compiles

    def run() -> Field:
        xi = solver.run(zero, *set_up().x)[0]
        return lambda points: np.asarray(u(xi, *map(jnp.asarray, points.T)))

    return run


def race(name: str) -> list[Row]:
    return climb(TASKS[name], "degree {}", (10, 19, 28, 36, 44), partial(prepare, TASKS[name]))
