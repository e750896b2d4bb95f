"""Convergence in N on the L-shape and the star, at the paper's settings."""

from . import SEEDS, grid

RUNS = grid(
    case=["l-shape-1", "l-shape-2", "star-1", "star-2"], N=[50, 100, 200, 300, 500, 1000, 3000], seed=SEEDS
)
