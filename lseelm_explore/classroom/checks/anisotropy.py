"""Checks for the chapter on anisotropy."""

from typing import Any

import numpy as np

from ... import Settings, assemble, case
from ...literal import lse_elm
from . import array, close


def boundary(answer: Any) -> str:
    points = array(answer, (60, 2), "Boundary")
    assert close(abs(points).max(axis=1), 1, 1e-12), "Every point should lie on the edge of [-1, 1]²."
    assert len(np.unique(points, axis=0)) == 60, "Some points appear twice. Look at the corners."
    for wall in (-1, 1):
        y = np.sort(points[points[:, 0] == wall, 1])
        assert len(y) == 24, f"The wall x = {wall} has {len(y)} points, not 24. The first column is x."
        assert close(y, np.linspace(-1, 1, 24)), f"The points on x = {wall} should be evenly spaced."
    return (
        f"The RMSE is {_error(points):.0e}. With the pattern on its side it is {_error(points[:, ::-1]):.0e}."
    )


def _error(points: np.ndarray) -> float | None:
    system = assemble(case("anisotropic"), Settings(N=600, L=700, sampling=0.1), boundary=points)
    return system.solution(lse_elm(system.A, system.f, system.C, system.g, 1e-15)).rmse
