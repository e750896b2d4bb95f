"""Solve differential equations with a fixed random hidden layer and one least-squares solve."""

from .errors import AccuracyWarning, ProblemError
from .version import __version__

__all__ = ["AccuracyWarning", "ProblemError", "__version__"]
