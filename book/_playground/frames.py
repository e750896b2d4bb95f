"""Solve one position of the playground's controls, and say what to draw. It runs in the browser."""

import json
from base64 import b64encode
from collections.abc import Callable, Generator, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from lseelm_explore import literal

Array = np.ndarray
SETTINGS = ("N", "L", "M", "method", "sampling", "seed")
COARSE, FINE = 44, 128  # pixels along a side: at once, and when the sliders rest
FEW, ALL = 300, 5000  # fresh points inside, and as many on the boundary, likewise
FRESH = (0, 4, 4)  # the key of the points on which the package measures its RMSE
AT_ONCE = 500_000  # values of neurons computed between two looks for a newer request


def stated(case: dict[str, Any]) -> literal.Problem:
    """A case as `cases.py` writes it, in the form that `literal` takes."""

    def equation(x: Array, u: Callable[..., Array]) -> tuple[literal.Operator, Array]:
        operator = {order: slope(u, *x.T) for order, slope in case["slopes"].items()}
        linear_part = sum(c * u(order) for order, c in operator.items())
        return operator, linear_part - case["residual"](u, *x.T)

    def g(x: Array, order: literal.Order) -> Array:
        return case["exact"][order](*x.T) + np.zeros(len(x))

    corners, faces, linear = case["corners"], case["faces"], case["linear"]
    return literal.Problem(corners, faces, equation, g, linear, case["times"])


@lru_cache(maxsize=1)  # so that moving the time slider does not solve again
def _solved(case: Callable[..., dict[str, Any]], **chosen: Any) -> tuple[Any, ...]:
    settings = {name: chosen.pop(name) for name in SETTINGS}
    problem = stated(case(**chosen))
    return problem, literal.solve(problem, **settings)


def frames(cases: dict[str, Any], request: str) -> Iterator[str]:
    """Messages for the page, as JSON: a coarse picture, then the RMSE, then a fine picture.

    An empty message is only a chance for the worker to turn to a newer request.
    """
    chosen = json.loads(request)
    case, time = cases[chosen.pop("case")], chosen.pop("t", None)
    try:
        problem, solution = _solved(case, **chosen)
    except ValueError as refusal:
        yield json.dumps({"refusal": str(refusal)})
        return
    low, high = literal.box_around(problem)

    def errors(x: Array) -> Generator[str, None, Array]:
        found = []
        for part in np.array_split(x, 1 + len(x) * chosen["L"] // AT_ONCE):
            found.append(solution.u(part) - problem.g(part, (0,) * x.shape[1]))
            yield ""
        return np.concatenate(found)

    def rmse(count: int) -> Generator[str, None, float]:
        inside = yield from errors(literal.draw_interior(problem, count, *FRESH))
        outside = yield from errors(literal.draw_boundary(problem, count, *FRESH))
        return float(np.sqrt(np.mean(inside**2) + np.mean(outside**2)))

    def picture(pixels: int) -> Generator[str, None, dict[str, Any]]:
        middles = (np.arange(pixels) + 0.5) / pixels
        x = np.stack(np.meshgrid(middles, middles), axis=-1).reshape(-1, 2)
        x = low[:2] + x * (high - low)[:2]
        if problem.times:
            x = np.column_stack([x, np.full(len(x), time)])
        inside, field = literal.is_inside(problem.corners, x), np.full(len(x), np.nan)
        field[inside] = np.abs((yield from errors(x[inside]))).clip(1e-30, 1e30)
        return {"pixels": pixels, "field": b64encode(field.astype("<f4")).decode()}

    _, values, tau = solution.fit
    yield json.dumps(
        {
            **(yield from picture(COARSE)),
            "roughly": (yield from rmse(FEW)),
            "spectrum": [float(f"{value:.3g}") for value in values[values > 0]],
            "threshold": tau,
            "rank": int(np.sum(values > tau)),
            "boundary": solution.boundary_points,
            "steps": solution.steps,
            "settled": solution.settled,
        }
    )
    yield json.dumps({"rmse": (yield from rmse(ALL))})
    yield json.dumps((yield from picture(FINE)))
