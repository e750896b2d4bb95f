"""Random plates in time, each with an answer from a series or a closed form.

X, Y and T are the coordinates without their random units and origin, and the run is 0 < T < 1.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import erf, j0, j1, jn_zeros

import lseelm_explore as lse
from lseelm_explore.arrays import Array

from .features import Sample

Field = Callable[[Array, Array, Array], Array]
Draft = tuple[str, str, list[str], Field]  # the equation, the plate, the conditions and the answer
SQUARE, COLD, LAPLACE = "box(x=(o, o + L), y=(o, o + L))", "u = 0 on boundary", "L^2*laplace(u)"
SINES = "sin(pi*X)*sin(pi*Y)"


def _cooled(s: Array, spread: Array) -> Array:
    """A rod from 0 to 1 whose ends are suddenly cold, by reflections."""
    n = np.arange(-6, 7)[:, None]
    return ((-1.0) ** n * (erf((s - n) / spread) - erf((s - n - 1) / spread))).sum(axis=0) / 2


def quenched_square(rng: np.random.Generator) -> Draft:
    k = 10 ** rng.uniform(-3, -0.5)

    def answer(x: Array, y: Array, t: Array) -> Array:
        return _cooled(x, np.sqrt(4 * k * t)) * _cooled(y, np.sqrt(4 * k * t))

    return f"D*u_t = {k}*{LAPLACE}", SQUARE, [COLD, "u = U on t = 0"], answer


def quenched_disk(rng: np.random.Generator) -> Draft:
    k, zeros = 10 ** rng.uniform(-2, 0), jn_zeros(0, 2000)[:, None]

    def answer(x: Array, y: Array, t: Array) -> Array:
        return (2 * j0(zeros * np.hypot(x, y)) / (zeros * j1(zeros)) * np.exp(-k * zeros**2 * t)).sum(axis=0)

    return f"D*u_t = {k}*{LAPLACE}", "disk((o, o), L)", [COLD, "u = U on t = 0"], answer


def fast_wave(rng: np.random.Generator) -> Draft:
    """Steps that are far too long damp it, whatever their length."""
    c = 10 ** rng.uniform(0, 2.5)

    def answer(x: Array, y: Array, t: Array) -> Array:
        return np.sin(np.pi * x) * np.sin(np.pi * y) * np.cos(c * np.sqrt(2) * np.pi * t)

    conditions = [COLD, f"u = U*{SINES} on t = 0", "u_t = 0 on t = 0"]
    return f"D^2*u_tt = {c}^2*{LAPLACE}", SQUARE, conditions, answer


def growth(rng: np.random.Generator) -> Draft:
    """A faint second mode that overtakes the first."""
    rate = rng.uniform(8, 20)

    def answer(x: Array, y: Array, t: Array) -> Array:
        fast, slow = np.exp(rate * (t - 1)), np.exp(-0.5 * rate * t) * np.cos(np.pi * x)
        return fast + slow + 0 * y

    equation = f"D*u_t = {1.5 * rate / np.pi**2}*{LAPLACE} + {rate}*u"
    return equation, SQUARE, ["u_n = 0 on boundary", f"u = U*(exp(-{rate}) + cos(pi*X)) on t = 0"], answer


def flash(rng: np.random.Generator) -> Draft:
    """A source that is on for a moment."""
    k, when, width = 0.1 / np.pi**2, rng.uniform(0.1, 0.7), 10 ** rng.uniform(-5, -2)

    def answer(x: Array, y: Array, t: Array) -> Array:
        added = (1 + erf((t - when) / width - 0.1 * width)) / 2 * np.exp(0.2 * when + (0.1 * width) ** 2)
        return np.sin(np.pi * x) * np.sin(np.pi * y) * np.exp(-0.2 * t) * (1 + added)

    source = f"U*{SINES}*exp(-((T - {when})/{width})^2)/({width}*sqrt(pi))"
    return f"D*u_t = {k}*{LAPLACE} + {source}", SQUARE, [COLD, f"u = U*{SINES} on t = 0"], answer


def hot_spot(rng: np.random.Generator) -> Draft:
    """A narrow first state, far from the walls."""
    (a, b), width, k = rng.uniform(0.45, 0.55, 2), 10 ** rng.uniform(-2.5, -1.2), 1.5e-3

    def answer(x: Array, y: Array, t: Array) -> Array:
        return np.exp(-((x - a) ** 2 + (y - b) ** 2) / (width**2 + 4 * k * t)) / (1 + 4 * k * t / width**2)

    first = f"u = U*exp(-((X - {a})^2 + (Y - {b})^2)/{width}^2) on t = 0"
    return f"D*u_t = {k}*{LAPLACE}", SQUARE, [COLD, first], answer


def front(rng: np.random.Generator) -> Draft:
    """Burgers' front crosses the plate aslant, and the walls follow it."""
    nu = 10 ** rng.uniform(-1.7, -0.7)

    def answer(x: Array, y: Array, t: Array) -> Array:
        return (1 - np.tanh((x + y - t - 0.5) / (4 * nu))) / 2

    given = f"u = U*(1 - tanh((X + Y - T - 0.5)/(4*{nu})))/2"
    equation = f"D*u_t + L*u/U*(u_x + u_y) = {nu}*{LAPLACE}"
    return equation, SQUARE, [f"{given} on boundary", f"{given} on t = 0"], answer


KINDS = (quenched_square, quenched_disk, fast_wave, growth, flash, hot_spot, front)


def run(seed: int) -> Sample:
    """The kinds take turns."""
    rng, kind = np.random.default_rng([2032, seed]), KINDS[seed % len(KINDS)]
    length, size, duration = 10.0 ** rng.integers(-3, 4, 3)
    origin = length * round(rng.uniform(-2, 2), 1)
    equation, plate, conditions, answer = kind(rng)
    scaled = {"X": "(x - o)/L", "Y": "(y - o)/L", "T": "t/D"}
    parameters = {"L": length, "U": size, "D": duration, "o": origin, **scaled}
    problem = lse.Problem(equation, f"{plate}*box(t=(0, D))", conditions, "u", parameters)
    points = rng.uniform(*problem.model.domain.bounds.T, (3000, 3))
    points = points[problem.model.domain.contains(points)]
    values = size * answer(*((points - [origin, origin, 0]) / [length, length, duration]).T)
    return Sample(kind.__name__.replace("_", " "), problem, 10.0 ** -rng.integers(2, 5), points, values)
