"""`eigen`: the values of a parameter at which a homogeneous problem has a solution other than zero."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..api.solution import Solution
from ..api.solve import BUDGET, checked_limits
from ..arrays import Array
from ..check.check import apart
from ..check.verdict import DEFAULT_TOL, Reason, Verdict
from ..errors import AccuracyWarning, ProblemError
from ..problem import Problem
from ..problem.eigenvalues import holds, is_analytic, is_linear_in, with_data
from ..problem.evolution import evolution
from ..problem.infinite.extent import read_extent, showing
from ..problem.problem import check_problem, embedded, numbers, numeric_name, revised, with_parameters
from ..problem.symbolic.rows import Reading, Rows
from ..problem.symbolic.symbols import plain
from ..search.progress import follow
from ..solver.answer import Answer
from ..solver.discretisation import Discretisation, discretise
from ..solver.recipes import with_entries
from ..solver.settings import number
from .modes.continuum import below_wells
from .modes.pencil import by_piece
from .modes.spectrum import LENIENT, Found, Spectrum
from .modes.start import natural_value

MOST = 100  # values in one call
ASIDE = 7.3e-3  # the shift starts this share of a usual value off the target, which may be an eigenvalue


def _ascending(values: Array, errors: Array) -> Array:
    """The order by real part, then by imaginary part. Real parts that agree within their errors count as
    equal, so that round-off decides no order.
    """
    low, high = values.real - errors, values.real + errors
    order = np.argsort(low, kind="stable")
    reached = np.maximum.accumulate(np.r_[-np.inf, high[order]])[:-1]
    return order[np.lexsort((values.real[order], values.imag[order], np.cumsum(low[order] > reached)))]


class Modes:
    """Eigenvalues with their modes. ``modes[0]`` is a `Solution`, scaled so that ∫|u|² = 1.

    Attributes:
        parameter: The eigenvalue's name.
        values: The eigenvalues, each as often as it is repeated. They ascend by real part, then by imaginary
            part, and are complex only if one of them is.
        errors: An estimate of each one's error.
        converged: Whether all that were asked for were found, within the tolerance.
        notes: Why not, if they were not.
    """

    def __init__(self, problem: Problem, name: str, verdict: Verdict, found: Found | None) -> None:
        self._problem, self.parameter, self.verdict, self._found = problem, name, verdict, found
        self._solutions: dict[int, Solution] = {}
        values, errors = (found.values, found.errors) if found else (np.zeros(0), np.zeros(0))
        values = np.where(np.abs(values.imag) <= errors, values.real, values)
        # A value without a single digit may be no value at all.
        kept = np.flatnonzero(errors < 0.5 * (found.scale if found else 0))
        self._order = kept[_ascending(values[kept], errors[kept])]
        self.values: Array = (values if values[self._order].imag.any() else values.real)[self._order]
        self.errors: Array = errors[self._order]
        self.converged = verdict.met
        self.notes: tuple[str, ...] = () if verdict.met else (verdict.shortfall,)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Solution]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: int) -> Solution:
        if not isinstance(index, int | np.integer) or not -len(self) <= index < len(self):
            raise IndexError(f"There are {len(self)} modes, numbered from 0, and no mode {index!r:.40}.")
        if (i := int(index) % len(self)) not in self._solutions:
            self._solutions[i] = self._mode(i)
        return self._solutions[i]

    def __repr__(self) -> str:
        lines = [
            f"{self.parameter} = {v:.12g} ± {e:.0e}" for v, e in zip(self.values, self.errors, strict=True)
        ]
        return "\n".join([f"<{len(self)} modes{'' if self.converged else ', not converged'}>", *lines])

    @cached_property
    def _mixtures(self) -> Array:
        """Columns that turn the modes as found into real ones where they can be, and orthogonal ones where a
        value is repeated.
        """
        assert self._found is not None
        (drawn, betas), model = self._found.modes, self._found.modes[0].problem.model
        same = np.abs(self.values - self.values[:, None]) <= self.errors + self.errors[:, None]
        x, weights = model.domain.quadrature(1) if same.sum() > len(self) else (model.domain.scatter(200), 1)
        root = np.sqrt(weights * model.scope.values((model.scope.metric.volume,), x)[0])
        mixtures, parts = np.zeros((len(self),) * 2, complex), model.values[: len(model.names)]
        rows = (Rows((Reading(x, {term: root}),), root, False) for term in parts)
        U = np.vstack([drawn.space.sparse(each) @ betas[:, self._order] for each in rows])
        for group in (np.flatnonzero(same.argmax(axis=1) == first) for first in set(same.argmax(axis=1))):
            basis = U[:, group]
            if not (model.complex or self.values[group].imag.any()):
                basis = np.linalg.svd(np.hstack([basis.real, basis.imag]), full_matrices=False)[0]
            basis = np.linalg.qr(basis[:, : len(group)])[0]
            peaks = basis[np.abs(basis).argmax(axis=0), np.arange(len(group))]
            mixtures[np.ix_(group, group)] = np.linalg.lstsq(U[:, group], basis / peaks, rcond=None)[0]
        return mixtures

    def _problem_of(self, i: int) -> Problem:
        """The problem, with one eigenvalue as its parameter."""
        assert self._found is not None
        value, lowered = self.values[i], self._found.modes[0].problem.model.complex
        value = complex(value) if value.imag or lowered else float(value.real)
        return with_parameters(self._problem, {self.parameter: value})

    def _shape(self, i: int, problem: Problem, drawn: Discretisation, betas: Array) -> Answer:
        beta = betas[:, self._order] @ self._mixtures[:, i]
        if problem.model.complex == drawn.problem.model.complex:
            return Answer.of(replace(drawn, problem=problem), beta.real)
        # A complex value makes a real problem complex, and its imaginary parts take the same neurons.
        sizes = np.tile(np.reshape(drawn.draw.scales, (-1, len(problem.model.names))), 2)
        recipe = with_entries(drawn.settings.recipe, sizes=sizes.ravel().tolist())
        beta = np.concatenate([part for z in by_piece(drawn.slabs[0], beta) for part in (z.real, z.imag)])
        return Answer.of(discretise(problem, drawn.settings.replace(recipe=recipe)), beta)

    def _mode(self, i: int) -> Solution:
        assert self._found is not None
        problem = self._problem_of(i)
        pair = [self._shape(i, problem, *each) for each in (self._found.modes, self._found.smaller)]
        norm = np.sqrt(Solution(pair[0]).integrate(" + ".join(f"|{name}|^2" for name in problem.model.names)))
        mode, other = (replace(each, beta=each.beta / norm) for each in pair)
        verdict = replace(apart(mode, other, LENIENT * self.verdict.tol), checked=self.converged)
        solution = Solution(mode, verdict if self.verdict.checked else replace(verdict, estimate=np.inf))
        solution.notes = self.notes
        return solution


def shape_of(modes: Modes, i: int) -> Solution:
    """A mode that is quick to get, for a picture. It is not scaled, and its verdict is not worked out."""
    assert modes._found is not None
    problem = modes._problem_of(i) if modes.values[i].imag else modes._found.modes[0].problem
    return Solution(modes._shape(i, problem, *modes._found.modes))


def eigen(
    problem: Problem,
    parameter: str,
    count: int = 6,
    *,
    tol: float = DEFAULT_TOL,
    seed: int = 0,
    budget: float = BUDGET,
    progress: bool | Callable[[Modes], object] = True,
    warn: bool = True,
) -> Modes:
    """The eigenvalues that are nearest to a parameter's own value, with their modes.

    >>> import lseelm_explore as lse
    >>> string = lse.Problem("-u'' = k*u", "0 < x < pi", ["u = 0 on boundary"], parameters={"k": 0})
    >>> lse.eigen(string, "k", count=3).values.round(5)
    array([1., 4., 9.])

    Args:
        problem: A linear problem with no source and no data.
        parameter: The eigenvalue's name. It must enter linearly, in the equation or in a condition. Its
            value may be complex.
        count: How many values to find, with multiplicity; at most 100.
        tol: The error wanted in each, relative to the largest that is returned.
        seed: As in `solve`.
        budget: As in `solve`.
        progress: As in `solve`. A function is given the best modes so far.
        warn: As in `solve`.
    """
    best, interrupted = follow(attempts(problem, parameter, count, tol, seed, budget), progress, _standing)
    for note in best.notes if warn else ():
        warnings.warn(note + " The search was interrupted." * interrupted, AccuracyWarning, stacklevel=2)
    return best


def _standing(modes: Modes) -> str:
    return f"{len(modes)} values, error {modes.errors.max(initial=0):.0e}"


def attempts(
    problem: Problem, parameter: Any, count: int, tol: float, seed: int, budget: float
) -> Iterator[Modes]:
    """Yield the best modes so far after each solve. The last are the answer."""
    check_problem(problem)
    name = numeric_name(problem, parameter)
    count = int(
        number("count", count, f"a whole number from 1 to {MOST}", lambda v: v == int(v) and 1 <= v <= MOST)
    )
    tol, seed, allowed = checked_limits(tol, seed, budget)
    target = numbers(problem)[name]
    target = target if target.imag else float(target.real)
    problem = problem.replace(exact=None) if problem.exact else problem
    trial = with_parameters(problem, {name: target or 1.0})
    _refuse(trial, name)
    if (axis := trial.model.scope.endless) is not None:
        target = below_wells(trial.model, plain(name), target)
        trial = with_parameters(problem, {name: target or 1.0})
        span = trial.model.domain.bounds[axis].tolist()  # it must not move with the value
        problem = revised(problem, domain=showing(problem.domain, *span))
    natural = natural_value(trial.model, plain(name))
    shifted = with_parameters(problem, {name: target - ASIDE * natural})
    if shifted.doubts:
        raise ProblemError(" ".join(shifted.doubts))
    if evolution(shifted.model):
        yield Modes(problem, name, Verdict(np.inf, 1, tol).finding(Reason.NO_SPECTRUM), None)
        return
    for best in Spectrum(shifted, tol, allowed, plain(name), target, count, natural).attempts(seed):
        yield Modes(problem, name, best.verdict, best.extra)


def _refuse(problem: Problem, name: str) -> None:
    model = problem.model
    if not (model.linear and is_analytic(model)):
        raise ProblemError(
            "An eigenproblem must be linear in its unknowns, with no re, im or conj of one. Linearise it "
            "about a state first."
        )
    if label := with_data(model):
        raise ProblemError(
            f"The problem is not homogeneous: {label} has a source or data. For eigenvalues, set those to 0."
        )
    if not holds(model, plain(name)):
        raise ProblemError(
            f"'{name}' stands in neither the equation nor a condition, so it has no eigenvalues."
        )
    try:
        read_extent(embedded(problem)["domain"], {k: v for k, v in problem.parameters.items() if k != name})
        linear = is_linear_in(model, plain(name))
    except ProblemError:
        linear = False
    if not linear:
        raise ProblemError(
            f"'{name}' must enter linearly, and not in the domain. If only its square enters, as with a "
            "frequency, give that square a name of its own."
        )
