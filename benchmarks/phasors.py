"""Random complex problems with closed-form answers, in random units and at a random phase."""

import numpy as np
from scipy.special import hankel1

import lseelm_explore as lse

from .features import Sample

LINE, SQUARE, RUN = "0 < x < L", "0 < x < L, 0 < y < L", "0 < x < L, 0 < t < 1"


def phasor(seed: int) -> Sample:
    """The kinds take turns. X is x in units of L, and w is a small width or a faint loss."""
    rng = np.random.default_rng([2033, seed])
    size, length = 10.0 ** rng.integers(-3, 4) * np.exp(7j * rng.random()), 10.0 ** rng.integers(-3, 4)
    k, a, w = rng.uniform(2, 12), rng.uniform(0.2, 0.8), 10 ** rng.uniform(-4, -1)
    X, Y = (unit := rng.random((400, 2))).T
    lossy, skin, far = k * (1 + 1j * w), (1 + 1j) / w, k * (2 + 1j * a)
    echo = (k - far) / (k + far)
    growth = 1 + a * a * np.expm1(2 * k * X)
    kind, text, answer = [
        (
            "a skin",
            ("(w*L)^2*u'' = 2*I*u", LINE, ["u(0) = U", "u(L) = 0"]),
            (np.exp(-skin * X) - np.exp(skin * (X - 2))) / (1 - np.exp(-2 * skin)),
        ),
        (
            "a faintly damped resonance",
            ("L^2*u'' + (k*(1 + I*w))^2*u = 0", LINE, ["u(0) = U", "u(L) = 0"]),
            np.sin(lossy * (1 - X)) / np.sin(lossy),
        ),
        (
            "an echo from a lossy layer",
            (
                "L^2*u'' + where(X < a, k, q)^2*u = 0",
                LINE,
                ["L*u'(0) + I*k*u(0) = 2*I*k*U*exp(-I*k*a)", "L*u'(L) = I*q*u(L)"],
            ),
            np.where(
                a > X,
                np.exp(1j * k * (X - a)) + echo * np.exp(1j * k * (a - X)),
                (1 + echo) * np.exp(1j * far * (X - a)),
            ),
        ),
        (
            "Stuart and Landau's oscillator",
            ("L*u' = k*u*(1 - (1 + I)*abs(u/U)^2)", LINE, ["u(0) = a*U"]),
            a * np.exp(k * X) * growth ** (-(1 + 1j) / 2),
        ),
        (
            "a source beside a square",
            (
                "L^2*laplace(u) + k^2*u = 0",
                SQUARE,
                ["u = U*(besselj(0, k*R) + I*bessely(0, k*R)) on boundary"],
            ),
            hankel1(0, k * np.hypot(X + a, Y)),
        ),
        (
            "two states in a box",
            (
                "I*u_t = -k*(L/pi)^2*u_xx/4",
                RUN,
                ["u = 0 on boundary", "u(x, 0) = U*(sin(pi*X) + w*sin(2*pi*X))"],
            ),
            np.sin(np.pi * X) * np.exp(-0.25j * k * Y) + w * np.sin(2 * np.pi * X) * np.exp(-1j * k * Y),
        ),
    ][seed % 6]
    numbers = {"U": size, "L": length, "k": k, "a": a, "w": w, "q": far, "X": "x/L"}
    problem = lse.Problem(*text, parameters=numbers | ({"R": "hypot(X + a, y/L)"} if SQUARE in text else {}))
    points = (unit * [length, 1 if RUN in text else length])[:, : len(problem.coordinates)]
    return Sample(kind, problem, 10.0 ** -rng.integers(3, 8), points, size * answer)
