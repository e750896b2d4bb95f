"""Checks for the chapter on nonlinear diffusion."""

from collections.abc import Callable

from . import close, number, require


def boundary_points(answer: Callable) -> str:
    cube = number(answer(1000, 1, 1, 1))
    require(not close(cube, 600, 0.01), "you have counted six faces, but the final time has no condition.")
    require(
        close(cube, 500, 0.01), f"a cube of 10 × 10 × 10 points has 100 on a face, so 500, not {cube:.0f}."
    )
    require(
        close(number(answer(6000, 3, 2, 1)), 1600, 0.01),
        "it is right for a cube, but not for other boxes. Find h from the volume, then add the faces' areas.",
    )
    return "For our box and N_I = 881 that is 463 points, where the square-root rule gives 119."
