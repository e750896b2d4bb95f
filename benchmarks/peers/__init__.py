"""The other solvers in the race. Each module has `race(task)`, and imports its library itself."""
