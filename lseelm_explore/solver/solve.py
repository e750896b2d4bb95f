"""One solve, from a problem and its settings to an answer."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import ProblemError
from ..problem import Problem
from ..problem.symbolic.terms import JetOf
from .answer import Answer, Report
from .budget import Budget, Cost
from .discretisation import Discretisation, discretise
from .factors.factoriser import Factoriser
from .linalg.machine import threads_for
from .nonlinear.newton import Run, solve_slab
from .recipes import with_entries, without
from .settings import Settings
from .slab import Slab
from .stepping.run import step_through
from .stepping.steps import Steps


def solve(
    problem: Problem, settings: Settings, guess: JetOf | None = None, factorise: Factoriser | None = None
) -> Answer:
    """Solve one slab after another. Without a guess, Gauss-Newton starts where the recipe says."""
    start, discretisation = time.perf_counter(), discretise(problem, settings)
    settings, draw = discretisation.settings, discretisation.draw
    factorise, guess = factorise or Factoriser(settings, Budget()), guess or stored_guess(problem, settings)
    # What is not finite is refused below, or is damped by Gauss-Newton.
    with threads_for(draw.inner * draw.neurons * len(draw.scales) ** 2), np.errstate(all="ignore"):
        runs = list(_runs(discretisation.slabs, factorise, guess))
    answer = from_runs(discretisation, runs, time.perf_counter() - start)
    if not np.isfinite(answer.beta).all():
        raise ProblemError(
            f"activation = {settings.activation!r} with M = {settings.M:g} is NaN or overflows here. "
            "Lower M, or choose an activation that is finite everywhere."
        )
    return answer


def _runs(slabs: Sequence[Slab], factorise: Factoriser, guess: JetOf | None) -> Iterator[Run]:
    before, state = None, None
    for slab in slabs:
        if isinstance(slab, Steps):
            run, state = step_through(slab, factorise, state)
        else:
            run = solve_slab(slab, factorise, before, guess)
            before = slab.function(run.iterates[-1])
        yield run


def from_runs(discretisation: Discretisation, runs: Sequence[Run], seconds: float) -> Answer:
    """The answer that the slabs' runs make. Its Gauss-Newton steps are those of the last slab."""
    done, last = [run.iterates[-1] for run in runs[:-1]], runs[-1]
    *earlier, beta = (np.concatenate([*done, each]) for each in last.iterates)
    cost = Cost()
    for slab, run in zip(discretisation.slabs, runs, strict=True):
        cost = cost.then(Cost(slab.work)).then(run.cost)
    report = Report(
        n_interior=len(discretisation.interior),
        n_boundary=len(discretisation.boundary),
        rank_C=last.rank_C,
        null_space=None if last.rank_C is None else len(beta) - last.rank_C,
        threshold=last.threshold,
        seconds=seconds,
        updates=tuple(last.updates),
        newton_converged=all(run.converged for run in runs),
    )
    return Answer(discretisation, beta, report, earlier, cost)


def stored_guess(problem: Problem, settings: Settings) -> JetOf | None:
    """The guess that the recipe holds: text, or an earlier answer's settings, perhaps with its weights."""
    guess, model = settings.recipe.get("guess"), problem.model
    if guess is None or model.linear:
        return None
    if isinstance(guess, list) and len(guess) == len(model.names):
        return model.function(guess, "the guess")
    if isinstance(guess, dict) and "beta" not in guess:
        return solve(problem, Settings.from_dict(guess["settings"])).function.anywhere
    if isinstance(guess, dict):
        earlier = discretise(problem, Settings.from_dict(guess["settings"]))
        if earlier.space.size == len(guess["beta"]):
            return earlier.function(np.array(guess["beta"], float)).anywhere
    raise ProblemError("recipe holds a guess that was made for another problem. Clear it.")


def anchored(answer: Answer, budget: Budget) -> Answer:
    """The answer, with settings that start from it, so that they give it again whatever led to it.

    A guess that is a solution belongs to another problem, which settings cannot hold.
    """
    if answer.problem.model.linear:
        return answer
    plain = answer.settings.replace(recipe=without(answer.settings.recipe, "guess"))
    guess = {"settings": plain.to_dict(), "beta": answer.beta.tolist()}
    settings = plain.replace(recipe=with_entries(plain.recipe, guess=guess))
    return answer.continued(solve(answer.problem, settings, None, Factoriser(settings, budget)))
