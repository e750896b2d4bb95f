"""Dots on the vertices of the domain's polygons, which the user can drag."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, PointDrawTool

from ..errors import ProblemError
from ..problem.editing import polygons, with_vertices

MOST = 200  # more would hide the outline


class Handles:
    """When a vertex is let go, `on_drag` gets the domain's new text."""

    def __init__(self, figure: Any, on_drag: Callable[[str], None]) -> None:
        self.source = ColumnDataSource({"x": [], "y": []}, name="vertices")
        dots = figure.scatter(source=self.source, size=10, fill_color="white", line_color="black")
        dots.update(nonselection_glyph=None, level="annotation")
        tool = PointDrawTool(renderers=[dots], add=False, description="Drag a vertex")
        figure.add_tools(tool)
        figure.toolbar.active_drag = tool
        self.source.on_change("data", lambda attr, old, new: self._changed())
        self._on_drag = on_drag
        self._polygons: list[list[tuple[float, float]]] = []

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
        self.source.data = {"x": [x for x, _ in self._vertices()], "y": [y for _, y in self._vertices()]}

    def _changed(self) -> None:
        before, now = self._vertices(), list(zip(self.source.data["x"], self.source.data["y"], strict=True))
        if len(now) != len(before):  # deleted with the keyboard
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
