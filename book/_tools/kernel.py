"""What a chapter's kernel runs first when its outputs are for the site, where no widget is alive.

Each of the classroom's ways to draw is replaced by one that adds HTML. The widgets are made all the same, so
one run tests a chapter and serves the site. `pages.py` leaves them out.
"""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

from bokeh.models import LayoutDOM
from IPython.display import HTML, display

from lseelm_explore import case, classroom
from lseelm_explore.cases import GALLERY
from lseelm_explore.classroom import frames, gallery
from lseelm_explore.classroom.display import cells_of
from lseelm_explore.classroom.display import show as show_live
from lseelm_explore.classroom.facts import stated

from .figures import html
from .film import film


def show(*figures: LayoutDOM, titles: Sequence[str] = (), below: str = "") -> None:
    show_live(*figures, titles=titles)
    # A figure can belong to one document only.
    next(cells_of(figures)).document.clear()
    display(html(figures, below=below))


def sliders(source: Any, /, *, start: Any = None, **values: Any) -> None:
    chosen = frames.choices(source, start, values)
    display(frames.live(*chosen), film(*chosen))


def exhibit(name: str, *, below: float) -> None:
    text, label, error = gallery.described(name)
    lines = "".join(f"<span>{escape(line)}</span>" for line in text.splitlines(True))
    verdict = escape(stated(label, error, below=below)).replace("e-", "e-&NoBreak;")
    opener = f'To open it with sliders: <code>lse.explore("{name}")</code>'
    beside = f'<pre class="lse-text">{lines}</pre><p>{verdict}.<br>{opener}</p>'
    show(gallery.figure_of(name), below=beside)


def thumbnails(*names: str, page: str = "") -> None:
    def link(name: str) -> str:
        """To the section with the problem's title, as Sphinx names it."""
        anchor = re.sub(r"\W+", "-", case(name).title.lower())
        return f' href="{escape(page)}#{anchor}"'

    display(HTML(gallery.wall({name: link(name) for name in names or GALLERY})))


def start() -> None:
    for replacement in (show, sliders, exhibit, thumbnails):
        setattr(classroom, replacement.__name__, replacement)
