"""What a notebook shows after a reload, a restart and a reopening, trusted or not."""

from base64 import b64decode

import nbformat
import pytest
from playwright.sync_api import expect

import lseelm_explore as lse
from lseelm_explore.explorer.state import State
from tests.browser import KERNEL_IS_READY, chromium, coloured_share, lab  # noqa: F401

PANEL = "lse.explore('star-1', lse.Settings(N=100), controls=['N'], views=['solve'])"
COPIED = State(lse.case("star-1"), lse.Settings(N=200), "star-1").script(None, "plot_overview(solution)")
BARE = "lse.plots.plot_overview(lse.solve(lse.case('star-1'), lse.Settings(N=200)))"
# Whether it is laid out, even if it lies beyond the window.
SHOWN = "(selector) => [...document.querySelectorAll(selector)].filter((el) => el.offsetParent).length"
NOTE = ".lse-saved p"


def wait_for_shown(page, selector, count):
    page.wait_for_function(f"(selector) => ({SHOWN})(selector) === {count}", arg=selector)


def pictures(page):
    return page.locator(".lse-saved img").evaluate_all("(all) => all.map((image) => image.src)")


def test_plots_outlive_their_kernel(lab):  # noqa: F811
    # The blank lines push the second plot out of the window, where a student may never scroll.
    with lab.open(PANEL, "print('\\n' * 80)", BARE, "print('\\n' * 80)") as notebook:
        page = notebook.page
        expect(page.locator(".lse-saved img[alt*='last drawn']")).to_have_count(2)
        first = pictures(page)[0]
        notebook.slide("N", 2)
        page.wait_for_function("(old) => document.querySelector('.lse-saved img').src !== old", arg=first)
        assert all(coloured_share(b64decode(each.partition(",")[2])) > 0.03 for each in pictures(page))
        wait_for_shown(page, NOTE, 0)

        notebook.reload()
        expect(page.locator(".lse-plots:has(canvas)")).to_have_count(2)
        wait_for_shown(page, NOTE, 0)

        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        wait_for_shown(page, NOTE, 2)
        icons = "(all) => all.filter((el) => getComputedStyle(el, '::before').display !== 'none').length"
        assert page.locator(".jupyter-widgets-disconnected").evaluate_all(icons) == 0

        notebook.command("docmanager:save")
        page.reload()
        expect(page.get_by_text("model not found")).to_have_count(2)
        wait_for_shown(page, ".lse-saved img", 2)
        assert not any(
            each.evaluate("(el) => el.offsetParent") for each in page.get_by_text("model not found").all()
        )

        # A copy that differs by a character is not trusted, as when a student hands it in.
        (path,) = lab.folder.glob("notebook-*.ipynb")
        handed_in = nbformat.read(path, 4)
        assert path.stat().st_size < 500_000
        handed_in.cells[0].source += " "
        for cell in handed_in.cells:
            cell.metadata.pop("trusted", None)
        nbformat.write(handed_in, lab.folder / "handed-in.ipynb")
        page.goto(f"{lab.url}/lab/workspaces/teacher/tree/handed-in.ipynb")
        expect(page.get_by_text("run this cell in JupyterLab")).to_have_count(2)
        wait_for_shown(page, "img[alt*='last drawn']", 2)
        page.wait_for_function(KERNEL_IS_READY)


@pytest.mark.parametrize("figures", ["plot_overview(solution)", "plot_spectrum(solution)"])
def test_in_a_script_copied_code_opens_a_page_that_needs_no_network(figures, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("BOKEH_BROWSER", "none")
    exec(COPIED.replace("plot_overview(solution)", figures), {})
    (page,) = tmp_path.glob("*.html")
    text = page.read_text(encoding="utf-8")
    assert "BEGIN bokeh.min.js" in text and 'src="https://cdn.bokeh' not in text
