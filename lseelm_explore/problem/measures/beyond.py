"""Integrals and extremes over the tails beyond the span of an infinite coordinate.

A tail is taken in shells, each reaching twice as far as the last. Their integrals fall off as a geometric
series, or faster, until the solution's own error takes over, which grows with the length of a shell. So the
series is summed up to where its extrapolated limit is steadiest.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...errors import ProblemError
from ..infinite.tails import Tail
from ..survey.boxes import Survey
from .field import Field
from .integration import Total, integral
from .parts import Part

SHELLS = 24
SLOWEST = 0.9  # a series whose terms fall by less than this factor is taken to diverge


def tails_of(part: Part) -> Iterator[Tail]:
    """The tails that a part of the domain runs on into."""
    for tail in (tail for tail in part.model.tails if tail.axis not in part.fixed):
        ends = part.extent(tail.axis)
        if not np.isclose(ends, tail.end, rtol=0, atol=10 * part.model.domain.slack[tail.axis]).any():
            continue
        if part.edges or any(patch.fixed(tail.axis) is not None for patch in part.patches):
            raise ProblemError(
                "The place reaches infinity, and is not a whole side. Name a finite place, or a side along "
                "the infinite coordinate. For a limit, use evaluate at inf."
            )
        yield tail


def shells(field: Field, part: Part, tail: Tail, across: int) -> Iterator[tuple[Array, Array, Array]]:
    """The points, weights and values of a rule on each shell, with so many boxes across it."""
    survey = Survey(field.model.domain, part.charts, field.model.scope, [])
    nodes = survey.nodes(survey.grid(across), 2500)
    share = (nodes.points[:, tail.axis] - tail.start) / (tail.end - tail.start)
    for width in (tail.end - tail.origin) * 2.0 ** np.arange(SHELLS):
        x = nodes.points.copy()
        x[:, tail.axis] = tail.origin + width * (1 + share)
        weights, normals = part.weigh(x, nodes.chart, field.form)
        yield x, weights * nodes.weights * width / (tail.end - tail.start), field.at(x, normals, strict=False)


def whole_integral(field: Field, part: Part) -> Total:
    """The integral over a part of the domain, with its tails."""
    total = integral(field, part)
    for tail in tails_of(part):
        with np.errstate(all="ignore"):
            terms, rougher = (np.array([w @ f for _, w, f in shells(field, part, tail, n)]) for n in (4, 3))
            ratios = np.where(terms[1:] == 0, 0, terms[1:] / terms[:-1])
            limits = terms.cumsum()[1:] + np.where(
                abs(ratios) < SLOWEST, terms[1:] * ratios / (1 - ratios), 0
            )
            errors = np.nan_to_num(abs(np.diff(limits)) + abs(terms - rougher).cumsum()[2:], nan=np.inf)
        best = errors.argmin()
        value = limits.item(best + 1)
        total = Total(total.value + value, total.error + errors[best], total.size + abs(value))
    return total


def highest_beyond(field: Field, part: Part, sign: int) -> tuple[float, Array] | None:
    """The highest value and its place, in the nearer shells, where errors are not yet magnified."""
    rules = [rule for tail in tails_of(part) for rule in list(shells(field, part, tail, 4))[: SHELLS // 2]]
    if not rules:
        return None
    x, _, values = map(np.concatenate, zip(*rules, strict=True))
    best = np.nan_to_num(sign * values.real, nan=-np.inf).argmax()
    return float(values[best].real), x[[best]]
