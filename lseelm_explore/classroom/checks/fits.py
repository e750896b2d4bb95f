"""Checks for the chapter on fits."""

from collections.abc import Callable

import numpy as np

from ... import Problem
from ...analyses.fit import fit, quoted
from ...arrays import mesh
from . import close, instance, number, solved


def standard_error(answer: Callable) -> str:
    t, sigma = np.arange(1.0, 9), 0.2
    for k, advice in (
        (0.5, "It should be sigma over the root of the sum of J², where J is the slope of the predictions."),
        (5e-7, "It is right for a parameter near 1, but not for a tiny one. Make the step a share of p."),
    ):
        times = t / (2 * k)
        found = number(answer(lambda p, times=times: np.exp(-p * times), k, sigma))
        assert close(found, sigma / np.linalg.norm(times * np.exp(-k * times)), 1e-2), advice
    return "It works in any units."


def powered(answer: Problem) -> str:
    problem, truth = instance(answer, Problem), {"k": 110.0, "c": 3.2e6}
    assert problem.coordinates == ("x", "t") and problem.unknown == "T", "The unknown should be T(x, t)."
    assert set(truth) <= set(problem.parameters), "The parameters should be called k and c."
    points = mesh([np.array([0.02, 0.05, 0.09]), np.arange(15.0, 301, 15)])
    assert problem.model.domain.contains(points).all(), "Keep the bar's length, and the five minutes."
    (x, t), n, (k, c) = points.T, np.arange(1, 100)[:, None] * np.pi, truth.values()
    waves = (2 / n**2 * np.cos(10 * n * x) * np.exp(-100 * n**2 * k / c * t)).sum(axis=0)
    T = 20 + 2e5 * t / c + 2e3 / k * ((1 - 10 * x) ** 2 / 2 - 1 / 6 - waves)
    found = solved(problem.replace(parameters={**problem.parameters, **truth}), 1e-3)(x=x, t=t)
    assert found.mean() > 20, "The bar cools. Heat flows towards larger x where T_x is negative."
    assert close(found, T, 1e-2), "This is another experiment. On x = 0, set the flux -k*T_x to 20000."
    readings = {"x": x, "t": t, "T": T + 0.3 * np.random.default_rng(0).standard_normal(len(T))}
    result = fit(problem, readings, truth, 0.3, tol=1e-3, progress=False, warn=False)
    values = (f"{name} = {quoted(v, result.standard_errors[name])}" for name, v in result.parameters.items())
    return f"Readings that were made with k = {k:g} and c = {c:g} give {' and '.join(values)}."
