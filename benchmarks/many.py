"""Poisson's equation in five coordinates, against FastLSQ and DeepXDE. Every job has one thread.

Usage: python -m benchmarks.many [SECONDS], where DeepXDE may train for so long on each problem. It needs the
peers: pip install -e ".[benchmark]".
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import lseelm_explore as lse
from lseelm_explore.arrays import Array, rms

from .timing import Row, apart, timed

NAMES = [f"x{i}" for i in range(1, 6)]
LEVELS = (1e-4, 1e-5, 1e-6, 1e-7)


class Poisson(NamedTuple):
    """-Δu = f in a box from `low` to 1. The functions take points, and NumPy or PyTorch."""

    low: float
    f_text: str
    u_text: str
    f: Callable[[Any, Any], Any]
    u: Callable[[Any, Any], Any]

    def error(self, found: Callable[[Array], Array]) -> float:
        """The RMS error at random points, over the solution's RMS."""
        x = np.random.default_rng(0).uniform(self.low, 1, (3000, len(NAMES)))
        return rms(np.ravel(found(x)) - self.u(x, np)) / rms(self.u(x, np))


SINES, MEAN = " + ".join(f"sin(pi*{x}/2)" for x in NAMES), f"(({' + '.join(NAMES)})/5)"
PROBLEMS = {
    "sines": Poisson(  # FastLSQ's own
        0,
        f"pi^2/4*({SINES})",
        SINES,
        lambda x, xp: np.pi**2 / 4 * xp.sin(np.pi / 2 * x).sum(1),
        lambda x, xp: xp.sin(np.pi / 2 * x).sum(1),
    ),
    "ridge": Poisson(  # Wang and Dong's
        -1,
        f"(sin({MEAN}) - 2)/5",
        f"{MEAN}^2 + sin({MEAN})",
        lambda x, xp: (xp.sin(x.mean(1)) - 2) / 5,
        lambda x, xp: x.mean(1) ** 2 + xp.sin(x.mean(1)),
    ),
}


def ours(name: str) -> dict[str, list[Row]]:
    """A search at each of some tolerances, and its replay. Reading the text is timed."""
    task, rows = PROBLEMS[name], {"search": list[Row](), "replay": list[Row]()}
    box = ", ".join(f"{task.low} < {x} < 1" for x in NAMES)

    def run(settings: lse.Settings | None, tol: float | None = None) -> lse.Solution:
        problem = lse.Problem(f"-laplace(u) = {task.f_text}", box, [f"u = {task.u_text} on boundary"])
        return lse.solve(problem, settings, tol=tol, progress=False, warn=False)

    run(None, 0.1)  # whatever is imported on first use
    for tol in (1e-3, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7):
        seconds, found = timed(partial(run, None, tol))
        row = {"setting": f"L = {found.settings.L}", "error": task.error(found.at)}
        rows["search"].append(row | {"seconds": seconds})
        rows["replay"].append(row | {"seconds": timed(partial(run, found.settings))[0]})
    return rows


def main(cap: float = 20) -> None:
    print("| problem | error | FastLSQ, s | replay, s | FastLSQ ÷ replay | search, s | settings |")
    print("|---" * 7 + "|")
    for name in PROBLEMS:
        rows = apart("many", "ours", name) | {"peer": apart("peers.fourier", "race", name)}
        for level in LEVELS:
            reached = (
                [row for row in rows[k] if row["error"] <= level] for k in ("peer", "replay", "search")
            )
            if all(best := [min(each, key=lambda row: row["seconds"], default={}) for each in reached]):
                peer, replay, search = (row["seconds"] for row in best)
                times = f"{peer:.2g} | {replay:.2g} | {peer / replay:.1f} | {search:.2g}"
                print(f"| {name} | {level:.0e} | {times} | {best[0]['setting']}; {best[1]['setting']} |")
            else:
                print(f"| {name} | {level:.0e} | missed by {'us' if best[0] else 'FastLSQ'} |")
    for name in PROBLEMS if cap else ():
        best = min(apart("peers.pinn", "race", name, cap), key=lambda row: row["error"])
        print(f"DeepXDE on {name}: {best['error']:.1e} after {best['seconds']:.0f} s", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
