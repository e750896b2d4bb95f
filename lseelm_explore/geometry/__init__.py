"""Exact shapes: edges, plane regions, domains and integration over them."""
