"""Checks for the chapter on anisotropy."""

from typing import Any

import numpy as np

from ...cases import case
from ...literal import lse_elm
from ...solver.settings import Settings
from ...solver.system import assemble
from . import array, close, require


def boundary(answer: Any) -> str:
    points = array(answer, (60, 2), "boundary")
    require(close(abs(points).max(axis=1), 1, 1e-12), "every point should lie on the edge of [-1, 1]².")
    require(len(np.unique(points, axis=0)) == 60, "some points appear twice. Look at the corners.")
    for wall in (-1, 1):
        y = np.sort(points[points[:, 0] == wall, 1])
        require(len(y) == 24, f"the wall x = {wall} has {len(y)} points, not 24. The first column is x.")
        require(close(y, np.linspace(-1, 1, 24)), f"the points on x = {wall} should be evenly spaced.")
    return (
        f"The RMSE is {_error(points):.0e}. With the pattern on its side it is {_error(points[:, ::-1]):.0e}."
    )


def _error(points: np.ndarray) -> float | None:
    system = assemble(case("anisotropic"), Settings(N=600, L=700, sampling=0.1), boundary=points)
    return system.solution(lse_elm(system.A, system.f, system.C, system.g, 1e-15)).rmse
