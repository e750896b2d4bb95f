"""What the book's notebooks need when they run, so that each runs without a checkout."""

from ..plots import plot_error, plot_overview, plot_residual, plot_solution, plot_spectrum
from .display import show
from .exercises import check
from .facts import fact
from .figures import Curve, curves
from .frames import sliders
from .lab import Lab
from .table import Table, table

__all__ = [
    "Curve",
    "Lab",
    "Table",
    "check",
    "curves",
    "fact",
    "plot_error",
    "plot_overview",
    "plot_residual",
    "plot_solution",
    "plot_spectrum",
    "show",
    "sliders",
    "table",
]
