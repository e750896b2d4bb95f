"""Settings, the draws that they make, and the refusals and explanations of bad ones."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore import Settings
from lseelm_explore.api.solve import solve_with
from lseelm_explore.cases import CASES
from lseelm_explore.solver.linalg import machine
from lseelm_explore.solver.points import split

SQUARE = lse.case("square")


@pytest.mark.parametrize(
    ("N", "sampling", "counts"),
    [
        (1000, "sqrt", (881, 119)),
        (3000, "sqrt", (2789, 211)),
        (1000, "linear", (500, 500)),
        (1000, "fixed", (950, 50)),
        (1000, 0.25, (750, 250)),
    ],
)
def test_sampling_rules(N, sampling, counts):
    settings = Settings(N=N, L=1, sampling=sampling)
    system = lse.assemble(SQUARE, settings)
    assert split(SQUARE, settings) == counts == (len(system.interior), len(system.boundary))


@pytest.mark.parametrize("sampling", ["sqrt", "linear", "fixed", 0.9])
def test_each_end_of_an_interval_appears_once(sampling):
    problem = lse.Problem(equation="u_xx = 1", domain="box(x=(0, 1))", conditions=["u = 0 on boundary"])
    system = lse.assemble(problem, Settings(N=20, sampling=sampling))
    assert sorted(system.boundary[:, 0]) == [0, 1]
    assert len(system.interior) == 18


@pytest.mark.parametrize("name", ["star-1", "nonlinear-diffusion"])
def test_draws_are_nested(name):
    small, large = (lse.assemble(lse.case(name), Settings(N=N, M=M)) for N, M in ((100, 1), (250, 2)))
    np.testing.assert_array_equal(small.interior, large.interior[: len(small.interior)])
    np.testing.assert_array_equal(2 * small.neurons.weights, large.neurons.weights[:, :200])
    assert set(map(tuple, small.boundary)) < set(map(tuple, large.boundary))


@pytest.mark.parametrize("name", CASES)
def test_the_same_seed_gives_the_same_answer(name):
    first, again, other = (solve_with(lse.case(name), Settings(N=80, seed=seed)).beta for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    "bad",
    [
        *({"N": N} for N in (0, -5, 10.5, np.nan, "100", True, None, 10**9, 10**400)),
        *({"L": L} for L in (0, np.inf, 10**12)),
        *({"M": M} for M in (0, -1, np.nan, np.inf, "3")),
        *({"sampling": ratio} for ratio in (0, 1, 1e-9, 0.99999, np.nan, "log")),
        {"N": 50, "sampling": "fixed"},
        {"method": "fem"},
        {"seed": -1},
        {"penalty": 0},
        {"cutoff": 1},
        {"noise": -1},
        {"activation": np.tanh},
        {"activation": "log(z)"},
        {"recipe": {"magic": True}},
        {"recipe": {"corners": -1}},
        {"recipe": {"version": 99, "rows": True}},
        {"recipe": {"scale": [1, 1, 1]}},
    ],
    ids=lambda bad: str(bad)[:40],
)
def test_senseless_settings_are_refused_by_name(bad):
    with pytest.raises(lse.ProblemError, match=rf"\b{next(iter(bad))}\b"):
        lse.solve(SQUARE, Settings(**bad))


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("star-1", "rectangle"),
        ("nonlinear-diffusion", "two coordinates"),
        ("extrapolation-star-1", "elsewhere"),
    ],
)
def test_xtfc_says_why_it_does_not_apply(name, why):
    with pytest.raises(lse.ProblemError, match=why):
        lse.solve(lse.case(name), Settings(method="xtfc"))


def test_settings_survive_repr_dict_and_pickle():
    settings = Settings(
        N=np.int64(90), M=np.float64(1.5), cutoff=1e-9, recipe={"rows": True, "scale": [1, 2]}
    )
    assert (
        eval(repr(settings))
        == Settings.from_dict(settings.to_dict())
        == pickle.loads(pickle.dumps(settings))
        == settings
    )


@pytest.mark.parametrize(
    ("settings", "explanation"),
    [
        (Settings(N=400, L=20), "equation was ignored. Raise L"),
        (Settings(M=50), "Overfitted"),
        (Settings(N=300, noise=1e-3), "Raise the cut-off"),
        (Settings(N=400, L=20, method="pielm"), "poorly met"),
        (Settings(N=400, method="pielm", penalty=1e-40), "conditions are poorly met"),
    ],
)
def test_a_bad_result_is_explained(settings, explanation):
    with pytest.warns(lse.AccuracyWarning, match=explanation):
        assert lse.solve(SQUARE, settings).rmse > 1e-2


def test_newton_admits_failure():
    problem = lse.Problem(
        equation="u_xx + 10*exp(u) = 0", domain="box(x=(0, 1))", conditions=["u = 0 on boundary"]
    )
    solution = solve_with(problem, Settings(N=100))  # past the fold at 3.51 there is no solution
    assert not solution.report.newton_converged
    assert "did not converge" in " ".join(solution.notes)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "100000 100000"}, 1),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_containers_quota_limits_the_cores(files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert machine.cores(tmp_path) == cores


def test_a_containers_limit_bounds_the_memory(tmp_path):
    (tmp_path / "memory.max").write_text("2000000000\n", encoding="utf-8")
    assert machine.memory(tmp_path) < 2e9


def test_solving_loads_no_widget_or_plotting_library():
    script = (
        "import sys, lseelm_explore as lse; lse.solve(lse.case('star-1'), lse.Settings(N=99));"
        "print(*sorted({'bokeh', 'ipywidgets', 'anywidget', 'IPython', 'matplotlib'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )


def test_a_small_solve_takes_one_thread_and_gives_the_rest_back():
    def counts():
        return [pool.num_threads for pool in machine.cap_threads().lib_controllers]

    with machine.cap_threads().limit(limits=2):
        before = counts()
        with machine.threads_for(100):
            solve_with(SQUARE, Settings(N=50))
            assert set(counts()) <= {1}
        assert counts() == before
