"""The remedies of recipe version 1: scaled neurons, placed points, layers, corners and continuation.

This folder is frozen. Saved files replay through it, so every constant and heuristic here is part of a file
format, and `tests/solver/saved` fails if one changes. A new remedy goes elsewhere, and stores in the recipe
what it found, such as a place or an exponent, so that no heuristic has to find it again.
"""
