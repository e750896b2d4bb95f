"""Links from a page to its live version. They all follow from the repository's address."""

import posixpath
import re
from dataclasses import dataclass
from html import escape
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import parse_qsl, quote

from . import BookError

BINDER = "https://mybinder.org"
# The default workspace opens the starter notebook, which would cost a second kernel.
OPEN = "lab/workspaces/book/tree"
LINK = re.compile(r"\[([^\[\]]*)\]\(([\w./-]+)\.(?:ipynb|md)(#[\w-]+)?\)")
MARK = re.compile(r"<!-- launch: (\S+) -->")
PLAYGROUND = re.compile(r"(?<!`)<!-- playground: (\S+) -->")  # not where it is quoted


@dataclass(frozen=True)
class Launcher:
    """Writes the links for one repository, or says what to do instead if there is none."""

    repository: str = ""

    def __post_init__(self) -> None:
        form = r"https://github\.com/[\w.-]+/[\w.-]+"
        if self.repository and not re.fullmatch(form, self.repository):
            raise BookError(
                "The repository's address must read https://github.com/OWNER/NAME, "
                f"not {self.repository!r}."
            )

    def config(self) -> dict[str, Any]:
        """Jupyter Book's settings for the launch and repository buttons."""
        if not self.repository:
            return {"launch_buttons": {"binderhub_url": ""}}
        return {
            "repository": {
                "url": self.repository,
                "path_to_book": "book",
                "branch": "HEAD",
            },
            "launch_buttons": {
                "binderhub_url": BINDER,
                "notebook_interface": "jupyterlab",
            },
            "html": {"use_repository_button": True},
        }

    def url(self, notebook: str) -> str:
        name = self.repository.removeprefix("https://github.com/")
        return f"{BINDER}/v2/gh/{name}/HEAD?urlpath={quote(f'{OPEN}/book/{notebook}')}"

    def ways_to_run(self, notebook: str, page: str) -> str:
        """HTML that ends a sentence on `page`: how to get `notebook` running."""
        up = _way_up(page)
        local = (
            f'<a href="{up}_sources/{escape(notebook)}" download>download the notebook</a> '
            f'and <a href="{up}index.html#run-it-yourself">open it in JupyterLab</a>'
        )
        if not self.repository:
            return local
        return f'<a href="{self.url(notebook)}">launch it on Binder</a>, or {local}'

    def standalone(self, text: str, page: str) -> str:
        """Markdown for a downloaded notebook, which has no other page beside it.

        Its links go to the published book. With no repository, they name the page.
        """
        owner, _, name = self.repository.removeprefix("https://github.com/").partition(
            "/"
        )
        host = f"{owner.lower()}.github.io"
        site = f"https://{host}" + ("" if name.lower() == host else f"/{name}")

        def relink(link: re.Match[str]) -> str:
            target = posixpath.normpath(
                posixpath.join(posixpath.dirname(page), link[2])
            )
            if not self.repository:
                return f"{link[1]} (the book's page `{target}`)"
            return f"[{link[1]}]({site}/{target}.html{link[3] or ''})"

        return LINK.sub(relink, text)

    def fill(self, text: str, page: str) -> str:
        """Replace each ``<!-- launch: labs/lab-1.ipynb -->`` by a line of links.

        Likewise ``<!-- playground: case=square&N=300 -->`` opens the playground at that state.
        """

        def play(mark: re.Match[str]) -> str:
            state = ", ".join(
                f"{k}\u00a0=\u00a0{v}" for k, v in parse_qsl(mark[1]) if k != "case"
            )
            address = f"{_way_up(page)}playground.html?{mark[1]}"
            return (
                f'<p class="lse-note"><a href="{escape(address)}">Solve this in the '
                f"playground</a>, with nothing to install. It opens at {escape(state)}.</p>"
            )

        return MARK.sub(
            lambda mark: (
                f'<p class="lse-note">To run <code>{escape(mark[1])}</code>, '
                f"{self.ways_to_run(mark[1], page)}.</p>"
            ),
            PLAYGROUND.sub(play, text),
        )


def _way_up(page: str) -> str:
    """The path from a page to the site's top."""
    return "../" * (len(PurePosixPath(page).parts) - 1)
