"""Convergence in N on the two nonlinear cases, with L = N and L = 2N. The largest solves have three seeds."""

from ...api.solve import solve_with
from . import SEEDS, Row, grid, setup

CASES = ["burgers-fisher", "nonlinear-diffusion"]
RUNS = grid(case=CASES, L_per_N=[1, 2], N=[100, 300, 500, 1000], seed=SEEDS) + grid(
    case=CASES, L_per_N=[1, 2], N=[2000, 3000], seed=SEEDS[:3]
)


def measure(run: Row) -> Row:
    solution = solve_with(*setup(run))
    return {"rmse": solution.rmse, "newton_steps": solution.report.newton_steps}
