"""Checks for the chapter on the Burgers-Fisher equation."""

from collections.abc import Callable

import numpy as np

from ... import Settings, assemble, case
from . import array, close


def jacobian(answer: Callable) -> str:
    system = assemble(case("burgers-fisher"), Settings(N=40, L=12, M=0.6))
    beta, zero = np.random.default_rng(0).normal(size=12), np.zeros(12)
    wanted = system.linearise(beta)[0]
    assert close(array(answer(system, zero), wanted.shape, "J"), system.linearise(zero)[0]), (
        "At u = 0 the operator should be v_t - v_xx - v. Check those three terms and their signs."
    )
    found, x = array(answer(system, beta), wanted.shape, "J"), system.interior
    second_half = (system.neurons(x, (1, 0)) @ beta)[:, None] * system.neurons(x)
    assert not close(found + second_half, wanted), (
        "By the product rule, u u_x gives two terms. One is missing."
    )
    assert close(found, wanted), "The linear terms are right. Look again at those from u u_x and from u²."
    return "That is the matrix that the package derives from the equation's text."
