"""The gallery's problems on a page: each with its picture, text and error, or all as small pictures."""

import re
from functools import cache
from html import escape
from typing import Any

import ipywidgets as w
from IPython.display import HTML, display

from ..analyses.eigen import Modes, eigen
from ..api.solution import Solution
from ..api.solve import solve_with
from ..cases import GALLERY, case, file_text, opening, opening_view
from ..errors import ProblemError
from ..plots.figures import plot_solution
from ..plots.live import LiveColumn
from ..plots.live.sketch import plots_in, sketch
from ..plots.modes import plot_modes
from ..solver.settings import Settings
from .display import building_site, html, show
from .facts import fact, stated
from .references import measured

# For each eigenproblem, the eigenvalue's name and the mode that is shown, or None for all.
MODES = {"drum": ("lambda", 4), "quantum-well": ("E", None)}


@cache
def answer_to(name: str) -> Solution | Modes:
    """The problem solved at the settings in its file, or its first modes."""
    if name not in GALLERY:
        raise ProblemError(f"The gallery has no problem {name!r}. It has {', '.join(GALLERY)}.")
    if name in MODES:
        return eigen(case(name), MODES[name][0], progress=False)
    return solve_with(case(name), Settings(**opening(name)))


def _figure(name: str) -> Any:
    answer = answer_to(name)
    if isinstance(answer, Solution):
        view: Any = opening_view(name)
        return plot_solution(
            answer, show=view.get("show"), **({view["draw"]: view["pair"]} if "draw" in view else {})
        )
    return plot_modes(answer, MODES[name][1])


def exhibit(name: str, *, below: float) -> None:
    """Solve a problem of the gallery, and show its picture, its text and its error, as `fact` would."""
    figure, (error, against) = _figure(name), measured(name, answer_to(name))
    text = file_text(name).partition("\n[settings]")[0]
    text = re.sub(r"(?m)^(# .*|format = .*|title = .*)\n", "", text).strip()
    label, call = f"Relative error against {against}", f'lse.explore("{name}")'
    if not building_site():
        show(figure)
        print(f"{text}\n\nTo open it: {call}")
        return fact(label, error, below=below)
    lines = "".join(f"<span>{escape(line)}</span>" for line in text.splitlines(keepends=True))
    verdict = escape(stated(label, error, below=below)).replace("e-", "e-&NoBreak;")
    opener = f"To open it with sliders: <code>{escape(call)}</code>"
    beside = f'<pre class="lse-text">{lines}</pre><p>{verdict}.<br>{opener}</p>'
    display(html([figure], below=beside))


def thumbnails(*names: str, page: str = "") -> None:
    """Show small pictures of these problems of the gallery, or of all. On the site they link to `page`."""
    cards = ""
    for name in names or GALLERY:
        plot = [*plots_in(_figure(name))][0 if name in MODES else -1]
        picture, title = sketch([plot]), case(name).title
        anchor = re.sub(r"\W+", "-", title.lower())  # as Sphinx names the section with this title
        link = f' href="{escape(page)}#{anchor}"' * building_site()
        cards += f'<a{link}><img src="{picture}" alt="" style="width: 100%">{escape(title)}</a>'
    columns = "grid-template-columns: repeat(auto-fill, minmax(max(130px, 21%), 1fr))"
    wall = f'<div class="lse-wall" style="display: grid; gap: 1em; {columns}">{cards}</div>'
    display(HTML(wall) if building_site() else LiveColumn([w.HTML(wall)]))
