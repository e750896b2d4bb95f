"""How live the playground feels beside the JupyterLab panel, in one Chromium and one run.

python -m benchmarks.playground

The browser draws without a GPU here and needs a core of its own, so run it on an otherwise idle machine.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, Page

from book._playground.build import MOST_POINTS
from book._playground.frames import COARSE, FINE
from book._tools import notebooks, site
from book._tools.server import serving
from lseelm_explore.display.section import PIXELS
from tests.browser import Lab, offline_page, open_chromium

TARGET = 4  # the playground's time from slider to paint, over the panel's
MOVES = 12
# Notes when a key goes down, and when each new error field has been put on its canvas and the frame is done.
PROBE = """(widths) => {
    window.pressed = [], window.painted = [];
    let fresh = false;
    document.addEventListener("keydown", (event) => pressed.push(event.timeStamp), true);
    for (const doc of Bokeh.documents) {
        doc.get_model_by_name("error")?.properties.data.change.connect(() => (fresh = true));
    }
    const drawImage = CanvasRenderingContext2D.prototype.drawImage;
    CanvasRenderingContext2D.prototype.drawImage = function (image, ...rest) {
        if (fresh && image.width === image.height && widths.includes(image.width)) {
            fresh = false;
            setTimeout(() => painted.push(performance.now()));
        }
        return drawImage.call(this, image, ...rest);
    };
}"""
PAINTED = """(count) => new Promise((resolve) => {
    const delays = () => painted.map((time) => time - pressed[0]);
    const look = () => (painted.length < count ? setTimeout(look, 50) : resolve(delays()));
    look();
})"""


def move(page: Page, number: int, paints: int, rest: Callable[[], None]) -> list[float]:
    """Press a key on the slider that has the focus. Gives the milliseconds until each paint."""
    page.evaluate("pressed.length = painted.length = 0")
    page.keyboard.press("ArrowLeft" if number % 2 else "ArrowRight")
    times = page.evaluate(PAINTED, paints)
    rest()
    return times[:paints]


def opened(browser: Browser, address: str) -> Page:
    """The playground, idle after its first solve, with the focus on the slider for M."""
    page = offline_page(browser)[0]
    page.goto(address)
    page.locator("[data-drawn]").wait_for()
    page.evaluate(PROBE, [FINE])
    page.wait_for_function("painted.length", polling=100)
    page.evaluate(PROBE, [COARSE])
    page.locator("[name=M]").focus()
    return page


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = site.preview(notebooks.find("playground"), folder=Path(folder))
        with open_chromium() as browser, serving(file.parent) as root:
            page, lab = opened(browser, f"{root}{file.name}?N=300"), Lab(browser, folder)
            try:
                with lab.open('lse.explore("square", lse.Settings(N=300))') as notebook:
                    notebook.page.locator(".lse-explorer").evaluate("(el) => el.scrollIntoView()")
                    notebook.page.evaluate(PROBE, [PIXELS])
                    notebook.find(".lse-control-M .noUi-handle").focus()
                    moves = [  # in turn, so that a slow spell of the machine falls on both
                        move(notebook.page, i, 1, notebook.settle) + move(page, i, 2, lambda: time.sleep(0.2))
                        for i in range(MOVES)
                    ]
            finally:
                lab.close()
            panel, coarse, fine = map(statistics.median, zip(*moves, strict=True))
            print(f"Slider to paint at N = 300: panel {panel:.0f} ms, playground {coarse:.0f} ms (medians)")
            print(f"Playground / panel: {coarse / panel:.1f} (target {TARGET} or less)")
            print(f"The full RMSE and the fine picture are there after {fine:.0f} ms")
            for case, kind in (("square", "linear"), ("burgers-fisher", "nonlinear")):
                page.context.close()
                page = opened(browser, f"{root}{file.name}?case={case}&N={MOST_POINTS[kind]}")
                (wait,) = move(page, 0, 1, lambda: None)
                print(f"{case} at N = {MOST_POINTS[kind]}: {wait / 1000:.1f} s (target about 5)")


if __name__ == "__main__":
    main()
