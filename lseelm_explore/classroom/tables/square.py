"""The paper's three convergence studies on the square, for each method and sampling rule."""

from . import SEEDS, Row, grid

RULES = ["sqrt", "linear", "fixed"]
SMALL, LARGE = [100, 200, 400, 700, 1000], [2000, 3000]


def _sizes() -> list[Row]:
    together = [
        {"N": N, "L": round(ratio * N), "L_per_N": ratio} for ratio in (0.5, 1, 2) for N in SMALL + LARGE
    ]
    alone = grid(N=1000, L=[100, 200, 4000]) + grid(N=[100, 200, 400, 700, 3000], L=1000)
    return together + alone


def _seeds(run: Row) -> list[int]:
    """Five in the small solves, and wherever a claim of the paper rests on the result; else one."""
    N, L, rule = run["N"], run["L"], run["sampling"]
    if run["method"] == "lse-elm":
        claim = N == 1000 or (N, L) == (2000, 4000) or (L == 2 * N and rule == "sqrt")
    else:
        claim = L == 2 * N and rule == "sqrt" and (N == 1000 or run["method"] == "pielm")
    return SEEDS if claim or N * L <= 1e6 else SEEDS[:1]


_METHODS = grid(method=["lse-elm", "pielm"], sampling=RULES) + grid(method="xtfc", sampling="sqrt")
RUNS = [
    {"case": "square", **method, **size, "seed": seed}
    for method in _METHODS
    for size in _sizes()
    for seed in _seeds(method | size)
]
