"""Whether each slider of the gallery gives a right picture over its whole length, or says that it does not.

python -m benchmarks.sliders [--auto] [NAME ...]

Each parameter in turn takes five values, from one end of its slider to the other, at the settings that the
explorer then uses. A picture is right if its true error is below `POOR` of the solution's variation. For any
other, the panel must warn or search. With --auto, the search is run too, and its answer is judged likewise.
"""

import sys
from collections import Counter, deque

import numpy as np

import lseelm_explore as lse
from lseelm_explore.analyses.eigen import Modes
from lseelm_explore.api.solve import attempts
from lseelm_explore.cases import GALLERY
from lseelm_explore.check.verdict import POOR
from lseelm_explore.classroom.gallery import MODES
from lseelm_explore.classroom.references import REFERENCES, measured
from lseelm_explore.explorer import auto
from lseelm_explore.explorer.controls import parameter_stops
from lseelm_explore.explorer.state import PARAMETER, State, adjustable
from lseelm_explore.plots.shown import each_shown

SHARES = (0, 0.25, 0.625, 0.8, 1)  # of a slider's length. Its middle is the gallery's own value
FIXED = ("cavity", "clamped-plate", "hot-hole")  # their references hold for the gallery's own values only
SILENT = "WRONG IN SILENCE"


def _same_constants(name: str, problem: lse.Problem) -> bool:
    """A reference knows the numbers in the file. A constant that is written as text is built into it."""
    return all(problem.parameters[k] == v for k, v in lse.case(name).parameters.items() if isinstance(v, str))


@np.errstate(over="ignore")
def true_error(name: str, solution: lse.Solution) -> float:
    """The worst unknown's RMS error, relative to its variation. NaN if there is nothing to compare with."""
    problem, model = solution.problem, solution.problem.model
    x = model.domain.scatter(2000)
    numbers = {key: value for key, value in problem.parameters.items() if not isinstance(value, str)}
    if model.exact:
        ours, true = solution.at(x), [each.exact(x) for each in each_shown(solution, None)]
    elif name in REFERENCES and name not in FIXED and _same_constants(name, problem):
        at, true = REFERENCES[name][1](**numbers)
        ours = solution(**at)
    else:
        tight = lse.solve(problem, tol=POOR / 10, budget=20, progress=False, warn=False)
        ours, true = solution.at(x), tight.at(x) * (1 if tight.converged else np.nan)
    ours, true = (np.reshape(each, (len(model.names), -1)) for each in (ours, true))
    sizes = np.where(true.std(axis=1) > 1e-12 * abs(true).max(axis=1), true.std(axis=1), 1)
    return float(np.max(np.sqrt(np.mean(abs(ours - true) ** 2, axis=1)) / sizes))


def error_of_modes(name: str, problem: lse.Problem, modes: Modes) -> float:
    """Mathieu's functions serve a moderate ellipse only. Any other is compared with a second search."""
    if name != "elliptic-drum" or 1 < problem.parameters["a"] <= 4:
        return measured(name, modes)[0]
    other = lse.eigen(problem, modes.parameter, tol=1e-7, seed=1, progress=False, warn=False)
    return float(np.max(abs(modes.values / other.values - 1))) if len(other) == len(modes) else np.nan


def outcome(name: str, state: State, search: bool) -> tuple[str, str]:
    """What the user gets, in a word and in figures."""
    if name in MODES:
        modes = lse.eigen(state.problem, MODES[name][0], progress=False, warn=False)
        true = error_of_modes(name, state.problem, modes)
        return "right" if true < 1e-4 else SILENT if modes.converged else "warned", f"true {true:.0e}"
    if (true := true_error(name, state.solution())) < POOR:
        return "right", f"true {true:.0e}"
    error, notes = state.judged()
    figures = f"true {true:.0e}, shown {error:.0e}"
    if not (state.improvable and not error <= auto.POOR):
        return "warned" if notes else SILENT if np.isfinite(true) else "UNKNOWN", figures
    if not search:
        return "searches", figures
    best = deque(attempts(state.problem, state.settings, tol=auto.GOOD), 1)[0]
    true = true_error(name, best)
    word = "mended" if true < POOR else "warned" if not best.converged else SILENT
    return word, f"{figures}; after the search, true {true:.0e}"


def main(arguments: list[str]) -> None:
    counts: Counter[str] = Counter()
    for name in [each for each in arguments if each != "--auto"] or GALLERY:
        opening = State.opened(lse.case(name), name)
        for parameter, middle in adjustable(opening.problem).items():
            stops = parameter_stops(middle)
            for value in (stops[round(share * (len(stops) - 1))] for share in SHARES):
                try:
                    state = opening.moved(PARAMETER + parameter, value)
                    word, figures = outcome(name, state, "--auto" in arguments)
                except lse.ProblemError as refusal:
                    word, figures = "refused", str(refusal).splitlines()[0]
                counts[word] += 1
                print(f"{name:16} {f'{parameter} = {value:g}':20} {word:9} {figures}", flush=True)
    print(", ".join(f"{count} {word}" for word, count in counts.most_common()))
    sys.exit(bool(counts[SILENT]))


if __name__ == "__main__":
    main(sys.argv[1:])
