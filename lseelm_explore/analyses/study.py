"""Many solves, one tidy table."""

import json
import logging
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import ExitStack, closing, suppress
from csv import DictWriter
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, TextIO

from threadpoolctl import threadpool_limits

from ..errors import ProblemError
from ..problem import Problem
from ..problem.problem import check_problem
from ..problem.text.names import closest
from ..solver.settings import Settings, checked_settings
from ..solver.solve import solve_with
from ..version import __version__

Row = dict[str, Any]

SETTINGS = tuple(Settings().to_dict())
REPORTED = ("seconds", "n_interior", "n_boundary", "rank_C", "newton_steps")
RESULTS = ("rmse", "error_estimate", "rank", *REPORTED, "status", "reason")
MOST_SOLVES = 100_000


def study(
    problem: Problem,
    settings: Settings | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    csv: str | os.PathLike[str] | None = None,
    progress: Callable[[Row, int, int], object] | None = None,
    **sweeps: Any,
) -> list[Row]:
    """Solve at every combination of the values given, and return one dict for each solve.

    >>> import lseelm_explore as lse
    >>> rows = lse.study(lse.case("star-1"), N=[50, 100], L="N", seed=range(2))
    >>> [(row["N"], row["L"], row["seed"]) for row in rows]
    [(50, 50, 0), (50, 50, 1), (100, 100, 0), (100, 100, 1)]

    A row holds the settings, the problem's parameters, the results and the package's version.
    Its ``status`` is ``"ok"``, ``"doubtful"`` (solved, with a warning) or ``"failed"``, and ``reason``
    says why. An interrupt ends the study and returns the rows that were finished.

    Args:
        problem: The problem.
        settings: What is not swept; the paper's settings by default.
        parameters: Values for the problem's parameters, as in ``{"alpha": [50, 100]}``.
        executor: Any `concurrent.futures` executor, or a Dask client. Each worker gets one BLAS thread.
        csv: A file to write the table to. It grows as the rows arrive.
        progress: Called as ``progress(row, done, total)`` after each solve.
        **sweeps: Any setting, with one value or a list. L may be tied to N, as ``"N/2"``, ``"N"`` or
            ``"2N"``. Left out, it follows N if the settings have L = 2N, and otherwise stays as it is.

    Raises:
        ProblemError: Before any work, if a name or a value makes no sense.
    """
    experiments = plan(problem, settings, parameters, sweeps)
    if not (progress is None or callable(progress)):
        raise ProblemError("progress must be a function of (row, done, total).")
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    if not (executor is None or isinstance(executor, Executor)):
        raise ProblemError(f"executor must be a concurrent.futures executor, not {executor!r:.60}.")

    finished: dict[int, Row] = {}
    futures: dict[Future[Row], int] = {}
    with ExitStack() as stack:
        table = None if csv is None else stack.enter_context(closing(_Table(csv)))
        try:
            if executor is None:
                arriving: Iterator[tuple[int, Row]] = enumerate(
                    experiment.run() for experiment in experiments
                )
            else:
                stack.enter_context(threadpool_limits(1, "blas"))  # for workers that are threads of ours
                arriving = _on_executor(executor, experiments, futures)
            for i, row in arriving:
                finished[i] = row
                if table:
                    table.write([row], anew=len(finished) == 1)
                if progress:
                    progress(row, len(finished), len(experiments))
        except KeyboardInterrupt:
            for future, i in futures.items():
                if not future.cancel() and future.done() and not future.exception():
                    finished[i] = future.result()
            logging.getLogger(__name__).warning(
                "The study was interrupted: %d of its %d rows are finished.", len(finished), len(experiments)
            )
        finally:
            for future in futures:
                future.cancel()
        rows = [finished[i] for i in sorted(finished)]
        if table and futures:  # workers finish in any order
            table.write(rows, anew=True)
    return rows


@dataclass(frozen=True)
class Experiment:
    """One solve of a study. `tie` is how L follows N, such as "2N", or None."""

    problem: Problem
    settings: Settings
    tie: str | None

    def run(self) -> Row:
        try:
            solution = solve_with(self.problem, self.settings)
            return self._row(
                rmse=solution.rmse,
                error_estimate=solution.error_estimate if solution.rmse is None else None,
                rank=solution.rank,
                **{name: getattr(solution.report, name) for name in REPORTED},
                status="doubtful" if solution.notes else "ok",
                reason=" ".join(solution.notes),
            )
        except Exception as error:  # whatever stops one solve must not cost the others
            return self.failed(error)

    def run_for(self, caller: int) -> Row:
        """Run in a worker. The workers share the cores out, so BLAS must not share them out again."""
        if os.getpid() != caller:
            threadpool_limits(1, "blas")
        return self.run()

    def failed(self, error: Exception) -> Row:
        reason = str(error) if isinstance(error, ProblemError) else f"{type(error).__name__}: {error}"
        return self._row(status="failed", reason=reason)

    def _row(self, **results: Any) -> Row:
        row: Row = {"problem": self.problem.title or self.problem.equation}
        for name, value in self.problem.parameters.items():
            if not callable(value):
                taken = name in (*SETTINGS, *RESULTS, "problem", "L_tie", "version")
                row[f"parameters.{name}" if taken else name] = value
        settings = self.settings.to_dict() | {"L_tie": self.tie}
        return row | settings | dict.fromkeys(RESULTS) | results | {"version": __version__}


