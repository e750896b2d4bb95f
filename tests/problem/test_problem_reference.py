"""Every example on the pages about problem text and solutions does what the page says."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lseelm_explore import Problem, ProblemError, Settings, limits, solve
from lseelm_explore.cli import main
from lseelm_explore.problem.symbolic.functions import FUNCTIONS

PAGE, SOLUTIONS = (
    (Path(__file__).parents[2] / "book/reference" / name).read_text(encoding="utf-8")
    for name in ("problem-text.md", "solutions.md")
)
MODEL = Problem("u = 0", "box(x=(0, 1), y=(0, 1), t=(0, 1))", parameters={"k": "1 + x*y"}).model


def table(heading):
    """The rows under a table's first heading, each cell as its pieces of code."""
    body = re.search(rf"^\| {heading} \|\n.*\n((?:\|.*\n)+)", PAGE, re.M)[1]
    return [
        [re.findall("`(.*?)`", cell) or cell for cell in row.split("|")[1:-1]] for row in body.splitlines()
    ]


def blocks(language, page=PAGE):
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


def test_the_python_examples_make_well_posed_problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plate.toml").write_text(blocks("toml")[0], encoding="utf-8")
    names = {}
    exec("\n".join(blocks("python")), names)
    assert names["solution"](x=0.6, y=0.2) == pytest.approx(18.254, abs=1e-3)
    problems = [each for each in names.values() if isinstance(each, Problem)]
    assert len(problems) >= 10 and not any(each.doubts for each in problems)
    assert solve(names["cooling"], tol=1e-4).rmse < 2e-5
    assert max(solve(names["strip"], Settings(N=200, L=100, M=0.3)).rmse.values()) < 1e-10


@pytest.mark.slow
def test_a_solution_is_read_exported_and_kept(tmp_path, monkeypatch):
    import xarray

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "pdf")
    names = {}
    exec("\n".join(blocks("python", SOLUTIONS)), names)
    stated = re.findall(r"(?m)^(\w+) = .*# ([\d.]+)$", SOLUTIONS)
    assert len(stated) == 8
    for name, digits in stated:
        assert f"{names[name]:.{len(digits.partition('.')[2])}f}" == digits
    x, y, heat = np.loadtxt("wall.csv", delimiter=",", skiprows=1).T
    assert heat == pytest.approx(100 * np.log2(2 / np.hypot(x, y)), abs=1e-2) and x.max() == 2
    assert Path("wall.pdf").read_bytes().startswith(b"%PDF")
    assert xarray.load_dataset("wall.nc")["T"].equals(names["data"]["T"].transpose("y", "x"))
    assert Image.open("rod.gif").n_frames == 16 and names["h1"] < 1e-2
    steps = xarray.load_dataset("rod.nc", decode_times=False)
    assert steps["u"].dims[0] == "t" and " since " in steps["t"].attrs["units"]
    assert abs(names["watts"] - 2e4 * np.pi / 2 / np.log(2)) < names["error"] < 10
    assert names["again"](x=1.5, y=0) == pytest.approx(names["middle"], rel=1e-9)
    assert names["kept"](x=1.5, y=0) == names["middle"] and names["kept"].converged


def test_the_spellings_in_a_row_agree(rng):
    points = rng.random((20, 3))
    for _, spellings in table(r"what \| spellings"):
        forms = [MODEL.form(text) for text in spellings]
        jets = {term: rng.random(20) for term in forms[0].terms}
        assert np.ptp([form.value(points, jets) for form in forms], axis=0).max() < 1e-13, spellings


def test_what_is_refused_and_what_to_write():
    for (refused,), instead in table(r"refused \| write"):
        with pytest.raises(ProblemError):
            MODEL.form(refused)
        assert all(MODEL.form(text).linear for text in instead)


def test_the_domains_and_conditions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wing.dat").write_text("1 0\n0.3 0.1\n0 0\n0.3 -0.1\n", encoding="utf-8")
    for (domain,), _ in table(r"domain \| what it is"):
        assert Problem("u = 0", domain).model.domain.measure > 0
    for conditions, _ in table(r"condition \| where it holds"):
        assert any(p.conditions for p in Problem("Δu = 0", "[0, 1]^2", conditions).model.patches)
    for *_, conditions in table(r"kind \| also called \| example"):
        plate = Problem("Δu = 0", "[0, 1]^2", conditions, parameters={"k": 1, "q": 2, "h": 3})
        assert any(p.conditions for p in plate.model.patches)


@pytest.mark.parametrize(
    ("parameters", "ends"), [({}, [-1, 1]), ({"n": 3}, [-1, 1]), ({"n_x": 3}, [3, 3]), ({"n": "x^2"}, [0, 2])]
)
def test_the_users_names_come_before_the_normal(parameters, ends):
    rod = Problem("u'' = 0", "0 < x < 1", ["u = n_x on boundary"], parameters=parameters)
    assert solve(rod)(x=[0, 1]) == pytest.approx(ends, abs=1e-6)


def test_a_table_is_level_beyond_its_ends():
    tank = Problem("u' = interp(t, [1, 2], [1, 3])", "0 < t < 3", ["u(0) = 0"])
    assert solve(tank)(t=[1, 2, 3]) == pytest.approx([1, 3, 6], abs=1e-5)


def test_the_functions_and_limits_are_the_real_ones():
    listed = set(re.findall(r"`(\w+)`", re.search(r"The functions are(.*?)\. `log` is", PAGE, re.S)[1]))
    assert listed == {name for name in FUNCTIONS if not name.startswith("arc")}
    stated = [int(limit.replace(",", "")) for _, limit in table(r"what \| limit")]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())


@pytest.mark.slow
def test_the_shell_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("plate.toml").write_text(blocks("toml")[0], encoding="utf-8")
    Problem("-u'' = lambda*u", "0 < x < pi", ["u = 0 on boundary"], "u", {"lambda": 0}).save("string.toml")
    Problem("T' = k*(room - T)", "0 < t < 3", ["T(0) = 84"], "T", {"k": 1, "room": 10}).save("cup.toml")
    Path("readings.csv").write_text("t,T\n1,52\n2,36\n3,28\n", encoding="utf-8")
    keys = {command.strip(): {*names} for command, names in table(r"command \| keys")}
    results = []
    for line in blocks("console")[0].splitlines():
        assert main([*line.split()[2:], "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
        assert results[-1].keys() == {
            "converged",
            "tol",
            "verdict",
            "seconds",
            "warnings",
            *keys[line.split()[2]],
        }
    plate, _, string, cup = results
    assert plate["values"][0]["value"] == pytest.approx(18.25, abs=0.02)  # NAFEMS benchmark T4
    assert len(Path("T.csv").read_text(encoding="utf-8").splitlines()) == 1 + 101**2
    assert string["values"] == pytest.approx([1, 4, 9])
    assert cup["parameters"] == pytest.approx({"k": np.log(2), "room": 20}, rel=1e-4)
