"""Code that a reader copies from a page works in a fresh Python, given only what that page shows above it.

Running a whole chapter again would be slow, and is not needed: nbval runs its cells in a fresh kernel, and
test_book_exercises.py runs its worked solutions. There it is enough that every name is defined in sight.
"""

import os
import re
import subprocess
import sys

import pytest

from book._tools import BOOK, notebooks

FENCE = re.compile(r"(?ms)^```(python|\{code-cell\})\n(.*?)^```")
HIDDEN = re.compile(r":tags: \[.*remove-(input|cell)")


def text_of(path):
    return notebooks.to_text(notebooks.read(path)) if path.suffix == ".ipynb" else path.read_text("utf-8")


def shown(text):
    return [re.sub(r"^:tags:.*", "", code) for _, code in FENCE.findall(text) if not HIDDEN.match(code)]


PAGES = {
    path.relative_to(BOOK).as_posix(): text_of(path)
    for path in notebooks.sources() + notebooks.sources("*.md")
}
# Other tests run the code of these pages, and check the numbers that it gives.
CHECKED = ("eigenvalues.md", "problem-text.md", "recipes.md", "solutions.md", "solver.md", "views.md")
UNSEEN = [name for name, text in PAGES.items() if name.endswith(".md") or HIDDEN.search(text)]
RUN = [name for name in UNSEEN if shown(PAGES[name]) and not name.endswith(CHECKED)]


def test_every_name_is_defined_in_sight(tmp_path):
    for name, text in PAGES.items():
        (tmp_path / f"{name.replace('/', '--')}.py").write_text("\n".join(shown(text)), encoding="utf-8")
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    done = subprocess.run(
        [*ruff, "--output-format=concise"], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", RUN)
def test_the_code_of_a_page_runs_in_a_fresh_interpreter(name, tmp_path):
    text = PAGES[name]
    # A page may ask the reader to save a block: as a module that it names, or a file that it loads.
    for code in shown(text):
        if module := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / module[1]).write_text(code, encoding="utf-8")
    if (toml := re.search(r"(?s)```toml\n(.*?)```", text)) and (loaded := re.search(r'load\("(.*?)"', text)):
        (tmp_path / loaded[1]).write_text(toml[1], encoding="utf-8")
    (tmp_path / "copied.py").write_text("\n".join(shown(text)), encoding="utf-8")
    quiet = {"BOKEH_BROWSER": "none", "MPLBACKEND": "pdf", "PYTHONUTF8": "1", "TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "copied.py"],
        cwd=tmp_path,
        env=os.environ | quiet,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
