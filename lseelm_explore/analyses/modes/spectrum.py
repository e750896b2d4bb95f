"""The search for eigenvalues: split cells until the modes' residual is small, then check the values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Array
from ...geometry.cuts import Cut
from ...problem.symbolic.rows import Rows
from ...problem.symbolic.terms import JetOf, values_of
from ...search import exams
from ...search.comparison import Units, unseen, weighted_rms
from ...search.cutting import halve
from ...search.effort import CHECK, Effort
from ...search.marking import WITHIN, leverage, roughness
from ...search.networks import MOST_NEURONS, draw_for, neurons_for, settings_for
from ...search.rates import followed, phases
from ...solver.assembly import Assembly, of_stages
from ...solver.basis.space import remembered
from ...solver.cells.partition import Cuts, Tree
from ...solver.cells.stage import Stage
from ...solver.linalg.machine import one_thread
from .outset import first_cuts, true_corners
from .pencil import Pencil, moved, slopes

SPARE = 5  # values that are found beyond those wanted, to show that none is skipped
CYCLES = 25  # restarts of the Krylov space
SAFETY = 3
STEEPER = 1.5  # than a solve's neurons. The weights are then smaller, and so is their round-off in a value
LENIENT = 100  # a value averages its mode's residual, so it is at least this much better than that suggests


@dataclass(frozen=True, eq=False)
class Found:
    """Values with their errors and modes, and the same modes from the smaller networks."""

    values: Array
    errors: Array
    scale: float  # what the tolerance is relative to
    assembly: Assembly
    betas: Array
    smaller: tuple[Assembly, Array]
    checked: bool

    @property
    def relative(self) -> float:
        return float(self.errors.max(initial=0) / self.scale) if len(self.values) else np.inf


class Spectrum:
    """`effort.problem` has the parameter at the first shift, which is a little off the `target`."""

    def __init__(self, effort: Effort, name: str, target: float, count: int, natural: float) -> None:
        self.effort, self.name, self.target, self.count, self.natural = effort, name, target, count, natural
        self.model, self.d = effort.problem.model, len(effort.problem.coordinates)
        self.shift, self.width = float(effort.problem.parameters[name]), count + SPARE  # type: ignore[arg-type]
        self.approached: list[float] = []  # the shifts on the way to values that lie far from the target
        self.neurons = neurons_for(self.d, effort.tol / 10)
        self.singular = true_corners(self.model)

    def attempts(self) -> Iterator[Found]:
        """Yield after each solve. What was not `checked` has only its residual for an error."""
        effort, aim, misses, least = self.effort, self.effort.tol, 0, np.inf
        cuts, sharp = first_cuts(self.model, self.neurons, effort.left)
        if self.d == 2 and len(cuts) < 2:  # one large network costs less than several small ones
            self.neurons = round(1.6 * self.neurons)
        history: list[float] = []
        while True:
            pencil = self._solve(cuts, self.neurons, 0, CYCLES if history and history[-1] < 1e-2 else 4)
            errors, mixed = self._by_cell(pencil)
            history.append(error := float(np.linalg.norm(errors)))
            finer = self._for_waves(pencil)
            # One cell is so cheap to check that a faint hope is enough.
            hopeful = error <= LENIENT * aim * (1 if cuts or least < np.inf else 10)
            stalled = len(history) > 3 and history[-4] / 3 < error < 1e-9
            stuck = self._room(pencil) <= len(errors) or not len(pencil.values)
            if stuck or (finer == cuts and (hopeful or stalled)):
                yield (found := self._check(pencil, finer == cuts and sharp))
                misses, least = 0 if found.relative < least / 2 else misses + 1, min(least, found.relative)
                if stuck or misses > 2 or self._room(pencil) <= len(errors):
                    return
                aim = min(aim, error / LENIENT * np.clip(0.5 * effort.tol / found.relative, 0.01, 0.3))
            else:
                yield self._found(pencil, pencil, np.full(len(pencil.values), error), False)
            if finer == cuts:
                cuts = self._refined(pencil, errors, mixed, error / aim)
                self.neurons = round(self.neurons * (CHECK if misses else 1))
            else:
                cuts = dict(list(finer.items())[: self._room(pencil) - 1])

    def _refined(self, pencil: Pencil, errors: Array, mixed: Array, excess: float) -> Cuts:
        """The next cuts. Error that is small and widely spread gets larger networks instead."""
        stage, cuts, room = pencil.stage, dict(pencil.stage.tree.cuts), self._room(pencil)
        marked = np.argsort(-errors, kind="stable")[: (errors >= errors.max() / WITHIN).sum()]
        volume = sum(stage.networks[i].interior.weights.sum() for i in marked) / self.model.domain.measure
        if volume > 0.2 and errors.max() < 1e-3 and self.neurons < MOST_NEURONS[self.d]:
            growth = np.clip(1.1 + 0.16 * np.log10(excess), 1.25, 1.7)
            self.neurons = round(self.neurons * min(growth, (room / len(errors)) ** (1 / 3)))
            return cuts
        for i in marked:
            if len(cuts) < room - 1:
                rough = np.flatnonzero(roughness(stage, mixed, i) > 0.2).tolist()
                halve(cuts, stage.tree.paths[i], stage.tree.cells[i], rough)
        self.neurons = round(self.neurons * (CHECK if cuts == stage.tree.cuts else 1))
        return cuts

    @one_thread
    def _solve(self, cuts: Cuts, neurons: int, draw: int, cycles: int = CYCLES) -> Pencil:
        each = draw_for(self.d, neurons, 3 * self.effort.seed + draw, self.singular, self.effort.scales)
        each = replace(each, slope=round(each.slope * (STEEPER if self.d == 2 else 1), 3))
        stage = Stage(self.model, Tree(self.model, cuts), each)
        if draw and self.approached:  # a check must see for itself that no value lies on the way
            self.shift, self.approached = self.approached[0], []
        for _ in range(10):
            with np.errstate(all="ignore"):
                pencil = Pencil(stage, self.name, self.shift)
                pencil.find(self._nearest, self.width, max(self.effort.tol / 100, 1e-14), cycles)
            self.effort.left -= pencil.work
            if len(pencil.values) < self.count or self.effort.left < 0 or self._well_placed(pencil):
                break
        return pencil

    def _well_placed(self, pencil: Pencil) -> bool:
        """Whether the shift is near the wanted values but clear of each, and those found surround them. If
        not, it moves the shift, or asks for more.
        """
        values = pencil.values
        if pencil.crowded and not pencil.settled:
            self.approached.append(self.shift)
            self.shift += 0.9 * float(values[0].real - self.shift)
            return False
        distances, from_shift = np.sort(np.abs(values - self.target)), np.abs(values - self.shift)
        radius, off = distances[min(self.count, len(values) - 1)], abs(self.shift - self.target)
        if self.approached:
            return True
        if pencil.settled or from_shift.min() < 1e-6 * radius:
            if from_shift.min() < 2e-3 * radius or off > 0.2 * radius > 0:
                trials = self.target + radius * np.array([0, -0.03, 0.03, -0.07, 0.07])
                room = np.abs(values - trials[:, None]).min(axis=1)
                self.shift = float(trials[np.argmax(np.minimum(room, 0.02 * radius))])
                return self.shift == pencil.shift
            if len(values) == self.width and from_shift.max() < (distances[self.count - 1] + off) * (
                1 - 1e-6
            ):
                self.width += SPARE
                return False
        return True

    def _nearest(self, values: Array) -> Array:
        """The indices of the values that are wanted."""
        distances = np.abs(values - self.target)
        return np.lexsort((-values.imag, np.round(distances / (distances.max(initial=0) or 1), 9)))[
            : self.count
        ]

    def _mixed(self, pencil: Pencil, betas: Array | None = None) -> tuple[Array, Array]:
        """The weights of w, a sum of the wanted modes, and of the z for which K·w + B·z should be zero."""
        chosen, stage = self._nearest(pencil.values), pencil.stage
        sizes = [self._size(stage, stage.function(beta).jet) for beta in pencil.betas[:, chosen].T]
        # No two amounts are equal, so that the modes' errors do not cancel.
        amounts = (
            np.exp(0.3j * np.arange(len(chosen))) * (1 + np.arange(len(chosen)) % 3 / 3) / np.array(sizes)
        )
        w = (pencil.betas[:, chosen] if betas is None else betas) @ amounts
        return w.real, (pencil.betas[:, chosen] @ (amounts * (pencil.values[chosen] - pencil.shift))).real

    @staticmethod
    def _size(stage: Stage, u: JetOf) -> float:
        (x, weights), cells = stage.demands[0].sample, stage.demands[0].cells
        some = slice(None, None, 1 + len(x) // (60 * len(stage.networks)))
        return weighted_rms(values_of(u, x[some], cells[some], stage.draw.scales), weights[some]) or 1

    @one_thread
    def _by_cell(self, pencil: Pencil) -> tuple[Array, Array]:
        """Each cell's share of the modes' error, as their residual suggests; and the weights of their sum."""
        stage, joined, (w, z) = pencil.stage, pencil.joined, self._mixed(pencil)
        residual = joined.residuals(joined.groups, stage.remembered(stage.function(w).jet))
        residual += pencil.sources(z[:, None])[:, 0] * joined.weights / joined.table.scales
        volumes = (
            np.bincount(stage.demands[0].cells, stage.demands[0].sample.weights) / self.model.domain.measure
        )
        counted = volumes / (2 / stage.rates / self.model.domain.sizes).max(axis=1)
        self.effort.left -= stage.work
        return joined.by_cell(np.nan_to_num(residual, nan=1)) * np.sqrt(counted) * leverage(
            stage, joined.groups
        ), w

    def _for_waves(self, pencil: Pencil) -> dict[str, Cut]:
        """The cuts, and more wherever the neurons could not follow a mode as far away as the wanted ones."""
        stage, cuts = pencil.stage, dict(pencil.stage.tree.cuts)
        radius, inside = (
            np.abs(pencil.values[self._nearest(pencil.values)] - self.target).max(initial=0),
            stage.demands[0],
        )
        needed = np.zeros(stage.rates.shape)
        for value in (self.target - radius, self.target + radius):
            groups = [
                moved(p, pencil.step + value - pencil.shift)
                for p in pencil.pairs[: len(self.model.equations)]
            ]
            with np.errstate(all="ignore"):
                needed = np.maximum(needed, phases(groups, inside.sample.weights, inside.cells) / stage.rates)
        for path, cell, each in zip(stage.tree.paths, stage.tree.cells, needed, strict=True):
            halve(cuts, path, cell, np.flatnonzero(each > followed(stage.draw.neurons, self.d)).tolist())
        return cuts

    def _room(self, pencil: Pencil) -> int:
        """How many cells there may be, so that they can still be solved and checked."""
        memory = self.effort.memory / (CHECK**2 * 2 * pencil.joined.elimination.size[1] + 1)
        work = self.effort.left / ((1 + CHECK**3) * 1.3 * pencil.work)
        return int(
            len(pencil.stage.networks) * max(min(memory, work, 64), 0) ** (1 / (1.3, 1.3, 2)[self.d - 1])
        )

    @one_thread
    def _check(self, pencil: Pencil, resolved: bool) -> Found:
        """Compare with larger networks, whose values are the ones returned."""
        larger = self._solve(pencil.stage.tree.cuts, round(CHECK * pencil.stage.draw.neurons), 2)
        chosen, errors = self._nearest(larger.values), np.full(len(larger.values), np.inf)
        if len(pencil.values) < len(chosen) or not len(chosen):
            return self._found(larger, larger, errors, True)
        values, others = larger.values[chosen], pencil.values
        gaps = np.abs(values[:, None] - others)
        gaps = gaps[linear_sum_assignment(gaps)]
        # A value that only one solve has shifts all the others' ranks.
        ranks = np.abs(
            np.abs(values - self.target) - np.abs(others[self._nearest(others)[: len(values)]] - self.target)
        )
        found = self._found(larger, pencil, errors, True)
        reach = np.maximum(np.abs(values - larger.shift), np.abs(values))
        gaps = np.maximum(np.maximum(gaps, ranks), 0.1 * gaps.max() * reach / reach.max())
        floor = 1e-14 * found.scale + 1e-15 * (abs(larger.step) + abs(larger.shift))
        floor = floor if resolved and pencil.settled and larger.settled else found.scale
        (inside, on_faces), reach = self._unseen(larger, found), np.maximum(reach, 0.1 * reach.max())
        # Residual on a face is measured against a slow wave, and shifts a fast mode's value by less.
        unmet = reach * (inside + on_faces * np.minimum(self.natural / reach, 1) ** 0.25)
        errors[chosen] = np.maximum(SAFETY * (gaps + unmet) + floor, reach * self._luck(larger, pencil))
        return replace(found, errors=errors[chosen])

    def _luck(self, larger: Pencil, pencil: Pencil) -> float:
        """The least relative error to claim. Two solves can agree on a few values by chance, so the next
        value gives a second opinion. It may not have settled, so the residual caps what it can add.
        """
        beyond = np.delete(larger.values, self._nearest(larger.values))
        if not len(beyond):
            return 0
        value = beyond[self._nearest(beyond)[0]]
        gap = np.abs(pencil.values - value).min() / max(abs(value - larger.shift), abs(value))
        return float(min(gap, 0.1 * np.linalg.norm(self._by_cell(larger)[0])) / self.count)

    def _unseen(self, pencil: Pencil, found: Found) -> Array:
        """The relative error from residual that both solves share, which their distance cannot show: of the
        equations, and of the conditions and seams.
        """
        stage, (smaller, aligned) = pencil.stage, found.smaller
        w, z = (remembered(stage.function(beta).jet) for beta in self._mixed(pencil))
        other = remembered(smaller.stages[0].function(self._mixed(pencil, aligned)[0]).jet)

        def with_source(exam: exams.Exam) -> exams.Exam:
            pairs = slopes(self.model, self.name, exam.about)
            groups: list[Rows] = [replace(moved(p, pencil.step), data=-p[1].residual(z)) for p in pairs]
            # A value feels the residual by the body's own volume, of which an axis has next to none.
            (volume,) = self.model.scope.values((self.model.scope.metric.volume,), exam.points)
            share = volume / volume.max() if exam.kind == "equation" else 1
            return replace(exam, about=lambda _: groups, weights=exam.weights * share)

        seams = (exam for exam in exams.of_stage(stage) if exam.kind == "seam")
        with np.errstate(all="ignore"):
            tests = [with_source(exam) for exam in (*exams.of_assembly(found.assembly), *seams)]
            units = Units(self.model, tests[0], w, stage.draw.scales)
            squares = [sum(harm.error() ** 2 for harm in unseen(units, exam, w, other, 1)) for exam in tests]
        self.effort.left -= 1e-7 * sum(len(exam.points) for exam in tests) * stage.size / len(stage.networks)
        return np.sqrt(np.bincount([exam.kind != "equation" for exam in tests], squares, 2))

    def _found(self, pencil: Pencil, smaller: Pencil, errors: Array, checked: bool) -> Found:
        """Without a check, the errors are relative ones."""
        chosen, problem = self._nearest(pencil.values), self.effort.problem
        values, betas = pencil.values[chosen], pencil.betas[:, chosen]
        first, second = (
            of_stages(problem, settings_for([p.stage.tree], p.stage.draw), [p.stage])
            for p in (pencil, smaller)
        )
        scale, beyond = np.abs(values).max(initial=0), np.abs(pencil.values)
        # A lone zero is measured against the next value.
        if len(above := beyond[beyond > 1e4 * scale]) and scale < 1e-5 * self.natural:
            scale = above.min()
        aligned = betas if smaller is pencil else _aligned(pencil, chosen, smaller)
        errors = errors[chosen] * (1 if checked else scale)
        return Found(values, errors, float(scale) or self.natural, first, betas, (second, aligned), checked)


def _aligned(pencil: Pencil, chosen: Array, other: Pencil) -> Array:
    """The other solve's weights for these same modes. A repeated value leaves each solve free to mix them."""
    inside, model = pencil.stage.demands[0], pencil.stage.model
    some = slice(None, None, 1 + len(inside.cells) // (30 * len(other.values) + 100))
    x, root = inside.sample.points[some], np.sqrt(inside.sample.weights[some])
    mine, theirs = (
        np.vstack(
            [
                p.stage.space.apply(x, {k: root / p.stage.draw.scales[k.unknown]}) @ p.betas
                for k in model.values
            ]
        )
        for p in (pencil, other)
    )
    aligned, radius = [], np.abs(pencil.values[chosen] - pencil.shift).max()
    for i in chosen:
        gaps = np.abs(other.values - pencil.values[i])
        near = gaps <= 100 * gaps.min() + 1e-3 * radius
        aligned.append(other.betas[:, near] @ np.linalg.lstsq(theirs[:, near], mine[:, i], rcond=None)[0])
    return np.column_stack(aligned)
