"""One position of a chapter's sliders, and how it is shown. The live sliders and the site's share it."""

import re
from collections.abc import Callable, Mapping
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ..api.solution import Solution
from ..display.section import Section
from ..plots.parts.field import FieldPlot, Limits
from ..plots.parts.spectrum import SpectrumPlot
from ..plots.shown import Shown
from .facts import short

NAMES = {"L_per_N": "L/N", "sampling": "ratio", "penalty": "λ", "cutoff": "cut-off"}
NAMES |= {"N": "points N", "L": "neurons L", "M": "steepness M", "alpha": "α", "delta": "δ"}


class Still(NamedTuple):
    """One position of the sliders."""

    solution: Solution
    where: Section
    error: np.ndarray
    status: str  # HTML


class Screen:
    """The error field beside the singular values."""

    def __init__(self) -> None:
        self.field, self.spectrum = FieldPlot("error", log=True), SpectrumPlot()
        self.figures = [self.field.layout, self.spectrum.layout]

    def show(self, frame: Still, limits: Limits) -> None:
        solution = frame.solution
        self.field.show(frame.where, frame.error, Shown(solution).error_title, limits)
        self.spectrum.show(solution)


Maker = Callable[[Mapping[str, Any], int], Still]


def label(value: Any) -> str:
    return str(value) if isinstance(value, str | bool) else short(value, 4)


def marked(message: str) -> str:
    """A message as HTML, in which what stood between backticks is code."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", escape(message))
