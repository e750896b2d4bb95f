"""What turns the book's sources into a site."""

from pathlib import Path

BOOK = Path(__file__).resolve().parents[1]
BUILD = BOOK / "_build"


class BookError(Exception):
    """Something that the author has to mend; the message says what."""
