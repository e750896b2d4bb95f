"""The search for eigenvalues: how each step is solved, and how the values are checked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Array
from ...check.check import SAFETY_IN_CELLS, larger
from ...check.comparison import Sampled, measure
from ...check.rates import decay, followed, operators, phases
from ...check.residuals import Sizes, Units, total
from ...check.samples import around
from ...check.verdict import Reason, Verdict
from ...errors import ProblemError
from ...problem import Problem
from ...problem.problem import numbers, numeric_name
from ...problem.symbolic.rows import Reading, Rows
from ...search.history import Attempt, History, Step
from ...search.indicator import Indicator
from ...search.inspection import cell_errors
from ...search.loop import search
from ...search.moves import in_cells
from ...solver.answer import Answer
from ...solver.basis.space import remembered
from ...solver.budget import Budget, Cost
from ...solver.discretisation import Discretisation, discretise
from ...solver.factors.factorisation import entry_work
from ...solver.linalg.machine import one_thread
from ...solver.plan import Plan
from .continuum import unbound
from .pencil import Pencil, moved, slopes
from .start import true_corners, walls, wells

SPARE = 5  # values that are found beyond those wanted, to show that none is skipped
CYCLES, FEW_CYCLES = 25, 4  # restarts of the Krylov space; the second while the modes have no digits
SHIFTS = 10  # that one solve may try
STEEPER = 1.8  # than a solve's neurons. The weights are then smaller, and so is their round-off in a value
LENIENT = 100  # a value averages its mode's residual, so it is at least this much better than that suggests
ALONE = 1.9  # times the usual neurons, for one or two cells: one large network costs less than several small
FAINT = 10  # one cell is so cheap to check that a residual of so many times the tolerance is hope enough
APPROACH = 0.9  # the share of the way to the nearest value that a distant shift moves
# As shares of the wanted values' radius: a shift moves if it is nearer than the first to a value, or further
# than the second from the target. It goes to the first of these places that has the room of the third.
TOO_NEAR, TOO_FAR, ROOM, PLACES = 2e-3, 0.2, 0.02, np.array([0, -0.03, 0.03, -0.07, 0.07])
SHARED = 0.1  # no value's error is taken as less than this share of the worst one's, for its size
PARALLEL = 0.9999  # the cosine between two modes, from which their values are one defective value
SPLIT = 1e4  # and the most, in distances between two solves, by which their error may have split it
CONTINUUM = " A search stops where a continuous spectrum begins, so start it beyond the farthest bound state."
DIGITS = 1e-2  # modes with a smaller residual have digits
EACH_MODE, EACH_CELL, BESIDES = 30, 60, 250  # points at which modes are read and matched
LUCK = 0.1  # the most that the next value's error may add, as a share of the residual
# A value is zero if the next is so many times larger, and it is this share of the usual.
APART, ZERO = 1e4, 1e-5


@dataclass(frozen=True, eq=False)
class Pairs:
    """One solve's eigenvalues and modes. The `wanted` ones are those nearest to the target."""

    discretisation: Discretisation
    values: Array
    betas: Array
    wanted: Array
    shift: complex
    settled: bool
    shapes: Array  # each mode at some points, as a column of length 1
    lengths: Array  # what each was divided by

    def mixed(self, betas: Array | None = None) -> tuple[Array, Array]:
        """The weights of w, a sum of the wanted modes, and of the z for which K·w + B·z should be zero."""
        # No two amounts are equal, so that the modes' errors do not cancel.
        numbers, own = np.arange(len(self.wanted)), self.betas[:, self.wanted]
        amounts = np.exp(0.3j * numbers) * (1 + numbers % 3 / 3) / self.lengths[self.wanted]
        w = (own if betas is None else betas) @ amounts
        z = own @ (amounts * (self.values[self.wanted] - self.shift))
        return w.real, z.real


@dataclass(frozen=True, eq=False)
class Found:
    """The wanted values with their errors and modes, and the same modes from the smaller networks."""

    values: Array
    errors: Array
    scale: float  # what the tolerance is relative to
    modes: tuple[Discretisation, Array]
    smaller: tuple[Discretisation, Array]
    pairs: Pairs


