"""The live explorer."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

import ipywidgets as w

from ..cases import CASES, GALLERY, case, name_among_cases
from ..errors import ProblemError
from ..problem import Problem
from ..problem.eigenvalues import eigen_note
from ..problem.files.textfile import read_bytes
from ..solver.settings import Settings, checked_settings
from .controls import NAMES
from .panel import VIEWS, Explorer
from .state import State

__all__ = ["explore"]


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
        settings: Where the controls start. By default, at those of the file or of the gallery's case, or at
            some that suit the problem.
        controls: The controls to show, by default all of "case", "show", "parameters", "N", "L", "M",
            "sampling", "method", "seed", "auto", "cells", "penalty", "cutoff", "noise", "activation" and
            "remedies".
        views: The tabs to show, of which the first one opens. By default they are "solve", "compare",
            "inside", "nonlinear", "study", "modes", "fit" and "problem"; an eigenproblem opens on "modes".
    """
    if isinstance(problem, str) and (
        problem in CASES + GALLERY or not (Path(problem).suffix or os.path.isfile(problem))
    ):
        state = State.opened(case(problem), problem)
    elif isinstance(problem, str | os.PathLike):
        path = Path(problem).expanduser()
        state = State.loaded(read_bytes(path), path)
    elif isinstance(problem, Problem):
        state = State.opened(problem, name_among_cases(problem))
    else:
        raise ProblemError(f"problem must be a case's name, a Problem or a file's path, not {problem!r}.")
    if settings is not None:
        state = state.at(checked_settings(settings), by_hand=True, tailored=False)
    tabs = _choose("views", views, VIEWS)
    if not tabs:
        raise ProblemError(f"views is empty: name at least one of {', '.join(VIEWS)}.")
    first = "modes" if views is None and eigen_note(state.problem.model) else tabs[0]
    return Explorer(state, _choose("controls", controls, NAMES), tabs, first)


def _choose(argument: str, chosen: Iterable[str] | None, known: Collection[str]) -> list[str]:
    if not isinstance(chosen, Iterable | None):
        raise ProblemError(f"{argument} must be a list of names, not {chosen!r}.")
    names = list(known if chosen is None else [chosen] if isinstance(chosen, str) else dict.fromkeys(chosen))
    for name in names:
        if name not in known:
            raise ProblemError(f"{argument} has no {name!r}. Choose from {', '.join(known)}.")
    return names
