"""Random eigenproblems with known values, most of them with a mode that is easy to miss."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

import lseelm_explore as lse
from lseelm_explore.arrays import Array

HELD = ["u = 0 on boundary"]


def spectrum(seed: int) -> tuple[str, lse.Problem, Array]:
    """A kind, a problem whose parameter E is where to look, and the values that are nearest to that.

    The modes that cling to a place die away over a length 1/k, which is 50 to 5,000 times less than L.
    """
    rng = np.random.default_rng([2028, seed])
    length, a = 10.0 ** rng.integers(-3, 4), rng.uniform(0.3, 0.7)
    k, line, waves = 10 ** rng.uniform(2, 3.7) / length, "0 < x < L", np.arange(1, 7)
    bound, near = np.array([-(k**2)]), -(k**2) * rng.choice([0.7, 1, 2])
    drum = np.sort(np.add.outer(waves**2, (waves / a) ** 2).ravel())[:3] * (np.pi / length) ** 2

    def mismatch(s: float) -> float:
        """Of the flux at the joint of a string whose second part is four times as stiff."""
        return np.cos(s * a) * np.sin(s * (1 - a) / 2) + 2 * np.sin(s * a) * np.cos(s * (1 - a) / 2)

    grid = np.linspace(0.1, 25, 500)
    roots = [
        brentq(mismatch, *grid[i : i + 2], xtol=1e-14) for i in np.flatnonzero(np.diff(mismatch(grid) > 0))
    ]
    kind, text, start, values = [
        ("a point well", ("-u'' - 2*k*delta(x - a*L)*u = E*u", line, HELD), near, bound),
        ("a smooth well", ("-u'' - 2*k^2*sech(k*(x - a*L))^2*u = E*u", line, HELD), near, bound),
        ("a mode on a wall", ("-u'' = E*u", line, ["u(0) = 0", "u'(L) = k*u(L)"]), near, bound),
        (
            "a mode along a wall",
            ("-laplace(u) = E*u", "0 < x < L, 0 < y < 1/k", ["u_n = k*u on x = 0", "u_n = 0 elsewhere"]),
            near,
            bound,
        ),
        (
            "defective values",
            ("-u'' = E*u", line, ["u(0) = 0", "u'(L) = u'(0)"]),
            0,
            np.array([0, 4, 4]) * (np.pi / length) ** 2,
        ),
        (
            "a layered string",
            ("-(where(x < a*L, 1, 4)*u')' = E*u", line, HELD),
            0,
            (np.array(roots[:3]) / length) ** 2,
        ),
        ("a drum", ("-laplace(u) = E*u", "0 < x < L, 0 < y < a*L", HELD), 0, drum),
    ][seed % 7]
    return kind, lse.Problem(*text, parameters={"E": start, "L": length, "a": a, "k": k}), values


def outcome(
    seed: int, budget: float, make: Callable[[int], tuple[str, lse.Problem, Array]] = spectrum
) -> tuple[str, int, str, float]:
    """As `features.outcome`. A value whose error is over ten times its own estimate is a false claim too."""
    (kind, problem, values), tol = make(seed), 10.0 ** -(4 + seed % 4)
    modes = lse.eigen(
        problem, "E", len(values), tol=tol, seed=seed, budget=budget, progress=False, warn=False
    )
    if not modes.converged:
        return kind, len(problem.coordinates), "admitted", np.nan
    scale, errors = np.abs(values).max(), np.abs(modes.values - values)
    excess = float((errors / np.clip(10 * modes.errors, 1e-12 * scale, tol * scale)).max())
    return kind, len(problem.coordinates), "right" if excess <= 1 else "false", excess
