"""A slider along one coordinate, with a button that plays a film of it in the browser."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bokeh.models import CustomJS, CustomJSTickFormatter, Row
from bokeh.models.widgets import Slider, Toggle

from ...display.section import Section, along
from ...problem import Problem
from .style import Changes

FRAMES = 81  # five seconds of film
FILM_PIXELS = 96  # along each side of a frame, so that a film is 3 MB
SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
LOOK = """
:host { margin: 0; align-self: center; }
.bk-btn.bk-btn-default { padding: 0; font-size: 10px; color: inherit; background: none; border-color: #8886; }
.bk-input-group { display: flex; flex-direction: row-reverse; align-items: center; gap: 14px; }
.bk-slider-title { flex: 0 0 64px; font-size: 12px; }
.noUi-target { flex: 1; }
"""


class Player:
    """Put `layout` on a page, and `load` a film. Unless it `waits` for one, playing only moves the slider."""

    def __init__(self, problem: Problem, name: str, share: float = 0.5, waits: bool = True) -> None:
        self.axis = problem.coordinates.index(name)
        self.stops = along(problem, self.axis, FRAMES).tolist()
        start = round((FRAMES - 1) * (1 if self.axis == problem.model.time else share))
        labels = CustomJSTickFormatter(
            args={"all": [f"{at:.3g}" for at in self.stops]}, code="return all[Math.round(tick)]"
        )
        look: Any = {"stylesheets": [LOOK]}
        self.button = Toggle(label="▶", width=28, height=22, **look)
        self.slider = Slider(start=0, end=FRAMES - 1, value=start, title=name, format=labels, **look)
        self.slider.update(name=f"{name} slider", tooltips=False, sizing_mode="stretch_width")
        styles: Any = {"gap": "14px", "flex": "1 1 190px", "width": "100%", "max-width": "420px"}
        self.layout = Row(children=[self.button, self.slider], styles=styles)
        script = CustomJS(args={"button": self.button, "slider": self.slider, "waits": waits}, code=SCRIPT)
        for model, change in ((self.button, "active"), (self.button, "tags"), (self.slider, "value")):
            model.js_on_change(change, script)
        self._film: Sequence[Any] = ()

    @property
    def value(self) -> float:
        return self.stops[round(self.slider.value)]

    def sections(self, where: Section) -> list[Section]:
        """A section like this one for each frame."""
        return [Section(where.problem, where.fixed | {self.axis: each}, FILM_PIXELS) for each in self.stops]

    def load(self, film: Sequence[Any], changes: Callable[[Any], Changes]) -> None:
        """Take a film, or none, and what draws each frame. The browser then draws the slider's frame."""
        if film is not self._film:
            self._film, self.slider.tags = film, [changes(frame) for frame in film]
        self.button.tags = [bool(film) and not any(self.button.tags)]
