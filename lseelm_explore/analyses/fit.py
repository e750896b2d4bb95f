"""`fit`: the values of some parameters at which a problem's solution comes closest to measurements."""

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import AccuracyWarning, ProblemError
from ..problem import Problem
from ..problem.fields import listed
from ..problem.problem import check_problem, constants, numeric_name
from ..search import search
from ..search.api import shortfall
from ..search.progress import follow
from ..solver.accuracy import DEFAULT_TOL
from .fits.fitting import Descent, Fitting
from .fits.misfit import CERTAIN, LIKELY, Misfit
from .fits.readings import Readings, readings_of
from .fits.restarts import explore
from .fits.slopes import Slopes
from .fits.trials import Trial, Trials

BUDGET = 2 * search.BUDGET
MOST = 20  # parameters in one fit
SAMPLE = 2000  # readings of each column that lead the way; all of them have the last word
UNFINISHED = "The fit had not come to rest, so the parameters may be far off."
T = TypeVar("T")


class Fit:
    """Parameters that were fitted to readings.

    Attributes:
        parameters: The fitted values, by name.
        standard_errors: Their standard errors, by name. One is infinite if the readings do not give it.
        solution: The solution at those values. Its `problem` holds them.
        residuals: For each column of readings, reading minus solution in each row; NaN for no reading.
        converged: Whether the fit came to rest, the readings fix every parameter, what is left over looks
            like noise, and the solution meets the tolerance.
        notes: Why not, and anything else to beware of.
    """

    def __init__(
        self,
        names: list[str],
        trial: Trial,
        readings: Readings,
        errors: Iterable[float],
        faults: Iterable[str],
        cautions: Iterable[str] = (),
    ) -> None:
        self.solution, self._readings = trial.solution, readings
        self.parameters: dict[str, float] = dict(zip(names, trial.values.tolist(), strict=True))
        self.standard_errors = dict(zip(names, map(float, errors), strict=True))
        self.notes = tuple(filter(None, faults))
        self.converged = not self.notes
        self.notes += tuple(filter(None, cautions))

    @cached_property
    def residuals(self) -> dict[str, Array]:
        names, table = listed(self.solution.problem.unknown), self._readings.residuals(self.solution)
        return {names[j]: column for j, column in zip(self._readings.unknowns, table.T, strict=True)}

    def __repr__(self) -> str:
        lines = [f"{name} = {quoted(v, self.standard_errors[name])}" for name, v in self.parameters.items()]
        return "\n".join([f"<Fit{'' if self.converged else ', not converged'}>", *lines])


def readings_in(fit: Fit) -> Readings:
    return fit._readings


def quoted(value: float, error: float) -> str:
    """A value with its error to two digits, and with as many digits itself as that warrants."""
    if not (0 < error < np.inf and value):
        return f"{value:.6g} ± {error:.2g}"
    digits = int(np.clip(np.floor(np.log10(abs(value))) - np.floor(np.log10(error)) + 2, 1, 12))
    return f"{value:#.{digits}g} ± {error:#.2g}".replace(". ", " ").replace(".e", "e").rstrip(".")


def fit(
    problem: Problem,
    data: Any,
    find: str | Iterable[str],
    sigma: float | Mapping[str, float] | None = None,
    *,
    tol: float = DEFAULT_TOL,
    seed: int = 0,
    budget: float = BUDGET,
    progress: bool | Callable[[Fit], object] = True,
    warn: bool = True,
) -> Fit:
    """Find parameters from measurements, by least squares. The solution meets the equation all along.

    >>> import lseelm_explore as lse
    >>> decay = lse.Problem("u' = -k*u", "0 < t < 2", ["u(0) = 8"], parameters={"k": 100})
    >>> round(lse.fit(decay, {"t": [1, 2], "u": [4, 2]}, find=["k"]).parameters["k"], 4)
    0.6931

    Args:
        problem: The problem. Its parameters' values are where the fit starts.
        data: A mapping of columns, such as a dict or a DataFrame, or the path of a CSV file. The columns are
            named after the coordinates and the observed unknowns. NaN or an empty cell is a missing reading.
        find: The names of the parameters to fit; at most 20.
        sigma: The readings' standard deviation, in their units: a number, or a dict by column. Without it,
            it is estimated from the misfit.
        tol: The solution's tolerance, as in `solve`.
        seed: As in `solve`.
        budget: As in `solve`, for all the solves together.
        progress: As in `solve`. A function is given the best fit so far.
        warn: As in `solve`.
    """
    best, interrupted = follow(attempts(problem, data, find, sigma, tol, seed, budget), progress, _standing)
    for note in best.notes if warn else ():
        warnings.warn(note + " It was interrupted." * interrupted, AccuracyWarning, stacklevel=2)
    return best


