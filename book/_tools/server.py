"""Serve a built site to this machine alone. The playground cannot run from a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from . import BookError


class _Handler(SimpleHTTPRequestHandler):
    # A browser refuses these under another type, and Windows' own table often has another.
    extensions_map = {
        ".js": "text/javascript",
        ".mjs": "text/javascript",
        ".wasm": "application/wasm",
    }

    def end_headers(self) -> None:
        self.send_header(
            "Cache-Control", "no-cache"
        )  # so that a new build shows at once
        super().end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """Keep the terminal quiet."""


def server(site: Path, port: int = 0) -> ThreadingHTTPServer:
    """Call `serve_forever` on the result. Port 0 takes any free one."""
    try:
        return ThreadingHTTPServer(
            ("127.0.0.1", port), partial(_Handler, directory=site)
        )
    except (OSError, OverflowError) as error:
        raise BookError(
            f"Cannot serve on port {port} ({error}). Choose another with --port."
        ) from None


@contextmanager
def serving(site: Path) -> Iterator[str]:
    """Serve in the background, on any free port. Gives the site's address."""
    with server(site) as running:
        Thread(target=running.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{running.server_port}/"
        finally:
            running.shutdown()
