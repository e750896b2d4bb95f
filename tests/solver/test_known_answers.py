"""Problems from published benchmarks and other solvers' trackers. Each file in `known` names its source."""

import tomllib
from pathlib import Path

import pytest

import lseelm_explore as lse

KNOWN = Path(__file__).parent / "known"
EXPECTED = tomllib.loads((KNOWN / "EXPECTED").read_text(encoding="utf-8"))


def named(*outcomes):
    return [name for name, expected in EXPECTED.items() if expected["outcome"] in outcomes]


def measure(solution, check):
    if "integral" in check:
        return solution.integrate(check["integral"])
    return float(solution.evaluate(check.get("of", solution.problem.unknown), **check["at"]))


@pytest.mark.parametrize("name", named("solves"))
def test_the_known_value_is_found(name):
    tol = EXPECTED[name]["tol"]
    solution = lse.solve(lse.Problem.load(KNOWN / f"{name}.toml"), tol=tol, progress=False)
    assert solution.converged
    for check in EXPECTED[name]["checks"]:
        assert measure(solution, check) == pytest.approx(check["value"], rel=10 * tol, abs=0)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("unbalanced-flux", "Neumann or periodic data alone.*only if the fluxes balance"),
        ("wave-no-velocity", "An initial condition is missing.*Give u and u_t"),
        ("wrong-exact", "The exact solution does not satisfy the equation"),
    ],
)
def test_what_has_no_sound_answer_is_refused(name, cause):
    with pytest.raises(lse.ProblemError, match=cause):
        lse.solve(lse.Problem.load(KNOWN / f"{name}.toml"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bratu-7", "guess.*no (true )?solution|no true solution.*guess"),
        ("burgers-shock", "largest estimated error.* near x = "),
    ],
)
def test_failure_is_admitted(name, cause):
    with pytest.warns(lse.AccuracyWarning, match=f"tolerance was missed.*({cause})"):
        solution = lse.solve(lse.Problem.load(KNOWN / f"{name}.toml"), tol=1e-3, budget=1.5, progress=False)
    assert not solution.converged
