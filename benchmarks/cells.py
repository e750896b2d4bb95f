"""Cells against NGSolve, and how their cost grows. Every job has one thread and a process of its own.

Usage: python -m benchmarks.cells. It needs NGSolve: pip install -e ".[benchmark]".
"""

import tracemalloc
from functools import partial

import numpy as np

import lseelm_explore as lse
from lseelm_explore.arrays import Array, rms
from lseelm_explore.geometry.cuts import Cut
from lseelm_explore.solver.cells.partition import Partition
from lseelm_explore.solver.recipes import with_entries

from .timing import Row, apart, peak_megabytes, timed

SQUARE = "box(x=(0, 1), y=(0, 1))"
PROBLEMS = {
    "square": partial(lse.case, "square"),
    "peak": partial(lse.case, "peak", alpha=100),
    "Helmholtz": partial(
        lse.Problem, "laplace(u) + 100^2*u = 0", SQUARE, ["u = g on boundary"], exact="sin(60*x + 80*y)"
    ),
}
LEVELS = {"square": 1e-10, "peak": 1e-10, "Helmholtz": 1e-7}
POINTS = np.random.default_rng(0).random((3000, 2))


def _exact(name: str) -> Array:
    return PROBLEMS[name]().model.exact(POINTS)


def ours(name: str) -> dict[str, Row]:
    """The fastest search that reaches the level, and the fastest replay of settings that a search found.

    The search aims below its tolerance, so looser ones are tried too, as NGSolve's coarser meshes are.
    """
    problem, exact, level = PROBLEMS[name](), _exact(name), LEVELS[name]
    lse.solve(problem, tol=0.1, budget=0.5, progress=False, warn=False)  # whatever is imported on first use
    rows: dict[str, list[Row]] = {"search": [], "replay": []}
    for slack in (1, 3, 10, 30, 100):
        tol = slack * level / exact.std()
        seconds, found = timed(partial(lse.solve, problem, tol=tol, progress=False, warn=False))
        if (error := rms(found.at(POINTS) - exact)) <= level:
            row = {
                "error": error,
                "setting": f"L = {found.settings.L}, cells: {len(found.answer.discretisation.networks)}",
            }
            rows["search"].append({**row, "seconds": seconds, "MB": peak_megabytes()})
            replay = partial(lse.solve, problem, found.settings, warn=False)
            rows["replay"].append({**row, "seconds": timed(replay, patience=1)[0]})
    return {kind: min(found, key=lambda row: row["seconds"]) for kind, found in rows.items()}


def shock() -> Row:
    conditions = ["u = 0 on boundary", "u(x, 0) = -sin(pi*x)"]
    problem = lse.Problem("u_t + u*u_x = 0.01/pi*u_xx", "box(x=(-1, 1), t=(0, 1))", conditions)
    seconds, found = timed(partial(lse.solve, problem, tol=1e-6, progress=False))
    return {"seconds": seconds, "converged": found.converged, "MB": peak_megabytes()}


def cost(columns: int, rows: int) -> tuple[float, float]:
    """Seconds and bytes for a grid of cells. The coefficient varies, so no two share a factorisation."""
    cuts: dict[str, Cut] = {}

    def divide(path: str, low: list[int], high: list[int]) -> None:
        axis = int(np.argmax(np.subtract(high, low)))
        if (middle := (low[axis] + high[axis]) // 2) > low[axis]:
            cuts[path] = Cut.across(axis, middle / (columns, rows)[axis])
            divide(path + "0", low, [middle if a == axis else high[a] for a in (0, 1)])
            divide(path + "1", [middle if a == axis else low[a] for a in (0, 1)], high)

    divide("", [0, 0], [columns, rows])
    problem = lse.Problem("laplace(u) = (1 + x + y^2)*u", SQUARE, ["u = 1 on boundary"])
    count, recipe = columns * rows, with_entries(Partition([cuts]).to_recipe())
    settings = lse.Settings(170 * count, 100 * count, 0.5, "pielm", 0.25, recipe=recipe)
    run = partial(lse.solve, problem, settings, warn=False)
    seconds = timed(run, patience=2)[0]
    tracemalloc.start()  # it slows a solve, so memory is measured apart
    run()
    return seconds, tracemalloc.get_traced_memory()[1]


def main() -> None:
    print("| problem | RMSE | job | ours, s | NGSolve, s | ours ÷ NGSolve | our settings | its settings |")
    print("|---" * 8 + "|")
    memory = []
    for name, level in LEVELS.items():
        peer = apart("peers.high_order", "race", name, level, POINTS, _exact(name))
        for kind, row in apart("cells", "ours", name).items():
            times = f"{row['seconds']:.3g} | {peer['seconds']:.3g} | {row['seconds'] / peer['seconds']:.1f}"
            print(f"| {name} | {level:.0e} | {kind} | {times} | {row['setting']} | {peer['setting']} |")
            memory.append(row.get("MB", 0))
    burgers = apart("cells", "shock")
    print(f"\nBurgers to 1e-6: {burgers['seconds']:.1f} s, converged: {burgers['converged']}.")
    print(f"The largest search held {max(*memory, burgers['MB']):.0f} MB.")
    time, space = np.log10(np.divide(apart("cells", "cost", 32, 20), apart("cells", "cost", 8, 8)))
    print(f"From 64 to 640 cells, time grows as the power {time:.2f}, and memory as the power {space:.2f}.")


if __name__ == "__main__":
    main()
