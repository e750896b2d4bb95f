"""Each check accepts the worked solution, and rejects plausible mistakes with a useful message.

`mistakes/CHAPTER.toml` lists the mistakes as edits of the solution. A chapter's solutions are read from its
notebook; a lab has none, so its file here holds them.
"""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import lseelm_explore as lse
from book._tools import notebooks
from lseelm_explore import classroom
from lseelm_explore.classroom import exercises

EXERCISES = [name for chapter in exercises.CHAPTERS for name in exercises.exercises_of(chapter)]
TEXTS = {path.stem: notebooks.to_text(notebooks.read(path)) for path in notebooks.sources()}

pytestmark = pytest.mark.filterwarnings("ignore::lseelm_explore.AccuracyWarning")


def entries(chapter):
    text = (Path(__file__).parent / "mistakes" / f"{chapter}.toml").read_text(encoding="utf-8")
    return {f"{chapter}.{name}": entry for name, entry in tomllib.loads(text).items()}


def entry(exercise):
    return entries(exercise.split(".")[0])[exercise]


def solution(exercise):
    if "solution" in entry(exercise):
        return entry(exercise)["solution"]
    blocks = re.findall(r"(?s)```python\n(.*?)```", TEXTS[exercise.split(".")[0]])
    found = [block for block in blocks if f'"{exercise}"' in block]
    assert len(found) == 1, f'the Solution needs one ```python block that calls check("{exercise}", ...)'
    return found[0]


def verdict(exercise, code):
    names = {"np": np, "lse": lse, **{name: getattr(classroom, name) for name in classroom.__all__}}
    cells = re.findall(r"(?s)```\{code-cell\}\n(.*?)```", TEXTS[exercise.split(".")[0]])
    exec("".join(cells[: entry(exercise).get("cells", 0)]), names)  # what it needs of its chapter
    for earlier, found in entries(exercise.split(".")[0]).items():  # a lab's parts build on each other
        if earlier == exercise:
            break
        exec(found.get("solution", "").partition("\ncheck(")[0], names)
    exercises.verdicts.clear()
    exec(code, names)
    return exercises.verdicts[exercise]


@pytest.mark.parametrize("exercise", EXERCISES)
def test_the_worked_solution_is_accepted(exercise):
    found = verdict(exercise, solution(exercise))
    assert found.outcome == "passed", found.comment


@pytest.mark.parametrize("exercise", EXERCISES)
def test_a_plausible_mistake_is_rejected_and_explained(exercise):
    assert entry(exercise)["mistakes"]
    for mistake in entry(exercise)["mistakes"]:
        assert mistake["replace"] in solution(exercise)
        found = verdict(exercise, solution(exercise).replace(mistake["replace"], mistake["by"]))
        assert found.outcome == "wrong"
        assert mistake["says"] in found.comment


@pytest.mark.parametrize("name", TEXTS)
def test_a_notebook_has_its_exercises(name):
    text = TEXTS[name]
    cells = "".join(re.findall(r"(?s)```\{code-cell\}(.*?)```", text))
    asked = set(re.findall(r'check\(\s*"([^"]+)"', cells))
    assert asked == {exercise for exercise in EXERCISES if exercise.startswith(f"{name}.")}
    if name in ("index", "gallery"):  # pages to browse
        return
    if name.startswith("lab-"):
        assert "Solution</summary>" not in text
        assert cells.rstrip().endswith("lab.summary()")
        return
    found = re.split(r"(?m)^### Exercise \d+ \((paper|computer)\)", text)[1:]
    assert len(found) >= 4, "a chapter needs two exercises"
    for kind, body in zip(found[::2], found[1::2], strict=True):
        assert "<summary>Hint</summary>" in body and "<summary>Solution</summary>" in body
        assert kind == "paper" or "check(" in body


def test_blank_and_broken_answers_get_a_verdict_not_a_traceback():
    exercise = "random-neurons.second_derivative"
    assert exercises.judge(exercise, ...).outcome == "not attempted"
    assert exercises.judge(exercise, lambda x, w, b: ...).outcome == "not attempted"
    assert "`return` missing" in exercises.judge(exercise, lambda x, w, b: None).comment
    assert "ZeroDivisionError" in exercises.judge(exercise, lambda x, w, b: 1 / 0).comment
    assert "should be numeric" in exercises.judge(exercise, lambda x, w, b: "tanh").comment
    with pytest.raises(lse.ProblemError, match="second_derivative"):
        exercises.judge("random-neurons.typo", 1)
