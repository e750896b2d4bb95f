"""The search's march in time steps: it tries a few, judges them, and sets their pace and their cells."""
