"""The scripts that the site serves for itself, so that it needs no network."""

import hashlib
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from bokeh.settings import settings

from . import BUILD, BookError

MATHJAX = "mathjax@3.2.2"
MATHJAX_FILE = "tex-svg-full.js"  # one file, with its fonts as outlines
MATHJAX_SHA256 = "a4354ff94fd868aea0cc6eaaa79a57fda0588646fc46ee3700a349ee0a11cbe6"
BOKEH_FILES = ("bokeh.min.js", "bokeh-widgets.min.js")


def copy_scripts(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(_mathjax(), folder)
    for name in BOKEH_FILES:
        shutil.copy(settings.bokehjs_path() / "js" / name, folder)


def _mathjax() -> Path:
    kept = BUILD / "downloads" / MATHJAX_FILE
    if kept.exists():
        return kept
    npm = shutil.which("npm")
    if npm is None:
        raise BookError("The first build fetches MathJax with npm: install Node.js.")
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([npm, "pack", MATHJAX], cwd=folder, capture_output=True)
        if done.returncode:
            reason = done.stderr.decode(errors="replace")
            raise BookError(f"npm could not fetch {MATHJAX}:\n{reason}")
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            script = archive.extractfile(f"package/es5/{MATHJAX_FILE}").read()
    if hashlib.sha256(script).hexdigest() != MATHJAX_SHA256:
        raise BookError(f"What npm fetched as {MATHJAX} has the wrong checksum.")
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_bytes(script)
    return kept
