"""Solids and boxes in many coordinates: their measures, their answers, and what is saved of them."""

import numpy as np
import pytest

import lseelm_explore as lse
from benchmarks.features import outcome
from benchmarks.solids import solid
from lseelm_explore.api.grids import table_points
from lseelm_explore.search.moves import in_cells
from lseelm_explore.solver.cells.cell import whole
from lseelm_explore.solver.networks.spatial import solid_neurons
from lseelm_explore.solver.plan import Plan

CUBE, BALL, PI = "box(x=(0, 2), y=(0, 2), z=(0, 2))", "ball((1, 1, 1), 0.5)", np.pi
FIVE = "box(a=(0, 1), b=(0, 1), c=(0, 1), d=(0, 1), e=(0, 2))"


def rough(domain, exact="x + 2*y + 3*z"):
    problem = lse.Problem("laplace(u) = f", domain, ["u = g on boundary"], exact=exact)
    return lse.solve(problem, lse.Settings(N=300, L=100, M=0.01), warn=False)


@pytest.mark.parametrize(
    ("domain", "volume", "area"),
    [
        (f"{CUBE} - {BALL}", 8 - PI / 6, 24 + PI),
        (f"{CUBE} & ball((0, 0, 0), 1)", PI / 6, 5 * PI / 4),
        (f"{CUBE} + ball((1, 1, 2), 0.7)", 8 + 2 * PI * 0.7**3 / 3, 24 + PI * 0.49),
        (f"{CUBE} + box(x=(0.3, 0.9), y=(0, 1), z=(2, 3))", 8.6, 27.2),
        (f"{CUBE} - disk((1, 1), 0.5) * box(z=(1, 3))", 8 - PI / 4, 24 + PI),
    ],
)
def test_a_solid_has_its_volume_and_its_area(domain, volume, area):
    solution = rough(domain)
    assert solution.integrate("1") == pytest.approx(volume, rel=1e-6)
    assert solution.integrate("1", on="boundary") == pytest.approx(area, rel=1e-5)


def test_where_two_round_walls_cross_the_error_of_a_volume_is_known():
    volume, error = rough("ball((0, 0, 0), 1) & ball((1, 0, 0), 1)").integrate("1", error=True)
    assert abs(volume - 5 * PI / 12) < 2 * error < 3e-3


def test_a_cavity_can_be_named_sliced_and_searched():
    solution = rough(f"{CUBE} - {BALL}")
    assert solution.integrate("n_x*x", on=BALL) == pytest.approx(-PI / 6)  # the normal points into the cavity
    assert solution.integrate("1", at={"z": 1}) == pytest.approx(4 - PI / 4, rel=1e-6)
    nearest = solution.minimum("(x - 1.1)^2 + (y - 1.2)^2 + (z - 1.2)^2")
    assert nearest.value == pytest.approx(0.2**2)


@pytest.mark.parametrize(
    ("domain", "place", "message"),
    [
        (f"{BALL} - {CUBE}", "boundary", "solid is empty"),
        ("ball((0, 0), 1)", "boundary", "centre and its radius"),
        (f"{CUBE} - {BALL}", "ball((1, 1, 1), 0.4)", "same numbers as in the domain"),
        (f"{CUBE} - disk((1, 1), 0.5)", "boundary", "does not fit"),
    ],
)
def test_a_bad_solid_is_refused(domain, place, message):
    with pytest.raises(lse.ProblemError, match=message):
        lse.Problem("laplace(u) = 0", domain, [f"u = 1 on {place}"])


@pytest.mark.parametrize(("domain", "test"), [(BALL, "x + y < 2"), (FIVE, "a < 0.5")])
def test_a_jump_that_no_seam_can_follow_is_refused_at_once(domain, test):
    with pytest.raises(lse.ProblemError, match="needs a seam"):
        lse.Problem(f"div(where({test}, 5, 1)*grad(u)) = 1", domain, ["u = 0 on boundary"])


def test_a_source_may_jump_anywhere_in_a_solid():
    problem = lse.Problem("laplace(u) = where(x + y < 2, 5, 1)", BALL, ["u = 0 on boundary"])
    assert in_cells(problem.model, Plan.first(problem.model, 0), 1e-2).plan.cells.count == 1


