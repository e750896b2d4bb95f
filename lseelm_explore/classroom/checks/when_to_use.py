"""Checks for "When to use it, and when not"."""

from collections.abc import Callable

import numpy as np

from . import close, number


def exponent(answer: Callable) -> str:
    sizes = np.array([200.0, 500.0, 1000.0, 4000.0])
    for power in (2.0, 2.7):
        found = number(answer(sizes, 3e-9 * sizes**power), "The exponent")
        assert not close(found, 1 / power), "That is 1/p: the time depends on N, not N on the time."
        assert close(found, power, 1e-6), (
            f"Times that grow as N^{power:g} gave {found:.3g}. Take the logarithm of both N and the times."
        )
    return "It recovers the exponent of a power law."
