"""Random problems whose answer is a small change on a large offset, from 100 to a billion times its size."""

import numpy as np

import lseelm_explore as lse

from .features import Sample


def offset(seed: int) -> Sample:
    """The kinds take turns: an oscillator, cooling, a warmed rod, and a plate."""
    rng = np.random.default_rng([2027, seed])
    size, length = 10.0 ** rng.integers(-4, 4), 10.0 ** rng.integers(-3, 4)
    level, k = size * 10 ** rng.uniform(2, 9) * rng.choice([-1, 1]), rng.uniform(1, 12)
    numbers, y = {"C": level, "U": size, "L": length, "k": k}, rng.random((400, 2))
    x, line, plane = y[:, 0], "0 < x < L", "0 < x < L, 0 < t < 1"
    kind, text, answer = [
        (
            "oscillator",
            (["L*p' = -k*v", "L*v' = k*(p - C)"], line, ["p(0) = C + U", "v(0) = 0"], ["p", "v"]),
            np.array([level + size * np.cos(k * x), size * np.sin(k * x)]),
        ),
        (
            "cooling",
            ("L*u' = -k*(u - C)*(1 + (u - C)/U)", line, ["u(0) = C + U"]),
            level + size / (2 * np.exp(k * x) - 1),
        ),
        (
            "warmed rod",
            ("u_t = k*(L/pi)^2*u_xx", plane, ["u(x, 0) = C + U*sin(pi*x/L)", "u = C on boundary"]),
            level + size * np.sin(np.pi * x) * np.exp(-k * y[:, 1]),
        ),
        (
            "plate",
            (
                "laplace(u) = 0",
                "0 < x < L, 0 < y < 1",
                ["u = C + U*exp(x/(1 + L))*cos(y/(1 + L)) on boundary"],
            ),
            level + size * np.exp(x * length / (1 + length)) * np.cos(y[:, 1] / (1 + length)),
        ),
    ][seed % 4]
    problem = lse.Problem(*text, parameters=numbers)
    points = (y * [length, 1])[:, : len(problem.coordinates)]
    return Sample(kind, problem, 10.0 ** -rng.integers(2, 6), points, answer)
