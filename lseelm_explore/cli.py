"""The `lseelm-explore` command."""

import argparse
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from . import commands
from .version import __version__

STARTER = "lseelm-explorer.ipynb"
COMMANDS = {"solve": "FILE", "eigen": "FILE PARAMETER", "fit": "FILE DATA --find NAMES"}


def main(argv: Sequence[str] | None = None) -> int:
    """Open JupyterLab on the starter notebook, or hand over to a command. Returns the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments and arguments[0] in COMMANDS:
        return commands.main(arguments[0], arguments[1:])

    parser = argparse.ArgumentParser(
        prog="lseelm-explore",
        usage="%(prog)s [JupyterLab's options]"
        + "".join(f"\n       %(prog)s {name} {needs} [options]" for name, needs in COMMANDS.items()),
        description=f"Opens JupyterLab in this folder on {STARTER}, which is written "
        "unless it is there already. Options such as --no-browser and --port=8890 go to JupyterLab.",
        epilog="Each command has its own help, such as: %(prog)s solve --help",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    _, options = parser.parse_known_args(arguments)
    if options and not options[0].startswith("-"):
        parser.error(f"{options[0]!r} is not a command. The commands are {', '.join(COMMANDS)}.")
    try:
        write_starter(Path(STARTER))
    except OSError as error:
        parser.error(f"cannot write {STARTER} here ({error.strerror}). Change to a folder of your own.")

    # Defaults, which the user's own settings override: no prompt about Jupyter's news over the plots.
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(files("lseelm_explore") / "jupyter")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))

    return run(
        [sys.executable, "-P", "-m", "jupyterlab", f"--LabApp.default_url=/lab/tree/{STARTER}", *options]
    )


def run(command: list[str]) -> int:
    """Hand this process over to another program. Windows cannot, so there we wait and leave Ctrl+C to it."""
    if os.name == "posix":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def write_starter(path: Path) -> None:
    """Copy the starter notebook to `path`, unless something is there: that is the user's."""
    notebook = (files("lseelm_explore") / "starter.ipynb").read_bytes()
    try:
        with path.open("xb") as file:
            file.write(notebook)
    except FileExistsError:
        pass
