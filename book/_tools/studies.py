"""The studies behind the tables in `classroom/tables/`, and how to recompute them."""

import csv
import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import lseelm_explore as lse
from lseelm_explore import literal
from lseelm_explore.api.inside import spectrum_of_A
from lseelm_explore.api.solve import solve_with
from lseelm_explore.arrays import rms
from lseelm_explore.classroom import tables
from lseelm_explore.classroom.tables import Row, matching, setup

from . import BookError, grid

SEEDS = [0, 1, 2, 3, 4]
BOTH, RULES = ["lse-elm", "pielm"], ["sqrt", "linear", "fixed"]
MATRICES = {"A": "lse-elm", "PIELM": "pielm", "LSE-ELM": "lse-elm", "XTFC": "xtfc"}


def _error(run: Row) -> Row:
    return {"rmse": solve_with(*setup(run)).rmse}


def _square() -> list[Row]:
    """The paper's three convergence studies, for each method and sampling rule."""
    sizes = [
        {"N": N, "L": round(ratio * N), "L_per_N": ratio}
        for ratio in (0.5, 1, 2)
        for N in (100, 200, 400, 700, 1000, 2000, 3000)
    ]
    sizes += grid(N=1000, L=[100, 200, 4000])
    sizes += grid(N=[100, 200, 400, 700, 3000], L=1000)
    methods = grid(method=BOTH, sampling=RULES) + grid(method="xtfc", sampling="sqrt")
    return [
        {"case": "square", **method, **size, "seed": seed}
        for method in methods
        for size in sizes
        for seed in _seeds(method | size)
    ]


def _seeds(run: Row) -> list[int]:
    """Five in the small solves, and where a claim of the paper rests on the result."""
    N, L, rule = run["N"], run["L"], run["sampling"]
    if run["method"] == "lse-elm":
        claim = N == 1000 or (N, L) == (2000, 4000) or (L == 2 * N and rule == "sqrt")
    else:
        usual = L == 2 * N and rule == "sqrt"
        claim = usual and (N == 1000 or run["method"] == "pielm")
    return SEEDS if claim or N * L <= 1e6 else SEEDS[:1]


def _hard() -> list[Row]:
    """Convergence in N on the paper's four hard linear cases."""
    variants = [
        *grid(case="peak", alpha=[50, 100]),
        *grid(case="boundary-layer", delta=[0.1, 0.01]),
        *grid(case="anisotropic", r=[1e4, 1e5]),
        *grid(case=["corner-excluded", "corner-included"]),
    ]
    sizes = [100, 300, 500, 1000, 2000, 3000]
    return [run for each in variants for run in grid(**each, N=sizes, seed=SEEDS)]


def _each_side(run: Row) -> Row:
    """With conditions on a curve inside the square: the error on each side of it."""
    problem, settings = setup(run)
    solution = solve_with(problem, settings)
    x = np.random.default_rng(0).random((2000, 2))
    error = solution.anywhere.at(x) - problem.model.exact(x)
    shape = lse.case("star-1" if "star" in run["case"] else "l-shape-1")
    inside = shape.model.domain.contains(x)
    return {
        "rmse": solution.rmse,
        "inside": rms(error[inside]),
        "outside": rms(error[~inside]),
    }


def as_printed(
    A: np.ndarray, f: np.ndarray, C: np.ndarray, g: np.ndarray
) -> np.ndarray:
    """LSE-ELM with V_⊥ formed, which `literal` avoids. The paper's claim on cost is about this."""
    U, s, Vt = np.linalg.svd(C)
    r = np.sum(s > 1e-15 * s[0])
    met, V_perp = Vt[:r].T @ (U[:, :r].T @ g / s[:r]), Vt[r:].T
    tau = literal.threshold(A, C, 1e-15)
    return met + V_perp @ literal.least_squares(A @ V_perp, f - A @ met, tau)


