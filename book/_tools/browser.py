"""Open the built site in Chromium, under a sub-path and with the network off."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit

from playwright.sync_api import Browser, ConsoleMessage, Page, Route, sync_playwright

from . import BookError

ROOT = "http://localhost/some/sub-path/"
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 375, "height": 740}


def find_chromium() -> str | None:
    found = map(
        shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome")
    )
    return os.environ.get("LSEELM_CHROMIUM") or next(filter(None, found), None)


@contextmanager
def launched() -> Iterator[Browser]:
    """A Chromium that can reach nothing but this machine."""
    chromium = find_chromium()
    if chromium is None:
        raise BookError("Put Chromium on the PATH, or name it in LSEELM_CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def reader(site: Path) -> Iterator[tuple[Page, list[str]]]:
    """A browser tab that sees only `site`, and the list of its errors so far."""
    errors: list[str] = []

    def serve(route: Route) -> None:
        url = route.request.url
        file = site / unquote(urlsplit(url).path).removeprefix(urlsplit(ROOT).path)
        if url.startswith(ROOT) and file.is_file():
            route.fulfill(path=file)
        else:
            errors.append(f"not in the site: {url}")
            route.abort()

    def note(message: ConsoleMessage) -> None:
        # The browser asks the host for an icon by itself, and an older Playwright reports that.
        if message.type == "error" and "/favicon.ico" not in message.location["url"]:
            errors.append(message.text)

    with launched() as browser:
        tab = browser.new_page(viewport=DESKTOP)
        tab.route("**/*", serve)
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on("console", note)
        yield tab, errors


def visit(tab: Page, name: str) -> None:
    """Open a page, and wait until its maths is typeset and its figures are drawn."""
    tab.goto(ROOT + name)
    tab.evaluate("() => window.MathJax?.startup?.promise")
    tab.wait_for_function(
        "[...document.querySelectorAll('.lse-figures')].every(e => e.dataset.drawn)"
    )


def photograph(site: Path, name: str, folder: Path, phone: bool = False) -> list[str]:
    """Save a page as pictures of a few screens each. Returns their paths, then any errors."""
    folder.mkdir(parents=True, exist_ok=True)
    stem, height, saved = Path(name).stem + "-phone" * phone, 1800, []
    with reader(site) as (tab, errors):
        tab.set_viewport_size(PHONE if phone else DESKTOP)
        visit(tab, name)
        tab.evaluate(
            "document.querySelectorAll('article details').forEach(e => e.open = true)"
        )
        box = tab.locator("article").first.bounding_box()
        for number, top in enumerate(range(0, int(box["height"]), height), start=1):
            clip = {
                **box,
                "y": box["y"] + top,
                "height": min(height, box["height"] - top),
            }
            saved.append(str(folder / f"{stem}-{number}.png"))
            tab.screenshot(path=saved[-1], full_page=True, clip=clip)
    return saved + errors
