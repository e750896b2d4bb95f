"""The solves that a study asks for, and the row that each one gives."""

import math
import pickle
import re
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice, product, takewhile
from typing import Any

import cloudpickle
import numpy as np

from ..api.solution import Solution
from ..api.solve import BUDGET, attempts, checked_limits, solve_with
from ..check.notes import notes
from ..errors import ProblemError
from ..problem import Problem
from ..problem.problem import check_problem, name_of
from ..problem.text.names import closest
from ..solver.settings import METHODS, Settings, checked_settings
from ..version import __version__

Row = dict[str, Any]
Measure = Callable[[Solution], Any]
Solver = Callable[[Problem, Settings], Solution]

SETTINGS = tuple(Settings().to_dict())
REPORTED = ("seconds", "n_interior", "n_boundary", "rank_C", "newton_steps")
RESULTS = ("rmse", "error_estimate", "rank", *REPORTED, "status", "reason")
MOST_SOLVES = 100_000


@dataclass(frozen=True)
class Experiment:
    """One solve of a study. `tie` is how L follows N, such as "2N", or None.

    With a `tol` it is a search. It starts from the settings if they were `given`, or takes their seed.
    """

    problem: Problem
    settings: Settings
    tie: str | None = None
    measure: Measure | None = None
    tol: float | None = None
    budget: float = BUDGET
    given: bool = False
    solver: Solver | None = None
    method: str = ""  # the solver's name, if it is a user's own

    def run(self) -> Row:
        results: Row = {}
        try:
            solution, results = self._solve() if self.tol is None else self._search(self.tol)
            if self.measure:
                results["measure"] = _measured(self.measure(solution))
            return self._row(**results)
        except Exception as error:  # whatever stops one solve must not cost the others
            return self.failed(error, results)

    def failed(self, error: Exception, results: Row | None = None) -> Row:
        """If there are `results`, the solve ended and the measure failed."""
        reason = str(error) if isinstance(error, ProblemError) else f"{type(error).__name__}: {error}"
        reason = f"measure failed: {reason}" if results else reason
        return self._row(**(results or {}) | {"status": "failed", "reason": reason})

    def _solve(self) -> tuple[Solution, Row]:
        start = time.perf_counter()
        solution = (self.solver or solve_with)(self.problem, self.settings)
        seconds = time.perf_counter() - start
        if not isinstance(solution, Solution):
            raise ProblemError(
                f"The solver must return a Solution, such as system.solution(beta), not {solution!r:.60}."
            )
        estimate = solution.error_estimate if solution.rmse is None else None
        said = notes(solution.answer, lambda: solution.verdict, known=estimate is not None)
        return solution, _results(solution, estimate, " ".join(said)) | {
            "rank": solution.rank,
            "seconds": seconds,
        }

    def _search(self, tol: float) -> tuple[Solution, Row]:
        start, seed = time.perf_counter(), self.settings.seed
        first = self.settings if self.given else None
        (solution,) = deque(attempts(self.problem, first, tol=tol, seed=seed, budget=self.budget), maxlen=1)
        figures = {"seed": seed, "seconds": time.perf_counter() - start, "converged": solution.converged}
        results = _results(solution, solution.error_estimate, solution.verdict.shortfall)
        return solution, solution.settings.to_dict() | results | figures

    def _row(self, **results: Any) -> Row:
        own = self.settings.to_dict() | {"L_tie": self.tie, "method": self.method or self.settings.method}
        if self.tol is not None:
            asked = {"seed": self.settings.seed, "tol": self.tol, "budget": self.budget}
            own = dict.fromkeys(own) | asked | {"converged": False}
        own |= dict.fromkeys(["measure"] * bool(self.measure) + [*RESULTS]) | results
        own["version"] = __version__
        row: Row = {"problem": name_of(self.problem)}
        for name, value in self.problem.parameters.items():
            if not callable(value):
                row[f"parameters.{name}" if name in (*own, "problem") else name] = value
        return row | own

    # Plain pickle cannot send a lambda, or a function from a notebook's cell, to another process.
    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))


def _results(solution: Solution, estimate: Any, reason: str) -> Row:
    reported = {name: getattr(solution.report, name) for name in REPORTED}
    errors = {"rmse": solution.rmse, "error_estimate": estimate}
    return reported | errors | {"status": "doubtful" if reason else "ok", "reason": reason}


def _measured(value: Any) -> Any:
    """What a measure returned, as plain Python numbers."""

    def plain(each: Any) -> Any:
        if (array := np.asarray(each)).size != 1 or array.dtype.kind not in "biuf":
            raise ProblemError(f"it must return a real number, or a dict of them, not {value!r:.60}.")
        return array.item()

    return {str(k): plain(each) for k, each in value.items()} if isinstance(value, Mapping) else plain(value)


