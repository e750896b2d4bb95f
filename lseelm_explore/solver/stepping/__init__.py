"""Time steps: neurons and cells in space alone, whose output weights change with the time."""
