"""The numerical core: from a problem and its settings to an answer.

Saved settings replay through this folder. So what it draws, how it weights rows, and where Gauss-Newton
starts and stops are part of a file format, and `tests/solver/saved` fails if one of their constants changes.
"""
