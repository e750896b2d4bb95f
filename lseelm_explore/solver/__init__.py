"""The numerical core: from a problem and its settings to a solution."""
