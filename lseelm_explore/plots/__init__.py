"""Bokeh figures of solutions. Each layout draws itself at the end of a cell, and suits `bokeh.io.show`."""

from .compare import plot_comparison, plot_spectra
from .figures import plot_error, plot_overview, plot_residual, plot_solution, plot_spectrum
from .fit import plot_fit
from .inside import plot_boundary_error, plot_neuron, plot_parts
from .modes import plot_modes
from .nonlinear import plot_error_in_time, plot_iterate, plot_newton
from .study import plot_study

__all__ = [
    "plot_boundary_error",
    "plot_comparison",
    "plot_error",
    "plot_error_in_time",
    "plot_fit",
    "plot_iterate",
    "plot_modes",
    "plot_neuron",
    "plot_newton",
    "plot_overview",
    "plot_parts",
    "plot_residual",
    "plot_solution",
    "plot_spectra",
    "plot_spectrum",
    "plot_study",
]
