"""A real JupyterLab on loopback, and a Chromium that can reach nothing else.

A test module gets them with `from tests.browser import chromium, lab`. They last for that module only,
because Playwright keeps an event loop running that would disturb other tests.
"""

import io
import itertools
import json
import os
import re
import secrets
import subprocess
import sys
import time
from pathlib import Path

import ipywidgets
import nbformat
import numpy as np
import psutil
import pytest
from PIL import Image
from playwright import sync_api as api

from book._tools.browser import find_chromium, launched
from lseelm_explore.cases import GALLERY

ROOT = Path(__file__).parents[1]
WINDOW = {"width": 1366, "height": 768}
PATIENCE = 60_000  # milliseconds
api.expect.set_options(timeout=PATIENCE)
NOT_LOCAL = re.compile(r"^https?://(?!127\.0\.0\.1[:/])")
# In JupyterLab 4, every labelled widget of ipywidgets 7 raises this, and is drawn all the same.
WANTS_MATHJAX_2 = re.compile(r"reading 'Queue'\)\n.*@jupyter-widgets/jupyterlab-manager")
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
KERNEL_IS_READY = f"{KERNEL}?.status === 'idle' && {KERNEL}.connectionStatus === 'connected'"
FIND_SOURCE = """(name, panel) => {
    const root = document.querySelectorAll(".lse-explorer")[panel] ?? document;
    const shown = [...root.querySelectorAll(".lse-plots")].filter((el) => el.offsetParent);
    const views = Object.values(window.Bokeh?.index ?? {}).filter((v) => shown.includes(v.el?.parentElement));
    return views.map((view) => view.model.document.get_model_by_name(name)).find(Boolean);
}"""
READ_SOURCE = f"""(name, panel) => {{
    const source = ({FIND_SOURCE})(name, panel);
    const plain = (v) => (typeof v === "object" && v !== null ? Array.from(v, plain) : v);
    const columns = source ? Object.entries(source.data).map(([key, column]) => [key, plain(column)]) : [];
    return JSON.stringify(Object.fromEntries(columns));
}}"""


def open_chromium():
    """The book's browser, to be used in a `with`. Without Chromium the test is skipped."""
    if not find_chromium():
        pytest.skip("Chromium is not on PATH, and LSEELM_CHROMIUM does not name it")
    return launched()


def offline_page(browser, **options):
    """A new page, and a list that collects its uncaught errors and its attempts to reach the network."""
    context, faults = browser.new_context(**{"viewport": WINDOW} | options), []
    context.set_default_timeout(PATIENCE)
    context.route(NOT_LOCAL, lambda route: (faults.append(f"asked for {route.request.url}"), route.abort()))
    page = context.new_page()

    def note(error):
        stack = error.stack or error.message
        if not (ipywidgets.__version__.startswith("7.") and WANTS_MATHJAX_2.search(stack)):
            faults.append(stack)

    page.on("pageerror", note)
    return page, faults


def coloured_share(png):
    """The share of a picture's pixels that are not grey."""
    return (np.ptp(np.asarray(Image.open(io.BytesIO(png)).convert("RGB")), axis=2) > 40).mean()


def stop(process):
    """End a process and its children."""
    if process.poll() is None:
        parent = psutil.Process(process.pid)
        family = [parent, *parent.children(recursive=True)]
        parent.terminate()
        for straggler in psutil.wait_procs(family, timeout=10)[1]:
            straggler.kill()
    process.wait()


class Lab:
    """A JupyterLab server in `folder`, with settings of its own. `command` is what starts it."""

    def __init__(self, browser, folder, command=(sys.executable, "-m", "jupyterlab"), path=ROOT):
        self.browser, self.folder, self._numbers = browser, Path(folder), itertools.count()
        home = self.folder / ".jupyter"
        home.mkdir(exist_ok=True)
        self.token = secrets.token_hex(16)
        env = os.environ | {"JUPYTER_TOKEN": self.token, "PYTHONPATH": str(path)}
        env |= dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"], str(home))
        env["JUPYTER_RUNTIME_DIR"] = str(home / "runtime")
        if "jupyterlab" in command:  # `lseelm-explore` turns the news prompt off by itself
            env["JUPYTER_CONFIG_PATH"] = str(ROOT / "lseelm_explore" / "jupyter")
        options = ["--no-browser", "--ip=127.0.0.1", "--port=0", "--allow-root", "--expose-app-in-browser"]
        options += ["--LabApp.extension_manager=readonly"]
        with open(home / "log", "wb") as log:
            self.process = subprocess.Popen([*command, *options], cwd=folder, env=env, stdout=log, stderr=log)
        deadline = time.monotonic() + PATIENCE / 1000
        while "is running at" not in (said := (home / "log").read_text(encoding="utf-8", errors="replace")):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.close()
                raise RuntimeError(f"JupyterLab did not start:\n{said}")
            time.sleep(0.1)
        (info,) = (home / "runtime").glob("jpserver-*.json")
        self.url = f"http://127.0.0.1:{json.loads(info.read_text(encoding='utf-8'))['port']}"

    def open(self, *cells):
        """Run these cells, after `import lseelm_explore as lse`, in a new notebook. Use it in a `with`."""
        return Notebook(self, self.write(*cells))

    def write(self, *cells):
        """Write such a notebook, and return its address on the server."""
        name = f"notebook-{next(self._numbers)}"
        cells = [nbformat.v4.new_code_cell(cell) for cell in ("import lseelm_explore as lse", *cells)]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), self.folder / f"{name}.ipynb")
        return f"/lab/workspaces/{name}/tree/{name}.ipynb"

    def close(self):
        stop(self.process)


