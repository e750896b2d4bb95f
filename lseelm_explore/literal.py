"""The whole method of the paper in one file, with NumPy alone. It is written to be read from top to bottom.

The solution of a PDE is sought as a sum of L neurons, u(x) = Σ β_j tanh(w_j·x + b_j). The w_j and b_j are
random, and only the output weights β are fitted. Asking for the equation at some points gives Aβ ≈ f, and
asking for the boundary values at others gives Cβ = g. PIELM, XTFC and LSE-ELM are three ways to get both.

The method is from De Falco, Schiassi and Calabrò (2025). `lseelm_explore.solve` draws the same neurons and
points from the same seed, and then takes a faster route, which the tests compare with this one.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

__all__ = ["Problem", "least_squares", "lse_elm", "pielm", "solve"]

# == The problem ==

Array = np.ndarray  # points are the rows of an array, with a column for each coordinate
Order = tuple[int, ...]  # how often each coordinate is differentiated: (2, 0) is u_xx, and (0, 0) is u itself
Function = Callable[[Array, Order], Array]  # gives that derivative of a function at those points
Operator = dict[Order, Any]  # the coefficient of each derivative: {(2, 0): 1, (0, 2): 1} is the Laplacian
Equation = Callable[[Array, Callable[[Order], Array]], tuple[Operator, Array]]


class Problem(NamedTuple):
    """An equation on a polygon, with the values u = g given on some faces.

    Attributes:
        corners: The polygon's corners, in order. Time may be one of its two coordinates.
        faces: Where u is given. A side is its two ends, and a rectangle is a corner and its two neighbours.
        equation: ``equation(x, u)`` returns the operator and the right-hand side f at the points x. A
            nonlinear equation returns its linearisation about a guess, whose derivatives are ``u(order)``.
        g: ``g(x, order)`` gives the boundary values. Only XTFC asks for derivatives, along the sides.
        linear: Whether the equation is linear, and so ignores the guess.
        times: The first and the last time, if time is a third coordinate.
    """

    corners: Any
    faces: Any
    equation: Equation
    g: Function
    linear: bool = True
    times: tuple[float, float] | None = None


# == Neurons ==

NEURONS, INTERIOR, BOUNDARY = range(3)  # each has a random stream of its own, so raising N moves no neuron


def stream(*key: int) -> np.random.Generator:
    """The random numbers that belong to a key, such as (seed, NEURONS)."""
    return np.random.default_rng([len(key), *key])


def tanh_derivative(z: Array, k: int) -> Array:
    """The k-th derivative of tanh at z. It is a polynomial in t = tanh z, because t′ = 1 − t²."""
    polynomial = np.array([1, 0])  # t itself; the highest power comes first
    for _ in range(k):
        polynomial = np.polymul(np.polyder(polynomial), [-1, 0, 1])
    return np.polyval(polynomial, np.tanh(z)) if k else np.tanh(z)


def draw_neurons(L: int, M: float, coordinates: int, seed: int) -> Function:
    """L neurons with w and b uniform on [−M, M]. Their matrix Φ has a row for each point and L columns."""
    draws = M * stream(seed, NEURONS).uniform(-1, 1, (L, coordinates + 1))
    w, b = draws[:, :-1], draws[:, -1]

    def neurons(x: Array, order: Order) -> Array:
        # By the chain rule, each derivative along a coordinate brings out that coordinate's w once.
        return tanh_derivative(x @ w.T + b, sum(order)) * np.prod(w**order, axis=1)

    return neurons


# == Points ==

GOLDEN = (5**0.5 - 1) / 2  # the fractional parts of its multiples spread evenly over [0, 1)


def boundary_count(N: int, sampling: str | float) -> int:
    """N_B, under one of the paper's three rules or as a share of N. The rule "sqrt" has N_B = 4√N_I."""
    rules = {"fixed": 50, "linear": N // 2, "sqrt": N - round(((N + 4) ** 0.5 - 2) ** 2)}
    return rules[sampling] if isinstance(sampling, str) else round(sampling * N)


def box_around(problem: Problem) -> Array:
    """The lowest and the highest value of each coordinate, as two rows."""
    box = np.array([np.min(problem.corners, axis=0), np.max(problem.corners, axis=0)], dtype=float)
    return np.column_stack([box, problem.times]) if problem.times else box


def is_inside(corners: Any, points: Array) -> Array:
    """Whether each point is in the polygon: if it is, a ray to its right crosses an odd number of sides."""
    x, y, inside = points[:, 0], points[:, 1], np.zeros(len(points), dtype=bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def draw_interior(problem: Problem, count: int, *key: int) -> Array:
    """Uniform random points in the domain: draw them in a box, and throw away those that miss."""
    (low, high), rng = box_around(problem), stream(*key, INTERIOR)
    kept = np.empty((0, len(low)))
    for _ in range(1000):
        tried = rng.uniform(low, high, (count, len(low)))
        kept = np.vstack([kept, tried[is_inside(problem.corners, tried)]])
        if len(kept) >= count:
            return kept[:count]
    raise ValueError("The corners enclose next to no area. List them in order round the polygon.")


def draw_boundary(problem: Problem, count: int, *key: int) -> Array:
    """Uniform random points on the faces. Each face gets its fair share, since a starved one costs digits."""
    faces = np.array(problem.faces, dtype=float)
    origins, edges = faces[:, 0], faces[:, 1:] - faces[:, :1]
    ends = np.cumsum([np.prod(np.linalg.norm(each, axis=1)) for each in edges])  # the faces, laid end to end
    marks = (stream(*key, BOUNDARY).random() + GOLDEN * np.arange(count)) % 1 * ends[-1]
    chosen, points = np.searchsorted(ends, marks, "right"), []
    for i in range(len(faces)):
        along = stream(*key, BOUNDARY, i).random((np.sum(chosen == i), len(edges[i])))
        points.append(origins[i] + along @ edges[i])
    return np.vstack(points)


# == Least squares, PIELM and LSE-ELM ==


class Fit(NamedTuple):
    """The output weights, with the singular values of the matrix that gave them and the threshold τ."""

    beta: Array
    singular_values: Array
    tau: float


def largest_singular_value(A: Array) -> float:
    """The most that A can stretch a vector. A few power iterations come close enough to place a cut-off."""
    v = stream(0).standard_normal(A.shape[1])
    for _ in range(5):
        v = A.T @ (A @ v)
        v /= np.linalg.norm(v) or 1
    return float(np.linalg.norm(A @ v))


def threshold(A: Array, C: Array, cutoff: float) -> float:
    """τ: smaller singular values count as round-off. It is the same for every method, and for every λ."""
    return cutoff * max(largest_singular_value(A), largest_singular_value(C))


def fit_freely(A: Array, f: Array, tau: float) -> Fit:
    """Plain least squares. Of all the β that fit equally well, the SVD gives the shortest."""
    U, s, Vt = np.linalg.svd(A, full_matrices=False)
    k = np.sum(s > tau)
    # Apply the factors one by one. Multiplying them into a pseudoinverse first would lose seven digits.
    return Fit(Vt[:k].T @ (U[:, :k].T @ f / s[:k]), s, tau)


def fit_with_penalty(A: Array, f: Array, C: Array, g: Array, cutoff: float, penalty: float) -> Fit:
    """PIELM: stack the conditions under the equation, with √λ as their rate of exchange."""
    stack, data = np.vstack([A, penalty**0.5 * C]), np.concatenate([f, penalty**0.5 * g])
    return fit_freely(stack, data, threshold(A, C, cutoff))


def fit_with_constraints(A: Array, f: Array, C: Array, g: Array, cutoff: float) -> Fit:
    """LSE-ELM: write β = V_r y + V_⊥ z, where the conditions see only y, and leave z to the equation."""
    # 1. Split the directions of β. Those in V_r change the boundary values, and all others do not.
    U, s, Vt = np.linalg.svd(C, full_matrices=False)
    r = np.sum(s > cutoff * s[0])
    V_r = Vt[:r].T

    def project(rows: Array) -> Array:
        """Multiply by V_⊥V_⊥ᵀ = I − V_r V_rᵀ, so that the large V_⊥ is never formed."""
        for _ in range(2):  # the second pass removes the round-off of the first
            rows = rows - (rows @ V_r) @ V_r.T
        return rows

    # 2. Fit the conditions.
    y = U[:, :r].T @ g / s[:r]
    # 3. Find what is left of the equation. This Ã is A V_⊥ times V_⊥ᵀ, and has the same singular values.
    A_tilde, f_tilde = project(A), f - A @ (V_r @ y)
    # 4. Fit that. Because of the extra V_⊥ᵀ, the answer comes out as V_⊥ z.
    V_perp_z, sigma, tau = fit_freely(A_tilde, f_tilde, threshold(A, C, cutoff))
    return Fit(V_r @ y + project(V_perp_z), sigma[: len(V_r) - r], tau)


# == XTFC ==


def interpolate(function: Function, axis: int, ends: Sequence[float]) -> Function:
    """The function that agrees with this one at the ends of an axis, and is a straight line along it."""

    def interpolant(x: Array, order: Order) -> Array:
        total: Any = 0
        for end in ends:
            # This line is 1 here and 0 at the other end. With only one end, as in time, it is the constant 1.
            line = np.polyfit(ends, np.equal(ends, end), len(ends) - 1)
            blend = np.polyval(np.polyder(line, order[axis]), x[:, axis])
            on_side, along_side = x.copy(), (*order[:axis], 0, *order[axis + 1 :])
            on_side[:, axis] = end
            places, back = np.unique(on_side, axis=0, return_inverse=True)  # many points land on one place
            total += (blend * function(places, along_side)[back.ravel()].T).T
        return total

    return interpolant


def coons_patch(problem: Problem, function: Function) -> Function:
    """P_x + P_y − P_x P_y: it agrees with the function on a rectangle's sides, and reads it nowhere else."""
    box = box_around(problem).T
    ends = [
        [end for end in box[axis] if any(np.all(face[:, axis] == end) for face in np.array(problem.faces))]
        for axis in (0, 1)
    ]
    if len(box) > 2 or len(problem.corners) > 4 or sum(map(len, ends)) < max(3, len(problem.faces)):
        raise ValueError("XTFC needs a rectangle with values given on three or four whole sides.")
    P_x, P_y = interpolate(function, 0, ends[0]), interpolate(function, 1, ends[1])
    P_xy = interpolate(P_y, 0, ends[0])
    return lambda x, order: P_x(x, order) + P_y(x, order) - P_xy(x, order)


def pinned(problem: Problem, neurons: Function) -> Function:
    """XTFC's neurons: each one less its own Coons patch, so that it is zero on the sides."""
    patch = coons_patch(problem, neurons)
    return lambda x, order: neurons(x, order) - patch(x, order)


# == Rows ==


class Rows:
    """The equation at the interior points x, for functions of the form u = lift + Φβ."""

    def __init__(self, equation: Equation, neurons: Function, lift: Function, x: Array) -> None:
        self.equation, self.x = equation, x
        self.Phi = cache(lambda order: neurons(x, order))  # every Gauss-Newton step needs the same matrices
        self.lift = cache(lambda order: lift(x, order))

    def u(self, beta: Array, order: Order | None = None) -> Array:
        """A derivative of u at the points, or else u itself."""
        order = order or (0,) * self.x.shape[1]
        return self.lift(order) + self.Phi(order) @ beta

    def about(self, beta: Array) -> tuple[Array, Array]:
        """A and f, linearised about β. Column j of A is the operator applied to neuron j."""
        operator, f = self.equation(self.x, lambda order: self.u(beta, order))
        A: Any = sum(np.reshape(c, (-1, 1)) * self.Phi(order) for order, c in operator.items())
        return A, f - sum(c * self.lift(order) for order, c in operator.items())


# == Gauss-Newton ==

MOST_STEPS = 25  # a good run takes about five
FRACTIONS = 0.5 ** np.arange(8)  # how much of a step to take: the first of these that lowers the misfit
LOOSE = 1e-3  # the first guess damps singular values below this, as an exact fit swings wildly inside
SMALL, TINY = 1e-3, 1e-7  # changes in u: a small one is the last if it gains little, and a tiny one always


def first_guess(C: Array, g: Array) -> Array:
    """A smooth function that roughly meets the conditions."""
    lengths = np.linalg.norm(C, axis=1)
    U, s, Vt = np.linalg.svd(C / lengths[:, None], full_matrices=False)
    return Vt.T @ (U.T @ (g / lengths) * s / (s**2 + LOOSE**2))


def gauss_newton(
    rows: Rows, fit: Callable[[Array, Array], Fit], misfit: Callable[[Array], float], beta: Array, exact: bool
) -> tuple[Fit, int, bool]:
    """Linearise about β, fit, and move towards that answer. Returns it, the steps, and whether they settled.

    With `exact` constraints the first step is taken whole: it meets the conditions, whatever that costs.
    """
    for step in range(1, MOST_STEPS + 1):
        target, before = fit(*rows.about(beta)), misfit(beta)
        change = np.linalg.norm(rows.u(target.beta) - rows.u(beta)) / (np.linalg.norm(rows.u(beta)) or 1)
        for fraction in FRACTIONS:
            moved = beta + fraction * (target.beta - beta)
            after = misfit(moved)
            if after < before or (exact and step == 1):
                break
        else:  # no fraction helps: a failure, unless only round-off is left
            return target._replace(beta=beta), step - 1, bool(change < SMALL)
        beta = moved
        if change < TINY or (change < SMALL and after > before / 2):
            return target._replace(beta=beta), step, True
    return target._replace(beta=beta), MOST_STEPS, False


# == One solve ==


class Solution(NamedTuple):
    """The answer u(x), and how it came about."""

    u: Callable[[Array], Array]
    fit: Fit
    boundary_points: int
    steps: int  # of Gauss-Newton; 0 for a linear equation
    settled: bool  # whether those steps came to rest, which does not show that u is right


def solve(
    problem: Problem,
    N: int = 300,
    L: int = 600,
    M: float = 3,
    method: str = "lse-elm",
    sampling: str | float = "sqrt",
    seed: int = 0,
    *,
    penalty: float = 1,
    cutoff: float = 1e-15,
) -> Solution:
    """Solve with N points and L neurons. The settings mean what they do in `lseelm_explore.Settings`.

    The result's ``u(x)`` gives the solution at points x, one to a row.
    """
    N_B = 0 if method == "xtfc" else boundary_count(N, sampling)
    if method != "xtfc" and not 0 < N_B < N:
        raise ValueError(f"This puts {N_B} of the {N} points on the boundary. Change N or the sampling.")
    interior, boundary = draw_interior(problem, N - N_B, seed), draw_boundary(problem, N_B, seed)
    neurons, value = draw_neurons(L, M, interior.shape[1], seed), (0,) * interior.shape[1]
    C, g = neurons(boundary, value), problem.g(boundary, value)
    if method == "xtfc":  # the lift has the boundary values, and the neurons leave them alone
        lift, neurons = coons_patch(problem, problem.g), pinned(problem, neurons)
    else:
        lift = lambda x, order: np.zeros(len(x))  # noqa: E731
    rows = Rows(problem.equation, neurons, lift, interior)

    def fit(A: Array, f: Array) -> Fit:
        if method == "lse-elm":
            return fit_with_constraints(A, f, C, g, cutoff)
        if method in ("pielm", "xtfc"):  # XTFC's C has no rows, so nothing is stacked
            return fit_with_penalty(A, f, C, g, cutoff, penalty)
        raise ValueError(f"The methods are 'lse-elm', 'pielm' and 'xtfc', not {method!r}.")

    def misfit(beta: Array) -> float:
        A, f = rows.about(beta)
        return np.sqrt(np.sum((A @ beta - f) ** 2) + penalty * np.sum((C @ beta - g) ** 2))

    if problem.linear:
        found, steps, settled = fit(*rows.about(np.zeros(L))), 0, True
    else:
        found, steps, settled = gauss_newton(rows, fit, misfit, first_guess(C, g), exact=method == "lse-elm")
    return Solution(lambda x: lift(x, value) + neurons(x, value) @ found.beta, found, N_B, steps, settled)


# == For matrices of your own ==


def least_squares(A: Array, f: Array, tau: float) -> Array:
    """The shortest z that minimises ‖Az − f‖, with the singular values below τ ignored."""
    return fit_freely(A, f, tau).beta


def lse_elm(A: Array, f: Array, C: Array, g: Array, cutoff: float = 1e-15) -> Array:
    """Minimise ‖Aβ − f‖ among the β that minimise ‖Cβ − g‖."""
    return fit_with_constraints(A, f, C, g, cutoff).beta


def pielm(A: Array, f: Array, C: Array, g: Array, cutoff: float = 1e-15, penalty: float = 1) -> Array:
    """Minimise ‖Aβ − f‖² + λ‖Cβ − g‖²."""
    return fit_with_penalty(A, f, C, g, cutoff, penalty).beta
