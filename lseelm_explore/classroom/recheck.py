"""Run notebooks that were handed in, from the top, and write their checks' verdicts as CSV.

The notebooks' code runs with your permissions. Their stored outputs are not believed, and no file is changed.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from ..errors import ProblemError
from .exercises import CHAPTERS, FOLDER, exercises_of

# Run after every cell, so that a cell that never ends costs none of the marks before it.
REPORT = """\
__import__("IPython").display.publish_display_data({"application/json": {
    name: verdict.outcome for name, verdict in
    getattr(__import__("sys").modules.get("lseelm_explore.classroom.exercises"), "verdicts", {}).items()
}})"""
OVERRAN = "out of time"
GRACE = 10  # seconds for an interrupted cell to stop


def recheck(lab: str, path: Path, timeout: int = 120, folder: Path = Path()) -> tuple[list[str], str]:
    """The outcome of each exercise, and a remark if it did not run cleanly. `folder` is the teacher's."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        return [], f"could not be read as a notebook ({type(error).__name__})"
    if not any(f"{lab}." in str(cell.get("source")) for cell in notebook.get("cells", ())):
        return [], f"has none of the checks of {lab}"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cwd:
        for file in filter(Path.is_file, folder.glob(f"{lab}*")):  # what the teacher handed out with it
            shutil.copy(file, cwd)
        # The checks are read from the original, since a notebook can write over the copy.
        outcomes, remarks = _run(notebook, timeout, cwd=cwd, env=os.environ | {FOLDER: str(folder.resolve())})
    return [outcomes.get(name, "not attempted") for name in exercises_of(lab, folder)], "; ".join(remarks)


def _run(notebook: nbformat.NotebookNode, timeout: int, **kernel: Any) -> tuple[dict[str, str], list[str]]:
    """Each check's last outcome, and what went wrong in which cell. A cell that overruns is interrupted."""
    replies: list[Any] = []
    client: Any = NotebookClient(
        notebook,
        kernel_name="python3",
        allow_errors=True,
        error_on_timeout={"ename": OVERRAN},
        on_cell_executed=lambda execute_reply, **_: replies.append(execute_reply["content"]),
    )
    outcomes: dict[str, str] = {}
    remarks = []

    def execute(source: str, seconds: int, interrupt: bool) -> list[nbformat.NotebookNode]:
        replies.clear()
        client.timeout, client.interrupt_on_timeout = seconds, interrupt
        notebook.cells = [nbformat.v4.new_code_cell(source)]
        client.reset_execution_trackers()
        return client.execute_cell(notebook.cells[0], 0).outputs

    cells = [
        (n, str(c.get("source", ""))) for n, c in enumerate(notebook.cells, 1) if c.get("cell_type") == "code"
    ]
    with client.setup_kernel(stderr=subprocess.DEVNULL, **kernel):
        try:
            for number, source in cells:
                execute(source, timeout, interrupt=True)
                error = replies[0].get("ename") if replies else None
                if error == OVERRAN:
                    start = source.strip().splitlines()[0][:40]
                    remarks.append(f"cell {number} ({start}) ran for more than {timeout} s")
                elif error:
                    remarks.append(f"cell {number} raised {error}")
                for output in execute(REPORT, GRACE, interrupt=False):
                    outcomes = output.get("data", {}).get("application/json", outcomes)
        except CellTimeoutError:
            remarks.append(f"cell {number} could not be stopped, so no later cell was run")
            client.shutdown_kernel = "immediate"
        except DeadKernelError:
            remarks.append(f"the kernel died in cell {number}, so no later cell was run")
    return outcomes, remarks


def _notebooks(path: Path) -> list[Path]:
    """The notebook itself, or those in a folder and below it."""
    if not path.exists():
        raise ProblemError(f"There is no file or folder {path}.")
    found = sorted(path.rglob("*.ipynb")) if path.is_dir() else [path]
    if found := [file for file in found if ".ipynb_checkpoints" not in file.parts]:
        return found
    raise ProblemError(f"There is no notebook in {path}.")


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m lseelm_explore.classroom.recheck", description=__doc__)
    parser.add_argument("lab", type=Path, help="a lab or chapter, such as lab-1, or your own week4.py")
    parser.add_argument("paths", nargs="+", type=Path, help="notebooks, or folders to search for them")
    parser.add_argument("--timeout", type=int, default=120, help="seconds allowed for one cell")
    args = parser.parse_args(argv)
    lab, folder = args.lab.stem, args.lab.parent.resolve()
    if lab in CHAPTERS and args.lab.suffix:
        parser.error(f"The book has exercises called {lab} too. Give your file another name.")
    if lab not in CHAPTERS and not args.lab.suffix and folder in [path.resolve() for path in args.paths]:
        parser.error(f"A {lab}.py among the notebooks may be a student's. Give the path of your own.")
    try:
        files = [file for path in args.paths for file in _notebooks(path)]
        names = list(exercises_of(lab, folder))
    except ProblemError as error:
        parser.error(str(error))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["notebook", "passed", *names, "remark"])
    for file in files:
        outcomes, remark = recheck(lab, file, args.timeout, folder)
        marks = [outcomes.count("passed"), *outcomes] if outcomes else [""] * (1 + len(names))
        # A spreadsheet would take a file name that starts with = or @ for a formula.
        writer.writerow([f"./{file}" if str(file)[0] in "=+-@" else file, *marks, remark])
        sys.stdout.flush()


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    main()
