"""The numerical core: points and neurons, the matrices A and C, and the solves that give β."""
