"""Finding and moving the points of the polygons and splines in a domain's text, to drag them on a plot."""

from collections.abc import Mapping, Sequence

from ..geometry.edges import Point
from .files.outlines import point_text
from .symbolic.scope import Parameter, Scope
from .text.arithmetic import Vertex
from .text.shapes import ShapeParser
from .text.tokens import Source


def polygons(domain: str, parameters: Mapping[str, Parameter] | None = None) -> list[list[Point]]:
    """The vertices of each polygon(...) or spline(...) in the text, as typed, even if it crosses itself."""
    return [[vertex.point for vertex in vertices] for vertices in _find(domain, parameters)]


def with_vertices(
    domain: str,
    index: int,
    points: Sequence[Sequence[float]],
    parameters: Mapping[str, Parameter] | None = None,
) -> str:
    """The text with one shape's vertices moved. A vertex that has not moved keeps its spelling.

    >>> with_vertices("polygon((0, 0), (1/2, 0), (0, 1)) - disk((0, 0), 0.1)", 0, [(0, 0), (0.5, 0), (0, 2)])
    'polygon((0, 0), (1/2, 0), (0, 2)) - disk((0, 0), 0.1)'
    """
    vertices = _find(domain, parameters)[index]
    for vertex, point in reversed(list(zip(vertices, points, strict=True))):
        if tuple(point) != vertex.point:
            domain = domain[: vertex.start] + point_text(point) + domain[vertex.end :]
    return domain


def _find(domain: str, parameters: Mapping[str, Parameter] | None) -> list[list[Vertex]]:
    parser = ShapeParser(Source(domain, "the domain"), Scope((), "", parameters or {}), domain=True)
    found = []
    while parser.token.kind != "end":
        word = parser.advance()
        if word.text in ("polygon", "spline") and (opening := parser.take("(")):
            found.append(parser.vertices())
            parser.close(opening)
    return found
