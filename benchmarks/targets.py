"""The search on the paper's cases: RMSE, time and memory over five seeds, on one thread.

Usage: python -m benchmarks.targets [CASE ...]
"""

import sys
import time
import tracemalloc
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

import lseelm_explore as lse

SMOOTH = ("square", "l-shape-1", "l-shape-2", "star-1", "star-2")
# case: its parameters, the tolerance asked for, and the RMSE that four seeds of five should reach
TARGETS: dict[str, tuple[dict[str, float], float, float]] = {
    **dict.fromkeys(SMOOTH, ({}, 1e-12, 2e-12)),
    "peak": ({"alpha": 100}, 1e-9, 1e-8),
    "boundary-layer": ({"delta": 0.01}, 1e-9, 1e-6),
    "anisotropic": ({"r": 1e5}, 1e-9, 1e-7),
    "corner-included": ({}, 1e-9, 1e-9),
    "burgers-fisher": ({}, 1e-9, 1e-9),
    "nonlinear-diffusion": ({}, 1e-9, 1e-8),
}


def row(name: str) -> str:
    parameters, tol, target = TARGETS[name]
    problem, errors, seconds, converged, false_claims = lse.case(name, **parameters), [], [], 0, 0
    for seed in range(5):
        start = time.process_time()
        solution = lse.solve(problem, tol=tol, seed=seed, progress=False)
        seconds.append(time.process_time() - start)
        errors.append(solution.rmse or 0.0)
        converged += solution.converged
        false_claims += solution.converged and errors[-1] > tol * solution.verdict.size
    tracemalloc.start()  # it slows a solve, so memory is measured apart, on the last search's largest solve
    lse.solve(problem, solution.verdict.reference.settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cells = [name, f"{tol:.0e}", f"{target:.0e}", f"{np.median(errors):.0e}", f"{max(errors):.0e}"]
    cells += [str(converged), str(false_claims), f"{np.median(seconds):.1f}", f"{max(seconds):.1f}"]
    return f"| {' | '.join(cells)} | {peak / 1e6:.0f} |"


def main() -> None:
    warnings.simplefilter("ignore", lse.AccuracyWarning)
    print("| case | tol | target | median | worst | converged | false claims | median s | most s | MB |")
    print("|---" * 10 + "|")
    with threadpool_limits(1):
        for name in sys.argv[1:] or TARGETS:
            print(row(name), flush=True)


if __name__ == "__main__":
    main()
