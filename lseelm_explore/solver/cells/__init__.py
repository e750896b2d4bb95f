"""Cells: a small network in each piece of the domain, joined by rows on the seams. This is recipe version 2.

Saved files replay through this folder, so what it draws and how it weights rows are part of a file format.
"""
