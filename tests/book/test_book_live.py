"""A chapter's figures and sliders also work where it runs live, in JupyterLab."""

import re
from base64 import b64decode

import nbformat
import pytest

from book._tools import notebooks
from tests.browser import KERNEL_IS_READY, chromium, coloured_share, lab, offline_page  # noqa: F401

CELL = """
from lseelm_explore.classroom import curves, show, sliders
sliders("star-1", N=[50, 100], M=[1, 3])
show(curves({"a": ([1, 2], [1, 4])}), curves({"b": ([1, 2], [4, 1])}), titles=["One", "Two"])
"""
FIELD = """() => Bokeh.documents.map((doc) => doc.get_model_by_name("error"))
    .find(Boolean).data.image[0].join()"""


def test_a_chapters_sliders_solve_live(lab):  # noqa: F811
    with lab.open(CELL) as notebook:
        page = notebook.page
        before = page.evaluate(FIELD)
        page.locator(".noUi-handle, .ui-slider-handle").first.press("ArrowRight")
        page.get_by_text("and 200 neurons").wait_for()
        notebook.settle()
        assert page.evaluate(FIELD) != before
        assert page.locator(".lse-plots .bk-Figure").count() == 4


@pytest.mark.parametrize(("name", "plots"), [("lab-2", 1), ("lab-3", 2)])
def test_a_lab_that_is_saved_as_soon_as_it_says_so_keeps_its_plots(name, plots, lab):  # noqa: F811
    notebook, file = notebooks.read(notebooks.find(name)), lab.folder / f"{name}.ipynb"
    notebook.cells[-1].outputs = []
    if name == "lab-3":  # the plot that a student adds
        notebook.cells.insert(-1, nbformat.v4.new_code_cell("plot_solution(example)"))
    nbformat.write(notebook, file)
    page, faults = offline_page(lab.browser)
    page.goto(f"{lab.url}/lab/workspaces/{name}/tree/{file.name}?token={lab.token}")
    page.wait_for_function(KERNEL_IS_READY)
    page.evaluate("""async () => {
        await jupyterapp.commands.execute("notebook:run-all-cells");
        await jupyterapp.commands.execute("docmanager:save");
        await jupyterapp.shell.currentWidget.sessionContext.shutdown();
    }""")
    page.context.close()
    saved = file.read_text(encoding="utf-8")
    assert "Save the notebook (Ctrl+S)" in saved and not faults
    pictures = re.findall(r"data:image/\w+;base64,([\w+/=]+)", saved)
    assert [coloured_share(b64decode(picture)) > 0.03 for picture in pictures] == [True] * plots
