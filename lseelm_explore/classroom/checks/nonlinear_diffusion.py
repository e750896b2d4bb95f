"""Checks for the chapter on nonlinear diffusion."""

from collections.abc import Callable

from . import close, number


def boundary_points(answer: Callable) -> str:
    cube = number(answer(1000, 1, 1, 1))
    assert not close(cube, 600, 0.01), "You have counted six faces, but the final time has no condition."
    assert close(cube, 500, 0.01), f"A cube of 10 × 10 × 10 points has 100 on a face, so 500, not {cube:.0f}."
    assert close(number(answer(6000, 3, 2, 1)), 1600, 0.01), (
        "It is right for a cube, but not for other boxes. Find h from the volume, then add the faces' areas."
    )
    return "For our box and N_I = 881 that is 463 points, where the square-root rule gives 119."
