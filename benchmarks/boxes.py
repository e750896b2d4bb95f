"""Random problems in boxes of four to ten coordinates, each made from its answer."""

import numpy as np

import lseelm_explore as lse

from .features import Sample


def box(seed: int) -> Sample:
    """The kinds take turns. The last two hide something that few points would meet."""
    rng = np.random.default_rng([2032, seed])
    d, size = int(rng.integers(4, 11)), 10.0 ** rng.integers(-3, 4)
    sides = 10.0 ** rng.integers(-2, 3) * rng.uniform(1, 2, d).round(2)
    y, a, centre = rng.random((2000, d)), rng.normal(size=d) * 2 / np.sqrt(d), rng.uniform(0.3, 0.7, d)
    width, strength = 10 ** rng.uniform(-2, -0.3), 10 ** rng.uniform(-3, 0)
    scaled = [f"x{i + 1}/{side}" for i, side in enumerate(sides)]
    ridge = " + ".join(f"{k}*{x}" for k, x in zip(a, scaled, strict=True))
    far = " + ".join(f"({x} - {c})^2" for x, c in zip(scaled, centre, strict=True))
    s, squares = y @ a, ((y - centre) ** 2).sum(axis=1)
    layer = np.tanh((y[:, 0] - centre[0]) / width)
    kind, term, exact, answer = [
        ("ridge", "", f"sin({ridge})", np.sin(s)),
        ("bowl with a flux", "", f"exp(-({far})/{d})", np.exp(-squares / d)),
        ("nonlinear", f" + u^3/{(size * sides[0]) ** 2}", f"cos({ridge})", np.cos(s)),
        (
            "layer",
            "",
            f"{ridge} + {strength}*tanh(({scaled[0]} - {centre[0]})/{width})",
            s + strength * layer,
        ),
        (
            "spot",
            "",
            f"{ridge} + {strength}/(1 + ({far})/{width}^2)",
            s + strength / (1 + squares / width**2),
        ),
    ][seed % 5]
    domain = f"box({', '.join(f'x{i + 1}=(0, {side})' for i, side in enumerate(sides))})"
    conditions = ["u_n = g on x1 = 0", "u = g elsewhere"] if "flux" in kind else ["u = g on boundary"]
    made = lse.Problem(f"-laplace(u){term} = f", domain, conditions, exact=f"{size}*({exact})")
    return Sample(kind, made, 10.0 ** -rng.integers(2, 6), y * sides, size * answer)
