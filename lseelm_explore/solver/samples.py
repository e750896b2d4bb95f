"""Samples: points at which something is demanded. A solve fits some, and a check reads others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..arrays import Array
from ..problem.conditions import Condition
from ..problem.symbolic.rows import Rows


@dataclass(frozen=True, eq=False)
class Samples:
    """The equations, one condition or some seams, at points that stand for their whole place."""

    kind: Literal["equation", "condition", "seam"]
    about: Callable[[Any], list[Rows]]  # its rows, linearised about a function
    points: Array
    weights: Array  # the length, area or volume that each point stands for
    extents: Array  # the size of the box around each point; 0 across a line or a boundary
    group: Array  # points with the same number lie close together
    normals: Array | None = None
    condition: Condition | None = None
    cells: Array | None = None  # the cell that each point is in, if they are a slab's own
    sites: Sequence[tuple[Array, Array]] = ()  # all the points that its rows read, and in which cells
    narrowed: Array | bool = False  # for each point, whether its box was split for a feature of the data
    complete: bool = True  # False if the data had more features than there was room for

    @property
    def label(self) -> str:
        return f"the condition '{self.condition.text[:80]}'" if self.condition else "the equation"
