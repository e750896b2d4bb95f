"""How a solution looks in a notebook, with no widget or plotting library."""
