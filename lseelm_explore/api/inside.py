"""The pieces of an LSE-ELM solve, for looking at."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import ProblemError
from ..solver.answer import Answer
from ..solver.linalg.dense import cut_svd, singular_values
from ..solver.matrices import conditions, matrices
from .solution import Solution


def _in_row_space(solution: Solution, beta: Array) -> Array:
    """V_r V_rᵀ β: the part of β that the conditions see."""
    if solution.settings.method == "xtfc":
        raise ProblemError("method: XTFC has no matrix C whose null space could be shown. Use lse-elm.")
    if "cells" in solution.settings.recipe:
        raise ProblemError(
            "This looks inside one network, and the solution has cells or time steps. Set Cells to 1, or "
            "clear the recipe."
        )
    V_r = cut_svd(conditions(solution.answer.discretisation, solution.beta)[0], solution.settings.cutoff)[2]
    return V_r @ (V_r.T @ beta)


def _plain(solution: Solution, beta: Array) -> Solution:
    """What these weights make of the solution's neurons, without its offsets and point sources."""
    return Solution(Answer.of(replace(solution.answer.discretisation, bare=True), beta))


def parts(solution: Solution) -> tuple[Solution, Solution]:
    """The boundary fit Φ V_r y and the null-space correction Φ V_⊥ z, which add up to the solution."""
    fit = _in_row_space(solution, solution.beta)
    return Solution(Answer.of(solution.answer.discretisation, fit)), _plain(solution, solution.beta - fit)


def neuron_pair(solution: Solution, j: int) -> tuple[Solution, Solution]:
    """Neuron j, and what is left of it in the null space of C: a function that meets zero conditions."""
    if not 0 <= j < len(solution.beta):
        raise ProblemError(f"neuron must be from 0 to {len(solution.beta) - 1}, not {j}.")
    raw = np.eye(1, len(solution.beta), j)[0]
    return _plain(solution, raw), _plain(solution, raw - _in_row_space(solution, raw))


def spectrum_of_A(solution: Solution) -> Array:
    """The singular values of A itself. A nonlinear equation is linearised about the answer."""
    return singular_values(np.nan_to_num(matrices(solution.answer)[1], copy=False, posinf=0, neginf=0))
