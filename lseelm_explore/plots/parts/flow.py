"""A vector over a field, as streamlines or arrows."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import map_coordinates

from ...display.section import Section

# Lengths are shares of the picture's longer side.
GAP = 1 / 22  # between streamlines, roughly, and between arrows
STEP = 1 / 110  # along a streamline
HEAD = 1 / 55  # an arrowhead
STEPS = 180  # from a streamline's seed, each way: enough to go round a vortex that fills the picture
Vectors = Callable[[np.ndarray], np.ndarray]  # at any points, or NaN outside the domain
BREAK = np.array([complex(np.nan, np.nan)])


def flow_lines(where: Section, components: Sequence[np.ndarray], style: str) -> np.ndarray:
    """Streamlines or arrows as one path of points on the page, with a row of NaN after each stroke.

    The components lie along the section's two coordinates, and come from `where.of`.
    """
    vectors = components[0] + 1j * components[1]  # here a point or a vector of the page is a complex number
    if where.polar:
        vectors[where.inside] = where.polar.turned(where.points[:, list(where.plane)], vectors[where.inside])
    extent = np.ptp(where.bounds, axis=1)
    size = extent / extent.max() if where.true_shape else np.array([1, 0.6])
    vectors = vectors.real * size[0] / extent[0] + 1j * vectors.imag * size[1] / extent[1]
    vectors[~np.isfinite(vectors)] = np.nan

    def at(z: np.ndarray) -> np.ndarray:
        rows, columns = z.imag / size[1] * where.shape[0] - 0.5, z.real / size[0] * where.shape[1] - 0.5
        return map_coordinates(vectors, np.nan_to_num([rows, columns], nan=-9), order=1, cval=np.nan)

    counts = np.maximum(1, np.round(size / GAP * (1 if style == "streamlines" else 0.75))).astype(int)
    x, y = ((np.arange(n) + 0.5) * length / n for n, length in zip(counts, size, strict=True))
    seeds = (x + 1j * y[:, None]).ravel()
    seeds = seeds[abs(at(seeds)) > 0]
    with np.errstate(all="ignore"):
        strokes = (_streamlines if style == "streamlines" else _arrows)(at, seeds) if len(seeds) else []
    path = np.concatenate([BREAK[:0], *(part for stroke in strokes for part in (stroke, BREAK))])
    return where.bounds[:, 0] + np.column_stack([path.real, path.imag]) / size * extent


def _head(tip: complex, along: complex, length: float) -> np.ndarray:
    return tip - length * along / abs(along) * np.array([np.exp(0.45j), 0, np.exp(-0.45j)])


def _arrows(at: Vectors, seeds: np.ndarray) -> list[np.ndarray]:
    """Lengths are in proportion, but for the longest twentieth, so that a singularity hides nothing."""
    vectors = at(seeds)
    vectors *= 1.2 * GAP / np.maximum(abs(vectors), np.percentile(abs(vectors), 95))
    strokes = []
    for seed, v in zip(seeds, vectors, strict=True):
        strokes += [seed + v * np.array([-0.5, 0.5]), _head(seed + v / 2, v, min(HEAD, 0.45 * abs(v)))]
    return strokes


def _streamlines(at: Vectors, seeds: np.ndarray) -> list[np.ndarray]:
    """Follow every seed both ways by the midpoint rule, then keep each line until it meets an earlier one."""
    step = np.repeat([STEP, -STEP], len(seeds))
    track = [np.tile(seeds, 2)]
    while len(track) <= STEPS and np.isfinite(track[-1]).any():
        first = np.exp(1j * np.angle(at(track[-1])))
        second = np.exp(1j * np.angle(at(track[-1] + step * first / 2)))
        track.append(np.where((second / first).real > 0, track[-1] + step * second, np.nan))  # not at a sink
    onward, back = np.split(np.array(track).T, 2)
    taken, strokes = np.zeros((round(1 / GAP) + 3,) * 2, bool), []

    def squares(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (z.real / GAP + 1).astype(int), (z.imag / GAP + 1).astype(int)

    def free(z: np.ndarray) -> np.ndarray:
        z = z[np.isfinite(z)]
        return z[: np.argmax(np.append(taken[squares(z)], True))]

    for i in np.argsort(-np.isfinite(onward).sum(axis=1) - np.isfinite(back).sum(axis=1), kind="stable"):
        if taken[squares(seeds[i : i + 1])][0]:
            continue
        line = np.concatenate([free(back[i])[:0:-1], free(onward[i])])
        closing = np.flatnonzero(abs(line[6:] - line[0]) < STEP)
        if len(closing):  # once round a vortex is enough
            line = np.append(line[: closing[0] + 7], line[0])
        if len(line) * STEP > 3 * GAP:
            taken[squares(line)], middle = True, len(line) // 2
            strokes += [line, _head(line[middle], line[middle + 1] - line[middle - 1], HEAD)]
    return strokes
