"""Where a field is sampled for drawing: a grid over the domain, or over a slice of it."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, Union

import numpy as np
from contourpy import contour_generator

from ..errors import ProblemError
from ..problem import Problem
from .polar import Polar

PIXELS = 128  # along each side of a picture
LINE_POINTS = 1024  # along a curve, for a problem with one coordinate
LONGEST = 5  # a shape longer than this many times its width is stretched to fill the figure
PEAK = 0.04  # of the domain's width. A point source is infinite, so its colours level off at this distance
ENDLESS = " (part of an infinite range)"
HALVINGS = 8  # of a pixel, in finding a slice's outline
# A slice: values by coordinate, that of the first one left over, or a section that has been made already.
At = Union[float, Mapping[str, float], "Section", None]


def centres(low: float, high: float, n: int) -> np.ndarray:
    """The middles of n equal cells."""
    return low + (np.arange(n) + 0.5) * (high - low) / n


def along(problem: Problem, axis: Any, count: int) -> np.ndarray:
    """Even steps from one end of a coordinate to the other."""
    low, high = problem.model.domain.bounds[axis]
    return np.linspace(low, high, count)


class Section:
    """Sample points. Values on them have `shape`: (rows, columns) like an image, or (n,), and NaN outside.

    `bounds` and `labels` are those of the page's axes. They are the plane's own, unless that is `polar`.
    `fixed` holds the value of each other coordinate. A `cut` is any slice but the domain's own plane.
    """

    def __init__(self, problem: Problem, fixed: Mapping[int, float], pixels: int) -> None:
        model, self.problem, self.fixed = problem.model, problem, dict(sorted(fixed.items()))
        domain = self.domain = model.domain
        free = [axis for axis in range(len(domain.bounds)) if axis not in fixed]
        self.cut = set(free) != set(domain.plane) or (len(free) == 2 and not domain.rings())
        self.plane, self.polar = (tuple(free), None) if self.cut else (tuple(domain.plane), Polar.of(model))
        self.names = tuple(problem.coordinates[axis] for axis in self.plane)
        spanned = tuple(problem.coordinates[i] + ENDLESS * (i == model.scope.endless) for i in self.plane)
        self.labels = self.polar.names(self.names) if self.polar else spanned
        self.bounds = domain.bounds[list(self.plane)]
        self.has_time = model.time in self.plane
        self.axes = [
            np.linspace(low, high, LINE_POINTS) if len(free) == 1 else centres(low, high, pixels)
            for low, high in domain.bounds
        ]
        for axis, value in fixed.items():
            self.axes[axis] = np.array([value])
        self.at = None if domain.depth is None else fixed.get(domain.depth)
        self.caption = _caption({problem.coordinates[axis]: f"{at:.3g}" for axis, at in self.fixed.items()})
        if self.polar:
            outline = np.vstack(self.rings)
            self.bounds = np.column_stack([outline.min(axis=0), outline.max(axis=0)])
        page = [centres(a, b, pixels) for a, b in self.bounds] if self.polar else self._along(self.axes)
        self.shape = tuple(len(axis) for axis in page[::-1])
        everywhere = self._lifted(np.stack(np.meshgrid(*page), axis=-1).reshape(-1, len(page)))
        self.inside = domain.contains(everywhere).reshape(self.shape)
        self.points = everywhere[self.inside.ravel()]

    def _along(self, items: Sequence[Any]) -> list[Any]:
        return [items[axis] for axis in self.plane]

    def _lifted(self, places: np.ndarray) -> np.ndarray:
        """The domain's points at these places of the page."""
        points = np.tile([axis[0] for axis in self.axes], (len(places), 1))
        points[:, list(self.plane)] = self.polar.from_page(places) if self.polar else places
        return points

    @property
    def true_shape(self) -> bool:
        """Whether a picture of two coordinates has one scale on both axes."""
        width, height = np.ptp(self.bounds, axis=1)
        return bool(not self.has_time and 1 / LONGEST <= width / height <= LONGEST)

    def of(self, solution: Any) -> np.ndarray:
        """The values of an unknown or of an expression; of a system, its first."""
        return sampled(solution, [self])[0]

    def apply(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The values of any function of points. It is not called outside the domain."""
        return self.spread(function(self.points) if len(self.points) else np.nan)

    def spread(self, inside: Any) -> np.ndarray:
        """The values at `points`, each in its place."""
        values = np.full(self.shape, np.nan, np.result_type(inside, float))
        values[self.inside] = inside
        return values

    def close(self, points: np.ndarray) -> np.ndarray:
        """Which points lie within a tenth of the domain from the slice."""
        axes = list(self.fixed)
        return (abs(points[:, axes] - list(self.fixed.values())) <= 0.1 * self.domain.sizes[axes]).all(axis=1)

    def typical(self, values: np.ndarray) -> np.ndarray:
        """The values that a colour scale should span: all but those in the peak of a point source."""
        values = values[self.inside]
        for source in self.problem.model.sources:
            values[np.linalg.norm(self.points - source.point, axis=1) < PEAK * self.domain.sizes.min()] = (
                np.nan
            )
        return values

    def near(self, points: np.ndarray) -> np.ndarray:
        """The drawn coordinates of those points that are `close`."""
        points = points[self.close(points)][:, list(self.plane)]
        return self.polar.to_page(points) if self.polar else points

    def path(self, points: np.ndarray) -> np.ndarray:
        """A path through points of the plane, as it is drawn."""
        return self.polar.path(points) if self.polar else points

    @cached_property
    def rings(self) -> list[np.ndarray]:
        """The outlines of a picture, as they are drawn."""
        if not self.cut:
            return [self.path(line) for line in self._rim() or self.domain.rings()]
        lines: Any = contour_generator(z=np.pad(self.inside, 1)).lines(0.5) if len(self.plane) == 2 else []
        return [self._sharpened(line) for line in lines]

    def _rim(self) -> list[np.ndarray]:
        """If a periodic angle goes all the way round, the edges but for the radius at which it closes."""
        if not (self.polar and any(patch.linked for patch in self.problem.model.patches)):
            return []
        angle, rings = 1 - self.polar.radius, self.domain.rings()
        edges = [ring[i : i + 2] for ring in rings for i in range(len(ring) - 1)]
        whole = self.domain.sizes[self.plane[angle]] > 1.999 * np.pi
        return [edge for edge in edges if whole and np.ptp(edge[:, angle])]

    def _sharpened(self, line: np.ndarray) -> np.ndarray:
        """Each point of the line lies between a pixel inside and one outside. Bisection finds the edge."""
        low, pixel = self.bounds[:, 0], np.ptp(self.bounds, axis=1) / self.shape[::-1]
        a, b = (low + (index - 0.5) * pixel for index in (np.floor(line), np.ceil(line)))
        side = self.domain.contains(self._lifted(a))
        for _ in range(HALVINGS):
            like_a = (self.domain.contains(self._lifted(middle := (a + b) / 2)) == side)[:, None]
            a, b = np.where(like_a, middle, a), np.where(like_a, b, middle)
        return (a + b) / 2


def _caption(values: dict[str, str]) -> str:
    """Words for a title. Three coordinates or more at one value are not listed."""
    crowd = [value for value, count in Counter(values.values()).most_common(1) if count > 2]
    places = [f"{name} = {value}" for name, value in values.items() if value not in crowd]
    return " at " * bool(values) + ", ".join([*places, *(f"others = {value}" for value in crowd)])


def sampled(solution: Any, sections: Sequence[Section]) -> list[np.ndarray]:
    """A solution's values on sections that follow one coordinate upwards. One call takes them all."""
    solution, first = getattr(solution, "anywhere", solution), sections[0]  # a grid reaches outside
    if first.polar:
        points = np.vstack([each.points for each in sections])
        parts = np.split(np.atleast_2d(solution.at(points))[0], len(sections))
        return [each.spread(part) for each, part in zip(sections, parts, strict=True)]
    axes = [np.unique(places) for places in zip(*(each.axes for each in sections), strict=True)]
    values = solution.on_grid(axes).reshape(-1, *map(len, axes))[0]
    images = values.transpose(*first.fixed, *first.plane[::-1]).reshape(-1, *first.shape)
    return [np.where(each.inside, image, np.nan) for each, image in zip(sections, images, strict=True)]


def left_over(problem: Problem, given: Collection[str] = ()) -> list[str]:
    """The coordinates, time first, that a picture has no room for once these have been given values."""
    model, names = problem.model, problem.coordinates
    free = [axis for axis, name in enumerate(names) if name not in given]
    rest = sorted(free, key=lambda axis: (axis not in model.domain.plane, axis == model.time))[2:]
    return [names[axis] for axis in sorted(rest, key=lambda axis: axis != model.time)]


@lru_cache(maxsize=4)
def _section(problem: Problem, fixed: frozenset[tuple[int, float]], pixels: int) -> Section:
    return Section(problem, dict(fixed), pixels)


def section(problem: Problem, at: At = None, pixels: int = PIXELS) -> Section:
    """The slice that `at` names. A coordinate that is left over stands at its middle, and time at its end."""
    if isinstance(at, Section):
        return at
    names, model = problem.coordinates, problem.model
    given: Any = {} if at is None else at
    if isinstance(at, Real):
        given = {
            name: np.clip(at, *model.domain.bounds[names.index(name)]) for name in left_over(problem)[:1]
        }
    if not (
        isinstance(given, Mapping)
        and set(given) < set(names)
        and all(isinstance(v, Real) for v in given.values())
    ):
        raise ProblemError(
            f"at must give numbers to some of {', '.join(names)}, and leave one to draw along, as in "
            f'at={{"{names[-1]}": 0.5}}, not {at!r:.60}.'
        )
    fixed = {}
    for name in (*given, *left_over(problem, given)):
        low, high = model.domain.bounds[axis := names.index(name)]
        fixed[axis] = float(given.get(name, high if axis == model.time else (low + high) / 2))
        if not abs(2 * fixed[axis] - low - high) <= (high - low) * (1 + 1e-9):
            raise ProblemError(
                f"The slice at {name} = {fixed[axis]:g} does not meet the domain, in which {name} runs from "
                f"{low:g} to {high:g}."
            )
    return _section(problem, frozenset(fixed.items()), pixels)
