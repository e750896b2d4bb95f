"""Other minima of the misfit: a lower one, which the fit moves to, or one that fits as well."""

from collections.abc import Generator, Iterator
from itertools import chain, combinations, islice, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from ...arrays import Array
from .fitting import Fitting, Rest
from .trials import Trial

NEAR = np.array([0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1])  # the decades by which a scan moves a parameter,
FAR = np.r_[NEAR, 1.3, 1.6, 2:4:0.5, 4:12, 12:21:2]  # and by which it does if the fit is poor
RESTARTS, SWAPS = 12, 6  # the most descents from other values, and the most pairs to exchange
FEW = 8  # with fewer readings to spare than this, a false minimum may well come close to them all
# Shares of the budget: for the first descent, each later one, a line of a scan, and a batch of random values,
FIRST, LATER, LINE, BATCH = 0.4, 0.12, 0.1, 0.05
GLANCE, LOOK = 1 / 90, 1 / 8  # and for the scan around a good fit, to many readings and to few
BETTER, CLEARLY = 0.99, 0.8  # of the misfit: a minimum below the first wins, and the second ends a scan
# Shares of the readings' spread: a dip this far above twice the misfit is passed over; dips within this of
# the deepest count as equal; and a misfit below this is an exact fit.
HIGH, LEVEL, EXACT = 0.4, 0.25, 1e-3
DRAWS, SPREADS = 16, (0.3, 1, 2)  # random values in a batch, and the decades over which they may scatter
TRIES = 3  # further batches, if the first descent ended poorly
# A scan ends at so many times the misfit, or so many of its last steps from its start.
HUGE, SETTLED = 1e3, 300
SEARCHES, CLOSE = 4, 0.01  # it affords so many searches, and looks between no values that are this close


class Minima(NamedTuple):
    best: Rest
    rivals: list[Trial]  # other minima that fit as well
    rugged: bool  # whether the minima are so many, and the readings so few, that the lowest may be hidden


def explore(fitting: Fitting, start: Trial) -> Generator[Trial, None, Minima]:
    """Descend from the start, and then from other values."""
    trials, misfit, left = fitting.trials, fitting.misfit, fitting.trials.left
    best = yield from fitting.descend(start, share=FIRST)
    few = len(misfit.values) - len(start.values) < FEW
    # Beside a good fit to many readings, the look around costs less than the descent did.
    allowance = max((left - trials.left) / 2, fitting.budget * (LOOK if few else GLANCE))

    def is_poor(rest: Rest) -> bool:
        trial, slopes, at_rest = rest
        if misfit.of(trial) < 10 * fitting.tol * misfit.size(trial):
            return False
        ran_off = bool(slopes.idle.any()) or decades(trial.values * slopes.unseen, start.values) > 2
        return ran_off or not at_rest or misfit.is_large(trial) or misfit.complaint(trial, slopes)[1]

    def around(rest: Rest) -> Iterator[Trial]:
        poor = is_poor(rest)
        yield from _swaps(fitting, rest.trial)
        yield from _dips(fitting, rest.trial, poor, fitting.budget if poor else allowance)

    def afar() -> Iterator[Trial]:
        if is_poor(best):
            yield from _dips(fitting, start, True, fitting.budget)
        rng = np.random.default_rng(trials.seed)
        for turn in range(RESTARTS if len(start.values) > 1 else 0):
            if is_poor(best) or turn < few + TRIES * began_poorly:
                yield _drawn(fitting, start, rng)

    minima, starts, began_poorly = [best], chain(around(best), afar()), is_poor(best)
    for _ in range(RESTARTS):
        if trials.left < fitting.reserve or (other := next(starts, None)) is None:
            break
        if fresh := fitting.tried(other.values, other):
            minima.append(found := (yield from fitting.descend(fresh, share=LATER)))
            doubt = _doubt(fitting, found.trial, best.trial)
            if misfit.of(found.trial) < BETTER * misfit.of(best.trial) - doubt:
                best, starts = found, chain(around(found), starts if is_poor(found) else afar())
    # Where only a parameter's square matters, it keeps the sign that it started with.
    for axis in np.diag(best.trial.values * start.values < 0):
        trial = best.trial
        mirror = trials.replayed(np.where(axis, -trial.values, trial.values), trial) if axis.any() else None
        if mirror and misfit.between(mirror, trial) <= 3 * misfit.doubt(trial):
            best = yield from fitting.descend(mirror)
    others = [each.trial for each in minima if _is_another(fitting, each, best) and not is_poor(best)]
    level = np.hypot(misfit.of(best.trial), 2 * _noise(fitting, best.trial))  # the edge of the 95% region
    rivals = [each for each in others if misfit.of(each) < level + _doubt(fitting, each, best.trial)]
    exact = misfit.of(best.trial) < EXACT * misfit.spread
    return Minima(best, rivals, few and len(others) > 1 and not exact)


def decades(one: Array, other: Array) -> float:
    """How far apart two sets of values are: the largest ratio of their sizes, as a power of ten."""
    both = (one != 0) & (other != 0)
    return float(np.abs(np.log10(np.abs(one[both] / other[both]))).max(initial=0))


def _noise(fitting: Fitting, trial: Trial) -> float:
    misfit = fitting.misfit
    return max(misfit.of(trial) / max(len(misfit.values) - len(trial.values), 1) ** 0.5, misfit.stated)


def _doubt(fitting: Fitting, one: Trial, other: Trial) -> float:
    misfit = fitting.misfit
    return 3 * (misfit.doubt(one) + misfit.doubt(other) + fitting.tol * misfit.size(other))


