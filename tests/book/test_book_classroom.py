"""Labs' records, re-checking, stated facts, launch links and Binder's files."""

import csv
import io
import json
import re
import tomllib
from pathlib import Path

import nbformat
import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import lseelm_explore as lse
from book._tools import BOOK, BookError, notebooks
from book._tools.launch import Launcher
from book._tools.pages import downloaded
from lseelm_explore.classroom import Lab, check, exercises, fact, frames, recheck, sliders
from lseelm_explore.classroom.facts import short
from lseelm_explore.classroom.frames import marked

BINDER = BOOK.parent / "binder"


@pytest.mark.parametrize(
    ("value", "text"),
    [(613, "613"), (0.0314, "0.031"), (9.97, "10"), (5.93e-12, "5.9e-12"), (9.97e-4, "1e-3"), (-2e5, "-2e5")],
)
def test_numbers_are_written_short(value, text):
    assert short(value) == text


def test_nbval_ignores_a_measurement_but_not_its_bound(capsys):
    def compared(value, **bounds):
        fact("RMSE", value, **bounds)
        pattern = re.search("regex: (.*)", (BOOK / "nbval.cfg").read_text(encoding="utf-8"))[1]
        return re.sub(pattern, "", capsys.readouterr().out)

    stored = compared(2e-12, below=1e-10)
    assert compared(7.7e-11, below=1e-10) == stored
    assert stored not in [compared(2e-10, below=1e-10), compared(float("nan"), below=1e-10)]
    assert compared(2e-12, below=1e-9) != stored


def test_a_summary_holds_the_records_and_the_latest_verdicts(capsys):
    exercises.verdicts.clear()
    lab = Lab("lab-1")
    lab.record("Trial", lse.solve(lse.case("star-1"), lse.Settings(N=100, M=1.5)))
    check("lab-1.centre", -0.25)
    check("lab-1.centre", 0.25)
    capsys.readouterr()
    lab.summary()
    summary = capsys.readouterr().out
    assert "Trial: lse-elm, N = 100, L = 200, M = 1.5" in summary and "RMSE ≈" in summary
    assert "1 of 7 passed" in summary and "lab-1.centre: passed" in summary and "Download" in summary


def test_rechecking_believes_the_code_and_not_the_stored_output(tmp_path, capsys):
    key = tomllib.loads((Path(__file__).parent / "mistakes" / "lab-1.toml").read_text(encoding="utf-8"))
    done, forged = (notebooks.read(notebooks.find("lab-1")) for _ in range(2))
    for cell in done.cells:
        if found := re.search(r'check\("lab-1\.(\w+)"', cell.source):
            cell.source = key[found[1]]["solution"]
    forged.cells[-1].outputs[0].text = "Checks: 7 of 7 passed"
    forged.cells[3].update(nbformat.v4.new_code_cell("1 / 0"))
    nbformat.write(done, tmp_path / "a.ipynb")
    nbformat.write(forged, tmp_path / "b.ipynb")
    (tmp_path / "c.ipynb").write_text("<html>not a notebook", encoding="utf-8")

    recheck.main(["lab-1", str(tmp_path)])
    a, b, c = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert (a["passed"], a["remark"]) == ("7", "")
    assert (b["passed"], b["lab-1.split"], b["remark"]) == (
        "0",
        "not attempted",
        "cell 4 raised ZeroDivisionError",
    )
    assert "could not be read" in c["remark"] and c["passed"] == ""


def test_rechecking_notices_the_wrong_lab():
    assert recheck.recheck("lab-1", notebooks.find("lab-2")) == ([], "has none of the checks of lab-1")


