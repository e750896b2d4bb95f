"""Tell nbval what may differ between machines, and keep it out of the built site.

With BOOK_REUSE set, nbval's run of a notebook also makes the outputs from which the tests build the site.
"""

import os
from pathlib import Path

import nbformat
import pytest
from nbval.plugin import IPyNbCell

from book._tools import notebooks, pages

collect_ignore = ["_build"]
OUTPUTS = pytest.StashKey[list]()  # of each of a notebook's cells that has passed


def pytest_configure(config):
    config.option.nbval_sanitize_with = str(Path(__file__).with_name("nbval.cfg"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not (isinstance(item, IPyNbCell) and "BOOK_REUSE" in os.environ):
        return (yield)
    if item.cell_num == 0:
        client = item.parent.kernel.kc
        reply = client.execute(notebooks.FOR_SITE, silent=True, reply=True)["content"]
        assert reply["status"] == "ok", reply
    yield
    passed = item.parent.stash.setdefault(OUTPUTS, [])
    passed.append(nbformat.from_dict(item.test_outputs))
    cells = [cell for cell in item.parent.nb.cells if cell.cell_type == "code"]
    if len(passed) == len(cells):
        for cell, outputs in zip(cells, passed, strict=True):
            cell.outputs = outputs
        notebooks.review(item.parent.nb, item.path)
        pages.keep(item.parent.nb)
