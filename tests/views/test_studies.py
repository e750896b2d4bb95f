"""lse.study: the table, its failures, and the executors."""

import csv
import os
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from bokeh.models import ColumnDataSource
from threadpoolctl import threadpool_info

import lseelm_explore as lse
from lseelm_explore.plots import plot_study

STAR = lse.case("star-1")
SWEEP = {"N": [40, 80], "method": ["lse-elm", "xtfc"], "seed": range(2)}
SWING = lse.Problem(
    ["u' = v", "v' = -k^2*u"],
    "0 < t < 2",
    ["u(0) = 1", "v(0) = 0"],
    ["u", "v"],
    {"k": 1},
    {"u": lambda t, k: np.cos(k * t), "v": lambda t, k: -k * np.sin(k * t)},
)
COLUMNS = (
    "N L M method sampling seed penalty cutoff activation recipe noise L_tie rmse error_estimate rank "
    "seconds n_interior n_boundary rank_C newton_steps status reason version"
)


def curves(layout):
    sources = layout.select({"type": ColumnDataSource})
    return {source.name.removeprefix("study "): source.data for source in sources}


def blas_threads(_=None):
    return max((each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"), default=1)


def assert_same_as_serial(rows):
    serial = lse.study(STAR, **SWEEP)
    assert len(rows) == len(serial) == 8
    for row, wanted in zip(rows, serial, strict=True):
        assert (row["rmse"] or 0) == pytest.approx(wanted["rmse"] or 0, rel=1e-3)
        assert row | {"seconds": 0, "rmse": 0} == wanted | {"seconds": 0, "rmse": 0}


def read(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_row_replays_its_solve():
    problem = lse.case("burgers-fisher")
    (row,) = lse.study(problem, lse.Settings(M=1), N=80, seed=3)
    solution = lse.solve(problem, lse.Settings(N=80, M=1, seed=3))
    assert solution.settings.to_dict().items() <= row.items()
    assert (row["rmse"], row["rank"]) == (solution.rmse, solution.rank)
    assert row["newton_steps"] == solution.report.newton_steps > 0
    assert row["version"] == lse.__version__


@pytest.mark.parametrize(
    ("settings", "sweep", "wanted"),
    [
        (None, {}, [40, 60]),
        (lse.Settings(M=1), {}, [40, 60]),
        (lse.Settings(L=25), {}, [25, 25]),
        (None, {"L": ["N/2", "N", 7]}, [10, 20, 7, 15, 30, 7]),
    ],
)
def test_how_L_follows_N(settings, sweep, wanted):
    assert [row["L"] for row in lse.study(STAR, settings, N=np.array([20, 30]), **sweep)] == wanted


def test_parameters_are_swept_and_never_hide_a_setting():
    problem = lse.Problem(
        "u_xx = f", "box(x=(0, 1))", ["u = g on boundary"], "u", {"L": 1, "k": 1}, "sin(k*L*x)"
    )
    easy, hard = lse.study(problem, N=30, parameters={"k": [1, 60]})
    assert (easy["k"], hard["k"], easy["parameters.L"], easy["L"]) == (1, 60, 1, 60)
    assert easy["rmse"] < 1e-9 < 1e-3 < hard["rmse"]


def test_parameters_may_have_the_names_of_columns_that_are_not_in_use():
    names = {"tol": 1, "budget": 2, "converged": 3, "measure": 4}
    problem = lse.Problem("u' = tol*budget*converged*measure", "0 < x < 1", ["u(0) = 0"], parameters=names)
    rows = lse.study(
        problem.replace(exact="tol*budget*converged*measure*x"), N=20, parameters={"tol": [1, 2]}
    )
    assert list(rows[0]) == ["problem", *names, *COLUMNS.split()] and names.items() <= rows[0].items()
    assert curves(plot_study(rows))["median"]["x"].tolist() == [1, 2]

    (row,) = lse.study(problem, tol=1e-6, budget=5, measure=lambda u: u(x=1))
    assert [row[f"parameters.{name}"] for name in names] == [1, 2, 3, 4]
    assert [row[name] for name in names] == [1e-6, 5, True, pytest.approx(24)]


def test_a_tolerance_searches_as_solve_does():
    problem = lse.Problem(
        "-u'' = k^2*sin(k*x)", "-1 < x < 1", ["u = g on boundary"], "u", {"k": 1}, "sin(k*x)"
    )
    rows = lse.study(problem, tol=[1e-3, 1e-9], seed=[3, 4], parameters={"k": [9]})
    assert [(row["tol"], row["seed"], row["status"]) for row in rows] == [
        (tol, seed, "ok") for tol in (1e-3, 1e-9) for seed in (3, 4)
    ]
    solution, row = lse.solve(problem.replace(parameters={"k": 9}), tol=1e-9, seed=4), rows[-1]
    assert (row["N"], row["recipe"]) == (solution.settings.N, solution.settings.recipe)
    assert (row["rmse"], row["error_estimate"]) == (solution.rmse, solution.error_estimate)
    assert curves(plot_study(rows))["median"]["x"].tolist() == [1e-9, 1e-3]
    assert list(curves(plot_study(rows, x="L"))) == ["median"]

    (missed,) = lse.study(problem, tol=1e-9, budget=0.001, parameters={"k": 60})
    assert (missed["converged"], missed["status"]) == (False, "doubtful") and "missed" in missed["reason"]
    (refused,) = lse.study(problem.replace(conditions=["u(0) = 0"]), tol=1e-3)
    assert (refused["converged"], refused["status"], refused["N"]) == (False, "failed", None)
    assert "missing" in refused["reason"] and list(refused) == list(row)


def ridge(problem, settings):
    system = lse.assemble(problem, settings)
    stack, data = np.vstack([system.A, system.C]), np.concatenate([system.f, system.g])
    return system.solution(np.linalg.solve(stack.T @ stack + 1e-8 * np.eye(settings.L), stack.T @ data))


def test_a_solver_of_ones_own_stands_beside_ours():
    rows = lse.study(STAR, method="lse-elm", N=[40, 80], seed=[0, 1], solvers={"ridge": ridge})
    assert [row["method"] for row in rows] == 4 * ["lse-elm"] + 4 * ["ridge"]
    assert list(rows[0]) == list(rows[-1]) and rows[-1]["seconds"] > 0
    assert rows[-1]["rmse"] == ridge(STAR, lse.Settings(N=80, seed=1)).rmse != rows[3]["rmse"]
    drawn = curves(plot_study(rows))
    assert set(drawn) == {"LSE-ELM", "ridge"}
    assert drawn["ridge"]["y"][-1] == pytest.approx((rows[-1]["rmse"] + rows[-2]["rmse"]) / 2)


def test_a_faulty_solver_is_a_failed_row_or_is_refused():
    array, crash = lse.study(STAR, N=20, solvers={"array": lambda *_: [1.0], "crash": lambda *_: 1 / 0})
    assert (array["method"], array["status"]) == ("array", "failed") and "a Solution" in array["reason"]
    assert "ZeroDivisionError" in crash["reason"]
    for solvers, more, says in [
        (ridge, {}, "map names to functions"),
        ({"pielm": ridge}, {}, "another name"),
        ({"ridge": ridge}, {"tol": 1e-3}, "not both"),
    ]:
        with pytest.raises(lse.ProblemError, match=says):
            lse.study(STAR, solvers=solvers, **more)


@pytest.mark.slow
def test_a_solver_from_a_notebook_reaches_another_process():
    solvers = {"mine": lambda problem, settings: lse.solve(problem, settings.replace(M=1), warn=False)}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (row,) = lse.study(STAR, N=40, solvers=solvers, executor=pool)
    assert row["rmse"] == pytest.approx(lse.study(STAR, N=40, M=1)[0]["rmse"], rel=1e-3)


def test_a_tolerance_searches_from_given_settings():
    (row,) = lse.study(STAR, lse.Settings(N=200, seed=5), tol=1e-2)
    assert (row["N"], row["L"], row["seed"], row["converged"]) == (200, 400, 5, True)


def test_a_system_has_figures_for_each_unknown(tmp_path):
    seen = []
    rows = lse.study(
        SWING,
        method=["xtfc", "lse-elm"],  # the first rows fail, and so name no unknown
        N=[20, 200],
        csv=tmp_path / "table.csv",
        measure=lambda s: {"end": s["u"](t=2), "N": s.integrate("v")},
        progress=lambda *_: seen.append(read(tmp_path / "table.csv")),
    )
    row, table = rows[-1], seen[-1]
    assert row["problem"] == "u' = v; v' = -k^2*u" and max(row["rmse"].values()) < 1e-7
    assert row["N"] == 200 and row["measure"] == pytest.approx({"end": np.cos(2), "N": np.cos(2) - 1})
    assert [len(each) for each in seen] == [1, 2, 3, 4] and "rmse" not in table[0]
    assert [line["rmse.v"] for line in table] == ["", "", *(str(each["rmse"]["v"]) for each in rows[2:])]
    assert float(table[-1]["measure.end"]) == row["measure"]["end"]
    assert curves(plot_study(rows, y="rmse"))["LSE-ELM, v"]["y"][-1] == row["rmse"]["v"]
    assert list(curves(plot_study(rows, y="rmse.u"))) == ["LSE-ELM"]
    assert curves(plot_study(rows))["LSE-ELM, end"]["y"][-1] == row["measure"]["end"] < 0


@pytest.mark.parametrize(
    ("measure", "says"),
    [
        (lambda s: 1 / 0, "ZeroDivisionError"),
        (lambda s: s(t=1), "real number"),
        (lambda s: None, "real number"),
    ],
)
def test_a_measure_that_fails_keeps_the_solves_figures(measure, says):
    (row,) = lse.study(SWING, N=200, measure=measure)
    assert (row["status"], row["measure"]) == ("failed", None) and row["rmse"]["u"] < 1e-7
    assert row["reason"].startswith("measure failed") and says in row["reason"]


def test_failed_and_doubtful_solves_are_rows_that_say_why():
    failed, _, doubtful, good = lse.study(STAR, N=200, method=["xtfc", "lse-elm"], L=[5, 400])
    assert (failed["status"], failed["rmse"]) == ("failed", None) and "does not apply" in failed["reason"]
    assert doubtful["status"] == "doubtful" and "null space" in doubtful["reason"]
    assert (good["status"], good["reason"]) == ("ok", "")
    assert list(failed) == list(good)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"N": [50, -1]}, "N must"),
        ({"N": []}, "N has no values"),
        ({"L": "twice"}, "L must"),
        ({"seeds": range(3)}, "'seed'"),
        ({"alpha": [1]}, "parameters="),
        ({"parameters": {"beta": [1]}}, "'beta'"),
        ({"seed": range(10**12)}, "fewer values"),
        ({"executor": 4}, "executor must"),
        ({"tol": [1e-3, 2]}, "tol must"),
        ({"tol": []}, "tol has no values"),
        ({"tol": 1e-3, "N": 100}, "Give N or tol"),
        ({"tol": 1e-3, "seed": -1}, "seed must"),
        ({"tol": 1e-3, "budget": 0}, "budget must"),
        ({"budget": 3}, "Give a tol"),
        ({"measure": "u_x"}, "measure must"),
        ({"progress": True}, "progress must"),
        ({"csv": os.path.join("no such folder", "table.csv")}, "csv must"),
    ],
)
def test_nonsense_is_refused_before_any_work(arguments, named):
    with pytest.raises(lse.ProblemError, match=named):
        lse.study(lse.case("peak"), **{"progress": pytest.fail} | arguments)


