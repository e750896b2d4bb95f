"""A cell's neurons and points, as the paper draws them or as a recipe changes them."""
