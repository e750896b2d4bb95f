"""Random problems on curved outlines, or with a jump along a curve, in any units and away from the origin."""

import numpy as np

import lseelm_explore as lse
from lseelm_explore.arrays import Array

from .features import Sample

BOX = "box(x=(p - L, p + L), y=(q - L, q + L))"


def curved(seed: int) -> Sample:
    """The kinds take turns. X and Y are the coordinates from the shape's centre, in units of its size."""
    rng = np.random.default_rng([2028, seed])
    length = 10.0 ** rng.integers(-3, 4)
    p, q = (length * rng.uniform(-5, 5, 2)).tolist()
    kind = (_bar, _inclusion, _hole, _blob, _interface)[seed % 5]
    equation, domain, conditions, numbers, z, answer = kind(rng)
    numbers |= {"L": length, "p": p, "q": q, "X": "(x - p)/L", "Y": "(y - q)/L"}
    if callable(data := numbers.get("g")):
        numbers["g"] = lambda x, y: data((x - p + 1j * (y - q)) / length)
    problem = lse.Problem(equation, domain, conditions, parameters=numbers)
    points = np.column_stack([p + length * z.real, q + length * z.imag])
    kept = problem.model.domain.contains(points)
    return Sample(kind.__name__[1:], problem, 10.0 ** -rng.integers(3, 8), points[kept], answer[kept])


def _square(rng: np.random.Generator) -> Array:
    return rng.uniform(-1, 1, (1000, 2)) @ [1, 1j]


def _bar(rng: np.random.Generator) -> tuple:
    """Torsion of the image of the unit disk under w + a w^m, which has cusps when a m = 1."""
    m, w = int(rng.integers(2, 6)), np.sqrt(rng.random(1000)) * np.exp(2j * np.pi * rng.random(1000))
    a = rng.uniform(0.1, 0.8) / m
    domain = "curve(p + L*(cos(s) + a*cos(m*s)), q + L*(sin(s) + a*sin(m*s)))"
    answer = 1 + a**2 + 2 * a * (w ** (m - 1)).real - abs(z := w + a * w**m) ** 2
    return "-L^2*laplace(u) = 4", domain, ["u = 0 on boundary"], {"a": a, "m": m}, z, answer


def _round_ellipse(rng: np.random.Generator, K: float) -> tuple[dict, Array, Array]:
    """A uniform field along x, which an ellipse of conductivity K disturbs."""
    a, z = rng.uniform(0.2, 0.8), _square(rng)
    b = a * rng.uniform(0.2, 0.9)
    inner, focus = (a + b) / (a + K * b), np.sqrt(a**2 - b**2)

    def outer(z: Array) -> Array:
        return (z + a * (inner - 1) / (a - b) * (z - np.sqrt(z - focus) * np.sqrt(z + focus))).real

    answer = np.where(np.hypot(z.real / a, z.imag / b) < 1, inner * z.real, outer(z))
    return {"a": a, "b": b, "K": K, "g": outer}, z, answer


def _inclusion(rng: np.random.Generator) -> tuple:
    test = rng.choice(["(X/a)^2 + (Y/b)^2 < 1", "inside(ellipse((p, q), L*a, L*b))"])
    equation = f"div(where({test}, K, 1)*grad(u)) = 0"
    return equation, BOX, ["u = g on boundary"], *_round_ellipse(rng, 10 ** rng.uniform(-2, 2))


def _hole(rng: np.random.Generator) -> tuple:
    hole = "ellipse((p, q), L*a, L*b)"
    return (
        "laplace(u) = 0",
        f"{BOX} - {hole}",
        [f"u_n = 0 on {hole}", "u = g elsewhere"],
        *_round_ellipse(rng, 0),
    )


def _blob(rng: np.random.Generator) -> tuple:
    """A spline with a Robin condition, and a logarithm whose centre is just outside it."""
    count, z, centre = rng.integers(4, 10), _square(rng), rng.uniform(1.1, 1.5)
    knots = rng.uniform(0.6, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)
    domain = f"spline({', '.join(f'(p + L*{k.real:.3f}, q + L*{k.imag:.3f})' for k in knots)})"
    condition = "L*u_n + u = L*dot(n, grad(v)) + v on boundary"
    return (
        "laplace(u) = 0",
        domain,
        [condition],
        {"v": f"log(hypot(X - {centre}, Y))"},
        z,
        np.log(abs(z - centre)),
    )


def _interface(rng: np.random.Generator) -> tuple:
    """Two materials that meet on a wavy line, where h = 0."""
    (a, b, K), z = rng.uniform([0.05, 1, 0.01], [0.4, 5, 10]), _square(rng)
    numbers, h = {"h": f"Y - {a}*sin({b}*X)", "k": f"where(h < 0, {K}, 1)"}, z.imag - a * np.sin(b * z.real)
    return "div(k*grad(u)) = laplace(h)", BOX, ["k*u = h on boundary"], numbers, z, h / np.where(h < 0, K, 1)
