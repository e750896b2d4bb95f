"""`fit`: the values of some parameters at which a problem's solution comes closest to measurements."""

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..api.solve import BUDGET as SEARCH_BUDGET
from ..api.solve import checked_limits
from ..arrays import Array, rms
from ..check.verdict import DEFAULT_TOL
from ..errors import AccuracyWarning, ProblemError
from ..problem import Problem
from ..problem.fields import listed
from ..problem.problem import check_problem, constants, numeric_name
from ..search.progress import follow
from .fits.fitting import LOOSEST, USABLE, Fitting
from .fits.misfit import Misfit
from .fits.readings import Readings, readings_of
from .fits.restarts import decades, explore
from .fits.slopes import Slopes
from .fits.trials import Trial, Trials

BUDGET = 2 * SEARCH_BUDGET
MOST = 20  # parameters in one fit
SAMPLE = 2000  # readings of each column that lead the way; all of them have the last word
SAME, NEARER = 0.02, 0.5  # solutions within this share are one, and a start so many decades nearer chooses
UNFINISHED = "The fit had not come to rest, so the parameters may be far off."
UNMOVED = "No better values were found, so these are the starting ones. Try a larger budget, or other values."
RUGGED = "The misfit has several minima and the readings are few, so a lower one may be hidden. Add readings."
T = TypeVar("T")
Note = tuple[str, bool]  # a sentence or "", and whether it denies that the fit has converged


class Fit:
    """Parameters that were fitted to readings.

    Attributes:
        parameters: The fitted values, by name.
        standard_errors: Their standard errors, by name. One is infinite if the readings do not give it.
        solution: The solution at those values. Its `problem` holds them.
        residuals: For each column of readings, reading minus solution in each row; NaN for no reading.
        converged: Whether the fit came to rest, the readings fix every parameter, the residuals show no
            gross fault, and the solution meets the tolerance.
        notes: Why not, and anything else to beware of.
    """

    def __init__(self, names: list[str], trial: Trial, readings: Readings, errors: Array, notes: list[Note]):
        self.solution, self._readings = trial.solution, readings
        self.parameters: dict[str, float] = dict(zip(names, trial.values.tolist(), strict=True))
        self.standard_errors: dict[str, float] = dict(zip(names, errors.tolist(), strict=True))
        self.notes = tuple(text for text, _ in notes if text)
        self.converged = not any(text and is_fault for text, is_fault in notes)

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
    if problem.model.complex:
        raise ProblemError("A fit takes real readings of real unknowns, and this problem is complex.")
    names, (tol, seed, allowed) = _names(problem, find), checked_limits(tol, seed, budget)
    readings = readings_of(data, problem.model)
    trials = Trials(problem, names, readings.thinned(SAMPLE), seed, allowed)
    fitting = Fitting(trials, misfit := Misfit(trials.readings, problem.model, sigma, tol), tol)

    def unfinished(trial: Trial, note: str = UNFINISHED) -> Fit:
        return Fit(names, trial, readings, np.full(len(names), np.inf), [(note, True)])

    def shown(steps: Generator[Trial, None, T]) -> Generator[Fit, None, T]:
        """A descent from other values shows the best trial so far, until it has passed that."""
        try:
            best = next(steps)
            while True:
                yield unfinished(best)
                trial = next(steps)
                best = trial if fitting.settling else min(best, trial, key=misfit.of)
        except StopIteration as end:
            return end.value

    given, start = fitting.starts(np.array([constants(problem)[name] for name in names], float))
    yield unfinished(start)
    rest, rivals, rugged = yield from shown(explore(fitting, start))
    trial, slopes, at_rest = yield from shown(fitting.settle(rest, readings))
    if given and _is_worse(trial, replace(given, predicted=readings.predicted(given.solution)), misfit):
        yield unfinished(given, UNMOVED)
        return
    errors = np.where(slopes.unseen, np.inf, np.hypot(*misfit.errors(trial, slopes)))
    # Away from a minimum, or with rough solves, the slopes and the residuals say little about the readings.
    at_rest = at_rest and (trial.reached < 10 * max(tol, LOOSEST) or not slopes.unseen.any())
    complaint = misfit.complaint(trial, slopes)
    notes = [
        (_unseen(names, slopes) * at_rest, True),
        ("" if at_rest else f"{UNFINISHED} Try a larger budget, or other starting values.", True),
        ("" if trial.solution.converged else trial.solution.verdict.shortfall, True),
        complaint if at_rest or complaint[1] else ("", False),
        _rivalry(names, trial, rivals, start.values, readings) if rivals else (RUGGED * rugged, False),
        (_caution(names, errors, slopes) * at_rest, False),
    ]
    yield Fit(names, trial, readings, errors, notes)


def _is_worse(end: Trial, start: Trial, misfit: Misfit) -> bool:
    """Whether the fit ended worse than it began. A start that was not solved outranks only a poor end."""
    if not start.reached < USABLE:
        return misfit.is_large(end) and (end.values != start.values).any()
    return misfit.of(end) > misfit.of(start) + 3 * max(start.reached, LOOSEST) * misfit.size(start)


def _rivalry(names: list[str], trial: Trial, rivals: list[Trial], start: Array, readings: Readings) -> Note:
    """The nearest other minimum that fits as well.

    It is a fault if the solution there is another one, unless the starting values are clearly nearer ours.
    """
    rival = min(rivals, key=lambda each: decades(each.values, start))
    points = trial.solution.problem.model.domain.scatter(200)
    everywhere = replace(readings, points=points, table=np.zeros((len(points), len(readings.unknowns))))
    ours, theirs = (everywhere.predicted(each.solution) for each in (trial, rival))
    differs = not rms(ours - theirs) < SAME * np.std(ours)
    values = ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, rival.values, strict=True))
    advice = "Take readings at other places or times" if differs else "Use what else you know"
    as_near = decades(rival.values, start) < decades(trial.values, start) + NEARER
    return f"Another minimum fits the readings as well: {values}. {advice} to choose.", differs and as_near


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


def _caution(names: list[str], errors: Array, slopes: Slopes) -> str:
    if np.isinf(errors[~slopes.unseen]).any():
        return "No reading is left over to show the noise, so there are no standard errors. Give sigma."
    if (loose := np.where(slopes.unseen, 0, errors) * np.abs(slopes.bends) > 2).any():
        return (
            f"The readings fix {_joined(names, loose)} only loosely, so the standard error is a rough guide. "
            "Add readings, or fit fewer parameters."
        )
    return ""
