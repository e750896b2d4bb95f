"""Make the playground: the files that its worker loads, and the HTML that goes into its page."""

import json
import shutil
import zipfile
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

import lseelm_explore as lse
from lseelm_explore import literal
from lseelm_explore.cases import CASES
from lseelm_explore.classroom.frames import NAMES, Screen
from lseelm_explore.display.section import section
from lseelm_explore.plots.parts.spectrum import SOLVED_MATRIX

from .._tools import downloads
from .._tools.figures import html, ids
from . import cases, frames

HERE = Path(__file__).parent
FOLDER = "_static/playground"  # in the site
MARK = "<!-- the playground -->"
SOLVER = "solver.zip"
CHOICES = {
    "case": CASES,
    "method": ("lse-elm", "pielm", "xtfc"),
    "sampling": ("sqrt", "linear", "fixed"),
}
COLOUR_LIMITS = (1e-14, 10)  # they stay fixed, so that darker is always better
# N ends where a solve with L = 2N takes about five seconds. Gauss-Newton needs several solves.
MOST_POINTS = {"linear": 800, "nonlinear": 450}
# An address may ask for more, up to the size of each chapter's first solve.
MOST_IN_ADDRESS = {"linear": 1000, "nonlinear": 700}
# Each control's least and largest value, and its step. A case has those that it uses.
RANGES = {
    "N": (20, MOST_POINTS["linear"], 10),
    "L": (10, 2 * MOST_POINTS["linear"], 10),
    "M": (0.1, 10, 0.1),
    "sampling": (0.01, 0.9, 0.01),
    "alpha": (1, 100, 1),
    "delta": (0.01, 0.3, 0.01),
    "r": (1000, 100_000, 1000),
    "t": (0, 0.25, 0.005),
    "seed": (0, 2**32 - 1, 1),
}
USUAL = {"N": 300, "L": 600, "M": 3, "sampling": "sqrt", "seed": 0}


def write(site: Path) -> str:
    """Put the playground's files into a site's folder, and return the HTML for its page."""
    folder = site / FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    runtime = [*downloads.pyodide(), downloads.numpy_wheel()]
    for file in (*runtime, HERE / "page.js", HERE / "worker.js"):
        shutil.copyfile(file, folder / file.name)
    source = cases.source()
    with zipfile.ZipFile(folder / SOLVER, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("lseelm_explore/__init__.py", "")
        archive.write(literal.__file__, "lseelm_explore/literal.py")
        archive.write(frames.__file__, "frames.py")
        archive.writestr("cases.py", source)
    archives = [runtime[-1].name, SOLVER]
    # Scripts are imported, where the worker cannot count their bytes.
    counted = [file.name for file in runtime if file.suffix != ".mjs"] + [SOLVER]
    size = sum((folder / name).stat().st_size for name in counted)

    exec(source, written := {})
    screen, square = Screen(), section(lse.case("square"), None, 2)
    screen.field.show(square, np.ones(square.shape), "Absolute error", COLOUR_LIMITS)
    data = {
        "player": "lsePlayground",
        "ids": ids(screen),
        "files": {"archives": archives, "bytes": size},
        "choices": CHOICES,
        "matrices": SOLVED_MATRIX,
        "cases": {name: _described(name, written["CASES"]) for name in CASES},
    }
    figure = html(screen.figures, _above(), '<p class="lse-statement"></p>', data)
    return f'<script src="{FOLDER}/page.js"></script>{figure.data}'


def _described(name: str, written: dict[str, Any]) -> dict[str, Any]:
    """What the page knows of a case before Python runs."""
    problem, case = lse.case(name), written[name]()
    usual = USUAL | {k: v for k, v in problem.parameters.items() if k in RANGES}
    usual |= {"t": np.mean(case["times"]).item()} if case["times"] else {}
    kind = "linear" if case["linear"] else "nonlinear"
    ranges = {
        key: dict(zip(("min", "max", "step"), RANGES[key], strict=True))
        | {"usual": value, "whole": key in ("N", "L", "seed")}
        for key, value in usual.items()
    }
    for key, times in (("N", 1), ("L", 2)):
        ranges[key] |= {
            "max": times * MOST_POINTS[kind],
            "limit": times * MOST_IN_ADDRESS[kind],
        }

    request = json.dumps({"case": name, "method": "lse-elm", **usual})
    first = next(filter(None, frames.frames(written, request)))
    (x, y), (x_end, y_end) = literal.box_around(frames.stated(case))[:, :2].tolist()
    lines = [[*case["corners"], case["corners"][0]]]
    lines += [] if case["times"] else case["faces"]  # some lie inside the domain
    defined = [f"{k} = {v}" for k, v in problem.parameters.items() if k not in RANGES]
    return {
        "ranges": ranges,
        "refusals": _refusals(problem),
        "statement": f"{problem.title}: {problem.equation}, with the exact solution "
        f"u = {', '.join([problem.exact, *defined])}.",
        "stored": json.loads(first) | {"request": request},
        "outline": {
            "rings": {
                key: [[point[axis] for point in line] for line in lines]
                for axis, key in enumerate(["xs", "ys"])
            },
            "box": {"x": [x], "y": [y], "dw": [x_end - x], "dh": [y_end - y]},
            "axes": problem.coordinates[:2],
        },
    }


def _refusals(problem: lse.Problem) -> dict[str, str]:
    """The package's own words for why XTFC does not apply, if it does not."""
    try:
        lse.assemble(problem, lse.Settings(N=20, method="xtfc"))
    except lse.ProblemError as refusal:
        return {"xtfc": f"{refusal} Choose another method or case."}
    return {}


def _above() -> str:
    """The controls, and under them the status, so that a phone shows both at once."""

    def menu(name: str, options: tuple[str, ...]) -> str:
        listed = "".join(f"<option>{escape(option)}</option>" for option in options)
        return (
            f'<label><span>{name}</span><select name="{name}">{listed}</select></label>'
        )

    def slider(name: str) -> str:
        label = {"t": "time t", "r": "anisotropy r"}.get(name) or NAMES[name]
        return (
            f"<label><span>{label}: <output></output></span>"
            f'<input type="range" name="{name}"></label>'
        )

    menus = (
        menu("case", CASES)
        + '<label><span>seed</span><input type="number" name="seed" required></label>'
        + menu("method", CHOICES["method"])
        + menu("rule", (*CHOICES["sampling"], "ratio"))
    )
    sliders = "".join(slider(name) for name in RANGES if name != "seed")
    return (
        '<p class="lse-alert" role="alert"></p>'
        f'<div class="lse-menus">{menus}</div><div class="lse-sliders">{sliders}</div>'
        '<p class="lse-status" aria-live="polite"><strong></strong> <span></span></p>'
        '<progress aria-label="Working" value="0"></progress>'
        "<noscript>The playground needs JavaScript. Switch it on, and reload.</noscript>"
    )
