"""Plates in time, against NGSolve and py-pde. Every job has one thread and a process of its own.

Usage: python -m benchmarks.plates [PART ...], where a part is membrane, hole, spots, longer or line. It needs
the peers: pip install -e ".[benchmark]". An error is the RMS at 300 places and 10 evenly spread times,
relative to the variation there. Reading the text is timed.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.fft import dctn, dstn, idctn
from scipy.special import exprel

import lseelm_explore as lse
from lseelm_explore.arrays import Array, rms
from lseelm_explore.search.loop import search
from lseelm_explore.search.moves import in_cells
from lseelm_explore.search.solving import Solving
from lseelm_explore.search.steps.stepper import in_steps
from lseelm_explore.solver.budget import Budget
from lseelm_explore.solver.plan import Plan

from .timing import Row, apart, timed

MEMBRANE, HOLE, SPOTS, FRAMES = "membrane", "hole", "spots", 10
LEVELS = {MEMBRANE: 1e-5, HOLE: 1e-4, SPOTS: 1e-3}
SLACKS = {
    MEMBRANE: (6, 3, 1),
    HOLE: (10, 3, 1),
    SPOTS: (30, 10, 1),
}  # the search gets so many times the level
ENDS = {MEMBRANE: 2, HOLE: 600, SPOTS: 0.15}
BREATHER = (
    "I*u_t + u_xx/2 + abs(u)^2*u = 0",
    "-8 < x < 8, 0 < t < 1",
    ["u(x, 0) = 2*sech(x)", "periodic in x"],
)
HOT = "disk((0.1, 0.05), 0.02)"


def problem_of(name: str, longer: int = 1) -> lse.Problem:
    run = f"box(t=(0, {longer * ENDS[name]}))"
    if name == HOLE:
        conditions = [f"T = 100 on {HOT}", "-50*T_n = 50*(T - 20) elsewhere", "T = 20 on t = 0"]
        domain = f"(box(x=(0, 0.2), y=(0, 0.1)) - {HOT})*{run}"
        return lse.Problem("7850*470*T_t = 50*laplace(T)", domain, conditions, "T")
    domain = f"box(x=(0, 1), y=(0, 1))*{run}"
    if name == MEMBRANE:
        bump = "u = exp(-50*((x - 0.5)^2 + (y - 0.5)^2))*sin(pi*x)*sin(pi*y) on t = 0"
        return lse.Problem("u_tt = laplace(u)", domain, ["u = 0 on boundary", bump, "u_t = 0 on t = 0"])
    equations = ["u_t = laplace(u) + 200*(0.1 - u + u^2*v)", "v_t = 40*laplace(v) + 200*(0.9 - u^2*v)"]
    ripple = "u = 1 + 0.05*cos(2*pi*x)*cos(2*pi*y) + 0.02*cos(3*pi*x) + 0.03*cos(pi*y) on t = 0"
    conditions = ["u_n = 0 and v_n = 0 on boundary", ripple, "v = 0.9 on t = 0"]
    return lse.Problem(equations, domain, conditions, ["u", "v"])


def samples(name: str) -> tuple[Array, Array]:
    """Places, and times."""
    x = np.random.default_rng(0).uniform(size=(400, 2)) * ([0.2, 0.1] if name == HOLE else 1)
    x = x[np.hypot(*(x - [0.1, 0.05]).T) > 0.0201 * (name == HOLE)]
    return x[:300], (np.arange(FRAMES) + 0.5) / FRAMES * ENDS[name]


def known(name: str) -> Array:
    """The first unknown by time and place: from a series, or from elements of degree 8 with 800 steps."""
    if name == HOLE:
        from .peers.stepping import finest_hole

        return finest_hole()
    (points, times), n = samples(name), 128 if name == MEMBRANE else 64
    x, y = np.meshgrid(*[(np.arange(n) + 0.5) / n] * 2, indexing="ij")
    k = np.pi * (np.arange(n) + (name == MEMBRANE))
    if name == MEMBRANE:
        bump = np.exp(-50 * ((x - 0.5) ** 2 + (y - 0.5) ** 2)) * np.sin(np.pi * x) * np.sin(np.pi * y)
        frames = [dstn(bump) * np.cos(np.hypot(k, k[:, None]) * t) for t in times]
        a, b = (np.sin(np.outer(each, k)) / n for each in points.T)
    else:
        ripple = 0.05 * np.cos(2 * np.pi * x) * np.cos(2 * np.pi * y) + 0.02 * np.cos(3 * np.pi * x)
        frames = _reacted(np.array([1 + ripple + 0.03 * np.cos(np.pi * y), 0.9 + 0 * x]), k, times[0])
        a, b = (np.cos(np.outer(each, k)) / n / (1 + (k == 0)) for each in points.T)
    return np.array([((a @ each) * b).sum(axis=1) for each in frames])


def _reacted(first: Array, k: Array, half: float, steps: int = 400) -> list[Array]:
    """u's cosine series at odd multiples of a time, by Cox and Matthews' exponential method of order 2."""
    h, series, frames = half / steps, dctn(first, axes=(1, 2)), []
    z = -h * np.array([1, 40])[:, None, None] * (k**2 + k[:, None] ** 2).clip(1e-6)
    kept, once, twice = np.exp(z), exprel(z), (exprel(z) - 1) / z

    def reaction(series: Array) -> Array:
        u, v = idctn(series, axes=(1, 2))
        return 200 * h * dctn([0.1 - u + u * u * v, 0.9 - u * u * v], axes=(1, 2))

    for step in range(1, 2 * FRAMES * steps):
        guess = kept * series + once * (slope := reaction(series))
        series = guess + twice * (reaction(guess) - slope)
        frames += [series[0]] * (step % (2 * steps) == steps)
    return frames


def error_of(right: Array) -> Callable[[Array], float]:
    return lambda found: rms(found - right) / right.std()


def _solved(
    name: str, settings: lse.Settings | None, tol: float | None = None, longer: int = 1
) -> lse.Solution:
    return lse.solve(problem_of(name, longer), settings, tol=tol, progress=False, warn=False)


def ours(name: str) -> dict[str, Row]:
    """The loosest of a few tolerances that reaches the level, and the replay of its settings."""
    (x, times), error = samples(name), error_of(known(name))
    for slack in SLACKS[name]:
        seconds, solution = timed(partial(_solved, name, None, slack * LEVELS[name]))
        found = error(solution[solution.problem.model.names[0]](*x.T, times[:, None]))
        if found <= LEVELS[name]:
            break
    replay, steps = timed(partial(_solved, name, solution.settings))[0], solution.settings.recipe["steps"]
    setting = f"tol = {slack * LEVELS[name]:.0e}"
    return {
        "search": {"seconds": seconds, "error": found, "setting": setting},
        "replay": {"seconds": replay, "error": found, "setting": f"{sum(steps)} steps"},
    }


def longer() -> dict[str, float]:
    """The time of a run that is ten times as long, over that of the membrane's own."""

    def replay(n: int) -> lse.Solution:
        recipe = {
            "version": 4,
            "cells": [[]],
            "march": {"axis": 2, "through": [0, 2 * n]},
            "steps": [150 * n],
        }
        return _solved(MEMBRANE, lse.Settings(700, 450, 1.7, "pielm", 0.15, recipe=recipe), None, n)

    runs = {"the same step": replay, "a search to 1e-2": partial(_solved, MEMBRANE, None, 1e-2)}
    return {kind: timed(partial(run, 10))[0] / timed(partial(run, 1))[0] for kind, run in runs.items()}


