"""Two problems on curved domains, against NGSolve. Every job has one thread and a process of its own.

Usage: python -m benchmarks.curved. It needs NGSolve: pip install -e ".[benchmark]".
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import h1vp, h2vp, hankel1, hankel2, jv

import lseelm_explore as lse
from lseelm_explore.arrays import Array, rms

from .timing import Row, apart, timed

DRUM, WAVE = "elliptic drum", "scattering"
LEVELS = {DRUM: (1e-6, 1e-10), WAVE: (1e-4, 1e-8)}
# The lowest six of the ellipse with half-axes 1 and 2, by Rayleigh and Ritz's method.
VALUES = [3.566726602929, 6.275430620185, 10.02840162045, 11.73666543409, 14.87730413536, 15.92396397689]
K = 5  # the wavenumber
SQUARES, ANGLES = np.random.default_rng(0).uniform([1.01**2, 0], [1.99**2, 2 * np.pi], (2000, 2)).T
RADII = np.sqrt(SQUARES)
POINTS = np.column_stack([RADII * np.cos(ANGLES), RADII * np.sin(ANGLES)])


def _scattered() -> Array:
    """A plane wave's echo from the unit disk, inside an absorbing circle of radius 2, as a Bessel series."""
    n = np.arange(-40, 41)[:, None]
    ratio = (h1vp(n, 2 * K) - 1j * hankel1(n, 2 * K)) / (h2vp(n, 2 * K) - 1j * hankel2(n, 2 * K))
    inner, radial = (hankel1(n, K * r) - ratio * hankel2(n, K * r) for r in (1, RADII))
    return -(1j**n * jv(n, K) * radial / inner * np.exp(1j * n * ANGLES)).sum(axis=0)


def error_of(name: str) -> Callable[[Array], float]:
    """The worst relative error of the eigenvalues, or the RMS error of the wave's values at the points."""
    exact = _scattered() if name == WAVE else None
    return lambda found: np.abs(found / VALUES - 1).max() if exact is None else rms(np.abs(found - exact))


def ours(name: str, level: float) -> dict[str, Row]:
    """The loosest of several tolerances that reaches the level. Reading the text is timed."""

    def drum(tol: float) -> Array:
        problem = lse.Problem(
            "-laplace(u) = k*u", "ellipse((0, 0), 1, 2)", ["u = 0 on boundary"], "u", {"k": 0}
        )
        return lse.eigen(problem, "k", len(VALUES), tol=tol, progress=False, warn=False).values

    def wave(settings: lse.Settings | None, tol: float | None = None) -> lse.Solution:
        conditions = [f"u = -exp(I*{K}*x) on disk((0, 0), 1)", f"u_n = I*{K}*u elsewhere"]
        problem = lse.Problem(f"laplace(u) + {K}^2*u = 0", "disk((0, 0), 2) - disk((0, 0), 1)", conditions)
        return lse.solve(problem, settings, tol=tol, progress=False, warn=False)

    run, error = drum if name == DRUM else partial(wave, None), error_of(name)
    run(0.1)  # whatever is imported on first use
    for slack in (1000, 100, 10, 1):
        seconds, found = timed(partial(run, slack * level))
        if error(found if name == DRUM else found.at(POINTS)) <= level:
            jobs = {} if name == DRUM else {"replay": timed(partial(wave, found.settings))[0]}
            return {job: {"seconds": each} for job, each in ({"search": seconds} | jobs).items()}
    return {}


def main() -> None:
    print(
        "| problem | error | job | ours, s | NGSolve, s | ours ÷ NGSolve | its settings |\n"
        + "|---" * 7
        + "|"
    )
    for name, level in ((name, level) for name, levels in LEVELS.items() for level in levels):
        peer = apart("peers.curved", "race", name, level)
        for kind, row in apart("curved", "ours", name, level).items():
            times = f"{row['seconds']:.3g} | {peer['seconds']:.3g} | {row['seconds'] / peer['seconds']:.1f}"
            print(f"| {name} | {level:.0e} | {kind} | {times} | {peer['setting']} |", flush=True)


if __name__ == "__main__":
    main()
