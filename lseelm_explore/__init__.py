"""Solve differential equations with a fixed random hidden layer and one least-squares solve.

>>> import lseelm_explore as lse
>>> solution = lse.solve(lse.case("star-1"), lse.Settings(N=300))
>>> solution.rmse < 1e-6
True
"""

from importlib import import_module
from typing import Any

from .api.solution import Solution
from .api.solve import solve
from .api.system import assemble
from .cases import case
from .errors import AccuracyWarning, ProblemError
from .problem import Problem
from .solver.settings import Settings
from .version import __version__

__all__ = [
    "AccuracyWarning",
    "Problem",
    "ProblemError",
    "Settings",
    "Solution",
    "__version__",
    "assemble",
    "case",
    "eigen",  # noqa: F822
    "explore",  # noqa: F822
    "fit",  # noqa: F822
    "solve",
    "study",  # noqa: F822
]


def __dir__() -> list[str]:
    """What a notebook offers on Tab."""
    return [*__all__, "literal", "plots"]


def __getattr__(name: str) -> Any:
    """Load widgets and plots on first use, so that a script that only solves never pays for them."""
    if name == "explore":
        return import_module(".explorer", __name__).explore
    if name in ("eigen", "fit", "study"):
        return getattr(import_module(f".analyses.{name}", __name__), name)
    if name in ("literal", "plots"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
