"""`literal` stands alone, and is the oracle for a whole solve: neurons, points, rows and Gauss-Newton."""

import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest

import lseelm_explore as lse
from book._playground import cases, frames
from lseelm_explore import literal
from lseelm_explore.cases import CASES

RECTANGLES = ("square", "peak", "boundary-layer", "anisotropic", "burgers-fisher")


@pytest.fixture(scope="module")
def stated(tmp_path_factory):
    file = tmp_path_factory.mktemp("cases") / "cases.py"
    file.write_text(cases.source(), encoding="utf-8")
    return {name: frames.stated(case()) for name, case in runpy.run_path(file)["CASES"].items()}


def test_it_needs_numpy_alone(tmp_path):
    shutil.copy(literal.__file__, tmp_path)
    code = "import sys, literal; assert not {'scipy', 'sympy', 'lseelm_explore'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


@pytest.mark.parametrize("sampling", ["sqrt", "linear", "fixed", 0.3])
@pytest.mark.parametrize("name", ["extrapolation-l-1", "star-2", "boundary-layer", "nonlinear-diffusion"])
def test_it_draws_the_points_and_builds_the_rows_of_the_package(stated, name, sampling):
    problem, system = (
        stated[name],
        lse.assemble(lse.case(name), lse.Settings(90, 40, 2, "pielm", sampling, 7)),
    )
    N_B, d = literal.boundary_count(90, sampling), len(system.problem.coordinates)
    interior, boundary = literal.draw_interior(problem, 90 - N_B, 7), literal.draw_boundary(problem, N_B, 7)
    neurons, beta = literal.draw_neurons(40, 2, d, 7), np.linspace(-1, 1, 40)
    A, f = literal.Rows(problem.equation, neurons, lambda x, order: 0, interior).about(beta)
    ours = [interior, boundary, neurons(boundary, (0,) * d), A, f]
    theirs = [system.interior, system.boundary, system.C, *system.linearise(beta)]
    for found, expected in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-11)


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, method) for name in CASES for method in ("lse-elm", "pielm")] + [(n, "xtfc") for n in RECTANGLES],
)
def test_the_package_finds_the_same_function(stated, name, method):
    problem, settings = stated[name], {"N": 90, "L": 180, "M": 2, "method": method, "seed": 1}
    ours, theirs = (
        literal.solve(problem, **settings),
        lse.solve(lse.case(name), lse.Settings(**settings), warn=False),
    )
    x = literal.draw_interior(problem, 200, 99)
    error = theirs.at(x) - problem.g(x, (0,) * x.shape[1])
    assert ours.settled
    assert np.linalg.norm(ours.u(x) - theirs.at(x)) < 0.05 * np.linalg.norm(error)


@pytest.mark.parametrize("L", [5, 40, 400], ids=["no null space", "tall", "wide"])
def test_projecting_gives_what_the_null_space_gives(L):
    s = lse.assemble(lse.case("square"), lse.Settings(N=80, L=L, M=5, sampling=0.2))
    U, sigma, Vt = np.linalg.svd(s.C)
    r = len(sigma)
    met, V_perp = Vt[:r].T @ (U[:, :r].T @ s.g / sigma), Vt[r:].T
    expected = met + V_perp @ np.linalg.lstsq(s.A @ V_perp, s.f - s.A @ met, rcond=1e-15)[0]
    beta, values, _ = literal.fit_with_constraints(s.A, s.f, s.C, s.g, 1e-15)
    assert np.linalg.norm(beta - expected) < 1e-6 * np.linalg.norm(expected)
    np.testing.assert_allclose(values, np.linalg.svd(s.A @ V_perp, compute_uv=False), rtol=1e-6)


def test_xtfc_meets_the_conditions_between_points_too(stated):
    problem = stated["burgers-fisher"]
    x = literal.draw_boundary(problem, 100, 5)
    np.testing.assert_allclose(
        literal.solve(problem, 20, 40, 1, "xtfc").u(x), problem.g(x, (0, 0)), atol=1e-11
    )


@pytest.mark.parametrize("name", sorted(set(CASES) - set(RECTANGLES)))
def test_xtfc_declines_any_other_shape(stated, name):
    with pytest.raises(ValueError, match="XTFC needs a rectangle"):
        literal.solve(stated[name], 20, 20, method="xtfc")


def test_bad_input_is_refused_with_the_cause(stated):
    square = stated["square"]
    with pytest.raises(ValueError, match="50 of the 40 points"):
        literal.solve(square, N=40, sampling="fixed")
    with pytest.raises(ValueError, match="not 'lse'"):
        literal.solve(square, N=40, method="lse")
    with pytest.raises(ValueError, match="no area"):
        literal.solve(square._replace(corners=[(0, 0), (1, 1), (2, 2)]), N=40)
