"""LSE-ELM against PIELM on the square: error, rank, condition number and time, over M and the cut-off."""

import time

import numpy as np

from ... import literal
from ...api.solve import solve_with
from ...api.system import assemble
from . import SEEDS, Row, grid, setup

_BOTH = ["lse-elm", "pielm"]
RUNS = grid(case="square", N=[100, 200], M=3, cutoff=1e-15, method=_BOTH, seed=SEEDS)
RUNS += grid(case="square", N=1000, M=[1, 1.5, 3], cutoff=[1e-15, 1e-12], method=_BOTH, seed=SEEDS)


def as_printed(A: np.ndarray, f: np.ndarray, C: np.ndarray, g: np.ndarray) -> np.ndarray:
    """LSE-ELM with V_⊥ formed, which `literal` avoids. The paper's claim about cost is a claim about this."""
    U, s, Vt = np.linalg.svd(C)
    r = np.sum(s > 1e-15 * s[0])
    met, V_perp = Vt[:r].T @ (U[:, :r].T @ g / s[:r]), Vt[r:].T
    return met + V_perp @ literal.least_squares(A @ V_perp, f - A @ met, literal.threshold(A, C, 1e-15))


def measure(run: Row) -> Row:
    problem, settings = setup(run)
    solution = solve_with(problem, settings)
    values = solution.singular_values
    row = {"rmse": solution.rmse, "rank": solution.rank, "largest": values[0]}
    if run["N"] < 1000:  # beyond that the smallest singular value is round-off
        row["condition"] = values[0] / values[-1]
    elif (run["M"], run["cutoff"]) == (3, 1e-15):
        system = assemble(problem, settings)
        matrices, start = (system.A, system.f, system.C, system.g), time.process_time()
        (literal.pielm if run["method"] == "pielm" else as_printed)(*matrices)
        row["svd_seconds"] = time.process_time() - start
    return row
