"""Implicit Runge-Kutta steps, from the first state to the last slab."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...problem.symbolic.terms import values_of
from ..basis.space import Function, Space, blocks_of
from ..budget import FLOP, OVERHEAD, Budget, Cost
from ..factors.factoriser import Factoriser
from ..factors.table import Table
from ..linalg.dense import lapack
from ..networks.tiled import tiled_network
from ..nonlinear.newton import Run
from ..settings import Settings
from ..slab import Slab
from .stages import Demands, Stage
from .steps import Steps

# Two L-stable methods of order 4, whose stages all have this entry on the diagonal, and so share one matrix.
# A row holds what a stage takes of the slope at the step's start, and of those of the stages before it.
DIAGONAL = 1 / 4
# Hairer and Wanner's SDIRK4 needs no slope to start from.
FIRST = (
    [0],
    [0, 1 / 2],
    [0, 17 / 50, -1 / 25],
    [0, 371 / 1360, -137 / 2720, 15 / 544],
    [0, 25 / 24, -49 / 48, 125 / 16, -85 / 12],
)
# Kennedy and Carpenter's ESDIRK, from ARK4(3)6L[2]SA, has more accurate stages. That keeps a pressure, and
# the solution beside a wall whose data change, from losing most of their order.
LATER = (
    [1 / 4],
    [8611 / 62500, -1743 / 31250],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912],
    [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211],
)
# The share of a step's own error that its sweeps may leave. The first step has no slope to guess from, and
# magnifies more.
SETTLED, SETTLED_FIRST = 0.5, 1e-3
THAWS = 4  # new matrices that one stage may take
DENSER = 2  # a state is fitted to a cell's neurons at so many times its points


@dataclass(frozen=True, eq=False)
class State:
    """The weights in space of the unknowns and of their derivatives in time, one order to a row."""

    demands: Demands
    levels: Array
    misfits: Array  # for each cell, the integral of the square of what its neurons missed when they took over
    stage: Stage | None = None
    converged: bool = True


def state_on(slab: Slab, before: State | None, factorise: Factoriser) -> State:
    """The state before, or else the problem's first, on these cells."""
    if before and before.demands.slab is slab:
        return replace(before, misfits=0 * before.misfits)
    demands, scales = Demands(slab, factorise.budget), slab.draw.scales
    course, old = demands.course, before.demands.slab if before else slab

    def given(x: Array) -> Array:
        if before:
            return np.array([values_of(Function(old.space, w).jet, x, None, scales) for w in before.levels])
        values = np.zeros((max(course.orders) + 1, len(scales), len(x)))
        for j, k in course.state:
            offset = slab.draw.offsets[j] if slab.draw.offsets and not k else 0
            values[k, j] = (course.first_state(x, j, k) - offset) / scales[j]
        return values

    ends = len(scales) * np.cumsum([each.size for each in old.networks])
    kept = dict(zip(old.networks, np.split(before.levels, ends[:-1], axis=1), strict=True)) if before else {}
    fits = [
        (kept[network], 0) if network in kept else _fitted(slab, cell, given, factorise)
        for cell, network in enumerate(slab.networks)
    ]
    factorise.budget.charge(slab.work)
    weights, misfits = zip(*fits, strict=True)
    return State(demands, np.hstack(weights), np.array(misfits), None, before.converged if before else True)


def _fitted(
    slab: Slab, cell: int, given: Callable[[Array], Array], factorise: Factoriser
) -> tuple[Array, float]:
    """The weights with which one cell's neurons come closest to some values, and the unknowns' misfit."""
    network, draw = slab.networks[cell], replace(slab.draw, inner=DENSER * slab.draw.inner)
    x, sizes = tiled_network(network.cell, draw, 0).interior
    space, values = Space(blocks_of(network.families, [1])), given(x)
    Phi = space.apply(x, {slab.model.values[0]: np.ones(len(x))})
    data, top = values.reshape(-1, len(x)).T, np.eye(space.size, order="F")
    top *= 3 * factorise.settings.cutoff * np.sqrt(draw.neurons)
    R, V, T = lapack("dtpqrt", 0, min(32, space.size), top, Phi)
    beta = lapack(
        "dtrtrs", R, lapack("dtpmqrt", 0, V, T, np.zeros((space.size, data.shape[1])), data, trans="T")[0]
    )[0]
    factorise.budget.charge(2 * FLOP * len(x) * space.size**2 + 5 * OVERHEAD)
    missed = (Phi @ beta - data)[:, : len(draw.scales)]
    return beta.T.reshape(len(values), -1), float((sizes @ missed**2).sum())


