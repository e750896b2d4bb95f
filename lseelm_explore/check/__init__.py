"""Judging an answer without the exact one, by comparing it with a larger solve."""
