"""Files saved by a release give the same answer in every later one. Never regenerate these: add new ones.

Their settings are coarse on purpose, so that any change in the draws changes the value. For each file,
`saved/ANSWERS` holds the solution's `values` at some `points`. A fit can hide a change in a neuron that it
hardly uses, so the draw is checked too: the `sizes` of the system, the `centre` of its points, and the values
of a fixed `mixture` of all its neurons.
"""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.api.solve import solve_with
from lseelm_explore.problem.problem import read
from lseelm_explore.solver import recipes as recipe_format
from lseelm_explore.solver.basis.singular import Powers

SAVED = Path(__file__).parent / "saved"
ANSWERS = tomllib.loads((SAVED / "ANSWERS").read_text(encoding="utf-8"))
VALUES = {
    "paper": 0.5622823713,
    "layers": -0.4336459809,
    "corners": 0.003291502963,
    "continuation": 0.6659831109,
}


@pytest.mark.parametrize("name", VALUES)
def test_a_saved_file_gives_its_answer(name):
    problem, settings = read(SAVED / f"{name}.toml")
    assert solve_with(problem, lse.Settings.from_dict(settings))(0.5, 0.75) == pytest.approx(
        VALUES[name], rel=1e-7
    )


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.toml")), ids=lambda path: path.stem)
def test_a_saved_file_draws_and_solves_as_it_did(path, monkeypatch):
    problem, settings, then = lse.Problem.load(path), lse.Settings.load(path), ANSWERS[path.stem]
    system = lse.assemble(problem, settings)
    assert [len(system.interior), len(system.boundary), len(system.neurons)] == then["sizes"]
    assert np.vstack([system.interior, system.boundary]).mean(axis=0) == pytest.approx(then["centre"])
    mixture = system.solution(np.cos(np.arange(len(system.neurons))))
    values = solve_with(problem, settings).at(then["points"])
    allowed = {key: 1e-7 * np.abs(then[key]).max() for key in ("mixture", "values")}
    assert mixture.at(then["points"]) == pytest.approx(then["mixture"], abs=allowed["mixture"])
    # Next to a plate's corner, huge derivatives cancel in the equation's rows. What is left depends on the
    # last bit of each power, and so on the processor. Changing that bit measures this round-off.
    plain, noise = Powers.derivatives, 0
    for bits in (-2, -1, 1, 2) if path.stem == "corners-plate" else ():
        monkeypatch.setattr(Powers, "derivatives", lambda f, x, k, b=bits: plain(f, x + b * np.spacing(x), k))
        noise = max(noise, np.abs(solve_with(problem, settings).at(then["points"]) - values).max())
    assert values == pytest.approx(then["values"], abs=max(allowed["values"], 5 * noise))


@pytest.mark.parametrize("path", sorted(SAVED.glob("[cs]*/*.toml")), ids=lambda path: path.stem)
def test_saved_cells_and_systems_solve_as_they_did(path):
    then = tomllib.loads(path.with_name("ANSWERS").read_text(encoding="utf-8"))[path.stem]
    solution = solve_with(lse.Problem.load(path), lse.Settings.load(path))
    sizes = np.abs(then["values"]).max(axis=-1, keepdims=True) if path.parent.name == "systems" else 1
    assert solution.at(then["points"]) / sizes == pytest.approx(np.divide(then["values"], sizes), abs=1e-7)


def test_a_saved_eigenproblem_keeps_its_values():
    modes = lse.eigen(lse.Problem.load(SAVED / "eigen" / "strings.toml"), "lambda", 3, tol=1e-9)
    assert modes.values == pytest.approx([1, 3, 4], rel=1e-8)


def test_a_recipe_without_a_version_is_version_1(monkeypatch):
    monkeypatch.setitem(recipe_format.ENTRIES, 50, {})
    for recipe in ({"rows": True}, {"version": 1, "rows": True}):
        assert lse.Settings(recipe=recipe).recipe == {"version": 1, "rows": True}
    with pytest.raises(lse.ProblemError, match="version 99.*Upgrade"):
        lse.Settings(recipe={"version": 99, "rows": True})


@pytest.mark.parametrize("page", ["README.md", "book/reference/solver.md", "book/reference/recipes.md"])
def test_the_examples_in_the_docs_run(page, capsys):
    text = (Path(__file__).parents[2] / page).read_text(encoding="utf-8")
    code = "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    assert "lse.solve" in code
    exec(code, {})
    assert capsys.readouterr().out.split() == re.findall(r"print\(.*# (\S+)", code)
