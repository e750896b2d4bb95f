"""How live the explorer feels, in a real JupyterLab and Chromium, with the kernel on one core.

python -m benchmarks.panel [opening] [latency] [drag] [memory]

The browser draws without a GPU here and needs a core of its own, so run it on an otherwise idle machine.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Sequence

import psutil
import threadpoolctl

import lseelm_explore as lse
from lseelm_explore.cases import GALLERY
from lseelm_explore.explorer.panel import VIEWS
from lseelm_explore.explorer.state import State
from lseelm_explore.problem.eigenvalues import eigen_note
from tests.browser import FIND_SOURCE, Lab, Notebook, open_chromium

# Times the solve and the field's evaluation where the panel calls them. All else counts as overhead.
CELL = """
import time, psutil, threadpoolctl
from lseelm_explore.explorer import state
from lseelm_explore.display.section import Section

me = psutil.Process()
threadpoolctl.threadpool_limits(1)
if hasattr(me, "cpu_affinity"):
    for thread in me.threads() if psutil.LINUX else [me]:
        psutil.Process(getattr(thread, "id", me.pid)).cpu_affinity(me.cpu_affinity()[-1:])
solves, fields = [], []

def timed(function, seconds):
    def run(*arguments):
        start = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - start)
        return result
    return run

state.solve_with, Section.of = timed(state.solve_with, solves), timed(Section.of, fields)
panel = lse.explore()
panel
"""

# Notes when a key goes down, and when a new error field has been put on its canvas and the frame is done.
PROBE = f"""() => {{
    window.pressed = [], window.painted = [];
    let fresh = false;
    document.addEventListener("keydown", (event) => pressed.push(event.timeStamp), true);
    ({FIND_SOURCE})("error", 0).properties.data.change.connect(() => (fresh = true));
    const drawImage = CanvasRenderingContext2D.prototype.drawImage;
    CanvasRenderingContext2D.prototype.drawImage = function (image, ...rest) {{
        if (fresh && image.width === 128 && image.height === 128) {{
            fresh = false;
            setTimeout(() => painted.push(performance.now()));
        }}
        return drawImage.call(this, image, ...rest);
    }};
}}"""


def latency(notebook: Notebook) -> None:
    """From a key on the M slider to the painted field, less the solve and the field's evaluation."""
    first = notebook.python("panel.state.settings.N")
    for N in (first, 1000):
        notebook.type("N", N)
        notebook.find(".lse-control-M .noUi-handle").focus()
        totals, overheads = [], []
        for move in range(16):
            notebook.page.evaluate("pressed.length = painted.length = 0")
            notebook.page.keyboard.press("ArrowLeft" if move % 2 else "ArrowRight")
            time.sleep(0.15 + N / 3000)  # hands off, since watching the page slows it
            notebook.settle()
            totals.append(notebook.page.evaluate("painted[0] - pressed[0]"))
            overheads.append(totals[-1] - 1000 * notebook.python("solves[-1] + fields[-1]"))
        total, overhead = statistics.median(totals), statistics.median(overheads)
        print(f"N = {N}: slider to paint {total:.0f} ms, of which overhead {overhead:.0f} ms", end=" ")
        print(f"(medians; {min(overheads):.0f} to {max(overheads):.0f} ms; target 100)")
    notebook.type("N", first)


def sweep(notebook: Notebook, control: str, fractions: list[float], pause: float) -> None:
    """Drag a slider's handle through these fractions of its track."""
    track, mouse = notebook.find(f".lse-control-{control} .noUi-base").bounding_box(), notebook.page.mouse
    notebook.find(f".lse-control-{control} .noUi-handle").hover()
    mouse.down()
    for fraction in fractions:
        mouse.move(track["x"] + fraction * track["width"], track["y"] + track["height"] / 2)
        time.sleep(pause)
    mouse.up()


