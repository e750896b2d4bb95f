"""Gauss-Newton, and where it starts."""