def _conditioning(run: Row) -> Row:
    """The error, the rank, the condition number and the time by SVDs."""
    problem, settings = setup(run)
    solution = solve_with(problem, settings)
    values = solution.singular_values
    row = {"rmse": solution.rmse, "rank": solution.rank, "largest": values[0]}
    if run["N"] < 1000:  # beyond that the smallest singular value is round-off
        row["condition"] = values[0] / values[-1]
    elif (run["M"], run["cutoff"]) == (3, 1e-15):
        system = lse.assemble(problem, settings)
        matrices, start = (system.A, system.f, system.C, system.g), time.process_time()
        (literal.pielm if run["method"] == "pielm" else as_printed)(*matrices)
        row["svd_seconds"] = time.process_time() - start
    return row


def _newton(run: Row) -> Row:
    solution = solve_with(*setup(run))
    return {"rmse": solution.rmse, "newton_steps": solution.report.newton_steps}


def _spectrum(run: Row) -> Row:
    """A matrix's singular values, at 50 evenly spaced indices."""
    solution = solve_with(*setup(run | {"method": MATRICES[run["matrix"]]}))
    values = (
        spectrum_of_A(solution) if run["matrix"] == "A" else solution.singular_values
    )
    index = np.unique(np.linspace(0, len(values) - 1, 50).round()).astype(int)
    rank = int(np.sum(values > solution.report.threshold))
    return {
        "count": len(values),
        "rank": rank,
        "index": index + 1,
        "sigma": values[index],
    }


SHAPES = ["l-shape-1", "l-shape-2", "star-1", "star-2"]
CURVES = [f"extrapolation-{shape}-{k}" for shape in ("star", "l") for k in (1, 2)]
NONLINEAR = {"case": ["burgers-fisher", "nonlinear-diffusion"], "L_per_N": [1, 2]}
CUTOFFS = [1e-15, 1e-12, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3]
PAIRED = {"method": BOTH, "seed": SEEDS}

# For each table: its runs, and what is measured in each.
STUDIES: dict[str, tuple[list[Row], Callable[[Row], Row]]] = {
    "square": (_square(), _error),
    "hard": (_hard(), _error),
    "shapes": (
        grid(case=SHAPES, N=[50, 100, 200, 300, 500, 1000, 3000], seed=SEEDS),
        _error,
    ),
    "extrapolation": (
        grid(case=CURVES, noise=0, cutoff=1e-15, N=[1000, 3000], seed=SEEDS)
        + grid(case=CURVES[0], noise=1e-6, cutoff=CUTOFFS, N=1000, seed=SEEDS),
        _each_side,
    ),
    "methods": (
        grid(case="square", N=[100, 200], M=3, cutoff=1e-15, **PAIRED)
        + grid(case="square", N=1000, M=[1, 1.5, 3], cutoff=[1e-15, 1e-12], **PAIRED),
        _conditioning,
    ),
    "nonlinear": (
        grid(**NONLINEAR, N=[100, 300, 500, 1000], seed=SEEDS)
        + grid(**NONLINEAR, N=[2000, 3000], seed=SEEDS[:3]),
        _newton,
    ),
    "spectra": (
        grid(case="square", N=[100, 300, 3000], L_per_N=[1, 2], matrix=list(MATRICES)),
        _spectrum,
    ),
}


def regenerate(name: str, resume: bool = False) -> int:
    """Recompute a table. An interrupted run keeps its finished rows, for `resume` to go on from."""
    if name not in STUDIES:
        raise BookError(f"There is no study {name!r}. There are: {', '.join(STUDIES)}.")
    runs, measure = STUDIES[name]
    old = tables.read(name) if resume and name in tables.names() else []
    rows = [next(matching(old, run), None) for run in runs]
    for k, run in enumerate(runs):
        if rows[k] is None:
            rows[k] = run | {key: _rounded(v) for key, v in measure(run).items()}
            _write(name, [row for row in rows if row])
    _write(name, rows)
    return len(rows)


def _rounded(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return tuple(map(_rounded, value.tolist()))
    return float(f"{value:.3g}") if isinstance(value, float) else value


def _write(name: str, rows: list[Row]) -> None:
    columns = list(dict.fromkeys(itertools.chain(*rows)))
    with (tables.FOLDER / f"{name}.csv").open(
        "w", encoding="utf-8", newline=""
    ) as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _text(v) for key, v in row.items()} for row in rows)


def _text(value: Any) -> Any:
    if isinstance(value, tuple):
        return f"[{' '.join(f'{entry:g}' for entry in value)}]"
    return value
