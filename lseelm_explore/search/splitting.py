"""The search with cells: split them until their residuals are small, check, and if need be aim lower."""

import os
import time
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..problem.model import Model
from ..problem.evolution import evolution
from ..problem.geometry.cuts import Cut
from ..problem.symbolic.terms import JetOf
from ..solver.accuracy import Accuracy
from ..solver.assembly import of_stages, prepare
from ..solver.basis.space import Function
from ..solver.cells.drawing import bytes_for
from ..solver.cells.network import Draw
from ..solver.cells.partition import Cuts, Partition, Slab, Tree
from ..solver.cells.singular import Singular
from ..solver.cells.solving import Solver
from ..solver.cells.stage import Stage
from ..solver.descent import Run
from ..solver.linalg.machine import one_thread
from ..solver.recipe_v1.corners import corners_of, holes_of
from ..solver.recipe_v1.expansions import corner_neurons
from ..solver.recipes import MOST_CELLS
from ..solver.settings import Settings
from ..solver.solution import Solution, accuracy_of, function_of, judged
from ..solver.solve import from_runs, solve_stages
from .check import GROWS, GROWTH, NOT_UNIQUE, checked, phases
from .comparison import compare
from .effort import CHECK, Effort
from .marking import Inspection, along_fronts, fronts_of, halve, zoom
from .rates import followed, growth

DEBUG = os.environ.get("DEBUG")
ROUND_OFF = 1e-15


@dataclass(frozen=True)
class Solved:
    stage: Stage
    run: Run
    found: Inspection | None  # None if Gauss-Newton met values that are not finite

    @property
    def function(self) -> Function:
        return self.stage.function(self.run.iterates[-1])


