"""The matrices of a solve, built again for looking at: an answer that held them would be very large."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..problem.symbolic.rows import Rows
from .answer import Answer
from .discretisation import Discretisation
from .factors.dense import stacked
from .factors.table import Table
from .linalg.dense import singular_values
from .linalg.machine import threads_for
from .methods import Method
from .stepping.run import last_table
from .stepping.steps import Steps


def equations(discretisation: Discretisation, beta: Array) -> tuple[Array, Array]:
    """A and f, with the equations linearised about β."""
    groups = discretisation.problem.model.linearised(
        discretisation.interior, discretisation.function(beta).jet
    )
    return stacked(discretisation.function(0 * beta), groups, discretisation.settings)[:2]


def conditions(discretisation: Discretisation, beta: Array | None = None) -> tuple[Array, Array]:
    """C and g, linearised about β or else about a typical state. The rows of any seams come last."""
    zero = np.zeros(discretisation.space.size)

    def groups(kind: str) -> Iterator[Rows]:
        first = 0
        for slab, u in discretisation.parts(zero if beta is None else beta):
            numbers = first + np.r_[0 : len(slab.networks), -len(slab.earlier) : 0]  # through all the slabs
            for samples in (each for each in slab.samples if each.kind == kind):
                for rows in samples.about(None if beta is None and samples.condition else u.jet):
                    yield replace(
                        rows, readings=tuple(r._replace(cells=numbers[r.cells]) for r in rows.readings)
                    )
            first += len(slab.networks)

    return stacked(
        discretisation.function(zero), [*groups("condition"), *groups("seam")], discretisation.settings
    )[:2]


def matrices(answer: Answer, cell: int = 0) -> tuple[Method, Array]:
    """The method and A. With cells they are those of one cell, whose C also holds its side of the seams."""
    discretisation, settings = answer.discretisation, answer.settings
    about = np.zeros_like(answer.beta) if answer.problem.model.linear else answer.beta
    with np.errstate(all="ignore"):
        for slab, u in discretisation.parts(about):
            if slab.tiled and cell < len(slab.networks):
                stepped = isinstance(slab, Steps) and last_table(slab, u.beta, settings)
                A, C = (stepped or Table(slab, slab.rows(u.jet), settings)).matrices(cell)
                return Method(C, np.zeros(len(C)), settings.replace(method="lse-elm")), A
            cell -= len(slab.networks)
        return Method(*conditions(discretisation, about), settings), equations(discretisation, about)[0]


def spectrum(answer: Answer, cell: int = 0) -> Array:
    """The singular values of the matrix that the method solves; with cells, of one cell's Ã."""
    with threads_for(answer.discretisation.draw.inner * answer.discretisation.draw.neurons):
        method, A = matrices(answer, cell)
        return singular_values(np.nan_to_num(method.matrix(A), copy=False, posinf=0, neginf=0))
