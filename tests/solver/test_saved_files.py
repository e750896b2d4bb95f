"""Files saved by a release give the same answer in every later one. Never regenerate these: add new ones.

Their settings are coarse on purpose, so that any change in the draws changes the value.
"""

import re
from pathlib import Path

import pytest

import lseelm_explore as lse
from lseelm_explore.problem.files import read
from lseelm_explore.solver.solve import solve_with

VALUES = {
    "paper": 0.5622823713,
    "layers": -0.4336459809,
    "corners": 0.003291502963,
    "continuation": 0.6659831109,
}


@pytest.mark.parametrize("name", VALUES)
def test_a_saved_file_gives_its_answer(name):
    problem, settings = read(Path(__file__).parent / "saved" / f"{name}.toml")
    assert solve_with(problem, lse.Settings.from_dict(settings))(0.5, 0.75) == pytest.approx(
        VALUES[name], rel=1e-7
    )


@pytest.mark.parametrize("page", ["README.md", "book/reference/solver.md"])
def test_the_examples_in_the_docs_run(page, capsys):
    text = (Path(__file__).parents[2] / page).read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.split() == re.findall(r"print\(.*# (\S+)", code)
