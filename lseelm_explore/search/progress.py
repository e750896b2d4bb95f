"""Following a search: its progress line, and its best so far if it is interrupted."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")
QUIET = 2.0  # seconds before a search starts to show its progress


def follow(
    attempts: Iterator[T], progress: bool | Callable[[T], object], describe: Callable[[T], str]
) -> tuple[T, bool]:
    """The search's last result, and whether it was interrupted.

    The line is plain text in a notebook too, since a widget would outlive the search in the saved output.
    """
    best, shown = None, bool(progress) and not callable(progress)
    words = "Searching, {elapsed_s:.0f} s{postfix}"
    with tqdm(bar_format=words, delay=QUIET, mininterval=0, leave=False, disable=not shown) as line:
        try:
            for best in attempts:
                if callable(progress):
                    progress(best)
                line.set_postfix_str(describe(best), refresh=False)
                line.update()
        except KeyboardInterrupt:
            if best is None:
                raise
            return best, True
    assert best is not None
    return best, False
