"""The three methods, checked against their mathematics and against the literal SVD."""

import numpy as np
import pytest
from scipy.linalg import svdvals

import lseelm_explore as lse
from lseelm_explore import literal
from lseelm_explore.api.inside import neuron_pair, parts, spectrum_of_A
from lseelm_explore.api.solve import solve_with
from lseelm_explore.solver.linalg.dense import _by_folding, sigma_1, tikhonov
from lseelm_explore.solver.points import fresh_points

SQUARE, STAR = lse.case("square"), lse.case("star-1")


def solved(problem, **settings):
    return solve_with(problem, lse.Settings(**settings))


@pytest.mark.parametrize("shape", [(20, 50), (30, 30), (90, 70)])
def test_tikhonov_solves_its_normal_equations(shape, rng):
    A, f = rng.normal(size=shape), rng.normal(size=shape[0])
    expected = np.linalg.solve(A.T @ A + 0.25 * np.eye(shape[1]), A.T @ f)
    np.testing.assert_allclose(tikhonov(A, f, 0.5), expected, atol=1e-12)


def test_power_iterations_find_the_largest_singular_value():
    system = lse.assemble(SQUARE, lse.Settings(N=300))
    for matrix in (system.A, system.C):
        assert 0.8 < sigma_1(matrix) / np.linalg.norm(matrix, 2) < 1 + 1e-12


def test_the_literal_method_solves_the_constrained_problem(rng):
    A, f, C, g = rng.normal(size=(30, 12)), rng.normal(size=30), rng.normal(size=(4, 12)), rng.normal(size=4)
    kkt = np.block([[A.T @ A, C.T], [C, np.zeros((4, 4))]])
    expected = np.linalg.solve(kkt, np.concatenate([A.T @ f, g]))[:12]
    np.testing.assert_allclose(literal.lse_elm(A, f, C, g), expected, atol=1e-12)


@pytest.mark.parametrize("name", ["square", "star-2", "burgers-fisher"])
def test_the_conditions_hold_to_round_off(name):
    problem, settings = lse.case(name), lse.Settings(N=400)
    system, beta = lse.assemble(problem, settings), solve_with(problem, settings).beta
    round_off = np.finfo(float).eps * np.linalg.norm(system.C, 2) * np.linalg.norm(beta)
    assert np.abs(system.C @ beta - system.g).max() < 10 * round_off


@pytest.mark.parametrize("cutoff", [1e-15, 1e-12, 1e-8])
@pytest.mark.parametrize(("N", "L"), [(300, 600), (400, 400), (600, 250)], ids=["wide", "square", "tall"])
@pytest.mark.parametrize("method", ["lse-elm", "pielm"])
def test_the_fast_route_is_as_accurate_as_the_svd(method, N, L, cutoff):
    ratios = []
    for seed in range(3):
        settings = lse.Settings(N=N, L=L, cutoff=cutoff, method=method, seed=seed)
        s, oracle = lse.assemble(SQUARE, settings), literal.lse_elm if method == "lse-elm" else literal.pielm
        ratios.append(solve_with(SQUARE, settings).rmse / s.solution(oracle(s.A, s.f, s.C, s.g, cutoff)).rmse)
    assert 1 / 3 < np.median(ratios) < 3


@pytest.mark.parametrize("cutoff", [1e-15, 1e-9])
@pytest.mark.parametrize(("N", "L"), [(100, 200), (400, 120)], ids=["wide", "tall"])
def test_pielm_tends_to_lse_elm(N, L, cutoff):
    common = {"N": N, "L": L, "cutoff": cutoff, "sampling": 0.08}
    x, limit = fresh_points(SQUARE.model, 300, 0).interior, solved(SQUARE, **common)
    gaps = [
        np.abs(solved(SQUARE, method="pielm", penalty=10.0**k, **common).at(x) - limit.at(x)).max()
        for k in (0, 4, 8, 12, 16)
    ]
    round_off = 1e-13 * np.linalg.norm(limit.beta)
    assert all(later < 1.5 * earlier + round_off for earlier, later in zip(gaps, gaps[1:], strict=False))
    assert gaps[-1] < 1e-3 * limit.rmse


@pytest.mark.parametrize("penalty", [1e-3, 1, 1e3])
def test_pielm_minimises_the_penalised_residual(penalty):
    settings = lse.Settings(N=200, L=20, method="pielm", penalty=penalty)
    s = lse.assemble(SQUARE, settings)
    expected = literal.pielm(s.A, s.f, s.C, s.g, penalty=penalty)
    np.testing.assert_allclose(
        solve_with(SQUARE, settings).beta, expected, atol=1e-7 * np.abs(expected).max()
    )


def test_projected_neurons_vanish_between_the_boundary_points():
    solution, fresh = (
        solved(lse.case("l-shape-1"), N=1000, L=500, sampling=0.4),
        fresh_points(lse.case("l-shape-1").model, 500, 500),
    )
    for j in range(4):
        _, projected = neuron_pair(solution, j)
        inside, on_boundary = (np.abs(projected.at(x)).max() for x in (fresh.interior, fresh.boundary))
        assert on_boundary < 1e-11
        assert inside > 1e5 * on_boundary


