"""How a solution looks in a notebook.

Nothing here needs a script or a kernel, so it all survives saving, and shows in a notebook that is not
trusted. That is why a picture is an SVG file inside an ``img`` tag: Jupyter strips an ``svg`` tag.
"""

import io
import math
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import partial
from html import escape

import numpy as np
from PIL import Image, ImageColor

from ..arrays import Array
from ..check.verdict import Reason, Verdict
from ..problem.fields import listed
from ..solver.answer import Answer
from .colours import BLUE, FONT, GREEN, INK, RED, VIRIDIS
from .section import Section, section

LEFT, TOP, WIDTH, HEIGHT = 72, 28, 320, 220  # where the plot lies in a picture, in pixels


def solution_html(
    answer: Answer, verdict: Verdict, notes: Sequence[str], rmse: Mapping[int, float | None]
) -> str:
    """The verdict, then a picture and the error of each unknown whose number is a key of `rmse`."""
    figures = "".join(
        '<div style="display: inline-block; vertical-align: top; max-width: 480px; margin-right: 1em">'
        f"{_picture(answer, j)}<br>{_error(verdict, j, error)}</div>"
        for j, error in rmse.items()
    )
    span = f"<p>{escape(words)}</p>" if (words := answer.problem.model.beyond) else ""
    return f"<div>{_verdict(verdict, notes)}{figures}{span}</div>"


def _verdict(verdict: Verdict, notes: Sequence[str]) -> str:
    tolerance, said = f"the relative tolerance of {verdict.tol:g}", [verdict.findings.get(Reason.SAMPLED, "")]
    if verdict.met:
        text = f"<b>Converged.</b> The estimated error is within {tolerance}."
    else:
        text = f"<b>Not converged.</b> This answer cannot be trusted to {tolerance}."
        said = [*(notes or [verdict.obstacle]), *said]
    text += "".join("<br>" + re.sub("`([^`]+)`", r"<code>\1</code>", escape(each)) for each in said if each)
    colour = GREEN if verdict.met else RED
    return f'<p style="border-left: 4px solid {colour}; padding-left: 8px; margin-bottom: 6px">{text}</p>'


def _error(verdict: Verdict, j: int, rmse: float | None) -> str:
    estimate, size = verdict.errors[j], verdict.size * verdict.scales[j]
    relative = estimate / size if size else verdict.relative
    if not math.isfinite(estimate):
        text = "The error cannot be estimated."
    else:
        share = f", or {relative:.1e} of the solution's variation" if math.isfinite(relative) else ""
        text = f"Estimated RMS error: {estimate:.1e}{share}."
    return text if rmse is None else f"{text}<br>RMSE against the exact solution: {rmse:.1e}."


def _picture(answer: Answer, j: int) -> str:
    """A curve over one coordinate, or colours over two."""
    model, where = answer.problem.model, section(answer.problem)
    name = "Modulus of " * model.complex + listed(answer.problem.unknown)[j]
    title, values = name + where.caption, where.apply(lambda x: model.whole(partial(answer.function, x), j))
    values = np.where(np.isfinite(values), abs(values) if model.complex else values, np.nan)
    if np.isnan(values).all():
        return f"There is no value of {escape(title)} to draw."
    limits = np.nanpercentile(where.typical(values), [0, 100])
    if np.ptp(limits) <= 1e-6 * abs(limits).max() + 1e-300:  # a constant
        limits += np.array([-0.1, 0.1]) * (abs(limits).max() or 1)
    body, width, height = (_curve if values.ndim == 1 else _map)(where, values, limits)
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" '
        f'width="{LEFT + width:.0f}" height="{TOP + height + 40:.0f}" '
        f'font-family="{FONT}" font-size="12" fill="{INK}"><g transform="translate({LEFT} {TOP})">'
        f'<text y="-12" font-weight="bold" font-size="13">{escape(title)}</text>{body}</g></svg>'
    )
    description = escape(f"{title}, over {' and '.join(where.names)}")
    return f'<img src="{_address("svg+xml", svg.encode())}" alt="{description}">'


