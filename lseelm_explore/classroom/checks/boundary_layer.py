"""Checks for the chapter on boundary layers."""

from collections.abc import Callable

import numpy as np

from . import array, close


def graded(answer: Callable) -> str:
    for n, width in ((12, 0.3), (40, 0.01)):
        x = array(answer(n, width), (n,), f"For n = {n} the result")
        assert (np.diff(x) > 0).all(), "The points should be in increasing order."
        assert close(x[[0, -1]], np.array([-1, 1])), (
            f"They should run from -1 to 1, not {x[0]:g} to {x[-1]:g}."
        )
        assert x[-1] - x[-2] < x[1] - x[0], "They should be crowded at x = 1, where the layer is."
        steps = np.diff(np.arcsinh((1 - x) / width))
        assert close(steps, steps.mean(), 1e-6), "The steps in ψ = asinh((1 - x)/width) should be equal."
    return f"Of 40 points, {np.sum(x > 1 - width)} lie within a layer that is 0.5% of the interval."