class Spectrum:
    """The problem has the parameter at the first shift, which is a little off the `target`."""

    def __init__(
        self,
        problem: Problem,
        tol: float,
        budget: Budget,
        name: str,
        target: complex,
        count: int,
        natural: float,
    ) -> None:
        self.problem, self.tol, self.budget, self.model = problem, tol, budget, problem.model
        self.name, self.target, self.count, self.natural = name, target, count, natural
        self.origin = self.shift = numbers(problem)[numeric_name(problem, name)]  # its real part moves
        self.width, self.wells, self.walls = count + SPARE, list(wells(self.model)), list(walls(self.model))
        self.approached: list[complex] = []  # the shifts on the way to values that lie far from the target

    def attempts(self, seed: int) -> Iterator[Attempt]:
        """Yield the best so far after each solve. Its `extra` is what was found."""
        if self.model.domain.further:
            raise ProblemError("Eigenvalues are found in up to three coordinates. Separate the others first.")
        plan = in_cells(self.model, Plan.first(self.model, 3 * seed), self.tol / 10).plan
        if len(plan.slopes) == 2 and plan.cells:
            plan = replace(plan.grown(ALONE if plan.cells.count < 3 else 1), slopes=(STEEPER,) * 2)
        return search(self, Step("cells", replace(plan, singular=true_corners(self.model)), self.tol))

    def solve(self, step: Step, history: History) -> Iterator[Attempt]:
        if step.move == "waves":  # the new cells may show a value that the shift has passed
            self._start_again()
        near = history.kept and history.kept[-1].score * LENIENT < DIGITS
        pairs, indicator, cost = self._solve(step.plan, step.aim, None, CYCLES if near else FEW_CYCLES)
        relative = indicator.error / LENIENT if len(pairs.wanted) else np.inf
        found = self._found(pairs, np.full(len(pairs.wanted), LENIENT * relative * self._scale(pairs)))
        answer = replace(Answer.of(pairs.discretisation, indicator.beta), cost=cost)
        suggested = replace(
            indicator.verdict(1, self.tol), estimate=relative / (FAINT if len(indicator.errors) == 1 else 1)
        )
        yield Attempt(step, answer, suggested, indicator, extra=found)

    @one_thread
    def _solve(
        self, plan: Plan, aim: float, like: Pairs | None, cycles: int
    ) -> tuple[Pairs, Indicator, Cost]:
        """The modes are read at the same points as those of a solve that they are to be `like`."""
        discretisation = discretise(self.problem, plan.settings(self.problem))
        (slab,) = discretisation.slabs
        inside = (like.discretisation if like else discretisation).slabs[0].inside
        for _ in range(SHIFTS):
            with np.errstate(all="ignore"):
                pencil = Pencil(slab, self.name, self.shift)
                pencil.find(self._nearest, self.width, max(aim / LENIENT, 1e-14), cycles)
            self.budget.charge(pencil.work)
            if len(pencil.values) < self.count or self.budget.left < 0 or self._well_placed(pencil):
                break
        enough = EACH_MODE * self.count + EACH_CELL * len(slab.networks) + BESIDES
        some = slice(None, None, 1 + len(inside.points) // enough)
        x, root = inside.points[some], np.sqrt(inside.weights[some] / inside.weights[some].sum())
        terms = ({k: root / slab.draw.scales[k.unknown]} for k in self.model.values)
        shapes = np.vstack(
            [slab.space.sparse(Rows((Reading(x, each),), root, False)) @ pencil.betas for each in terms]
        )
        lengths = np.linalg.norm(shapes, axis=0).clip(1e-300)
        wanted, values = self._nearest(pencil.values), pencil.values
        pairs = Pairs(
            discretisation,
            values,
            pencil.betas,
            wanted,
            pencil.shift,
            pencil.settled,
            shapes / lengths,
            lengths,
        )
        return pairs, self._indicator(pencil, pairs), Cost(pencil.work, 2 * pencil.joined.cost.bytes)

    def _start_again(self) -> None:
        if self.approached:
            self.shift, self.approached = self.approached[0], []

    def _well_placed(self, pencil: Pencil) -> bool:
        """Whether the shift is near the wanted values but clear of each, and those found surround them. If
        not, it moves the shift, or asks for more.
        """
        values = pencil.values
        if pencil.crowded and not pencil.settled:
            self.approached.append(self.shift)
            self.shift += APPROACH * float((values[0] - self.shift).real)
            return False
        distances, from_shift = np.sort(np.abs(values - self.target)), np.abs(values - self.shift)
        radius, off = distances[min(self.count, len(values) - 1)], abs(self.shift - self.target)
        if self.approached:
            return True
        if pencil.settled or from_shift.min() < 1e-6 * radius:
            if from_shift.min() < TOO_NEAR * radius or off > TOO_FAR * radius > 0:
                trials = self.target + radius * PLACES
                room = np.abs(values - trials[:, None]).min(axis=1)
                self.shift = trials.item(np.argmax(np.minimum(room, ROOM * radius)))
                return self.shift == pencil.shift
            if len(values) == self.width and from_shift.max() < (distances[self.count - 1] + off) * (
                1 - 1e-6
            ):
                self.width += SPARE
                return False
        return True

    def _nearest(self, values: Array) -> Array:
        """The indices of the values that are wanted. They stop short of a continuous spectrum."""
        distances = np.abs(values - self.target)
        order = np.lexsort((-values.imag, np.round(distances / (distances.max(initial=0) or 1), 9)))
        reached = np.logical_or.accumulate(unbound(self.model, self.name, self.natural, values[order]))
        return order[~reached][: self.count]

    def _indicator(self, pencil: Pencil, pairs: Pairs) -> Indicator:
        """The wanted modes' residual, and what the neurons must follow to make any mode that is as near."""
        slab, joined, (w, z) = pencil.slab, pencil.joined, pairs.mixed()
        residual = joined.residuals(joined.groups, slab.remembered(slab.function(w).jet))
        residual += pencil.sources(z[:, None])[:, 0] * joined.weights / joined.table.scales
        errors = cell_errors(slab, joined.groups, joined.by_cell(np.nan_to_num(residual, nan=1)))
        radius = np.abs(pairs.values[pairs.wanted] - self.target).max(initial=0)
        inside, own = slab.inside, len(self.model.cut.equations)
        waves, rates = np.zeros(slab.rates.shape), np.full(slab.rates.shape[1], 1e-300)
        with np.errstate(all="ignore"):
            for value in (self.target - radius, self.target + radius):
                groups = [
                    moved(pair, (value - self.origin).real)
                    for pair in pencil.pairs[: len(self.model.equations)]
                ]
                waves = np.maximum(waves, phases(groups, inside.weights, inside.group, own) / slab.rates)
                rates = np.maximum(rates, decay(operators(groups[:own])) if self.walls else 0)
            width = 2 * followed(slab.draw.neurons, len(rates)) / rates
            clinging = [(x, width / np.abs(normals)) for x, normals in self.walls]
        return Indicator(slab, w, errors, LENIENT, waves, hidden=[*self.wells, *clinging])

    @one_thread
    def check(self, attempt: Attempt) -> Attempt:
        """Compare with larger networks, whose values are the ones returned."""
        self._start_again()  # a check must see for itself that no value lies on the way
        smaller: Pairs = attempt.extra.pairs
        pairs, indicator, _ = self._solve(larger(attempt.plan), attempt.step.aim, smaller, CYCLES)
        found, scale = self._found(pairs, np.full(len(pairs.wanted), np.inf)), self._scale(pairs)
        if 0 < len(pairs.wanted) <= len(smaller.wanted):
            aligned = _aligned(pairs, smaller)
            trusted = pairs.settled and smaller.settled and not indicator.blind
            floor = (
                1e-14 * scale + 1e-15 * (abs(pairs.shift - self.origin) + abs(pairs.shift))
                if trusted
                else scale
            )
            errors = self._errors(pairs, smaller, aligned, indicator.error) + floor
            found = replace(found, errors=errors, smaller=(smaller.discretisation, aligned))
        return replace(attempt, checked=self._verdict(found, scale), extra=found)

    def _errors(self, pairs: Pairs, smaller: Pairs, aligned: Array, residual: float) -> Array:
        values, others = pairs.values[pairs.wanted], smaller.values
        gaps = np.abs(values[:, None] - others)
        gaps = gaps[linear_sum_assignment(gaps)]
        # A value that only one solve has shifts all the others' ranks.
        ranks = np.abs(
            np.abs(values - self.target) - np.abs(others[smaller.wanted[: len(values)]] - self.target)
        )
        reach = np.maximum(np.abs(values - pairs.shift), np.abs(values))
        gaps = np.maximum(np.maximum(gaps, ranks), SHARED * gaps.max() * reach / reach.max())
        # Any error splits a defective value by its square root, and may split it alike in both solves.
        parallel = np.abs(pairs.shapes[:, pairs.wanted].conj().T @ pairs.shapes) > PARALLEL
        split = np.abs(values[:, None] - pairs.values)
        gaps = np.maximum(gaps, (split * parallel * (split < SPLIT * gaps[:, None])).max(axis=1))
        (inside, on_faces) = self._unseen(pairs, smaller, aligned)
        reach = np.maximum(reach, SHARED * reach.max())
        # Residual on a face is measured against a slow wave, and shifts a fast mode's value by less.
        unmet = reach * (inside + on_faces * np.minimum(self.natural / reach, 1) ** 0.25)
        # Two solves can agree on a few values by chance, so the next value gives a second opinion. It may not
        # have settled, so the residual caps what it can add.
        beyond, luck = np.delete(pairs.values, pairs.wanted), 0.0
        for value in beyond[self._nearest(beyond)[:1]]:
            luck = min(
                np.abs(others - value).min() / max(abs(value - pairs.shift), abs(value)), LUCK * residual
            )
        return np.maximum(SAFETY_IN_CELLS * (gaps + unmet), reach * luck / self.count)

    def _unseen(self, pairs: Pairs, smaller: Pairs, aligned: Array) -> list[float]:
        """The relative error from residual that both solves share, which their distance cannot show: of the
        equations, and of the conditions and seams.
        """
        model, (slab,) = self.model, pairs.discretisation.slabs
        w, z = (remembered(slab.function(beta).jet) for beta in pairs.mixed())
        other = remembered(smaller.discretisation.function(pairs.mixed(aligned)[0]).jet)
        readings, groups = [], []
        with np.errstate(all="ignore"):
            for samples in [
                *around(pairs.discretisation),
                *(each for each in slab.samples if each.kind == "seam"),
            ]:
                both = slopes(model, self.name, samples.about)
                groups.append(
                    [
                        replace(moved(p, (pairs.shift - self.origin).real), data=-p[1].residual(z))
                        for p in both
                    ]
                )
                # A value feels the residual by the body's own volume, of which an axis has next to none.
                (volume,) = model.scope.values((model.scope.metric.volume,), samples.points)
                share = volume / volume.max() if samples.kind == "equation" else 1
                readings.append(Sampled(replace(samples, weights=samples.weights * share), (other, w)))
            sizes = Sizes(1, slab.draw.scales, (0,) * len(model.unknowns))
            units = Units(model, groups[0], readings[0].samples.weights, sizes)
            self.budget.charge(3 * entry_work(slab) * sum(len(each.samples.points) for each in readings))
            parts = (slice(0, 1), slice(1, None))
            return [
                total(measure(units, readings[i], groups[i]).unseen(1)) if readings[i] else 0 for i in parts
            ]

    def _scale(self, pairs: Pairs) -> float:
        """What the tolerance is relative to. A lone zero is measured against the next value."""
        scale, sizes = np.abs(pairs.values[pairs.wanted]).max(initial=0), np.abs(pairs.values)
        if len(above := sizes[sizes > APART * scale]) and scale < ZERO * self.natural:
            scale = above.min()
        return float(scale) or self.natural

    def _found(self, pairs: Pairs, errors: Array) -> Found:
        modes = pairs.discretisation, pairs.betas[:, pairs.wanted]
        return Found(pairs.values[pairs.wanted], errors, self._scale(pairs), modes, modes, pairs)

    def _verdict(self, found: Found, scale: float) -> Verdict:
        error = float(found.errors.max()) if len(found.values) else np.inf
        easier = "a lower count or a larger tol"
        verdict = Verdict(error, scale, self.tol, True, basis="the largest eigenvalue", easier=easier)
        hint = CONTINUUM * bool(self.model.tails)
        if not (found.errors < scale / 2).any():
            none = "No eigenvalue was found. If more work finds none, the problem has no spectrum; then check"
            return verdict.finding(Reason.UNRESOLVED, f"{none} the conditions.{hint}")
        if len(found.values) < self.count and verdict.met:
            few = f"Only {len(found.values)} of the {self.count} eigenvalues were found. There may be no more"
            return verdict.finding(Reason.TOO_FEW, f"{few}; lower count.{hint}")
        value = found.values[found.errors.argmax()]
        value = value if abs(value.imag) > verdict.estimate else value.real
        return replace(
            verdict, where=f"The largest is that of {self.name} = {value:.8g}. Values may also be missing."
        )


def _aligned(pairs: Pairs, other: Pairs) -> Array:
    """The other solve's weights for the wanted modes. A repeated value leaves each solve free to mix them."""
    aligned, radius = [], np.abs(pairs.values[pairs.wanted] - pairs.shift).max()
    for i in pairs.wanted:
        gaps = np.abs(other.values - pairs.values[i])
        near = gaps <= 100 * gaps.min() + 1e-3 * radius
        amounts = np.linalg.lstsq(other.shapes[:, near], pairs.shapes[:, i], rcond=None)[0]
        aligned.append(other.betas[:, near] @ (amounts * pairs.lengths[i] / other.lengths[near]))
    return np.column_stack(aligned)
