"""Checks for "XTFC: conditions built into the neurons"."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import array, close


def coons(answer: Callable) -> str:
    def g(x: Any, y: Any) -> Any:
        assert np.all(x * (1 - x) * y * (1 - y) == 0), "The patch may read g on the boundary only."
        return np.exp(x) * np.cos(2 * y) + x * y**2

    s = np.linspace(0, 1, 5)
    x, y = np.concatenate([0 * s, 0 * s + 1, s, s]), np.concatenate([s, s, 0 * s, 0 * s + 1])
    found = array(answer(g, x, y), x.shape, "The patch")
    assert not close(found[:1], 2 * g(0, 0)), "The corners are counted twice: take away the bilinear term."
    for k, side in enumerate(["left", "right", "bottom", "top"]):
        there = slice(5 * k, 5 * k + 5)
        assert close(found[there], g(x, y)[there]), f"The patch differs from g on the {side} side."
    middle = (g(0, 0.5) + g(1, 0.5) + g(0.5, 0) + g(0.5, 1)) / 2 - g(x[[0, 4, 5, 9]], y[[0, 4, 5, 9]]).mean()
    found = array(answer(g, s[2:3], s[2:3]), (1,), "The patch")
    assert close(found, middle), "The sides match, but the inside should blend them linearly."
    return "It matches g on all four sides."