def _curve(where: Section, values: Array, limits: Array) -> tuple[str, float, float]:
    box = np.array([where.bounds[0], limits + np.array([-0.04, 0.04]) * np.ptp(limits)])
    size = WIDTH, HEIGHT
    line = _path(np.column_stack([where.axes[0], values]), box, size, BLUE, 2)
    return _axes(box, size, where.labels[0], "") + line, WIDTH + 30, HEIGHT


def _map(where: Section, values: Array, limits: Array) -> tuple[str, float, float]:
    box = where.bounds
    aspect = np.ptp(box[0]) / np.ptp(box[1]) if where.true_shape else WIDTH / HEIGHT
    size = width, height = min(WIDTH, HEIGHT * aspect), min(HEIGHT, WIDTH / aspect)
    body = _image(((values - limits[0]) / np.ptp(limits)).clip(0, 1), 0, width, height) + _axes(
        box, size, *where.labels
    )
    body += "".join(_path(ring, box, size, INK, 1.5) for ring in where.rings)
    body += _image(np.linspace(0, 1, 64)[:, None], width + 14, 10, height)
    body += "".join(
        _text(label, width + 28, height * (1 - at) + 4) for at, label in _ticks(limits, height / 50)
    )
    return body, width + 90, height


def _axes(box: Array, size: tuple[float, float], across: str, up: str) -> str:
    width, height = size
    strokes, labels = f"M0 0V{height}H{width}", _text(across, width / 2, height + 34, "middle")
    for at, label in _ticks(box[0], width / 70):
        strokes += f"M{width * at:.1f} {height}v4"
        labels += _text(label, width * at, height + 17, "middle")
    ticks = _ticks(box[1], height / 50)
    for at, label in ticks:
        strokes += f"M0 {height * (1 - at):.1f}h-4"
        labels += _text(label, -7, height * (1 - at) + 4, "end")
    clear = min(LEFT - 12, 18 + 7 * max((len(label) for _, label in ticks), default=0))
    labels += f'<g transform="rotate(-90)">{_text(up, -height / 2, -clear, "middle")}</g>'
    return f'<path d="{strokes}" fill="none" stroke="{INK}" opacity="0.5"/>{labels}'


def _ticks(limits: Array, about: float) -> list[tuple[float, str]]:
    """About so many round numbers between the limits, each with how far along it lies, from 0 to 1."""
    low, span = limits[0], np.ptp(limits)
    rough = span / max(about, 2)
    steps = 10.0 ** math.floor(math.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[abs(np.log(steps / rough)).argmin()]
    counts = range(math.ceil(low / step - 0.02), math.floor((low + span) / step + 0.02) + 1)
    style = ".8g" if step >= 1e-4 and abs(limits).max() < 1e6 or abs(low) > 100 * step else ".2e"
    labels = {k: re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{k * step:{style}}") if k else "0" for k in counts}
    return [((k * step - low) / span, label) for k, label in labels.items()]


def _text(text: str, x: float, y: float, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _path(points: Array, box: Array, size: tuple[float, float], colour: str, weight: float) -> str:
    """A line through the points, broken where one is NaN."""
    scaled = (points - box[:, 0]) / np.ptp(box, axis=1)
    steps = "".join(f"L{x * size[0]:.1f} {(1 - y) * size[1]:.1f}" if y == y else "M" for x, y in scaled)
    steps = re.sub("M+L", "M", "M" + steps).rstrip("M")
    return (
        f'<path d="{steps}" fill="none" stroke="{colour}" stroke-width="{weight}" stroke-linejoin="round"/>'
    )


def _image(levels: Array, x: float, width: float, height: float) -> str:
    """Levels from 0 to 1 in colour, with the first row at the bottom. NaN is transparent."""
    steps, scale = np.linspace(0, 1, len(VIRIDIS)), np.array([ImageColor.getrgb(each) for each in VIRIDIS])
    colours = np.dstack([np.interp(np.nan_to_num(levels), steps, channel) for channel in scale.T]).round()
    pixels, file = np.dstack([colours, 255 * ~np.isnan(levels)]).astype(np.uint8), io.BytesIO()
    Image.fromarray(pixels[::-1]).save(file, "png")
    return (
        f'<image x="{x:.1f}" width="{width:.1f}" height="{height:.1f}" preserveAspectRatio="none" '
        f'href="{_address("png", file.getvalue())}"/>'
    )


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{b64encode(content).decode()}"
