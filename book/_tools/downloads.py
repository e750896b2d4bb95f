"""What the site serves for itself, so that a reader's browser asks no other host.

The first build fetches each package by name, with npm or pip, and keeps it in `_build/downloads`.
Every build checks it against the hash here.
"""

import hashlib
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from bokeh.settings import settings

from . import BUILD, BookError

KEPT = BUILD / "downloads"
MATHJAX = "mathjax@3.2.2"
PYODIDE = "pyodide@314.0.8"
# The wheel must be built for that Pyodide's Python and platform.
NUMPY = "numpy==2.6.0rc1"
PYTHON, PLATFORM = "3.14", "pyemscripten_2026_0_wasm32"
SHA256 = {
    "tex-svg-full.js": "a4354ff94fd868aea0cc6eaaa79a57fda0588646fc46ee3700a349ee0a11cbe6",
    "pyodide.mjs": "1bb8cc14f9405aaa7cd4e00c12edd0a8539de9cc026618d6ee5a9663f367dc70",
    "pyodide.asm.mjs": "22514b8be6980e28a02c8b1d6387ce8dfe666fc4edf8d547cff5dce29ff4d972",
    "pyodide.asm.wasm": "e14d49ceca9b4a0e274ea918f3a898de2d3880b6e5573a6cfe1a2267ecc70329",
    "pyodide-lock.json": "5dc2fc119108bc148c7457dc86e7675b5c87e1cafd420b9c34c1eaef7b36c010",
    "python_stdlib.zip": "2bd3394a145bfbbe5bbc9d9d6ab9136abbb986c6fef6c142b3a2962227aa5c28",
    "numpy.whl": "e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8",
}
BOKEH_FILES = ("bokeh.min.js", "bokeh-widgets.min.js")


def scripts() -> list[Path]:
    """What any page may load: BokehJS, and MathJax as one file with its fonts as outlines."""
    bokeh = [settings.bokehjs_path() / "js" / name for name in BOKEH_FILES]
    return bokeh + _from_npm(MATHJAX, "package/es5", ["tex-svg-full.js"])


def pyodide() -> list[Path]:
    names = [name for name in SHA256 if name.startswith(("pyodide", "python"))]
    return _from_npm(PYODIDE, "package", names)


def numpy_wheel() -> Path:
    if not _is_kept("numpy.whl"):
        pip = [sys.executable, "-m", "pip", "download", NUMPY, "--no-deps"]
        pip += ["--only-binary=:all:", f"--platform={PLATFORM}"]
        _keep("numpy.whl", _fetched(NUMPY, [*pip, f"--python-version={PYTHON}"]), NUMPY)
    return KEPT / "numpy.whl"


def _from_npm(package: str, folder: str, names: list[str]) -> list[Path]:
    if not all(map(_is_kept, names)):
        npm = shutil.which("npm")
        if npm is None:
            raise BookError(
                f"The first build fetches {package} with npm: install Node.js."
            )
        content = io.BytesIO(_fetched(package, [npm, "pack", package]))
        with tarfile.open(fileobj=content) as archive:
            for name in names:
                _keep(name, archive.extractfile(f"{folder}/{name}").read(), package)
    return [KEPT / name for name in names]


def _fetched(package: str, command: list[str]) -> bytes:
    """The one file that the command leaves in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, capture_output=True)
        if done.returncode:
            reason = done.stderr.decode(errors="replace")
            raise BookError(f"Could not fetch {package}:\n{reason}")
        (file,) = Path(folder).iterdir()
        return file.read_bytes()


def _is_kept(name: str) -> bool:
    return (KEPT / name).exists() and _is_right(name, (KEPT / name).read_bytes())


def _is_right(name: str, content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == SHA256[name]


def _keep(name: str, content: bytes, package: str) -> None:
    if not _is_right(name, content):
        raise BookError(
            f"What was fetched as {package} has the wrong checksum: {name}."
        )
    KEPT.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=KEPT, delete=False) as file:
        file.write(content)
    Path(file.name).replace(
        KEPT / name
    )  # whole or not at all, as two builds may run at once
