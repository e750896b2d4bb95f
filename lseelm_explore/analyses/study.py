"""Many solves, one tidy table."""

import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import ExitStack, closing, suppress
from csv import DictWriter
from typing import Any, TextIO

from ..errors import ProblemError
from ..problem import Problem
from ..solver.linalg.machine import one_thread
from ..solver.settings import Settings
from .experiments import Experiment, Measure, Row, Solver, plan

LOG = logging.getLogger(__name__)
BY_NAME = ("rmse", "error_estimate", "measure")  # the columns that may hold a dict of numbers


def study(
    problem: Problem,
    settings: Settings | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    csv: str | os.PathLike[str] | None = None,
    progress: Callable[[Row, int, int], object] | None = None,
    tol: float | Iterable[float] | None = None,
    measure: Measure | None = None,
    solvers: Mapping[str, Solver] | None = None,
    **sweeps: Any,
) -> list[Row]:
    """Solve at every combination of the values given, and return one dict for each solve.

    >>> import lseelm_explore as lse
    >>> rows = lse.study(lse.case("star-1"), N=[50, 100], L="N", seed=range(2))
    >>> [(row["N"], row["L"], row["seed"]) for row in rows]
    [(50, 50, 0), (50, 50, 1), (100, 100, 0), (100, 100, 1)]

    A row holds the settings, the problem's parameters, the results and the package's version.
    Its ``status`` is ``"ok"``, ``"doubtful"`` (solved, with a warning) or ``"failed"``, and ``reason``
    says why. An interrupt ends the study and returns the rows that were finished. A parameter whose name is
    taken by one of the study's own columns, such as L, is in the column ``parameters.L``.

    For a system, ``rmse`` and ``error_estimate`` are dicts by unknown. In the CSV file and in `plot_study`,
    a dict is spread over columns such as ``rmse.p``.

    Args:
        problem: The problem.
        settings: What is not swept; the paper's settings by default.
        parameters: Values for the problem's parameters, as in ``{"alpha": [50, 100]}``.
        executor: Any `concurrent.futures` executor, or a Dask client. Each worker gets one BLAS thread.
        csv: A file to write the table to. It grows as the rows arrive.
        progress: Called as ``progress(row, done, total)`` after each solve.
        tol: A tolerance or a list of them, to search as `solve` does, from `settings` if given. Then `seed`
            and `budget` are the only other sweeps. Rows get the settings that were found, but keep the
            search's seed, and gain the columns ``tol``, ``budget`` and ``converged``. A missed tolerance is
            doubtful.
        measure: A function of the solution that returns a number or a dict of numbers, such as
            ``lambda u: u.integrate("u^2")``. It fills the column ``measure``.
        solvers: Your own methods by name, each a function of ``(problem, settings)`` that returns a
            `Solution`. The name is the ``method`` of its rows. Give `method` too, to have ours beside them.
        **sweeps: Any setting, with one value or a list. L may be tied to N, as ``"N/2"``, ``"N"`` or
            ``"2N"``. Left out, it follows N if the settings have L = 2N, and otherwise stays as it is.

    Raises:
        ProblemError: Before any work, if a name or a value makes no sense.
    """
    experiments = plan(
        problem, settings, parameters, sweeps if tol is None else {"tol": tol} | sweeps, measure, solvers
    )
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
        serial = enumerate(experiment.run() for experiment in experiments)
        try:
            for i, row in serial if executor is None else _on_executor(executor, experiments, futures):
                finished[i] = row
                if table:
                    table.add(row, finished.values())
                if progress:
                    progress(row, len(finished), len(experiments))
        except KeyboardInterrupt:
            for future, i in futures.items():
                if not future.cancel() and future.done() and not future.exception():
                    finished[i] = future.result()
            LOG.warning(
                f"The study was interrupted: {len(finished)} of its {len(experiments)} rows are finished."
            )
        finally:
            for future in futures:
                future.cancel()
        rows = [finished[i] for i in sorted(finished)]
        if table and futures:  # workers finish in any order
            table.write(rows)
    return rows


def _in_worker(experiment: Experiment) -> Row:
    with one_thread:  # the workers share the cores out, so BLAS must not share them out again
        return experiment.run()


def _on_executor(
    executor: Executor, experiments: list[Experiment], futures: dict[Future[Row], int]
) -> Iterator[tuple[int, Row]]:
    """Each experiment's index and row, as it finishes. Fills `futures`, for the caller to cancel."""
    for i, experiment in enumerate(experiments):
        try:
            futures[executor.submit(_in_worker, experiment)] = i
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
    """A study's CSV file. If it cannot grow, the study goes on without it, and returns its rows."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        try:
            self.file: TextIO = open(os.fspath(path), "w", encoding="utf-8", newline="")  # noqa: SIM115
        except (OSError, TypeError) as error:
            raise ProblemError(f"csv must name a file that can be written: {error}") from None
        self.columns = list[str]()

    def add(self, row: Row, rows: Iterable[Row]) -> None:
        """A row may bring new columns, as the first that does not fail does. Then all are written again."""
        fits = {name for name, value in _spread(row).items() if value is not None} <= {*self.columns}
        self.write([row] if fits else list(rows), anew=not fits)

    def write(self, rows: list[Row], anew: bool = True) -> None:
        if self.file.closed:
            return
        try:
            if anew and self.file.seekable() and self.file.tell():
                self.file.seek(0)
                self.file.truncate()
            self.columns = write_csv(self.file, rows, None if anew else self.columns)
        except OSError as error:
            self.close()
            LOG.warning(
                f"'{self.file.name}' is incomplete: {error.strerror}. The study still returns every row."
            )

    def close(self) -> None:
        with suppress(OSError):  # closing writes again what could not be written before
            self.file.close()


def _spread(row: Row) -> Row:
    spread: Row = {}
    for name, value in row.items():
        many = name in BY_NAME and isinstance(value, dict)
        spread |= {f"{name}.{key}": each for key, each in value.items()} if many else {name: value}
    return spread


def flattened(rows: Sequence[Row]) -> list[Row]:
    """The rows with each dict of figures spread over columns such as ``rmse.p``, the same in every row."""
    columns: list[str] = []
    for name in rows[0] if rows else ():
        filled = (_spread({name: row[name]}) for row in rows if row.get(name) is not None)
        columns += dict.fromkeys(column for each in filled for column in each) or [name]
    return [{column: row.get(column) for column in columns} for row in map(_spread, rows)]


def write_csv(file: TextIO, rows: list[Row], columns: list[str] | None = None) -> list[str]:
    """Write rows as CSV, under a header unless its `columns` are given, and return the columns.

    Text that a spreadsheet would take for a formula gets a leading apostrophe.
    """

    def cell(value: Any) -> Any:
        if isinstance(value, dict):
            return json.dumps(value)
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    if not (rows := flattened(rows)):
        return []
    writer = DictWriter(file, columns or list(rows[0]), extrasaction="ignore", lineterminator="\n")
    if columns is None:
        writer.writeheader()
    writer.writerows({name: cell(value) for name, value in row.items()} for row in rows)
    file.flush()
    return list(writer.fieldnames)
