"""The singular values of the four matrices on the square, at 50 evenly spaced indices."""

import numpy as np

from ...api.inside import spectrum_of_A
from ...api.solve import solve_with
from . import Row, grid, setup

METHODS = {"A": "lse-elm", "PIELM": "pielm", "LSE-ELM": "lse-elm", "XTFC": "xtfc"}
RUNS = grid(case="square", N=[100, 300, 3000], L_per_N=[1, 2], matrix=list(METHODS))


def measure(run: Row) -> Row:
    solution = solve_with(*setup(run | {"method": METHODS[run["matrix"]]}))
    values = spectrum_of_A(solution) if run["matrix"] == "A" else solution.singular_values
    index = np.unique(np.linspace(0, len(values) - 1, 50).round()).astype(int)
    rank = int(np.sum(values > solution.report.threshold))
    return {"count": len(values), "rank": rank, "index": index + 1, "sigma": values[index]}
