"""The public names stay as `public.txt` lists them, and the notebooks use no others."""

import ast
import inspect
from importlib import import_module
from pathlib import Path

import pytest

import lseelm_explore as lse
from book._tools import notebooks
from lseelm_explore.analyses.eigen import Modes
from lseelm_explore.analyses.fit import Fit
from lseelm_explore.api.neurons import Neurons
from lseelm_explore.api.solution import Extreme, Report
from lseelm_explore.api.system import System

MODULES = ["lseelm_explore", *(f"lseelm_explore.{name}" for name in ("plots", "literal", "classroom"))]
RESULTS = (System, Neurons, Report, Extreme, Modes, Fit)
MADE_BY_THE_PACKAGE = (lse.Solution, *RESULTS)  # so their constructors are no promise
INTERNAL = {"anywhere", "verdict"}  # the API page leaves them out
LISTED = Path(__file__).with_name("public.txt")


def call(function):
    """Its arguments and their defaults, without the annotations."""
    signature = inspect.signature(function)
    arguments = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return str(inspect.Signature(arguments))


def described(name, value):
    if not inspect.isclass(value):
        yield name + (call(value) if callable(value) else "")
        return
    yield name + ("" if value in MADE_BY_THE_PACKAGE or issubclass(value, Exception) else call(value))
    for member in vars(value):
        if member == "__call__" or not (member.startswith("_") or member in INTERNAL):
            yield from described(f"{name}.{member}", getattr(value, member))


def surface():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from described(
                f"{module.__name__.replace(lse.__name__, 'lse')}.{name}", getattr(module, name)
            )
    for kind in RESULTS:
        yield from described(kind.__name__, kind)


def test_the_public_names_are_the_listed_ones():
    assert sorted(surface()) == LISTED.read_text(encoding="utf-8").splitlines()


def test_tab_completion_offers_the_public_names_only():
    assert {"explore", "plots", "solve"} <= set(dir(lse)) <= {*lse.__all__, "literal", "plots"}


@pytest.mark.parametrize("path", notebooks.sources(), ids=lambda path: path.stem)
def test_a_notebook_uses_public_names_only(path):
    code = "\n".join(cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code")
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lseelm_explore"):
            assert node.module in MODULES
            assert {name.name for name in node.names} <= {
                *import_module(node.module).__all__,
                "literal",
                "plots",
            }
        if isinstance(node, ast.Attribute):
            assert node.attr != "model" and not (node.attr[0] == "_" and node.attr[:2] != "__")
