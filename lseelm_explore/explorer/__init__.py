"""The live explorer."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

import ipywidgets as w

from ..cases import CASES, GALLERY, case
from ..errors import ProblemError
from ..plots.live.host import Live
from ..problem import Problem
from ..problem.eigenvalues import eigen_note
from ..problem.problem import read
from ..solver.settings import Settings, checked_settings
from .controls import NAMES, OPENING_N, opening_settings
from .panel import Explorer
from .registry import VIEWS

__all__ = ["explore"]


class Panel(Live, Explorer):
    """The explorer as a cell's output, which a saved notebook keeps as a picture."""


def explore(
    problem: str | os.PathLike[str] | Problem = "square",
    settings: Settings | None = None,
    *,
    controls: Iterable[str] | None = None,
    views: Iterable[str] | None = None,
) -> w.Box:
    """The live panel. Make it the last line of a notebook's cell.

    Args:
        problem: The name of one of the paper's cases or of the gallery's, a `Problem`, or the path of a
            problem file.
        settings: Where the controls start. By default, at those of the file or of the gallery's case.
        controls: The controls to show, by default all of "case", "show", "parameters", "N", "L", "M",
            "sampling", "method", "seed", "auto", "cells", "penalty", "cutoff", "noise", "activation" and
            "remedies". Hidden ones keep their opening values.
        views: The tabs to show, of which the first one opens. By default they are "solve", "compare",
            "inside", "nonlinear", "study", "modes", "fit" and "problem"; an eigenproblem opens on "modes".
    """
    name, saved = None, None
    if isinstance(problem, str) and (
        problem in CASES + GALLERY or not (Path(problem).suffix or os.path.isfile(problem))
    ):
        name, problem = problem, case(problem)
    elif isinstance(problem, str | os.PathLike):
        problem, saved = read(problem)
    elif not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a case's name, a Problem or a file's path, not {problem!r}.")
    if settings is None:
        settings = Settings.from_dict(saved) if saved else opening_settings(name) or Settings(N=OPENING_N)
    settings = checked_settings(settings)
    tabs = _choose("views", views, VIEWS)
    if not tabs:
        raise ProblemError(f"views is empty: name at least one of {', '.join(VIEWS)}.")
    first = "modes" if views is None and eigen_note(problem.model) else tabs[0]
    return Panel(problem, name, settings, _choose("controls", controls, NAMES), tabs, first)


def _choose(argument: str, chosen: Iterable[str] | None, known: Collection[str]) -> list[str]:
    if not isinstance(chosen, Iterable | None):
        raise ProblemError(f"{argument} must be a list of names, not {chosen!r}.")
    names = list(known if chosen is None else [chosen] if isinstance(chosen, str) else dict.fromkeys(chosen))
    for name in names:
        if name not in known:
            raise ProblemError(f"{argument} has no {name!r}. Choose from {', '.join(known)}.")
    return names
