"""Answers to the gallery's problems that owe nothing to the solver, and the error against them."""

import re
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.fft import dctn, idctn
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq
from scipy.special import (
    eval_legendre,
    exprel,
    h1vp,
    h2vp,
    hankel1,
    hankel2,
    jv,
    mathieu_modcem1,
    mathieu_modsem1,
)

from ..analyses.eigen import Modes, shape_of
from ..api.solution import Solution
from ..arrays import Array
from ..cases import case

Known = tuple[dict[str, Array], Array]  # points by coordinate, and the values there


def _grid(**axes: Array) -> dict[str, Array]:
    return dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))


def _sphere(Bi: float) -> Known:
    """The series in sin(zr)/zr, over the roots of 1 − z cot z = Bi."""
    at = _grid(r=np.linspace(0, 1, 21), t=np.linspace(0.005, 0.3, 20))
    total = np.zeros_like(at["r"])
    for n in range(60):
        z = brentq(lambda z: (1 - Bi) * np.sin(z) - z * np.cos(z), n * np.pi + 1e-6, (n + 1) * np.pi)
        weight = 4 * (np.sin(z) - z * np.cos(z)) / (2 * z - np.sin(2 * z))
        total += 100 * weight * np.sinc(z * at["r"] / np.pi) * np.exp(-z * z * at["t"])
    return at, total


def _dome(roof: float, floor: float) -> Known:
    """The series in Legendre's polynomials."""
    r, angle = np.meshgrid(np.linspace(0.05, 0.95, 10), np.linspace(0, 1.5, 10))
    n = np.arange(1, 400, 2)[:, None, None]
    terms = (eval_legendre(n - 1, 0) - eval_legendre(n + 1, 0)) * r**n * eval_legendre(n, np.cos(angle))
    at = {"x": 0.6 * r * np.sin(angle), "y": r * np.cos(angle), "z": 0.8 * r * np.sin(angle)}
    return at, floor + (roof - floor) * terms.sum(axis=0)


def _membrane(c: float) -> Known:
    """Sixteen standing waves, since the seventh power of a sine is a sum of four sines."""
    at = _grid(x=np.linspace(0, 1, 12), y=np.linspace(0, 1, 12), t=np.linspace(0, 1, 12))
    total = np.zeros_like(at["x"])
    for (m, a), (n, b) in product({1: 35, 3: -21, 5: 7, 7: -1}.items(), repeat=2):
        shape = a * b / 64**2 * np.sin(m * np.pi * at["x"]) * np.sin(n * np.pi * at["y"])
        total += shape * np.cos(c * np.pi * np.hypot(m, n) * at["t"])
    return at, total


def _spots(rate: float, d: float) -> Known:
    """Cosine series, in steps that take the diffusion exactly and the reaction to second order."""
    n, steps = 48, 2400
    x, k, h = (np.arange(n) + 0.5) / n, (np.pi * np.arange(n)) ** 2, 0.12 / steps
    at, z = _grid(x=x, y=x), -h * np.array([1, d])[:, None, None] * (k + k[:, None]).clip(1e-6)

    def reaction(series: Array) -> Array:
        u, v = idctn(series, axes=(1, 2))
        return h * rate * dctn([0.1 - u + u * u * v, 0.9 - u * u * v], axes=(1, 2))

    ripple = 0.04 * np.outer(np.cos(2 * np.pi * x), np.cos(2 * np.pi * x)) + 0.01 * np.cos(np.pi * at["x"])
    series, first = dctn([1 + ripple, np.full((n, n), 0.9)], axes=(1, 2)), exprel(z)
    for _ in range(steps):
        guess = np.exp(z) * series + first * (slope := reaction(series))
        series = guess + (first - 1) / z * (reaction(guess) - slope)
    return at | {"t": np.array(0.12)}, idctn(series, axes=(1, 2))