def plan(
    problem: Problem,
    settings: Settings | None,
    parameters: Mapping[str, Any] | None,
    sweeps: Mapping[str, Any],
) -> list[Experiment]:
    """Every solve of a study, checked. The last sweep varies fastest."""
    check_problem(problem)
    settings, parameters = checked_settings(settings), parameters or {}
    if not isinstance(parameters, Mapping):
        raise ProblemError('parameters must map names to values, as in {"alpha": [50, 100]}.')
    for name in sweeps.keys() - set(SETTINGS):
        hint = (
            f" Write parameters={{{name!r}: ...}}." if name in problem.parameters else closest(name, SETTINGS)
        )
        raise ProblemError(f"'{name}' is not a setting.{hint} The settings are {', '.join(SETTINGS)}.")
    for name in parameters.keys() - problem.parameters.keys():
        known = ", ".join(problem.parameters) or "none"
        raise ProblemError(f"parameters: the problem has no parameter {name!r:.60}. It has: {known}.")
    values, swept = _listed(parameters), _listed(sweeps)
    if math.prod(map(len, values + swept)) > MOST_SOLVES:
        raise ProblemError(f"A study may have {MOST_SOLVES} solves. Give fewer values, or split it.")

    usual_L = "2N" if settings.L == 2 * settings.N else settings.L
    variants = []
    for combination in product(*swept):
        changes = dict(zip(sweeps, combination, strict=True))
        L = changes.pop("L", usual_L)
        changed, tie = settings.replace(**changes), "2N" if L is None else L if isinstance(L, str) else None
        variants.append((changed.replace(L=L if tie is None else _tied(tie, changed.N)), tie))
    problems = [
        problem.replace(parameters={**problem.parameters, **dict(zip(parameters, combination, strict=True))})
        if combination
        else problem
        for combination in product(*values)
    ]
    return [Experiment(each, *variant) for each in problems for variant in variants]


def _listed(sweeps: Mapping[str, Any]) -> list[list[Any]]:
    lists = []
    for name, values in sweeps.items():
        single = isinstance(values, str | Mapping) or not isinstance(values, Iterable)
        lists.append([values] if single else list(islice(values, MOST_SOLVES + 1)))
        if not lists[-1]:
            raise ProblemError(f"{name} has no values to sweep. Give at least one.")
    return lists


def _tied(tie: str, N: int) -> int:
    found = re.fullmatch(r"(?:([1-9]\d{0,2})\*?)?N(?:/([1-9]\d{0,2}))?", tie.replace(" ", ""))
    if not found:
        raise ProblemError(f'L must be a number, or tied to N as "N/2", "N" or "2N", not {tie!r:.60}.')
    return max(1, int(found[1] or 1) * N // int(found[2] or 1))


def _on_executor(
    executor: Executor, experiments: list[Experiment], futures: dict[Future[Row], int]
) -> Iterator[tuple[int, Row]]:
    """Each experiment's index and row, as it finishes. Fills `futures`, for the caller to cancel."""
    for i, experiment in enumerate(experiments):
        try:
            futures[executor.submit(experiment.run_for, os.getpid())] = i
        except BrokenExecutor as error:
            yield i, experiment.failed(error)
    for future in as_completed(futures):
        i = futures[future]
        try:
            row = future.result()
        except Exception as error:  # a worker died, or the experiment could not be sent to it
            row = experiments[i].failed(error)
        yield i, row


class _Table:
    """A study's CSV file. If it cannot grow, the study goes on without it, since the rows are
    returned too.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        try:
            self.file: TextIO = open(os.fspath(path), "w", encoding="utf-8", newline="")  # noqa: SIM115
        except (OSError, TypeError) as error:
            raise ProblemError(f"csv must name a file that can be written: {error}") from None

    def write(self, rows: list[Row], anew: bool) -> None:
        if self.file.closed:
            return
        try:
            if anew and self.file.seekable() and self.file.tell():
                self.file.seek(0)
                self.file.truncate()
            write_csv(self.file, rows, header=anew)
        except OSError as error:
            self.close()
            message = (
                f"'{self.file.name}' is incomplete: {error.strerror}. The study still returns every row."
            )
            logging.getLogger(__name__).warning(message)

    def close(self) -> None:
        with suppress(OSError):  # closing writes again what could not be written before
            self.file.close()


def write_csv(file: TextIO, rows: list[Row], header: bool = True) -> None:
    """Write rows as CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, dict):
            return json.dumps(value)
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    if rows:
        writer = DictWriter(file, list(rows[0]), lineterminator="\n")
        if header:
            writer.writeheader()
        writer.writerows({name: cell(value) for name, value in row.items()} for row in rows)
        file.flush()
