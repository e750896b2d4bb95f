"""LSE-ELM against PIELM on the square: error, rank, condition number and time, over M and the cut-off."""

import time

from ... import literal
from ...solver.solve import solve_with
from ...solver.system import assemble
from . import SEEDS, Row, grid, setup

_BOTH = ["lse-elm", "pielm"]
RUNS = grid(case="square", N=[100, 200], M=3, cutoff=1e-15, method=_BOTH, seed=SEEDS)
RUNS += grid(case="square", N=1000, M=[1, 1.5, 3], cutoff=[1e-15, 1e-12], method=_BOTH, seed=SEEDS)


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
        (literal.pielm if run["method"] == "pielm" else literal.lse_elm)(*matrices)
        row["svd_seconds"] = time.process_time() - start
    return row