@pytest.mark.parametrize(
    ("stuck", "passed", "remark"),
    [
        ("while True: pass", 2, "cell 3 (while True: pass) ran for more than 2 s"),
        ("import os; os._exit(1)", 1, "the kernel died in cell 3, so no later cell was run"),
    ],
)
def test_rechecking_names_a_cell_that_never_ends_and_keeps_the_other_marks(stuck, passed, remark, tmp_path):
    # The checks are stood in for, since importing them may take longer than a cell is allowed here.
    start = (
        "import sys, types; marks = {}; passed = types.SimpleNamespace(outcome='passed')\n"
        f"sys.modules[{exercises.__name__!r}] = types.SimpleNamespace(verdicts=marks)"
    )
    sources = [start, "marks['lab-1.split'] = passed", stuck, "marks['lab-1.centre'] = passed"]
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "stuck.ipynb")
    outcomes, said = recheck.recheck("lab-1", tmp_path / "stuck.ipynb", timeout=2)
    assert (outcomes.count("passed"), said) == (passed, remark)


@pytest.mark.parametrize(
    ("result", "text"),
    [
        (36.2563, "36.2563"),
        (0.1 + 0.2, "0.3"),
        ((np.float64(53.2), np.array(53.203)), "53.2, 53.203"),
        (np.array([[1.5, 2], [3, 4e-9]]), "(1.5, 2), (3, 4e-09)"),
        ({"Q": np.float32(0.1), "N": ...}, "Q = 0.1, N = (not recorded yet)"),
    ],
)
def test_a_record_keeps_the_students_digits(result, text, capsys):
    Lab("lab-3").record("Q", result)
    assert capsys.readouterr().out == f"Q: {text}\n"


@pytest.mark.parametrize(
    ("exercise", "near", "far"), [("lab-3.extra_percent", 14, 30), ("lab-1.centre", 0.2499, 0.5)]
)
def test_a_near_miss_is_asked_for_more_digits(exercise, near, far):
    outcome, comment = exercises.judge(exercise, near)
    assert outcome == "wrong" and "digits" in comment
    assert "digits" not in exercises.judge(exercise, far).comment


def test_a_frame_names_its_fault_and_leaves_the_advice_to_the_chapter():
    frame = frames._maker("peak", {"N": 100, "alpha": 100})({}, 16)
    assert "Raise N" in frame.solution.notes[-1]
    assert "Overfitted" in frame.status and "Raise" not in frame.status
    assert marked("Pin `u < 1` <b>") == "Pin <code>u &lt; 1</code> &lt;b&gt;"


@pytest.mark.parametrize("repository", ["", "https://github.com/OWNER/NAME"])
def test_a_downloaded_notebook_links_to_no_file(repository):
    for path in notebooks.sources():
        cells = downloaded(path, Launcher(repository)).cells
        prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert not re.findall(r"\]\((?!https://|#).*", prose), path.name


def test_a_downloaded_notebook_links_to_the_published_book():
    for name, site in [("NAME", "owner.github.io/NAME"), ("owner.github.io", "owner.github.io")]:
        text = Launcher(f"https://github.com/OWNER/{name}").standalone("[a](../b/c.md#d)", "labs/lab-1.ipynb")
        assert text == f"[a](https://{site}/b/c.html#d)"


def test_live_sliders_solve_on_request(monkeypatch):
    shown = []
    monkeypatch.setattr(frames, "display", shown.append)
    sliders("star-1", N=[50, 100], method=["lse-elm", "xtfc"], start={"N": 100})
    row, _, status = shown[0].children
    assert "200 neurons" in status.value
    row.children[0].value = 50
    assert "100 neurons" in status.value
    row.children[1].value = "xtfc"
    assert "needs a rectangle" in status.value


def test_a_mistyped_repository_is_refused():
    with pytest.raises(BookError, match="OWNER/NAME"):
        Launcher("OWNER/NAME")


def test_binder_pins_every_dependency_within_its_range():
    lines = (BINDER / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.split("==") for line in lines if line[0] not in "#.")
    project = tomllib.loads((BOOK.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert "." in lines
    for wanted in map(Requirement, project["dependencies"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_binder_opens_the_notebook_that_it_copies():
    source, name = re.search(r"cp (\S+) (\S+)", (BINDER / "postBuild").read_text(encoding="utf-8")).groups()
    workspace = json.loads((BINDER / "workspace.json").read_text(encoding="utf-8"))["data"]
    assert "explore(" in (BOOK.parent / source).read_text(encoding="utf-8")
    assert workspace["layout-restorer:data"]["main"]["current"] == f"notebook:{name}"
