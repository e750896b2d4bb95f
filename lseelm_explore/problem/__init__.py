"""Text to mathematics: the equation, the domain, the conditions, and the files that hold them."""

from .problem import Problem

__all__ = ["Problem"]
