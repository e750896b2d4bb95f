"""The controls that pick a slice: the two coordinates to draw, and a slider for each of the others."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from bokeh.models import Row
from bokeh.models.widgets import Select

from ...display.section import Section, left_over, section
from ...plots.parts.player import LOOK, Player
from ...problem import Problem
from .inputs import quietly, unless_quiet

MENU = """
.bk-input { min-height: 22px; padding: 0 18px 0 6px; font-size: 12px; border-color: #8886; }
.bk-input { color: inherit; background-color: var(--jp-layout-color1, white); }
"""


class Slicer:
    """Put `layout` above the plots, and call `follow` before each drawing. The arguments go to `Player`."""

    def __init__(self, on_change: Callable[[], None], share: float, waits: bool) -> None:
        styles: Any = {"flex-wrap": "wrap", "gap": "2px 12px", "padding": "2px 0"}
        styles["visibility"] = "visible"  # also above a plot that fills the panel
        self.layout = Row(sizing_mode="stretch_width", styles=styles, visible=False)
        self.players: dict[str, Player] = {}
        self.wound: Player | None = None  # time's player, if its slider has moved since the last picture
        self.menu = Select()
        self._changed, self._options = lambda attr, old, new: unless_quiet(on_change), (share, waits)
        self._spans: dict[str, list[float]] = {}  # of the coordinates

    def follow(self, problem: Problem, curves: bool = False) -> None:
        """Suit this problem. For `curves`, time gets a slider although a picture would have room for it."""
        names = problem.coordinates
        if names != tuple(self._spans):
            usual = [name for name in names if name not in left_over(problem)]
            planes: Any = [(", ".join(pair), "draw " + ", ".join(pair)) for pair in combinations(names, 2)]
            self.menu = Select(options=planes, value=", ".join(usual), stylesheets=[LOOK, MENU], name="plane")
            self.menu.on_change("value", self._changed)
        fixed = ["t"] if curves else [name for name in names if name not in self.menu.value.split(", ")]
        spans = dict(zip(names, problem.model.domain.bounds.tolist(), strict=True))
        before = self.players if spans == self._spans and names == tuple(self._spans) else {}
        self.players = {name: before.get(name) or self._player(problem, name) for name in fixed}
        self._spans = spans
        parts = [*[self.menu] * (len(names) > 2), *(player.layout for player in self.players.values())]
        self.layout.update(children=parts, visible=bool(parts))

    def _player(self, problem: Problem, name: str) -> Player:
        player = Player(problem, name, *self._options)
        if name == "t":
            player.slider.on_change("value", lambda attr, old, new: setattr(self, "wound", player))
        player.slider.on_change("value", self._changed)
        player.button.on_change("active", self._changed)
        return player

    @property
    def at(self) -> dict[str, float]:
        return {name: player.value for name, player in self.players.items()}

    def section(self, problem: Problem) -> Section:
        return section(problem, self.at)

    def pause(self) -> None:
        for player in self.players.values():
            with quietly():
                player.button.active = False
