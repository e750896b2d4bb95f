"""Time steps on a mesh and on a grid: NGSolve and py-pde, each at the best of many settings."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh
from scipy.interpolate import RectBivariateSpline

from lseelm_explore.arrays import Array
from lseelm_explore.solver.stepping.run import DIAGONAL, FIRST

from ..plates import FRAMES, HOLE, MEMBRANE, SPOTS, error_of, known, samples
from ..timing import Row, clock, timed

Frames = list[Any]  # the solution at each of the sampled times


def _membrane(degree: int, across: int, steps: int) -> Frames:
    """Numerov's method, which has order 4 and one back substitution a step. `steps` are those of a frame."""
    space = ng.H1(MakeStructured2DMesh(nx=across, ny=across), order=degree, dirichlet=".*")
    (u, v), h = space.TnT(), 1 / FRAMES / steps
    K, left = (
        ng.BilinearForm(form * ng.dx, symmetric=True).Assemble().mat
        for form in (h**2 * ng.grad(u) * ng.grad(v), u * v + h**2 / 12 * ng.grad(u) * ng.grad(v))
    )
    inverse, now = left.Inverse(space.FreeDofs(), inverse="sparsecholesky"), ng.GridFunction(space)
    bump = ng.exp(-50 * ((ng.x - 0.5) ** 2 + (ng.y - 0.5) ** 2)) * ng.sin(np.pi * ng.x) * ng.sin(np.pi * ng.y)
    now.Set(bump, bonus_intorder=4)
    change, frames, pull = now.vec.CreateVector(), [], inverse @ K
    change.data = 0.5 * pull * now.vec
    for step in range(1, 2 * FRAMES * steps):
        change.data -= pull * now.vec
        now.vec.data += change
        if step % (2 * steps) == steps:
            frames.append(_copy(now))
    return frames


def _hole(degree: int, size: float, steps: int) -> Frames:
    """Hairer and Wanner's SDIRK4, on curved elements that are smaller at the hole."""
    geometry = SplineGeometry()
    geometry.AddRectangle((0, 0), (0.2, 0.1), bc="air")
    geometry.AddCircle((0.1, 0.05), 0.02, leftdomain=0, rightdomain=1, bc="hole", maxh=size / 2)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, curvaturesafety=1))
    mesh.Curve(degree)
    space, h = ng.H1(mesh, order=degree, dirichlet="hole"), 600 / (2 * FRAMES * steps)
    (u, v), hot, stage = space.TnT(), ng.GridFunction(space), ng.GridFunction(space)
    stored = 7850 * 470 / (DIAGONAL * h) * u * v * ng.dx
    M, left = (
        ng.BilinearForm(form, symmetric=True).Assemble().mat
        for form in (stored, stored + 50 * ng.grad(u) * ng.grad(v) * ng.dx + 50 * u * v * ng.ds("air"))
    )
    inverse = left.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    hot.Set(80, definedon=mesh.Boundaries("hole"))
    hot.vec.data -= inverse * (left * hot.vec)
    given, solve, frames = hot.vec.CreateVector(), inverse @ M, []
    past, values = given.FV().NumPy(), stage.vec.FV().NumPy()
    for step in range(1, 2 * FRAMES * steps):
        start, slopes = values.copy(), np.zeros((6, len(past)))
        for i, row in enumerate(FIRST, 1):
            past[:] = start + row @ slopes[:i]
            stage.vec.data = hot.vec + solve * given
            slopes[i] = (values - past) / DIAGONAL
        if step % (2 * steps) == steps:
            frames.append(_copy(stage))
    return frames


def _copy(function: Any) -> Any:
    copy = ng.GridFunction(function.space)
    copy.vec.data = function.vec
    return copy


def _read(name: str, frames: Frames) -> Array:
    places = frames[0].space.mesh(*samples(name)[0].T)
    return np.array([each(places).ravel() for each in frames]) + 20 * (name == HOLE)


def finest_hole() -> Array:
    return _read(HOLE, _hole(8, 0.015, 40))


def ngsolve(name: str, level: float) -> Row:
    """Of each degree and mesh, with the fewest steps that reach the level, the fastest."""
    ng.SetNumThreads(1)
    run: Callable[..., Frames] = _membrane if name == MEMBRANE else _hole
    meshes = (
        product((6, 8, 10, 12), (3, 4, 6, 8))
        if name == MEMBRANE
        else product((3, 4, 5, 6), (0.1, 0.04, 0.02))
    )
    error, best = error_of(known(name)), Row(seconds=np.inf)
    for degree, size in meshes:
        for steps in (12, 16, 20, 28, 40, 56) if name == MEMBRANE else (1, 2, 3, 4, 6):
            seconds, frames = timed(partial(run, degree, size, steps), patience=0)
            if seconds > 2 * min(best["seconds"], 1):
                break
            if (found := error(_read(name, frames))) <= level:
                if (seconds := timed(partial(run, degree, size, steps))[0]) < best["seconds"]:
                    setting = f"degree {degree}, {frames[0].space.ndof} unknowns, {2 * FRAMES * steps} steps"
                    best = {"seconds": seconds, "error": found, "setting": setting}
                break
    return best


def _on_a_grid(name: str, n: int) -> Row:
    """Compiled steps, as long as is stable: Runge-Kutta's for the wave, and Euler's for the stiff spots."""
    import pde

    grid, (points, times) = pde.CartesianGrid([(0, 1)] * 2, n), samples(name)
    if name == MEMBRANE:
        first = ["exp(-50*((x - 0.5)**2 + (y - 0.5)**2))*sin(pi*x)*sin(pi*y)", "0"]
        solver, longest = pde.solvers.RungeKuttaSolver(pde.WavePDE(bc={"value": 0}), backend="numba"), 0.9 / n
    else:
        first = ["1 + 0.05*cos(2*pi*x)*cos(2*pi*y) + 0.02*cos(3*pi*x) + 0.03*cos(pi*y)", "0.9"]
        rates = {"u": "laplace(u) + 200*(0.1 - u + u**2*v)", "v": "40*laplace(v) + 200*(0.9 - u**2*v)"}
        solver, longest = pde.solvers.EulerSolver(pde.PDE(rates), backend="numba"), 0.99 / (160 * n**2)
    state = pde.FieldCollection.from_scalar_expressions(grid, first)
    h = times[0] / np.ceil(times[0] / longest)
    advance = solver.make_stepper(state, h)
    advance(state.copy(), 0, h)  # which compiles it
    start, frames = clock(), []
    for begin, end in zip([0, *times], times, strict=False):
        advance(state, begin, end)
        frames.append(state[0].data.copy())
    seconds = clock() - start
    values = [
        RectBivariateSpline(*grid.axes_coords, each, bbox=[0, 1, 0, 1]).ev(*points.T) for each in frames
    ]
    return {
        "seconds": seconds,
        "error": error_of(known(name))(np.array(values)),
        "setting": f"{n} × {n} points",
    }


def py_pde(name: str) -> list[Row]:
    """Its differences have order 2, so two grids show what any other would cost."""
    return [_on_a_grid(name, n) for n in {MEMBRANE: (256, 512), SPOTS: (48, 96)}[name]]
