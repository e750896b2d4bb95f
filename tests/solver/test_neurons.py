"""Every family's derivatives, against differences of its own values and against SymPy."""

from itertools import product

import numpy as np
import pytest
import sympy

import lseelm_explore as lse
from lseelm_explore.arrays import mesh
from lseelm_explore.solver.basis.layers import Layer, LayerNeurons
from lseelm_explore.solver.basis.ridges import Ridges
from lseelm_explore.solver.basis.singular import HeatKernels, Powers

ORDERS = [order for order in product(range(5), repeat=2) if sum(order) <= 4]
X, Y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("name", "sigma"),
    [("tanh", sympy.tanh), ("sin", sympy.sin), ("exp(-z^2)", lambda z: sympy.exp(-(z**2)))],
)
def test_ridge_derivatives_match_symbolic_ones(name, sigma, rng):
    family = Ridges(np.array([[1.5], [-0.7]]), np.array([0.3]), np.zeros(2), name)
    x = rng.random((5, 2))
    found = family.derivatives(x, ORDERS)
    for i, j in ORDERS:
        reference = sympy.lambdify((X, Y), sigma(1.5 * X - 0.7 * Y + 0.3).diff(X, i, Y, j))
        np.testing.assert_allclose(found[i, j][:, 0], reference(*x.T), atol=1e-13)


def families():
    rng = np.random.default_rng(0)
    wall = Layer({"centre": [0, 0], "linear": [3, 4], "square": [0, 0], "offset": -2})
    circle = Layer({"centre": [0.2, 0.1], "linear": [0, 0], "square": [5, 5], "offset": -1})
    terms = [(2 / 3, 0, 0), (0, 0, 1), (2, 0, 1), (1.5, 1, 0), (2, 2, 2)]
    return {
        "ridges": Ridges(rng.normal(size=(2, 6)), rng.normal(size=6), np.array([0.5, 0.2]), "tanh"),
        "layers": LayerNeurons(rng.normal(size=(5, 6)) / 2, np.zeros(2), [wall, circle], "tanh"),
        "corner": Powers(np.array([-0.1, 0]), np.array([1, 0.2 + 1.3j]), terms, np.inf),
        "corner with a short cut": Powers(np.zeros(2), np.array([1, 1j]), terms, 0.4),
        "hole": Powers(np.zeros(2), np.array([2, 2j]), [(0, 0, 1), (-1, 0, 0), (-2, 0, 0)], np.inf),
        "heat": HeatKernels(np.zeros(2), np.array([-1.5, 0.8]), 1, [(0, 0), (0, 3), (1, 0), (2, -1)]),
    }


@pytest.mark.parametrize("name", families())
def test_each_derivative_is_the_slope_of_the_one_below(name, rng):
    family, x, h = families()[name], rng.uniform(0.4, 1, (6, 2)), 1e-5
    found = family.derivatives(x, ORDERS)
    for order, axis in product(ORDERS, range(2)):
        if order[axis]:
            step = np.eye(2, dtype=int)[axis]
            lower = tuple(np.array(order) - step)
            ahead, behind = (family.derivatives(x + s * h * step, [lower])[lower] for s in (1, -1))
            scale = np.abs(found[order]).max()
            np.testing.assert_allclose(found[order], (ahead - behind) / (2 * h), atol=1e-7 * scale)


@pytest.mark.parametrize("name", families())
def test_operators_and_jets_are_sums_of_derivatives(name, rng):
    family, x = families()[name], rng.uniform(0.4, 1, (9, 2))
    operator = {(0, 0): rng.random(9), (2, 0): np.ones(9), (0, 2): np.full(9, 3.0), (0, 1): rng.random(9)}
    D, beta, A = family.derivatives(x, operator), rng.normal(size=family.size), np.empty((9, family.size))
    family.apply(x, operator, A)
    np.testing.assert_allclose(A, sum(c[:, None] * D[k] for k, c in operator.items()), atol=1e-12)
    for order, values in family.jet(x, list(operator), beta).items():
        np.testing.assert_allclose(values, D[order] @ beta, atol=1e-11)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("square", {}),
        ("square", {"M": 2000}),  # the exponentials would overflow
        ("square", {"method": "xtfc"}),
        ("burgers-fisher", {"method": "xtfc"}),
        ("square", {"activation": "sin"}),
        ("nonlinear-diffusion", {}),
    ],
)
def test_the_fast_grid_gives_the_pointwise_values(name, settings, rng):
    problem = lse.case(name)
    solution = lse.assemble(problem, lse.Settings(N=60, **settings)).solution(rng.normal(size=120))
    axes = [np.linspace(*ends, n) for ends, n in zip(problem.model.domain.bounds, (7, 9, 2), strict=False)]
    np.testing.assert_allclose(solution.on_grid(axes).ravel(), solution.at(mesh(axes)), atol=1e-12)
