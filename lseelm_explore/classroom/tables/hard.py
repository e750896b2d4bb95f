"""Convergence in N on the paper's four hard linear cases, at its settings."""

from . import SEEDS, grid

VARIANTS = [
    *grid(case="peak", alpha=[50, 100]),
    *grid(case="boundary-layer", delta=[0.1, 0.01]),
    *grid(case="anisotropic", r=[1e4, 1e5]),
    *grid(case=["corner-excluded", "corner-included"]),
]
RUNS = [
    run for variant in VARIANTS for run in grid(**variant, N=[100, 300, 500, 1000, 2000, 3000], seed=SEEDS)
]
