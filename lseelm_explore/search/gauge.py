"""Measures of a solution's error that need no exact solution."""

import numpy as np

from ..arrays import Array, rms
from ..problem import Problem
from ..problem.symbolic.terms import Operator, axis_term
from ..solver.notes import equation_residual
from ..solver.points import error_norm, fresh_points
from ..solver.recipe_v1.frame import frame_of
from ..solver.recipe_v1.layers import Layer
from ..solver.solution import Solution, function_of
from .scouting import many_points, source, source_sample


class Gauge:
    """Fresh points on which solutions of one problem are compared."""

    def __init__(self, problem: Problem, count: int) -> None:
        self.model = model = problem.model
        self.points = fresh_points(model, count, count)
        self._x = np.vstack([self.points.interior, self.points.boundary])
        self._hot, self._mean_source = source_sample(model)
        self._half_wave = np.pi / 2 * np.linalg.norm(frame_of(model).matrix, axis=1)

    def values(self, solution: Solution) -> Array:
        with np.errstate(all="ignore"):
            return solution.at(self._x)

    def norm(self, values: Array) -> float:
        """The norm in which `Solution.rmse` is measured; infinite if a value is not a number."""
        return float(np.nan_to_num(error_norm(values, self.points), nan=np.inf, posinf=np.inf))

    def in_layers(self, solution: Solution, other: Solution) -> float:
        """The RMS distance between two solutions, from points that favour the first one's layers.

        Its error sits there, in so small an area that uniform points can miss most of it.
        """
        if not (layers := solution.settings.recipe.get("layers")):
            return 0
        x = many_points(self.model)
        nearness = [1 / np.hypot(1, Layer(data).q(x)) for data in layers]
        density = np.mean([near / near.mean() for near in nearness], axis=0)
        count = len(self._x)
        drawn = np.searchsorted(np.cumsum(density), (np.arange(count) + 0.5) / count * density.sum())
        return rms((solution.at(x[drawn]) - other.at(x[drawn])) / np.sqrt(density[drawn]))

    def floor(self, solution: Solution, values: Array) -> float:
        """Roughly the least error that the residuals prove. It sees errors that two solves would share.

        A missed value on the boundary is an error as it stands. Other residuals mostly oscillate and do
        little harm, so only their means count: a mean drives the smoothest mode of the error.
        """
        u, errors, start = function_of(solution), [0.0], len(self.points.interior)
        missed = np.zeros(len(values))
        for patch, x, normals in self.points.batches:
            here, start = slice(start, start + len(x)), start + len(x)
            for condition in patch.conditions:
                if condition.dirichlet:
                    rows = condition.rows(x, normals)
                    g, (c,) = rows.data, rows.readings[0].operator.values()
                    missed[here] = np.divide(c * values[here] - g, c, out=np.zeros(len(g)), where=c != 0)
        with np.errstate(all="ignore"):
            for patch, x, normals in self.points.batches[:12]:
                for condition in (c for c in patch.conditions if not c.dirichlet):
                    rows = condition.rows(x[:60], normals[:60])
                    residual, stiffness = rows.residual(u.jet), self._stiffness(rows.readings[0].operator)
                    errors.append(_mean(residual / stiffness) * np.sqrt(len(x) / len(self.points.boundary)))
            errors.append(_mean(self._residual(solution, self.points.interior[:300])))
            if len(self._hot):  # a source so narrow that the collocation points all missed it
                missed_share = self._residual(solution, self._hot) / source(self.model, self._hot)
                errors.append(_mean(missed_share) * self._mean_source)
            for data in solution.settings.recipe.get("layers", ()):
                errors.append(self._false_jump(solution, Layer(data)))
            errors.append(self._drift(solution, self.points.interior[:500]))
        return max(self.norm(missed), float(np.nan_to_num(np.max(errors), nan=np.inf, posinf=np.inf)))

    def _residual(self, solution: Solution, x: Array) -> Array:
        """The equation's residual, in the unknown's units."""
        equation = self.model.equation
        jet = function_of(solution).jet(x, equation.terms)
        return equation.value(x, jet) / self._stiffness(equation.partials(x, jet))

    def _false_jump(self, solution: Solution, layer: Layer) -> float:
        """How much u changes across a layer where the equation is not met, if that is more than noise.

        Balanced rows make such a jump cheap, and every solve may put it in the same wrong place.
        """
        frame, reached, start = frame_of(self.model), layer(self._x), self.points.interior[:200]
        levels = np.linspace(reached.min(), reached.max(), len(start) + 2)
        here, ahead = (layer.move_to(start, each, frame) for each in (levels[1:-1], levels[2:]))
        kept = np.isfinite(here + ahead).all(axis=1)
        kept[kept] = self.model.domain.contains(here[kept]) & self.model.domain.contains(ahead[kept])
        residual, terms, size = equation_residual(self.model, function_of(solution), here[kept])
        change = np.abs(solution.at(ahead[kept]) - solution.at(here[kept]))
        jump = float(change[np.abs(residual) > 0.1 * terms].sum())
        return jump / 2 if jump > 0.01 * size else 0

    def _drift(self, solution: Solution, x: Array) -> float:
        """The error from a residual that acts as friction on a wave, so that every solve fades alike."""
        equation, time = self.model.equation, self.model.time
        n = max(map(sum, equation.orders))
        value, speed, top = (axis_term(x.shape[1], time or 0, k) for k in (0, n - 1, n))
        if time is None or top not in equation.terms:
            return 0
        jet = function_of(solution).jet(x, {value, speed, *equation.terms})
        work = equation.value(x, jet) / equation.partials(x, jet)[top] * jet[speed]
        rate = _mean(np.nan_to_num(work, posinf=0, neginf=0)) / (rms(jet[speed]) ** 2 or 1)
        return float(rate * np.ptp(self.model.domain.bounds[time]) * rms(jet[value]))

    def _stiffness(self, operator: Operator) -> Array:
        """What an operator does to half a wave across the domain."""
        total = np.sum([np.abs(c) * np.prod(self._half_wave**k.order) for k, c in operator.items()], axis=0)
        return np.where(total > 0, total, np.inf)


def _mean(values: Array) -> float:
    """The size of the mean, less what chance could explain."""
    return float(np.maximum(0, abs(values.mean()) - 3 * rms(values - values.mean()) / np.sqrt(len(values))))
