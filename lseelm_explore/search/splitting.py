"""The search with cells: split them until their residuals are small, check, and if need be aim lower."""

import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.cuts import Cut
from ..problem.evolution import evolution
from ..problem.symbolic.terms import JetOf
from ..solver.accuracy import Accuracy
from ..solver.assembly import of_stages, prepare
from ..solver.basis.space import Function
from ..solver.cells.network import Draw
from ..solver.cells.partition import Cuts, Slab, Tree
from ..solver.cells.singular import Singular
from ..solver.cells.solving import Solver
from ..solver.cells.stage import Stage
from ..solver.descent import Run
from ..solver.linalg.machine import one_thread
from ..solver.recipes import MOST_CELLS
from ..solver.settings import Settings
from ..solver.solution import Solution, accuracy_of, function_of, judged
from ..solver.solve import from_runs, solve_stages
from .check import GROWTH, checked
from .comparison import compare
from .cutting import NARROWEST, along_fronts, beside_outflows, for_waves, fronts_of, singular_neurons
from .effort import CHECK, Effort, better
from .marking import Inspection
from .networks import MOST_NEURONS, draw_for, neurons_for, settings_for

ROUND_OFF = 1e-15


@dataclass(frozen=True)
class Solved:
    stage: Stage
    run: Run
    flops: float  # of its factorisation, and the memory that this takes, if no two cells shared theirs
    bytes: float
    held: int  # the memory that it does take
    seconds: float
    found: Inspection | None  # None if Gauss-Newton met values that are not finite

    @property
    def function(self) -> Function:
        return self.stage.function(self.run.iterates[-1])