def stepped(state: State, times: Array, fresh: bool, factorise: Factoriser) -> Iterator[State]:
    """The state after each of the equal steps between these times. A `fresh` state has no slopes to go on."""
    demands, h = state.demands, (times[-1] - times[0]) / (len(times) - 1)
    levels, stage, converged = state.levels, state.stage, state.converged
    stage = stage if stage and abs(stage.rate * DIAGONAL * h - 1) < 1e-9 else None
    course = demands.course  # data that jump at the end of the last step are read from within it
    inward = 100 * course.model.domain.slack[course.axis] * course.breaks_at(times[-1])
    for i, time in enumerate(times[:-1]):
        start, slopes = levels[:-1], [levels[1:] * (i > 0 or not fresh)]
        for row in FIRST if fresh and not i else LATER:
            reach = min((sum(row) + DIAGONAL) * abs(h), abs(times[-1] - time) - inward)
            demands.set_time(time + np.sign(h) * reach)
            known = start + h * np.tensordot(row, slopes, 1)
            guess, rested = known[0] + DIAGONAL * h * slopes[-1][0], False
            for _ in range(THAWS if converged else 0):
                stage = stage or Stage(demands, 1 / (DIAGONAL * h), levels, factorise)
                if not stage.sound:
                    break
                levels, rested = stage.solve(known, guess, SETTLED_FIRST if fresh and not i else SETTLED)
                if rested:
                    break
                stage, guess = None, levels[0]
            converged &= rested
            slopes.append(levels[1:])
        yield State(demands, levels, state.misfits, stage, converged)


def run_of(slab: Steps, states: Sequence[Array], last: State, work: float) -> Run:
    """The record of a slab, from its weights at the start and after each step."""
    linear = last.stage.linear if last.stage and last.stage.sound else None
    held = 8 * (last.demands.entries + 2 * slab.size) + (linear.cost.bytes if linear else 0)
    beta = slab.beta(completed(last.demands, np.array(states), slab.clock.fresh))
    return Run([beta], [], last.converged, linear.threshold if linear else 0, None, Cost(work, held))


def completed(demands: Demands, states: Array, fresh: bool) -> Array:
    """An unknown with no derivative in time has no first state, and a first step gives it only roughly.

    So it takes both from the quartic through its next five.
    """
    space = demands.slab.space
    for block, columns in zip(space.blocks, space.columns, strict=True):
        for i in (1, 0) if fresh and not demands.course.orders[block.unknown] else ():
            states[i, columns] = np.array([5, -10, 10, -5, 1]) @ states[i + 1 : i + 6, columns]
    return states


def step_through(slab: Steps, factorise: Factoriser, before: State | None) -> tuple[Run, State]:
    """Take a slab's steps, from the state at the end of the one before."""
    work, (_, start, end) = factorise.budget.spent, slab.clock.span
    state, weights = state_on(slab.across, before, factorise), list[Array]()
    weights.append(state.levels[0])
    for state in stepped(state, np.linspace(start, end, slab.clock.count + 1), slab.clock.fresh, factorise):  # noqa: B020
        weights.append(state.levels[0].copy())
    return run_of(slab, weights, state, factorise.budget.spent - work), state


def last_table(slab: Steps, beta: Array, settings: Settings) -> Table:
    """The rows that a stage solves at the end of a slab with these weights."""
    factorise, levels = (
        Factoriser(settings, Budget()),
        np.zeros((max(slab.course.orders) + 1, slab.across.size)),
    )
    demands, levels[0] = Demands(slab.across, factorise.budget), slab.states(beta)[-1]
    demands.set_time(slab.clock.span.end)
    return Stage(demands, 1 / (DIAGONAL * slab.clock.step), levels, factorise).linear.table
