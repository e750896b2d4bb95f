"""scikit-fem: quadrilaterals of any degree, and P4 triangles, on meshes made to suit each problem."""

import logging
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import shapely
import skfem
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import splu
from skfem.models.poisson import laplace, mass

from ..ladder import climb
from ..tasks import HOLE, STAR, TASKS, Array, Field, Task
from ..timing import Row

logging.getLogger("skfem").setLevel(logging.ERROR)

# ElementQuadP needs neighbours to run along a shared edge in the same direction. These meshes all do.


def square_mesh(cells: int, kind: Any = skfem.MeshQuad) -> Any:
    return kind.init_tensor(*[np.linspace(0, 1, cells + 1)] * 2)


def star_mesh() -> Any:
    """Ten quadrilaterals, each from a side of the star to half a side of the hole."""
    inner = np.stack([HOLE, (HOLE + np.roll(HOLE, -1, axis=0)) / 2], axis=1).reshape(-1, 2)
    k, following = np.arange(10), (np.arange(10) + 1) % 10
    return skfem.MeshQuad(np.vstack([inner, STAR]).T, np.array([k, 10 + k, 10 + following, following]))


def corner_mesh(layers: int) -> Any:
    """L-shaped layers that halve in size towards the singular corner."""
    radii = 0.5 ** np.arange(layers, -1, -1)
    quadrant = [radii[0] * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])]
    for a, b in zip(radii, radii[1:], strict=False):
        quadrant += [np.array([(a, 0), (b, 0), (b, b), (a, a)]), np.array([(0, a), (a, a), (b, b), (0, b)])]
    corners = np.vstack([cell * signs for signs in [(1, 1), (-1, 1), (-1, -1)] for cell in quadrant])
    points, cells = np.unique(corners + 0.0, axis=0, return_inverse=True)
    return skfem.MeshQuad(points.T, cells.reshape(-1, 4).T)


def crowded_mesh(cells: int) -> Any:
    """A uniform mesh of the L-shape, drawn towards the corner by a power of the distance."""
    mesh = skfem.MeshTri.init_tensor(*[np.arange(-cells, cells + 1) / cells] * 2)
    mesh = mesh.remove_elements(lambda x: (x[0] > 0) & (x[1] < 0))
    return skfem.MeshTri(mesh.p * np.abs(mesh.p).max(axis=0) ** 3, mesh.t)


