"""What turns the book's sources into a site."""

import itertools
from pathlib import Path
from typing import Any

BOOK = Path(__file__).resolve().parents[1]
BUILD = BOOK / "_build"


class BookError(Exception):
    """Something that the author has to mend; the message says what."""


def grid(**values: Any) -> list[dict[str, Any]]:
    """Every combination of the lists among `values`; the others stay fixed."""
    axes = [value if isinstance(value, list) else [value] for value in values.values()]
    return [
        dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*axes)
    ]
