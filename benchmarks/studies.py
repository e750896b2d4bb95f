"""What a study costs beside a loop of solves: 30 values of a plate's h, at given settings, on one thread.

Usage: python -m benchmarks.studies
"""

import numpy as np
from threadpoolctl import threadpool_limits

import lseelm_explore as lse

from .timing import timed

PLATE = lse.Problem(
    equation="laplace(T) = 0",
    unknown="T",
    domain="box(x=(0, 0.6), y=(0, 1))",
    conditions=["T = 100 on y = 0", "T_n = 0 on x = 0", "-k*T_n = h*T elsewhere"],
    parameters={"k": 52, "h": 750},
)
VALUES = np.linspace(100, 1000, 30).tolist()


def loop(settings: lse.Settings, warn: bool) -> list[lse.Solution]:
    return [lse.solve(PLATE.replace(parameters={"k": 52, "h": h}), settings, warn=warn) for h in VALUES]


def main() -> None:
    with threadpool_limits(1):
        settings = lse.solve(PLATE, tol=1e-6, progress=False).settings
        study = timed(lambda: lse.study(PLATE, settings, parameters={"h": VALUES}))[0]
        print(f"The study takes {study:.1f} s at N = {settings.N} and L = {settings.L}.")
        for name, warn in (("a plain loop", True), ("a loop with warn=False, which judges nothing", False)):
            print(f"That is {study / timed(lambda: loop(settings, warn))[0]:.1f} times {name}.")  # noqa: B023


if __name__ == "__main__":
    main()
