"""Everything that decides a solve, apart from the problem."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..errors import ProblemError
from ..problem.problem import read
from ..problem.text.activation import derivatives
from .recipes import checked_recipe

METHODS = ("lse-elm", "pielm", "xtfc")
RULES = ("sqrt", "linear", "fixed")


def number(name: str, value: Any, wanted: str, allowed: Callable[[float], bool]) -> Any:
    """The value as a plain Python number, or a refusal that says what is wanted."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and abs(value) < 1e300 and allowed(value)):
        raise ProblemError(f"{name} must be {wanted}, not {value!r:.60}.")
    return value if type(value) is int else float(value)


def whole(name: str, value: Any, least: int) -> int:
    number(name, value, f"a whole number, {least} or more", lambda v: v == int(v) and v >= least)
    return int(value)


@dataclass(frozen=True, init=False)
class Settings:
    """The settings of one solve. The same problem and settings always give the same answer.

    >>> Settings(N=300).L
    600

    Args:
        N: Collocation points, interior and boundary together.
        L: Neurons; 2N unless given.
        M: Weights and biases are drawn from U[−M, M].
        method: ``"lse-elm"``, ``"pielm"`` or ``"xtfc"``.
        sampling: How N is split: ``"sqrt"`` (N_B = 4√N_I), ``"linear"`` (N_B = N/2), ``"fixed"``
            (N_B = 50), or a number, the ratio N_B/N.
        seed: Chooses the points and the neurons.
        penalty: PIELM's weight λ on the conditions.
        cutoff: Singular values below this fraction of the largest are ignored.
        activation: The neurons' function: ``"tanh"``, ``"sin"``, ``"gaussian"`` or an expression in z.
        recipe: Remedies beyond the paper, as ``solve(problem, tol=...)`` finds them. Empty by default.
        noise: Standard deviation of seeded noise added to the conditions' data, for experiments.
    """

    N: int
    L: int
    M: float
    method: str
    sampling: str | float
    seed: int
    penalty: float
    cutoff: float
    activation: str
    recipe: dict[str, Any] = field(hash=False)
    noise: float

    def __init__(
        self,
        N: int = 1000,
        L: int | None = None,
        M: float = 3,
        method: str = "lse-elm",
        sampling: str | float = "sqrt",
        seed: int = 0,
        *,
        penalty: float = 1,
        cutoff: float = 1e-15,
        activation: str = "tanh",
        recipe: Mapping[str, Any] | None = None,
        noise: float = 0,
    ) -> None:
        N = whole("N", N, 2)
        if not (isinstance(method, str) and method in METHODS):
            raise ProblemError(f"method must be one of {METHODS}, not {method!r:.60}.")
        if not (isinstance(sampling, str) and sampling in RULES):
            wanted = f"one of {RULES}, or a ratio N_B/N above 0 and below 1"
            sampling = number("sampling", sampling, wanted, lambda v: 0 < v < 1)
        if not isinstance(activation, str):
            raise ProblemError(f'activation must be text, such as "sin(z)", not {activation!r:.60}.')
        if activation != "tanh":
            derivatives(activation, 0)
        vars(self).update(
            N=N,
            L=2 * N if L is None else whole("L", L, 1),
            M=number("M", M, "a number above 0 and at most 1e30", lambda v: 0 < v <= 1e30),
            method=method,
            sampling=sampling,
            seed=whole("seed", seed, 0),
            penalty=number(
                "penalty", penalty, "a number above 0 and at most 1e100", lambda v: 0 < v <= 1e100
            ),
            cutoff=number("cutoff", cutoff, "a number from 1e-30 to below 1", lambda v: 1e-30 <= v < 1),
            activation=activation,
            recipe=checked_recipe({} if recipe is None else recipe),
            noise=number("noise", noise, "a number, 0 or more", lambda v: v >= 0),
        )

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some settings changed. L stays as it is unless given; ``L=None`` ties it to 2N."""
        return Settings.from_dict(vars(self) | changes)

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain data, as a problem file holds them."""
        return deepcopy(vars(self))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Settings":
        """The reverse of `to_dict`. What is left out takes its default."""
        names = [f.name for f in dataclasses.fields(cls)]
        for key in data:
            if key not in names:
                raise ProblemError(f"{key!r:.60} is not a setting. The settings are {', '.join(names)}.")
        return cls(**data)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Settings":
        """The settings in a problem file, as `Problem.save` writes them."""
        if (saved := read(path)[1]) is None:
            raise ProblemError(f"'{path}' has no [settings]. Write them with problem.save(path, settings).")
        return cls.from_dict(saved)

    def __repr__(self) -> str:
        always, usual = ("N", "L", "M", "method", "sampling", "seed"), vars(Settings())
        shown = (
            f"{key}={value!r}" for key, value in vars(self).items() if key in always or value != usual[key]
        )
        return f"Settings({', '.join(shown)})"


def checked_settings(settings: object) -> Settings:
    """The settings that a caller gave, or the paper's for None."""
    if not isinstance(settings, Settings | None):
        raise ProblemError(f"settings must be a Settings, such as lse.Settings(N=500), not {settings!r:.60}.")
    return settings or Settings()
