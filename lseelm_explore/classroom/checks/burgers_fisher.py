"""Checks for the chapter on the Burgers-Fisher equation."""

from collections.abc import Callable

import numpy as np

from ...cases import case
from ...solver.settings import Settings
from ...solver.system import assemble
from . import array, close, require


def jacobian(answer: Callable) -> str:
    system = assemble(case("burgers-fisher"), Settings(N=40, L=12, M=0.6))
    beta, zero = np.random.default_rng(0).normal(size=12), np.zeros(12)
    wanted = system.linearise(beta)[0]
    require(
        close(array(answer(system, zero), wanted.shape, "J"), system.linearise(zero)[0]),
        "at u = 0 the operator should be v_t - v_xx - v. Check those three terms and their signs.",
    )
    found, x = array(answer(system, beta), wanted.shape, "J"), system.interior
    second_half = (system.neurons(x, (1, 0)) @ beta)[:, None] * system.neurons(x)
    require(
        not close(found + second_half, wanted), "by the product rule, u u_x gives two terms. One is missing."
    )
    require(close(found, wanted), "the linear terms are right. Look again at those from u u_x and from u².")
    return "That is the matrix that the package derives from the equation's text."