@pytest.mark.parametrize("threads", [0, 1])
def test_an_interrupt_keeps_the_finished_rows(threads, tmp_path, caplog):
    def interrupt(row, done, total):
        assert total == 50 and len(read(tmp_path / "table.csv")) == done
        if done == 2:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool:
        options = {"executor": pool if threads else None, "csv": tmp_path / "table.csv"}
        rows = lse.study(STAR, N=40, seed=range(50), progress=interrupt, **options)
    assert 2 <= len(rows) < 50 and "interrupted" in caplog.text
    assert [float(row["rmse"]) for row in read(tmp_path / "table.csv")] == [row["rmse"] for row in rows]


@pytest.mark.parametrize("title", ["=1+1", "+1", "-u_xx = 1", "@SUM(A1)", "\t=1"])
def test_text_in_the_csv_is_no_formula(title, tmp_path):
    problem = lse.case("peak", alpha=-1).replace(title=title + ', "λ"')
    lse.study(problem, N=20, csv=tmp_path / "table.csv")
    (row,) = read(tmp_path / "table.csv")
    assert (row["problem"], row["alpha"]) == ("'" + problem.title, "-1")


def test_threads_match_a_serial_run():
    before = threadpool_info()
    with ThreadPoolExecutor(2) as pool:
        assert_same_as_serial(lse.study(STAR, executor=pool, **SWEEP))
        assert lse.study(STAR, N=10, executor=pool, measure=blas_threads)[0]["measure"] == 1
    assert threadpool_info() == before


def test_a_spawned_pool_matches_a_serial_run(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert_same_as_serial(lse.study(STAR, executor=pool, **SWEEP))
        assert lse.study(STAR, N=10, executor=pool, measure=blas_threads)[0]["measure"] == 1

        rows = lse.study(
            SWING, tol=1e-8, parameters={"k": [1, 3]}, executor=pool, measure=lambda s: s["u"](t=2)
        )
        assert [row["measure"] for row in rows] == pytest.approx(np.cos([2, 6]), abs=1e-7)
        assert all(row["converged"] and max(row["rmse"].values()) < 1e-7 for row in rows)

        lock = threading.Lock()
        (row,) = lse.study(STAR, N=10, executor=pool, measure=lambda _: lock.locked())
        assert row["status"] == "failed" and "lock" in row["reason"]

        assert isinstance(pool.submit(os._exit, 1).exception(), BrokenExecutor)
        (row,) = lse.study(STAR, N=10, executor=pool)
        assert row["status"] == "failed" and "BrokenProcessPool" in row["reason"]


def test_dask_matches_a_serial_run():
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_same_as_serial(lse.study(STAR, executor=client, **SWEEP))
        assert_same_as_serial(lse.study(STAR, executor=client.get_executor(), **SWEEP))
