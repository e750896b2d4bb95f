"""A study's table as curves: the median over seeds, in a band from the least to the greatest."""

import math
from collections.abc import Sequence
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from bokeh.models import LayoutDOM

from ..analyses.experiments import RESULTS, SETTINGS, Row, own_columns
from ..analyses.study import flattened
from ..errors import ProblemError
from .parts.arranging import drawn_in_notebooks, explain_in
from .parts.lines import METHOD_COLOURS, METHOD_NAMES, Line, LinesPlot
from .parts.style import COLOURS, grid

DASHES = ("solid", "dashed", "dotted", "dashdot")
TITLES = {"rmse": "RMSE", "error_estimate": "Estimated error", "seconds": "Seconds to solve", "rank": "Rank"}
TITLES |= {"measure": "Measure"}


def _varying(rows: Sequence[Row]) -> list[str]:
    """The columns that tell the solves apart, other than the seed. A tie to N stands for its L."""
    own = own_columns(rows[0])
    found = {*RESULTS, *own & {"converged", "measure"}, *(SETTINGS if "tol" in own else ())}
    names = [name for name in rows[0] if name not in (*found, "seed", "version", "L_tie")]
    return [name for name in names if len({repr(_setting(row, name)) for row in rows}) > 1]


def _setting(row: Row, name: str) -> Any:
    return row.get("L_tie") or row[name] if name == "L" else row.get(name)


def _label(row: Row, name: str) -> str:
    value = _setting(row, name)
    if name == "method":
        return METHOD_NAMES.get(value, value)
    if row.get("method") == "xtfc" and name in ("sampling", "penalty"):
        return ""  # XTFC has no boundary points, so these are one curve
    if name == "sampling" and isinstance(value, str):
        return f"{value} rule"
    if name == "problem":
        return value
    return f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"


def _parts(row: Row, y: str) -> dict[str, str]:
    """In a flattened row, the columns that `y` stands for, each with its label: one for each unknown, say."""
    spread = {name: name.removeprefix(f"{y}.") for name in row if name.startswith(f"{y}.")}
    return spread or ({y: ""} if y in row else {})


def show_study(
    plot: LinesPlot, rows: Sequence[Row], x: str, y: str, by: Sequence[str], name: str = ""
) -> None:
    """Draw `y` against `x`, a curve for each combination of the columns `by`. Failed solves are left out.

    `name` is the problem's, for the title.
    """
    curves: dict[tuple[str, ...], dict[float, list[float]]] = {}
    rows = flattened(rows)
    for row, (part, label) in product(rows, _parts(rows[0], y).items()):
        curve = curves.setdefault((*(_label(row, column) for column in by), *[label] * bool(label)), {})
        if row[part] is not None and math.isfinite(row[part]):
            curve.setdefault(row[x], []).append(row[part])
    if not any(curves.values()):
        return explain_in(
            plot.layout, "Nothing to draw", rows[0].get("reason") or f"No row has a value of {y}."
        )

    # The first column picks the colour, and the others the dashes.
    firsts, others = (list(dict.fromkeys(key[part] for key in curves)) for part in (slice(1), slice(1, None)))
    others = [other for other in others if any(other)]
    fixed: dict[tuple[str, ...], str] = {
        (METHOD_NAMES[method],): colour for method, colour in METHOD_COLOURS.items()
    }
    free = [colour for colour in COLOURS if colour not in map(fixed.get, firsts)]
    firsts = [first for first in firsts if first not in fixed]
    lines = {}
    for key, found in curves.items():
        if not (places := sorted(found)):
            continue
        low, median, high = np.transpose([np.percentile(found[place], [0, 50, 100]) for place in places])
        colour = fixed.get(key[:1]) or free[firsts.index(key[:1]) % len(free)]
        dash = DASHES[others.index(key[1:]) % len(DASHES)] if key[1:] in others else "solid"
        label = ", ".join(filter(None, key)) or "median"
        width = 3.5 if key[:1] == (METHOD_NAMES["lse-elm"],) else 1.5  # PIELM often lies right on top of it
        lines[label] = Line(places, median, colour, dash, width, dots=2 * width + 3, band=(low, high))
    seeds = len({row.get("seed") for row in rows})
    spread = f": median and range over {seeds} seeds" if seeds > 1 else ", one seed"
    plot.show(lines, TITLES.get(y, y) + f" for {name}" * bool(name) + spread, x)
    plot.tick_at(sorted({place for found in curves.values() for place in found}))


@drawn_in_notebooks
def plot_study(rows: Sequence[Row], x: str | None = None, y: str | None = None) -> LayoutDOM:
    """The table from `lse.study`: the median of `y` over the seeds, in a band from least to greatest.

    By default `x` is N if that varies, or else the first number that does, and `y` is the measure if there is
    one, or else the error. Whatever else varies gets a curve for each of its values, and so does each unknown
    of a system; ``y="rmse.p"`` draws one of them. Failed solves are left out.
    """
    if not (isinstance(rows, Sequence) and rows and isinstance(rows[0], dict)):
        raise ProblemError("rows must be the list that lse.study returns, with at least one row.")
    varying, own = _varying(rows), own_columns(rows[0])
    errors = ["rmse", "error_estimate"] if "tol" in own else ["error_estimate", "rmse"]
    filled = (name for name in errors if any(row.get(name) is not None for row in rows))
    y = y or ("measure" if "measure" in own else next(filled, "rmse"))
    parts = _parts((flat := flattened(rows))[0], y)
    if not (parts and all(isinstance(row[part], Real | None) for row in flat for part in parts)):
        raise ProblemError(f'y must be a column of numbers, such as "rmse" or "seconds", not {y!r:.60}.')
    drawn = [row for row in flat if any(row[part] is not None for part in parts)] or flat
    numbers = [name for name in flat[0] if all(isinstance(row[name], Real) for row in drawn)]
    usual = "tol" if "tol" in own else "N"
    x = x or next((name for name in ("N", *varying) if name in varying and name in numbers), usual)
    if x not in numbers:
        raise ProblemError(f"x must be a column of numbers ({', '.join(numbers)}), not {x!r:.60}.")
    # One curve runs through the values of whatever x itself follows from.
    follows = "tol" if "tol" in own and x not in varying else "N" if x == "L" and rows[0].get("L_tie") else x
    by = [name for name in varying if name not in (x, follows)]
    # A measure such as a flux may have either sign and vary little, where an error spans many decades.
    values = [row[part] for row in drawn for part in parts if row[part] is not None]
    linear = str(y).startswith("measure") and not 0 < 100 * min(values, default=0) < max(values, default=0)
    plot = LinesPlot("study", log_x=all(row[x] > 0 for row in drawn), log_y=not linear, legend_columns=3)
    show_study(plot, rows, x, y, sorted(by, key=lambda name: name != "method"))
    return grid(plot.layout, columns=1, height=360)
