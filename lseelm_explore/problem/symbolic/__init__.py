"""Expressions as trees: their symbols, derivatives, values and typesetting."""
