"""The gallery's problems on a page: each with its picture, text and error, or all as small pictures."""

import re
from collections.abc import Mapping
from functools import cache
from html import escape
from typing import Any

import ipywidgets as w
from IPython.display import display

from ..analyses.eigen import Modes, eigen
from ..api.solution import Solution
from ..api.solve import solve_with
from ..cases import GALLERY, case, file_text, opening, opening_view
from ..display.section import section
from ..errors import ProblemError
from ..plots.figures import plot_solution
from ..plots.live import LiveColumn
from ..plots.live.sketch import plots_in, sketch
from ..plots.modes import plot_modes
from ..solver.settings import Settings
from .display import show
from .facts import fact
from .references import measured

PIXELS = 96  # along each side of a picture, so that a page with all of them stays under 2 MB
# For each eigenproblem, the eigenvalue's name and the mode that is shown, or None for all.
MODES = {"drum": ("lambda", 4), "elliptic-drum": ("lambda", 4), "quantum-well": ("E", None)}


@cache
def answer_to(name: str) -> Solution | Modes:
    """The problem solved at the settings in its file, or its first modes."""
    if name not in GALLERY:
        raise ProblemError(f"The gallery has no problem {name!r}. It has {', '.join(GALLERY)}.")
    if name in MODES:
        return eigen(case(name), MODES[name][0], progress=False)
    return solve_with(case(name), Settings(**opening(name)))


def figure_of(name: str) -> Any:
    answer = answer_to(name)
    if isinstance(answer, Solution):
        view: Any = opening_view(name)
        pair = {view["draw"]: view["pair"]} if "draw" in view else {}
        still = section(answer.problem, None, PIXELS)
        return plot_solution(answer, at=still, show=view.get("show"), **pair)
    return plot_modes(answer, MODES[name][1], at=section(case(name), None, PIXELS))


def described(name: str) -> tuple[str, str, float]:
    """The problem's text, what its error is measured against, and that error."""
    error, against = measured(name, answer_to(name))
    text = file_text(name).partition("\n[settings]")[0]
    text = re.sub(r"(?m)^(# .*|format = .*|title = .*)\n", "", text).strip()
    return text, f"Relative error against {against}", error


def exhibit(name: str, *, below: float) -> None:
    """Solve a problem of the gallery, and show its picture, its text and its error, as `fact` would."""
    show(figure_of(name))
    text, label, error = described(name)
    print(f'{text}\n\nTo open it: lse.explore("{name}")')
    fact(label, error, below=below)


def wall(links: Mapping[str, str]) -> str:
    """Small pictures of these problems as HTML, each with the attributes of its link."""
    cards = ""
    for name, link in links.items():
        picture = sketch([[*plots_in(figure_of(name))][0 if name in MODES else -1]])
        cards += f'<a{link}><img src="{picture}" alt="" style="width: 100%">{escape(case(name).title)}</a>'
    columns = "grid-template-columns: repeat(auto-fill, minmax(max(130px, 21%), 1fr))"
    return f'<div class="lse-wall" style="display: grid; gap: 1em; {columns}">{cards}</div>'


def thumbnails(*names: str, page: str = "") -> None:
    """Show small pictures of these problems of the gallery, or of all. On the site they link to `page`."""
    display(LiveColumn([w.HTML(wall(dict.fromkeys(names or GALLERY, "")))]))
