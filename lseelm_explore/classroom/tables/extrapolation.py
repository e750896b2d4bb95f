"""Conditions on a curve inside the square: the error on each side of it, with clean and with noisy data."""

import numpy as np

from ...api.solve import solve_with
from ...arrays import rms
from ...cases import case
from . import SEEDS, Row, grid, setup

CASES = [f"extrapolation-{shape}-{k}" for shape in ("star", "l") for k in (1, 2)]
CUTOFFS = [1e-15, 1e-12, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3]
RUNS = grid(case=CASES, noise=0, cutoff=1e-15, N=[1000, 3000], seed=SEEDS) + grid(
    case=CASES[0], noise=1e-6, cutoff=CUTOFFS, N=1000, seed=SEEDS
)


def measure(run: Row) -> Row:
    problem, settings = setup(run)
    solution, exact = solve_with(problem, settings), problem.model.exact
    assert exact is not None
    x = np.random.default_rng(0).random((2000, 2))
    error = solution.anywhere.at(x) - exact(x)
    inside = case("star-1" if "star" in run["case"] else "l-shape-1").model.domain.contains(x)
    return {"rmse": solution.rmse, "inside": rms(error[inside]), "outside": rms(error[~inside])}
