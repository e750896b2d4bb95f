"""A chapter's figures and sliders also work where it runs live, in JupyterLab."""

from tests.browser import chromium, lab  # noqa: F401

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
