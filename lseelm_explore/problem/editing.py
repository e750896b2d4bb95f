"""Finding and moving the vertices of the polygons in a domain's text, for dragging them on a plot."""

from collections.abc import Mapping, Sequence

from ..geometry.edges import Point
from .files.outlines import point_text, polygon_text
from .symbolic.scope import Parameter, Scope
from .text.shapes import ShapeParser, Vertex
from .text.tokens import Source


def polygons(domain: str, parameters: Mapping[str, Parameter] | None = None) -> list[list[Point]]:
    """The vertices of each polygon(...) in the text, as typed, even if the polygon crosses itself."""
    return [[vertex.point for vertex in vertices] for _, _, vertices in _find(domain, parameters)]


def with_vertices(
    domain: str,
    index: int,
    points: Sequence[Sequence[float]],
    parameters: Mapping[str, Parameter] | None = None,
) -> str:
    """The text with new vertices for one polygon. A vertex that has not moved keeps its spelling.

    >>> with_vertices("polygon((0, 0), (1/2, 0), (0, 1)) - disk((0, 0), 0.1)", 0, [(0, 0), (0.5, 0), (0, 2)])
    'polygon((0, 0), (1/2, 0), (0, 2)) - disk((0, 0), 0.1)'
    """
    start, end, vertices = _find(domain, parameters)[index]
    if len(points) != len(vertices):
        return domain[:start] + polygon_text(points) + domain[end:]
    for vertex, point in reversed(list(zip(vertices, points, strict=True))):
        if tuple(point) != vertex.point:
            domain = domain[: vertex.start] + point_text(point) + domain[vertex.end :]
    return domain


def _find(domain: str, parameters: Mapping[str, Parameter] | None) -> list[tuple[int, int, list[Vertex]]]:
    parser = ShapeParser(Source(domain, "the domain"), Scope((), "", parameters or {}), domain=True)
    found = []
    while parser.token.kind != "end":
        word = parser.advance()
        if (word.kind, word.text) == ("name", "polygon") and (opening := parser.take("(")):
            vertices = parser.vertices()
            parser.close(opening)
            found.append((word.start, parser.previous.end, vertices))
    return found
