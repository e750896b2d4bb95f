"""Checks for lab 1, "Build a solver"."""

from collections.abc import Callable

import numpy as np

from . import array, close, number, require_digits


def in_disk(answer: Callable) -> None:
    points = array(answer(4000, np.random.default_rng(0)), (4000, 2), "For n = 4000 the points")
    radius = np.hypot(*points.T)
    assert radius.max() <= 1, "Some points lie outside the unit disk."
    assert np.abs(points.mean(axis=0)).max() < 0.05, "The points are not spread all round the centre."
    share = np.mean(radius < 0.5)
    assert abs(share - 0.25) < 0.04, (
        f"{share:.0%} of the points lie within radius 0.5, which holds 25% of the area. "
        "The area within radius r grows like r²."
    )


def on_circle(answer: Callable) -> None:
    points = array(answer(12), (12, 2), "For n = 12 the points")
    assert close(np.hypot(*points.T), np.ones(12), 1e-13), "The points should be at distance 1 from (0, 0)."
    angles = np.sort(np.arctan2(points[:, 1], points[:, 0]))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    assert gaps.min() > 1e-9, "One point appears twice: the angles 0 and 2π give the same point."
    assert close(gaps, np.full(12, np.pi / 6)), "The points are not evenly spaced all the way round."


def laplacians(answer: Callable) -> None:
    random = np.random.default_rng(0)
    points, W, b = random.uniform(-1, 1, (5, 2)), random.uniform(-2, 2, (2, 3)), random.uniform(-1, 1, 3)
    z = points @ W + b
    bend = -2 * np.sinh(z) / np.cosh(z) ** 3
    found = array(answer(points, W, b), (5, 3), "For 5 points and 3 neurons the matrix")
    assert not close(found, W.sum(axis=0) ** 2 * bend), "Square each weight first, and then add."
    assert not close(-found, (W**2).sum(axis=0) * bend), "The sign is wrong: we want Δφ, not −Δφ."
    assert close(found, (W**2).sum(axis=0) * bend), (
        "The values differ from Δφ. With t = tanh z, tanh″ z = −2t(1 − t²), and each derivative "
        "brings a factor of its own weight."
    )


def split(answer: Callable) -> None:
    random = np.random.default_rng(0)
    U, V = np.linalg.qr(random.normal(size=(4, 4)))[0], np.linalg.qr(random.normal(size=(9, 4)))[0]
    C, shortest = U * [1e3, 1e2, 10, 1e-5] @ V.T, V[:, :3].sum(axis=1)
    beta_0, V_perp = answer(C, C @ shortest, 1e-6)
    assert np.shape(V_perp) != (6, 9), "V_perp is transposed: the SVD returns Vᵀ, whose rows are the vectors."
    assert np.shape(V_perp) != (9, 5), (
        "A singular value of 1e-8 times the largest was kept at a cutoff of 1e-6. The cut-off is relative."
    )
    V_perp = array(V_perp, (9, 6), "For a 4 × 9 matrix of numerical rank 3, V_perp")
    assert close(V_perp.T @ V_perp, np.eye(6)), "The columns of V_perp are not orthonormal."
    assert np.abs(C @ V_perp).max() < 1e-4, "C @ V_perp is not zero: take the vectors after the first r."
    assert close(array(beta_0, (9,), "beta_0"), shortest), "beta_0 should be V_r Σ_r⁻¹ U_rᵀ g."
    C, g = _nearly_singular(random)
    misfit = np.linalg.norm(C @ answer(C, g, 1e-15)[0] - g)
    assert misfit < 1e-10, (
        f"Right on paper, but when C is nearly singular, as yours will be, Cβ₀ misses g by {misfit:.0e}. "
        "Multiplying the matrices together first, as pinv does, magnifies round-off. Start with U.T @ g."
    )


def _nearly_singular(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A matrix with a condition number of 1e14, as neurons give, and data that it can fit."""
    U, V = np.linalg.qr(random.normal(size=(15, 15)))[0], np.linalg.qr(random.normal(size=(30, 15)))[0]
    s = 10.0 ** -np.arange(15)
    return U * s @ V.T, U @ s


def constrained(answer: Callable) -> None:
    random = np.random.default_rng(0)
    A, f, C, g = (random.normal(size=size) for size in [(12, 7), (12,), (3, 7), (3,)])
    lagrange = np.block([[A.T @ A, C.T], [C, np.zeros((3, 3))]])
    expected = np.linalg.solve(lagrange, np.concatenate([A.T @ f, g]))[:7]
    beta = array(answer(A, f, C, g), (7,), "For 7 unknowns beta")
    assert close(C @ beta, g), "Cβ = g does not hold. Did you return beta_0 + V_perp @ z?"
    assert close(beta, expected), (
        "The conditions hold, but another β fits the equation better. The right-hand side for z is what "
        "beta_0 leaves of f."
    )
    A, f = _nearly_singular(random)
    residual = np.linalg.norm(A @ answer(A, f, random.normal(size=(3, 30)), np.zeros(3)) - f)
    assert residual < 1e-10, (
        f"Right on paper, but when A is nearly singular, as yours will be, Aβ misses f by {residual:.0e}. "
        "Find z with np.linalg.lstsq and rcond=1e-15, not with pinv or the normal equations."
    )


def poisson(answer: Callable) -> str:
    def exact(points: np.ndarray) -> np.ndarray:
        return np.sin(2 * points[:, 0]) * np.exp(points[:, 1])

    def g(points: np.ndarray) -> np.ndarray:
        assert close(np.hypot(*points.T), 1), "g is known on the circle only, but was asked for elsewhere."
        return exact(points)

    points = np.random.default_rng(1).uniform(-0.7, 0.7, (200, 2))
    found = array(answer(lambda points: -3 * exact(points), g, points), (200,), "For 200 points the values")
    error = np.sqrt(np.mean((found - exact(points)) ** 2))
    assert error < 0.05, (
        f"The RMSE on a test problem is {error:.0e}. Is A made of Laplacians, and C of values?"
    )
    assert error < 1e-8, (
        f"It works, but the RMSE is {error:.0e}, not below 1e-8. "
        "Make the checks above pass, and try the suggested sizes."
    )
    return f"The RMSE on a test problem is {error:.0e}."


def centre(answer: float) -> None:
    value = number(np.squeeze(answer), "The deflection")
    assert abs(value + 0.25) > 1e-3, "The sign is wrong: the load is f = −1."
    require_digits(value, 0.25, 4e-6, "That is not the deflection. Use f = −1, g = 0, and the point (0, 0).")
