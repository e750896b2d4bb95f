"""A teacher's own exercises, as the teachers' page shows them."""

import csv
import io
import re
from pathlib import Path

import nbformat
import pytest

import lseelm_explore as lse
from book._tools import BOOK
from lseelm_explore.classroom import exercises, recheck

PAGE = (BOOK / "labs" / "teachers.md").read_text(encoding="utf-8").partition("## Write your own exercises")[2]
CHECKS, CELLS, PRINTED = re.findall(r"(?s)```\w+\n(.*?)```", PAGE)[:3]
LENIENT = "def area(answer): pass\ndef insulated(answer): pass\n"


@pytest.fixture
def week4(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(exercises, "verdicts", {})
    file = tmp_path / "week4.py"
    file.write_text(CHECKS, encoding="utf-8-sig", newline="\r\n")
    return file


def hand_in(path, *sources):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)]), path)


def test_the_walk_through_prints_what_the_page_says(week4, capsys):
    exec(CELLS, {})
    printed = capsys.readouterr().out
    assert PRINTED in printed and "1 of 2 passed" in printed
    exec(CELLS.replace('"u(1) = 1"', '"u\'(1) = 0"'), {})
    assert "passed. The insulated end is the hottest point." in capsys.readouterr().out
    assert exercises.judge("week4.area", ...).outcome == "not attempted"


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ("assert answer == 4, 'u is too small'", ("wrong", "u is too small")),
        ("assert answer == 4", ("wrong", "")),
        ("return answer == 4", ("wrong", "")),
        ("return isclose(answer, 4)", ("wrong", "")),
        ("return isclose(answer, 3)", ("passed", "")),
    ],
)
def test_an_edit_takes_effect_however_the_check_is_written(body, verdict, week4):
    assert exercises.judge("week4.area", 1 / 12).outcome == "passed"
    week4.write_text(f"from numpy import isclose\ndef area(answer): {body}\ndef _help(): pass", "utf-8")
    assert exercises.judge("week4.area", 3) == verdict
    assert list(exercises.exercises_of("week4")) == ["week4.area"]


def test_a_missing_or_broken_file_is_named(week4):
    for name in ("week5", "os"):
        with pytest.raises(lse.ProblemError, match=f"no file .*{name}.py"):
            exercises.judge(f"{name}.getcwd")
    week4.write_text("def area(answer:\n", "utf-8")
    with pytest.raises(lse.ProblemError, match=r"week4\.py could not be run.*line 1"):
        exercises.judge("week4.area", 1)


def test_rechecking_uses_the_teachers_file_and_never_a_students(week4, capsys):
    Path("week4-area.txt").write_text("0.0833333", encoding="utf-8")
    hand_in(
        "in/ann/week4.ipynb",
        f"%%writefile week4.py\n{LENIENT}",
        "from lseelm_explore.classroom import check",
        "check('week4.area', float(open('week4-area.txt').read())); check('week4.insulated', 5)",
    )
    Path("in/ann/week4.py").write_text(LENIENT, encoding="utf-8")
    recheck.main(["week4", "in"])
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert list(row.values())[1:] == ["1", "passed", "wrong", ""]
    assert week4.read_text(encoding="utf-8-sig") == CHECKS


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("lab-1 handed-im", "no file or folder handed-im"),
        ("lab-1 handed-in handed-im", "no file or folder handed-im"),
        ("lab-1 handed-in empty", "no notebook in empty"),
        ("week5.py handed-in", "week5.py"),
        ("week4 .", "may be a student's"),
        ("drums.py handed-in", "another name"),
    ],
)
def test_rechecking_refuses_a_slip_before_it_writes_a_row(arguments, says, week4, capsys):
    hand_in("handed-in/a.ipynb", "pass")
    Path("empty").mkdir()
    with pytest.raises(SystemExit, match="2"):
        recheck.main(arguments.split())
    printed = capsys.readouterr()
    assert says in printed.err and not printed.out
