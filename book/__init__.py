"""The book's sources, and the commands that build it: see ``python -m book --help``."""
