"""Time this package against its peers, and store what the chapter "When to use it, and when not" plots.

Install the peers first, from a checkout: pip install -e ".[benchmark]". It takes about half an hour.
"""

import argparse
import json
import platform
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from time import perf_counter

from threadpoolctl import threadpool_info

from lseelm_explore.classroom import benchmark as names
from lseelm_explore.classroom.benchmark import FILE, Benchmark
from lseelm_explore.solver.linalg.machine import cores
from lseelm_explore.version import __version__

from . import report
from .contests import CONTESTS
from .tasks import TASKS
from .timing import Row, apart

PINN_SECONDS, PINN_FLOW_SECONDS = 25, 900
# A part: the solver's name, its module, its function, the problems that it applies to, and more arguments.
PEERS = {
    "chebyshev": (names.CHEBYSHEV, "peers.chebyshev", "race", ["square"]),
    "p4": (names.P4, "peers.fem", "race_p4", ["square"], False),
    "p4-tuned": (names.P4_TUNED, "peers.fem", "race_p4", ["square"], True),
    "scikit-fem": (names.FEM, "peers.fem", "race", list(TASKS)),
    "tfc": (names.TFC, "peers.connections", "race", ["square", "Burgers-Fisher"]),
    "literal": (names.LITERAL, "peers.literal_svd", "race", list(TASKS)),
    "deepxde": (names.PINN, "peers.pinn", "race", list(TASKS), PINN_SECONDS),
    "ngsolve": (names.NGSOLVE, "peers.compiled", "race", list(CONTESTS)),
    "deepxde-flow": (names.PINN, "peers.pinn", "race", [names.FLOW], PINN_FLOW_SECONDS),
}
# This package's parts, each named after its module, and their problems.
OURS = {"ours": list(TASKS), "contests": list(CONTESTS)}
# A shared machine can be a third slower for a minute on end. So the parts with the closest ratios are run
# again in the middle and at the end, and each one's fastest runs count.
BRIEF = ("ours", "chebyshev", "p4", "p4-tuned", "scikit-fem", "cost")
CONTEST = ("contests", "ngsolve", "deepxde-flow")
ORDER = (*BRIEF, "tfc", "literal", "deepxde", *BRIEF, *CONTEST, "rate", "threads", *BRIEF)
PARTS = tuple(dict.fromkeys(ORDER))
NEEDS = {
    **dict.fromkeys(["p4", "p4-tuned", "scikit-fem"], ["scikit-fem"]),
    "tfc": ["tfc", "jax"],
    **dict.fromkeys(["deepxde", "deepxde-flow"], ["deepxde", "torch"]),
    "ngsolve": ["ngsolve"],
}


def measure(part: str) -> list[Row]:
    if part == "cost":
        sizes = {"lse.solve": (300, 500, 1000, 1500, 2000, 3000), "literal SVD": (300, 1000, 3000)}
        return [apart("scaling", "cost", solver, N) for solver in sizes for N in sizes[solver]]
    if part == "rate":
        return [apart("scaling", "rate", N) for N in (1000, 3000)]
    if part == "threads":
        return apart("scaling", "threads", threads=2) if cores() > 1 else []
    rows = []
    if part in OURS:
        for name in OURS[part]:
            for kind, found in apart(part, "race", name).items():
                solver = {"search": names.SEARCH, "replay": names.REPLAY}[kind]
                rows += [{"problem": name, "solver": solver, **row} for row in found]
        return rows
    solver, module, function, problems, *more = PEERS[part]
    for name in problems:
        found = names.front(apart(module, function, name, *more))
        rows += [{"problem": name, "solver": solver, **row} for row in found]
    return rows


def fastest(rows: list[Row]) -> list[Row]:
    """Of the runs that repeat one another, the fastest."""
    kept: dict[object, Row] = {}
    for row in rows:
        key = tuple(map(row.get, ("problem", "solver", "setting", "level", "N", "job")))
        kept[key] = min(kept.get(key, row), row, key=lambda run: run.get("seconds", 0))
    return list(kept.values())


def machine() -> str:
    processor, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in info.read_text("utf-8").splitlines() if info.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    blas = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture')})" for pool in threadpool_info()
    }
    libraries = dict.fromkeys(["numpy", "scipy", "sympy", *sum(NEEDS.values(), [])])
    return (
        f"{processor}, {cores()} cores, {platform.system()}; {', '.join(sorted(blas))}; "
        f"Python {platform.python_version()}, lseelm-explore {__version__}, "
        + ", ".join(f"{name} {_version(name)}" for name in libraries if _version(name))
    )


def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:
        return None


def write(results: Benchmark, path: Path) -> None:
    """JSON with a row to a line, so that two runs can be compared by eye."""

    def line(row: Row) -> str:
        short = {
            key: float(f"{value:.3g}") if isinstance(value, float) else value for key, value in row.items()
        }
        return json.dumps(short, ensure_ascii=False)

    entries = [f'"machine": {json.dumps(results.machine)}']
    entries += [
        f'"{part}": [\n' + ",\n".join(map(line, rows)) + "\n]" for part, rows in results.parts.items()
    ]
    path.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8", newline="\n")


def updated(stored: Benchmark, fresh: Benchmark) -> Benchmark:
    """The stored results with some parts replaced. The machine gets a line that says which, and by what."""
    runs = [*stored.machine.splitlines(), f"Run again ({', '.join(fresh.parts)}): {fresh.machine}"]
    again = runs[-1].partition(":")[0]
    kept = [line for line in runs[:-1] if not line.startswith(again)]
    return Benchmark("\n".join([*kept, runs[-1]]), stored.parts | fresh.parts)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--output", type=Path, help="a results file, in place of the book's")
    parser.add_argument(
        "--show", action="store_true", help="print the book's stored results, and run nothing"
    )
    parser.add_argument("--update", action="store_true", help="replace these parts of the book's results")
    options = parser.parse_args()
    if options.show:
        return report.show(Benchmark.load())
    parts = options.parts or PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if missing := sorted({name for part in parts for name in NEEDS.get(part, []) if not _version(name)}):
        parser.error(f'{", ".join(missing)} not installed. Run: pip install -e ".[benchmark]"')
    if options.output and not options.output.parent.is_dir():
        parser.error(f"--output: there is no folder {options.output.parent}")

    results = Benchmark(machine(), {})
    for part in (part for part in ORDER if part in parts):
        print(f"{part} ...", end=" ", file=sys.stderr, flush=True)
        start = perf_counter()
        results.parts[part] = fastest(results.part(part) + measure(part))
        print(f"{perf_counter() - start:.0f} s", file=sys.stderr)
        if options.output:
            write(results, options.output)
    if options.update and options.parts:
        write(results := updated(Benchmark.load(), results), FILE)
    elif not (options.parts or options.output):
        write(results, FILE)
    report.show(results)


if __name__ == "__main__":
    main()
