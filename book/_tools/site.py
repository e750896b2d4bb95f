"""Build the site: execute the notebooks into a copy of the sources, then run Jupyter Book."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import yaml

from .._playground import build as playground
from . import BOOK, BUILD, BookError, downloads, notebooks
from .launch import OPEN, Launcher
from .pages import downloaded, published

# What is copied into the site last, since Jupyter Book would load any script under _static into every page.
EXTRA = "_extra"


def build(repository: str = "", *, reuse: bool = False, jobs: int = 2) -> Path:
    """Build every page, with warnings as errors. Returns the site's folder."""
    pages = notebooks.sources() + notebooks.sources("*.md")
    toc = (BOOK / "_toc.yml").read_text(encoding="utf-8")
    missing = [page.name for page in pages if f": {_name(page)}\n" not in toc]
    if missing:
        raise BookError(f"Add to book/_toc.yml: {', '.join(missing)}")
    launcher = Launcher(repository)
    source = _stage(pages, BUILD / "source", launcher, reuse, jobs)
    (source / "_toc.yml").write_text(toc, encoding="utf-8")
    return _render(source, BUILD / "html", launcher, "--warningiserror", "--keep-going")


def preview(
    page: Path, repository: str = "", *, reuse: bool = False, folder: Path = BUILD
) -> Path:
    """Build one page alone, so its links to others are warnings. Returns its file."""
    launcher = Launcher(repository)
    source = _stage([page], folder / "source", launcher, reuse, jobs=1)
    toc = f"format: jb-book\nroot: {_name(page)}\n"
    (source / "_toc.yml").write_text(toc, encoding="utf-8")
    return _render(source, folder / "preview", launcher) / f"{_name(page)}.html"


def _name(page: Path) -> str:
    return page.relative_to(BOOK).with_suffix("").as_posix()


def _stage(
    pages: list[Path], source: Path, launcher: Launcher, reuse: bool, jobs: int
) -> Path:
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(BOOK, source, ignore=shutil.ignore_patterns("_build", ".*"))
    vendor = source / EXTRA / "_static" / "vendor"
    vendor.mkdir(parents=True)
    for script in downloads.scripts():
        shutil.copyfile(script, vendor / script.name)
    (source / "_config.yml").write_text(_config(launcher), encoding="utf-8")

    def stage(page: Path) -> None:
        relative = page.relative_to(BOOK)
        if page.suffix == ".md":
            text = launcher.fill(page.read_text(encoding="utf-8"), relative.as_posix())
            if playground.MARK in text:
                raw = f"```{{raw}} html\n{playground.write(source / EXTRA)}\n```"
                text = text.replace(playground.MARK, raw)
            (source / relative).write_text(text, encoding="utf-8")
            return
        start = time.perf_counter()
        nbformat.write(published(page, launcher, reuse), source / relative)
        print(f"{time.perf_counter() - start:5.0f} s  {_name(page)}", flush=True)

    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(stage, pages))
    return source


def _config(launcher: Launcher) -> str:
    config = yaml.safe_load((BOOK / "_config.yml").read_text(encoding="utf-8"))
    for section, values in launcher.config().items():
        config.setdefault(section, {}).update(values)
    return yaml.safe_dump(config)


def _render(source: Path, site: Path, launcher: Launcher, *options: str) -> Path:
    command = "from jupyter_book.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", command, "build", "-q", *options, str(source)],
        env={**os.environ, "PYTHONUTF8": "1"},
        stdout=subprocess.DEVNULL,
    )
    if done.returncode:
        raise BookError("Jupyter Book failed; its warnings are above.")
    shutil.rmtree(site, ignore_errors=True)
    shutil.move(source / "_build" / "html", site)
    shutil.copytree(source / EXTRA, site, dirs_exist_ok=True)
    # The download button should give the stored notebook, not the one full of frames.
    for notebook in notebooks.sources():
        offered = site / "_sources" / notebook.relative_to(BOOK)
        if offered.exists():
            page = notebook.relative_to(BOOK).as_posix()
            nbformat.write(downloaded(notebook, launcher), offered)
            # The theme's own launch button cannot be told which workspace to open.
            html = (site / page).with_suffix(".html")
            text = html.read_text(encoding="utf-8")
            html.write_text(
                text.replace("urlpath=lab/tree", f"urlpath={OPEN}"), encoding="utf-8"
            )
    return site
