"""DeepXDE on PyTorch: a physics-informed network, trained by Adam and then L-BFGS until a time cap."""

import contextlib
import io
import os
from typing import Any

import numpy as np

from ..contests import CONTESTS, FLOW, HIGH, LOW, REYNOLDS, kovasznay
from ..many import PROBLEMS, Poisson
from ..tasks import HOLE, L_SHAPE, STAR, TASKS, Task
from ..timing import Row, clock

os.environ["DDE_BACKEND"] = "pytorch"

import deepxde as dde  # noqa: E402
import torch  # noqa: E402

# Smaller than the networks of DeepXDE's demos, which would not get far within the cap.
LAYERS, INTERIOR, BOUNDARY, ADAM_STEPS = [2, 20, 20, 20, 1], 300, 120, 300
FLOW_LAYERS, FLOW_POINTS, FLOW_WEIGHTS = [2, 30, 30, 30, 3], (600, 160), [1, 1, 1, 10, 10]
MANY_LAYERS, MANY_POINTS = [5, 40, 1], (300, 600)
# PyTorch's L-BFGS ignores any curvature below 1e-10, so it stalls on a small loss unless that is scaled up.
LOSS_SCALE = 1e8


def _model(task: Task) -> Any:
    def equation(x: Any, u: Any) -> Any:
        u_xx = dde.grad.hessian(u, x, i=0, j=0)
        if task.f:
            return u_xx + dde.grad.hessian(u, x, i=1, j=1) - task.f(*x.detach().split(1, dim=1), xp=torch)
        return dde.grad.jacobian(u, x, j=1) + u * (dde.grad.jacobian(u, x, j=0) - 1 + u) - u_xx

    def g(x: Any) -> Any:
        return task.g(x[:, :1], x[:, 1:])

    shapes = dde.geometry
    domain = {
        "square": lambda: shapes.Rectangle([0, 0], [1, 1]),
        "star with a hole": lambda: shapes.Polygon(STAR) - shapes.Polygon(HOLE),
        "singular L-shape": lambda: shapes.Polygon(L_SHAPE),
        "Burgers-Fisher": lambda: shapes.GeometryXTime(shapes.Interval(0, 5), shapes.TimeDomain(0, 5)),
    }[task.name]()
    conditions = [dde.icbc.DirichletBC(domain, g, lambda _, on: on)]
    if task.f:
        data = dde.data.PDE(domain, equation, conditions, INTERIOR, BOUNDARY)
    else:
        conditions.append(dde.icbc.IC(domain, g, lambda _, on: on))
        data = dde.data.TimePDE(domain, equation, conditions, INTERIOR, 2 * BOUNDARY // 3, BOUNDARY // 3)
    return dde.Model(data, dde.nn.FNN(LAYERS, "tanh", "Glorot normal"))


def _flow() -> Any:
    def equations(x: Any, state: Any) -> list[Any]:
        def slope(i: int, j: int) -> Any:
            return dde.grad.jacobian(state, x, i=i, j=j)

        def momentum(i: int) -> Any:
            viscous = sum(dde.grad.hessian(state, x, component=i, i=j, j=j) for j in (0, 1)) / REYNOLDS
            return state[:, :1] * slope(i, 0) + state[:, 1:2] * slope(i, 1) + slope(2, i) - viscous

        return [momentum(0), momentum(1), slope(0, 0) + slope(1, 1)]

    def wall(i: int) -> Any:
        return dde.icbc.DirichletBC(domain, lambda x: kovasznay(x[:, :1], x[:, 1:])[i], lambda _, on: on, i)

    domain = dde.geometry.Rectangle(LOW, HIGH)
    data = dde.data.PDE(domain, equations, [wall(0), wall(1)], *FLOW_POINTS)
    return dde.Model(data, dde.nn.FNN(FLOW_LAYERS, "tanh", "Glorot normal"))


def _poisson(task: Poisson) -> Any:
    def equation(x: Any, u: Any) -> Any:
        return sum(dde.grad.hessian(u, x, i=i, j=i) for i in range(5)) + task.f(x.detach(), torch)[:, None]

    domain = dde.geometry.Hypercube([task.low] * 5, [1] * 5)
    walls = dde.icbc.DirichletBC(domain, lambda x: task.u(x, np)[:, None], lambda _, on: on)
    data = dde.data.PDE(domain, equation, [walls], *MANY_POINTS)
    return dde.Model(data, dde.nn.FNN(MANY_LAYERS, "tanh", "Glorot normal"))


class _Watch(dde.callbacks.Callback):
    """Measures the error after each batch of L-BFGS steps, with the clock stopped."""

    def __init__(self, name: str, cap: float) -> None:
        super().__init__()
        self.error, self.cap, self.start = (TASKS | CONTESTS | PROBLEMS)[name].error, cap, clock()
        self.rows: list[Row] = []

    def on_epoch_end(self) -> None:
        seconds = clock() - self.start
        error = self.error(lambda points: self.model.predict(points).T.squeeze())
        self.rows.append(
            {"setting": f"{self.model.train_state.step} steps", "seconds": seconds, "error": error}
        )
        self.model.stop_training = seconds > self.cap
        self.start = clock() - seconds


def _train(name: str, cap: float, adam_steps: int) -> list[Row]:
    dde.config.set_random_seed(0)
    watch = _Watch(name, cap)
    model = _flow() if name == FLOW else _model(TASKS[name]) if name in TASKS else _poisson(PROBLEMS[name])
    # Equal weights leave most of the error on the boundary.
    weights = FLOW_WEIGHTS if name == FLOW else [1] + [100] * len(model.data.bcs)
    model.compile("adam", lr=3e-3, loss_weights=weights)
    model.train(iterations=adam_steps)
    model.compile("L-BFGS", loss_weights=[LOSS_SCALE * weight for weight in weights])
    model.train(callbacks=[watch])
    return watch.rows


def race(name: str, cap: float) -> list[Row]:
    torch.set_num_threads(1)
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        dde.config.set_default_float("float64")
        dde.optimizers.set_LBFGS_options(gtol=0, maxiter=10**6)
        dde.optimizers.LBFGS_options.update(iter_per_step=100, fun_per_step=125)
        _train(name, 0, 1)  # PyTorch imports much on an optimiser's first step
        return _train(name, cap, ADAM_STEPS)
