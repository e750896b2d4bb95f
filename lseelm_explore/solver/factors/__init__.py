"""A slab's rows, factorised: as one dense matrix, or over the tree of its cells."""
