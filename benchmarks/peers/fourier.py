"""FastLSQ: random sines and one least-squares solve. It is tuned against the true error, untimed."""

import warnings
from functools import partial
from typing import Any

import fastlsq
import torch
from fastlsq.problems.linear import PoissonND

from ..many import PROBLEMS, Poisson
from ..timing import Row, timed

FEATURES = (150, 200, 280, 380, 500, 650, 850, 1100, 1400, 1800)
SCALES = (0.05, 0.08, 0.12, 0.18, 0.27, 0.4, 0.6, 0.9)
POINTS = ((0.6, 1.2), (1, 1), (1, 2), (3, 0.6))  # inside and on the walls, for each feature. Its own are last


class _Problem(PoissonND):
    def __init__(self, task: Poisson) -> None:
        super().__init__()
        self.task = task

    def get_train_data(self, n_pde: int, n_bc: int) -> Any:
        inside, ((walls, _),), _ = super().get_train_data(n_pde, n_bc)
        inside, walls = (self.task.low + (1 - self.task.low) * x for x in (inside, walls))
        return inside, [(walls, self.task.u(walls, torch)[:, None])], self.task.f(inside, torch)[:, None]


def race(name: str) -> list[Row]:
    """The best scale and points are found on one size. Each size tries the scales beside the last best."""
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)
    warnings.filterwarnings("ignore", "solve_lstsq")  # its QR doubts the rank, and the true error is measured
    task = PROBLEMS[name]

    def solve(count: int, scale: float, points: tuple[float, float]) -> Any:
        torch.manual_seed(0)
        inside, walls = (round(count * share) for share in points)
        sizes = {"n_blocks": 1, "hidden_size": count, "n_pde": inside, "n_bc": walls}
        quiet = {"return_metrics": False, "verbose": False}
        # QR is over twice as fast as its default, the SVD.
        return fastlsq.solve_linear(_Problem(task), scale=scale, method="qr", **sizes, **quiet)["u_fn"]

    def row(count: int, scale: float, points: tuple[float, float], repeats: int = 1) -> Row:
        seconds, u = timed(partial(solve, count, scale, points), most=repeats)
        setting = f"{count} features, scale {scale}"
        return {"setting": setting, "seconds": seconds, "error": task.error(lambda x: u(x).numpy())}

    trials = {(scale, points): row(380, scale, points) for scale in SCALES for points in POINTS}
    (scale, points), rows = min(trials, key=lambda k: trials[k]["error"] * trials[k]["seconds"] ** 2), []
    for count in FEATURES:
        near = {each: row(count, each, points, 3) for each in SCALES if 0.6 < each / scale < 1.7}
        scale = min(near, key=lambda each: near[each]["error"])
        rows += near.values()
        if near[scale]["error"] < 1e-7:
            break
    return [*rows, *trials.values()]
