"""The hidden layer, as users see it: one dense matrix of neurons at points."""

import numpy as np

from ..arrays import Array, rows_of
from ..errors import ProblemError
from ..problem.symbolic.terms import Order, Term
from ..solver.discretisation import Discretisation


class Neurons:
    """The functions φ_j in u = Σ β_j φ_j.

    ``neurons(points)`` is the matrix Φ of their values, with a row for each point and a column for each
    neuron; ``neurons(points, (2, 0))`` is that of their second derivatives in the first coordinate.
    ``weights`` (coordinates × L) and ``biases`` define the plain neurons σ(w·x + b), which come first.
    They are read-only; `assemble` takes your own. With cells, each cell's neurons follow the last one's, and
    are zero outside it. For a system, each unknown has its own columns, and Φ its own rows: those of the
    first unknown at every point, then those of the second.
    """

    def __init__(self, discretisation: Discretisation) -> None:
        plain = [each.ridges for each in discretisation.networks]
        self._space, self.weights = discretisation.space, np.hstack([each.w for each in plain])
        self.biases = np.concatenate([each.b - each.origin @ each.w for each in plain])
        self.weights.flags.writeable = self.biases.flags.writeable = False

    def __len__(self) -> int:
        return self._space.size

    def __call__(self, points: Array, derivative: Order | None = None) -> Array:
        d = len(self.weights)
        x, order = rows_of(points, d), np.zeros(d, dtype=int) if derivative is None else np.ravel(derivative)
        if len(order) != d or order.dtype.kind not in "iu" or order.min() < 0:
            raise ProblemError(
                "derivative must say how often each coordinate is differentiated, "
                f"as in {(2,) + (0,) * (d - 1)}, not {derivative!r:.60}."
            )
        terms = (Term(j, tuple(order.tolist())) for j in range(1 + self._space.blocks[-1].unknown))
        return np.vstack([self._space.apply(x, {term: np.ones(len(x))}) for term in terms])