def _standing(fit: Fit) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in fit.parameters.items())


def attempts(
    problem: Problem, data: Any, find: Any, sigma: Any, tol: float, seed: int, budget: float
) -> Iterator[Fit]:
    """Yield the best fit so far after each step. The last is the answer, and only it has standard errors."""
    check_problem(problem)
    names, effort = _names(problem, find), search.checked_effort(problem, tol, seed, budget)
    readings, tol = readings_of(data, problem.model), effort.tol
    trials = Trials(problem, names, readings.thinned(SAMPLE), effort.seed, effort.left)
    fitting = Fitting(trials, Misfit(trials.readings, problem.model, sigma, tol), tol)

    def shown(steps: Generator[Trial, None, T]) -> Generator[Fit, None, T]:
        try:
            while True:
                yield Fit(names, next(steps), readings, [np.inf] * len(names), [UNFINISHED])
        except StopIteration as end:
            return end.value

    trial, slopes, at_rest = yield from shown(_minimum(fitting, readings))
    misfit = fitting.misfit
    errors = np.where(slopes.unseen, np.inf, np.hypot(*misfit.errors(trial, slopes)))
    faults = (
        _unseen(names, slopes),
        "" if at_rest else f"{UNFINISHED} Try a larger budget, or other starting values.",
        "" if trial.solution.converged else shortfall(trial.solution),
        complaint := misfit.complaint(trial, slopes, CERTAIN),
    )
    cautions = (
        *_cautions(names, errors, slopes),
        "" if complaint else misfit.complaint(trial, slopes, LIKELY),
    )
    yield Fit(names, trial, readings, errors, faults, cautions)


def _minimum(fitting: Fitting, readings: Readings) -> Descent:
    """Find the minimum with loose solves and a sample of the readings. Then settle it, with all of them."""
    trials = fitting.trials
    yield (start := fitting.first(np.array([constants(trials.problem)[k] for k in trials.names], float)))
    trial, slopes, _ = yield from explore(fitting, start)
    for _ in range(3):
        if fitting.misfit.reweigh(trial, slopes):
            trial, slopes, _ = yield from fitting.descend(trial, slopes)
    trials.readings = readings
    fitting.misfit.take(readings)
    return (yield from fitting.settle(trial, slopes))


def _names(problem: Problem, find: Any) -> list[str]:
    given = [find] if isinstance(find, str) else list(find) if isinstance(find, Iterable) else []
    if not 1 <= len(given) <= MOST:
        raise ProblemError(f'find must list from 1 to {MOST} parameters, such as ["k"], not {find!r:.60}.')
    return list(dict.fromkeys(numeric_name(problem, name) for name in given))


def _joined(names: list[str], chosen: Any) -> str:
    *others, last = [name for name, is_chosen in zip(names, chosen, strict=True) if is_chosen]
    return f"{', '.join(others)} and {last}" if others else last


def _unseen(names: list[str], slopes: Slopes) -> str:
    """Which parameters the readings do not fix, and why."""
    idle, sentences = slopes.idle, []
    if idle.any():
        sentences.append(
            f"The readings do not depend on {_joined(names, idle)} near the value found. Start elsewhere, "
            "take readings where it matters, or leave it out of find."
        )
    if (tied := slopes.unseen & ~idle).any():
        few = f" There are fewer readings ({len(slopes.J)}) than parameters." * (len(slopes.J) < len(names))
        sentences.append(
            f"The readings cannot tell {_joined(names, tied)} apart: other values fit them equally well."
            f"{few} Leave one of them out of find, or add readings of another kind."
        )
    return " ".join(sentences)


def _cautions(names: list[str], errors: Array, slopes: Slopes) -> Iterator[str]:
    if np.isinf(errors[~slopes.unseen]).any():
        yield "No reading is left over to show the noise, so there are no standard errors. Give sigma."
    elif (loose := np.where(slopes.unseen, 0, errors) * np.abs(slopes.bends) > 2).any():
        yield (
            f"The readings fix {_joined(names, loose)} only loosely, so the standard error is a rough guide. "
            "Add readings, or fit fewer parameters."
        )
