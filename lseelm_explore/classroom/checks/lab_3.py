"""Checks for lab 3, "An answer that you can defend"."""

from collections.abc import Callable

import numpy as np

from ... import Problem, Settings, Solution, solve
from . import close, instance, number, require_digits, solved

K, H, SAG = 0.05, 0.5, 0.3
ANGLES = np.linspace(0, 2 * np.pi, 60, endpoint=False)


def _solved(answer: Problem) -> Solution:
    problem = instance(answer, Problem)
    assert problem.unknown == "T" and problem.coordinates == ("x", "y"), "The unknown should be T(x, y)."
    inside = problem.model.domain.contains(np.array([[0.49, 0], [0.51, 0], [0, -0.99], [0, -1.01]]))
    assert list(inside) == [False, True, True, False], "The domain should be the ring from r = 0.5 to r = 1."
    solution = solved(problem, 1e-4)
    assert close(_on_circle(solution, 0.5), 100, 1e-2), "The pipe's surface, r = 0.5, should be at 100."
    return solution


def _on_circle(solution: Solution, radius: float) -> np.ndarray:
    return solution(x=radius * np.cos(ANGLES), y=radius * np.sin(ANGLES))


def centred(answer: Problem) -> None:
    solution = _solved(answer)
    assert close(_on_circle(solution, 1), 20, 1e-2), "The outer surface, r = 1, should be at 20."
    assert close(_on_circle(solution, 0.75), 20 - 80 * np.log2(0.75), 1e-2), (
        "The surfaces are right, but the equation is not Laplace's."
    )


def heat_loss(answer: Callable) -> None:
    # Inside a disk, Δu = −4 makes 4πR² flow out through the circle of radius R.
    source = Problem(
        equation="laplace(T) = -4",
        unknown="T",
        domain="disk((0, 0), 1)",
        conditions=["T = x^2 + y on boundary"],
    )
    found = number(answer(solve(source, Settings(N=300, M=1), warn=False), 0.6), "Q")
    expected = K * 4 * np.pi * 0.6**2
    assert not close(-found, expected, 1e-4), "The sign is wrong: heat flows down the gradient."
    assert not close(found * 0.6, expected, 1e-4), "The factor R is missing: an arc has length R dθ."
    assert not close(found * 2 * np.pi, expected, 1e-4), "An integral is the mean times the range, 2π."
    assert close(found, expected, 1e-4), (
        "The value is off. Return it unrounded. Are the angles evenly spaced, with none twice?"
    )


def cooled(answer: Problem) -> None:
    surface = _on_circle(_solved(answer), 1)
    assert not close(surface, 20, 1e-2), "The outer surface is still held at 20."
    assert surface.mean() > 20, "The surface came out colder than the air. Check the sign, and the 20."
    assert close(surface, 20 + 80 / (1 + H * np.log(2) / K), 1e-2), (
        "The surface's temperature is off. Check k = 0.05, h = 0.5 and the air's temperature."
    )


def extra_percent(answer: float) -> None:
    value, expected = number(answer, "The percentage"), 100 * (_loss(SAG) / _loss(0) - 1)
    assert not close(100 * value, expected, 1e-2), "That is a fraction. Give it in per cent."
    assert not close(value - 100, expected, 1e-2), "That is the whole loss. Give only the increase."
    require_digits(
        value,
        expected,
        1e-2,
        "Not yet. Move the pipe in the domain and in its condition, and integrate on a circle with R > 0.8.",
    )


def _loss(sag: float) -> float:
    """The loss over 2πk, by another method: a series of harmonic functions about the pipe's centre."""
    circle, powers = np.exp(2j * np.pi * np.arange(200) / 200), np.r_[-25:26]
    pipe, outer = 0.5 * circle, circle - sag  # from the pipe's centre; the sag's direction is immaterial
    values = [np.column_stack([np.log(z), z[:, None] ** powers]).real for z in (pipe, outer)]
    slopes = (np.column_stack([1 / outer, powers * outer[:, None] ** (powers - 1)]) * circle[:, None]).real
    rows = np.vstack([values[0], values[1] + K / H * slopes])
    scale = np.abs(rows).max(axis=0)
    return -np.linalg.lstsq(rows / scale, np.repeat([80.0, 0.0], 200), rcond=None)[0][0] / scale[0]
