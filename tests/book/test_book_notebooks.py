"""The stored notebooks are executed, small, and really compared by nbval."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from book._tools import BOOK, BookError, notebooks

NOTEBOOKS = notebooks.sources()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_stored_notebook_is_executed_and_stripped(path):
    notebook = notebooks.read(path)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    mend = f"run `python -m book run {path.stem}`"
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1)), mend
    assert any(output.output_type == "stream" for output in outputs), "nbval has nothing to compare"
    assert not any(map(notebooks.is_widget, outputs)), mend
    assert notebook.metadata == notebooks.METADATA, mend
    assert path.stat().st_size < 60_000
    for cell in code:
        assert not {"nbval-skip", "skip-execution"} & set(cell.metadata.get("tags", []))
        assert "NBVAL_" not in cell.source


def test_text_and_notebook_convert_without_loss():
    text = "# Title\n\nProse.\n\n```{code-cell}\n:tags: [hide-input]\nx = 1\n```\n\n"
    text += "## More\n\n```python\ny\n```\n"
    notebook = notebooks.from_text(text)
    assert [cell.cell_type for cell in notebook.cells] == ["markdown", "code", "markdown"]
    assert notebooks.to_text(notebook) == text


def test_a_false_statement_is_not_stored(tmp_path):
    text = "```{code-cell}\nfrom lseelm_explore.classroom import fact\nfact('e', 2.0, below=1)\n```"
    with pytest.raises(BookError, match="states what is not so"):
        notebooks.store(notebooks.from_text(text), tmp_path / "false.ipynb")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_false_statement_beside_a_figure_is_not_published(tmp_path):
    text = "```{code-cell}\nfrom lseelm_explore.classroom import exhibit\nexhibit('heat', below=1e-30)\n```"
    with pytest.raises(BookError, match="states what is not so"):
        notebooks.execute(notebooks.from_text(text), tmp_path / "false.ipynb", for_site=True)


# A solver that is right to only six digits: nothing crashes, and every picture looks the same.
FAULT = """
from dataclasses import replace
from lseelm_explore.api.solution import Solution
build = Solution.__init__
def spoilt(self, answer, *args):
    build(self, replace(answer, beta=answer.beta * (1 + 1e-6)), *args)
Solution.__init__ = spoilt
"""


def test_a_wrong_solver_makes_nbval_fail(tmp_path):
    startup = tmp_path / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "fault.py").write_text(FAULT, encoding="utf-8")
    shutil.copy(notebooks.find("foundations/lse-elm"), tmp_path)
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", str(BOOK / "nbval.cfg")]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-n", "0", *options, "lse-elm.ipynb"],
        cwd=tmp_path,
        env={**os.environ, "IPYTHONDIR": str(tmp_path / "ipython"), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 1
    assert "Cell outputs differ" in done.stdout
    assert "NOT as the text says" in done.stdout