def line(name: str, tol: float) -> list[str]:
    """With one coordinate in space, the seconds of a search that starts with slabs, and with steps."""

    def run(first: Callable[..., object]) -> bool:
        problem = lse.Problem(*BREATHER) if name == "breather" else lse.case(name)
        *_, last = search(
            Solving(problem, tol, Budget(5)), first(problem.model, Plan.first(problem.model), tol)
        )
        return last.verdict.met

    found = (timed(partial(run, first)) for first in (in_cells, in_steps))
    return [f"{seconds:.2g}" + ", missed" * (not met) for seconds, met in found]


def main(parts: list[str]) -> None:
    for name in (each for each in LEVELS if each in parts):
        rows = [(f"our {kind}", row) for kind, row in apart("plates", "ours", name).items()]
        rows += [("NGSolve", apart("peers.stepping", "ngsolve", name, LEVELS[name]))] if name != SPOTS else []
        rows += [("py-pde", row) for row in apart("peers.stepping", "py_pde", name)] if name != HOLE else []
        for solver, row in rows:
            print(
                f"| {name} | {solver} | {row['seconds']:.3g} | {row['error']:.1e} | {row['setting']} |",
                flush=True,
            )
    for kind, ratio in apart("plates", "longer").items() if "longer" in parts else ():
        print(f"Ten times the run, with {kind}: {ratio:.1f} times as long.", flush=True)
    for name in ("heat", "wave", "shock", "sphere", "burgers-fisher", "breather") if "line" in parts else ():
        cells = (each for tol in (1e-3, 1e-7) for each in apart("plates", "line", name, tol))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [*LEVELS, "longer", "line"])
