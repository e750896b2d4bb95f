"""Reading a domain in which one coordinate may be infinite, with the span that its user wants shown."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array
from ...geometry.domain import Domain
from ..symbolic.scope import Parameter, Scope
from ..text.arithmetic import INFINITY
from ..text.shapes import Shape, ShapeParser
from ..text.tokens import Source

FAR = 1e90  # stands for infinity until the span is known
_SHOWN = re.compile(r",\s*shown\s+from\s(.+)\sto\s(.+)\Z", re.S)


def showing(text: str, low: float, high: float) -> str:
    """A domain's text, with this span."""
    return f"{_SHOWN.sub('', text)}, shown from {low!r} to {high!r}"


def named_ends(bounds: Array, span: Sequence[float]) -> dict[str, float]:
    """The parameters that let text name the infinite ends of these bounds."""
    return {
        name: end
        for name, end, far in zip(("-∞", "+∞"), span, np.isinf(bounds).sum(axis=0), strict=True)
        if far
    }


def _shape(text: str, parameters: Mapping[str, Parameter], span: Sequence[float]) -> Shape:
    scope = Scope((), "", {**parameters, "-∞": span[0], "+∞": span[1]})
    parser = ShapeParser(Source(_SHOWN.sub("", text), "the domain"), scope, domain=True)
    shape = parser.union()
    parser.finish()
    return shape


def read_domain(text: str, parameters: Mapping[str, Parameter], span: Sequence[float]) -> Domain:
    """The domain, with the ends of this span in place of infinity."""
    return _shape(text, parameters, span).domain()


def read_extent(text: str, parameters: Mapping[str, Parameter]) -> tuple[Domain, Array, list[float] | None]:
    """The domain, with any span for now; its true bounds; and the span that the text asks for."""
    source, shape = Source(text, "the domain"), _shape(text, parameters, (-FAR, FAR))
    endless = {name: ends for name, ends in shape.intervals.items() if FAR in np.abs(ends)}
    words = [word for word in re.findall(r"\w+|∞", text) if word in INFINITY and word not in parameters]
    if len(endless) > 1 or len(words) > sum(np.isin(ends, (-FAR, FAR)).sum() for ends in endless.values()):
        source.fail(
            "only the range of one coordinate can be infinite, as in 0 < x < inf, and no shape can be added "
            "to such a domain or cut from it. For the outside of a disk or the whole plane, use a radius and "
            'an angle, with geometry = "polar".'
        )
    if not endless:
        if _SHOWN.search(text):
            source.fail("only a domain with an infinite coordinate has a span to show.")
        return (domain := shape.domain()), domain.bounds, None
    ((name, ends),), shown = endless.items(), None
    if match := _SHOWN.search(text):
        shown = list(_shape(f"[{match[1]}, {match[2]}]", parameters, (np.nan,) * 2).intervals["x"])
    finite = next((end for end in ends if abs(end) < FAR), 0)
    domain = read_domain(text, parameters, shown or finite + (abs(finite) or 1) * np.array([-1, 1]))
    bounds = domain.bounds.copy()
    bounds[domain.coordinates.index(name)] = np.where(np.abs(ends) < FAR, ends, np.copysign(np.inf, ends))
    return domain, bounds, shown
