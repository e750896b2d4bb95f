"""Every example on the reference page does what the page says."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from lseelm_explore import Problem, ProblemError
from lseelm_explore.cli import main
from lseelm_explore.problem import limits
from lseelm_explore.problem.symbolic.functions import FUNCTIONS

PAGE = (Path(__file__).parents[2] / "book/reference/problem-text.md").read_text(encoding="utf-8")
MODEL = Problem("u = 0", "box(x=(0, 1), y=(0, 1), t=(0, 1))", parameters={"k": "1 + x*y"}).model


def table(heading):
    """The rows under a table's first heading, each cell as its pieces of code."""
    body = re.search(rf"^\| {heading} \|\n.*\n((?:\|.*\n)+)", PAGE, re.M)[1]
    return [
        [re.findall("`(.*?)`", cell) or cell for cell in row.split("|")[1:-1]] for row in body.splitlines()
    ]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


def test_the_python_examples_make_well_posed_problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plate.toml").write_text(blocks("toml")[0], encoding="utf-8")
    names = {}
    exec("\n".join(blocks("python")), names)
    assert names["solution"](x=0.6, y=0.2) == pytest.approx(18.254, abs=1e-3)
    assert [v.doubts for v in names.values() if isinstance(v, Problem)] == [()] * 5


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


def test_the_functions_and_limits_are_the_real_ones():
    listed = set(re.findall(r"`(\w+)`", re.search(r"The functions are(.*?)\. `log` is", PAGE, re.S)[1]))
    assert listed == {name for name in FUNCTIONS if not name.startswith("arc")}
    stated = [int(limit.replace(",", "")) for _, limit in table(r"what \| limit")]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())


def test_the_file_solves_from_the_shell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("plate.toml").write_text(blocks("toml")[0], encoding="utf-8")
    assert main([*blocks("console")[0].split()[2:], "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["values"][0]["value"] == pytest.approx(18.25, abs=0.02)  # NAFEMS benchmark T4
    assert all(f"`{key}`" in PAGE for key in result)
