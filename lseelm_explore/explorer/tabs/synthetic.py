"""Synthetic readings, for trying a fit with no file at hand."""

from collections import deque

import numpy as np

from ...api.grids import as_table
from ...api.solve import attempts
from ...arrays import Array, mesh
from ...errors import ProblemError
from ...problem import Problem
from ...problem.model import Model
from ...problem.problem import constants, with_parameters

NOISE = 0.03  # of each unknown's spread


def made_up(problem: Problem, names: list[str], seed: int) -> tuple[str, dict[str, float]]:
    """A CSV table of noisy readings, and the values of these parameters that it was made with."""
    rng = np.random.default_rng(seed)
    factors = rng.uniform(1.2, 1.6, len(names)) ** rng.choice([-1, 1], len(names))
    given = np.array([constants(problem)[name] or 0.1 for name in names])
    truth = {name: float(f"{value:.3g}") for name, value in zip(names, given * factors, strict=True)}
    problem = with_parameters(problem, truth)
    solution = deque(attempts(problem, tol=1e-4, budget=10), 1)[0]
    if not solution.verdict.relative < NOISE / 10:
        raise ProblemError("This problem is too hard to make up readings for in a few seconds. Upload some.")
    x, u = _sensors(problem.model), solution.answer.function
    clean = {name: u(x, j) for j, name in enumerate(problem.model.cut.unknowns)}
    noisy = {name: v + NOISE * v.std() * rng.standard_normal(len(v)) for name, v in clean.items()}
    return as_table(problem.model.domain, x, noisy), truth


def _sensors(model: Model) -> Array:
    """Three lines of points, along time or else along the first coordinate."""
    domain, axis = model.domain, model.time or 0
    along, lines = (np.arange(30) + 0.5) / 30, np.array([0.15, 0.4, 0.7])
    shares = mesh([lines, along]) if len(domain.sizes) > 1 else np.column_stack([along, along])
    x = domain.bounds[:, 0] + domain.sizes * shares[:, [int(a == axis) for a in range(len(domain.sizes))]]
    inside = x[domain.contains(x)]
    return inside if len(inside) >= 20 else domain.scatter(60)