def drag(notebook: Notebook) -> None:
    """Redraws a second under a steady drag, and what is left to do after a fast one."""
    notebook.page.evaluate("painted.length = 0")
    sweep(notebook, "M", [0.3 + abs(i % 32 - 16) / 40 for i in range(150)], pause=0.02)
    notebook.settle()
    painted = notebook.page.evaluate("painted")
    rate = 1000 * (len(painted) - 1) / (painted[-1] - painted[0])
    print(f"Steady drag at the opening settings: {rate:.1f} redraws a second (target about 10)")

    notebook.type("M", 3)
    first = notebook.python("panel.state.settings.N")
    before = notebook.python("len(solves)")
    sweep(notebook, "N", [1 - abs(i - 20) / 50 for i in range(36)], pause=0)
    at_release = notebook.python("len(solves)")
    notebook.settle()
    asked, after = notebook.python("[panel.controls['N'].value, len(solves)]")
    drawn = notebook.data("trail now")["value"][0]
    print(f"Fast drag of N, 36 positions by way of 3000: {after - before} solves,", end=" ")
    print(f"{after - at_release} of them ending after release; stopped at {asked}, drew {drawn}")
    notebook.type("N", first)


def memory(notebook: Notebook) -> None:
    """The kernel's and the page's memory over 500 moves, and the kernel's peak at N = 3000."""
    kernel = psutil.Process(notebook.python("me.pid"))
    tools = notebook.page.context.new_cdp_session(notebook.page)
    notebook.find(".lse-control-M .noUi-handle").focus()
    for moves in (50, 500):  # the first few fill the caches
        for move in range(moves):
            notebook.page.evaluate("painted.length = 0")
            notebook.page.keyboard.press("ArrowLeft" if move % 10 < 5 else "ArrowRight")
            notebook.page.wait_for_function("painted.length")
        notebook.settle()
        tools.send("HeapProfiler.collectGarbage")
        heap = tools.send("Runtime.getHeapUsage")
        page = heap["usedSize"] + heap.get("backingStorageSize", 0)
        print(
            f"After {moves} moves: kernel {kernel.memory_info().rss / 1e6:.0f} MB, page {page / 1e6:.0f} MB"
        )

    peak, server = 0, kernel.parent().memory_info().rss
    for N in (2500, 3000):
        notebook.python(f"setattr(panel.controls['N'], 'value', {N})")
        notebook.page.locator(".lse-busy span").wait_for()
        while notebook.page.locator(".lse-busy span").count():
            peak = max(peak, kernel.memory_info().rss)
    print(
        f"N = 3000, L = 6000: kernel peaks at {peak / 1e6:.0f} MB, beside a server of {server / 1e6:.0f} MB",
        end=" ",
    )
    print("(target 1000)")


def opening(names: Sequence[str] = GALLERY) -> None:
    """The kernel's work from choosing a case to its error field, or to its checked modes."""
    panel = lse.explore()

    def seconds(name: str, settings: lse.Settings | None = None) -> float:
        start = time.process_time()
        state = State.opened(lse.case(name), name)
        panel.state = state = state.at(settings) if settings else state
        view = VIEWS["modes" if eigen_note(state.problem.model) else "solve"](panel)
        view.outdate()
        view.follow()
        for paint in view.compute(state):
            paint()
        return time.process_time() - start

    with threadpoolctl.threadpool_limits(1):
        square = seconds("square", lse.Settings(N=3000))
        print(
            f"The square at N = 3000 opens in {square:.1f} s. The gallery, in multiples of that (target 2):"
        )
        for name in names:
            print(f"{name:16} {seconds(name) / square:.2f}", flush=True)


def main(names: list[str]) -> None:
    if not names or "opening" in names:
        opening()
    if names == ["opening"]:
        return
    with open_chromium() as browser, tempfile.TemporaryDirectory() as folder:
        lab = Lab(browser, folder)
        try:
            with lab.open(CELL) as notebook:
                notebook.page.locator(".lse-explorer").evaluate("(el) => el.scrollIntoView()")
                notebook.page.evaluate(PROBE)
                for measure in (latency, drag, memory):
                    if not names or measure.__name__ in names:
                        measure(notebook)
        finally:
            lab.close()


if __name__ == "__main__":
    main(sys.argv[1:])