def _symmetric(A: Any, b: Array) -> Array:
    """SuperLU, told that the matrix is positive definite. On large meshes that halves the default's time."""
    return splu(A.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve(b)


def poisson(task: Task, mesh: Any, element: Any, degree: int, solver: Any = _symmetric) -> Field:
    f = task.f
    assert f is not None
    basis = skfem.Basis(mesh, element, intorder=2 * degree)
    rim = basis.get_dofs()
    if isinstance(element, skfem.ElementQuadP):  # its unknowns are not values at points
        u = basis.boundary(intorder=2 * degree).project(lambda x: task.g(*x))
    else:
        u = basis.zeros()
        u[rim] = task.g(*basis.doflocs[:, rim])
    load = skfem.LinearForm(lambda v, w: -f(*w.x) * v).assemble(basis)
    u = skfem.solve(*skfem.condense(laplace.assemble(basis), load, x=u, D=rim), solver=solver)
    return partial(_values, basis, u)


def _values(basis: Any, u: Array, points: Array) -> Array:
    """As `basis.probes`, whose search of the mesh needs memory for every point times every cell."""
    tree = shapely.STRtree(shapely.polygons(basis.mesh.p.T[basis.mesh.t.T]))
    cells = tree.nearest(shapely.points(points))
    local = basis.mapping.invF(points.T[:, :, None], tind=cells)[:, :, 0]
    return sum(basis.elem.lbasis(local, k)[0] * u[dofs[cells]] for k, dofs in enumerate(basis.element_dofs))


def quadrilaterals(task: Task, mesh: Callable[[int], Any], degree: int) -> Field:
    return poisson(task, mesh(degree), skfem.ElementQuadP(degree), degree)


def triangles(task: Task, mesh: Callable[[int], Any], size: int, solver: Any = _symmetric) -> Field:
    return poisson(task, mesh(size), skfem.ElementTriP4(), 4, solver)


def by_lines(task: Task, degree: int) -> Field:
    """Burgers-Fisher by the method of lines: one element in x, and LSODA in t, to a matching tolerance."""
    basis = skfem.Basis(skfem.MeshLine(np.array([0.0, 5.0])), skfem.ElementLinePp(degree))
    M, K = mass.assemble(basis).toarray(), laplace.assemble(basis).toarray()
    phi = np.array([np.asarray(v)[0] for (v,) in basis.basis])
    phi_x, weights = np.array([v.grad[0, 0] for (v,) in basis.basis]), basis.dx[0]
    ends, inverse = np.array([[0.0], [5.0]]), np.linalg.inv(M[2:, 2:])

    def unknowns(t: Any, moments: Array) -> Array:
        """From the inner rows of M u, which can be stepped without the derivative of g."""
        rim = task.g(ends, t)
        return np.vstack([rim, inverse @ (moments - M[2:, :2] @ rim)])

    def rate(t: float, moments: Array) -> Array:
        c = unknowns(t, moments[:, None])[:, 0]
        u, u_x = c @ phi, c @ phi_x
        return (phi @ (weights * u * (1 - u - u_x)) - K @ c)[2:]

    start = skfem.LinearForm(lambda v, w: task.g(w.x[0], 0) * v).assemble(basis)[2:]
    tol = max(10 ** (-1 - 0.7 * degree), 1e-13)
    moments = solve_ivp(rate, (0, 5), start, "LSODA", rtol=tol, atol=tol, dense_output=True).sol

    def field(points: Array) -> Array:
        x, t = points.T
        return sum(basis.elem.lbasis(x[None] / 5, k)[0] * c for k, c in enumerate(unknowns(t, moments(t))))

    return field


def _climb(name: str, setting: str, sizes: Iterable[int], solver: Callable, *how: Any) -> list[Row]:
    return climb(TASKS[name], setting, sizes, lambda size: partial(solver, TASKS[name], *how, size))


def race_p4(name: str, tuned: bool) -> list[Row]:
    """The square's yardstick: uniform P4 triangles, with the default linear solver or a tuned one."""
    solver = partial(triangles, solver=_symmetric if tuned else None)
    mesh = partial(square_mesh, kind=skfem.MeshTri)
    return _climb(name, "P4, {0} × {0} × 2 cells", (2, 4, 8, 16, 32, 76), solver, mesh)


def race(name: str) -> list[Row]:
    """Several ladders, of which the fastest counts at each level."""
    degrees = (2, 3, 4, 6, 8, 10, 12, 14)
    ladders: dict[str, list[tuple]] = {
        "square": [
            (f"Q{{}}, {n} × {n} cells", degrees, quadrilaterals, lambda _, n=n: square_mesh(n))
            for n in (4, 8, 16)
        ],
        "star with a hole": [
            ("Q{}, 10 cells", degrees, quadrilaterals, lambda _: star_mesh()),
            ("Q{}, 40 cells", degrees, quadrilaterals, lambda _: star_mesh().refined()),
            ("P4, {} refinements", range(5), triangles, lambda n: star_mesh().to_meshtri().refined(n)),
        ],
        "singular L-shape": [
            ("Q{}, in layers", degrees, quadrilaterals, lambda p: corner_mesh(round(2.5 * p))),
            ("P4, graded, {0} × {0} × 6 cells", (2, 4, 8, 16, 32, 56), triangles, crowded_mesh),
        ],
        "Burgers-Fisher": [("degree {}, LSODA", range(3, 30), by_lines)],
    }
    return [row for ladder in ladders[name] for row in _climb(name, *ladder)]
