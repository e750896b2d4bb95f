"""Numbers taken from a function over a domain, a place or a slice."""