def _radiating_wall(k: float, rise: float) -> Known:
    """The method of lines on two grids, with Richardson's extrapolation."""
    times = np.linspace(0, 7200, 13)

    def lines(n: int) -> Array:
        width = 0.2 / n * np.r_[0.5, np.ones(n - 1), 0.5]

        def rate(t: float, T: Array) -> Array:
            furnace = 300 + rise * (1 - np.exp(-t / 600))
            enters, leaves = 5.67e-8 * (furnace**4 - T[0] ** 4), 5.67e-8 * (T[-1] ** 4 - 300**4)
            return -np.diff(np.r_[enters, -k * np.diff(T) * n / 0.2, leaves]) / (3.6e6 * width)

        start = np.full(n + 1, 300.0)
        return solve_ivp(rate, (0, 7200), start, "LSODA", times, rtol=1e-11, lband=1, uband=1).y[:: n // 10]

    return _grid(x=np.linspace(0, 0.2, 11), t=times), (4 * lines(200) - lines(100)) / 3


def _shock(nu: float) -> Known:
    """Cole and Hopf's ratio of two integrals over the heat kernel."""
    at = _grid(x=np.linspace(-1, 1, 41) ** 3, t=np.linspace(0.1, 1, 10))
    x, t, y = at["x"][..., None], at["t"][..., None], np.linspace(-3, 3, 2001)
    exponent = -np.cos(np.pi * y) / (2 * np.pi * nu) - (x - y) ** 2 / (4 * nu * t)
    weight = np.exp(exponent - exponent.max(axis=-1, keepdims=True))
    return at, -(weight @ np.sin(np.pi * y)) / weight.sum(axis=-1)


def _predator_prey(birth: float, death: float) -> Known:
    """It follows the logarithms, so that a population that nearly dies out keeps its digits."""

    def rate(t: float, logs: Array) -> Array:
        prey, predators = np.exp(logs)
        return np.array([birth - 0.04 * predators, 0.02 * prey - death])

    times = np.linspace(0, 15, 61)
    run = solve_ivp(rate, (0, 15), np.log([100, 15]), "DOP853", times, rtol=3e-14, atol=3e-14)
    return {"t": times}, np.exp(run.y)


def _airfoil(angle: float) -> Known:
    """Green's identity on straight panels that crowd towards the corners, with constant data on each."""
    outline = np.array(
        re.findall(r"\(([-\d.]+), ([-\d.]+)\)", case("airfoil").domain.split("polygon")[1]), float
    )
    box, wing = np.array([-0.5 - 0.75j, 1.5 - 0.75j, 1.5 + 0.75j, -0.5 + 0.75j]), (outline @ [1, 1j])[::-1]

    def panels(corners: Array, n: int) -> Array:
        along = (1 - np.cos(np.pi * np.arange(n) / n)) / 2
        starts = (corners[:, None] + (np.roll(corners, -1) - corners)[:, None] * along).ravel()
        return np.array([starts, np.roll(starts, -1)])

    a, b = np.hstack([panels(box, 60), panels(wing, 48)])  # the fluid lies to the left of each
    length, outer = np.abs(b - a), np.arange(len(a)) < 240

    def layers(z: Array) -> tuple[Array, Array]:
        """The potentials at z of a unit source and of a unit dipole, spread over each panel."""
        p = (z[:, None] - a) * length / (b - a)
        seen = np.angle((p - length) / p)
        logs = p.real * np.log(np.abs(p)) - (p.real - length) * np.log(np.abs(p - length))
        return (length - logs - p.imag * seen) / (2 * np.pi), seen / (2 * np.pi)

    source, dipole = layers((a + b) / 2)
    np.fill_diagonal(dipole, -0.5)
    flux = np.where(outer, 0, (1j * (b - a) / length * np.exp(-1j * np.radians(angle))).real)
    found = np.linalg.solve(np.where(outer, source, dipole), -source @ flux)
    at = _grid(x=np.linspace(-0.3, 1.3, 17), y=np.array([-0.4, -0.1, 0.1, 0.4]))
    source, dipole = layers((at["x"] + 1j * at["y"]).ravel())
    return at, (np.where(outer, source, dipole) @ found + source @ flux).reshape(at["x"].shape)


def _scattering(k: float) -> Known:
    """A series of Hankel functions, each of which is paired with the inward wave that the rim sends back."""
    n, at = np.arange(-40, 41)[:, None, None], _grid(r=np.linspace(0.8, 2, 9), angle=np.arange(0, 6.2, 0.2))
    outward, inward = (
        k * slope(n, 2 * k) - (1j * k - 1 / 4) * wave(n, 2 * k)
        for wave, slope in ((hankel1, h1vp), (hankel2, h2vp))
    )
    on_disk, radial = (inward * hankel1(n, k * r) - outward * hankel2(n, k * r) for r in (0.8, at["r"]))
    echo = -(1j**n * jv(n, 0.8 * k) * radial / on_disk * np.exp(1j * n * at["angle"])).sum(axis=0)
    return {"x": at["r"] * np.cos(at["angle"]), "y": at["r"] * np.sin(at["angle"])}, echo


def _blasius(beta: float) -> Known:
    """SciPy's collocation, with the stream's speed reached at a finite distance that is far enough."""

    def rate(_: Array, f: Array) -> Array:
        return np.array([f[1], f[2], -(f[0] * f[2] + beta * (1 - f[1] ** 2)) / 2])

    y = np.linspace(0, 14, 57)
    start = np.array([y + np.expm1(-y), -np.expm1(-y), np.exp(-y)])
    found = solve_bvp(rate, lambda wall, far: [*wall[:2], far[1] - 1], y, start, tol=1e-9, max_nodes=9999)
    return {"y": y}, found.sol(y)[0]


def _quantum_well(E: float, barrier: float) -> Array:
    """The Hamiltonian as a matrix on a grid, with the derivative taken exactly on sines."""
    j = np.arange(1, 200)
    sines, x = np.sin(np.outer(j, j) * np.pi / 200) / 10, 6 * j / 200 - 3
    return np.linalg.eigvalsh(sines * (j * np.pi / 6) ** 2 / 2 @ sines + np.diag(barrier * (x**2 - 1) ** 2))[
        :6
    ]


def _elliptic_drum(a: float, **_: float) -> Array:
    """The values at which one of Mathieu's radial functions vanishes on the rim. It takes a > 1."""

    def on_rim(value: Any, function: Any, order: int) -> Any:
        return function(order, value * (a**2 - 1) / 4, np.arctanh(1 / a))[0]

    grid, found = np.linspace(2, 32, 61), []
    for mode in [*product([mathieu_modcem1], range(6)), *product([mathieu_modsem1], range(1, 6))]:
        changes = np.flatnonzero(np.diff(np.sign(on_rim(grid, *mode))))
        found += [brentq(on_rim, grid[i], grid[i + 1], mode) for i in changes]
    return np.sort(found)[:6]


# For each problem with no closed form: what it is compared with, and that answer as a function of the numeric
# parameters. The last four are fixed numbers, which hold for the parameters in the file only.
REFERENCES: dict[str, tuple[str, Callable[..., Any]]] = {
    "sphere": ("the series solution", _sphere),
    "dome": ("the series solution", _dome),
    "membrane": ("a sum of standing waves", _membrane),
    "spots": ("a cosine series with 2,400 steps", _spots),
    "radiating-wall": ("finite differences on two fine grids", _radiating_wall),
    "shock": ("Cole and Hopf's integral", _shock),
    "predator-prey": ("a Runge-Kutta method of order 8", _predator_prey),
    "airfoil": ("a boundary element method", _airfoil),
    "scattering": ("a Bessel series", _scattering),
    "blasius": ("SciPy's solver on a long interval", _blasius),
    "quantum-well": ("six eigenvalues by a sine series", _quantum_well),
    "elliptic-drum": ("six eigenvalues by Mathieu's functions", _elliptic_drum),
    "drum": (
        "the known values of the first three eigenvalues",
        lambda **_: np.array([9.639723844022, 15.19725192645, 2 * np.pi**2]),
    ),
    "hot-hole": (
        "nine temperatures by finite elements of degree 8",
        lambda **_: (
            _grid(t=np.array([15, 105, 285]), x=np.array([0, 0.08, 0.16])) | {"y": np.array(0.05)},
            np.array([[31.450, 59.812, 20.000], [74.912, 79.099, 25.897], [84.028, 86.550, 45.194]]),
        ),
    ),
    "clamped-plate": (
        "Taylor and Govindjee's sag at the centre",
        lambda **_: ({"x": 0.5, "y": 0.5}, np.array(1.265319087e-3)),
    ),
    "cavity": (
        "two velocities by finite elements of high degree",
        lambda **_: (
            {"x": np.array([0.5, 0.8104]), "y": np.array([0.4581, 0.5])},
            np.array([[-0.163255784, np.nan], [np.nan, -0.195345909], [np.nan, np.nan]]),
        ),
    ),
}


def measured(name: str, answer: Solution | Modes) -> tuple[float, str]:
    """The RMS error of an answer to a gallery problem, relative to the answer's own RMS, and against what."""
    problem = (shape_of(answer, 0) if isinstance(answer, Modes) else answer).problem
    if isinstance(answer, Solution) and problem.exact:
        size = np.linalg.norm(answer.at(points := problem.model.domain.scatter(2000))) / np.sqrt(len(points))
        errors = list(answer.rmse.values()) if isinstance(answer.rmse, dict) else [answer.rmse]
        return float(np.linalg.norm(np.array(errors)) / size), "the exact solution"
    against, reference = REFERENCES[name]
    known = reference(
        **{key: value for key, value in problem.parameters.items() if not isinstance(value, str)}
    )
    if isinstance(answer, Modes):
        found = answer.values[: len(known)]
    else:
        found, known = answer(**known[0]), known[1]
    return float(np.sqrt(np.nanmean(abs(found - known) ** 2) / np.nanmean(abs(known) ** 2))), against
