"""Random problems in solids, each with an answer from a series or a closed form.

X, Y and Z are the coordinates without their random units and origin.
"""

import re
from collections.abc import Callable

import numpy as np
from scipy.special import erf, eval_legendre, j0, j1, jn_zeros

import lseelm_explore as lse
from lseelm_explore.arrays import Array

from .features import Sample

Field = Callable[[Array, Array, Array], Array]
Draft = tuple[str, str, list[str], Field]  # the equation, the domain, the conditions and the answer
ODD = np.arange(1, 200, 2)[:, None]


def _box(*spans: tuple[float, float]) -> str:
    sides = (f"{name}=(o + L*{low}, o + L*{high})" for name, (low, high) in zip("xyz", spans, strict=True))
    return f"box({', '.join(sides)})"


def _ball(centre: Array | tuple[float, ...], radius: float) -> str:
    return f"ball(({', '.join(f'o + L*{each}' for each in centre)}), L*{radius})"


def _rising(rate: Array, z: Array, height: float) -> Array:
    """sinh(rate z) / sinh(rate height), without overflow."""
    return np.exp(rate * (z - height)) * np.expm1(-2 * rate * z) / np.expm1(-2 * rate * height)


def hot_face(rng: np.random.Generator) -> Draft:
    width, height = rng.uniform(0.5, 2.5, 2)

    def answer(x: Array, y: Array, z: Array) -> Array:
        along, across = np.sin(ODD * np.pi * x) / ODD, np.sin(ODD * np.pi * y / width) / ODD
        rates = np.pi * np.hypot(ODD, ODD.T / width)[..., None]
        return 16 / np.pi**2 * np.einsum("mp,np,mnp->p", along, across, _rising(rates, z, height))

    conditions = [f"u = U on z = o + L*{height}", "u = 0 elsewhere"]
    return "laplace(u) = 0", _box((0, 1), (0, width), (0, height)), conditions, answer


def hot_cap(rng: np.random.Generator) -> Draft:
    height, zeros = rng.uniform(0.7, 3), jn_zeros(0, 600)[:, None]

    def answer(x: Array, y: Array, z: Array) -> Array:
        return (2 / (zeros * j1(zeros)) * j0(zeros * np.hypot(x, y)) * _rising(zeros, z, height)).sum(axis=0)

    domain = f"disk((o, o), L) * box(z=(o, o + L*{height}))"
    return "laplace(u) = 0", domain, [f"u = U on z = o + L*{height}", "u = 0 elsewhere"], answer


def hot_dome(rng: np.random.Generator) -> Draft:
    def answer(x: Array, y: Array, z: Array) -> Array:
        n, r = np.arange(1, 1200, 2)[:, None], np.sqrt(x**2 + y**2 + z**2)
        return ((eval_legendre(n - 1, 0) - eval_legendre(n + 1, 0)) * r**n * eval_legendre(n, z / r)).sum(0)

    domain = f"{_ball((0, 0, 0), 1)} & {_box((-2, 2), (-2, 2), (0, rng.uniform(1, 2)))}"
    return "laplace(u) = 0", domain, ["u = 0 on z = o", "u = U elsewhere"], answer


def cavity(rng: np.random.Generator) -> Draft:
    """The field of a charge that is off the cavity's centre, where a wall exchanges heat."""
    radius, centre = rng.uniform(0.1, 0.5), rng.uniform(-0.3, 0.3, 3)
    a, b, c = centre + radius * rng.uniform(-0.3, 0.3, 3)
    field, hole = f"U/sqrt((X - {a})^2 + (Y - {b})^2 + (Z - {c})^2)", _ball(centre, radius)
    flux = " + ".join(f"n_{name}*diff({field}, {name})" for name in "xyz")
    conditions = [f"u = {field} on {hole}", f"L*u_n + u = L*({flux}) + {field} elsewhere"]
    domain = f"{_box((-1, 1), (-1, 1), (-1, 1))} - {hole}"
    return "laplace(u) = 0", domain, conditions, lambda x, y, z: 1 / np.hypot(np.hypot(x - a, y - b), z - c)


