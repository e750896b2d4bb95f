"""What goes beyond the paper: scaled neurons, placed points, and neurons for layers and corners."""
