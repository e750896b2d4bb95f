"""Checks for "Singular values, the cut-off and noise"."""

from collections.abc import Callable

import numpy as np

from . import number


def terms_to_keep(answer: Callable) -> str:
    random = np.random.default_rng(0)
    U, V = np.linalg.qr(random.normal(size=(40, 40)))[0], np.linalg.qr(random.normal(size=(60, 40)))[0]
    s = 0.5 ** np.arange(40)
    # With r terms the misfit has length 0.5^r·√(4/3), and an RMS that is √40 times less.
    for noise, expected in [(1e-3, 8), (1e-6, 18)]:
        r = number(answer(U * s @ V.T, U @ s, noise), "r")
        assert r != expected + 3, (
            "That compares the misfit's length with the noise. Use its root mean square."
        )
        assert abs(r - expected) != 1, "One off: return the number of terms kept, not an index."
        assert r == expected, f"For a test problem with noise {noise:g} it keeps {r:g} terms, not {expected}."
    return "That is the discrepancy principle."
