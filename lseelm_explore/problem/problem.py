"""A problem as the user states it: a few pieces of text, checked when it is made."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from sympy import Expr

from ..arrays import Array
from ..errors import AccuracyWarning, ProblemError
from ..geometry.cuts import Cut
from .checks import examine
from .checks.well_posedness import curved_notes
from .fields import DEFAULTS, FIELDS, checked_fields, listed, spelt
from .files.outlines import embed, read_outlines
from .files.problem_file import as_toml, parse
from .files.textfile import read_bytes, write_text
from .model import Exact, Model
from .symbolic.scope import Parameter
from .symbolic.symbols import plain, varies
from .text.names import closest, defined
from .understood import as_markdown


@runtime_checkable
class _Settings(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


class Problem:
    """A differential equation, or a system of them, with its domain and conditions.

    Parameters
    ----------
    equation
        Such as ``"u_t = k*u_xx"``. For a system, a list with one for each unknown.
    domain
        Such as ``"box(x=(0, 1), t=(0, 2))"``. It names the coordinates; ``t`` is time.
    conditions
        Such as ``["u = 0 on boundary", "u(x, 0) = sin(pi*x)"]``.
    unknown
        The unknown's name, or a list of up to eight.
    parameters
        Real or complex numbers, expressions as text, or vectorised Python functions of the coordinates. An
        expression may hold the unknowns, as a stress does.
    exact
        A known solution, to measure errors against. An ``f`` in the equation or a ``g`` in a condition
        that nothing else defines is worked out from it. It is text, or a vectorised Python function of the
        coordinates, such as a Fourier series. For a system, it is a dict by unknown.
    title
        A name to show.
    geometry
        ``"cartesian"``, ``"polar"``, ``"cylindrical"`` or ``"spherical"``. It sets what ``laplace``,
        ``grad``, ``div`` and ``u_n`` mean, and the measure of an integral. Without it they are Cartesian.
        The usual names, such as r, theta and z, give each coordinate its role.

    Raises
    ------
    ProblemError
        If the text cannot be read, or does not make a problem.

    Examples
    --------
    >>> rod = Problem("u_t = u_xx", "0 < x < 1, 0 < t < 2", ["u = 0 on boundary", "u(x, 0) = sin(pi*x)"])
    >>> rod.coordinates
    ('x', 't')
    """

    equation: str | tuple[str, ...]
    domain: str
    conditions: tuple[str, ...]
    unknown: str | tuple[str, ...]
    parameters: Mapping[str, Parameter]
    exact: Exact | None
    title: str
    geometry: str | None
    model: Model
    readings: tuple[str, ...]  # how text that has two readings was taken
    doubts: tuple[str, ...]  # why it looks ill posed; empty if it does not
    jumps: dict[Cut, Array]  # where something jumps under a derivative, so that cells must meet there
    _outlines: dict[str, str]

    def __init__(
        self,
        equation: str | Sequence[str],
        domain: str,
        conditions: Iterable[str] = (),
        unknown: str | Sequence[str] = "u",
        parameters: Mapping[str, Parameter] | None = None,
        exact: Exact | None = None,
        title: str = "",
        geometry: str | None = None,
    ) -> None:
        fields = (title, equation, domain, conditions, unknown, parameters, exact, geometry)
        self._build(dict(zip(FIELDS, fields, strict=True)), Path(), {})
        _warn_of_readings(self)

    def _build(self, fields: dict[str, Any], folder: Path, outlines: dict[str, str]) -> None:
        """Outline files are looked for in the folder, unless `outlines` already holds their shapes."""
        vars(self).update(checked_fields(**DEFAULTS | fields))
        vars(self)["_outlines"] = read_outlines([self.domain, *self.conditions], folder, outlines)
        vars(self)["model"] = Model(**{name: v for name, v in embedded(self).items() if name != "title"})
        vars(self)["doubts"], vars(self)["jumps"] = examine(self.model)
        vars(self)["readings"] = (*self.model.scope.readings, *curved_notes(self.model))

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The coordinates' names, in the domain's order."""
        return self.model.coordinates

    def replace(self, **fields: Any) -> "Problem":
        """A copy with some fields changed. ``parameters`` replaces the whole mapping."""
        return _warn_of_readings(revised(self, **fields), self.readings)

    def save(self, path: str | os.PathLike[str], settings: _Settings | None = None) -> None:
        """Write one self-contained TOML file, with the settings if they are given."""
        if settings is not None and not isinstance(settings, _Settings):
            raise ProblemError(
                f"settings must be a Settings, such as solution.settings, not a {type(settings).__name__}."
            )
        write_text(Path(path).expanduser(), dumps(self, None if settings is None else settings.to_dict()))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Problem":
        """Read a problem file. `Settings.load` reads its settings, if it has any."""
        return _warn_of_readings(read(path)[0])

    def _fields(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in FIELDS}
        return {name: dict(value) if isinstance(value, Mapping) else value for name, value in fields.items()}

    def _stated(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as plain data."""
        fields = {name: value for name, value in embedded(self).items() if value != DEFAULTS.get(name)}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in fields.items()}

    def _key(self) -> tuple[Any, ...]:
        values = {name: id(value) if callable(value) else value for name, value in self.parameters.items()}
        fields = (embedded(self) | {"parameters": values}).values()
        return tuple(frozenset(each.items()) if isinstance(each, dict) else each for each in fields)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Problem cannot be changed. Use problem.replace({name}=...).")

    def __reduce__(self) -> tuple[Any, ...]:
        return build, (self._fields(), Path(), self._outlines)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/markdown": as_markdown(self.model, self._fields(), self.doubts)}

    def __repr__(self) -> str:
        lines = [f"    {name}={_code(value)},\n" for name, value in self._stated().items()]
        return f"Problem(\n{''.join(lines)})"


# These functions warn of nothing, so that threads can share them. Their notes are the problem's `readings`.
def build(fields: dict[str, Any], folder: Path, outlines: dict[str, str]) -> Problem:
    problem = Problem.__new__(Problem)
    problem._build(fields, folder, outlines)
    return problem


def revised(problem: Problem, /, **fields: Any) -> Problem:
    """A copy with some fields changed."""
    for name in fields.keys() - set(FIELDS):
        raise ProblemError(f"A problem has no field '{name}'.{closest(name, FIELDS)}")
    return build(problem._fields() | fields, Path(), problem._outlines)


def _warn_of_readings(problem: Problem, known: tuple[str, ...] = ()) -> Problem:
    for reading in problem.readings:
        if reading not in known:
            warnings.warn(reading, AccuracyWarning, stacklevel=3)
    return problem


def embedded(problem: Problem) -> dict[str, Any]:
    """The problem's fields, with polygons in place of outline files."""
    conditions = tuple(embed(text, problem._outlines) for text in problem.conditions)
    return problem._fields() | {"domain": embed(problem.domain, problem._outlines), "conditions": conditions}


def name_of(problem: Problem) -> str:
    """The problem's title, or else its equations."""
    return problem.title or "; ".join(listed(problem.equation))


def with_parameters(problem: Problem, values: Mapping[str, Parameter]) -> Problem:
    """A copy in which these parameters have new values, and the rest keep theirs."""
    return revised(problem, parameters={**problem.parameters, **values}) if values else problem


def constants(problem: Problem) -> dict[str, float]:
    """The value of each parameter that is a real number, or text such as "1/600" that comes to one."""
    return {name: value.real for name, value in numbers(problem).items() if not value.imag}


def numbers(problem: Problem) -> dict[str, complex]:
    """The same for those that are complex too."""
    scope, found = problem.model.scope, dict[str, complex]()
    for name, value in problem.parameters.items():
        expression = scope.expanded.get(plain(name))
        if isinstance(value, int | float | complex):
            found[name] = value
        elif isinstance(expression, Expr) and not varies(expression):
            found[name] = scope.values((expression,), problem.model.domain.bounds.T)[0].item(0)
    return found


def numeric_name(problem: Problem, name: object) -> str:
    """The parameter that a caller means, which must be a constant."""
    names = list(numbers(problem))
    meant = defined(problem.model.scope, plain(name)) if isinstance(name, str) else None
    for key in (key for key in problem.parameters if plain(key) == meant):
        if key in names:
            return key
        raise ProblemError(f"The parameter '{key}' is not a constant. Give it a plain number.")
    raise ProblemError(
        f"The problem has no parameter {name!r:.60}.{closest(str(name), names)} Its numeric parameters: "
        f"{', '.join(names) or 'none'}."
    )


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError(
            f'problem must be a Problem, not {problem!r:.60}. Use lse.case("square") for a named case, '
            "or lse.Problem.load(path) for a file."
        )


def dumps(problem: Problem, settings: Mapping[str, Any] | None = None) -> str:
    """The text of the problem's file."""
    fields = problem._stated()
    if problem.parameters:
        fields["parameters"] = {name: spelt(value) for name, value in problem.parameters.items()}
    return as_toml(fields, settings)


def loads(text: str | bytes) -> tuple[Problem, dict[str, Any] | None]:
    """The problem in a file's text or bytes, and its settings or None."""
    fields, settings = parse(text, "the problem file")
    return build(fields, Path(), {}), settings


def read(path: str | os.PathLike[str]) -> tuple[Problem, dict[str, Any] | None]:
    """The problem in a file, and its settings or None. Outlines are looked for beside the file."""
    path = Path(path).expanduser()
    fields, settings = parse(read_bytes(path), path.name)
    return build(fields, path.parent, {}), settings


def _code(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_code(name)}: {_code(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        items = [_code(item) for item in value]
        if sum(map(len, items)) < 80:
            return f"[{', '.join(items)}]"
        return "[\n" + "".join(f"        {item},\n" for item in items) + "    ]"
    if callable(value):
        name = getattr(value, "__name__", "")
        return name if name.isidentifier() else "..."
    code = repr(value)
    return f'"{code[1:-1]}"' if isinstance(value, str) and '"' not in value else code
