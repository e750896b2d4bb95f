"""Plain Chebyshev collocation on the unit square: one dense solve on a tensor grid."""

from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebval2d, chebvander
from scipy.linalg import solve

from ..ladder import climb
from ..tasks import TASKS, Field, Task
from ..timing import Row


def collocate(task: Task, n: int) -> Field:
    assert task.f is not None
    s = np.cos(np.pi * np.arange(n + 1) / n)
    weights = (-1.0) ** np.arange(n + 1) * np.r_[0.5, np.ones(n - 1), 0.5]  # barycentric
    D = 2 * weights / weights[:, None] / (s[:, None] - s + np.eye(n + 1))  # d/dx, with x = (1 + s)/2
    D -= np.diag(D.sum(axis=1))
    D2, inner = D @ D, np.s_[1:-1, 1:-1]
    x, y = np.meshgrid((1 + s) / 2, (1 + s) / 2, indexing="ij")
    u = task.g(x, y)
    u[inner] = 0
    right = (task.f(x, y) - D2 @ u - u @ D2.T)[inner]
    laplacian = np.kron(D2[inner], np.eye(n - 1)) + np.kron(np.eye(n - 1), D2[inner])
    u[inner] = solve(laplacian, right.ravel(), overwrite_a=True, assume_a="gen").reshape(right.shape)
    V = chebvander(s, n)
    return lambda points: chebval2d(*(2 * points.T - 1), solve(V, solve(V, u).T).T)


def race(name: str) -> list[Row]:
    return climb(TASKS[name], "degree {}", range(6, 60, 2), lambda n: partial(collocate, TASKS[name], n))