def capacitor(rng: np.random.Generator) -> Draft:
    """A charged ball, off the centre of an earthed one, by the method of images."""
    radius = rng.uniform(0.15, 0.5)
    centre = rng.uniform(0.1, 0.75) * (1 - radius)

    def answer(x: Array, y: Array, z: Array) -> Array:
        total, charge, at = 0 * x, radius, centre
        for _ in range(200):
            for middle, reach in ((0, 1), (centre, radius)):
                total += charge / np.hypot(x - at, np.hypot(y, z))
                charge, at = -charge * reach / abs(at - middle), middle + reach**2 / (at - middle)
        return total

    inner = _ball((centre, 0, 0), radius)
    return (
        "laplace(u) = 0",
        f"{_ball((0, 0, 0), 1)} - {inner}",
        [f"u = U on {inner}", "u = 0 elsewhere"],
        answer,
    )


def notch(rng: np.random.Generator) -> Draft:
    """A re-entrant edge, along which the singular term changes in strength."""
    slope, depth = rng.uniform(-0.8, 0.8), rng.uniform(0.5, 2)
    field = f"U*(1 + {slope}*Z)*(X^2 + Y^2)^(1/3)*cos(2/3*atan2(X - Y, -X - Y))"
    domain = f"{_box((-1, 1), (-1, 1), (0, depth))} - {_box((0, 2), (0, 2), (-1, 3))}"

    def answer(x: Array, y: Array, z: Array) -> Array:
        return (1 + slope * z) * np.cbrt(x**2 + y**2) * np.cos(2 / 3 * np.arctan2(x - y, -x - y))

    return "laplace(u) = 0", domain, ["u = 0 on x = o or y = o", f"u = {field} elsewhere"], answer


def knob(rng: np.random.Generator) -> Draft:
    """A ball on a block, with a smooth answer and a nonlinear equation."""
    k, ball = rng.uniform(0.5, 3), _ball((0, rng.uniform(-0.2, 0.2), 1), rng.uniform(0.3, 0.7))
    field = f"sin({k}*X + Y)*exp(Z)"
    equation = f"L^2*laplace(u)/U - (u/U)^3 = -{k}^2*{field} - ({field})^3"
    domain, conditions = f"{_box((-1, 1), (-1, 1), (0, 1))} + {ball}", [f"u = U*{field} on boundary"]
    return equation, domain, conditions, lambda x, y, z: np.sin(k * x + y) * np.exp(z)


def spot(rng: np.random.Generator) -> Draft:
    """A narrow source in a drilled block. The walls are level, but for the source's own far field."""
    width, strength, a = 10 ** rng.uniform(-3, -0.7), 10 ** rng.uniform(-3, 0), rng.uniform(0.5, 0.8)
    r = f"sqrt((X - {a})^2 + Y^2 + Z^2)"
    equation = f"-L^2*laplace(u)/U = {strength}*4/(sqrt(pi)*{width}^3)*exp(-({r})^2/{width}^2)"
    domain = f"{_box((-1, 1), (-1, 1), (-1, 1))} - disk((o, o), 0.3*L) * box(z=(o, o + 2*L))"

    def answer(x: Array, y: Array, z: Array) -> Array:
        r = np.hypot(x - a, np.hypot(y, z))
        return y + strength * erf(r / width) / r

    return equation, domain, [f"u = U*(Y + {strength}*erf({r}/{width})/{r}) on boundary"], answer


KINDS = (hot_face, hot_cap, hot_dome, cavity, capacitor, notch, knob, spot)


def solid(seed: int) -> Sample:
    """The kinds take turns."""
    rng, kind = np.random.default_rng([2031, seed]), KINDS[seed % len(KINDS)]
    length, size = 10.0 ** rng.integers(-3, 4, 2)
    origin = length * round(rng.uniform(-2, 2), 1)
    *text, answer = kind(rng)
    scaled = {name.upper(): f"({name} - o)/L" for name in "xyz" if re.search(name.upper(), str(text))}
    problem = lse.Problem(*text, parameters={"L": length, "U": size, "o": origin, **scaled})
    domain = problem.model.domain
    points = rng.uniform(*domain.bounds.T, (2000, 3))
    # A series converges slowly at a wall.
    points = points[domain.surrounds(points, 0.005 * length / domain.slack.max())][:400]
    values = size * answer(*((points - origin) / length).T)
    return Sample(kind.__name__.replace("_", " "), problem, 10.0 ** -rng.integers(2, 5), points, values)
