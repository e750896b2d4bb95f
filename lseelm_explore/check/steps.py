"""What time steps do to a solution, read from the differences between them."""

import numpy as np

from ..arrays import Array
from ..problem.instant import Course
from ..problem.symbolic.terms import Operator, values_of
from ..solver.answer import Answer
from ..solver.basis.space import Function
from ..solver.stepping.steps import Steps
from .rates import exponents, growth, operators

GROWING = 0.5  # a step follows a disturbance that grows in it by up to e to this power
DAMPED = 4  # a first difference that is so many times the last shows motion that the steps have wiped out
FAST, DYING = 0.3, 0.2  # a mode is fast if a step is this share of its time scale; it may decay at this share
SOME = 40  # points at which the equations' own rates are worked out
DIFFUSES = 1e3  # a mode diffuses if its shortest wave dies away by e to this power in the time


def differences(values: Array, weights: Array, order: int) -> Array:
    """The RMS differences of values that are given by step, unknown and point."""
    return np.sqrt(np.diff(values, order, axis=0) ** 2 @ weights / weights.sum())


def wiped_out(fifth: Array) -> Array:
    """From each unknown's fifth differences, the size of motion that the steps damped, as it was too fast."""
    return np.maximum(fifth[0] - DAMPED * fifth[-1], 0)


def forgets(course: Course, equations: list[Operator], step: float) -> bool:
    """Whether all that is too fast for these steps dies away by itself, as in diffusion and not in a wave."""
    others = np.pi / course.model.domain.sizes * (np.arange(len(course.model.coordinates)) != course.axis)
    with np.errstate(all="ignore"):
        rates = step * np.hstack(
            [exponents(equations, course.axis, k * others)[0] for k in 4.0 ** np.arange(9)]
        )
    fast = rates[np.abs(rates) > FAST]
    return bool(len(fast) and (fast.real < -DYING * np.minimum(np.abs(fast), 1)).all())


def diffusion_lengths(course: Course, equations: list[Operator], time: float) -> tuple[float, ...]:
    """How far along each axis of space the slowest diffusion reaches in this time; empty if one has none."""
    sizes, lengths = course.model.domain.sizes, []
    for axis in course.dropped(tuple(range(len(sizes)))):
        tried = sizes[axis] * 2.0 ** -np.arange(0, 24, 0.5)
        with np.errstate(all="ignore"):
            waves = (np.eye(len(sizes))[axis] / each for each in tried)
            decays = np.array([-time * exponents(equations, course.axis, k)[0].real for k in waves])
        decays = decays - decays[0]
        diffuses = decays[-1] > DIFFUSES
        fast = np.where(diffuses, decays, np.inf).min(axis=(1, 2)) > 1
        lengths.append(float(f"{tried[fast.argmax()]:.2g}") if diffuses.any() else 0)
    return tuple(lengths) if all(lengths) else ()


def unfollowed(answer: Answer) -> float:
    """The error that halving the steps would not show, in the first unknown's units.

    Steps that are far too long damp a wave or a growing mode, and so do steps of half their length.
    """
    error = 0.0
    for slab, u in answer.discretisation.parts(answer.beta):
        assert isinstance(slab, Steps)
        x, weights, cells = (
            a[:: 1 + len(a) // SOME] for a in (slab.inside.points, slab.inside.weights, slab.inside.group)
        )
        equations, step = operators(slab.model.linearised(x, u.jet, cells)), slab.clock.step
        if abs(step) * growth(slab.model, equations, weights, slab.course.axis, np.sign(step)) > 4 * GROWING:
            return np.inf
        if not forgets(slab.course, equations, step):
            in_space, states = slab.across, slab.states(u.beta)
            x, weights, cells = (
                a[::7] for a in (in_space.inside.points, in_space.inside.weights, in_space.inside.group)
            )
            ends = [*states[:6], *states[-6:]]
            values = np.array(
                [values_of(Function(in_space.space, w).jet, x, cells, slab.draw.scales) for w in ends]
            )
            error += wiped_out(differences(values, weights, 5))[np.array(slab.course.orders) > 0].max()
    return float(error)
