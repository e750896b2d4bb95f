"""Random problems on half-lines and the whole line, most of which a cut at a finite length would spoil."""

import numpy as np
from scipy.special import erfcx

import lseelm_explore as lse
from lseelm_explore.arrays import Array

from .features import Sample

HALF, WHOLE, AT_REST = "o < x < inf", "-inf < x < inf", ["u = 0 on boundary"]


def _smeared(s: Array, w: float) -> Array:
    """The solution of u − u'' = exp(−s²/w²)/w that vanishes at both ends."""

    def side(s: Array) -> Array:
        z = w / 2 - s / w
        near = np.exp(-((s / w) ** 2)) * erfcx(np.abs(z))
        return np.where(z > 0, near, 2 * np.exp(np.minimum(w * w / 4 - s, 1)) - near)

    return np.sqrt(np.pi) / 4 * (side(s) + side(-s))


def tailed(seed: int) -> Sample:
    """The kinds take turns. X is the distance in units of L, and the points reach a thousand of those."""
    rng = np.random.default_rng([2031, seed])
    size, length = 10.0 ** rng.integers(-3, 4, 2)
    a, m, slow = rng.uniform(0.4, 3), 10 ** rng.uniform(-5, 0), 10 ** rng.uniform(-3, -1)
    origin, far = length * round(rng.uniform(-2, 2), 1), 10 ** rng.uniform(0, 2)
    X, y = np.r_[rng.uniform(0, 6, 300), 6 / rng.uniform(0.006, 1, 100)], rng.random(400)
    falls = ["u(o) = U", "u(inf) = 0"]
    kind, text, answer = [
        ("a power", ("L*u'' + (1 + a)*u'/(1 + X) = 0", HALF, falls), (1 + X) ** -a),
        ("a nonlinear power", ("L^2*u'' = U*a*(1 + a)*(u/U)^(1 + 2/a)", HALF, falls), (1 + X) ** -a),
        (
            "a faint, slow tail",
            ("L^2*u'' - e^2*u = U*(1 - e^2)*exp(-X)", HALF, ["u(o) = U*(1 + m)", "u(inf) = 0"]),
            np.exp(-X) + m * np.exp(-slow * X),
        ),
        (
            "linear growth",
            ("L^2*u'' = U*a^2*exp(-a*X)", HALF, ["u(o) = U", "L*u'(inf) = U*e"]),
            np.exp(-a * X) + slow * X,
        ),
        (
            "a narrow source far away",
            ("u - L^2*u'' = U*(exp(-(X - 3)^2) + m/e*exp(-((X - 3 - D)/e)^2))", WHOLE, AT_REST),
            _smeared(X - 3, 1) + m * _smeared(X - 3 - far, slow),
        ),
        (
            "a faint logarithm, with no limit",
            ("L*u' = U*(m/(1 + X) - exp(-X))", HALF, ["u(o) = U"]),
            np.exp(-X) + m * np.log1p(X),
        ),
        (
            "a half-strip",
            ("laplace(u) = 0", f"{HALF}, 0 < y < a*L", ["u = U*sin(pi*y/(a*L)) on x = o", "u = 0 elsewhere"]),
            np.exp(-np.pi * X / a) * np.sin(np.pi * y),
        ),
    ][seed % 7]
    numbers = {"U": size, "L": length, "o": origin, "a": a, "m": m, "e": slow, "D": far, "X": "(x - o)/L"}
    problem = lse.Problem(*text, parameters=numbers)
    points = np.column_stack([origin + length * X, a * length * y])[:, : len(problem.coordinates)]
    return Sample(kind, problem, 10.0 ** -rng.integers(3, 8), points, size * answer)


def bound(seed: int) -> tuple[str, lse.Problem, Array]:
    """Bound states, as `spectra.spectrum` gives them. The highest of a well may be barely bound."""
    rng = np.random.default_rng([2032, seed])
    length, a, n = 10.0 ** rng.integers(-3, 4), 2 + 10 ** rng.uniform(-1.5, 0), np.arange(3)
    kind, potential, domain, values = [
        ("Pöschl and Teller's well", "-a*(a + 1)*sech(X)^2", WHOLE, -((a - n) ** 2)),
        ("Morse's well", "(a + 1/2)^2*(exp(-2*X) - 2*exp(-X))", WHOLE, -((a - n) ** 2)),
        ("Coulomb's well", "a*(a - 1)/X^2 - 2/X", HALF, -1 / (a + n) ** 2),
        ("a complex oscillator", "exp(I*(a - 2))*X^2", WHOLE, np.exp(0.5j * (a - 2)) * (2 * n + 1)),
    ][seed % 4]
    numbers = {"L": length, "o": length * round(rng.uniform(-5, 5), 1), "a": a, "X": "(x - o)/L"}
    numbers["E"] = float(values[0].real - abs(values[0]) / 2)
    return kind, lse.Problem(f"-L^2*u'' + ({potential})*u = E*u", domain, AT_REST, "u", numbers), values
