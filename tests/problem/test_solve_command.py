"""`lseelm-explore solve`, `eigen` and `fit`, from their arguments to their exit status."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from lseelm_explore import Problem, Settings
from lseelm_explore.cli import main

SINE = Problem("-u'' = pi^2*sin(pi*x)", "box(x=(-1, 1))", ["u = 0 on boundary"])
SWING = Problem(
    ["u' = v/1000", "v' = -1000*k^2*u"],
    "0 < t < 2",
    ["u(0) = 1", "v(0) = 0"],
    ["u", "v"],
    {"k": 1},
    {"u": "cos(k*t)", "v": "-1000*k*sin(k*t)"},
)
STRING = Problem("-u'' = lambda*u", "0 < x < pi", ["u = 0 on boundary"], parameters={"lambda": 0})
COOLING = Problem("T' = -k*(T - room)", "0 < t < 5", ["T(0) = 90"], "T", {"k": 1, "room": 10})


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, problem=SINE, settings=None, command="solve"):
        problem.save("p.toml", settings)
        return main([command, "p.toml", *arguments]), *capsys.readouterr()

    return run


def table(name="u.csv"):
    header, *lines = Path(name).read_text("utf-8").splitlines()
    return dict(zip(header.split(","), np.loadtxt(lines, delimiter=",").T, strict=True))


def test_in_many_coordinates_it_says_that_it_only_sampled(run):
    box = "box(a=(0, 1), b=(0, 1), c=(0, 1), d=(0, 1))"
    problem = Problem("laplace(u) = 0", box, ["u = a + b*c - d on boundary"])
    status, out, _ = run("--tol", "1e-2", "--json", problem=problem)
    assert status == 0 and "only sampled" in json.loads(out)["warnings"][0]


def test_values_as_json(run):
    status, out, err = run("--tol", "1e-9", "--at", "x=1/4", "--at", "-1/2", "--json")
    result = json.loads(out)
    assert (status, err, result["converged"], result["rmse"]) == (0, "", True, None)
    assert result["values"] == [
        {"at": {"x": 0.25}, "value": pytest.approx(math.sqrt(0.5), abs=1e-8)},
        {"at": {"x": -0.5}, "value": pytest.approx(-1, abs=1e-8)},
    ]


def test_a_point_may_name_its_coordinates_in_any_order(run):
    plane = Problem("Δu = 0", "box(x=(0, 1), y=(0, 1))", ["u = x + 10y on boundary"])
    status, out, _ = run("--at", "y=0.2, x=0.5", "--at", "(0.5, 0.2)", problem=plane)
    values = [float(line.split(" = ")[1]) for line in out.splitlines() if line.startswith("u(x=0.5, y=0.2)")]
    assert status == 0
    assert values == pytest.approx([2.5, 2.5], abs=1e-4)


def test_the_files_settings_are_used_only_on_request(run):
    poor = Settings(N=5, L=4)
    assert run(settings=poor)[0] == 0
    status, out, err = run("--use-settings", settings=poor)
    assert status == 1
    assert "MISSED" in out and "N = 5" in out and "tolerance was missed" in err
    assert "let the search choose" in err and "budget" not in err


def test_the_budget_limits_the_search(run):
    wavy = Problem("-u'' = 3600*sin(60*x)", "box(x=(-1, 1))", ["u = 0 on boundary"])
    assert run("--budget", "0.001", problem=wavy)[0] == 1
    assert run(problem=wavy)[0] == 0


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--at", "x=2"], "outside the domain"),
        (["--at", "0,0"], "give each of x once"),
        (["--at", "y=0"], "give each of x once"),
        (["--tol", "nan"], "--tol must lie"),
        (["--tol", "small"], "invalid float"),
        (["--budget", "0"], "budget must be"),
        (["--use-settings"], "no [settings]"),
        (["--set", "k"], "a name and a value"),
        (["--set", "k=1"], "no parameter 'k'"),
        (["--set", "x=1"], "no parameter 'x'"),
        (["--out", "."], "must name a file"),
        (["--out", ""], "must name a file"),
        (["--out", "nowhere/u.csv"], "does not exist"),
        (["--out", "./p.toml"], "would replace the input"),
    ],
)
def test_bad_arguments(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_an_ill_posed_problem_is_bad_input_and_json_says_why(run):
    status, out, _ = run("--json", problem=SINE.replace(conditions=["u(1) = 0"]))
    assert status == 2
    assert "A condition is missing" in json.loads(out)["error"]


def test_a_missing_file(tmp_path, capsys):
    assert main(["solve", str(tmp_path / "none.toml")]) == 2
    assert "There is no file" in capsys.readouterr().err


def test_set_changes_parameters_and_keeps_an_outline_beside_the_file(tmp_path, capsys):
    (tmp_path / "shape.txt").write_text("0 0\n2 0\n0 1\n", "utf-8")
    (tmp_path / "p.toml").write_text(
        """format = 1
        equation = "laplace(u) = 0"
        domain = 'outline("shape.txt")'
        conditions = ["u = lambda + q on boundary"]
        parameters = { lambda = 0, q = 0 }
        """,
        "utf-8",
    )
    options = ["--set", "λ=-3", "--set", "q = 2*x", "--at", "0.5,0.25", "--json"]
    assert main(["solve", str(tmp_path / "p.toml"), *options]) == 0
    assert json.loads(capsys.readouterr().out)["values"][0]["value"] == pytest.approx(-2, abs=1e-5)


@pytest.mark.parametrize(("value", "message"), [("nan", "finite"), ("1,5", "parameter 'k'"), ("b", "'b'")])
def test_set_refuses_what_is_no_value(run, value, message):
    status, _, err = run("--set", f"k={value}", problem=SWING)
    assert status == 2 and message in err


def test_out_includes_the_boundary_and_the_final_time(run):
    heat = Problem("u_t = 0.1*u_xx", "0 < x < 1, 0 < t < 0.7", ["u = 0 on boundary", "u(x, 0) = sin(pi*x)"])
    assert run("--out", "u.csv", problem=heat)[0] == 0
    x, t, u = table().values()
    assert (x.min(), x.max(), t.min(), t.max()) == (0, 1, 0, 0.7)
    assert u == pytest.approx(np.sin(np.pi * x) * np.exp(-0.1 * np.pi**2 * t), abs=1e-5)


def test_out_follows_a_curved_wall_in_three_coordinates(run):
    can = Problem("u = x + t", "disk((0, 0), 1) * box(t=(0, 2))")
    run("--out", "u.csv", "--use-settings", problem=can, settings=Settings(N=200, L=100, M=0.2))
    x, y, t, u = table().values()
    assert np.hypot(x, y).max() < 1 + 1e-12 and (np.isclose(np.hypot(x, y), 1) & (t == 2)).sum() > 100
    assert u == pytest.approx(x + t, abs=1e-3)


def test_an_answer_is_printed_even_if_it_cannot_be_written(run):
    Path("u.csv").write_text("mine", "utf-8")
    Path("u.csv").chmod(0o444)
    status, out, err = run("--out", "u.csv", "--at", "0.5", "--json")
    assert (status, Path("u.csv").read_text("utf-8")) == (2, "mine") and "read-only" in err
    assert json.loads(out)["values"][0]["value"] == pytest.approx(1, abs=1e-5)


def test_a_system_has_figures_and_values_by_unknown(run):
    options = ("--set", "k=2", "--at", "1", "--tol", "1e-8")
    status, out, _ = run(*options, "--json", "--out", "u.csv", problem=SWING)
    result = json.loads(out)
    assert (status, result["unknown"]) == (0, ["u", "v"])
    assert result["values"][0]["value"] == pytest.approx({"u": math.cos(2), "v": -2000 * math.sin(2)})
    assert result["rmse"]["u"] < 1e-8 and result["error_estimate"]["v"] < 2e-5
    largest = result["largest_error"]
    assert 0.1 < largest["estimate"] / result["error_estimate"][largest["unknown"]] < 100
    assert table()["v"] == pytest.approx(-2000 * np.sin(2 * table()["t"]), abs=1e-3)
    out = run(*options, problem=SWING)[1]
    assert "in v's own units" in out and "v(t=1) = -1818.59" in out


def test_eigenvalues_and_their_modes(run):
    options = ("lambda", "--count", "2", "--set", "lambda=20")
    status, out, _ = run(*options, "--json", "--out", "u.csv", problem=STRING, command="eigen")
    result = json.loads(out)
    assert (status, result["converged"], result["values"]) == (0, True, pytest.approx([16, 25]))
    x, _, fifth = table().values()
    assert abs(fifth) == pytest.approx(abs(np.sin(5 * x)) * math.sqrt(2 / math.pi), abs=1e-4)
    assert "lambda[1] = 2" in run(*options, problem=STRING, command="eigen")[1]


def test_complex_eigenvalues_have_two_parts(run):
    ring = Problem("u' = s*u", "0 < x < 2*pi", ["periodic in x"], parameters={"s": 0})
    status, out, _ = run("s", "--count", "3", "--json", "--out", "u.csv", problem=ring, command="eigen")
    values = [complex(value["real"], value["imag"]) for value in json.loads(out)["values"]]
    assert (status, values) == (0, pytest.approx([-1j, 0, 1j], abs=1e-6))
    assert np.hypot(table()["Re u[2]"], table()["Im u[2]"]) == pytest.approx((2 * np.pi) ** -0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("conditions", "name", "wanted", "message"),
    [
        (["u(0) = 0", "u'(0) = 0"], "lambda", 1, "no spectrum"),
        (["u = 1 on boundary"], "lambda", 2, "not homogeneous"),
        (["u = 0 on boundary"], "mu", 2, "no parameter 'mu'"),
    ],
)
def test_eigen_says_when_it_has_no_answer(run, conditions, name, wanted, message):
    status, _, err = run(
        name, "--out", "u.csv", problem=STRING.replace(conditions=conditions), command="eigen"
    )
    assert status == wanted and message in err and not Path("u.csv").exists()


@pytest.fixture
def fit(run):
    readings = "".join(f"{t},{20 + 70 * math.exp(-0.3 * t)}\n" for t in range(1, 6))
    Path("readings.csv").write_text("t,T\n" + readings, "utf-8")
    return lambda *options, problem=COOLING: run("readings.csv", *options, problem=problem, command="fit")


def test_a_fit(fit):
    status, out, _ = fit("--find", "k,room", "--sigma", "0.1", "--at", "0.5", "--json", "--out", "u.csv")
    result = json.loads(out)
    assert (status, result["parameters"]) == (0, pytest.approx({"k": 0.3, "room": 20}, rel=1e-4))
    assert result["values"][0]["value"] == pytest.approx(20 + 70 * math.exp(-0.15), rel=1e-5)
    assert table()["T"][-1] == pytest.approx(20 + 70 * math.exp(-1.5), rel=1e-5)
    doubled = json.loads(fit("--find", "k", "--find", "room", "--sigma", "T=0.2", "--json")[1])
    assert doubled["standard_errors"]["k"] == pytest.approx(2 * result["standard_errors"]["k"], rel=1e-2)


def test_a_fit_that_the_readings_do_not_fix(fit):
    twins = COOLING.replace(equation="T' = -k*room*(T - 20)")
    status, out, err = fit("--find", "k,room", problem=twins)
    assert status == 1 and "DID NOT converge" in out and "room" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--find"),
        (["--find", "h"], "no parameter 'h'"),
        (["--find", "k", "--sigma", "small"], "--sigma takes"),
        (["--find", "k", "--sigma", "1", "--sigma", "2"], "--sigma takes"),
        (["--find", "k", "--out", "readings.csv"], "would replace the input"),
    ],
)
def test_bad_arguments_to_fit(fit, arguments, message):
    status, out, err = fit(*arguments)
    assert (status, out) == (2, "") and message in err