class Splitting:
    """`best` is the best solution that has been checked."""

    def __init__(self, effort: Effort) -> None:
        self.effort, self.problem, self.model = effort, effort.problem, effort.problem.model
        self.d, self.course = len(self.problem.coordinates), evolution(self.model)
        self.neurons = neurons_for(self.d, effort.tol)
        if self.course and self.d == 2 and max(k.order[self.course[0]] for k in self.model.terms) > 1:
            self.neurons = MOST_NEURONS[2]  # a wave keeps its detail, and large networks carry it best
        self.singular: tuple[Singular, ...] = ()
        self.solver = Solver(Settings(method="pielm"), patience=10)
        self.best: Solution | None = None
        self.stops: list[float] = []  # where slabs must end, because a check found an error just before
        self.floor = 0.0  # the work that must be left over
        self.full = False  # whether it ended for want of memory

    def attempts(self, start: Solution | None, reserve: float) -> Iterator[Solution | None]:
        """Yield after each solve: a solution that is not yet checked, or None if there is nothing new to
        show.
        """
        self.floor, aim, cuts, misses = reserve, self.effort.tol, dict[str, Cut](), 0
        guess, aim = self.effort.guess, aim / (1 if len(self.effort.scales) == 1 or self.course else 4)
        if start and start.report.newton_converged and accuracy_of(start).relative < 0.1:
            guess = anywhere(function_of(start))
            if "corners" in start.settings.recipe and accuracy_of(start).relative < 0.03:
                self.singular = singular_neurons(self.model)
        if not self.course:
            cuts = along_fronts(self.model, {}, None, [*fronts_of(self.model), *beside_outflows(self.model)])
            if for_waves(self.model, cuts, self.neurons, guess) != cuts:  # large networks follow waves best
                self.neurons = max(self.neurons, MOST_NEURONS[self.d])
                cuts = for_waves(self.model, cuts, self.neurons, guess, self.effort.memory)
        while misses < 3:
            solved = yield from self._march(aim) if self.course else self._refine(cuts, aim, guess)
            if not solved:
                return
            solution = self._check(solved)
            accuracy, before = accuracy_of(solution), accuracy_of(self.best).estimate if self.best else np.inf
            self.best = better(solution, self.best)
            self.effort.learn(accuracy)
            yield None
            if self.effort.left - self.floor < 2 * self._cost(solved):
                return
            if not self.course:  # where two solves differ most, the residuals may have shown nothing
                tree, guess = solved[0].stage.tree, anywhere(solved[0].function)
                worst, found = tree.locate(accuracy.place[None]), solved[0].found
                if found is None:
                    return
                cuts = found.split(
                    found.with_features(worst) if accuracy.unresolved else worst,
                    range(self.d),
                    self._room(solved[0]),
                )
            for slab in (slab for each in solved if (slab := each.stage.tree.slab) and accuracy.unresolved):
                share = (accuracy.place[slab.axis] - slab.start) / (slab.end - slab.start)
                self.stops += [float(slab.start + 8 * share * (slab.end - slab.start))] * bool(
                    1e-10 < share < 0.05
                )
            aim = self._lowered(aim, solved, accuracy.relative or 1)
            misses = 0 if accuracy.estimate < before / 2 else misses + 1
            if misses and (growth := self._growth(solved)) > 1.1:
                self.neurons = round(self.neurons * growth)
            elif misses and not self.course:  # a march can still shorten its slabs
                self.full = True
                return

    def _lowered(self, aim: float, solved: list[Solved], error: float) -> float:
        """The next aim, after this one gave a relative error above the tolerance."""
        lower = float(np.clip(0.3 * self.effort.tol / error, 0.01, 0.3))
        if self.course and error > 1e-2:  # each digit is dear here, and a march that aims too low never ends
            return aim * max(lower, 0.05)
        reached = max(
            (each.found.error / (each.found.size or 1) for each in solved if each.found), default=aim
        )
        return max(float(np.clip(reached, aim / 30, aim)) * lower, ROUND_OFF)

    def _refine(
        self, cuts: Cuts, aim: float, guess: JetOf | None
    ) -> Generator[Solution | None, None, list[Solved]]:
        """Split the cells of a steady problem until their residuals suggest an error below the aim."""
        errors, counts = list[float](), list[int]()
        last, may_grow, grown = None, self.best is None, False
        while True:
            solved = self._solve(cuts, None, None, guess)
            if not (found := solved.found):
                return [last or solved]
            guess, last = anywhere(solved.function) if solved.run.converged else guess, solved
            counts.append(len(found.errors))
            errors.append(found.error / (found.size or 1))
            if found.error <= aim * found.size or (len(errors) > 3 and errors[-4] / 2 < errors[-1] < 1e-11):
                return [solved]
            # Where splitting many cells gains little, again and again, there may be no solution: a check will
            # tell.
            if (
                len(errors) > 4
                and errors[-1] > errors[-4] / 8
                and len(found.errors) > max(30, 4 * counts[-4])
            ):
                return [solved]
            yield self._provisional(solved)
            room = self._room(solved)
            # Error that is small and widely spread is cured best by larger networks, for as long as they pay.
            may_grow = may_grow and not (grown and errors[-1] > errors[-2] / 5)
            if (
                grown := may_grow
                and room > 3 * len(found.errors)
                and errors[-1] < 1e-4
                and found.is_spread()
                and self.neurons < MOST_NEURONS[self.d]
            ):
                self.neurons = round(
                    self.neurons * np.clip(1.1 + 0.16 * np.log10(errors[-1] / aim), 1.2, 1.7)
                )
                continue
            marked = found.marked(aim * found.size)
            if len(errors) > 2 and errors[-1] > errors[-3] / 10:
                marked = found.with_features(marked)
            wanted, marked = found.singular_first(marked, self.singular)
            if (finer := found.split(marked, range(self.d), room)) == cuts and not (wanted and room):
                return [solved]
            cuts, self.singular = finer, (*self.singular, *wanted)

    def _march(self, aim: float) -> Generator[Solution | None, None, list[Solved]]:
        """Solve slab after slab, each as long and as coarse as the aim allows. Empty if the work runs out."""
        assert self.course is not None
        axis, at, end = self.course
        whole, fronts, budget = end - at, fronts_of(self.model), self.effort.left - self.floor
        stops = sorted(
            {end, *self.stops, *(cut.numbers[1] for cut in fronts if cut.axis == axis)}, reverse=whole > 0
        )
        shortest = NARROWEST * abs(whole) + 1e3 * self.model.domain.slack[axis]
        self.singular, space = singular_neurons(self.model), [a for a in range(self.d) if a != axis]
        done: list[Solved] = []
        length, cuts, size, count = whole, dict[str, Cut](), 0.0, 0
        pace = 1.25  # the least that the next slab grows by, unless this one had to be shortened
        while at != end:
            last = abs(length) > 0.7 * abs(stops[-1] - at)
            slab = Slab(axis, at, stops[-1] if last else float(at + length))
            length, cuts = slab.end - at, along_fronts(self.model, cuts, slab, fronts)
            solved = self._solve(cuts, slab, done[-1] if done else None, self.effort.guess)
            yield None
            found, can_shorten = solved.found, abs(length) > shortest
            # When the work runs low, a first march goes on coarsely, so that there is an answer to show.
            low = max(1 - (self.effort.left - self.floor) / budget - 0.55, count / MOST_CELLS - 0.3, 0)
            if low > (0.1 if self.best else 0.4) or not (found or can_shorten):
                return []
            if not found:
                length /= 2
                continue
            allowed = aim * max(size, found.size) * 10 ** (40 * low * (not self.best))
            exponent, rough = abs(length) * found.growth(), found.error > allowed
            # Gauss-Newton cannot come to rest on cells that are too coarse, and then splitting is the cure.
            astray = not (solved.run.converged or (rough and found.error < 3e-2 * found.size))
            if can_shorten and (astray or exponent > GROWTH):
                length, pace = length / (3 if astray else min(1.3 * exponent / GROWTH, 16)), 1
                continue
            if rough:
                marked = found.marked(allowed)
                finer = found.split(marked, space, self._room(solved))
                shorter = can_shorten and (finer == cuts or found.rough_along(axis, marked))
                if shorter or finer != cuts:
                    cuts, length, pace = (
                        finer,
                        length * (max(found.shorter(marked), shortest / abs(length) / 2) if shorter else 1),
                        1 if shorter else pace,
                    )
                    continue
            done.append(solved)
            at, size, count = slab.end, max(size, found.size), count + len(found.errors)
            stops, cuts = stops[: len(stops) - last], found.merged(allowed)
            spare = max(allowed / (found.error or 1e-300), 1) ** 0.15
            length, pace = length * min(pace * spare, 3, GROWTH / (1.2 * exponent or 1e-9)), 1.25
        return done

    def _draw(self, neurons: int, seed: int) -> Draw:
        return draw_for(self.d, neurons, seed, self.singular, self.effort.scales, bool(self.course))

    @one_thread
    def _solve(self, cuts: Cuts, slab: Slab | None, before: Solved | None, guess: JetOf | None) -> Solved:
        draw, work = self._draw(self.neurons, 3 * self.effort.seed), self.solver.work
        start = time.perf_counter()
        stage = Stage(self.model, Tree(self.model, cuts, slab), draw, before.stage if before else None)
        with np.errstate(all="ignore"):
            run, joined, u = self.solver.solve(stage, before.function if before else None, guess)
            beta, seconds = run.iterates[-1], time.perf_counter() - start
            found = Inspection(stage, joined, beta, u) if joined and np.isfinite(beta).all() else None
        self.effort.left -= self.solver.work - work + stage.work
        flops, size = joined.elimination.size if joined else (0, 0)
        return Solved(stage, run, flops, size, joined.elimination.held if joined else 0, seconds, found)

    def _settings(self, solved: list[Solved], draw: Draw, continuation: int = 0) -> Settings:
        return settings_for([each.stage.tree for each in solved], draw, continuation)

    def _solution(self, solved: list[Solved]) -> Solution:
        settings = self._settings(solved, solved[0].stage.draw)
        return from_runs(
            of_stages(self.problem, settings, [each.stage for each in solved]),
            [each.run for each in solved],
            sum(each.seconds for each in solved),
        )

    def _provisional(self, solved: Solved) -> Solution:
        """A solution to show while the search goes on, with the error that its residuals suggest."""
        solution, found = self._solution([solved]), solved.found
        assert found is not None
        place = solved.stage.tree.cells[found.errors.argmax()].bounds.mean(axis=1)
        witness, reasons = (solution.assembly, solution.beta), tuple(self._reasons(solution))
        accuracy = Accuracy(
            found.error, witness, found.size, found.error, place, self.effort.tol, reasons=reasons
        )
        scales = solution.assembly.scales
        return judged(solution, replace(accuracy, scales=scales, shares=(1,) * len(scales)))

    @one_thread
    def _check(self, solved: list[Solved]) -> Solution:
        solution, draw = self._solution(solved), solved[0].stage.draw
        self.solver.known = {}  # to make room
        warm = anywhere(function_of(solution))
        if not self.model.linear and (not self.course or self.effort.guess):
            # The settings must give this answer with no help from the search's earlier solves.
            near = (last := solved[-1].found) and last.error < 1e-2 * last.size
            for continuation in (0, 10) if near and not self.effort.guess else (0,):
                solution = self._replay(self._settings(solved, draw, continuation), self.effort.guess)[0]
                if solution.report.newton_converged:
                    warm = anywhere(function_of(solution))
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
        self.effort.left -= solver.work + sum(stage.work for stage in solution.assembly.stages)
        return solution, solver

    def _cost(self, solved: list[Solved], growth: float = 1) -> float:
        """Roughly the work of checking these stages, if they had so many times their cells."""
        steps = (
            1.3 if self.model.linear else 2.5 if self.course else 8 if len(self.effort.scales) == 1 else 3.5
        )
        return steps * sum(
            CHECK**3 * growth ** (2 if self.d == 3 else 1.3) * each.flops / 18e9
            + 5 * growth * each.stage.work
            for each in solved
        )

    def _room(self, solved: Solved) -> int:
        """How many cells the stage may have, so that it can still be solved and checked."""
        growths = 2 ** np.arange(0, 8, 0.25)
        fits = CHECK**2 * growths ** (1.5 if self.d == 3 else 1.15) * solved.bytes < self.effort.memory
        affordable = [
            1.5 * self._cost([solved], growth) < self.effort.left - self.floor for growth in growths
        ]
        return int(len(solved.stage.networks) * growths[fits & affordable].max(initial=0))

    def _growth(self, solved: list[Solved]) -> float:
        """How much larger the networks may be. As measured, a check takes 1.9 times the memory of the
        factors, and these grow as the power 1.4 of the neurons.
        """
        return min(CHECK, (self.effort.memory / (1.9 * max(each.held for each in solved) + 1)) ** (1 / 1.4))

    def _reasons(self, solution: Solution) -> Iterator[str]:
        stages, names = solution.assembly.stages, self.problem.coordinates
        yield (
            f"Each of {len(solution.assembly.plain)} cells has a network of {stages[0].draw.neurons} "
            f"neurons, and rows on the seams join them."
        )
        if self.course and len(stages) > 1:
            yield (
                f"The solution is marched through {names[self.course[0]]} in {len(stages)} slabs, each from "
                f"the one before."
            )
        if fronts_of(self.model):
            yield "Cells meet exactly where the data jump or have a kink."
        if any(each.singular for stage in stages for each in stage.networks):
            yield (
                "Singular neurons are added in the cells at corners and holes, where the solution is not "
                "smooth."
            )


def anywhere(u: Function) -> JetOf:
    """A function that finds its own cells, so that it can start a solve on other ones."""
    return lambda x, terms, _: u.jet(x, terms)
