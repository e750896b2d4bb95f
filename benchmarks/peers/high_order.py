"""NGSolve on the unit square: quadrilaterals of any degree, static condensation and sparse Cholesky.

It gets its best degree and its best mesh, which may be graded towards the peak. That choice is not timed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh

from lseelm_explore.arrays import Array

from ..timing import Row, timed

DEGREES = (6, 8, 10, 12, 14, 16, 18, 20, 24)
SIDES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24)


def _bump(alpha: float, tilt: float) -> tuple[Any, Any, float]:
    r2 = (ng.x - 0.4) ** 2 + (ng.y - 0.4) ** 2
    bump = ng.exp(-alpha * r2)
    return bump + tilt * (ng.x + 2 * ng.y) if tilt else bump, 4 * alpha * (1 - alpha * r2) * bump, 0


# The solution g, the source f and the wavenumber k of -Δu - k²u = f.
FORMULAS: dict[str, Callable[[], tuple[Any, Any, float]]] = {
    "square": partial(_bump, 10, 0.1),
    "peak": partial(_bump, 100, 0),
    "Helmholtz": lambda: (ng.sin(60 * ng.x + 80 * ng.y), None, 100),
}


def _solve(name: str, degree: int, side: int, grading: float) -> tuple[Any, Any]:
    def graded(s: float) -> float:
        return s + grading * s * (1 - s) * (0.4 - s)

    g, f, k = FORMULAS[name]()
    mesh = MakeStructured2DMesh(nx=side, ny=side, mapping=lambda x, y: (graded(x), graded(y)))
    space = ng.H1(mesh, order=degree, dirichlet=".*")
    u, v = space.TnT()
    form = ng.grad(u) * ng.grad(v) - k**2 * u * v if k else ng.grad(u) * ng.grad(v)
    a = ng.BilinearForm(form * ng.dx, condense=True, symmetric=True).Assemble()
    load = ng.LinearForm(space)
    if f is not None:
        load += f * v * ng.dx(bonus_intorder=2)
    load.Assemble()
    answer = ng.GridFunction(space)
    answer.Set(g, ng.BND)
    rest = (load.vec + a.harmonic_extension_trans * load.vec - a.mat * answer.vec).Evaluate()
    answer.vec.data += a.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * rest
    answer.vec.data += a.harmonic_extension * answer.vec
    answer.vec.data += a.inner_solve * load.vec
    return mesh, answer


def race(name: str, level: float, x: Array, exact: Array) -> Row:
    """The fastest degree and mesh whose RMS error at the points is within the level."""
    ng.SetNumThreads(1)
    best: Row = {"seconds": np.inf}
    for degree in sorted(DEGREES, key=lambda p: abs(p - 13)):
        for grading in (0, 1.5, 2.5) if name == "peak" else (0,):
            for side in SIDES:
                run = partial(_solve, name, degree, side, grading)
                seconds, (mesh, answer) = timed(run, patience=0)
                if seconds > 2 * best["seconds"]:
                    break
                error = float(np.sqrt(np.mean((answer(mesh(*x.T)).ravel() - exact) ** 2)))
                if error <= level:
                    if (seconds := timed(run)[0]) < best["seconds"]:
                        setting = f"degree {degree}, {side} × {side}" + ", graded" * bool(grading)
                        best = {"seconds": seconds, "error": error, "setting": setting}
                    break
    return best
