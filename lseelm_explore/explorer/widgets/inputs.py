"""The pieces that controls are made of."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as w
import traitlets

from ...plots.parts.trail import Axis

_QUIET = ContextVar("quiet", default=False)


def static(name: str) -> str:
    """The text of one of the explorer's scripts or style sheets."""
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def styled(widget: Any, *classes: str) -> Any:
    """The widget, with these classes of static/panel.css, each prefixed by "lse-"."""
    for name in classes:
        widget.add_class(f"lse-{name}")
    return widget


def text(content: str, kind: str = "hint") -> w.HTML:
    """Plain text, whatever characters it holds."""
    return styled(w.HTML(escape(content)), kind)


def idle(reason: str) -> str:
    """HTML for the hint of a control that has no effect at present."""
    return f'<span class="lse-idle">{escape(reason)}</span>'


def button(label: str, hint: str, action: Callable[[], object]) -> w.Button:
    """A button that calls `action`, with `hint` on hover."""
    widget = styled(w.Button(description=label, tooltip=hint), "button")
    widget.on_click(lambda _: action())
    return widget


def checkbox(label: str, hint: str, action: Callable[[], object]) -> w.Checkbox:
    """A box that calls `action` when it is ticked or cleared."""
    widget = styled(w.Checkbox(description=label, indent=False), "check")
    setattr(widget, "tooltip" if widget.has_trait("tooltip") else "description_tooltip", hint)
    watch(widget, action)
    return widget


def watch(widget: Any, action: Callable[[], object]) -> None:
    """Call `action` when the widget's value changes, unless it is changed `quietly`."""
    widget.observe(lambda _: unless_quiet(action), "value")


def unless_quiet(action: Callable[[], object]) -> None:
    if not _QUIET.get():
        action()


@contextmanager
def quietly() -> Iterator[None]:
    """Widgets that are changed in here only display something, and nothing takes it for the user's move."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


@quietly()
def offer(menu: w.Dropdown, options: Sequence[Any]) -> None:
    """Fill a menu, and choose its first entry. If it has these options already, its choice stays."""
    if list(menu.options) != list(options):
        menu.options, menu.index = options, 0 if options else None


def reveal(widget: w.Widget, visible: object) -> None:
    """Show or hide a widget."""
    widget.layout.display = None if visible else "none"


def discard(widget: w.Widget) -> None:
    """Close a widget and all that it holds. Otherwise kernel and browser keep them for ever."""
    for part in (
        *getattr(widget, "children", ()),
        getattr(widget, "style", None),
        getattr(widget, "layout", None),
    ):
        if isinstance(part, w.Widget):
            discard(part)
    widget.close()


def decades(low: float, high: float, mantissas: Sequence[float] = (1,)) -> list[float]:
    """Round stops for a log slider: each mantissa in each decade, from `low` to `high`."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    return [stop for p in powers for m in mantissas if low <= (stop := float(f"{m}e{p}")) <= high]


class Labelled(w.VBox):
    """A name, some widgets in a row, and below them a line that says what they do."""

    def __init__(self, label: str, hint: str, *widgets: w.Widget) -> None:
        self.hint = text(hint)
        super().__init__(
            [styled(w.HBox([text(label, "label"), *widgets] if label else widgets), "row"), self.hint]
        )
        styled(self, "control")


class Slider(Labelled):
    """A slider over round `stops`, beside a box that takes any number, also one beyond the slider's ends.

    Text that is no number becomes `value` as it stands, to be refused by name by whatever uses it.
    """

    value = traitlets.Any()

    def __init__(self, label: str, hint: str, stops: Sequence[Any], *, log: bool = False) -> None:
        self.axis = Axis(label, stops, log)
        self.slider = self._track()
        self.box = w.Text(continuous_update=False, disabled=isinstance(stops[0], str))
        super().__init__(label, hint, self.slider, styled(self.box, "number"))
        self.observe(lambda _: self._show(), "value")
        watch(self.box, lambda: setattr(self, "value", read_number(self.box.value)))

    def _track(self) -> w.SelectionSlider:
        slider = w.SelectionSlider(options=[(spell(stop), stop) for stop in self.axis.stops], readout=False)
        watch(slider, lambda: setattr(self, "value", slider.value))
        return slider

    def set_stops(self, stops: Sequence[Any]) -> None:
        """Slide over other stops, on a new track: a browser that is given other stops reports a move."""
        if stops != self.axis.stops:
            self.axis, old, row = self.axis._replace(stops=stops), self.slider, self.children[0]
            self.slider = self._track()
            self._show()
            row.children = [self.slider if each is old else each for each in row.children]
            discard(old)

    @quietly()
    def _show(self) -> None:
        self.box.value = spell(self.value)
        stops, position = self.axis.stops, self.axis.position
        if self.value in stops:
            self.slider.value = stops[stops.index(self.value)]
        elif isinstance(self.value, int | float) and math.isfinite(self.value):
            self.slider.value = min(stops, key=lambda stop: abs(position(stop) - position(self.value)))


def spell(value: Any) -> str:
    """A value as short text that reads back exactly."""
    if isinstance(value, float):
        return f"{value:g}" if float(f"{value:g}") == value else str(value)
    return str(value)


def read_number(typed: str) -> Any:
    """The number that was typed, or else the text itself."""
    try:
        number = float(typed)
    except ValueError:
        return typed
    return int(number) if number.is_integer() and abs(number) < 1e6 else number
