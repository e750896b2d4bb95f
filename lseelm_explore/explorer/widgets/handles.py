"""Dots on the vertices of the domain's polygons and splines, which the user can drag."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.events import PanStart, Press
from bokeh.models import ColumnDataSource, CustomJS

from ...display.section import Section
from ...errors import ProblemError
from ...problem.editing import polygons, with_vertices
from .inputs import static

MOST = 200  # vertices
PICTURE, LARGEST = 200, 10  # pixels across a typical picture, and across a dot that has room


class Handles:
    """When a vertex is let go, `on_drag` gets the domain's new text."""

    def __init__(self, figure: Any, on_drag: Callable[[str], None]) -> None:
        self.source = ColumnDataSource({"x": [], "y": [], "size": []}, name="vertices")
        self.dots = figure.scatter(source=self.source, size="size", fill_color="white", line_color="black")
        self.dots.level, self.dots.glyph.line_width = "annotation", 0.7
        drag = CustomJS(
            args={"plot": figure, "source": self.source, "dots": self.dots}, code=static("drag.js")
        )
        figure.js_on_event(PanStart, drag)
        figure.js_on_event(Press, drag)
        figure.toolbar.active_drag = None
        self.source.on_change("data", lambda attr, old, new: self._changed())
        self._on_drag = on_drag
        self._polygons: list[list[tuple[float, float]]] = []
        self._extent = 1.0

    def fit(self, where: Section) -> None:
        """Suit the dots to the picture. On a polar one, a polygon's vertices are not where its text says."""
        self.dots.visible, extent = not where.polar, float(np.ptp(where.bounds, axis=1).max())
        if extent != self._extent:
            self._extent = extent
            self._restore()

    def show(self, domain: str, parameters: Any) -> None:
        """Put the handles where this text has them, even if its shape is refused: it can be dragged back."""
        try:
            found = polygons(domain, parameters)
        except ProblemError:
            found = []
        self._domain, self._parameters = domain, parameters
        self._polygons = found if sum(map(len, found)) <= MOST else []
        self._restore()

    def _vertices(self) -> list[tuple[float, float]]:
        return [vertex for polygon in self._polygons for vertex in polygon]

    def _restore(self) -> None:
        """Crowded dots shrink, so that those of an airfoil do not hide it."""
        x, y = np.reshape(self._vertices(), (-1, 2)).T
        gaps = np.hypot(x - x[:, None], y - y[:, None])
        room = gaps.min(axis=1, initial=np.inf, where=gaps > 0) * PICTURE / self._extent
        self.source.data = {"x": x.tolist(), "y": y.tolist(), "size": (room / 3).clip(1, LARGEST).tolist()}

    def _changed(self) -> None:
        before, now = self._vertices(), list(zip(self.source.data["x"], self.source.data["y"], strict=True))
        if len(now) != len(before):  # the text changed during the drag
            return self._restore()
        if now == before:
            return
        size = float(np.ptp(before, axis=0).max()) or 1
        decimals, domain = 3 - round(math.log10(size)), self._domain  # a little finer than a pixel
        moved = iter(
            old if new == old else (round(float(new[0]), decimals), round(float(new[1]), decimals))
            for old, new in zip(before, now, strict=True)
        )
        for index, polygon in enumerate(self._polygons):
            domain = with_vertices(domain, index, [next(moved) for _ in polygon], self._parameters)
        self._on_drag(domain)
