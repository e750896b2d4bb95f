"""The shapes of cells, and the cuts that make them."""
