"""The stored results of ``python -m benchmarks``, read for the book."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bokeh.plotting import figure

from ..plots.parts.style import COLOURS, INK
from .facts import short
from .figures import curves
from .tables import Row, Summary, matching

FILE = Path(__file__).with_suffix(".json")
SEARCH, REPLAY, FEM, NGSOLVE, PINN = "ours, search", "ours, replay", "scikit-fem", "NGSolve", "DeepXDE"
LITERAL, TFC, CHEBYSHEV = "literal SVD", "tfc", "Chebyshev"
SOLVERS = (SEARCH, REPLAY, FEM, NGSOLVE, PINN, LITERAL, TFC, CHEBYSHEV)
# A solver keeps its colour from plot to plot. The two finite element codes never meet, and share one.
_COLOURS = dict(zip(SOLVERS, [*COLOURS[:3], *COLOURS[2:], INK], strict=True))
FLOW, DRUM = "Kovasznay flow", "L-shaped drum"
P4, P4_TUNED = "P4, default solver", "P4, tuned solver"


def front(rows: Iterable[Row]) -> list[Row]:
    """The runs that no faster run beats, fastest first."""
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: row["seconds"]):
        if not kept or row["error"] < kept[-1]["error"]:
            kept.append(row)
    return kept


@dataclass(frozen=True)
class Benchmark:
    """The hardware and versions, and the rows of each part that was run."""

    machine: str
    parts: dict[str, list[Row]]

    @classmethod
    def load(cls, path: Path | None = None) -> "Benchmark":
        """The book's results, or those that ``python -m benchmarks --output`` wrote."""
        parts = json.loads(Path(path or FILE).read_text(encoding="utf-8"))
        return cls(parts.pop("machine"), parts)

    def part(self, name: str) -> list[Row]:
        """The rows of one part, such as ``"cost"``."""
        return self.parts.get(name, [])

    @property
    def problems(self) -> list[str]:
        """The names of the problems that have one equation and one answer."""
        names = (row["problem"] for rows in self.parts.values() for row in rows if "problem" in row)
        return [name for name in dict.fromkeys(names) if name not in (FLOW, DRUM)]

    def runs(self, problem: str, solver: str) -> list[Row]:
        """A solver's runs on a problem, fastest first. P4 is among the elements of scikit-fem."""
        wanted = {"problem": problem, "solver": [FEM, P4_TUNED] if solver == FEM else solver}
        return front(row for rows in self.parts.values() for row in matching(rows, wanted))

    def seconds(self, problem: str, solver: str, level: float) -> float | None:
        """The shortest time in which a solver reached this error, or None if it did not."""
        return next((row["seconds"] for row in self.runs(problem, solver) if row["error"] <= level), None)

    def times(self, *levels: float, problems: Iterable[str] | None = None) -> Summary:
        """Milliseconds to each level, for each problem and each solver that applies to it."""
        cells = [["problem", "solver", *(f"ms to {short(level)}" for level in levels)]]
        for problem in problems or self.problems:
            for solver in SOLVERS:
                if self.runs(problem, solver):
                    times = [self.seconds(problem, solver, level) for level in levels]
                    texts = [f"{float(short(1000 * t)):g}" if t else "not reached" for t in times]
                    cells.append([problem, solver, *texts])
        return Summary(cells)

    def plot(self, problem: str) -> figure:
        """Error against time. Lower and further left is better."""
        lines = {
            solver: tuple([row[key] for row in runs] for key in ("seconds", "error"))
            for solver in SOLVERS
            if (runs := self.runs(problem, solver))
        }
        error = "RMSE" if problem in self.problems else "relative error"
        plot: Any = curves(lines, x="seconds", y=error, title=problem[0].upper() + problem[1:], log="xy")
        for solver, item in zip(lines, plot.legend[0].items, strict=True):
            line, *marks = (renderer.glyph for renderer in item.renderers)  # a long curve has no marks
            line.line_color = _COLOURS[solver]
            for each in marks:
                each.line_color = each.fill_color = _COLOURS[solver]
        return plot
