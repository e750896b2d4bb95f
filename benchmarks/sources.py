"""Random problems with one to four point sources, in any units. Some of the sources lie close to a wall."""

import numpy as np
from scipy.special import k0, y0

import lseelm_explore as lse

from .features import Sample


def sourced(seed: int) -> Sample:
    """The kinds take turns. Each has its equation, and the field at z of a unit source at w."""
    rng = np.random.default_rng([2029, seed])
    length, size, k = 10.0 ** rng.integers(-3, 4), 10.0 ** rng.integers(-4, 5), rng.uniform(0.5, 8)
    count, shear = rng.integers(1, 5), rng.uniform(-2, 2)
    places = (1 - 10 ** rng.uniform(-1.7, 0, count)) * np.exp(2j * np.pi * rng.random(count))
    strengths, z = size * rng.normal(size=count), rng.uniform(-1, 1, (2000, 2)) @ [1, 1j]
    box, drift = "box(x=(-L, L), y=(-L, L))", k / 4
    kind, operator, domain, field = [
        (
            "disk",
            "laplace(u)",
            "disk((0, 0), L)",
            lambda z, w: np.log(abs((1 - z * w.conjugate()) / (z - w))),
        ),
        (
            "anisotropic",
            f"{1 + shear**2}*u_xx + {2 * shear}*u_xy + u_yy",
            box,
            lambda z, w: -np.log(abs(z - w - shear * (z - w).imag)),
        ),
        ("Helmholtz", f"laplace(u) + ({k}/L)^2*u", box, lambda z, w: -np.pi / 2 * y0(k * abs(z - w))),
        ("screened", f"laplace(u) - ({3 * k}/L)^2*u", box, lambda z, w: k0(3 * k * abs(z - w))),
        (
            "graded",
            f"div(exp({2 * drift}*x/L)*grad(u))",
            box,
            lambda z, w: np.exp(-drift * (z + w).real) * k0(drift * abs(z - w)),
        ),
    ][seed % 5]

    def exact(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        fields = (field((x + 1j * y) / length, w) for w in places)
        return sum(each * strength for each, strength in zip(fields, strengths, strict=True)) / (2 * np.pi)

    loads = (
        f"{s}*delta(x - {w.real}*L)*delta(y - {w.imag}*L)" for s, w in zip(strengths, places, strict=True)
    )
    condition = "u = 0 on boundary" if kind == "disk" else "u = g on boundary"
    equation = f"-({operator}) = {' + '.join(loads)}"
    problem = lse.Problem(equation, domain, [condition], parameters={"L": length, "g": exact})
    points = length * np.column_stack([z.real, z.imag])
    points = points[problem.model.domain.contains(points)]
    return Sample(kind, problem, 10.0 ** -rng.integers(3, 9), points, exact(*points.T))
