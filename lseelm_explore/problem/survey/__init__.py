"""Where the data have features, jumps and kinks, read from their formulas."""