def own_columns(row: Row) -> set[str]:
    """The columns that the study adds. A parameter may be called tol too, but it stands before them all."""
    return row.keys() - takewhile(lambda name: name != SETTINGS[0], row)


def plan(
    problem: Problem,
    settings: Settings | None,
    parameters: Mapping[str, Any] | None,
    sweeps: Mapping[str, Any],
    measure: Measure | None = None,
    solvers: Mapping[str, Solver] | None = None,
) -> list[Experiment]:
    """Every solve of a study, checked. The last sweep varies fastest. A search has a sweep of `tol`."""
    check_problem(problem)
    parameters = parameters or {}
    if not isinstance(parameters, Mapping):
        raise ProblemError('parameters must map names to values, as in {"alpha": [50, 100]}.')
    if not (measure is None or callable(measure)):
        raise ProblemError("measure must be a function of the solution, such as lambda u: u(x=0.5).")
    for name in sweeps.keys() - {*SETTINGS, "tol", "budget"}:
        hint = (
            f" Write parameters={{{name!r}: ...}}." if name in problem.parameters else closest(name, SETTINGS)
        )
        raise ProblemError(f"'{name}' is not a setting.{hint} The settings are {', '.join(SETTINGS)}.")
    given = [name for name in sweeps if name in SETTINGS and name != "seed"]
    if "tol" in sweeps and given:
        raise ProblemError(
            f"Give {given[0]} or tol, not both: with tol, the solver finds its own settings. Only the seed, "
            "the budget and the parameters can be swept with it."
        )
    if "budget" in sweeps and "tol" not in sweeps:
        raise ProblemError("budget limits a search. Give a tol with it, or leave it out.")
    for name in parameters.keys() - problem.parameters.keys():
        known = ", ".join(problem.parameters) or "none"
        raise ProblemError(f"parameters: the problem has no parameter {name!r:.60}. It has: {known}.")
    values, swept = _listed(parameters), _listed(sweeps)
    if solvers:
        _check_solvers(solvers, "tol" in sweeps)
        swept["method"] = [*swept.get("method", ()), *solvers]
    if math.prod(map(len, [*values.values(), *swept.values()])) > MOST_SOLVES:
        raise ProblemError(f"A study may have {MOST_SOLVES} solves. Give fewer values, or split it.")

    base = Experiment(problem, checked_settings(settings), measure=measure, given=bool(settings))
    variants = [_variant(base, changes, solvers or {}) for changes in _combinations(swept)]
    problems = [problem.replace(parameters={**problem.parameters, **each}) for each in _combinations(values)]
    return [replace(variant, problem=each) for each in problems for variant in variants]


def _check_solvers(solvers: Any, searching: bool) -> None:
    if not (isinstance(solvers, Mapping) and all(map(callable, solvers.values()))):
        raise ProblemError('solvers must map names to functions of (problem, settings), as in {"mine": f}.')
    for name in solvers.keys() & METHODS:
        raise ProblemError(f"solvers: '{name}' is one of our methods. Give yours another name.")
    if searching:
        raise ProblemError("Give solvers or tol, not both: your solver is given settings, and no tolerance.")


def _variant(base: Experiment, changes: dict[str, Any], solvers: Mapping[str, Solver]) -> Experiment:
    """The experiment for one value of each sweep."""
    settings = base.settings
    if "tol" in changes:
        changes = {"seed": settings.seed, "budget": BUDGET} | changes
        tol, seed, budget = checked_limits(**changes)
        return replace(base, settings=settings.replace(seed=seed), tol=tol, budget=budget.left)
    if changes.get("method") in list(solvers):
        base = replace(base, method=str(changes["method"]), solver=solvers[changes.pop("method")])
    L = changes.pop("L", "2N" if settings.L == 2 * settings.N else settings.L)
    changed, tie = settings.replace(**changes), "2N" if L is None else L if isinstance(L, str) else None
    return replace(base, settings=changed.replace(L=L if tie is None else _tied(tie, changed.N)), tie=tie)


def _combinations(sweeps: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(sweeps, each, strict=True)) for each in product(*sweeps.values())]


def _listed(sweeps: Mapping[str, Any]) -> dict[str, list[Any]]:
    lists = {}
    for name, values in sweeps.items():
        single = isinstance(values, str | Mapping) or not isinstance(values, Iterable)
        lists[name] = [values] if single else list(islice(values, MOST_SOLVES + 1))
        if not lists[name]:
            raise ProblemError(f"{name} has no values to sweep. Give at least one.")
    return lists


def _tied(tie: str, N: int) -> int:
    found = re.fullmatch(r"(?:([1-9]\d{0,2})\*?)?N(?:/([1-9]\d{0,2}))?", tie.replace(" ", ""))
    if not found:
        raise ProblemError(f'L must be a number, or tied to N as "N/2", "N" or "2N", not {tie!r:.60}.')
    return max(1, int(found[1] or 1) * N // int(found[2] or 1))
