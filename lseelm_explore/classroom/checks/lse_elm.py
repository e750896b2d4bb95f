"""Checks for "LSE-ELM, step by step"."""

from collections.abc import Callable

import numpy as np

from . import array, close


def shortest(answer: Callable) -> str:
    random = np.random.default_rng(0)
    U, V = np.linalg.qr(random.normal(size=(16, 16)))[0], np.linalg.qr(random.normal(size=(30, 16)))[0]
    s = 10.0 ** -np.arange(16)
    A = U * s @ V.T
    f = A @ V.sum(axis=1)
    coarse = array(answer(A, f, 3e-3), (30,), "For a 16 × 30 matrix z")
    assert close(coarse, V[:, :3].sum(axis=1)), (
        "With tau = 3e-3, exactly the singular values above tau should be used, and the rest left out."
    )
    residual = np.linalg.norm(A @ array(answer(A, f, 3e-15), (30,)) - f)
    assert residual < 1e-12, (
        f"Right on paper, but with tau = 3e-15 the residual is {residual:.0e} where it could be 1e-15. "
        "Apply the factors to f one at a time."
    )
    return "The residual is at round-off, though the matrix has a condition number of 1e15."
