"""A Sphinx extension that takes Thebe's scripts out of every page.

Jupyter Book adds them even when Thebe is off, twice, which is an error in the browser.
"""

from typing import Any


def _drop(app: Any, page: str, template: str, context: dict, doctree: Any) -> None:
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}"
    ]


def setup(app: Any) -> dict[str, bool]:
    app.connect("html-page-context", _drop, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
