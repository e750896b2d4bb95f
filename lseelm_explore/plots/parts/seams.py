"""The outlines of a solution's cells, as lines to draw over a field."""

import numpy as np

from ...api.solution import Solution
from ...display.section import Section
from ...solver.cells.cell import Cell


def cells_of(solution: Solution) -> list[Cell]:
    return [
        each.cell for each in solution.answer.discretisation.networks if "cells" in solution.settings.recipe
    ]


def outline(cells: list[Cell], where: Section) -> np.ndarray:
    """Points along the cells' sides in this section, with a row of NaN after each side.

    With one coordinate, each side is an upright line from 0 to 1.
    """
    lines, gap = [np.empty((0, 2))], np.full((1, 2), np.nan)
    for cell in () if where.cut else cells:
        if not cell.sides:
            lines += [np.array([[end, 0], [end, 1], [np.nan, np.nan]]) for end in cell.depths]
        elif where.at is None or cell.depths[0] <= where.at <= cell.depths[1]:
            lines += [np.vstack([edge.polyline(), gap]) for edge, _ in cell.sides]
    return where.path(np.vstack(lines))