class Splitting:
    """`best` is the best solution that has been checked."""

    def __init__(self, effort: Effort) -> None:
        self.effort, self.problem, self.model = effort, effort.problem, effort.problem.model
        self.d, self.course = len(self.problem.coordinates), evolution(self.model)
        digits = min(max(-np.log10(effort.tol), 3), 12)
        self.neurons = round((24 + digits, 25 + 17 * digits, 80 + 45 * digits)[self.d - 1])
        self.singular: tuple[Singular, ...] = ()
        self.solver = Solver(Settings(method="pielm"), patience=10)
        self.best: Solution | None = None
        self.floor = 0.0  # the work that must be left over

    def is_needed(self, accuracy: Accuracy) -> bool:
        """Whether one network has met something that more neurons will not cure."""
        return accuracy.obstacle == GROWS

    def attempts(self, start: Solution | None, reserve: float) -> Iterator[Solution | None]:
        """Yield after each solve: a solution that is not yet checked, or None if there is nothing new to show."""
        self.floor, aim, cuts, misses = reserve, self.effort.tol, None, 0
        trusted = start is not None and start.report.newton_converged and accuracy_of(start).relative < 0.1
        guess = _anywhere(function_of(start)) if start and trusted else self.effort.guess
        while misses < 3:
            if self.course:
                solved = yield from self._march(aim)
            else:
                solved = yield from self._refine(cuts, aim, guess)
                cuts, guess = solved[0].stage.tree.cuts, _anywhere(solved[0].function)
            if not solved:
                return
            with one_thread:
                solution = self._check(solved)
            accuracy, before = accuracy_of(solution), accuracy_of(self.best).estimate if self.best else np.inf
            if DEBUG: print(f"  check aim {aim:.0e} rel {accuracy.relative:.1e} cells {sum(len(s.stage.networks) for s in solved)} slabs {len(solved)} L {self.neurons} {accuracy.unresolved[:20]} {accuracy.place} {accuracy.obstacle[:30]} newton {solution.report.newton_converged} left {self.effort.left:.1f}")
            if self.best is None or solution.converged or accuracy.estimate < before or accuracy.obstacle == NOT_UNIQUE == accuracy_of(self.best).obstacle:
                self.best = solution
            yield None
            misses = 0 if accuracy.estimate < before / 2 else misses + 1
            if self.effort.left - self.floor < 2 * self._cost(solved):
                return
            reached = max((each.found.error / (each.found.size or 1) for each in solved if each.found), default=aim)
            aim = max(min(aim, reached) * np.clip(0.3 * self.effort.tol / (accuracy.relative or 1), 1e-3, 0.3), ROUND_OFF)
            if misses:
                self.neurons = round(CHECK * self.neurons)

    def _refine(self, cuts: Cuts | None, aim: float, guess: JetOf | None) -> Generator[Solution | None, None, list[Solved]]:
        """Split the cells of a steady problem until their residuals suggest an error below the aim."""
        cuts, history = self._first_cuts() if cuts is None else cuts, []
        waiting, last = [each for each in _singular_neurons(self.model) if each not in self.singular], None
        while True:
            solved = self._solve(cuts, None, None, guess)
            found, stage = solved.found, solved.stage
            if not found:
                return [last or solved]
            guess, last = _anywhere(solved.function) if solved.run.converged else guess, solved
            history.append(found.error)
            if DEBUG: print(f"    cells {len(stage.networks)} eta {found.error/(found.size or 1):.1e} spots {len(found.spots)} sing {len(self.singular)} newton {len(solved.run.updates)} {solved.run.converged} left {self.effort.left:.1f}")
            stalled = len(history) > 3 and history[-4] / 2 < found.error < 1e-11 * found.size
            if found.error <= aim * found.size or stalled:
                return [solved]
            yield self._provisional(solved)
            room = min((self.effort.left - self.floor) / (self._cost([solved]) + 1e-9), self._room(stage)) - 1
            marked = found.marked(aim * found.size)[: max(0, int(room * len(stage.networks) / 4))]
            # Singular neurons are added once a small cell at their corner still needs splitting.
            cells = [stage.tree.cells[i] for i in marked if len(stage.tree.paths[i]) >= 2 * self.d or len(waiting) > 20]
            wanted = [each for each in waiting if any(_touches(each, cell.bounds) for cell in cells)]
            self.singular, waiting = (*self.singular, *wanted), [each for each in waiting if each not in wanted]
            marked = [i for i in marked if not any(_touches(each, stage.tree.cells[i].bounds) for each in wanted)]
            if (finer := self._split(cuts, found, marked, range(self.d))) == cuts and not wanted:
                return [solved]
            cuts = finer

    def _march(self, aim: float) -> Generator[Solution | None, None, list[Solved]]:
        """Solve slab after slab, each as long and as coarse as the aim allows. Empty if the work runs out."""
        assert self.course is not None
        axis, at, end = self.course
        whole, fronts = end - at, fronts_of(self.problem, self.model)
        stops = sorted({end, *(cut.numbers[1] for cut in fronts if cut.axis == axis)}, reverse=whole > 0)
        self.singular, space = _singular_neurons(self.model), [a for a in range(self.d) if a != axis]
        done: list[Solved] = []
        length, cuts, size, count = whole, {}, 0.0, 0
        budget = self.effort.left - self.floor
        while at != end:
            length = stops[-1] - at if abs(length) > 0.7 * abs(stops[-1] - at) else length
            slab = Slab(axis, at, stops[-1] if length == stops[-1] - at else at + length)
            cut_up = along_fronts(self.model, cuts, slab, fronts)
            solved = self._solve(cut_up, slab, done[-1] if done else None, self.effort.guess)
            yield None
            found, stage, shortest = solved.found, solved.stage, abs(length) < 1e-10 * abs(whole) + 1e3 * self.model.domain.slack[axis]
            # When the work is running out, the rest is marched coarsely, so that there is an answer to show.
            spare = (self.effort.left - self.floor) / budget
            if spare < 0.3 or count > MOST_CELLS / 2:
                return []
            allowed = aim * max(size, found.size if found else 0)
            exponent = 0.0 if not found else abs(length) * growth(self.model, found.groups[0].readings[0].operator, stage.demands[0].sample.weights, axis, np.sign(whole))
            if DEBUG == "2": print(f"    t {at:.4g} dt {length:.2g} cells {len(stage.networks)} eta/allowed {found.error/(allowed or 1) if found else -1:.1e} spots {len(found.spots) if found else 0} exp {exponent:.1f} newton {len(solved.run.updates)} {solved.run.converged} left {self.effort.left:.1f}")
            rough = found is not None and found.error > allowed
            if not shortest and (not found or exponent > GROWTH or not (solved.run.converged or (rough and found.error < 1e-2 * found.size))):
                length /= max(2, min(float(exponent) / GROWTH * 1.2, 16))
                continue
            if not found or not np.isfinite(found.error):
                return []
            if rough:
                marked = found.marked(allowed)
                in_time = [found.spots[i].widths[axis] < abs(length) if i in found.spots else found.roughness(i)[axis] > 0.3 for i in marked]
                shorter = not shortest and np.average(in_time, weights=found.errors[marked] ** 2) > 0.5
                finer = self._split(cut_up, found, marked, space) if self._room(stage) > 2 else cut_up
                if shorter or finer != cut_up:
                    cuts = _without(finer, fronts, self.d) if finer != cut_up else cuts
                    length /= 2 if shorter or finer == cut_up else 1
                    continue
                if not shortest:
                    length /= 2
                    continue
            done.append(solved)
            at, size, count = slab.end, max(size, found.size), count + len(stage.networks)
            stops = stops[:-1] if at == stops[-1] else stops
            cuts = _without(_merged(cut_up, stage.tree, found.errors, allowed, fronts), fronts, self.d)
            length *= min(max(float(allowed / (found.error or 1e-300)) ** 0.15, 1), 3, GROWTH / (1.2 * exponent or 1e-9))
        return done

    def _first_cuts(self) -> Cuts:
        """Cuts along the data's fronts, and as many more as the equation's own waves need."""
        cuts = along_fronts(self.model, {}, None, fronts_of(self.problem, self.model))
        while True:
            stage = Stage(self.model, Tree(self.model, cuts), Draw(4, 30, 8, 1, 0))
            inside, finer = stage.demands[0], dict(cuts)
            with np.errstate(all="ignore"):
                rows = inside.about(self.effort.guess or stage.function(np.zeros(stage.size)).jet)[0]
                excess = phases(rows, inside.sample.weights, inside.cells) / stage.rates / followed(self.neurons, self.d)
            for path, cell, over in zip(stage.tree.paths, stage.tree.cells, excess > 0.7, strict=True):
                halve(finer, path, cell, np.flatnonzero(over))
            if finer == cuts or len(finer) > 1000:
                return cuts
            cuts = finer

    def _split(self, cuts: Cuts, found: Inspection, marked: Iterable[int], axes: Sequence[int]) -> dict[str, Cut]:
        finer, tree = dict(cuts), found.stage.tree
        for i in marked:
            if i in found.spots:
                widths = np.where(np.isin(range(self.d), axes), found.spots[i].widths, np.inf)
                zoom(finer, tree.paths[i], tree.cells[i], found.spots[i].point, widths)
            else:
                roughness = found.roughness(i)
                halve(finer, tree.paths[i], tree.cells[i], sorted((a for a in axes if roughness[a] > 0.1), key=lambda a: -np.ptp(tree.cells[i].bounds[a]) / self.model.domain.sizes[a]))
        return finer

    def _draw(self, neurons: int, seed: int) -> Draw:
        inner = round((2, 1.3, 1.7)[self.d - 1] * neurons)
        outer = round((0, 4.2 * neurons**0.5, 8 * neurons ** (2 / 3))[self.d - 1])
        slope = float(f"{(neurons / 32, 0.05 * neurons**0.5, 0.07 * neurons ** (1 / 3))[self.d - 1]:.3g}")
        return Draw(neurons, inner, outer, slope, seed, singular=self.singular)

    @one_thread
    def _solve(self, cuts: Cuts, slab: Slab | None, before: Solved | None, guess: JetOf | None) -> Solved:
        draw, work = self._draw(self.neurons, 3 * self.effort.seed), self.solver.work
        stage = Stage(self.model, Tree(self.model, cuts, slab), draw, before.stage if before else None)
        with np.errstate(all="ignore"):
            run, joined = self.solver.solve(stage, before.function if before else None, guess)
            u = stage.function(run.iterates[-1], before.run.iterates[-1] if before else None)
            found = Inspection(stage, joined, u) if joined and np.isfinite(u.beta).all() else None
        self.effort.left -= self.solver.work - work + 1e-3 * len(stage.networks)
        return Solved(stage, run, found)

    def _settings(self, solved: list[Solved], draw: Draw, continuation: int = 0) -> Settings:
        trees = [each.stage.tree for each in solved]
        slabs = [tree.slab for tree in trees if tree.slab]
        march = (slabs[0].axis, [slabs[0].start, *(slab.end for slab in slabs)]) if slabs else None
        partition = Partition([tree.cuts for tree in trees], march)
        extras = {"singular": [each.to_recipe() for each in draw.singular], "continuation": continuation}
        recipe, N = partition.to_recipe() | {key: value for key, value in extras.items() if value}, draw.inner + draw.outer
        ratio = round(max(draw.outer, 1) / N, 6)
        return Settings(N * partition.count, draw.neurons * partition.count, draw.slope, "pielm", ratio, draw.seed, recipe=recipe)

    def _solution(self, solved: list[Solved]) -> Solution:
        settings = self._settings(solved, solved[0].stage.draw)
        return from_runs(of_stages(self.problem, settings, [each.stage for each in solved]), [each.run for each in solved], 0)

    def _provisional(self, solved: Solved) -> Solution:
        """A solution to show while the search goes on, with the error that its residuals suggest."""
        solution, found = self._solution([solved]), solved.found
        assert found is not None
        place = solved.stage.tree.cells[found.errors.argmax()].bounds.mean(axis=1)
        witness, reasons = (solution.assembly, solution.beta), tuple(self._reasons(solution))
        return judged(solution, Accuracy(found.error, witness, found.size, found.error, place, self.effort.tol, reasons=reasons))

    def _check(self, solved: list[Solved]) -> Solution:
        solution, draw = self._solution(solved), solved[0].stage.draw
        self.solver.known = {}  # to make room
        warm = _anywhere(function_of(solution))
        if not self.model.equation.linear and (not self.course or self.effort.guess):
            # The settings must give this answer with no help from the search's earlier solves.
            for continuation in (0, 10)[: 1 if self.effort.guess else 2]:
                solution = self._replay(self._settings(solved, draw, continuation), self.effort.guess)[0]
                if solution.report.newton_converged:
                    warm = _anywhere(function_of(solution))
                    break
        larger = replace(self._draw(round(CHECK * draw.neurons), draw.seed + 2), singular=draw.singular)
        witness, solver = self._replay(self._settings(solved, larger), warm)
        found, work = compare(solution, witness), solver.work
        accuracy = checked(solution, witness, found, self.effort.tol, solver)
        self.effort.left -= found.work + solver.work - work
        return judged(solution, replace(accuracy, reasons=tuple(self._reasons(solution))))

    def _replay(self, settings: Settings, guess: JetOf | None) -> tuple[Solution, Solver]:
        solver, start = Solver(settings), time.perf_counter()
        solution = solve_stages(prepare(self.problem, settings), solver, guess, start)
        self.effort.left -= solver.work + 1e-3 * len(solution.assembly.plain)
        return solution, solver

    def _cost(self, solved: list[Solved]) -> float:
        """Roughly the work of checking these stages."""
        cells, steps = sum(len(each.stage.networks) for each in solved), 1 if self.model.equation.linear else 2 if self.course else 8
        return steps * cells * (30 * (CHECK * self.neurons) ** 3 / 20e9 + 3e-3)

    def _room(self, stage: Stage) -> float:
        """How many times more cells the memory allows."""
        draw = self._draw(round(CHECK * self.neurons), 0)
        return self.effort.memory / bytes_for(len(stage.networks), draw.inner + draw.outer, draw.neurons)

    def _reasons(self, solution: Solution) -> Iterator[str]:
        stages, names = solution.assembly.stages, self.problem.coordinates
        yield f"Each of {len(solution.assembly.plain)} cells has a network of {stages[0].draw.neurons} neurons, and rows on the seams join them."
        if self.course and len(stages) > 1:
            yield f"The solution is marched through {names[self.course[0]]} in {len(stages)} slabs, each from the one before."
        if fronts_of(self.problem, self.model):
            yield "Cells meet exactly where the data jump or have a kink."
        if any(each.singular for stage in stages for each in stage.networks):
            yield "Singular neurons are added in the cells at corners and holes, where the solution is not smooth."


def _anywhere(u: Function) -> JetOf:
    """A function that finds its own cells, so that it can start a solve on other ones."""
    return lambda x, terms, _: u.jet(x, terms)


def _singular_neurons(model: Model) -> tuple[Singular, ...]:
    count = len(corners_of(model)) + len(holes_of(model))
    found = corner_neurons(model, min(max(8 * count, min(30 * count, 400)), 4000)) if count else []
    return tuple(Singular.of(family.family, corner and corner.point) for corner, family in found)


def _touches(singular: Singular, bounds: Array) -> bool:
    return singular.is_near(bounds)


def _merged(cuts: Cuts, tree: Tree, errors: Array, allowed: float, fronts: Collection[Cut]) -> dict[str, Cut]:
    """The cuts, less those between two cells that are far more accurate than they need be."""
    idle = {path for path, error in zip(tree.paths, errors, strict=True) if error < 3e-3 * allowed}
    return {path: cut for path, cut in cuts.items() if cut in fronts or not {path + "0", path + "1"} <= idle}


def _without(cuts: Cuts, fronts: Collection[Cut], d: int) -> dict[str, Cut]:
    return dict(cuts)
