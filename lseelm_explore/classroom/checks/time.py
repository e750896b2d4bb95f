"""Checks for the chapter on steps in time."""

from collections.abc import Callable

import numpy as np

from . import array


def crank_nicolson(answer: Callable[..., np.ndarray]) -> str:
    x, w, h = np.linspace(0, 1, 81), 3, 0.02
    Phi = np.tanh(w * (x[:, None] - np.linspace(-0.2, 1.2, 14)))
    G = array(answer(h, Phi, -2 * w**2 * Phi * (1 - Phi**2), 100 * Phi[[0, -1]]), (14, 14), "G")
    wave, z = np.sin(np.pi * x), np.pi**2 * h
    after = Phi @ G @ np.linalg.lstsq(Phi, wave, rcond=None)[0]
    assert abs(after[0]) < 1e-3, "The ends do not stay cold. Keep the rows of C, with zeros on the right."
    factor, right = after @ wave / (wave @ wave), (2 - z) / (2 + z)
    assert abs(factor - right) < 1e-4, (
        f"A step of {h} multiplies sin(πx) by {factor:.4f}, and should by {right:.4f}. Each side takes half "
        "of h*Phi_xx, with opposite signs."
    )
    return f"A step multiplies sin(πx) by {factor:.4f}, where the equation does by {np.exp(-z):.4f}."