def _is_another(fitting: Fitting, other: Rest, best: Rest) -> bool:
    """Whether a minimum lies far outside the best one's standard errors. A mere change of sign does not."""
    trial, values, doubt = best.trial, other.trial.values, _doubt(fitting, other.trial, best.trial)
    if fitting.misfit.between(other.trial, trial) < doubt:
        values = np.copysign(values, trial.values)
    sure = other.at_rest and not (other.slopes.unseen.any() or best.slopes.unseen.any())
    return bool(sure and norm(best.slopes.J @ (values - trial.values)) > 3 * (_noise(fitting, trial) + doubt))


def _swaps(fitting: Fitting, centre: Trial) -> Iterator[Trial]:
    """Trials with two parameters exchanged, where that keeps the predictions' shape, as two rates may."""
    weights, values = fitting.misfit.weights, centre.values
    alike = (pair for pair in combinations(range(len(values)), 2) if values[list(pair)].prod() > 0)
    for i, j in islice(alike, SWAPS):
        swapped = values.copy()
        swapped[[i, j]] = values[[j, i]]
        if trial := fitting.trials.replayed(swapped, centre):
            one, other = weights * trial.predicted, weights * centre.predicted
            if one @ other > (1 - 1e-6) * norm(one) * norm(other):
                yield trial


def _dips(fitting: Fitting, centre: Trial, far: bool, allowance: float) -> list[Trial]:
    """The lowest few of the other minima that the misfit shows along each parameter."""
    trials, misfit, dips = fitting.trials, fitting.misfit, list[Trial]()
    turns = zip_longest(*(_lines(value, trials.problem.model.domain.bounds, far) for value in centre.values))
    lines = [(i, line) for turn in turns for i, line in enumerate(turn) if line is not None]
    end = trials.left - allowance
    for done, (i, line) in enumerate(lines):
        share = min(2 * (trials.left - end) / (len(lines) - done + 1), LINE * fitting.budget)
        floor = max(fitting.reserve, trials.left - share)
        found = _scan(fitting, centre, i, line, floor)
        levels = np.array([*map(misfit.of, found), np.inf])
        # The floor of a valley may lie between two trials, or to one side of the line.
        high = np.inf if far else 2 * levels[0] + HIGH * misfit.spread
        for k in range(1, len(found)):
            deep = levels[:k].max() - levels[k] > 2 * misfit.doubt(found[k]) + 1e-9 * levels[0]
            if deep and min(levels[k - 1], high) > levels[k] <= levels[k + 1]:
                dips.append(found[k])
        if any(misfit.of(dip) < CLEARLY * levels[0] for dip in dips):
            break
    # The scan is too coarse to rank the deepest, so of those the nearest come first.
    deepest = min(map(misfit.of, dips), default=0) + LEVEL * misfit.spread
    dips.sort(key=lambda dip: (max(misfit.of(dip), deepest), decades(dip.values, centre.values)))
    return dips[: 2 + 6 // len(centre.values)]


def _lines(value: float, bounds: Array, far: bool) -> Iterator[Array]:
    """Values to try: by decades, towards 1 first; across the domain, for a place; and of the other sign."""
    size = value or 1.0
    factors = 10 ** ((FAR if far else NEAR) * (1 if abs(size) <= 1 else -1))
    yield from (size * factors, size / factors)
    if far:
        for low, high in dict.fromkeys(map(tuple, bounds.tolist())):
            if low <= value <= high:
                yield np.linspace(low, high, 25)[1::2]
        yield from (-size * np.append(1, factors[2::2]), -size / factors[2::2])


def _scan(fitting: Fitting, centre: Trial, i: int, line: Array, floor: float) -> list[Trial]:
    """Trials along a line, until the misfit has grown huge, has settled, or cannot be computed.

    Between two that look nothing alike, as waves of two frequencies do, it looks halfway too.
    """
    trials, misfit, found, failures = fitting.trials, fitting.misfit, [centre], 0.0
    scale, ahead, known = max(misfit.of(centre), misfit.spread), list(line[::-1]), dict[float, Trial]()
    while ahead and failures <= 1 and trials.left > floor:
        last, value = found[-1], ahead.pop()
        values = np.where(np.arange(len(centre.values)) == i, value, centre.values)
        trial = known.get(value) or trials.replayed(values, last)
        if trial and trial.lost and not last.lost:
            trial, failures = fitting.searched(values, last), failures + 1 / SEARCHES
        if trial is None:
            failures += 1
            continue
        away, step = misfit.between(trial, centre), misfit.between(trial, last)
        if misfit.of(trial) > HUGE * scale or away > max(
            100 * misfit.doubt(centre), SETTLED * step, 1e-9 * scale
        ):
            break
        hopeful = step > 0.5 * scale and max(misfit.of(trial), misfit.of(last)) < 3 * scale
        if hopeful and not np.isclose(value, last.values[i], rtol=CLOSE, atol=0):
            known[value] = trial
            ahead += [value, (value + last.values[i]) / 2]
        else:
            found.append(trial)
    return found


def _drawn(fitting: Fitting, start: Trial, rng: np.random.Generator) -> Trial:
    """The best of some random values around the start, with all the parameters changed at once."""
    trials, misfit, sizes = fitting.trials, fitting.misfit, np.where(start.values == 0, 1, start.values)
    own, common = (rng.choice(SPREADS, (DRAWS, 1)) * rng.standard_normal((DRAWS, n)) for n in (len(sizes), 1))
    draws = sizes * 10 ** (own + common * (rng.random() < 0.5))
    floor = max(fitting.reserve, trials.left - BATCH * fitting.budget)
    tried = filter(None, (trials.replayed(each, start) for each in draws if trials.left > floor))
    return min(tried, key=lambda trial: (trial.lost, misfit.of(trial)), default=start)
