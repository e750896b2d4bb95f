"""Bokeh figures of solutions. Each function returns a layout for `bokeh.io.show`, and needs no widgets."""

from .figures import plot_error, plot_overview, plot_residual, plot_solution, plot_spectrum

__all__ = ["plot_error", "plot_overview", "plot_residual", "plot_solution", "plot_spectrum"]
