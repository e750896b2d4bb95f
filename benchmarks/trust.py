"""How often the search is right, admits failure, or makes a false claim, on problems that invite one.

Usage: python -m benchmarks.trust [COUNT [BUDGET]]. It solves COUNT single equations; and with twice the
budget, a quarter as many systems, and a sixteenth as many of each other kind. Plates in time and solids
get twice that budget again, and there are half as many of each. It fails if there is a false claim.
"""

import os
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from lseelm_explore.solver.linalg.machine import cores

from . import spectra
from .boxes import box
from .curves import curved
from .features import outcome
from .offsets import offset
from .phasors import phasor
from .runs import run as plate
from .solids import solid
from .sources import sourced
from .systems import system
from .tails import bound, tailed

VERDICTS = ("right", "admitted", "false")


def main(count: int = 512, budget: float = 1.5) -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    tally: Counter[tuple[str, int, str]] = Counter()
    runs: dict[str, tuple[Callable[[int], tuple[str, int, str, float]], int]] = {
        "one equation": (partial(outcome, budget=budget), count),
        "a system": (partial(outcome, budget=2 * budget, make=system), count // 4),
        "an offset": (partial(outcome, budget=2 * budget, make=offset), count // 16),
        "eigenvalues": (partial(spectra.outcome, budget=2 * budget), count // 16),
        "a curve": (partial(outcome, budget=2 * budget, make=curved), count // 16),
        "point sources": (partial(outcome, budget=2 * budget, make=sourced), count // 16),
        "complex": (partial(outcome, budget=2 * budget, make=phasor), count // 16),
        "an infinite domain": (partial(outcome, budget=2 * budget, make=tailed), count // 16),
        "bound states": (partial(spectra.outcome, budget=2 * budget, make=bound), count // 16),
        "a plate in time": (partial(outcome, budget=4 * budget, make=plate), count // 32),
        "a solid": (partial(outcome, budget=4 * budget, make=solid), count // 32),
        "many coordinates": (partial(outcome, budget=2 * budget, make=box), count // 16),
    }
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        for family, (run, seeds) in runs.items():
            outcomes = pool.map(run, range(seeds))
            for seed, (kind, d, verdict, excess) in enumerate(outcomes):
                tally[family, d, verdict] += 1
                print(f"{seed}: {kind} in {d}, {verdict}, error ÷ tol = {excess:.1e}", file=sys.stderr)
    print(f"| problem | coordinates | {' | '.join(VERDICTS)} |\n|---|---|---|---|---|")
    for family, d in ((f, d) for f in runs for d in range(1, 11) if any(key[:2] == (f, d) for key in tally)):
        print(f"| {family} | {d} | {' | '.join(str(tally[family, d, each]) for each in VERDICTS)} |")
    return any(verdict == "false" for *_, verdict in tally)


if __name__ == "__main__":
    sys.exit(main(*(kind(text) for kind, text in zip((int, float), sys.argv[1:], strict=False))))
