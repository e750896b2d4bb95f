"""Checks for the chapter on many coordinates."""

from collections.abc import Callable
from math import comb

from . import number


def degree(answer: Callable[[int, int], int]) -> str:
    for d, L in ((2, 5000), (5, 5000), (10, 5000), (3, 20), (4, 1)):
        p = round(number(answer(d, L), f"degree({d}, {L})"))
        said = f"degree({d}, {L}) gave {p}"
        assert p < 0 or comb(d + p, d) <= L, f"{said}, which takes too many monomials: {comb(d + p, d)}."
        assert p >= 0 and comb(d + p + 1, d) > L, f"{said}, but there are neurons enough for a higher degree."
    return f"In ten coordinates, 5,000 neurons reach only degree {answer(10, 5000)}."
