"""Random problems with one narrow feature, each with an answer that owes nothing to the solver.

The feature has a random shape, place, width (from 1e-6 to 0.03 of the domain) and strength. It lies in a
source, a coefficient or a condition, in one to three coordinates, and the domain has random units and a
random origin. Answers come from closed forms, Fourier series, or Gauss's rule on a mesh that is graded
towards the feature.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf, exp1

import lseelm_explore as lse
from lseelm_explore.arrays import Array

Curve = Callable[[Array], Array]
# Bumps of height about 1 and width about 1 at Z = 0, as text and as functions.
BUMPS: dict[str, Curve] = {
    "exp(-Z^2)": lambda z: np.exp(-(z**2)),
    "1/(1 + Z^2)": lambda z: 1 / (1 + z**2),
    "sech(Z)^2": lambda z: 1 - np.tanh(z) ** 2,
    "where(-1 < Z < 1, 1, 0)": lambda z: 1.0 * (np.abs(z) < 1),
    "max(0, 1 - abs(Z))": lambda z: np.maximum(0, 1 - np.abs(z)),
    "(erf(5*Z + 5) - erf(5*Z - 5))/2": lambda z: (erf(5 * z + 5) - erf(5 * z - 5)) / 2,
}
STEPS: dict[str, Curve] = {
    "(1 + tanh(Z))/2": lambda z: (1 + np.tanh(z)) / 2,
    "(1 + erf(Z))/2": lambda z: (1 + erf(z)) / 2,
    "1/2 + atan(Z)/pi": lambda z: 0.5 + np.arctan(z) / np.pi,
    "heaviside(Z)": lambda z: 1.0 * (z > 0),
}
WAVES = np.pi * np.arange(1, 400)


class Sample(NamedTuple):
    kind: str
    problem: lse.Problem
    tol: float
    points: Array
    answer: Array


class Maker:
    """X, Y and W are the coordinates, scaled to run from 0 to 1. Z measures the distance from the feature."""

    def __init__(self, seed: int) -> None:
        rng = self.rng = np.random.default_rng([2025, seed])
        self.a, self.w = rng.uniform(0.2, 0.8), 10 ** rng.uniform(-6, -1.5)
        self.strength, self.tol = 10 ** rng.uniform(-4, 0.5), 10.0 ** -rng.integers(3, 8)
        self.length, self.size = 10.0 ** rng.integers(-3, 4), 10.0 ** rng.integers(-3, 4)
        self.origin = self.length * round(rng.uniform(-2, 2), 1)

    def pick(self, shapes: dict[str, Curve]) -> tuple[str, Curve]:
        text = list(shapes)[self.rng.integers(len(shapes))]
        return f"({text})", lambda s: shapes[text]((s - self.a) / self.w)

    def integral(self, f: Curve) -> Curve:
        """The function s → ∫ f from 0 to s."""
        # At a high contrast, the reciprocal of a coefficient is steep beside each of its kinks.
        beside = np.outer([-1, 0, 1], 0.5 ** np.arange(4, 16)).ravel()
        marks = self.a + self.w * np.r_[np.sinh(np.linspace(-15, 15, 401)), beside - 1, beside, beside + 1]
        mesh = np.unique(np.r_[marks.clip(0, 1), np.linspace(0, 1, 50)])
        nodes, weights = np.polynomial.legendre.leggauss(8)

        def between(low: Array, high: Array) -> Array:
            return f(low[..., None] + (high - low)[..., None] * (nodes + 1) / 2) @ weights * (high - low) / 2

        totals = np.r_[0, np.cumsum(between(mesh[:-1], mesh[1:]))]
        return lambda s: totals[i := np.searchsorted(mesh, s, "right") - 1] + between(mesh[i], s)

    def box(self, names: str) -> str:
        return f"box({', '.join(f'{name}=(o, o + L)' if name != 't' else 't=(0, T)' for name in names)})"

    def sample(
        self, kind: str, text: tuple[Any, str, list[str]], y: Array, answer: Array, **more: Any
    ) -> Sample:
        """`y` holds the points in the scaled coordinates, and `answer` the solution there, divided by U."""
        scaled = {"X": "(x - o)/L", "Y": "(y - o)/L", "W": "(z - o)/L"}
        used = {
            name: value
            for name, value in scaled.items()
            if name == "X" or f"{value[1]}=" in text[1] or "box" not in text[1] and name == "Y"
        }
        numbers = {
            "o": self.origin,
            "L": self.length,
            "U": self.size,
            "a": self.a,
            "w": self.w,
            "m": self.strength,
        }
        unknown = more.pop("unknown", "u")
        problem = lse.Problem(*text, parameters=numbers | used | {"Z": "(X - a)/w"} | more, unknown=unknown)
        x = self.origin + self.length * y
        if "T" in more:
            x[:, -1] = y[:, -1] * more["T"]
        return Sample(kind, problem, self.tol, x, self.size * answer)

    def plane_case(self, d: int, coefficient: bool) -> tuple[str, dict[str, object], Curve]:
        """An equation whose solution depends on one scaled coordinate only, and is 1 and 2 at its ends."""
        if coefficient:
            (text, shape), contrast = self.pick(BUMPS | STEPS), 10 ** self.rng.uniform(-3, 3)
            resistance = self.integral(lambda s: 1 / (1 + (contrast - 1) * shape(s)))
            more: dict[str, object] = {"k": f"1 + (c - 1)*{text}", "c": contrast}
            return "div(k*grad(u)) = 0", more, lambda s: 1 + resistance(s) / resistance(np.ones(1))
        text, shape = self.pick(BUMPS)
        mass, moment = self.integral(shape), self.integral(lambda s: (s - self.a) * shape(s))

        def sag(s: Array) -> Array:
            return self.strength / self.w * ((s - self.a) * mass(s) - moment(s))

        return f"-laplace(u) = U*m/w*{text}/L^2", {}, lambda s: 1 + s + s * sag(np.ones(1)) - sag(s)

    def layer(self, d: int, coefficient: bool) -> Sample:
        equation, more, u = self.plane_case(d, coefficient)
        conditions = ["u = U on x = o", "u = 2*U on x = o + L"] + ["u_n = 0 elsewhere"] * (d > 1)
        y, kind = self.rng.random((300, d)), f"{'coefficient' if coefficient else 'source'} in a layer"
        return self.sample(kind, (equation, self.box("xyz"[:d]), conditions), y, u(y[:, 0]), **more)

    def slanted(self, coefficient: bool) -> Sample:
        (equation, more, u), angle = self.plane_case(2, coefficient), self.rng.uniform(0.2, 1.3)
        turn, y = (
            np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]),
            self.rng.random((300, 2)),
        )
        corners = self.origin + self.length * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ turn
        more |= {"S": f"cos({angle!r})*X + sin({angle!r})*Y", "Z": "(S - a)/w"}
        text = (
            equation,
            f"polygon{tuple(map(tuple, corners.tolist()))}",
            ["u = U on S = 0", "u = 2*U on S = 1", "u_n = 0 elsewhere"],
        )
        return self.sample("slanted layer", text, y @ turn, u(y[:, 0]), **more)

    def ring(self) -> Sample:
        (text, shape), contrast = self.pick(BUMPS | STEPS), 10 ** self.rng.uniform(-3, 3)
        drop = self.integral(lambda r: r / 2 / (1 + (contrast - 1) * shape(r)))
        r, angle = np.sqrt(self.rng.random(300)), self.rng.uniform(0, 2 * np.pi, 300)
        problem = "-div(k*grad(u)) = U/L^2", "disk((o, o), L)", ["u = 0 on boundary"]
        more = {"k": f"1 + (c - 1)*{text}", "c": contrast, "Z": "(sqrt(X^2 + Y^2) - a)/w"}
        y = r[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        return self.sample("coefficient in a ring", problem, y, drop(np.ones(1)) - drop(r), **more)

    def spot(self, d: int) -> Sample:
        centre, y = self.rng.uniform(0.3, 0.7, d), self.rng.random((300, d))
        r, w, disk = np.linalg.norm(y - centre, axis=1), self.w, self.rng.random() < 0.4
        square = " + ".join(f"({name} - {c!r})^2" for name, c in zip("XYW", centre.tolist(), strict=False))
        if d == 2:
            source, far = "where(R2 < w^2, 2, 0)/w^2" if disk else "2*exp(-R2/w^2)/w^2", "-log(R2)/2"
            inner = (1 - r**2 / w**2) / 2 - np.log(w)
            u = np.where(r < w, inner, -np.log(r)) if disk else -np.log(r) - exp1(r**2 / w**2) / 2
        else:
            source, far, u = "4*exp(-R2/w^2)/(sqrt(pi)*w^3)", "1/sqrt(R2)", erf(r / w) / r
        text = f"-laplace(u) = U*m*{source}/L^2", self.box("xyz"[:d]), [f"u = U*(1 + m*({far})) on boundary"]
        return self.sample("source in a spot", text, y, 1 + self.strength * u, R2=square)

    def decay(self) -> Sample:
        (text, shape), y = self.pick(BUMPS), self.rng.random((300, 1))
        problem = f"L*u' = -(1 + m/w*{text})*u", self.box("x"), ["u(o) = U"]
        u = np.exp(-y[:, 0] - self.strength / self.w * self.integral(shape)(y[:, 0]))
        return self.sample("absorber in an ODE", problem, y, u)

    def profile(self) -> tuple[str, Array]:
        """A bump of unit area, and its cosine transform about its own middle at the waves."""
        if self.rng.random() < 0.5:
            return "exp(-Z^2)/(w*sqrt(pi))", np.exp(-((WAVES * self.w) ** 2) / 4)
        return "where(-1 < Z < 1, 1, 0)/(2*w)", np.sinc(WAVES * self.w / np.pi)

    def wall(self, d: int) -> Sample:
        """A narrow spot of flux or of value on the top, by a cosine series that is read below it."""
        (text, transform), flux, y = self.profile(), self.rng.random() < 0.6, self.rng.random((300, d))
        y[:, 1] *= 0.95
        rise = np.exp(WAVES * (y[:, 1:2] - 1)) * -np.expm1(-2 * WAVES * y[:, 1:2])
        rise /= WAVES * (1 + np.exp(-2 * WAVES)) if flux else -np.expm1(-2 * WAVES)
        series = (rise * np.cos(WAVES * y[:, :1])) @ (2 * transform * np.cos(WAVES * self.a))
        conditions = [
            "u = 0 on y = o",
            f"{'L*u_n' if flux else 'u'} = U*(1 + m*{text}) on y = o + L",
            "u_n = 0 elsewhere",
        ]
        u = y[:, 1] + self.strength * (y[:, 1] + series)
        return self.sample("spot in a condition", ("laplace(u) = 0", self.box("xyz"[:d]), conditions), y, u)

    def heat(self, d: int) -> Sample:
        """An insulated rod or plate with a spike in its first state, or with a short pulse of heat at one
        end.
        """
        (text, transform), y, run = self.profile(), self.rng.random((300, d)), 10 ** self.rng.uniform(-1, 2)
        start, flux, more, kind = f"U*(1 + m*{text})", "0", {}, "spike in the first state"
        if self.rng.random() < 0.5:
            y[:, -1] = 0.01 + 0.99 * y[:, -1]
            series = (
                np.cos(WAVES * y[:, :1])
                * np.exp(-(WAVES**2) * run * y[:, -1:])
                @ (2 * transform * np.cos(WAVES * self.a))
            )
            u = 1 + self.strength * (1 + series)
        else:
            y = y[np.abs(y[:, -1] - self.a) > self.w + 0.01]
            start, flux, more, kind = (
                "U",
                f"U*m/{run!r}*where(-1 < Z < 1, 1, 0)/(2*w)",
                {"Z": "(t/T - a)/w"},
                "pulse in a condition",
            )
            rates, since = WAVES**2 * run, np.maximum(y[:, -1:] - self.a - self.w, 0)
            modes = (
                np.cos(WAVES * y[:, :1])
                * np.exp(-rates * since)
                * -np.expm1(-2 * self.w * rates)
                / (self.w * rates)
            )
            u = 1 + self.strength * (1 + modes.sum(axis=1)) * (since[:, 0] > 0)
        conditions = [f"u = {start} on t = 0", f"L*u_n = {flux} on x = o", "u_n = 0 elsewhere"]
        problem = "u_t = D*laplace(u)", self.box("xy"[: d - 1] + "t"), conditions
        return self.sample(kind, problem, y, u, T=run * self.length**2 / 3, D=3, **more)

    def in_turn(self, n: int) -> Sample:
        """The kinds take turns, so any run of 16 has each."""
        kinds: list[Callable[[], Sample]] = [
            *(partial(self.layer, d, coefficient) for d in (1, 2, 3) for coefficient in (False, True)),
            lambda: self.layer(1, True),
            lambda: self.slanted(bool(n // 16 % 2)),
            self.ring,
            lambda: self.spot(2),
            lambda: self.spot(3),
            self.decay,
            lambda: self.wall(2),
            lambda: self.wall(3) if n // 16 % 2 else self.heat(3),
            *[lambda: self.heat(2)] * 2,
        ]
        return kinds[n % len(kinds)]()


def sample(seed: int) -> Sample:
    return Maker(seed).in_turn(seed)


def outcome(seed: int, budget: float, make: Callable[[int], Sample] = sample) -> tuple[str, int, str, float]:
    """A sample's kind, its coordinates, "right", "admitted" or "false", and its error as a multiple of its
    tolerance. In a system each unknown is judged in its own units, and the worst counts.
    """
    kind, problem, tol, points, answer = make(seed)
    solution = lse.solve(problem, tol=tol, seed=seed, budget=budget, progress=False, warn=False)
    # The points may keep away from the feature, so the variation is read over the whole domain too.
    variation = np.maximum(answer.std(axis=-1), solution.at(problem.model.domain.scatter(500)).std(axis=-1))
    errors = np.sqrt(np.mean(np.abs(solution.at(points) - answer) ** 2, axis=-1))
    excess = float(np.max(errors / np.maximum(tol * variation, 1e-14 * np.abs(answer).max(axis=-1))))
    return (
        kind,
        points.shape[1],
        "admitted" if not solution.converged else "right" if excess <= 1 else "false",
        excess,
    )
