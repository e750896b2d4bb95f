"""`lseelm-explore solve`, from its arguments to its exit status."""

import json
import math

import pytest

from lseelm_explore import Problem, Settings
from lseelm_explore.cli import main

SINE = Problem("-u'' = pi^2*sin(pi*x)", "box(x=(-1, 1))", ["u = 0 on boundary"])


@pytest.fixture
def run(tmp_path, capsys):
    def run(*arguments, problem=SINE, settings=None):
        problem.save(tmp_path / "p.toml", settings)
        return main(["solve", str(tmp_path / "p.toml"), *arguments]), *capsys.readouterr()

    return run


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
