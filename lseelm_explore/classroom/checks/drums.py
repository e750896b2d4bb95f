"""Checks for the chapter on drums."""

import numpy as np
from scipy.special import jn_zeros

from ... import Problem
from ...analyses.eigen import eigen
from . import UNSOLVED, close, instance


def half(answer: Problem) -> str:
    domain = instance(answer, Problem).model.domain
    upper = domain.bounds.shape == (2, 2) and close(domain.bounds, np.array([[-1, 1], [0, 1]]))
    assert upper and close(domain.measure, np.pi / 2), "The domain should be the upper half of the unit disk."
    modes = eigen(answer, "lambda", count=2, tol=1e-3, progress=False, warn=False)
    assert modes.converged, UNSOLVED
    found, expected = modes.values, np.array([jn_zeros(m, 1)[0] ** 2 for m in (1, 2)])
    assert close(found, expected, 1e-2), (
        f"The values found are {found.round(2)}, and not those of half a drum. Check the equation's sign, "
        "that u is 0 on the whole boundary, and that lambda starts at 0."
    )
    return f"Its lowest values are {found[0]:.2f} and {found[1]:.2f}, which were double on the whole disk."
