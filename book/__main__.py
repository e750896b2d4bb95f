"""Build the book, and keep its notebooks and tables up to date."""

import argparse
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from ._tools import BOOK, BUILD, BookError, notebooks, site, studies
from ._tools.server import server


def build(args: argparse.Namespace) -> None:
    """Build the whole site in book/_build/html, with warnings as errors."""
    print(site.build(args.repository, reuse=args.reuse, jobs=args.jobs) / "index.html")


def serve(args: argparse.Namespace) -> None:
    """Serve the site to this machine, as the playground needs. Build it first, if there is none."""
    with server(BUILD / "html", args.port) as running:
        if not (BUILD / "html" / "playground.html").exists():
            print("Building the site first, which takes a few minutes.", flush=True)
            site.build(args.repository, reuse=args.reuse, jobs=args.jobs)
        print(
            f"Open http://127.0.0.1:{running.server_port}/ and press Ctrl+C here to stop.",
            flush=True,
        )
        with suppress(KeyboardInterrupt):
            running.serve_forever()


def page(args: argparse.Namespace) -> None:
    """Build one page alone, and take screenshots of it."""
    from ._tools.browser import photograph

    file = site.preview(notebooks.find(args.name), args.repository, reuse=args.reuse)
    folder = BUILD / "preview"
    name = file.relative_to(folder).as_posix()
    print(file, *photograph(folder, name, BUILD / "shots", args.phone), sep="\n")


def run(args: argparse.Namespace) -> None:
    """Execute notebooks (all, if none is named) and store them with their printed output."""
    for path in [notebooks.find(name) for name in args.names] or notebooks.sources():
        _store(notebooks.read(path), path)


def text(args: argparse.Namespace) -> None:
    """Write a notebook as MyST text, to edit and give back to `write`."""
    notebook = notebooks.read(notebooks.find(args.name))
    args.file.write_text(notebooks.to_text(notebook), encoding="utf-8")


def write(args: argparse.Namespace) -> None:
    """Make the notebook NAME (such as cases/square) from MyST text, and run it."""
    path = (BOOK / args.name).with_suffix(".ipynb")
    path.parent.mkdir(exist_ok=True)
    _store(notebooks.from_text(args.file.read_text(encoding="utf-8")), path)


def regenerate(args: argparse.Namespace) -> None:
    """Recompute the committed study tables (all, if none is named)."""
    for name in args.names or studies.STUDIES:
        start = time.perf_counter()
        count = studies.regenerate(name, resume=args.resume)
        print(f"{name}: {count} rows in {time.perf_counter() - start:.0f} s")


def _store(notebook: notebooks.NotebookNode, path: Path) -> None:
    start = time.perf_counter()
    printed = notebooks.store(notebook, path)
    print(f"{printed}-- {path.name} took {time.perf_counter() - start:.0f} s")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="python -m book", description=__doc__)
    commands = top.add_subparsers(required=True)
    sub = {}
    for action in (build, serve, page, run, text, write, regenerate):
        name = "tables" if action is regenerate else action.__name__
        sub[action] = commands.add_parser(name, help=action.__doc__)
        sub[action].set_defaults(action=action)
    for action in (page, text, write):
        sub[action].add_argument("name")
    for action in (text, write):
        sub[action].add_argument("file", type=Path)
    for action in (run, regenerate):
        sub[action].add_argument("names", nargs="*")
    for action in (build, serve, page):
        sub[action].add_argument(
            "--repository",
            default=os.environ.get("BOOK_REPOSITORY", ""),
            help="https://github.com/OWNER/NAME, for launch links (default: $BOOK_REPOSITORY)",
        )
        sub[action].add_argument(
            "--reuse",
            action="store_true",
            help="keep the last outputs of a notebook whose code is unchanged",
        )
    for action in (build, serve):
        sub[action].add_argument(
            "--jobs", type=int, default=2, help="notebooks run at once"
        )
    sub[serve].add_argument("--port", type=int, default=8000, help="0 takes a free one")
    sub[page].add_argument("--phone", action="store_true", help="use a phone's width")
    sub[regenerate].add_argument(
        "--resume", action="store_true", help="compute only the rows that are missing"
    )
    return top


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    arguments = parser().parse_args()
    try:
        arguments.action(arguments)
    except BookError as error:
        sys.exit(str(error))