class Notebook:
    """A notebook whose cells have been run. `page` is Playwright's; `panel` counts explorers from the top."""

    def __init__(self, lab, address):
        self.page, self.faults = offline_page(lab.browser, permissions=["clipboard-read", "clipboard-write"])
        self.page.goto(f"{lab.url}{address}?token={lab.token}")
        self._wait_for_kernel()
        self.command("notebook:run-all-cells")
        self.page.locator(".lse-plots canvas, .jp-RenderedText[data-mime-type$=stderr]").first.wait_for()
        complaints = self.page.locator("[data-mime-type$=stderr]").all_inner_texts()
        assert not complaints, complaints
        self.settle()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        faults = list(self.faults)
        self.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        self.page.context.close()
        assert failure or not faults, faults

    def _wait_for_kernel(self):
        self.page.wait_for_function(KERNEL_IS_READY)

    def command(self, name, **arguments):
        """Run a command of JupyterLab's."""
        self.page.evaluate("async ([n, a]) => { await jupyterapp.commands.execute(n, a) }", [name, arguments])

    def python(self, expression):
        """The value, by way of JSON, of an expression in the notebook's kernel."""
        script = """async (code) => {
            const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
            const request = kernel.requestExecute({ code: "", silent: true, user_expressions: { code } });
            return (await request.done).content.user_expressions.code;
        }"""
        reply = self.page.evaluate(script, f"__import__('json').dumps({expression}).encode().hex()")
        assert reply["status"] == "ok", reply
        return json.loads(bytes.fromhex(reply["data"]["text/plain"].strip("'")))

    def settle(self):
        """Wait until nothing has been sent, solved or drawn for a moment."""
        self.page.evaluate(
            """async (patience) => {
                const session = jupyterapp.shell.currentWidget.sessionContext;
                const start = performance.now();
                let last = start;
                const stir = () => (last = performance.now());
                session.session.kernel.anyMessage.connect(stir);
                while (performance.now() - last < 300) {
                    if (last - start > patience) throw new Error("The panel is still busy");
                    await new Promise((resolve) => setTimeout(resolve, 30));
                    const blank = [...document.querySelectorAll(".lse-plots")].some(
                        (el) => el.offsetParent && !el.firstElementChild);
                    const solving = document.querySelector(".lse-busy span");
                    if (blank || solving || session.session.kernel.status !== "idle") stir();
                }
                session.session.kernel.anyMessage.disconnect(stir);
            }""",
            3 * PATIENCE,
        )

    def reload(self):
        self.command("docmanager:save")
        self.page.reload()
        self._wait_for_kernel()
        self.page.locator(".lse-plots canvas").first.wait_for()
        self.settle()

    def find(self, selector, panel=0):
        """What matches and is in sight."""
        return self.page.locator(".lse-explorer").nth(panel).locator(selector).locator("visible=true")

    def data(self, name, panel=0):
        """The columns of the data source with this name, as the browser has them. NaN becomes None."""
        return json.loads(self.page.evaluate(f"(a) => ({READ_SOURCE})(...a)", [name, panel]))

    def coloured(self, panel=0):
        """The share of the plots' pixels that are not grey: next to none, unless fields are painted."""
        return coloured_share(self.find(".lse-plots", panel).screenshot())

    def faded(self, panel=0):
        """For each plot in sight, in their order, whether it is faded once it has had time to."""
        self.page.wait_for_timeout(700)
        cells = self.find(".lse-plots .bk-GridBox > :is(.bk-Column, .bk-Figure)", panel)
        return cells.evaluate_all("(all) => all.map((el) => getComputedStyle(el).opacity < 0.5)")

    def status(self, panel=0):
        return " ".join(self.find(".lse-status", panel).inner_text().split())

    def slide(self, control, steps, panel=0):
        """Move a shared control, such as "N", by the arrow keys."""
        self.find(f".lse-control-{control} :is(.noUi-handle, .ui-slider-handle)", panel).first.focus()
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.settle()

    def scrub(self, key, number=0):
        """Press a key, such as "Home", on one of the sliders that pick the slice."""
        self.find(".lse-plots .noUi-handle").nth(number).press(key)
        self.settle()

    def type(self, control, text, panel=0):
        box = self.find(f".lse-control-{control} :is(input, textarea)", panel).first
        box.fill(str(text))
        box.blur()
        self.settle()

    def choose(self, case, panel=0):
        label = f"gallery: {case}" if case in GALLERY else case
        self.find(".lse-control-case select", panel).select_option(label=label)
        self.settle()

    def click(self, label, panel=0):
        """Press the tab, button or tick box with this label."""
        wanted = re.compile(rf"^\s*{re.escape(label)}\s*$")
        self.find("button, .lse-check label:has(input)", panel).filter(has_text=wanted).first.click()
        self.settle()

    def theme(self, name):
        """Switch to "Light" or "Dark"."""
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        self.page.locator(f"body[data-jp-theme-name='JupyterLab {name}']").wait_for(state="attached")
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")
        self.page.wait_for_timeout(700)

    def screenshot(self, path, panel=0):
        """The whole window, with the panel scrolled into it."""
        self.page.locator(".lse-explorer").nth(panel).evaluate("(el) => el.scrollIntoView({block: 'center'})")
        self.page.wait_for_timeout(200)
        self.page.screenshot(path=path)


@pytest.fixture(scope="module")
def chromium():
    with open_chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def lab(chromium, tmp_path_factory):
    server = Lab(chromium, tmp_path_factory.mktemp("lab"))
    yield server
    server.close()
