"""The functions that a solution is built from, and the space that they span."""