def test_eigenvalues_are_refused_in_many_coordinates():
    problem = lse.Problem("-laplace(u) = k*u", FIVE, ["u = 0 on boundary"], parameters={"k": 0})
    with pytest.raises(lse.ProblemError, match="three coordinates"):
        lse.eigen(problem, "k")


@pytest.mark.parametrize("seed", [4, 5], ids=["capacitor", "notch"])
def test_singular_places_are_solved_to_the_tolerance(seed):
    assert outcome(seed, 45, solid)[2] == "right"


@pytest.mark.parametrize(
    ("equation", "domain", "conditions", "count"),
    [
        ("-laplace(u) = 1", CUBE, ["u = 0 on boundary"], 12),
        ("-laplace(u) = sin(pi*x)*sin(pi*y)", CUBE, ["u = 0 on boundary"], 0),
        ("laplace(u) = 0", f"{CUBE} - disk((1, 1), 0.5) * box(z=(-1, 3))", ["u = x on boundary"], 1),
        ("laplace(u) = 0", "ball((0, 0, 0), 1) + ball((1.4, 0, 0), 1)", ["u = x on boundary"], 1),
    ],
    ids=["the edges that a source reaches", "none that it does not", "a hole", "a waist"],
)
def test_singular_places_get_neurons_that_serve_the_whole_solid(equation, domain, conditions, count):
    model = lse.Problem(equation, domain, conditions).model
    assert sum(each.serves(whole(model)) for each in solid_neurons(model, None)) == count


@pytest.mark.slow
def test_a_pin_on_a_base_reaches_engineering_accuracy():
    domain = "box(x=(0, 50), y=(0, 40), z=(0, 8)) + disk((22, 19), 4) * box(z=(8, 35))"
    problem = lse.Problem("laplace(T) = 0", domain, ["T = 60 on z = 0", "T_n = -0.004*T elsewhere"], "T")
    solution = lse.solve(
        problem, in_cells(problem.model, Plan.first(problem.model), 1e-2).plan.settings(problem)
    )
    assert solution.verdict.relative < 1e-2
    # A fin that is so thin loses heat nearly as a rod does, whose tip is cooled too.
    m, foot = np.sqrt(2 * 0.004 / 4), solution(22, 19, 12)
    assert solution(22, 19, 35) == pytest.approx(foot / np.cosh(m * (23 + 2)), rel=0.02)


def test_a_hot_face_has_an_estimate_near_the_truth_and_replays(tmp_path):
    _, problem, _, points, answer = solid(0)
    solution = lse.solve(problem, tol=1e-2, progress=False)
    assert 1 < solution.error_estimate / np.sqrt(np.mean((solution.at(points) - answer) ** 2)) < 10
    problem.save(path := tmp_path / "block.toml", solution.settings)
    again = lse.solve(lse.Problem.load(path), lse.Settings.load(path))
    assert again.at(points) == pytest.approx(solution.at(points), abs=1e-7 * answer.max())
    with pytest.raises(lse.ProblemError, match="made for a solid|does not have 2"):
        lse.solve(lse.case("square"), solution.settings)


def test_five_coordinates_are_solved_measured_and_said_to_be_sampled():
    conditions = ["u_n = g on a = 0", "u = g elsewhere"]
    problem = lse.Problem("laplace(u) = f", FIVE, conditions, exact="a*b + exp((c - d + e)/3)")
    solution = lse.solve(problem, tol=1e-3, progress=False)
    assert solution.converged and solution.rmse < solution.error_estimate < 10 * solution.rmse
    assert any("only sampled" in reason for reason in solution.reasons)
    assert solution.integrate("a*exp(e)") == pytest.approx(np.expm1(2) / 2)
    assert solution.maximum("a - (b - 0.3)^2 - (c - e)^2").value == pytest.approx(1)
    assert table_points(problem.model.domain).shape == (9**5, 5)


def test_many_coordinates_can_be_assembled_and_studied():
    problem = lse.Problem("laplace(u) = f", FIVE, ["u = g on boundary"], exact="a*b + c*e - d")
    system = lse.assemble(problem, lse.Settings(N=300, L=80, M=0.01, sampling=0.5))
    beta = np.linalg.lstsq(np.vstack([system.A, system.C]), np.r_[system.f, system.g], rcond=1e-14)[0]
    assert system.solution(beta).rmse < 1e-2
    few, more = lse.study(problem, N=300, L=[10, 80], M=0.01, method="pielm", sampling=0.5)
    assert more["rmse"] < few["rmse"] / 10