def test_the_boundary_fit_and_the_correction_add_up():
    solution = solved(STAR, N=200)
    fit, correction = parts(solution)
    x = solution.interior
    np.testing.assert_allclose(fit.at(x) + correction.at(x), solution.at(x), atol=1e-12)
    np.testing.assert_allclose(correction.at(solution.boundary), 0, atol=1e-11)


@pytest.mark.parametrize("name", ["square", "burgers-fisher"])
def test_xtfc_meets_the_conditions_whatever_beta_is(name, rng):
    problem = lse.case(name)
    solution = lse.assemble(problem, lse.Settings(N=30, method="xtfc")).solution(rng.normal(size=60))
    x = fresh_points(problem.model, 0, 200).boundary
    np.testing.assert_allclose(solution.at(x), problem.model.exact(x), atol=1e-13)


def test_xtfc_matrices_give_the_residual(rng):
    system, beta = lse.assemble(SQUARE, lse.Settings(N=30, method="xtfc")), rng.normal(size=60)
    residual = system.solution(beta).residual_at(system.interior)
    np.testing.assert_allclose(system.A @ beta - system.f, residual, atol=1e-11)


@pytest.mark.parametrize("method", ["lse-elm", "pielm", "xtfc"])
def test_the_error_falls_fast_with_N(method):
    errors = [solved(SQUARE, N=N, method=method).rmse for N in (100, 300, 700)]
    assert errors[0] > 100 * errors[1] > 1e4 * errors[2]
    assert errors[2] < 1e-8


@pytest.mark.parametrize(
    ("name", "ceiling"),
    [
        *((name, 3e-12) for name in ("l-shape-1", "l-shape-2", "star-1", "star-2")),
        ("square", 5e-11),
        ("burgers-fisher", 1e-4),
        ("nonlinear-diffusion", 1e-4),
    ],
)
def test_the_papers_accuracy(name, ceiling):
    solutions = [solved(lse.case(name), seed=seed) for seed in range(5)]
    assert np.median([solution.rmse for solution in solutions]) <= ceiling
    assert all(solution.report.newton_converged and not solution.notes for solution in solutions)


@pytest.mark.parametrize("method", ["lse-elm", "pielm", "xtfc"])
def test_gauss_newton_takes_few_steps_under_every_method(method):
    solution = solved(lse.case("burgers-fisher"), N=300, M=0.6, method=method)
    assert solution.report.newton_converged
    assert 2 <= solution.report.newton_steps <= 8
    assert solution.rmse < 1e-6 < solution.iterates[0].rmse
    assert len(solution.iterates) == solution.report.newton_steps + 1


@pytest.mark.parametrize("seed", [0, 7])
def test_gauss_newton_goes_on_while_only_the_nonlinearity_is_left(seed):
    # A small step that barely lowers the residual, of 4e-6, looks here like the floor and is not.
    solution = solved(lse.case("nonlinear-diffusion"), N=600, M=0.5, seed=seed)
    assert solution.training_residual < 1e-8
    assert solution.rmse < 2e-5


def test_the_spectrum_is_that_of_the_projected_matrix():
    settings = lse.Settings(N=100)
    s, solution = lse.assemble(SQUARE, settings), solve_with(SQUARE, settings)
    V_perp = np.linalg.svd(s.C)[2][solution.report.rank_C :].T
    np.testing.assert_allclose(solution.singular_values[:20], svdvals(s.A @ V_perp)[:20], rtol=1e-3)
    np.testing.assert_allclose(spectrum_of_A(solution)[:20], svdvals(s.A)[:20])


def test_the_spectrum_goes_on_below_the_cut_off():
    solution = solved(SQUARE, N=400, M=1, cutoff=1e-8)
    assert solution.singular_values[-1] < 1e-6 * solution.report.threshold
    assert (
        solution.singular_values[solution.rank - 1]
        > solution.report.threshold
        >= solution.singular_values[solution.rank]
    )


def test_the_cut_off_cures_noise():
    # Round-off changes a single draw's error by a factor of several, so the median needs many draws.
    assert np.median([solved(STAR, N=400, noise=1e-3, seed=seed).rmse for seed in range(15)]) > 0.1
    assert solved(STAR, N=400, noise=1e-3, cutoff=1e-3).rmse < 5e-3


@pytest.mark.parametrize(("decay", "folds"), [(1.9, True), (0.5, False)])
def test_rows_are_folded_only_where_that_is_as_good(decay, folds, rng):
    U, V = (np.linalg.qr(rng.normal(size=(n, 1200)))[0] for n in (1200, 1300))
    s, mu = np.exp(-decay * np.sqrt(np.arange(1200))), 1e-12
    A, c = U * s @ V.T, s * rng.normal(size=1200)
    z = _by_folding(A, U @ c, mu)
    assert (z is not None) == folds
    if folds:
        best = V @ (s * c / (s**2 + mu**2))
        found, least = (np.hypot(np.linalg.norm(A @ v - U @ c), mu * np.linalg.norm(v)) for v in (z, best))
        assert found < 1.5 * least


def test_N_3000_reaches_round_off():
    assert solved(SQUARE, N=3000).rmse < 1e-13
