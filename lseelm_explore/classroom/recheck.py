"""Run notebooks that were handed in, from the top, and write their checks' verdicts as CSV.

The notebooks' code runs with your permissions. Their stored outputs are not believed, and no file is changed.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from ..errors import ProblemError
from .exercises import exercises_of

REPORT = """\
import json, lseelm_explore.classroom.lab as _lab
print(json.dumps([verdict.outcome for verdict in _lab.results({name!r}).values()]))"""


def recheck(lab: str, path: Path, timeout: int = 120) -> tuple[list[str], str]:
    """The outcome of each exercise, and a remark if the notebook did not run cleanly."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        return [], f"could not be read as a notebook ({type(error).__name__})"
    if not any(f"{lab}." in str(cell.get("source")) for cell in notebook.get("cells", ())):
        return [], f"has none of the checks of {lab}"
    report = nbformat.v4.new_code_cell(REPORT.format(name=lab))
    notebook.cells.append(report)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client = NotebookClient(notebook, kernel_name="python3", timeout=timeout, allow_errors=True)
        try:
            client.execute(cwd=folder, stderr=subprocess.DEVNULL)
        except CellTimeoutError:
            return [], f"a cell ran for more than {timeout} s"
        except DeadKernelError:
            return [], "the kernel died"
    raised = [
        f"cell {number} raised {output.ename}"
        for number, cell in enumerate(notebook.cells, start=1)
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]
    printed = [output.text for output in report.outputs if output.get("name") == "stdout"]
    return json.loads(printed[-1].splitlines()[-1]) if printed else [], "; ".join(raised)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m lseelm_explore.classroom.recheck", description=__doc__)
    parser.add_argument("lab", help="lab-1, lab-2, lab-3, or a chapter such as square")
    parser.add_argument("paths", nargs="+", type=Path, help="notebooks, or folders to search for them")
    parser.add_argument("--timeout", type=int, default=120, help="seconds allowed for one cell")
    args = parser.parse_args(argv)
    try:
        names = list(exercises_of(args.lab))
    except ProblemError as error:
        parser.error(str(error))
    files = [
        file
        for path in args.paths
        for file in (sorted(path.rglob("*.ipynb")) if path.is_dir() else [path])
        if ".ipynb_checkpoints" not in file.parts
    ]
    if not files:
        parser.error("found no notebook there")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["notebook", "passed", *names, "remark"])
    for file in files:
        outcomes, remark = recheck(args.lab, file, args.timeout)
        # A spreadsheet would take a file name that starts with = or @ for a formula.
        name = f"./{file}" if str(file)[0] in "=+-@" else file
        writer.writerow([name, outcomes.count("passed"), *(outcomes or [""] * len(names)), remark])
        sys.stdout.flush()


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    main()
