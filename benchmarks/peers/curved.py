"""NGSolve with curved elements. It gets its best degree and mesh, and that choice is not timed."""

from functools import partial
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from scipy.sparse.linalg import LinearOperator, eigsh

from lseelm_explore.arrays import Array

from ..curved import DRUM, POINTS, VALUES, K, error_of
from ..timing import Row, timed

DEGREES, SIZES = range(4, 21), (4, 1.5, 1, 0.7, 0.5)


def _mesh(outlines: list[tuple[float, float]], degree: int, size: float) -> Any:
    """The inside of the first ellipse, less the second. A quarter of each is an exact rational spline."""
    geometry = SplineGeometry()
    for i, (a, b) in enumerate(outlines):
        frame = [(a, 0), (a, b), (0, b), (-a, b), (-a, 0), (-a, -b), (0, -b), (a, -b)]
        points = [geometry.AppendPoint(*each) for each in frame] * 2
        for k in range(0, 8, 2):
            name = ("outer", "inner")[i]
            geometry.Append(["spline3", *points[k : k + 3]], leftdomain=1 - i, rightdomain=i, bc=name)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, curvaturesafety=min(2, 1 / size)))
    mesh.Curve(degree)
    return mesh


def _drum(degree: int, size: float) -> Array:
    """Lanczos' method about zero, with sparse Cholesky."""
    space = ng.H1(_mesh([(1, 2)], degree, size), order=degree, dirichlet=".*")
    u, v = space.TnT()
    forms = ng.grad(u) * ng.grad(v), u * v
    stiffness, mass = (
        ng.BilinearForm(f * ng.dx(bonus_intorder=2), symmetric=True).Assemble().mat for f in forms
    )
    given, result = mass.CreateColVector(), mass.CreateColVector()

    def operator(matrix: Any) -> LinearOperator:
        def times(x: Array) -> Array:
            given.FV().NumPy()[:] = x
            matrix.Mult(given, result)
            return result.FV().NumPy().copy()

        return LinearOperator((space.ndof,) * 2, times, dtype=float)

    inverse = operator(stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky"))
    return np.sort(eigsh(operator(stiffness), len(VALUES), operator(mass), 0, OPinv=inverse, tol=1e-7)[0])


def _wave(degree: int, size: float) -> Any:
    """Static condensation, and sparse Cholesky of the complex symmetric matrix."""
    space = ng.H1(_mesh([(2, 2), (1, 1)], degree, size), order=degree, dirichlet="inner", complex=True)
    u, v = space.TnT()
    form = (ng.grad(u) * ng.grad(v) - K**2 * u * v) * ng.dx - 1j * K * u * v * ng.ds("outer")
    a, answer = ng.BilinearForm(form, condense=True, symmetric=True).Assemble(), ng.GridFunction(space)
    answer.Set(-ng.exp(1j * K * ng.x), ng.BND)
    answer.vec.data -= a.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * (a.mat * answer.vec)
    answer.vec.data += a.harmonic_extension * answer.vec
    return answer


def race(name: str, level: float) -> Row:
    """On each mesh, the lowest degree that reaches the level; and of those, the fastest."""
    ng.SetNumThreads(1)
    error, best = error_of(name), Row(seconds=np.inf)
    for size in SIZES:
        for degree in DEGREES:
            run = partial(_drum if name == DRUM else _wave, degree, size)
            seconds, found = timed(run, patience=0)
            if seconds > 2 * best["seconds"]:
                break
            if error(found if name == DRUM else found(found.space.mesh(*POINTS.T)).ravel()) <= level:
                if (seconds := timed(run)[0]) < best["seconds"]:
                    best = {"seconds": seconds, "setting": f"degree {degree}, elements up to {size} wide"}
                break
    return best
