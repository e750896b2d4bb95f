"""How often the search is right, admits failure, or makes a false claim, on problems with a narrow feature.

Usage: python -m benchmarks.trust [COUNT [BUDGET]]. It fails if there is a false claim.
"""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from lseelm_explore.solver.linalg.machine import cores

from .features import outcome

VERDICTS = ("right", "admitted", "false")


def main(count: int = 512, budget: float = 1.5) -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    tally: Counter[tuple[int, str]] = Counter()
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        outcomes = pool.map(partial(outcome, budget=budget), range(count))
        for seed, (kind, coordinates, verdict, excess) in enumerate(outcomes):
            tally[coordinates, verdict] += 1
            print(f"{seed}: {kind} in {coordinates}, {verdict}, error ÷ tol = {excess:.1e}", file=sys.stderr)
    print(f"| coordinates | {' | '.join(VERDICTS)} |\n|---|---|---|---|")
    for coordinates in (1, 2, 3):
        print(f"| {coordinates} | {' | '.join(str(tally[coordinates, each]) for each in VERDICTS)} |")
    return any(verdict == "false" for _, verdict in tally)


if __name__ == "__main__":
    sys.exit(main(*(kind(text) for kind, text in zip((int, float), sys.argv[1:], strict=False))))
